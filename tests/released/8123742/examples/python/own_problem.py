import numpy as np
from numpy.typing import NDArray

import monro

Array = NDArray[np.float64]


def value(x: Array, k: float) -> Array:
    return k * (x[:, 1] - x[:, 0] ** 2) ** 2 + (1 - x[:, 0]) ** 2


def gradient(x: Array, k: float) -> Array:
    bend = 2 * k * (x[:, 1] - x[:, 0] ** 2)
    return np.stack([-2 * x[:, 0] * bend - 2 * (1 - x[:, 0]), bend], axis=1)


study = {
    "replications": 100,
    "problem": {"name": "valley", "x0": [0, 0], "k": [10, 100], "f_star": 0},
    "noise": {"sigma": 0.1},
    "solver": {"name": "mmgd", "a": 2e-3},
    "stop": {"max_iterations": 500},
}
valley = monro.Problem(value, gradient, options={"k": 100})
path = monro.run(study, "valley.h5", problems={"valley": valley}, force=True)
print(monro.summary(path)[["problem_k", "median"]])
