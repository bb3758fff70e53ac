"""A result file as a lazy xarray dataset."""

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import h5py
import numpy as np
import xarray as xr
from numpy.typing import NDArray
from xarray.backends import BackendArray, CachingFileManager
from xarray.core import indexing

from monro import _core
from monro._arguments import PathLike
from monro._design import design_of
from monro._grid import Grid, Group, with_design_axes

Indices = NDArray[np.int64]

# Variables of the dataset, and their names under /runs.
_RESULTS = {
    "status": "status",
    "iterations": "iterations",
    "evaluations_final": "evaluations",
    "f_final": "f",
    "error_final": "error",
    "gradient_norm": "gradient_norm",
    "f_start": "f_start",
}
_CARRIED = ("x", "f", "error", "evaluations")


def open(
    path: PathLike,
    *,
    problem: str | Sequence[str] | None = None,
    solver: str | Sequence[str] | None = None,
    carry_forward: bool = False,
) -> xr.Dataset:
    """Opens a result with its swept options as dimensions. Only what is selected is read.

    A design's cells lie along one dimension, `point`, with the sampled options as coordinates.
    `problem` and `solver` choose labels; where several remain, they are dimensions too. Rows after
    a run's end are NaN, which xarray's statistics skip. With `carry_forward`, x, f, error,
    evaluations and measures keep their last values there, and f and error of a diverged run are
    infinite.
    """
    with _refusing_damage(path):
        file, column_names, stored, damage, trajectories = _core.layout(os.fspath(path))
    if damage:
        warnings.warn(damage, stacklevel=2)
    groups = [Group(*group) for group in stored]
    groups = _choose(_choose(groups, "problem", problem), "solver", solver)
    with _refusing_damage(file):
        source = _Source(os.path.abspath(file), groups, carry_forward)
        return _assemble(source, column_names, trajectories)


@contextmanager
def _refusing_damage(path: PathLike) -> Iterator[None]:
    """h5py has many ways to say that it cannot read something."""
    try:
        yield
    except _core.InputError:
        raise
    except (OSError, LookupError, RuntimeError, ValueError) as error:
        raise _core.InputError(f"{os.fspath(path)}: cannot be read: {error}") from error


def _assemble(source: "_Source", column_names: list[str], trajectories: list[str]) -> xr.Dataset:
    groups = [group._replace(design=design_of(source.node(group))) for group in source.groups]
    root = source.manager.acquire()
    runs = root["runs"]
    stored = {name: _read_column(runs[name]) for name in column_names}
    groups, columns = with_design_axes(groups, stored)
    grid = Grid(groups, columns)

    coordinates: dict[str, Any] = {**grid.axes, **source.scales}
    for name in grid.axes.keys() - stored.keys():
        coordinates[name] = grid.axes[name].astype(np.int64)
    coordinates["cell"] = (list(grid.axes), grid.cells)
    for name, column in columns.items():
        if name not in grid.axes and (coordinate := grid.coordinate(column)):
            coordinates[name] = coordinate

    def lazy(name: str, like: h5py.Dataset, inner: Sequence[str]) -> xr.Variable:
        array = _GridArray(source, name, grid.cells, [len(source.scales[dim]) for dim in inner])
        kept = {"long_name", "flag_values", "flag_meanings"} & like.attrs.keys()
        attrs = {key: _plain(like.attrs[key]) for key in sorted(kept)}
        return xr.Variable([*grid.axes, *inner], indexing.LazilyIndexedArray(array), attrs)

    # An earlier release stored no f_start.
    results = {name: runs[key] for name, key in source.results.items() if _holds(runs, key, 2)}
    variables = {name: lazy(name, like, ["replication"]) for name, like in results.items()}
    first = source.node(groups[0])
    variables["x_final"] = lazy("x_final", first["x_final"], ["replication", "variable"])
    starts = [node["x_start"] for node in map(source.node, groups) if _holds(node, "x_start", 3)]
    if starts and "x_start" not in coordinates:
        variables["x_start"] = lazy("x_start", starts[0], ["replication", "variable"])
    for name in dict.fromkeys(trajectories):
        if _holds(first, name, 3, 4):
            inner = ["replication", "iteration", "variable"][: first[name].ndim - 1]
            variables[name] = lazy(name, first[name], inner)
    if "f" in variables and "error" not in variables:
        variables["error"] = lazy("error", runs["error"], ["replication", "iteration"])
        variables["error"].attrs["long_name"] = (
            "how much worse than f_star the true function value is"
        )
    if all(source.node(group).attrs.get("residual") for group in groups):
        for name in variables.keys() & {"f", "error", "f_final", "error_final", "f_start"}:
            when = {"final": " at the final x", "start": " at the start"}.get(
                name.split("_")[-1], ""
            )
            variables[name].attrs["long_name"] = f"squared residual{when}"

    attrs = {key: _plain(value) for key, value in root.attrs.items() if not key.startswith("_")}
    attrs["failure"] = _plain(b"".join(np.ravel(root["failure"][()])))  # xarray splits it
    dataset = xr.Dataset(variables, coordinates, attrs)
    dataset.set_close(source.manager.close)
    return dataset


