import os
import sys
import time
import warnings
from collections.abc import Callable, Mapping
from concurrent import futures
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import pandas as pd

from monro import _core
from monro._analyses import _frame
from monro._arguments import PathLike, Paths, paths, toml_study, toml_value
from monro._catalog import Catalog
from monro._problem import Problems
from monro._solver import Solvers

Progress: TypeAlias = bool | Callable[[int, int], object] | None
_Extra = TypeVar("_Extra")


def run(
    study: PathLike | Mapping[str, Any],
    output: PathLike = "",
    *,
    set: Mapping[str, Any] | None = None,
    problems: Problems = None,
    solvers: Solvers = None,
    plugins: Paths = (),
    threads: int | None = None,
    force: bool = False,
    shard: str = "",
    reuse: Paths = (),
    progress: Progress = None,
) -> Path:
    """Runs a study file, or a dict with the same keys, and gives the path of the result.

    The keywords are the flags of `monro run`, and `problems` and `solvers` name the user's own.
    `progress` is shown on a terminal and in a notebook by default; a function is called with the
    runs done and their total. Ctrl-C saves the finished runs, and the same call resumes.
    """
    arguments = (study, output, set, problems, solvers, plugins, threads, force, progress)
    return _supervise(lambda job: job.run(shard, paths(reuse)), *arguments)[0]


def tune(
    study: PathLike | Mapping[str, Any],
    output: PathLike = "",
    *,
    runs: int = 20_000,
    across: bool = False,
    statistic: str = "median",
    max_lost: float = 0.05,
    confidence: float = 0.95,
    set: Mapping[str, Any] | None = None,
    problems: Problems = None,
    solvers: Solvers = None,
    plugins: Paths = (),
    threads: int | None = None,
    force: bool = False,
    progress: Progress = None,
) -> pd.DataFrame:
    """Searches the solvers' options, and gives a row for each finalist, measured afresh.

    The frame's attrs["result"] is the path of the finalists' result, by default tuned.h5, and
    attrs["study"] that of the winners' study. The other keywords are as for `run`.
    """
    options = {name: value for name, value in locals().items() if name in _core.defaults["tune"]}
    arguments = (study, output, set, problems, solvers, plugins, threads, force, progress)
    path, table = _supervise(lambda job: job.tune(**options), *arguments)
    frame = _frame(table)
    frame.attrs.update(result=path, study=path.with_suffix(".toml"))
    return frame


def _supervise(
    work: Callable[[_core.Job], tuple[str, str, _Extra]],
    study: PathLike | Mapping[str, Any],
    output: PathLike,
    set: Mapping[str, Any] | None,
    problems: Problems,
    solvers: Solvers,
    plugins: Paths,
    threads: int | None,
    force: bool,
    progress: Progress,
) -> tuple[Path, _Extra]:
    if threads is None:
        threads = 1 if problems or solvers else 0  # more would only queue for the GIL
    elif threads < 1:
        raise _core.InputError(f"threads must be at least 1, not {threads}")
    if progress is None:
        progress = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    bar = _ProgressBar()
    show = bar.show if progress is True else progress or (lambda done, total: None)
    file, text = ("", toml_study(study)) if isinstance(study, Mapping) else (os.fspath(study), "")
    overrides = [f"{key}={toml_value(value)}" for key, value in (set or {}).items()]
    catalog = Catalog(problems, solvers, plugins)
    remarks: list[str] = []

    # The engine gets a thread of its own. Python raises KeyboardInterrupt on this one only, so it
    # never lands inside a user's function, where it would count as a failed run.
    job = _core.Job(
        catalog.entries, file, text, overrides, os.fspath(output), threads, force, remarks.append
    )
    with futures.ThreadPoolExecutor(1, "monro") as pool:
        outcome = pool.submit(work, job)
        try:
            ended = False
            while not ended:
                ended = bool(futures.wait([outcome], timeout=0.1).done)
                while remarks:
                    warnings.warn(remarks.pop(0), stacklevel=3)
                done, total = job.counts()
                if total > 0:
                    show(done, total)
        finally:
            job.stop()
            bar.close()
            while not futures.wait([outcome], timeout=0.5).done:
                catalog.interrupt_solvers()

    path, failure, extra = outcome.result()
    if failure:
        warnings.warn(f"some runs failed; the first is {failure}", stacklevel=3)
    return Path(path), extra


class _ProgressBar:
    def __init__(self) -> None:
        self._start: tuple[float, int] | None = None

    def show(self, done: int, total: int) -> None:
        self._start = self._start or (time.monotonic(), done)
        since, done_before = self._start
        line = f"[{'#' * (30 * done // total):<30}] {done:,} of {total:,} runs"
        if done_before < done < total:
            left = (time.monotonic() - since) * (total - done) / (done - done_before)
            line += f", {left:,.0f} s left"
        print(f"\r{line:<79}", end="", file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._start:
            print(file=sys.stderr)
