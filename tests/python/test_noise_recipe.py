"""The recipe in docs/random-numbers.md regenerates a run's noise."""

import re
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.special import ndtri

PAGE = Path(__file__).resolve().parents[2] / "docs" / "random-numbers.md"
RECIPE = {}
exec(re.search(r"```python\n(.*?)```", PAGE.read_text(), re.DOTALL)[1], RECIPE)

SIGMA, STEPS, N = 0.5, 40, 3


def student_t(u, df=5):
    return np.sqrt((df - 2) * (u[0::2] ** (-2 / df) - 1)) * np.cos(2 * np.pi * u[1::2])


def t(u, df=0.7):
    return np.sqrt(df * (u[0::2] ** (-2 / df) - 1)) * np.cos(2 * np.pi * u[1::2])


def stable(u, tail):
    angle, w = np.pi * (u[0::2] - 0.5), -np.log(u[1::2])
    base = np.cos((1 - tail) * angle) / (w * np.cos(angle))
    return np.sin(tail * angle) / np.cos(angle) * base ** (1 / tail - 1)


def autocorrelated(u, each, rho=0.9):
    z = ndtri(u).reshape(-1, each)
    for j in range(1, len(z)):
        z[j] = rho * z[j - 1] + np.sqrt(1 - rho**2) * z[j]
    return z.ravel()


DRAWS = {
    "distribution = 'normal'": ndtri,
    "samples = 4": lambda u: ndtri(u) / 2,
    "distribution = 'uniform'": lambda u: np.sqrt(3) * (2 * u - 1),
    "distribution = 'uniform', samples = 2": lambda u: np.sqrt(3) * (u[0::2] + u[1::2] - 1),
    "distribution = 'laplace'": lambda u: np.sign(0.5 - u) * np.log(1 - abs(2 * u - 1)) / 2**0.5,
    "distribution = 'student_t', df = 5": student_t,
    "distribution = 'cauchy'": lambda u: np.tan(np.pi * (u - 0.5)),
    "distribution = 't', df = 0.7": t,
    "distribution = 'stable', tail = 0.8": lambda u: stable(u, 0.8),
    "distribution = 'stable', tail = 1": lambda u: np.tan(np.pi * (u[0::2] - 0.5)),
    "distribution = 'stable', tail = 2": lambda u: stable(u, 2),
    "distribution = 'stable', tail = 1.5, samples = 8": lambda u: stable(u, 1.5) / 2,
    "autocorrelation = 0.9": autocorrelated,
}


@pytest.mark.parametrize("common", [True, False])
@pytest.mark.parametrize("generator", ["pcg64", "philox"])
@pytest.mark.parametrize("noise", DRAWS)
def test_numpy_regenerates_the_noise_of_a_run(monro, noise, generator, common):
    path = monro.result(f"""
        seed = 12345
        replications = 80
        generator = "{generator}"
        common_random_numbers = {str(common).lower()}
        noise = {{ sigma = {SIGMA}, {noise} }}
        stop = {{ max_iterations = {STEPS} }}
        record = {{ trajectory = ["x", "f", "measured_f", "measured_gradient"] }}
        problem = [{{ name = "dejong1" }}]
        solver = [{{ name = "mmgd", a = [0.1, 0.2] }}]
    """)
    cell, replication = 1, 71
    with h5py.File(path) as file:
        key = 0 if common else RECIPE["cell_key"](file["provenance/identity"].asstr()[cell])
        group = file["trajectories/dejong1/mmgd"]
        x, f, measured_f, measured_gradient = (
            group[name][cell, replication, :STEPS]
            for name in ("x", "f", "measured_f", "measured_gradient")
        )

    for purpose, stored in enumerate([measured_f - f, (measured_gradient - 2 * x).ravel()]):
        u = RECIPE["uniforms"](2 * STEPS * N, generator, 12345, replication, purpose, key)
        z = autocorrelated(u, stored.size // STEPS) if "auto" in noise else DRAWS[noise](u)
        expected = SIGMA * z[: stored.size]
        np.testing.assert_allclose(stored, expected, rtol=1e-10, atol=1e-12)
