import os
import sys
import time
import warnings
from collections.abc import Callable, Mapping
from concurrent import futures
from pathlib import Path
from typing import Any

from monro import _core
from monro._arguments import PathLike, Paths, paths, toml_study, toml_value
from monro._catalog import Catalog
from monro._problem import Problems
from monro._solver import Solvers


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
    progress: bool | Callable[[int, int], object] | None = None,
) -> Path:
    """Runs a study file, or a dict with the same keys, and gives the path of the result.

    The keywords are the flags of `monro run`, and `problems` and `solvers` name the user's own.
    `progress` is shown on a terminal and in a notebook by default; a function is called with the
    runs done and their total. Ctrl-C saves the finished runs, and the same call resumes.
    """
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
    job = _core.Job()
    with futures.ThreadPoolExecutor(1, "monro") as pool:
        outcome = pool.submit(
            job.run,
            catalog.entries,
            file,
            text,
            overrides,
            os.fspath(output),
            threads,
            force,
            shard,
            paths(reuse),
            remarks.append,
        )
        try:
            ended = False
            while not ended:
                ended = bool(futures.wait([outcome], timeout=0.1).done)
                while remarks:
                    warnings.warn(remarks.pop(0), stacklevel=2)
                done, total = job.counts()
                if total > 0:
                    show(done, total)
        finally:
            job.stop()
            bar.close()
            while not futures.wait([outcome], timeout=0.5).done:
                catalog.interrupt_solvers()

    path, failure = outcome.result()
    if failure:
        warnings.warn(f"some runs failed; the first is {failure}", stacklevel=2)
    return Path(path)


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
