"""Times SPSA on a simulation in NumPy: through Monro, and as a loop written by hand."""

import argparse
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

import monro

Array = NDArray[np.float64]
CUSTOMERS, ITERATIONS, FINAL_SAMPLES = 250, 500, 1024


class Uniforms(Protocol):
    def uniform(self, *shape: int) -> Array: ...


def queue(x: Array, random: Uniforms) -> Array:
    """The mean time in a queue with the service rate x, plus a cost for that rate."""
    gaps = -np.log(random.uniform(CUSTOMERS)) / 1.5
    services = -np.log(random.uniform(CUSTOMERS)) / x
    stay, total = np.zeros(len(x)), np.zeros(len(x))
    for i in range(CUSTOMERS):
        stay = services[:, i] + np.maximum(stay - gaps[:, i], 0)
        total += stay
    return np.asarray(total / CUSTOMERS + 0.1 * x[:, 0] ** 2)


class NumpyRandom:
    def __init__(self, rows: int, generator: np.random.Generator) -> None:
        self.rows, self.generator = rows, generator

    def uniform(self, *shape: int) -> Array:
        return self.generator.random((self.rows, *shape))


def by_hand(gains: list[float], replications: int) -> float:
    generator = np.random.default_rng(1)
    a = np.repeat(gains, replications)[:, None]
    x, random = np.full(a.shape, 5.0), NumpyRandom(len(a), generator)
    for k in range(ITERATIONS):
        c, u = 0.1 / (k + 1) ** 0.101, generator.choice([-1.0, 1.0], x.shape)
        rise = queue(x + c * u, random) - queue(x - c * u, random)
        x = np.maximum(x - a / (k + 11) ** 0.602 * rise[:, None] / (2 * c) * u, 2)
    final = NumpyRandom(FINAL_SAMPLES, generator)
    return float(np.median([queue(np.tile(row, (FINAL_SAMPLES, 1)), final).mean() for row in x]))


def with_monro(gains: list[float], replications: int, folder: Path) -> float:
    study = {
        "replications": replications,
        "problem": {"name": "queue", "x0": [5], "lower": 2, "reference_samples": FINAL_SAMPLES},
        "solver": {"name": "spsa", "a": gains},
        "stop": {"max_iterations": ITERATIONS},
        "record": {"trajectory": ["x"]},
    }
    problems = {"queue": monro.Problem(sample=queue)}
    path = monro.run(study, folder / "queue.h5", problems=problems, force=True)
    return float(monro.export(path)["f"].median())


def timed(action: Callable[[], float]) -> tuple[float, float]:
    start = time.process_time()
    result = action()
    return time.process_time() - start, result


def race(gains: list[float], replications: int, repeats: int, folder: Path) -> None:
    ours, theirs = [], []
    for _ in range(repeats):
        ours.append(timed(lambda: with_monro(gains, replications, folder)))
        theirs.append(timed(lambda: by_hand(gains, replications)))
    seconds = [statistics.median(seconds for seconds, _ in side) for side in (ours, theirs)]
    print(
        f"{len(gains)} x {replications} runs: Monro {seconds[0]:.2f} s, by hand {seconds[1]:.2f} s,"
        f" ratio {seconds[0] / seconds[1]:.2f}; median f {ours[0][1]:.4f} and {theirs[0][1]:.4f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    repeats = parser.parse_args().repeats
    with tempfile.TemporaryDirectory() as folder:
        race([0.3], 100, repeats, Path(folder))
        race([0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6], 20, repeats, Path(folder))


if __name__ == "__main__":
    main()
