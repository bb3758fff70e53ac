"""Solves ten problems with astro_df and with SimOpt's ASTRO-DF, both from values alone.

Prints the median and quartiles of the true f - f* at the runs' ends, or of f where f* is unknown.
The ten were fixed before astro_df took SimOpt's rules. A last row shows how much a start decides.
"""

import argparse
import csv
import math
import os
import statistics
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from types import SimpleNamespace
from typing import Any

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from mrg32k3a.mrg32k3a import MRG32k3a
from simopt.models.san import SANLongestPath
from simopt.models.sscont import SSContMinCost
from simopt.solvers.astrodf import ASTRODF

STUDY = """
replications = {replications}
noise.sigma = {case.sigma}
stop.max_evaluations = {budget}
record.trajectory = []
[[solver]]
name = "astro_df"
[[problem]]
{case.problem}
x0 = {x0}
"""


@dataclass(frozen=True)
class Case:
    label: str
    problem: str  # Monro's table
    x0: Sequence[float]
    sigma: float
    budget: int
    f: Callable[[Any], float] | None = None  # the same in NumPy...
    simulation: Any = None  # ...or SimOpt's class for it
    f_star: float = 0
    box: tuple[float, float] = (-math.inf, math.inf)
    spread: float = 0  # starts are uniform within this of x0


def valley(x: Any) -> float:
    return float(100 * (x[0] - x[1]) ** 2 + (x[0] + x[1]) ** 2)


def rosenbrock(x: Any) -> float:
    return float(100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2)


def helical_valley(x: Any) -> float:
    theta = (math.atan2(x[1], x[0]) / (2 * math.pi) + 0.25) % 1 - 0.25
    return float(100 * (x[2] - 10 * theta) ** 2 + 100 * (math.hypot(*x[:2]) - 1) ** 2 + x[2] ** 2)


def powell_singular(x: Any) -> float:
    a, b, c, d = x
    return float((a + 10 * b) ** 2 + 5 * (c - d) ** 2 + (b - 2 * c) ** 4 + 10 * (a - d) ** 4)


def nesterov(x: Any) -> float:
    return float((x[0] ** 2 + np.sum(np.diff(x) ** 2) + x[-1] ** 2) / 2 - x[0])


def skewed_quartic(x: Any) -> float:
    y = np.cumsum(x[::-1]) / len(x)
    return float(np.sum(y**2 + 0.1 * y**3 + 0.01 * y**4))


def sphere(x: Any) -> float:
    return float(x @ x)


def cut_valley(x: Any) -> float:
    return float(10 * (x[0] - x[1]) ** 2 + 10 * (x[1] - x[2]) ** 2 + (x[0] + 1) ** 2 + x[2] ** 2)


def named(
    f: Callable[[Any], float], x0: Sequence[float], sigma: float, budget: int, f_star: float = 0
) -> Case:
    table = f'name = "{f.__name__}"\nn = {len(x0)}'
    return Case(f.__name__, table, x0, sigma, budget, f, f_star=f_star)


CUT_VALLEY = """formula = "10*(x1 - x2)^2 + 10*(x2 - x3)^2 + (x1 + 1)^2 + x3^2"
lower = 0
upper = 4
strict_box = true"""

CASES = [
    Case("valley", 'formula = "100*(x1 - x2)^2 + (x1 + x2)^2"', [2, 2], 0.01, 5000, valley),
    named(rosenbrock, [-1.2, 1], 0.1, 5000),
    named(helical_valley, [-1, 0, 0], 1e-6, 5000),
    named(powell_singular, [3, -1, 0, 1], 1, 5000),
    named(nesterov, [0] * 8, 0.001, 10_000, f_star=-4 / 9),
    named(skewed_quartic, [1] * 10, 0.01, 10_000),
    Case(
        "dejong1", 'name = "dejong1"\nn = 30', np.linspace(-3, 2, 30).tolist(), 0.1, 20_000, sphere
    ),
    Case("valley in a box", CUT_VALLEY, [3, 1, 4], 0.01, 5000, cut_valley, f_star=1, box=(0, 4)),
    Case(
        "activity_network", 'name = "activity_network"', [8] * 13, 0, 10_000, None, SANLongestPath
    ),
    Case("inventory", 'name = "inventory"', [600, 600], 0, 1000, None, SSContMinCost),
]
NEARBY = replace(CASES[1], label="rosenbrock, from nearby", spread=0.05)


