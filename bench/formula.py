"""Times the grid workload with Rosenbrock's function built in and as a formula.

Usage: python bench/formula.py [--monro build/monro] [--replications 1024] [--simd auto]
"""

import argparse
import subprocess
import tempfile
import time
from pathlib import Path

PROBLEMS = {
    "built in": 'name = "rosenbrock"',
    "formula": 'formula = "sum(i, 1, n/2, 100*(x[2*i] - x[2*i-1]^2)^2 + (1 - x[2*i-1])^2)"',
}
STUDY = """
replications = {replications}
[[problem]]
{problem}
n = {n}
x0 = 0.0
[noise]
sigma = 0.1
[[solver]]
name = "mmgd"
theta = [0.75, 0.9, 0.99, 0.999]
a = {{ from = 5e-4, to = 2e-3, count = 4 }}
A = [0, 1, 10, 100]
alpha = [0.501, 0.602, 0.75, 1.0]
[stop]
max_iterations = 1000
[record]
trajectory = []
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--monro", default="build/monro")
    parser.add_argument("--replications", type=int, default=1024)
    parser.add_argument("--simd", default="auto")
    parser.add_argument("--repeats", type=int, default=3)
    flags = parser.parse_args()

    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder, "grid.toml")
        command = [flags.monro, "run", str(study), "-o", f"{folder}/grid.h5", "--force", "--quiet"]
        for n in (2, 10):
            best = dict.fromkeys(PROBLEMS, float("inf"))
            for name, problem in list(PROBLEMS.items()) * flags.repeats:
                study.write_text(
                    STUDY.format(replications=flags.replications, problem=problem, n=n)
                )
                start = time.perf_counter()
                subprocess.run([*command, "--simd", flags.simd], check=True)
                best[name] = min(best[name], time.perf_counter() - start)
            times = ", ".join(f"{name} {seconds:.2f} s" for name, seconds in best.items())
            print(f"n = {n}: {times}, ratio {best['formula'] / best['built in']:.2f}")


if __name__ == "__main__":
    main()
