"""The analysis commands as functions that give pandas frames.

`where` is a condition such as "a<=1e-3", a list of them, or a dict such as {"solver": "mmgd"}. A
frame's attrs["notes"] says how to read it, attrs["of"] names its result, and attrs["booleans"] the
options that are true or false. `of` is a result's name, a measure, or a formula such as "x1 < 0".
"""

import inspect
import os
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from monro import _core
from monro._arguments import PathLike, Paths, Where, conditions, paths
from monro._catalog import Catalog
from monro._problem import Problems
from monro._solver import Solvers

_QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
_Result = TypeVar("_Result")


def _call(analysis: Callable[..., _Result], path: Any, **keywords: Any) -> _Result:
    """Passes on a function's arguments, in the types that the library takes."""
    if analysis is _core.compare:
        against = keywords["against"]
        keywords["against"] = conditions(
            str(against) if isinstance(against, int | np.integer) else against
        )
    for name, convert in (("where", conditions), ("split", conditions), ("folder", os.fspath)):
        if name in keywords:
            keywords[name] = convert(keywords[name])
    if analysis in (_core.summary, _core.compare):
        return analysis(paths(path), **keywords)
    if "plugins" not in keywords:
        return analysis(os.fspath(path), **keywords)
    code = Catalog(*map(keywords.pop, ("problems", "solvers", "plugins"))).entries
    return analysis(os.fspath(path), code, **keywords)


def _frame(table: "_core.Table") -> pd.DataFrame:
    columns, notes, remarks, result, booleans = table
    for remark in remarks:
        warnings.warn(remark, stacklevel=3)
    frame = pd.DataFrame(columns, copy=False)
    frame.attrs.update(notes=notes, of=result, booleans=booleans)
    return frame


def summary(
    path: Paths,
    *,
    where: Where = (),
    of: str = "",
    confidence: float = 0.95,
    quantiles: Sequence[float] = _QUANTILES,
    sort: str = "",
    descending: bool = False,
    top: int = 0,
    budget: int | None = None,
    target: float | None = None,
    max_lost: float = 0.05,
) -> pd.DataFrame:
    """A row for each cell: its outcomes, and the mean, interval and quantiles of its runs.

    With of="x", a row for each cell and variable. A list of paths adds the column "file".
    """
    return _frame(_call(_core.summary, **locals()))


def curves(
    path: PathLike,
    *,
    where: Where = (),
    of: str = "",
    against: str = "iterations",
    quantiles: Sequence[float] = _QUANTILES,
    points: int = 0,
) -> pd.DataFrame:
    """Mean, variance and quantiles across replications, against iterations or evaluations."""
    return _frame(_call(_core.curves, **locals()))


def covariance(path: PathLike, *, where: Where = ()) -> pd.DataFrame:
    """The covariance of the final x: a row for each cell and pair of variables."""
    return _frame(_call(_core.covariance, **locals()))


def compare(
    path: Paths,
    *,
    where: Where = (),
    of: str = "",
    confidence: float = 0.95,
    statistic: str = "median",
    by: str = "cell",
    against: Where | int = (),
    top: int = 0,
    budget: int | None = None,
    target: float | None = None,
    max_lost: float = 0.05,
) -> pd.DataFrame:
    """Differences from the best cell, or from the one that `against` picks, with intervals.

    A list of paths ranks their cells together, and adds the column "file".
    """
    return _frame(_call(_core.compare, **locals()))


def profile(
    path: PathLike,
    *,
    where: Where = (),
    kind: str = "performance",
    measure: str = "",
    tolerance: float = 1e-3,
    split: str | Sequence[str] = (),
    at: Sequence[float] = (),
    max_lost: float = 0.05,
) -> pd.DataFrame:
    """Performance profiles, or data profiles with kind="data"."""
    return _frame(_call(_core.profile, **locals()))


def sensitivity(
    path: PathLike,
    *,
    where: Where = (),
    of: str = "",
    confidence: float = 0.95,
    scale: str = "auto",
    resamples: int = 500,
    effects: bool = False,
    statistic: str = "",
    budget: int | None = None,
    target: float | None = None,
) -> pd.DataFrame:
    """The Sobol indices of each swept or sampled option, or the main effect of each value."""
    return _frame(_call(_core.sensitivity, **locals()))


def _sensitivity_tables(path: PathLike, **options: Any) -> dict[str, pd.DataFrame]:
    """For pictures: "indices" and "effects", and of a design "ranges", "pairs" and "map"."""
    given = inspect.signature(sensitivity).bind(path, **options)
    given.apply_defaults()
    tables = _call(_core.sensitivity_tables, **given.arguments)
    return {name: _frame(table) for name, table in tables.items()}


def rate(
    path: PathLike,
    *,
    where: Where = (),
    of: str = "error",
    against: str = "iterations",
    start: float | None = None,
    end: float | None = None,
    confidence: float = 0.95,
    statistic: str = "median",
) -> pd.DataFrame:
    """The slope of a statistic's log against log iterations or evaluations, with its interval."""
    return _frame(_call(_core.rate, **locals()))


def export(
    path: PathLike,
    *,
    where: Where = (),
    trajectories: bool = False,
    replications: Sequence[int] = (),
) -> pd.DataFrame:
    """A row for each run, or for each kept iteration of each run."""
    return _frame(_call(_core.export, **locals()))


def gap(
    path: PathLike,
    *,
    where: Where = (),
    confidence: float = 0.95,
    replication: int | None = None,
    samples: int = 100_000,
    problems: Problems = None,
    solvers: Solvers = None,
    plugins: Paths = (),
    folder: PathLike = "",
) -> pd.DataFrame:
    """An upper confidence bound on f(x) - f* for each cell of saa or retrospective."""
    return _frame(_call(_core.gap, **locals()))


def replay(
    path: PathLike,
    cell: int,
    replication: int,
    *,
    problems: Problems = None,
    solvers: Solvers = None,
    plugins: Paths = (),
    folder: PathLike = "",
) -> pd.DataFrame:
    """Recomputes one run, with a row for each step.

    attrs["matches"] says whether it has the stored bits, and is None for a pending run.
    """
    table, stored, differences = _call(_core.replay, **locals())
    frame = _frame(table)
    frame.attrs["matches"] = not differences if stored else None
    return frame


def report(
    path: PathLike,
    output: PathLike,
    *,
    where: Where = (),
    of: str = "",
    confidence: float = 0.95,
    statistic: str = "median",
    budget: int | None = None,
    max_lost: float = 0.05,
) -> Path:
    """Writes one HTML page that works offline, and gives its path."""
    keywords = dict(locals())
    target = Path(keywords.pop("output"))
    if target.suffix in (".h5", ".partial", ".toml"):
        raise _core.InputError(f"{target}: a report must not replace a result or a study")
    page, remarks = _call(_core.report, **keywords)
    for remark in remarks:
        warnings.warn(remark, stacklevel=2)
    target.write_text(page, encoding="utf-8")
    return target


def verify(path: PathLike) -> pd.DataFrame:
    """A row for each run that does not match its checksums. Other damage raises InputError."""
    return _frame(_core.verify(os.fspath(path)))