def open_options(file: str) -> dict[str, bool]:
    """A partial file may be in its writer's hands."""
    return {"locking": False} if file.endswith(".partial") else {}


def _choose(groups: list[Group], kind: str, labels: str | Sequence[str] | None) -> list[Group]:
    if labels is None:
        return groups
    wanted = [labels] if isinstance(labels, str) else list(labels)
    known = list(dict.fromkeys(getattr(group, kind) for group in groups))
    if not wanted or not set(wanted) <= set(known):
        raise _core.InputError(f"{kind} must be among {known}, not {labels!r}")
    return [group for group in groups if getattr(group, kind) in wanted]


def _holds(node: h5py.Group, name: str, *ranks: int) -> bool:
    """A user's option or annotation may have that name too."""
    return getattr(node.get(name), "ndim", None) in ranks


def _plain(value: Any) -> Any:
    if isinstance(value, h5py.Empty):
        return ""
    if isinstance(value, np.ndarray | np.generic) and value.size == 1:
        value = value.item()
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def _read_column(column: h5py.Dataset) -> NDArray[Any]:
    return np.asarray((column.asstr() if h5py.check_string_dtype(column.dtype) else column)[()])


def _take(dataset: h5py.Dataset, cell: int, picks: Sequence[Indices]) -> NDArray[Any]:
    """Reads the block that holds the picks, since h5py takes one index list at most."""
    block = dataset[(cell, *(slice(pick.min(), pick.max() + 1) for pick in picks))]
    for axis, pick in enumerate(picks):
        if (np.diff(pick) != 1).any():
            block = block.take(pick - pick.min(), axis)
    return np.asarray(block)


