"""The pictures of the report, on matplotlib, for a paper.

Each function takes a result's path, draws on `ax` or on a new figure, and returns the axes:

    monro.plot.bands("quickstart.h5").figure.savefig("bands.pdf")

The numbers are those of the analyses, to which further keywords go. `where` is as for them.
"""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from monro import _analyses, _core
from monro._arguments import PathLike, Where
from monro._core import InputError
from monro._design import SampledRange
from monro._effects import draw_effects, draw_indices
from monro._figures import (
    as_percent,
    axes,
    draw_intervals,
    first_part,
    fit_scale,
    floor_under,
    label_of,
    plain,
    ranked,
    rows_like,
    sampled_in,
    sign_of,
    words_for,
)
from monro._tiles import draw_tiles, mark_best, scale_colours

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["bands", "distribution", "heatmap", "profile", "ranking", "sensitivity"]

_MOST_LINES = 8
_MIXED = "error (f where f* is unknown)"
# The curves of these are drawn for the cells with the best usual result.
_UNRANKED = re.compile(
    r"error|f|squared residual|distance|x\d+|evaluations|.*\b(step_size|measured_f|sample_size)\b.*"
)


@contextmanager
def _quietly() -> Iterator[None]:
    """For an analysis whose warnings another one of the same picture gives."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        yield


def _cells_to_draw(path: PathLike, where: Where, **result: Any) -> tuple[list[str], dict[int, str]]:
    """All selected cells if they are few, and else each solver's best, or the three best."""
    with _quietly():
        cells, _ = ranked(path, where=where, **result)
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
    quantiles: Sequence[float] = (0.05, 0.25, 0.75, 0.95),
) -> Axes:
    """The median along the runs, with bands between `quantiles`; or a share with its interval.

    The lowest quantile pairs with the highest, and so on inwards. One that is left over on its side
    of the median pairs with the median.
    """
    chosen, labels = _cells_to_draw(path, where, of="" if _UNRANKED.fullmatch(of) else of)
    wanted = {float(p) for p in np.ravel(quantiles)}
    asked = sorted(wanted | {0.05, 0.5, 0.95})
    table = _analyses.curves(
        path, where=chosen, of=of, against=against, points=points, quantiles=asked
    )
    ax = axes(ax)
    table["at"] = table["iteration" if against == "iterations" else against]
    if "share_low" in table:
        _draw_curves(ax, table, labels, "share", [("share_low", "share_high")])
        as_percent(ax.yaxis)
        ax.set_ylabel(words_for(table, "share"))
        title = "with exact 95% intervals"
    else:
        column = dict(zip(asked, table.loc[:, "variance":].columns[1:], strict=False))
        below = [p for p in asked if p < 0.5 and p in wanted]
        above = [p for p in reversed(asked) if p > 0.5 and p in wanted]
        pairs = list(zip_longest(below, above, fillvalue=0.5))
        _draw_bands(ax, path, table, labels, [(column[low], column[high]) for low, high in pairs])
        title = ", ".join(["median", *(f"{100 * low:g}–{100 * high:g}%" for low, high in pairs)])
    ax.set_xscale("symlog", linthresh=1, linscale=0.3)
    ax.set_xlim(left=0)
    ax.set_xlabel(against)
    ax.legend(fontsize="small", title=title, title_fontsize="small")
    return ax


def _draw_curves(
    ax: Axes, table: pd.DataFrame, labels: dict[int, str], line: str, pairs: list[tuple[str, str]]
) -> None:
    for cell, label in labels.items():
        own = table[table["cell"] == cell]
        colour = ax.plot(own["at"], own[line], label=label)[0].get_color()
        for low, high in pairs:
            ax.fill_between(own["at"], own[low], own[high], color=colour, alpha=0.15, linewidth=0)


def _draw_bands(
    ax: Axes,
    path: PathLike,
    table: pd.DataFrame,
    labels: dict[int, str],
    pairs: list[tuple[str, str]],
) -> None:
    name = table.attrs["of"]
    columns = list({"median", *(end for pair in pairs for end in pair)})
    sign = sign_of(path, table) if name == "f" else 1
    may_settle = name == "f" or not (_UNRANKED.fullmatch(name) or _MIXED in name)
    floor = floor_under(table, next(iter(labels)), sign, columns) if may_settle else 0
    # A maximised f is drawn by its depth under a ceiling, or under 0, on an axis that points down.
    by = sign if floor or not (table[columns] > 0).to_numpy().any() else 1
    table[columns] = by * table[columns] - floor
    _draw_curves(ax, table, labels, "median", pairs)
    fit_scale(ax.yaxis, table["median"])
    if floor:
        name = name if name.isidentifier() else f"({name})"
        shifted = f"{name} {'+' if floor < 0 else '−'} {abs(floor):.12g}"
        name = shifted if by > 0 else f"{-floor:.12g} − f"
    ax.set_ylabel("−f" if by < 0 and not floor else plain(name))
    ax.yaxis.set_inverted(by < 0)


