"""Times mmgd as people run it: recorded, with many variables, and in a single cell.

Each figure is user time on one thread, so the writing of the file by the system is left out.
"""

import argparse
import resource
import statistics
import subprocess
import tempfile
from pathlib import Path

from whole_study import argument_parser, mmgd_study

UNRECORDED = "trajectory = []"
# cells, replications, n, iterations, [record]
SHAPES = {
    "grid, n = 10": (64, 256, 10, 1000, UNRECORDED),
    "the same, with full trajectories": (64, 256, 10, 1000, ""),
    "grid, n = 100": (64, 64, 100, 1000, UNRECORDED),
    "grid, n = 1,000": (64, 32, 1000, 1000, UNRECORDED),
    "one cell, n = 10": (1, 12_800, 10, 1000, UNRECORDED),
}


def user_seconds(command: list[str], folder: Path) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before


def report(arguments: argparse.Namespace, simd: str, folder: Path) -> None:
    programs = [arguments.monro, *arguments.beside]
    print(f"--simd {simd}: ns for a run and iteration, for each variable, and over the first row's")
    first: list[float] = []
    for name, (cells, replications, n, iterations, record) in SHAPES.items():
        (folder / "study.toml").write_text(mmgd_study(cells, replications, n, iterations, record))
        flags = ["run", "study.toml", "--force", "--quiet", "--threads=1", f"--simd={simd}"]
        rounds = [
            [user_seconds([str(program.resolve()), *flags], folder) for program in programs]
            for _ in range(arguments.repeats)
        ]
        steps = cells * replications * iterations
        times = [1e9 * statistics.median(column) / steps for column in zip(*rounds, strict=True)]
        first = first or [time / n for time in times]
        columns = [
            f"{time:8.1f} {time / n:6.2f} {time / n / base:5.2f} x"
            for time, base in zip(times, first, strict=True)
        ]
        print(f"  {name:34}", "  |".join(columns))


def main() -> None:
    sets = ["auto", "avx2"] if "avx512" in Path("/proc/cpuinfo").read_text() else ["auto"]
    parser = argument_parser(__doc__)
    parser.add_argument("--beside", type=Path, nargs="*", default=[], help="other builds to time")
    parser.add_argument("--simd", nargs="*", default=sets, help="instruction sets")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=arguments.folder) as folder:
        for simd in arguments.simd:
            report(arguments, simd, Path(folder))


if __name__ == "__main__":
    main()