class NoisyFunction:
    """What SimOpt's solver asks of a problem. Its random points give it a first radius of 1."""

    minmax, gradient_available, model = (-1,), False, SimpleNamespace(n_rngs=0)

    def __init__(self, case: Case, f: Callable[[Any], float], seed: int) -> None:
        self.f, self.sigma, self.random = f, case.sigma, np.random.default_rng(seed)
        x0 = case.x0 + np.random.default_rng([seed, 1]).uniform(-1, 1, len(case.x0)) * case.spread
        self.dim, self.factors = len(x0), {"initial_solution": x0, "budget": case.budget}
        self.lower_bounds, self.upper_bounds = ((end,) * self.dim for end in case.box)

    def get_random_solution(self, _: Any) -> Any:
        return self.random.uniform(-2, 2, self.dim)

    def vector_to_factor_dict(self, _: Any) -> dict[str, float]:
        return {}

    def simulate(self, solution: Any, count: int) -> None:
        for value in self.random.normal(self.f(np.array(solution.x)), self.sigma, count):
            objective = SimpleNamespace(value=value.item, grad=lambda: None)
            solution.add_replicate_result(
                SimpleNamespace(objectives=[objective], stochastic_constraints=None)
            )


def simopt_end(case: Case, seed: int) -> list[float]:
    """As in Monro, the points of a simulation share their samples, and added noise is new."""
    problem = (
        NoisyFunction(case, case.f, seed)
        if case.f
        else case.simulation(fixed_factors={"budget": case.budget})
    )
    solver = ASTRODF(fixed_factors={"use_gradients": False, "crn_across_solns": not case.f})
    streams = [MRG32k3a(s_ss_sss_index=[seed + 3, i, 0]) for i in range(5)]
    solver.solution_progenitor_rngs, solver.rng_list = streams[: problem.model.n_rngs], streams[2:]
    return [float(entry) for entry in solver.run(problem)["solution"].iloc[-1]]


def monro_ends(monro: str, case: Case, x0: str, replications: int, budget: int) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        study, result = Path(folder, "study.toml"), Path(folder, "study.h5")
        study.write_text(STUDY.format(case=case, x0=x0, replications=replications, budget=budget))
        command = [monro, "run", str(study), "-o", str(result), "--threads=1", "--quiet"]
        subprocess.run(command, check=True, stderr=subprocess.DEVNULL)
        table = subprocess.check_output([monro, "export", result], text=True)
    return [float(run["f"]) for run in csv.DictReader(table.splitlines())]


def starts(case: Case) -> str:
    low, high = ([entry + side * case.spread for entry in case.x0] for side in (-1, 1))
    return f"{{ low = {low}, high = {high} }}" if case.spread else str(case.x0)


def true_f(monro: str, case: Case, x: list[float]) -> float:
    f = monro_ends(monro, case, str(x), 1, 0)[0]
    if case.f and not math.isclose(f, case.f(np.array(x)), rel_tol=1e-9, abs_tol=1e-12):
        raise SystemExit(f"{case.label}: Monro and NumPy have different functions")
    return f


def quartiles(case: Case, ends: list[float]) -> str:
    low, median, high = statistics.quantiles([f - case.f_star for f in ends], n=4)
    digits = 4 if case.simulation else 2
    return f"{median:.{digits}g} ({low:.{digits}g} to {high:.{digits}g})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--monro", default="build/monro")
    parser.add_argument("--replications", type=int, default=256)
    parser.add_argument("--peer-runs", type=int, default=31, help="0 leaves SimOpt out")
    flags = parser.parse_args()

    print("problem | n | sigma | evaluations | at x0 | Monro | SimOpt")
    for case in [*CASES, NEARBY]:
        start = true_f(flags.monro, case, list(case.x0)) - case.f_star
        own = monro_ends(flags.monro, case, starts(case), flags.replications, case.budget)
        peer = [true_f(flags.monro, case, simopt_end(case, i)) for i in range(flags.peer_runs)]
        facts = (case.label, len(case.x0), case.sigma, case.budget, f"{start:.4g}")
        print(
            *facts, *(quartiles(case, ends) for ends in (own, peer) if ends), sep=" | ", flush=True
        )


if __name__ == "__main__":
    main()
