"""What the pictures of monro.plot share: axes, scales and labels."""

from __future__ import annotations

import math
import warnings
from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any

import h5py
import numpy as np
import pandas as pd

from monro import _analyses, _core
from monro._arguments import PathLike
from monro._dataset import open_options
from monro._design import SampledRange, design_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis


def axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("monro.plot needs matplotlib: pip install matplotlib") from error
    return pyplot.subplots(layout="constrained")[1]


def plain(value: object, digits: int = 4) -> str:
    """As text that matplotlib takes for neither mathematics nor a line to hide from the legend."""
    whole = isinstance(value, float) and value.is_integer() and abs(value) < 1e6
    text = f"{value:.{6 if whole else digits}g}" if isinstance(value, float) else str(value)
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def fit_scale(axis: Axis, values: pd.Series[Any] | pd.DataFrame) -> None:
    """Logarithmic if the values are positive and span some way."""
    numbers = values.to_numpy(float)
    finite = numbers[np.isfinite(numbers)]
    if finite.size > 0 and 0 < 10 * finite.min() < finite.max():
        axis.axes.set(**{"xscale" if axis is axis.axes.xaxis else "yscale": "log"})
    spell_out_ticks(axis)


def spell_out_ticks(axis: Axis) -> None:
    """Several labels on a short logarithmic axis, and on a linear one no offset to add."""
    from matplotlib import ticker

    low, high = sorted(axis.get_view_interval())
    if axis.get_scale() != "log":
        axis.set_major_formatter(ticker.ScalarFormatter(useOffset=False))
        if axis is axis.axes.xaxis and high - low < abs(low) / 100:
            axis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))
    elif high < 300 * low:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(ticker.NullFormatter())


def sign_of(path: PathLike, rows: pd.DataFrame) -> int:
    """-1 if the problems of these rows are all maximised, and else 1: f times it is a loss."""
    groups = rows[["problem", "solver"]].drop_duplicates().to_numpy()
    name = _core.layout(str(path))[0]
    with h5py.File(name, **open_options(name)) as file:
        nodes = [file["trajectories"][problem][solver] for problem, solver in groups]
        return -1 if all(node.attrs.get("maximize") for node in nodes) else 1


def sampled_in(path: PathLike, rows: pd.DataFrame) -> dict[str, SampledRange]:
    """The ranges of the design of the first row's problem and solver, if that has one."""
    name = _core.layout(str(path))[0]
    with h5py.File(name, **open_options(name)) as file:
        design = design_of(file["trajectories"][rows["problem"].iloc[0]][rows["solver"].iloc[0]])
    return design.ranges if design else {}


def rows_like(table: pd.DataFrame, model: pd.DataFrame) -> pd.DataFrame:
    """Those with the problem and solver of the model's first row."""
    keys = ["problem", "solver"]
    return table if table.empty else table[(table[keys] == model[keys].iloc[0]).all(axis=1)]


def floor_under(curves: pd.DataFrame, best: int, sign: int, columns: list[str]) -> float:
    """A round number just under sign * these columns, if they settle far from 0; or 0."""
    end = curves[curves["cell"] == best].iloc[-1]
    spread = float(end["q95"] - end["q05"])
    lowest = float((sign * curves[columns]).min().min())
    if not 0 < 20 * spread < min((sign * curves["median"]).max() - lowest, abs(lowest)):
        return 0
    unit = 10.0 ** math.floor(math.log10(spread / 4))
    return unit * (math.floor(lowest / unit) - 1)


def as_percent(axis: Axis) -> None:
    axis.set_major_formatter(lambda share, _: f"{100 * share:.6g}%")


def draw_intervals(ax: Axes, rows: pd.DataFrame, name: str, labels: list[str]) -> None:
    """A row for each value of a column, with its interval. Those that are worse are grey."""
    for place, row in enumerate(rows.to_dict("records")):
        colour = "0.6" if row.get("verdict") == "worse" else "C0"
        ax.plot([row[f"{name}_low"], row[f"{name}_high"]], [place, place], color=colour)
        ax.plot(row[name], place, "o", color=colour)
    ax.set_yticks(range(len(rows)), labels)
    ax.set_ylim(len(rows) - 0.5, -0.5)
    if name == "share":
        as_percent(ax.xaxis)
    else:
        fit_scale(ax.xaxis, rows[name])


def label_of(path: PathLike, cells: pd.DataFrame, row: Mapping[Hashable, Any]) -> str:
    """What tells one of these cells from the others."""
    swept = [name for group in _core.layout(str(path))[2] for name in group[4]]
    parts = [plain(row[name]) for name in ("problem", "solver") if cells[name].nunique() > 1]
    for name in dict.fromkeys(swept):
        if name in cells and cells[name].nunique() > 1 and pd.notna(row[name]) and row[name] != "":
            parts.append(f"{plain(name)} = {plain(row[name])}")
    return ", ".join(parts) or plain(row["solver"])


def first_part(table: pd.DataFrame, *keys: str) -> pd.DataFrame:
    """The rows that agree with the first in these columns, for a picture that has room for one."""
    alike = (table[list(keys)] == table[list(keys)].iloc[0]).all(axis=1)
    if not alike.all():
        what, problem = " and ".join(keys), table["problem"].iloc[0]
        warnings.warn(
            f"only the first {what} is drawn, of {problem}; `where` picks another", stacklevel=3
        )
    return table[alike]


def ranked(path: PathLike, **options: Any) -> tuple[pd.DataFrame, str]:
    """The table of compare, and the name of its statistic's column."""
    table = _analyses.compare(path, **options)
    for option in set(table.attrs["booleans"]) & set(table):
        table[option] = table[option].map({0: "false", 1: "true"})
    columns = list(table.columns)
    return table, columns[columns.index("converged") + 1]


def words_for(table: pd.DataFrame, statistic: str) -> str:
    """As "median final error" or "share with x1 < 0"."""
    result = table.attrs["of"]
    if statistic == "share":
        return plain("share with " + result)
    joint = " " if statistic.endswith(("mean", "median")) else " of the "
    return plain(statistic.replace("_", " ") + joint + result)
