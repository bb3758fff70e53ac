"""The workloads in JAX: jit, vmap and scan in float64, one device a core, noise shared by cells."""

import os
from collections.abc import Callable
from typing import Any

import numpy as np
from workloads import Cells, Floats

CORES = len(os.sched_getaffinity(0))
os.environ["XLA_FLAGS"] = f"--xla_force_host_platform_device_count={CORES}"

import jax  # noqa: E402 - reads XLA_FLAGS when imported
import jax.numpy as jnp  # noqa: E402
from jax import Array  # noqa: E402

jax.config.update("jax_enable_x64", True)

WINDOW = 10
# Runs are the last axis of every array. About this many replications at once were fastest.
WIDTH_IN_GRID, WIDTH_ALONE = 64, 4200


def rosenbrock(a: Array, b: Array) -> Array:
    return jnp.sum(100 * (b - a * a) ** 2 + (1 - a) ** 2, axis=0)


def nesterov(x: Array) -> Array:
    return (x[0] ** 2 + jnp.sum((x[1:] - x[:-1]) ** 2, axis=0) + x[-1] ** 2) / 2 - x[0]


def gain_table(cells: Cells) -> Array:
    a, offset, alpha = (cells.columns[name][:, None] for name in ("a", "A", "alpha"))
    return jnp.asarray(a / (np.arange(cells.first("max_iterations")) + 1 + offset) ** alpha)


def mmgd(cells: Cells, width: int, key: Array) -> Array:
    pairs, sigma = len(cells.x0[0]) // 2, cells.first("sigma")
    iterations = int(cells.first("max_iterations"))

    def one_cell(gains: Array, first_step: Array, theta: Array) -> Array:
        def step(state: Any, inputs: Any) -> tuple[Any, None]:
            a, b, window, good_step, t, zeros = state
            k, step_key = inputs
            noise = sigma * jax.random.normal(step_key, (2 * pairs + 1, width))
            value = rosenbrock(a, b) + noise[-1]
            window = jnp.where(k == 0, value, window)
            good = value < window.min(axis=0)
            zero = (value > window.max(axis=0)) & (zeros <= WINDOW + 1)
            good_step = jnp.where(good, good_step * theta, good_step)
            length = jnp.where(good, good_step, jnp.where(zero, 0, gains[t]))
            slope = 200 * (b - a * a)
            a = a - length * (noise[:pairs] - 2 * (a * slope + 1 - a))
            b = b - length * (noise[pairs:-1] + slope)
            window = window.at[k % WINDOW].set(value)
            return (a, b, window, good_step, t + ~(good | zero), (zeros + 1) * zero), None

        x, counter = jnp.zeros((pairs, width)), jnp.zeros(width, jnp.int32)
        start = (x, x, jnp.zeros((WINDOW, width)), jnp.full(width, first_step), counter, counter)
        end, _ = jax.lax.scan(
            step, start, (jnp.arange(iterations), jax.random.split(key, iterations))
        )
        return rosenbrock(end[0], end[1])

    options = (jnp.asarray(cells.columns[name]) for name in ("a", "theta"))
    return jax.vmap(one_cell)(gain_table(cells), *options)


def derivative_free(cells: Cells, width: int, key: Array) -> Array:
    n, sigma = len(cells.x0[0]), cells.first("sigma")
    iterations = int(cells.first("max_iterations"))
    mu = (8 * sigma**2 * n / (16 * (n + 6) ** 3)) ** 0.25

    def spsa(x: Array, inputs: Any) -> tuple[Array, None]:
        step_key, gain, c = inputs
        sign_key, noise_key = jax.random.split(step_key)
        bits = jax.random.bits(sign_key, (width,), jnp.uint32)
        u = 2.0 * (bits >> jnp.arange(n, dtype=jnp.uint32)[:, None] & 1) - 1
        noise = sigma * jax.random.normal(noise_key, (2, width))
        rise = nesterov(x + c * u) + noise[0] - nesterov(x - c * u) - noise[1]
        return x - gain / (2 * c) * rise * u, None

    def stars(x: Array, inputs: Any) -> tuple[Array, None]:
        draws = jax.random.normal(inputs[0], (n + 2, width))
        rise = nesterov(x + mu * draws[:n]) - nesterov(x) + sigma * (draws[n] - draws[n + 1])
        return x - rise / (mu * 16 * (n + 4)) * draws[:n], None

    c = 0.1 / (np.arange(iterations) + 1) ** 0.101
    inputs = (jax.random.split(key, iterations), gain_table(cells)[0], c)
    step = spsa if cells.solver[0] == "spsa" else stars
    return nesterov(jax.lax.scan(step, jnp.zeros((n, width)), inputs)[0])[None]


def prepare(cells: Cells) -> Callable[[], Floats]:
    """Compiles, and gives the call to time."""
    method = mmgd if cells.solver[0] == "mmgd" else derivative_free
    width = WIDTH_IN_GRID if len(cells.x0) > 1 else WIDTH_ALONE
    blocks = -(-cells.replications // (width * CORES))
    keys = jax.random.split(jax.random.key(1), (CORES, blocks))

    def on_one_core(own_keys: Array) -> Any:
        return jax.lax.map(lambda key: method(cells, width, key), own_keys)

    compiled = jax.pmap(on_one_core).lower(keys).compile()

    def run() -> Floats:
        f: Floats = np.moveaxis(np.asarray(compiled(keys)), 2, 0).reshape(len(cells.x0), -1)
        return f[:, : cells.replications]

    return run
