"""Times a design of 1,024 points of five options beside the grid of speed.py, and its analyses.

Fails if a step costs over twice the grid's, or if `sensitivity` takes over 3 s or 256 MB.
"""

import statistics
import sys
import tempfile
from pathlib import Path

from curves import measure_command
from whole_study import argument_parser
from workloads import GRID, valley

RANGES = """theta = { from = 0.75, to = 0.999 }
a = { from = 5e-4, to = 2e-3, scale = "log" }
A = { from = 0, to = 100 }
alpha = { from = 0.501, to = 1 }
m = { from = 2, to = 20 }"""
ITERATIONS = 1000
MOST_RATIO, MOST_SECONDS, MOST_MEGABYTES = 2, 3, 256


def main() -> int:
    parser = argument_parser(__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args()
    monro = str(arguments.monro.resolve())
    size = max(2, round(1024 * arguments.scale))
    studies = {  # the text, and its runs
        "grid": (valley(10, GRID, size), 256 * size),
        "design": (f"{valley(10, RANGES, 16)}[design]\npoints = {size}\n", size * 7 * 16),
    }
    with tempfile.TemporaryDirectory(dir=arguments.folder) as place:
        folder = Path(place)

        def step_nanoseconds(name: str, threads: list[str]) -> float:
            text, runs = studies[name]
            (folder / f"{name}.toml").write_text(text + "[record]\ntrajectory = []\n")
            command = [monro, "run", f"{name}.toml", "--force", "--quiet", *threads]
            return 1e9 * measure_command(command, folder)[0] / (runs * ITERATIONS)

        print("| from start to exit | grid, ns a step | design, ns a step | ratio |")
        print("| --- | --- | --- | --- |")
        within = True
        for label, threads in (("one thread", ["--threads=1"]), ("all threads", [])):
            rounds = [
                [step_nanoseconds(name, threads) for name in studies]
                for _ in range(arguments.repeats)
            ]
            grid, design = map(statistics.median, zip(*rounds, strict=True))
            ratio = statistics.median(second / first for first, second in rounds)
            within = within and ratio <= MOST_RATIO
            print(f"| {label} | {grid:.1f} | {design:.1f} | {ratio:.2f} |")

        print("\n| on the design | seconds | peak memory, MB |")
        print("| --- | --- | --- |")
        for line in ("sensitivity", "sensitivity --statistic variance", "compare", "report"):
            seconds, _, megabytes = measure_command([monro, *line.split(), "design.h5"], folder)
            if line.startswith("sensitivity"):
                within = within and seconds < MOST_SECONDS and megabytes < MOST_MEGABYTES
            print(f"| `{line}` | {seconds:.1f} | {megabytes:.0f} |")
    return 0 if within else 1


if __name__ == "__main__":
    sys.exit(main())
