"""Writes tests/data/astro_df_paths.csv: the iterates of simoptlib 1.2.4 on the noise of Monro.

Usage, from the root: python tests/methods/astro_df_paths.py > tests/data/astro_df_paths.csv
The cases are those of astro_df_test.cpp. Only the departures that the manual lists are patched in.
"""

import math
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np
from baseline_paths import Measured, chain
from scipy import optimize
from simopt.solver import Budget
from simopt.solvers import astrodf

LEVEL = 100  # far from 0, so that the rule for a mean of high relative variance never applies


def norm(v: Any) -> float:
    """A point on the edge of the trust region is within it, and near lengths are equal."""
    is_gradient = getattr(v, "base", None) is not None  # a view of the model's coefficients
    length = float(np.linalg.norm(v))
    return length if is_gradient else float(f"{length:.10g}") * (1 - 1e-9) * (length > 1e-7)


astrodf.norm = norm


class Solver(astrodf.ASTRODF):
    given_kappa = 0.0
    recent: list[list[Any]] = []  # the sites of 12 iterations

    def perform_adaptive_sampling(self, *arguments: Any, compute_kappa: bool = False) -> None:
        self.kappa = self.given_kappa
        super().perform_adaptive_sampling(*arguments)

    def evaluate_model(self, s: Any, q: Any) -> float:
        slopes, squares = q.ravel()[1:].reshape(2, -1)
        rise, tiny = float(slopes @ s + squares @ s**2), 1e-6 * abs(slopes @ s).item()
        return rise if abs(rise) > tiny else tiny if self.iteration_count % 2 else -tiny

    def get_rotated_basis_interpolation_points(self, *arguments: Any) -> Any:
        """In the order of the variables, in which Monro draws the noise."""
        *first, axes, reused = arguments
        rows = np.argsort([*np.flatnonzero(axes[0]), *np.flatnonzero(axes[0] == 0)])
        axes = axes[[0, *rows[rows > 0]]]
        return super().get_rotated_basis_interpolation_points(*first, axes, reused)

    def construct_model(self) -> Any:
        *model, sites = super().construct_model()  # with those of the discarded models
        self.design = sites[-2 * self.problem.dim - 1 :]
        return *model, self.design

    def iterate(self) -> None:
        known = len(self.visited_pts_list)
        super().iterate()
        new = [site for site in self.design[1:] if site in self.visited_pts_list[known:]]
        self.recent = [*self.recent[-11:], [*new, self.visited_pts_list[-1], self.design[0]]]
        latest_first = {id(site): site for sites in self.recent[::-1] for site in sites[::-1]}
        self.visited_pts_list = list(latest_first.values())


def path(f: Callable[[Any], float], sigma: float, x0: list[float], kappa: float) -> Any:
    measure, n = Measured(f, sigma), len(x0)

    def simulate(solution: Any, count: int) -> None:
        for _ in range(count):
            value = LEVEL + measure(np.array(solution.x))
            objective = SimpleNamespace(value=value.item, grad=lambda: None)
            solution.add_replicate_result(
                SimpleNamespace(objectives=[objective], stochastic_constraints=None)
            )

    solver = Solver(fixed_factors={"crn_across_solns": False})
    solver.given_kappa, solver.budget, solver.rng_list = kappa, Budget(10_000), [None, None]
    solver.problem = SimpleNamespace(
        dim=n,
        minmax=(-1,),
        gradient_available=False,
        factors={"initial_solution": x0},
        lower_bounds=[-math.inf] * n,
        upper_bounds=[math.inf] * n,
        get_random_solution=lambda _: np.random.random(n),
        vector_to_factor_dict=lambda _: {},
        simulate=simulate,
    )
    solver._initialize_solving()
    solver.delta_k, solver.delta_max = 1.0, 1e6
    while True:
        solver.iterate()
        yield solver.incumbent_x, measure.count


def quartic(x: Any) -> float:
    return float(x[0] ** 4 + x[0])


CASES = {
    "valley": (17, path(optimize.rosen, 0.5, [-1.2, 1], 1000)),
    "chain": (16, path(chain, 0.01, [0, 2, -3, 1, 0.5], 100)),
    "wide": (6, path(chain, 0.01, [math.sin(i) for i in range(1, 17)], 1)),
    "line": (8, path(quartic, 1, [2.2], 20)),
    "shallow": (8, path(lambda x: 1e-4 * chain(x), 1e-7, [0, 2, -3], 1)),
}
print("case,evaluations,x")
for case, (steps, iterates) in CASES.items():
    for _, (x, evaluations) in zip(range(steps), iterates, strict=False):
        print(case, evaluations, " ".join(f"{entry:.9g}" for entry in x), sep=",")
