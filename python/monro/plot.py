"""The pictures of the report, on matplotlib, for a paper.

Each function takes a result's path, draws on `ax` or on a new figure, and returns the axes:

    monro.plot.bands("quickstart.h5").figure.savefig("bands.pdf")

The numbers are those of the analyses, to which further keywords go. `where` is as for them.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from monro import _analyses, _core
from monro._arguments import PathLike, Where
from monro._core import InputError
from monro._figures import (
    axes,
    first_part,
    fit_scale,
    floor_under,
    label_of,
    plain,
    ranked,
    sign_of,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["bands", "distribution", "heatmap", "profile", "ranking", "sensitivity"]

_MOST_LINES = 8


@contextmanager
def _quietly() -> Iterator[None]:
    """For an analysis whose warnings another one of the same picture gives."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        yield


def _cells_to_draw(path: PathLike, where: Where, **result: Any) -> tuple[list[str], dict[int, str]]:
    """All selected cells if they are few, and else each solver's best, or the three best."""
    with _quietly():
        cells = _analyses.compare(path, where=where, **result)
    if len(cells) > _MOST_LINES:
        cells = first_part(cells, "scenario")
        leaders = cells.drop_duplicates("solver")
        cells = leaders if len(leaders) > 1 else cells.head(3)
    labels = {row["cell"]: label_of(path, cells, row) for row in cells.to_dict("records")}
    return ["cell=" + ",".join(map(str, labels))], labels


def bands(
    path: PathLike,
    ax: Axes | None = None,
    *,
    where: Where = (),
    of: str = "",
    against: str = "iterations",
    points: int = 100,
) -> Axes:
    """The median along the runs, with bands that hold the middle 50% and 90% of them."""
    chosen, labels = _cells_to_draw(path, where)
    table = _analyses.curves(path, where=chosen, of=of, against=against, points=points)
    name = table.attrs["notes"][0].removeprefix("Statistics of ").split(" across ")[0]
    sign = sign_of(path, table) if name == "f" else 1
    floor = floor_under(table, next(iter(labels)), sign) if name == "f" else 0
    # A maximised f is drawn by its depth under a ceiling, or under 0, on an axis that points down.
    by = sign if floor or not (table["q95"] > 0).any() else 1
    ax = axes(ax)
    for cell, label in labels.items():
        own = table[table["cell"] == cell]
        x = own["iteration" if against == "iterations" else against]
        (line,) = ax.plot(x, by * own["median"] - floor, label=label)
        for low, high in (("q05", "q95"), ("q25", "q75")):
            ends = by * own[low] - floor, by * own[high] - floor
            ax.fill_between(x, *ends, color=line.get_color(), alpha=0.15, linewidth=0)
    ax.set_xscale("symlog", linthresh=1, linscale=0.3)
    ax.set_xlim(left=0)
    fit_scale(ax.set_yscale, by * table["median"] - floor)
    shift = f" {'+' if floor < 0 else '−'} {abs(floor):.12g}" if floor else ""
    depth = f"{-floor:.12g} − f" if floor else "−f"
    ax.set(xlabel=against, ylabel=name + shift if by > 0 else depth)
    ax.yaxis.set_inverted(by < 0)
    ax.legend(fontsize="small")
    return ax


def distribution(
    path: PathLike,
    ax: Axes | None = None,
    *,
    where: Where = (),
    of: str = "",
    budget: int | None = None,
    target: float | None = None,
) -> Axes:
    """The share of the runs that end at or below each value. Lost runs take its worse end."""
    result: dict[str, Any] = {"of": of, "budget": budget, "target": target}
    chosen, labels = _cells_to_draw(path, where, **result)
    shares = [i / 200 for i in range(201)]
    table = _analyses.summary(path, where=chosen, quantiles=shares, **result).set_index("cell")
    quantiles = table.loc[:, "q00":"q100"]
    ax = axes(ax)
    for cell, label in labels.items():
        ax.plot(quantiles.loc[cell].to_numpy(float), shares, label=label)
    fit_scale(ax.set_xscale, quantiles)
    ax.set(
        xlabel=table.attrs["notes"][0].rsplit(", with", 1)[0], ylabel="share of runs", ylim=(0, 1)
    )
    ax.legend(fontsize="small")
    return ax


def ranking(path: PathLike, ax: Axes | None = None, *, top: int = 10, **options: Any) -> Axes:
    """The best cells of one scenario with their intervals. Those that are worse are grey."""
    table, name = ranked(path, top=top, **options)
    table = first_part(table, "scenario")
    ax = axes(ax)
    for place, row in enumerate(table.to_dict("records")):
        colour = "0.6" if row["verdict"] == "worse" else "C0"
        ax.plot([row[f"{name}_low"], row[f"{name}_high"]], [place, place], color=colour)
        ax.plot(row[name], place, "o", color=colour)
    ax.set_yticks(
        range(len(table)), [label_of(path, table, row) for row in table.to_dict("records")]
    )
    ax.set(xlabel=name.replace("_", " "), ylim=(len(table) - 0.5, -0.5))
    fit_scale(ax.set_xscale, table[name])
    ax.tick_params(which="minor", labelbottom=False)
    return ax


