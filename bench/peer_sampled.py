"""The studies of bench/sampled.py as short scripts, in float64 and on one core.

The cells of a replication share its minibatch, which is drawn with replacement. Each function
prepares a call, which gives the final points by replication, variable and cell.
"""

import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numba
import numpy as np
from peer_jax import jax, jnp  # type: ignore[attr-defined]
from scipy.optimize import minimize
from workloads import Floats

BATCH = 32
Call = Callable[[], Floats]


@dataclass(frozen=True)
class Model:
    name: str
    a: Floats
    y: Floats  # -1 or 1 for logistic

    def loss(self, z: Any, y: Any, xp: Any = np) -> Any:
        return (z - y) ** 2 if self.name == "ridge" else xp.logaddexp(0, -y * z)

    def slope(self, z: Any, y: Any, xp: Any = np) -> Any:
        return 2 * (z - y) if self.name == "ridge" else -y / (1 + xp.exp(y * z))

    def f(self, w: Floats) -> Floats:
        return np.array([self.loss(self.a @ each, self.y[:, None]).mean(axis=0) for each in w])


def with_numpy(model: Model, steps: Floats, replications: int) -> Call:
    def call() -> Floats:
        random = np.random.default_rng(1)
        w = np.zeros((replications, model.a.shape[1], steps.shape[1]))
        for step in steps:
            rows = random.integers(len(model.y), size=(replications, BATCH))
            a = model.a[rows]
            w -= step / BATCH * (a.transpose(0, 2, 1) @ model.slope(a @ w, model.y[rows, None]))
        return w

    return call


def with_jax(model: Model, steps: Floats, replications: int, true_f: bool = False) -> Call:
    table, y = jnp.asarray(model.a), jnp.asarray(model.y)[:, None]

    def iterate(w: Any, given: Any) -> Any:
        step, rows = given
        f = model.loss(table @ w, y, jnp).mean(axis=0) if true_f else None
        return w - step / BATCH * (table[rows].T @ model.slope(table[rows] @ w, y[rows], jnp)), f

    def replicate(key: Any) -> Any:
        rows = jax.random.randint(key, (len(steps), BATCH), 0, len(y), dtype=jnp.int32)
        return jax.lax.scan(iterate, jnp.zeros((table.shape[1], steps.shape[1])), (steps, rows))

    keys = jax.random.split(jax.random.key(1), replications)
    compiled = jax.jit(lambda keys: jax.lax.map(replicate, keys)).lower(keys).compile()
    return lambda: np.asarray(jax.block_until_ready(compiled(keys))[0])


def tiled_by_hand(model: Model, steps: Floats, replications: int, program: Path) -> Call:
    given = np.r_[replications, len(steps), np.c_[model.a, model.y].ravel(), steps.ravel()]
    return lambda: np.frombuffer(subprocess.check_output(program, input=given.tobytes())).reshape(
        replications, -1, steps.shape[1]
    )


def newsvendor_with_numba(steps: Floats, replications: int) -> Call:
    @numba.njit  # type: ignore[untyped-decorator]
    def loop(steps: Floats, replications: int) -> Floats:
        np.random.seed(1)
        orders = np.full((replications, 1, steps.shape[1]), 50.0)
        for replication in range(replications):
            x = orders[replication, 0]
            for k in range(len(steps)):
                demand = np.random.normal(100, 20)
                for cell in range(len(x)):
                    x[cell] = max(x[cell] - steps[k, cell] * (1 - 4 * (x[cell] <= demand)), 0)
        return orders

    loop(steps, 1)
    return lambda: np.asarray(loop(steps, replications))


def with_scipy(model: Model, replications: int, tolerance: float) -> Call:
    def f_and_gradient(w: Floats) -> tuple[float, Floats]:
        z = model.a @ w
        return model.loss(z, model.y).mean(), model.slope(z, model.y) @ model.a / len(z)

    def solve() -> Floats:
        start, options = np.zeros(model.a.shape[1]), {"gtol": tolerance, "ftol": 0}
        return np.asarray(
            minimize(f_and_gradient, start, jac=True, method="L-BFGS-B", options=options).x
        )

    return lambda: np.array([solve() for _ in range(replications)])[:, :, None]
