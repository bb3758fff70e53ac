import os
import sys
import threading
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
    dry_run: bool = False,
) -> Path:
    """Runs a study file, or a dict with the same keys, and gives the path of the result.

    The keywords are the flags of `monro run`, and `problems` and `solvers` name the user's own.
    `progress` is shown on a terminal and in a notebook by default; a function is called with the
    runs done and their total. Ctrl-C saves the finished runs, and the same call resumes.
    A dry run prints what the study will cost, and writes nothing.
    """
    arguments = (study, output, set, problems, solvers, plugins, threads, force, progress)
    return _supervise(lambda job: job.run(shard, paths(reuse)), *arguments, dry_run)[0]


def tune(
    study: PathLike | Mapping[str, Any],
    output: PathLike = "",
    *,
    runs: int = 20_000,
    across: bool = False,
    of: str = "",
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
    dry_run: bool = False,
) -> pd.DataFrame:
    """Searches the solvers' options, and gives a row for each finalist, measured afresh.

    The frame's attrs["result"] is the path of the finalists' result, by default tuned.h5, and
    attrs["study"] that of the winners' study, or None if no search has a winner. The other keywords
    are as for `run`, and a dry run gives a frame without rows.
    """
    options = {name: value for name, value in locals().items() if name in _core.defaults["tune"]}
    arguments = (study, output, set, problems, solvers, plugins, threads, force, progress)
    path, table = _supervise(lambda job: job.tune(**options), *arguments, dry_run)
    frame = _frame(table)
    has_winner = dry_run or (frame["winner"] == "yes").any()
    frame.attrs.update(result=path, study=path.with_suffix(".toml") if has_winner else None)
    return frame


def _supervise(
    work: Callable[[_core.Job], tuple[str, bool, str, str, _Extra]],
    study: PathLike | Mapping[str, Any],
    output: PathLike,
    set: Mapping[str, Any] | None,
    problems: Problems,
    solvers: Solvers,
    plugins: Paths,
    threads: int | None,
    force: bool,
    progress: Progress,
    dry_run: bool,
) -> tuple[Path, _Extra]:
    if threads is None:
        threads = 1 if problems or solvers else 0  # more would only queue for the GIL
    elif threads < 1:
        raise _core.InputError(f"threads must be at least 1, not {threads}")
    if progress is None:
        progress = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    bar = _ProgressBar()
    file, text = ("", toml_study(study)) if isinstance(study, Mapping) else (os.fspath(study), "")
    overrides = [f"{key}={toml_value(value)}" for key, value in (set or {}).items()]
    flags = (os.fspath(output), threads, force, dry_run)
    remarks: list[str] = []

    # The engine gets a thread of its own. Python raises KeyboardInterrupt on this one only, so it
    # never lands inside a user's function, where it would count as a failed run.
    with _engine_thread() as pool:
        start = _core.StartFolder(".")
        catalog = pool.submit(Catalog, problems, solvers, plugins).result()
        job = _core.Job(start, catalog.entries, file, text, overrides, *flags, remarks.append)
        interrupted = True
        while interrupted:  # by a signal whose handler has raised nothing, so the study goes on
            job.rearm()
            outcome = pool.submit(work, job)
            try:
                ended = False
                while not ended:
                    ended = bool(futures.wait([outcome], timeout=0.1).done)
                    while remarks:
                        bar.close()
                        warnings.warn(remarks.pop(0), stacklevel=3)
                    done, total, under_way = job.counts()
                    if total > 0 and progress is True:
                        bar.show(done, total, under_way)
                    elif total > 0 and callable(progress):
                        progress(done, total)
            finally:
                job.stop()
                bar.close()
                while not futures.wait([outcome], timeout=0.5).done:
                    catalog.interrupt_solvers()
            path, interrupted, failure, forecast, extra = outcome.result()

    if dry_run:
        print(forecast)
    if failure:
        warnings.warn(f"some runs failed; the first is {failure}", stacklevel=3)
    return Path(path), extra


def _engine_thread() -> futures.ThreadPoolExecutor:
    """One thread, with the stack that users' code expects."""
    pool = futures.ThreadPoolExecutor(1, "monro")
    usual = threading.stack_size()
    try:
        threading.stack_size(max(usual, _core.thread_stack_bytes()))
        pool.submit(lambda: None)  # starts it
    finally:
        threading.stack_size(usual)
    return pool


class _ProgressBar:
    def __init__(self) -> None:
        self._start: tuple[float, float, int] | None = None

    def show(self, done: int, total: int, under_way: float) -> None:
        work = min(done + under_way, total)
        if not self._start or self._start[2] != total:  # tune goes on to its finalists
            self._start = (time.monotonic(), work, total)
        since, work_before, _ = self._start
        filled = "#" * int(30 * work / total)
        line = f"[{filled:<30}] {int(100 * work / total):3}%  {done:,} of {total:,} runs"
        if work_before < work < total:
            left = (time.monotonic() - since) * (total - work) / (work - work_before)
            line += f", {left:,.0f} s left"
        print(f"\r{line:<79}", end="", file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._start:
            print(file=sys.stderr)
        self._start = None
