"""Times nelder_mead, cma_es and astro_df beside SciPy, cma and SimOpt, on one thread each.

Monro's time is that of the whole command.
"""

import argparse
import csv
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import cma
import numpy as np
from mrg32k3a.mrg32k3a import MRG32k3a
from scipy.optimize import minimize
from simopt.models.san import SANLongestPath
from simopt.solvers.astrodf import ASTRODF

START = [-1.2, 1.0] * 5
VALLEY = 'name = "rosenbrock"\nn = 10\n[noise]\nsigma = 1e-6'
NETWORK = 'name = "activity_network"'
STUDY = """
replications = {replications}
[[problem]]
{problem}
[[solver]]
name = "{solver}"
[stop]
max_evaluations = {budget}
[record]
trajectory = []
"""


def valley(x: Any) -> float:
    return float(np.sum(100 * (x[1::2] - x[::2] ** 2) ** 2 + (1 - x[::2]) ** 2))


def noisy_valley(seed: int) -> Callable[[Any], float]:
    random = np.random.default_rng(seed)
    return lambda x: valley(x) + 1e-6 * random.normal()


# Each peer makes one run, and gives the true f at its end.
def scipy_run(seed: int, budget: int) -> float:
    options = {"maxfev": budget, "xatol": -1}
    return valley(minimize(noisy_valley(seed), START, method="Nelder-Mead", options=options).x)


def cma_run(seed: int, budget: int) -> float:
    measure = noisy_valley(seed)
    search = cma.CMAEvolutionStrategy(START, 1, {"verbose": -9, "seed": seed + 1})
    while search.countevals < budget:
        points = search.ask()
        search.tell(points, [measure(point) for point in points])
    return valley(search.mean)


def simopt_run(seed: int, budget: int, gradients: bool) -> float:
    problem = SANLongestPath(fixed_factors={"budget": budget})
    solver = ASTRODF(fixed_factors={"use_gradients": gradients})
    streams = [MRG32k3a(s_ss_sss_index=[seed + 3, i, 0]) for i in range(4)]
    solver.solution_progenitor_rngs, solver.rng_list = streams[:1], streams[1:]
    x = np.array(solver.run(problem)["solution"].iloc[-1])
    paths = ["2 6 11", "1 3 6 11", "1 5 11", "1 4 7 9 11", "1 4 7 10 13", "1 4 8 12 13"]
    times = x * np.random.default_rng(0).exponential(size=(50_000, 13))
    lengths = [times[:, [int(j) - 1 for j in path.split()]].sum(axis=1) for path in paths]
    return float(np.max(lengths, axis=0).mean() + np.sum(1 / x))


CASES: list[tuple[str, str, int, dict[str, Callable[[int, int], float]]]] = [
    ("nelder_mead", VALLEY, 4000, {"SciPy": scipy_run}),
    ("cma_es", VALLEY, 4000, {"cma": cma_run}),
    (
        "astro_df",
        NETWORK,
        10_000,
        {
            "SimOpt": lambda seed, budget: simopt_run(seed, budget, False),
            "SimOpt with gradients": lambda seed, budget: simopt_run(seed, budget, True),
        },
    ),
]


def time_monro(monro: str, study: str) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        path, result = Path(folder, "study.toml"), f"{folder}/study.h5"
        path.write_text(study)
        start = time.perf_counter()
        subprocess.run([monro, "run", path, "-o", result, "--threads", "1", "--quiet"], check=True)
        seconds = time.perf_counter() - start
        table = subprocess.check_output(
            [monro, "summary", result, "--of", "f", "--format", "csv"],
            text=True,
            stderr=subprocess.DEVNULL,
        )
    return seconds, float(next(csv.DictReader(table.splitlines()))["median"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--monro", default="build/monro")
    parser.add_argument("--replications", type=int, default=1024)
    parser.add_argument("--peer-runs", type=int, default=5)
    flags = parser.parse_args()

    for solver, problem, budget, peers in CASES:
        study = STUDY.format(
            replications=flags.replications, problem=problem, solver=solver, budget=budget
        )
        seconds, f = time_monro(flags.monro, study)
        own = seconds / flags.replications
        print(f"{solver}: {1e3 * own:.3g} ms a run, median f {f:.4g}")
        for name, peer in peers.items():
            start = time.perf_counter()
            f = statistics.median(peer(seed, budget) for seed in range(flags.peer_runs))
            each = (time.perf_counter() - start) / flags.peer_runs
            print(
                f"  {name}: {1e3 * each:.0f} ms, {each / own:.0f} times as long, median f {f:.4g}"
            )


if __name__ == "__main__":
    main()
