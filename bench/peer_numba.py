"""The workloads in Numba: prange over replications, noise shared by cells, gain tables.

`prepare` takes one run at a time. `prepare_lanes` is Monro's own design written out by hand for one
solver and one problem: the innermost loops go across runs, so that LLVM vectorises them.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from workloads import Cells, Floats

Function = TypeVar("Function", bound=Callable[..., Any])
WINDOW = 10
LANES = 64
BLOCKS = 64  # of replications, each with a generator of its own
prange: Callable[[int], range] = numba.prange


def compiled(parallel: bool = False) -> Callable[[Function], Function]:
    decorator = numba.njit(parallel=parallel, fastmath=True, error_model="numpy")
    return cast(Callable[[Function], Function], decorator)


@compiled()
def rosenbrock(x: Floats) -> float:
    f = 0.0
    for i in range(0, len(x), 2):
        f += 100 * (x[i + 1] - x[i] * x[i]) ** 2 + (1 - x[i]) ** 2
    return f


@compiled()
def mmgd_run(noise: Floats, gains: Floats, good_step: float, theta: float) -> float:
    n = noise.shape[1] - 1
    x, window = np.zeros(n), np.empty(WINDOW)
    t = zeros = 0
    for k in range(len(noise)):
        value = rosenbrock(x) + noise[k, n]
        if k == 0:
            window[:] = value
        low = high = window[0]
        for j in range(1, WINDOW):
            low, high = min(low, window[j]), max(high, window[j])
        window[k % WINDOW] = value
        zeros = zeros + 1 if value > high and zeros <= WINDOW + 1 else 0
        if zeros > 0:
            continue
        if value < low:
            good_step *= theta
            length = good_step
        else:
            length = gains[t]
            t += 1
        for i in range(0, n, 2):
            slope = 200 * (x[i + 1] - x[i] * x[i])
            x[i] -= length * (noise[k, i] - 2 * (x[i] * slope + 1 - x[i]))
            x[i + 1] -= length * (noise[k, i + 1] + slope)
    return rosenbrock(x)


@compiled()
def mmgd_lanes(noise: Floats, gains: Floats, first_step: float, theta: float) -> Floats:
    n, lanes = noise.shape[1] - 1, noise.shape[2]
    x, window = np.zeros((n, lanes)), np.empty((WINDOW, lanes))
    value, length = np.empty(lanes), np.empty(lanes)
    good_step = np.full(lanes, first_step)
    t, zeros = np.zeros(lanes, np.uint64), np.zeros(lanes)
    for k in range(len(noise)):
        for r in range(lanes):
            value[r] = noise[k, n, r]
        for i in range(0, n, 2):
            a, b = x[i], x[i + 1]
            for r in range(lanes):
                value[r] += 100 * (b[r] - a[r] * a[r]) ** 2 + (1 - a[r]) ** 2
        if k == 0:
            window[:] = value
        for r in range(lanes):
            length[r] = gains[t[r]]
        for r in range(lanes):
            low = high = window[0, r]
            for j in range(1, WINDOW):
                low, high = min(low, window[j, r]), max(high, window[j, r])
            good, zero = value[r] < low, (value[r] > high) & (zeros[r] <= WINDOW + 1)
            good_step[r] *= theta if good else 1.0
            length[r] = good_step[r] if good else (0.0 if zero else length[r])
            t[r] += np.uint64(not (good | zero))
            zeros[r] = zeros[r] + 1 if zero else 0.0
        newest = window[k % WINDOW]
        for r in range(lanes):
            newest[r] = value[r]
        for i in range(0, n, 2):
            a, b, noise_a, noise_b = x[i], x[i + 1], noise[k, i], noise[k, i + 1]
            for r in range(lanes):
                slope = 200 * (b[r] - a[r] * a[r])
                a[r] -= length[r] * (noise_a[r] - 2 * (a[r] * slope + 1 - a[r]))
                b[r] -= length[r] * (noise_b[r] + slope)
    for r in range(lanes):
        value[r] = rosenbrock(x[:, r])
    return value


@compiled()
def fill_normal(generator: Any, draws: Floats, sigma: float) -> None:
    flat = draws.reshape(-1)
    for i in range(len(flat)):
        flat[i] = sigma * generator.standard_normal()


@compiled(parallel=True)
def mmgd(
    generators: Any,
    f: Floats,
    n: int,
    sigma: float,
    gains: Floats,
    a: Floats,
    theta: Floats,
    lanes: int,
) -> None:
    for block in prange(len(generators)):
        noise = np.empty((gains.shape[1], n + 1, lanes))
        for first in range(block * lanes, f.shape[1], len(generators) * lanes):
            fill_normal(generators[np.int64(block)], noise, sigma)
            for cell in range(len(f)):
                if lanes == 1:
                    own = noise.reshape(-1, n + 1)
                    f[cell, first] = mmgd_run(own, gains[cell], a[cell], theta[cell])
                else:
                    f[cell, first : first + lanes] = mmgd_lanes(
                        noise, gains[cell], a[cell], theta[cell]
                    )


@compiled()
def nesterov(x: Floats, u: Floats, distance: float) -> float:
    total = previous = 0.0
    for i in range(len(x)):
        here = x[i] + distance * u[i]
        total += (here - previous) ** 2
        previous = here
    return float((total + previous**2) / 2 - x[0] - distance * u[0])


@compiled()
def search_run(generator: Any, n: int, sigma: float, spsa: bool, rates: Floats, c: Floats) -> float:
    x, u = np.zeros(n), np.empty(n)
    for k in range(len(rates)):
        if spsa:
            bits = int(generator.random() * 2**32)
            for i in range(n):
                u[i] = 2.0 * (bits >> i & 1) - 1
        else:
            for i in range(n):
                u[i] = generator.standard_normal()
        rise = nesterov(x, u, c[k]) - nesterov(x, u, -c[k] if spsa else 0.0)
        rise += sigma * (generator.standard_normal() - generator.standard_normal())
        for i in range(n):
            x[i] -= rates[k] * rise * u[i]
    return nesterov(x, u, 0.0)


@compiled()
def add_nesterov_lanes(x: Floats, u: Floats, distance: float, weight: float, total: Floats) -> None:
    last = len(x) - 1
    for r in range(len(total)):
        first, end = x[0, r] + distance * u[0, r], x[last, r] + distance * u[last, r]
        total[r] += weight * ((first * first + end * end) / 2 - first)
    for i in range(last):
        for r in range(len(total)):
            gap = x[i + 1, r] - x[i, r] + distance * (u[i + 1, r] - u[i, r])
            total[r] += weight / 2 * gap * gap


@compiled()
def search_lanes(
    generator: Any, n: int, sigma: float, spsa: bool, rates: Floats, c: Floats, lanes: int
) -> Floats:
    x, u = np.zeros((n, lanes)), np.empty((n, lanes))
    rise, bits = np.empty(lanes), np.empty(lanes, np.int64)
    for k in range(len(rates)):
        if spsa:
            for r in range(lanes):
                bits[r] = int(generator.random() * 2**32)
            for i in range(n):
                for r in range(lanes):
                    u[i, r] = 1.0 if bits[r] >> i & 1 else -1.0
        else:
            fill_normal(generator, u, 1.0)
        for r in range(lanes):
            rise[r] = sigma * (generator.standard_normal() - generator.standard_normal())
        add_nesterov_lanes(x, u, c[k], 1.0, rise)
        add_nesterov_lanes(x, u, -c[k] if spsa else 0.0, -1.0, rise)
        for i in range(n):
            for r in range(lanes):
                x[i, r] -= rates[k] * rise[r] * u[i, r]
    rise[:] = 0
    add_nesterov_lanes(x, u, 0.0, 1.0, rise)
    return rise


@compiled(parallel=True)
def search(
    generators: Any,
    f: Floats,
    n: int,
    sigma: float,
    spsa: bool,
    rates: Floats,
    c: Floats,
    lanes: int,
) -> None:
    for block in prange(len(generators)):
        generator = generators[np.int64(block)]
        for first in range(block * lanes, f.shape[1], len(generators) * lanes):
            if lanes == 1:
                f[0, first] = search_run(generator, n, sigma, spsa, rates, c)
            else:
                f[0, first : first + lanes] = search_lanes(
                    generator, n, sigma, spsa, rates, c, lanes
                )


def prepare(cells: Cells, lanes: int = 1) -> Callable[[], Floats]:
    """Compiles, and gives the call to time."""
    n, sigma, solver = len(cells.x0[0]), cells.first("sigma"), cells.solver[0]
    a, offset, alpha, theta = (cells.columns[name] for name in ("a", "A", "alpha", "theta"))
    k = np.arange(cells.first("max_iterations"))
    blocks = min(BLOCKS, -(-cells.replications // lanes))
    generators = numba.typed.List(np.random.Generator(np.random.SFC64(i)) for i in range(blocks))

    def run(replications: int = cells.replications) -> Floats:
        f = np.empty((len(a), -(-replications // lanes) * lanes))
        gains = a[:, None] / (k + 1 + offset[:, None]) ** alpha[:, None]
        if solver == "mmgd":
            mmgd(generators, f, n, sigma, gains, a, theta, lanes)
        elif solver == "spsa":
            c = 0.1 / (k + 1) ** 0.101
            search(generators, f, n, sigma, True, gains[0] / (2 * c), c, lanes)
        else:
            mu = np.full(len(k), (8 * sigma**2 * n / (16 * (n + 6) ** 3)) ** 0.25)
            search(generators, f, n, sigma, False, 1 / (mu * 16 * (n + 4)), mu, lanes)
        return f[:, :replications]

    run(1)
    return run


def prepare_lanes(cells: Cells) -> Callable[[], Floats]:
    return prepare(cells, LANES)
