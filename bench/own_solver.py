"""Times a batch solver in NumPy: inside Monro, and as the same loop without it."""

import argparse
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import monro

Array = NDArray[np.float64]
SIGMA, ITERATIONS = 0.1, 1000


def slope(x: Array) -> Array:
    a, bend = x[:, ::2], 200 * (x[:, 1::2] - x[:, ::2] ** 2)
    return np.stack([-2 * (a * bend + 1 - a), bend], axis=2).reshape(x.shape)


def value(x: Array) -> Array:
    return np.asarray((100 * (x[:, 1::2] - x[:, ::2] ** 2) ** 2 + (1 - x[:, ::2]) ** 2).sum(1))


def momentum(x: Array, gradient: Callable[[Array], Array], step: Callable[[Array], Array]) -> Array:
    m = np.zeros_like(x)
    for _ in range(ITERATIONS):
        m = 0.9 * m + gradient(x)
        x = step(x - 2e-4 * m)
    return x


def by_hand(runs: int, n: int) -> float:
    noise = np.random.default_rng(1)
    start = np.zeros((runs, n))
    x = momentum(start, lambda x: slope(x) + SIGMA * noise.standard_normal(x.shape), lambda x: x)
    return float(np.median(value(x)))


def with_monro(runs: int, n: int, problem: str, folder: Path) -> float:
    study = {
        "replications": runs,
        "problem": {"name": problem, "n": n, "x0": 0},
        "noise": {"sigma": SIGMA},
        "solver": {"name": "mine"},
        "stop": {"max_iterations": ITERATIONS},
        "record": {"trajectory": []},
    }
    solver = monro.Solver(lambda run: momentum(run.x0, run.gradient, run.step), batch=True)
    problems = {"in_numpy": monro.Problem(value, slope)}
    path = monro.run(
        study, folder / "own.h5", problems=problems, solvers={"mine": solver}, force=True
    )
    return float(monro.summary(path)["median"][0])


def race(runs: int, n: int, repeats: int, folder: Path) -> None:
    sides: dict[str, Callable[[], float]] = {
        "by hand": lambda: by_hand(runs, n),
        "built-in problem": lambda: with_monro(runs, n, "rosenbrock", folder),
        "NumPy problem": lambda: with_monro(runs, n, "in_numpy", folder),
    }
    times: dict[str, list[float]] = {name: [] for name in sides}
    medians = {}
    for _ in range(repeats):
        for name, side in sides.items():
            start = time.process_time()
            medians[name] = side()
            times[name].append(time.process_time() - start)
    print(f"{runs} runs, n = {n}")
    for name, samples in times.items():
        seconds = statistics.median(samples)
        ratio = seconds / statistics.median(times["by hand"])
        print(f"  {name:17} {seconds:6.3f} s {ratio:5.2f} x, median f {medians[name]:.4f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    repeats = parser.parse_args().repeats
    with tempfile.TemporaryDirectory() as folder:
        for runs, n in [(1000, 10), (100, 10), (1000, 2), (200, 100)]:
            race(runs, n, repeats, Path(folder))


if __name__ == "__main__":
    main()