def distribution(
    path: PathLike,
    ax: Axes | None = None,
    *,
    where: Where = (),
    of: str = "",
    budget: int | None = None,
    target: float | None = None,
) -> Axes:
    """The share of the runs that end at or below each value. Lost runs take its worse end.

    A result that is 0 or 1 is drawn as its share, with an exact interval.
    """
    result: dict[str, Any] = {"of": of, "budget": budget, "target": target}
    chosen, labels = _cells_to_draw(path, where, **result)
    shares = [i / 200 for i in range(201)]
    table = _analyses.summary(path, where=chosen, quantiles=shares, **result).set_index("cell")
    ax = axes(ax)
    if "share_low" in table:
        draw_intervals(ax, table.loc[list(labels)], "share", list(labels.values()))
        ax.set_xlabel(words_for(table, "share"))
        return ax
    quantiles = table.loc[:, "q00":"q100"]
    for cell, label in labels.items():
        ax.plot(quantiles.loc[cell].to_numpy(float), shares, label=label)
    fit_scale(ax.xaxis, quantiles)
    ax.set(xlabel=plain(table.attrs["of"]), ylabel="share of runs", ylim=(0, 1))
    ax.legend(fontsize="small")
    return ax


def ranking(path: PathLike, ax: Axes | None = None, *, top: int = 10, **options: Any) -> Axes:
    """The best cells of one scenario with their intervals. Those that are worse are grey."""
    table, name = ranked(path, top=top, **options)
    table = first_part(table, "scenario")
    ax = axes(ax)
    draw_intervals(ax, table, name, [label_of(path, table, r) for r in table.to_dict("records")])
    ax.set_xlabel(words_for(table, name))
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

    By default the options are those with the most values. A star marks the best, and a blank
    tile has no finite value. A design's ranges are cut into slices, a tile has its middle cell, and
    by default the ranges are those that interact most.
    """
    table, name = ranked(path, **options)
    if sampled := sampled_in(path, table.sort_values("cell")):
        table, x, y = _sliced(path, table, sampled, x, y, options)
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
    best = tiles[name].agg(lambda own: own.iloc[len(own) // 2 if sampled else 0])
    grid = (tiles["_lost"].sum() / tiles["runs"].sum() if lost else best).unstack()

    ax = axes(ax)
    if lost:
        bar = ax.figure.colorbar(draw_tiles(ax, grid, "OrRd"), ax=ax, label="share lost")
        as_percent(bar.ax.yaxis)
        return ax
    of_f = re.fullmatch("final f|f after .*", table.attrs["of"]) or (
        _MIXED in table.attrs["of"] and table[name].iloc[0] > table[name].median()
    )
    sign = sign_of(path, table) if of_f and name not in ("variance", "sd", "iqr") else 1
    mesh = draw_tiles(ax, grid, "YlGnBu_r" if sign > 0 else "YlGnBu")  # the best is dark
    label = words_for(table, name) + (", of the middle cell" if sampled else "")
    if name == "share":
        as_percent(ax.figure.colorbar(mesh, ax=ax, label=label).ax.yaxis)
    else:
        scale_colours(ax, mesh, sign, label)
    if sampled:
        table = table[tiles.cumcount() == tiles[name].transform("size") // 2]
    # Where the task varies along an axis, each task has a best of its own.
    for _, own in table.drop_duplicates([x, y]).dropna(subset=[x, y]).groupby("scenario"):
        if len(own) > 1 and np.isfinite(own[name].iloc[0]):
            mark_best(
                ax, list(grid.columns).index(own[x].iloc[0]), list(grid.index).index(own[y].iloc[0])
            )
    return ax


def _sliced(
    path: PathLike,
    cells: pd.DataFrame,
    sampled: dict[str, SampledRange],
    x: str,
    y: str,
    options: dict[str, Any],
) -> tuple[pd.DataFrame, str, str]:
    """The cells of the first design, with the middles of slices for values, and the two options."""
    cells = first_part(cells.sort_values("cell"), "problem", "solver").sort_index()
    if not (x and y) and len(sampled) > 1:
        shared = options.keys() & {"where", "of", "budget"}
        with _quietly():
            tables = _analyses._sensitivity_tables(path, **{key: options[key] for key in shared})
        for pair in rows_like(tables["pairs"], cells).to_dict("records"):
            others = [name for name in (pair["option"], pair["other"]) if name not in (x, y)]
            if len(others) == (not x) + (not y):
                x, y = x or others[0], y or others[-1]
                break
    slices = 8 if len(cells) >= 512 else 4
    middles = {
        name: sampled[name].middles(cells[name], slices) for name in sampled if name in cells
    }
    return cells.assign(**middles), x, y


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
    path: PathLike,
    ax: Axes | None = None,
    *,
    effects: bool = False,
    lost: bool = False,
    **options: Any,
) -> Axes:
    """The Sobol indices of the options of one problem and solver, or their main effects, or the
    share of the runs that is lost along each. A design's ranges are drawn as curves, with the part
    that is near the best, or safe.
    """
    tables = _analyses._sensitivity_tables(path, **options)
    table = tables["effects" if effects or lost else "indices"]
    if table.empty:
        _analyses.sensitivity(path, **options)  # which refuses what cannot be analysed
        raise InputError("no option takes more than one value in these cells")
    table = first_part(table, "problem", "solver")
    ax = axes(ax)
    if not (effects or lost):
        draw_indices(ax, table)
        return ax
    with _quietly():
        booleans = _analyses.summary(path, where="cell=0").attrs["booleans"]
    words = table["value"].replace({"0": "false", "1": "true"})
    table = table.assign(value=words.where(table["option"].isin(booleans), table["value"]))
    parts = rows_like(tables["ranges"], table)
    draw_effects(ax, table, sampled_in(path, table), parts, lost)
    return ax