def heatmap(
    path: PathLike,
    ax: Axes | None = None,
    *,
    x: str = "",
    y: str = "",
    lost: bool = False,
    **options: Any,
) -> Axes:
    """The statistic of the best cell at each pair of values of two options, or the share lost.

    By default the options are those with the most values. A blank tile has no finite value.
    """
    table, name = ranked(path, **options)
    swept = {option for group in _core.layout(str(path))[2] for option in group[4]}
    known = [each for each in table if each in {*swept, "problem", "solver"}]
    varied = sorted(
        (each for each in known if table[each].nunique() > 1),
        key=lambda each: -table[each].nunique(),
    )
    for given in (x, y):
        if given and given not in known:
            raise InputError(
                f"there is no swept option '{given}'; there are {', '.join(map(str, known))}"
            )
    others = [str(each) for each in varied if each not in (x, y)]
    if len(others) < (not x) + (not y):
        raise InputError("a heat map needs two swept options")
    x = x or others.pop(0)
    y = y or others.pop(0)
    if table.groupby([y, x])["scenario"].nunique().max() > 1:
        table = first_part(table, "scenario")
    tiles = table.assign(_lost=table["diverged"] + table["failed"]).groupby([y, x])
    best = tiles[name].agg(lambda own: own.iloc[0])
    grid = (tiles["_lost"].sum() / tiles["runs"].sum() if lost else best).unstack()

    ax = axes(ax)
    values = np.ma.masked_invalid(grid.to_numpy(float))
    rising = table[name].iloc[0] > table[name].median()  # the best is dark, whichever way it lies
    mesh = ax.pcolormesh(values, cmap="OrRd" if lost else "YlGnBu" if rising else "YlGnBu_r")
    if not lost:
        fit_scale(mesh.set_norm, grid)
    for set_ticks, levels in ((ax.set_xticks, grid.columns), (ax.set_yticks, grid.index)):
        step = -(-len(levels) // 8)
        set_ticks(np.arange(len(levels))[::step] + 0.5, [plain(each) for each in levels[::step]])
    ax.set(xlabel=plain(x), ylabel=plain(y))
    ax.figure.colorbar(mesh, ax=ax, label="share lost" if lost else name.replace("_", " "))
    return ax


def profile(path: PathLike, ax: Axes | None = None, **options: Any) -> Axes:
    """Performance profiles, or data profiles with kind="data"."""
    table = _analyses.profile(path, **options)
    of_data = "budget" in table
    across = "budget" if of_data else "ratio"
    ax = axes(ax)
    drawn = table[(table[across] > 0) & np.isfinite(table[across])]
    for solver, own in drawn.groupby("solver", sort=False):
        ax.step(own[across], own["share"], where="post", label=plain(solver))
    ax.set(xscale="log", ylim=(0, 1.02), ylabel="runs solved" if of_data else "scenarios")
    ax.set_xlabel("evaluations / (n + 1)" if of_data else "ratio to the best solver")
    if not of_data:
        # Ratios of errors can span hundreds of decades, and the start tells solvers apart.
        ax.set_xlim(1, np.clip(drawn[across].max(), 2, 1e4))
    ax.legend(fontsize="small")
    return ax


def sensitivity(
    path: PathLike, ax: Axes | None = None, *, effects: bool = False, **options: Any
) -> Axes:
    """The Sobol indices of the swept options of one problem and solver, or their main effects."""
    table = _analyses.sensitivity(path, effects=effects, **options)
    if table.empty:
        raise InputError("no option takes more than one value in these cells")
    table = first_part(table, "problem", "solver")
    ax = axes(ax)
    if effects:
        _draw_effects(ax, table.reset_index())
    else:
        _draw_indices(ax, table)
    ax.legend(fontsize="small")
    return ax


def _draw_effects(ax: Axes, table: pd.DataFrame) -> None:
    for option, own in table.groupby("option", sort=False):
        ax.plot(own["index"], own["effect"], "o-", label=plain(option))
        ax.fill_between(own["index"], own["ci_low"], own["ci_high"], alpha=0.2)
    ax.set_xticks(table["index"], [plain(value) for value in table["value"]], rotation=90)
    ax.set_ylabel(f"main effect ({table['scale'].iloc[0]} scale)")


def _draw_indices(ax: Axes, table: pd.DataFrame) -> None:
    kinds = {
        "first": "alone",
        "total": "with interactions",
        "survival": "being lost",
        "quality": "among survivors",
    }
    table = table.rename(columns={"first_order": "first"})
    kinds = {kind: label for kind, label in kinds.items() if table[kind].notna().any()}
    height = 0.8 / len(kinds)
    for i, (kind, label) in enumerate(kinds.items()):
        places = np.arange(len(table)) - 0.4 + (i + 0.5) * height
        ax.barh(places, table[kind], height, label=label)
        ax.hlines(places, table[f"{kind}_low"], table[f"{kind}_high"], color="black", linewidth=1)
    ax.set_yticks(range(len(table)), [plain(option) for option in table["option"]])
    ax.set(xlabel="share of the variance", ylim=(len(table) - 0.5, -0.5))
