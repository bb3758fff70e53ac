"""Writes tests/data/baseline_paths.csv: SciPy's Nelder-Mead, and the other methods' recurrences.

Usage, from the root: python tests/methods/baseline_paths.py > tests/data/baseline_paths.csv
The cases are those of derivative_free_test.cpp. Each method yields x_k and the evaluations so far.
"""

import itertools
import re
from pathlib import Path

import numpy as np
from scipy import linalg, optimize, special

recipe = {}
exec(
    re.findall(r"```python\n(.*?)```", Path("docs/random-numbers.md").read_text(), re.S)[0], recipe
)


def uniforms(purpose):
    return recipe["uniforms"](100_000, "pcg64", 7, 0, purpose)


class Measured:
    def __init__(self, f, sigma=0):
        self.f, self.noise, self.count = f, sigma * special.ndtri(uniforms(0)), 0

    def __call__(self, x):
        self.count += 1
        return self.f(x) + self.noise[self.count - 1]


def bowl(x):
    return x[0] ** 4 + x[0] ** 2 + x[0] * x[1] + x[1] ** 2


def chain(x):
    return (x[0] ** 2 + np.sum(np.diff(x) ** 2) + x[-1] ** 2) / 2 - x[0]


def nelder_mead(f, x, bounds=None):
    path = []
    options = {"xatol": -1, "maxiter": 100}

    def note(best):
        path.append((best.copy(), f.count))

    optimize.minimize(f, x, method="Nelder-Mead", bounds=bounds, callback=note, options=options)
    return path


def spsa2(f, x, ratio=2, delta=0.01, max_step=0.25):
    n, hessians = len(x), [np.eye(len(x))]
    for k, draw in enumerate(uniforms(3)):
        u, v = np.reshape([int(draw * 2 ** (i + 1)) % 2 * 2 - 1 for i in range(2 * n)], (2, n))
        c = 0.1 / (k + 1) ** 0.101
        y = [f(x + side * c * u + second * c * v) for second in (0, ratio) for side in (1, -1)]
        change = ((y[2] - y[0]) - (y[3] - y[1])) / (ratio * c * v)
        estimate = np.outer(change, 1 / (2 * c * u))
        hessians.append((estimate + estimate.T) / 2)
        mean = np.mean(hessians, axis=0)
        root = linalg.sqrtm(mean @ mean + delta / (k + 1) * np.eye(n))
        step = np.linalg.solve(root, (y[0] - y[1]) / (2 * c * u)) / (k + 1 + 10 * n) ** 0.602
        x = x - step * min(1, max_step / np.linalg.norm(step))
        yield x, f.count


def cma_es(f, m, sigma=0.01, size=6):
    n = 2
    w = np.log((size + 1) / 2) - np.log(np.arange(1, size + 1))
    good, bad = w[w > 0], w[w < 0]
    mu, mu_bad = good.sum() ** 2 / (good @ good), bad.sum() ** 2 / (bad @ bad)
    cs, cc = (mu + 2) / (n + mu + 5), (4 + mu / n) / (n + 4 + 2 * mu / n)
    ds = 1 + 2 * max(0, np.sqrt((mu - 1) / (n + 1)) - 1) + cs
    c1, cmu = 2 / ((n + 1.3) ** 2 + mu), 2 * (mu + 1 / mu - 1.75) / ((n + 2) ** 2 + mu)
    alpha = min(1 + c1 / cmu, 1 + 2 * mu_bad / (mu + 2), (1 - c1 - cmu) / (n * cmu))
    w = np.r_[good / good.sum(), -alpha * bad / bad.sum()]
    chi = np.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n))
    cov, axes, ps, pc = np.eye(n), np.eye(n), np.zeros(n), np.zeros(n)
    for k, z in enumerate(special.ndtri(uniforms(2))[:12_000].reshape(-1, size, n)):
        # The eigenvectors keep the order and the signs that are nearest to the last ones.
        vectors = np.linalg.eigh(cov)[1]
        vectors = vectors[:, np.abs(axes.T @ vectors).argmax(axis=1)]
        axes = vectors * np.sign(np.diag(axes.T @ vectors))
        y = z * np.sqrt(np.diag(axes.T @ cov @ axes)) @ axes.T
        y = y[np.argsort([f(m + sigma * row) for row in y])]
        mean, whiten = np.maximum(w, 0) @ y, np.linalg.inv(linalg.sqrtm(cov))
        m = m + sigma * mean
        ps = (1 - cs) * ps + np.sqrt(cs * (2 - cs) * mu) * whiten @ mean
        sigma *= np.exp(cs / ds * (np.linalg.norm(ps) / chi - 1))
        h = np.linalg.norm(ps) / np.sqrt(1 - (1 - cs) ** (2 * k + 2)) < (1.4 + 2 / (n + 1)) * chi
        pc = (1 - cc) * pc + h * np.sqrt(cc * (2 - cc) * mu) * mean
        active = w * np.where(w < 0, n / np.sum((y @ whiten) ** 2, axis=1), 1)
        cov = (1 + c1 * (1 - h) * cc * (2 - cc) - c1 - cmu * w.sum()) * cov
        cov += c1 * np.outer(pc, pc) + cmu * (y.T * active) @ y
        yield m, f.count


CASES = {
    "simplex": (60, nelder_mead(Measured(optimize.rosen), [-1.2, 1])),
    "noisy_simplex": (60, nelder_mead(Measured(chain, 0.05), [0, 2, -3])),
    "boxed_simplex": (25, nelder_mead(Measured(bowl), [1, 1], [(0.4, 1.02), (-1, 2)])),
    "spsa2": (25, spsa2(Measured(chain, 0.001), np.array([0, 2, -3.0]))),
    "cma_es": (25, cma_es(Measured(optimize.rosen), np.array([-1.2, 1]))),
}
if __name__ == "__main__":
    print("case,evaluations,x")
    for case, (steps, path) in CASES.items():
        for x, evaluations in itertools.islice(path, steps):
            print(case, evaluations, " ".join(f"{entry:.12g}" for entry in x), sep=",")
