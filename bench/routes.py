"""Times clipped momentum on Rosenbrock's function by each route, and by hand outside Monro.

Each figure is processor time on one core, in ns for a run and iteration: the least of the rounds,
without compiling. The median final f shows that they agree.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import jax
import jax.numpy as jnp
import numpy as np
from equations import CLIPPED, GAINS, Study, processor_seconds
from own_solver import slope, value
from peer_numba import LANES, compiled, fill_normal
from workloads import ROOT, Floats

import monro

jax.config.update("jax_enable_x64", True)

RATES = np.linspace(1e-5, 1e-4, 64)
BETA, LIMIT, SIGMA, START, ITERATIONS = 0.9, 2.0, 0.1, 0.5, 1000
Side = Callable[[int, int], tuple[float, float]]  # (n, replications) to seconds and the median f


@compiled()
def clipped_lanes(noise: Floats, a: float, x: Floats) -> None:
    n = len(x)
    m, g, factor = np.zeros((n, LANES)), np.empty((n, LANES)), np.empty(LANES)
    for k in range(len(noise)):
        for r in range(LANES):
            factor[r] = 0
        for i in range(0, n, 2):
            for r in range(LANES):
                rise = 200 * (x[i + 1, r] - x[i, r] * x[i, r])
                first = noise[k, i, r] - 2 * (x[i, r] * rise + 1 - x[i, r])
                second = noise[k, i + 1, r] + rise
                g[i, r], g[i + 1, r] = first, second
                factor[r] += first * first + second * second
        for r in range(LANES):
            factor[r] = min(1.0, LIMIT / np.sqrt(factor[r]))
        for i in range(n):
            for r in range(LANES):
                m[i, r] = BETA * m[i, r] + factor[r] * g[i, r]
                x[i, r] -= a * m[i, r]


def in_numba(n: int, replications: int) -> Floats:
    generator, noise = np.random.Generator(np.random.SFC64(1)), np.empty((ITERATIONS, n, LANES))
    x = np.full((replications // LANES, len(RATES), n, LANES), START)
    for block in x:
        fill_normal(generator, noise, SIGMA)
        for cell, a in zip(block, RATES, strict=True):
            clipped_lanes(noise, a, cell)
    return x.swapaxes(2, 3).reshape(-1, n)


def jax_block(n: int, key: Any) -> Any:
    def step(state: Any, noise: Any) -> Any:
        (a, b), m = state
        rise = 200 * (b - a * a)
        g = jnp.stack([-2 * (a * rise + 1 - a), rise]) + noise
        m = BETA * m + g * jnp.minimum(1, LIMIT / jnp.sqrt(jnp.sum(g * g, axis=(0, 1))))
        return (state[0] - RATES[:, None] * m, m), None

    x = jnp.full((2, n // 2, len(RATES), LANES), START)
    noise = SIGMA * jax.random.normal(key, (ITERATIONS, 2, n // 2, 1, LANES))
    return jax.lax.scan(step, (x, jnp.zeros_like(x)), noise)[0][0]


jitted_block = jax.jit(jax_block, static_argnums=0)


def in_jax(n: int, replications: int) -> Floats:
    keys = jax.random.split(jax.random.key(1), replications // LANES)
    return np.stack([jitted_block(n, key) for key in keys]).transpose(0, 3, 4, 2, 1).reshape(-1, n)


def clipped_batch(run: Any, a: float) -> None:
    x, m = run.x0, 0.0
    while True:
        g = run.gradient(x)
        m = BETA * m + g * np.minimum(1, LIMIT / np.linalg.norm(g, axis=1, keepdims=True))
        x = run.step(x - a * m)


def in_numpy(n: int, replications: int) -> Floats:
    generator, x = np.random.default_rng(1), np.full((len(RATES), replications, n), START)
    m = np.zeros_like(x)
    for _ in range(ITERATIONS):
        noise = generator.normal(0, SIGMA, (replications, n))
        g = slope(x.reshape(-1, n)).reshape(x.shape) + noise
        m = BETA * m + g * np.minimum(1, LIMIT / np.linalg.norm(g, axis=2, keepdims=True))
        x -= RATES[:, None, None] * m
    return x.reshape(-1, n)


def by_hand(ends: Callable[[int, int], Floats]) -> Side:
    def side(n: int, replications: int) -> tuple[float, float]:
        start = time.process_time()
        x = ends(n, replications)
        return time.process_time() - start, float(np.median(value(x)))

    return side


def with_monro(folder: Path, solver: str, run: Callable[[Path], float]) -> Side:
    def side(n: int, replications: int) -> tuple[float, float]:
        study = folder / "study.toml"
        study.write_text(Study(solver, n, replications=replications).text(ITERATIONS))
        seconds = run(study)
        with h5py.File(f"{study}.h5") as result:
            return seconds, float(np.median(result["runs/f"]))

    return side


def command(*flags: str, **environment: str) -> Callable[[Path], float]:
    words = [str(ROOT / "build" / "monro"), "run", "--force", "--quiet", "--threads=1", *flags]
    return lambda study: processor_seconds([*words, str(study), "-o", f"{study}.h5"], environment)


def in_python(study: Path) -> float:
    start = time.process_time()
    solvers = {"clipped": monro.Solver(clipped_batch, options={"a": 0.1}, batch=True)}
    monro.run(study, f"{study}.h5", solvers=solvers, force=True, threads=1)
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=7)
    repeats = parser.parse_args().repeats
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    named = f"name = 'clipped'\n{GAINS}"
    plugin = f"--plugin={ROOT / 'build' / 'bench' / 'libbench_clipped.so'}"
    with tempfile.TemporaryDirectory() as name:
        study = partial(with_monro, Path(name))
        sides = {  # each with its replications
            "equations": (study(CLIPPED, command()), 1024),
            "equations, interpreted": (study(CLIPPED, command(MONRO_INTERPRET="1")), 1024),
            "Python, batch": (study(named, in_python), 256),
            "C++ plug-in": (study(named, command(plugin)), 64),
            "Numba across runs": (by_hand(in_numba), 1024),
            "JAX": (by_hand(in_jax), 256),
            "NumPy": (by_hand(in_numpy), 64),
        }
        for n in (2, 10):
            rounds = [[side(n, runs) for side, runs in sides.values()] for _ in range(repeats)]
            print(f"n = {n}")
            for (label, (_, runs)), results in zip(
                sides.items(), zip(*rounds, strict=True), strict=True
            ):
                seconds, median = min(results)
                steps = runs * len(RATES) * ITERATIONS
                print(f"  {label:24} {1e9 * seconds / steps:7.1f} ns, median f {median:.5f}")


if __name__ == "__main__":
    main()
