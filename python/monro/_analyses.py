"""The analysis commands as functions that give pandas frames.

`where` is a condition such as "a<=1e-3", a list of them, or a dict such as {"solver": "mmgd"}. A
frame's attrs["notes"] says how to read it.
"""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from monro import _core
from monro._arguments import PathLike, Paths, Where, conditions
from monro._problem import Problems, catalog

_QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)


def _frame(table: "_core.Table") -> pd.DataFrame:
    columns, notes, remarks = table
    for remark in remarks:
        warnings.warn(remark, stacklevel=3)
    frame = pd.DataFrame(columns, copy=False)
    frame.attrs["notes"] = notes
    return frame


def summary(
    path: PathLike,
    *,
    where: Where = (),
    of: str = "",
    confidence: float = 0.95,
    quantiles: Sequence[float] = _QUANTILES,
    sort: str = "",
    descending: bool = False,
    top: int = 0,
) -> pd.DataFrame:
    """A row for each cell: its outcomes, and the mean, interval and quantiles of its runs."""
    table = _core.summary(
        os.fspath(path),
        where=conditions(where),
        of=of,
        confidence=confidence,
        quantiles=quantiles,
        sort=sort,
        descending=descending,
        top=top,
    )
    return _frame(table)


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
    table = _core.curves(
        os.fspath(path),
        where=conditions(where),
        of=of,
        against=against,
        quantiles=quantiles,
        points=points,
    )
    return _frame(table)


def covariance(path: PathLike, *, where: Where = ()) -> pd.DataFrame:
    """The covariance of the final x: a row for each cell and pair of variables."""
    return _frame(_core.covariance(os.fspath(path), where=conditions(where)))


def compare(
    path: PathLike,
    *,
    where: Where = (),
    of: str = "",
    confidence: float = 0.95,
    statistic: str = "median",
    by: str = "cell",
    against: Where | int = (),
    top: int = 0,
) -> pd.DataFrame:
    """Differences from the best cell, or from the one that `against` picks, with intervals."""
    table = _core.compare(
        os.fspath(path),
        where=conditions(where),
        of=of,
        confidence=confidence,
        statistic=statistic,
        by=by,
        against=[str(against)] if isinstance(against, int | np.integer) else conditions(against),
        top=top,
    )
    return _frame(table)


def profile(
    path: PathLike,
    *,
    where: Where = (),
    kind: str = "performance",
    measure: str = "",
    tolerance: float = 1e-3,
    split: str | Sequence[str] = (),
    at: Sequence[float] = (),
) -> pd.DataFrame:
    """Performance profiles, or data profiles with kind="data"."""
    table = _core.profile(
        os.fspath(path),
        where=conditions(where),
        kind=kind,
        measure=measure,
        tolerance=tolerance,
        split=conditions(split),
        at=at,
    )
    return _frame(table)


def sensitivity(
    path: PathLike,
    *,
    where: Where = (),
    of: str = "",
    confidence: float = 0.95,
    scale: str = "auto",
    resamples: int = 500,
    effects: bool = False,
) -> pd.DataFrame:
    """The Sobol indices of each swept option, or the main effect of each value."""
    table = _core.sensitivity(
        os.fspath(path),
        where=conditions(where),
        of=of,
        confidence=confidence,
        scale=scale,
        resamples=resamples,
        effects=effects,
    )
    return _frame(table)


def export(
    path: PathLike,
    *,
    where: Where = (),
    trajectories: bool = False,
    replications: Sequence[int] = (),
) -> pd.DataFrame:
    """A row for each run, or for each kept iteration of each run."""
    table = _core.export(
        os.fspath(path),
        where=conditions(where),
        trajectories=trajectories,
        replications=replications,
    )
    return _frame(table)


def gap(
    path: PathLike,
    *,
    where: Where = (),
    confidence: float = 0.95,
    replication: int | None = None,
    samples: int = 100_000,
    problems: Problems = None,
    plugins: Paths = (),
    folder: PathLike = "",
) -> pd.DataFrame:
    """An upper confidence bound on f(x) - f* for each cell of saa or retrospective."""
    table = _core.gap(
        os.fspath(path),
        catalog(problems, plugins),
        where=conditions(where),
        confidence=confidence,
        replication=replication,
        samples=samples,
        folder=os.fspath(folder),
    )
    return _frame(table)


def replay(
    path: PathLike,
    cell: int,
    replication: int,
    *,
    problems: Problems = None,
    plugins: Paths = (),
    folder: PathLike = "",
) -> pd.DataFrame:
    """Recomputes one run, with a row for each step.

    attrs["matches"] says whether it has the stored bits, and is None for a pending run.
    """
    table, stored, differences = _core.replay(
        os.fspath(path),
        catalog(problems, plugins),
        cell=cell,
        replication=replication,
        folder=os.fspath(folder),
    )
    frame = _frame(table)
    frame.attrs["matches"] = not differences if stored else None
    return frame


def report(
    path: PathLike, output: PathLike, *, where: Where = (), of: str = "", confidence: float = 0.95
) -> Path:
    """Writes one HTML page that works offline, and gives its path."""
    target = Path(output)
    if target.suffix in (".h5", ".partial", ".toml"):
        raise _core.InputError(f"{target}: a report must not replace a result or a study")
    page, remarks = _core.report(
        os.fspath(path), where=conditions(where), of=of, confidence=confidence
    )
    for remark in remarks:
        warnings.warn(remark, stacklevel=2)
    target.write_text(page, encoding="utf-8")
    return target
