"""Times Monro beside its yardsticks, on the same cores in one run."""

import argparse
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import h5py
import numpy as np
import peer_jax
import peer_numba
from scipy.stats import mannwhitneyu
from workloads import (
    ROOT,
    STORED,
    TEN_RUNS,
    WORKLOADS,
    Cells,
    Floats,
    Workload,
    as_lines,
    read_cells,
)

Contestant = Callable[[], tuple[float, Floats]]  # gives its seconds, and the final f of every run
PEERS = {
    "jax": peer_jax.prepare,
    "numba": peer_numba.prepare,
    "numba_lanes": peer_numba.prepare_lanes,
}


def seconds_of(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def spread(samples: list[float]) -> str:
    return f"{statistics.median(samples):6.3f} ({min(samples):.3f} to {max(samples):.3f})"


def check_agreement(name: str, ours: Floats, theirs: Floats) -> None:
    """A rank-sum test in each cell, at a level of 0.001 for all cells together."""
    # Rounding lets runs tie that never left their start, whatever the last bits of f.
    with np.errstate(over="ignore"):
        p = mannwhitneyu(ours.astype(np.float32), theirs.astype(np.float32), axis=1).pvalue
    least = np.nan_to_num(p, nan=1).min()
    if least * len(p) < 0.001 or np.isnan(theirs).any():
        raise SystemExit(f"{name} disagrees with Monro: p = {least:.1e} in cell {np.nanargmin(p)}")


class Bench:
    def __init__(self, build: Path, folder: Path, repeats: int) -> None:
        self.build, self.folder, self.repeats = build, folder, repeats
        self.result = folder / "result.h5"

    def study_file(self, workload: Workload) -> Path:
        path = self.folder / f"{workload.name}.toml"
        path.write_text(workload.study, encoding="utf-8")
        return path

    def monro(self, workload: Workload, *flags: str) -> float:
        """The whole command, from start to exit, with its result synced to disk."""
        files = [str(self.study_file(workload)), "-o", str(self.result)]
        command = [str(self.build / "monro"), "run", *files, "--quiet"]
        settings = [f"--set={setting}" for setting in workload.overrides]
        self.result.unlink(missing_ok=True)
        os.sync()
        return seconds_of(lambda: subprocess.run([*command, *settings, *flags], check=True))

    def live_lanes(self, workload: Workload) -> float:
        files = [str(self.study_file(workload)), str(self.result)]
        command = [str(self.build / "bench_inside"), *files, "0", *workload.overrides]
        return float(subprocess.check_output(command).split()[1])

    def yardstick(self, name: str, cells: Cells) -> Contestant:
        def run_program() -> tuple[float, Floats]:
            printed = subprocess.check_output(
                self.build / f"bench_{name}", input=as_lines(cells).encode()
            )
            values = np.frombuffer(printed)
            return float(values[-1]), values[:-1].reshape(-1, cells.replications)

        if name not in PEERS:
            return run_program
        start = time.perf_counter()
        call = PEERS[name](cells)
        print(f"  ({name} compiled in {time.perf_counter() - start:.1f} s, not counted)")

        def run_peer() -> tuple[float, Floats]:
            began = time.perf_counter()
            f = call()
            return time.perf_counter() - began, f

        return run_peer

    def race(self, workload: Workload, only: list[str] | None) -> None:
        print(workload.name)
        self.monro(workload, "--set=stop.max_iterations=0", "--set=replications=1")
        starts = self.result.rename(self.folder / "starts.h5")
        self.monro(workload)
        cells = read_cells(self.result, starts)
        with h5py.File(self.result) as file:
            ours, steps = file["runs/f"][:], file["runs/iterations"][:].sum()

        names = [name for name in workload.yardsticks if only is None or name in only]
        contestants = {name: self.yardstick(name, cells) for name in names}
        times: dict[str, list[float]] = {name: [] for name in ["monro", *names]}
        for _ in range(self.repeats):  # in turns, so that a slow spell of the machine hits all
            times["monro"].append(self.monro(workload))
            for name, contestant in contestants.items():
                seconds, f = contestant()
                check_agreement(name, ours, f)
                times[name].append(seconds)
        for name, samples in times.items():
            median = statistics.median(samples)
            print(
                f"  {name:12} {spread(samples)} s"
                f" {1e9 * median * peer_jax.CORES / steps:7.1f} ns a step and core"
                f" {median / statistics.median(times['monro']):6.2f} x Monro's time"
            )
        print(f"  live lanes   {self.live_lanes(workload):.1%}")

    def plain_write(self, size: int) -> float:
        path, block = self.folder / "plain", os.urandom(8 << 20)
        self.result.unlink(missing_ok=True)
        os.sync()
        start = time.perf_counter()
        with path.open("wb", buffering=0) as file:
            for offset in range(0, size, len(block)):
                file.write(block[: size - offset])
            os.fdatasync(file.fileno())
        seconds = time.perf_counter() - start
        path.unlink()
        return seconds

    def stored(self) -> None:
        ours, plain = [], []
        for _ in range(self.repeats):
            ours.append(self.monro(STORED))
            size = self.result.stat().st_size
            plain.append(self.plain_write(size))
        print(f"stored: {size / 1e9:.2f} GB")
        print(f"  monro        {spread(ours)} s\n  plain write  {spread(plain)} s")
        share = statistics.median(plain) / statistics.median(ours)
        print(f"  {share:.0%} of the plain write's rate")

    def threads(self) -> None:
        grid, rounds = WORKLOADS[0], range(5 * self.repeats)
        ratios = [self.monro(grid, "--threads=1") / self.monro(grid, "--threads=2") for _ in rounds]
        print(f"threads: two are {spread(ratios)} times one")

    def ten_runs(self) -> None:
        median = statistics.median(self.monro(TEN_RUNS) for _ in range(7 * self.repeats))
        print(f"ten_runs: {1e3 * median:.0f} ms from start to exit")


def main() -> None:
    names = [workload.name for workload in WORKLOADS] + ["stored", "threads", "ten_runs"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(names)}; default: all")
    parser.add_argument("--yardsticks", nargs="*", help="only these, such as plain fused")
    parser.add_argument("--repeats", type=int, default=3, help="each figure is their median")
    parser.add_argument("--build", type=Path, default=ROOT / "build")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(names):
        parser.error(f"unknown part {unknown.pop()}")

    with tempfile.TemporaryDirectory(dir=arguments.build) as folder:
        bench = Bench(arguments.build, Path(folder), arguments.repeats)
        workloads = {workload.name: workload for workload in WORKLOADS}
        for part in arguments.parts or names:
            if part in workloads:
                bench.race(workloads[part], arguments.yardsticks)
            else:
                getattr(bench, part)()


if __name__ == "__main__":
    main()
