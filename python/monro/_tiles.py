"""Draws a grid of values as a heat map: its colours, its labels and the mark on the best."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from monro._figures import plain, spell_out_ticks

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import QuadMesh

_MOST_TICKS = 16


def draw_tiles(ax: Axes, grid: pd.DataFrame, colours: str) -> QuadMesh:
    mesh = ax.pcolormesh(np.ma.masked_invalid(grid.to_numpy(float)), cmap=colours)
    places, labels = _ticks(grid.columns)
    if len(labels) * max(map(len, labels)) > 42:
        ax.set_xticks(places, labels, rotation=45, ha="right", rotation_mode="anchor")
    else:
        ax.set_xticks(places, labels)
    ax.set_yticks(*_ticks(grid.index))
    ax.set(xlabel=plain(grid.columns.name), ylabel=plain(grid.index.name))
    return mesh


def mark_best(ax: Axes, column: int, row: int) -> None:
    ax.plot(column + 0.5, row + 0.5, "*", markersize=14, color="gold", markeredgecolor="black")


def scale_colours(ax: Axes, mesh: QuadMesh, sign: int, label: str) -> None:
    """Adds the colour bar of values that, times `sign`, are better when lower.

    The worst tenth shares the last colour, or it would take all the contrast.
    """
    from matplotlib import colors

    losses: NDArray[np.float64] = np.sort(sign * np.ma.compressed(np.ma.asarray(mesh.get_array())))
    kept = losses[: math.ceil(0.9 * losses.size)]
    add_bar = partial(ax.figure.colorbar, mesh, ax=ax, label=label)
    if kept.size == 0 or kept[0] == kept[-1]:
        add_bar()
        return
    best, gaps = kept[0], kept[kept > kept[0]] - kept[0]
    low, high = sorted(sign * kept[[0, -1]])
    extend = "neither" if kept[-1] == losses[-1] else "max" if sign > 0 else "min"
    if 0 < 10 * low < high:
        mesh.set_norm(colors.LogNorm(low, high))
        spell_out_ticks(add_bar(extend=extend).ax.yaxis)
        return
    if np.median(gaps) > gaps[-1] / 4:
        mesh.set_clim(low, high)
        spell_out_ticks(add_bar(extend=extend).ax.yaxis)
        return

    # Values that crowd at the best, far from 0 or beside a few wild ones, go by their gap to it.
    small = gaps[gaps.size // 10]

    def to_place(values: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.asarray(sign * np.arcsinh((sign * values - best) / small))

    def to_value(places: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.asarray(sign * (best + small * np.sinh(sign * places)))

    mesh.set_norm(colors.FuncNorm((to_place, to_value), low, high))
    first, last = to_place(np.array([low, high]))
    ticks = to_value(np.linspace(first, last, 6))
    decimals = max(0, 1 - math.floor(math.log10(np.diff(ticks).min())))
    labels = [f"{tick:.{decimals}f}".replace("-", "−") for tick in ticks]
    add_bar(extend=extend).set_ticks(list(ticks), labels=labels)


def _ticks(levels: pd.Index) -> tuple[list[float], list[str]]:
    """Numbers get three digits, or as many as tell them apart."""
    for digits in range(3, 18):
        labels = [plain(level, digits) for level in levels]
        if len(set(labels)) == len(labels):
            break
    step = -(-len(levels) // _MOST_TICKS)
    return [i + 0.5 for i in range(0, len(levels), step)], labels[::step]
