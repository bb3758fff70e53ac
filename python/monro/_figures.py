"""What the pictures of monro.plot share: axes, scales and labels."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Hashable, Mapping
from typing import TYPE_CHECKING, Any

import h5py
import numpy as np
import pandas as pd

from monro import _analyses, _core
from monro._arguments import PathLike
from monro._dataset import open_options

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("monro.plot needs matplotlib: pip install matplotlib") from error
    return pyplot.subplots(layout="constrained")[1]


def plain(value: object) -> str:
    """As text that matplotlib takes for neither mathematics nor a line to hide from the legend."""
    text = f"{value:.4g}" if isinstance(value, float) else str(value)
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def fit_scale(set_scale: Callable[[str], object], values: pd.Series[Any] | pd.DataFrame) -> None:
    """Logarithmic if the values are positive and span some way."""
    numbers = values.to_numpy(float)
    finite = numbers[np.isfinite(numbers)]
    if finite.size > 0 and 0 < 10 * finite.min() < finite.max():
        set_scale("log")


def sign_of(path: PathLike, rows: pd.DataFrame) -> int:
    """-1 if the problems of these rows are all maximised, and else 1: f times it is a loss."""
    groups = rows[["problem", "solver"]].drop_duplicates().to_numpy()
    name = _core.layout(str(path))[0]
    with h5py.File(name, **open_options(name)) as file:
        nodes = [file["trajectories"][problem][solver] for problem, solver in groups]
        return -1 if all(node.attrs.get("maximize") for node in nodes) else 1


def floor_under(curves: pd.DataFrame, best: int, sign: int) -> float:
    """A round number just under sign * f, if that settles far from 0 and hides its bands; or 0."""
    end = curves[curves["cell"] == best].iloc[-1]
    spread = float(end["q95"] - end["q05"])
    lowest = float((sign * curves["q05" if sign > 0 else "q95"]).min())
    if not 0 < 20 * spread < min((sign * curves["median"]).max() - lowest, abs(lowest)):
        return 0
    unit = 10.0 ** math.floor(math.log10(spread / 4))
    return unit * (math.floor(lowest / unit) - 1)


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
    columns = list(table.columns)
    return table, columns[columns.index("converged") + 1]
