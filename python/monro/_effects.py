"""Draws the tables of `sensitivity`: indices, and what happens along each option."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from monro._design import SampledRange
from monro._figures import as_percent, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SAMPLED_WIDTH = 6  # as much room as so many values of a list take


def draw_indices(ax: Axes, table: pd.DataFrame) -> None:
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
    ax.legend(fontsize="small")


def draw_effects(
    ax: Axes,
    effects: pd.DataFrame,
    sampled: Mapping[str, SampledRange],
    parts: pd.DataFrame,
    lost: bool,
) -> None:
    """The options stand side by side. `parts` is the table of the ranges, and may be empty."""
    kind = "safe" if lost else "best"
    rows = parts.to_dict("records")
    ends = {row["option"]: (row[f"{kind}_from"], row[f"{kind}_to"]) for row in rows}
    sampled = dict(sampled)
    for row in rows:  # which `where` may have narrowed
        sampled[row["option"]] = sampled[row["option"]]._replace(low=row["from"], high=row["to"])
    ticks: dict[float, str] = {}
    left = 0
    for name, own in effects.groupby("option", sort=False):
        option, label = str(name), plain(name)
        if (span := sampled.get(option)) is None:
            places = left + np.arange(len(own), dtype=float)
            ticks |= zip(places, map(plain, own["value"]), strict=True)
        else:
            places = left + _SAMPLED_WIDTH * span.place_of(own["at"])
            marks = _marks_on(span)
            texts = [_value_text(span, mark) for mark in marks]
            ticks |= zip(left + _SAMPLED_WIDTH * span.place_of(marks), texts, strict=True)
            label += f": {_part_text(span, *ends[option])}" if option in ends else ""
        values = (own["diverged"] + own["failed"]) / own["runs"] if lost else own["effect"]
        colour = ax.plot(places, values, "-" if span else "o-", label=label)[0].get_color()
        if not lost:
            ax.fill_between(places, own["ci_low"], own["ci_high"], color=colour, alpha=0.2, lw=0)
        if span and option in ends and not np.isnan(ends[option][0]):
            edges = np.add(ends[option], [-0.5, 0.5] if span.whole else 0)
            ax.axvspan(*(left + _SAMPLED_WIDTH * span.place_of(edges)), color="0.93", zorder=0)
        left += _SAMPLED_WIDTH + 2 if span else len(own)
    ax.set_xticks(list(ticks), list(ticks.values()), rotation=90)
    ax.set_ylabel("share lost" if lost else f"main effect ({effects['scale'].iloc[0]} scale)")
    if lost:
        as_percent(ax.yaxis)
    title = ("safe" if lost else "near the best") + ", shaded" if ends else None
    ax.legend(fontsize="small", title=title, title_fontsize="small")


def _marks_on(span: SampledRange) -> list[float]:
    """Its ends, and a round value or a few between them."""
    if span.log and span.high > 30 * span.low:
        decades = np.arange(np.ceil(np.log10(span.low)), np.log10(span.high))
        inner = 10 ** decades[:: -(-len(decades) // 4)]
    else:
        decimals = 1 - int(np.floor(np.log10(span.high - span.low)))
        inner = np.round([span.at(0.5)], min(decimals, 0) if span.whole else decimals)
    apart = np.abs(span.place_of(inner) - 0.5) < 0.38
    return [span.low, *map(float, inner[apart]), span.high]


def _part_text(span: SampledRange, low: float, high: float) -> str:
    if np.isnan(low):
        return "nowhere"
    if low <= span.low and high >= span.high:
        return "anywhere"
    return " to ".join(dict.fromkeys(_value_text(span, end) for end in (low, high)))


def _value_text(span: SampledRange, value: float) -> str:
    narrowness = max(-span.low, span.high) / max(span.high - span.low, 1e-300)
    return plain(float(value), 3 + int(np.clip(np.log10(narrowness), 0, 12)))