class _Source:
    """Reads the chosen groups of a file, on scales that cover them all."""

    def __init__(self, file: str, groups: list[Group], carry_forward: bool) -> None:
        self.manager = CachingFileManager(h5py.File, file, mode="r", kwargs=open_options(file))
        self.file, self.groups = file, groups
        self._firsts = [group.first for group in groups]
        measures = _plain(self.manager.acquire().attrs.get("record_measures", "")).split()
        self.results = _RESULTS | {f"{name}_final": name for name in measures}
        self._carried = [*_CARRIED, *measures] if carry_forward else []
        self._iterations = [self.node(group)["iteration"][()] for group in groups]
        self.scales: dict[str, Indices] = {
            "replication": self.manager.acquire()["runs/replication"][()],
            "iteration": np.unique(np.concatenate(self._iterations)),
            "variable": np.arange(max(len(self.node(group)["variable"]) for group in groups)),
        }

    def node(self, group: Group) -> h5py.Group:
        return self.manager.acquire()["trajectories"][group.problem][group.solver]

    def read(self, name: str, cell: int, picks: list[Indices], opened: dict[Any, Any]) -> Any:
        """One cell's values. `opened` keeps datasets open from one cell to the next."""
        position = int(np.searchsorted(self._firsts, cell, side="right")) - 1
        group = self.groups[position]

        def result(key: str, *more: Indices) -> NDArray[Any]:
            if key not in opened:
                opened[key] = self.manager.acquire()["runs"][key]
            return _take(opened[key], cell, [*picks[:1], *more])

        def stored(key: str) -> Any:
            if (position, key) not in opened:
                opened[position, key] = self.node(group).get(key)
            return opened[position, key]

        def padded(key: str, inner: list[Indices]) -> NDArray[np.float64]:
            """NaN for the rows and variables that only other groups have."""
            dataset = stored(key)
            inside = [pick < size for pick, size in zip(inner, dataset.shape[1:], strict=True)]
            present = [pick[mask] for pick, mask in zip(inner, inside, strict=True)]
            if all(mask.all() for mask in inside):
                return _take(dataset, cell - group.first, present).astype(np.float64, copy=False)
            values = np.full([len(pick) for pick in inner], np.nan)
            if all(len(pick) for pick in present):
                values[np.ix_(*inside)] = _take(dataset, cell - group.first, present)
            return values

        def final(key: str) -> NDArray[np.float64]:
            if key == "x":
                return padded("x_final", [picks[0], picks[-1]])
            return result(key).astype(np.float64)

        status = result("status")  # first, since a writer sets it last
        if name == "status":
            return status
        if name in self.results or name == "x_final":
            values = final(self.results.get(name, "x"))
        elif name == "x_start":
            random = _holds(self.node(group), name, 3)
            values = padded(name, picks) if random else np.full([*map(len, picks)], np.nan)
        else:
            wanted = self.scales["iteration"][picks[1]]
            own = self._iterations[position]
            rows = np.where(np.isin(wanted, own), np.searchsorted(own, wanted), len(own))
            inner = [picks[0], rows, *picks[2:]]
            if stored(name) is None:
                f, f_star = padded("f", inner), self.manager.acquire()["runs/f_star"][cell]
                values = f_star - f if self.node(group).attrs.get("maximize") else f - f_star
            else:
                values = padded(name, inner)
            if name in self._carried:
                past = wanted - result("iterations")[:, None]
                past = past[..., None] if name == "x" else past
                ended = (past > 0) | ((past == 0) & np.isnan(values))
                values = np.where(ended, final(name)[:, None], values)
        values[status == 0] = np.nan
        return values


class _GridArray(BackendArray):
    """One variable on the grid's axes and its own. Where there is no cell: NaN, or status -1."""

    def __init__(self, source: _Source, name: str, cells: Indices, inner: list[int]) -> None:
        self._source, self._name, self._cells = source, name, cells
        self.shape = (*cells.shape, *inner)
        self.dtype = np.dtype(np.int8 if name == "status" else np.float64)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[Any, ...]) -> NDArray[Any]:
        picks = [np.arange(size)[part] for size, part in zip(self.shape, key, strict=True)]
        shape = [pick.size for pick in picks if pick.ndim]
        picks = [np.atleast_1d(pick) for pick in picks]
        outer, inner = picks[: self._cells.ndim], picks[self._cells.ndim :]
        cells = np.ravel(self._cells[np.ix_(*outer)])
        values = np.empty([len(cells), *map(len, inner)], self.dtype)
        values[cells < 0] = -1 if self._name == "status" else np.nan
        opened: dict[Any, Any] = {}
        with _refusing_damage(self._source.file):
            for at in np.flatnonzero(cells >= 0) if values.size else ():
                values[at] = self._source.read(self._name, int(cells[at]), inner, opened)
        return values.reshape(shape)
