"""Lays the cells of a result out on the axes of their sweeps."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from monro._core import InputError
from monro._design import Design

_MOST_POSITIONS = 20_000_000


class Group(NamedTuple):
    """The consecutive cells of one problem label and one solver label."""

    problem: str
    solver: str
    first: int
    size: int
    swept: list[str]
    zipped: list[list[str]]
    design: Design | None = None

    @property
    def cells(self) -> NDArray[np.int64]:
        return np.arange(self.first, self.first + self.size)


def _is_set(column: NDArray[Any]) -> NDArray[np.bool_]:
    return np.asarray(column != "" if column.dtype == object else ~np.isnan(column))


def _axes_of(group: Group, columns: Mapping[str, NDArray[Any]]) -> list[str]:
    """A zip set is one axis, under the name of a member that tells its entries apart."""
    left_out: set[str] = set()
    for names in group.zipped:
        entries = pd.DataFrame({name: columns[name][group.cells] for name in names})
        entries = entries.drop_duplicates()
        leaders = [name for name in names if entries[name].is_unique]
        if leaders:
            left_out |= set(names) - {leaders[0]}
    return [name for name in group.swept if name not in left_out]


def _free_name(name: str, columns: Mapping[str, NDArray[Any]]) -> str:
    """A user's option keeps its name."""
    return _free_name(f"design_{name}", columns) if name in columns else name


def with_design_axes(
    groups: Sequence[Group], stored: Mapping[str, NDArray[Any]]
) -> tuple[list[Group], dict[str, NDArray[Any]]]:
    """The groups and columns as if each design were a sweep of one option, `point`.

    A list of formulas in sampled options has no values to name its entries by, so `formula` counts
    them. What varies along `point` is no axis, unless another group sweeps it: its values then move
    to NAME_sampled.
    """
    columns = dict(stored)
    point, formula = (_free_name(name, stored) for name in ("point", "formula"))

    def assign(name: str, group: Group, values: Any) -> None:
        columns.setdefault(name, np.full(len(stored["n"]), np.nan))[group.cells] = values

    plain, varying = list(groups), {}
    for i, group in enumerate(groups):
        if group.design is None:
            continue
        block, place = np.divmod(np.arange(group.size), group.design.cells)
        own = pd.DataFrame({name: column[group.cells] for name, column in stored.items()})
        varies = own.groupby(block).nunique().max() > 1
        varying[i] = {*own.columns[varies], *group.design.ranges}
        swept = [name for name in group.swept if name not in varying[i]]
        firsts = own[place == 0].groupby(["n", *swept], dropna=False)
        if (entries := firsts.cumcount().to_numpy()).any():
            assign(formula, group, entries[block])
            swept.append(formula)
        assign(point, group, place)
        zipped = [[name for name in names if name in swept] for names in group.zipped]
        plain[i] = group._replace(swept=[*swept, point], zipped=[*filter(None, zipped)])

    axes = {name for group in plain for name in group.swept}
    for i, names in varying.items():
        for name in sorted(names & axes):
            assign(_free_name(f"{name}_sampled", stored), groups[i], stored[name][groups[i].cells])
            columns[name] = columns[name].copy()
            columns[name][groups[i].cells] = "" if columns[name].dtype == object else np.nan
    return plain, columns


class Grid:
    """`cells` has the cell at each position of `axes`, or -1 where the study has none.

    A cell without an axis's option, such as sagd beside a sweep of theta, lies all along that axis.
    """

    def __init__(self, groups: Sequence[Group], columns: Mapping[str, NDArray[Any]]) -> None:
        chosen = np.concatenate([group.cells for group in groups])
        names = [name for name in ("problem", "solver") if len(set(columns[name][chosen])) > 1]
        names += [name for group in groups for name in _axes_of(group, columns)]

        self.axes: dict[str, NDArray[Any]] = {}
        positions = []
        for name in dict.fromkeys(names):
            values = columns[name][chosen]
            if not (is_set := _is_set(values)).any():
                continue
            ticks = (
                pd.unique(values[is_set]) if values.dtype == object else np.unique(values[is_set])
            )
            self.axes[name] = ticks
            positions.append(pd.Index(ticks).get_indexer(pd.Index(values)))

        shape = tuple(len(ticks) for ticks in self.axes.values())
        if math.prod(shape) > _MOST_POSITIONS:
            raise InputError(
                f"the sweeps of {', '.join(self.axes)} cross in {math.prod(shape):,} positions; "
                "choose a problem and a solver"
            )
        self.cells = np.full(shape, -1, dtype=np.int64)
        for cell, *position in zip(chosen, *positions, strict=True):
            self.cells[tuple(slice(None) if i < 0 else i for i in position)] = cell

    def coordinate(self, column: NDArray[Any]) -> tuple[list[str], NDArray[Any]] | None:
        """A column on the axes along which it varies, or None if no cell has it."""
        codes, values = pd.factorize(column)
        codes[~_is_set(column)] = -1
        grid = np.where(self.cells >= 0, codes[self.cells], -2)  # -1: not set; -2: no cell
        if (grid < 0).all():
            return None
        names = list(self.axes)
        for axis in reversed(range(grid.ndim)):
            most = grid.max(axis, keepdims=True)
            if ((grid == most) | (grid == -2)).all():
                grid = most.squeeze(axis)
                del names[axis]
        ticks = np.asarray(values).astype(column.dtype)
        if (grid < 0).any():
            missing = np.array([""], dtype=object) if column.dtype == object else np.array([np.nan])
            ticks = np.concatenate([ticks, missing])
        return names, np.asarray(ticks[np.maximum(grid, -1)])
