"""Times the loading of a large CSV file, and shows that threads share one copy of it.

python bench/load_csv.py [--monro build/monro] [--rows 1000000] [--columns 20]
"""

import argparse
import os
import random
import subprocess
import tempfile
import time
from pathlib import Path

STUDY = """
replications = 512
[[problem]]
name = "ridge"
data = "table.csv"
response = "y"
lambda = [0.1, 1]
[[solver]]
name = "sagd"
[stop]
max_iterations = 100
[record]
trajectory = []
"""


def write_table(path: Path, rows: int, columns: int) -> None:
    generator = random.Random(1)
    cells = [f"{generator.gauss(0, 1):.6f}" for _ in range(100_000)]
    with path.open("w") as file:
        file.write("".join(f"x{j}," for j in range(1, columns)) + "y\n")
        for _ in range(rows):
            file.write(",".join(generator.choices(cells, k=columns)) + "\n")


def seconds_and_megabytes(command: list[str], folder: Path) -> tuple[float, float]:
    start = time.perf_counter()
    process = subprocess.Popen(command, cwd=folder)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise SystemExit(f"{' '.join(command)} failed")
    return time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--monro", type=Path, default=Path("build/monro"))
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--columns", type=int, default=20)
    flags = parser.parse_args()

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_table(folder / "table.csv", flags.rows, flags.columns)
        (folder / "study.toml").write_text(STUDY)
        print(
            f"{flags.rows:,} rows of {flags.columns} columns: "
            f"{(folder / 'table.csv').stat().st_size / 1e6:.0f} MB of text, "
            f"{flags.rows * flags.columns * 8 / 1e6:.0f} MB of numbers"
        )
        print("A whole study (load, f* for two lambdas, 1,024 short runs):")
        for threads in (1, 8):
            command = [str(flags.monro.resolve()), "run", "study.toml", "--quiet", "--force"]
            seconds, peak = seconds_and_megabytes([*command, f"--threads={threads}"], folder)
            print(f"  --threads {threads}: {seconds:.2f} s, peak memory {peak:.0f} MB")


if __name__ == "__main__":
    main()
