"""How far studies can scale: their serial shares, and a simulation of many workers."""

import argparse
import os
import resource
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from whole_study import mmgd_study

NOTHING = "trajectory = []"
STUDIES = {
    "full": mmgd_study(64, 256, 10, 1000),
    "long": mmgd_study(64, 16, 10, 16_000),
    "thinned": mmgd_study(64, 8192, 10, 1000, "points = 20"),
    "none": mmgd_study(64, 45_056, 10, 1000, NOTHING),
}
GRID = mmgd_study(64, 1024, 10, 1, NOTHING)
GAINS = "{ from = 5e-4, to = 2e-3, count = 64 }"
FEW_SURVIVE = str([1e-3 + 1e-5 * i if 30 <= i < 34 else 1e3 + i for i in range(64)])
# Each study, its limits on the iterations, and how many times longer its runs are taken to be.
ENDINGS = {
    "64 equal cells": (GRID, "2000", 250),
    "4 of 64 are 100 times as long": (
        mmgd_study(4, 1024, 10, 1, NOTHING),
        ",".join([*map(str, range(100, 115)), "10000"]),
        1000,
    ),
    "60 of 64 diverge at once": (GRID.replace(GAINS, FEW_SURVIVE), "10000", 1000),
}


def timed(command: list[object], result: Path, way: str = "") -> tuple[float, float, str]:
    """Seconds from start to exit, the processor's seconds, and what the command printed."""
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    environment = os.environ | {"MONRO_WRITE": way}
    printed = subprocess.check_output(list(map(str, command)), env=environment, text=True)
    seconds, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    result.unlink()
    return seconds, sum(after[:2]) - sum(before[:2]), printed


def shares(arguments: argparse.Namespace, study: Path) -> None:
    print("| study | folder | way | seconds | processor | serial | projected, 64 cores |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    for name in arguments.studies:
        study.write_text(STUDIES[name])
        for place in arguments.folders:
            with tempfile.TemporaryDirectory(dir=place) as folder:
                result = Path(folder) / "r.h5"
                inside = [arguments.build / "bench_inside", study, result, arguments.threads]
                earlier = [arguments.against, "run", study, "-q", "-o", result, "--threads"]
                rounds: dict[str, list[tuple[float, float, str]]] = {}
                for _ in range(arguments.repeats):  # in turns, so that a slow spell hits all
                    for way in arguments.ways:
                        asked = way.replace("default", "")
                        rounds.setdefault(way, []).append(timed(inside, result, asked))
                    if arguments.against:
                        other = timed([*earlier, arguments.threads], result)
                        rounds.setdefault("--against", []).append(other)
            for way, runs in rounds.items():
                seconds = statistics.median(run[0] for run in runs)
                processor = statistics.median(run[1] for run in runs)
                row = f"| {name} | {place} | {way} | {seconds:.2f} | {processor:.2f} |"
                if way != "--against":
                    share = statistics.median(float(run[2].split()[0]) / run[1] for run in runs)
                    row += f" {share:.1%} | {1 / (share + (1 - share) / 64):.0f} times |"
                print(row)


def endings(arguments: argparse.Namespace, study: Path) -> None:
    print("| simulated | workers | seconds | busy | work, over one worker's | jobs |")
    print("| --- | --- | --- | --- | --- | --- |")
    for name, (text, limits, times) in ENDINGS.items():
        study.write_text(text)
        alone = 0.0
        for workers in (1, 64, 128):
            command = [arguments.build / "bench_schedule", study, str(workers), limits, str(times)]
            seconds, work, jobs = map(float, subprocess.check_output(command).split())
            alone = alone or work
            row = f"| {name} | {workers} | {seconds:.1f} | {work / workers / seconds:.0%} |"
            print(f"{row} {work / alone:.2f} | {jobs:.0f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", choices=["shares", "endings"], help="default: both")
    parser.add_argument("--studies", nargs="+", choices=STUDIES, default=list(STUDIES))
    parser.add_argument("--folders", nargs="+", type=Path, default=[Path(), Path("/dev/shm")])
    parser.add_argument("--ways", nargs="+", default=["default", "plain"], help="as MONRO_WRITE")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--repeats", type=int, default=5, help="each figure is their median")
    parser.add_argument("--against", type=Path, help="another build's monro, to time in turns")
    parser.add_argument("--build", type=Path, default=Path(__file__).parents[1] / "build")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for part in (shares, endings):
            if arguments.part in (None, part.__name__):
                part(arguments, Path(folder) / "study.toml")


if __name__ == "__main__":
    main()
