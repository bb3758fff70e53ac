"""Heavy tails, correlation, bias and dependence on x and k, each against its exact law."""

import numpy as np
import pytest
from conftest import ROOT
from noise_study import ends, recorded, study
from results import frame
from scipy import stats

LIMIT = 4  # standard errors
NOTHING = "trajectory = []"


def draws(monro, noise, runs=500, steps=40):
    """The noise of gradients, by cell, replication, iteration and variable."""
    return recorded(monro.result(study(noise, runs=runs, steps=steps)), "measured_gradient")[0]


def assert_mean(samples, expected):
    """Along the first axis, whose samples are independent."""
    error = samples.std(axis=0) / np.sqrt(len(samples))
    assert np.all(abs(samples.mean(axis=0) - expected) <= LIMIT * error + 1e-12)


def assert_law(samples, law, points):
    share = law.cdf(points)
    error = np.sqrt(share * (1 - share) / samples.size)
    assert np.all(abs((samples.reshape(-1, 1) <= points).mean(axis=0) - share) <= LIMIT * error)


def test_stable_draws_follow_scipy_and_their_characteristic_function(monro):
    tails = [0.3, 0.8, 1, 1.3, 1.7, 2]
    cells = draws(monro, f"sigma = 0.5\ndistribution = 'stable'\ntail = {tails}")
    t = np.array([0.2, 1, 2, 4])
    for tail, z in zip(tails, cells, strict=True):
        assert_law(z, stats.levy_stable(tail, 0, scale=0.5), np.array([-2, -0.5, 0.1, 0.7, 1.5]))
        assert_mean(np.cos(z.reshape(-1, 1) * t), np.exp(-((0.5 * t) ** tail)))


@pytest.mark.parametrize("tail", [0.6, 1.5])
def test_sums_and_means_of_stable_draws_are_stable(monro, tail):
    noise = f"sigma = 1\ndistribution = 'stable'\ntail = {tail}\nsamples = [1, 20]"
    single, mean = draws(monro, noise, runs=2000, steps=20)
    law, points = stats.levy_stable(tail, 0), np.array([-4, -1, 0.3, 2, 10])
    assert_law(single.sum(axis=1) / 20 ** (1 / tail), law, points)
    assert_law(mean / 20 ** (1 / tail - 1), law, points)


def test_t_draws_follow_scipy_at_any_degrees_of_freedom(monro):
    dfs = [0.1, 1, 2, 4.5, 1e6]
    cells = draws(monro, f"sigma = 3\ndistribution = 't'\ndf = {dfs}")
    for df, z in zip(dfs, cells, strict=True):
        assert stats.kstest(z.ravel(), stats.t(df, scale=3).cdf).pvalue > 1e-3


@pytest.mark.parametrize("samples", [1, 7])
@pytest.mark.parametrize("law", ["'stable'\ntail", "'t'\ndf"])
def test_a_tiny_index_gives_finite_draws_of_either_sign(monro, law, samples):
    noise = f"sigma = 1\nsamples = {samples}\ndistribution = {law} = [5e-324, 1e-30, 1e-3]"
    for z in draws(monro, noise, runs=100):
        assert 1e299 < abs(z).max() <= 1.0001e300
        assert_mean(np.sign(z).ravel(), 0)


def test_a_t_draw_is_right_far_beyond_the_root_of_the_largest_number(monro):
    (z,) = draws(monro, "sigma = 1\ndistribution = 't'\ndf = 0.004")
    for size in (1e100, 1e200, 1e290):  # the tail is a power, whose factor is 0.986
        assert_mean(abs(z).ravel() > size, 2 * stats.t(0.004).sf(1e10) * (size / 1e10) ** -0.004)


@pytest.mark.parametrize("rho", [0.8, -0.5])
def test_autocorrelated_noise_is_stationary_from_the_first_measurement(monro, rho):
    noise = f"sigma = 2\nsamples = 4\nautocorrelation = {rho}"
    path = monro.result(study(noise, runs=4000, steps=6))
    gradients, values = recorded(path, "measured_gradient", "measured_f")
    lags = abs(np.subtract.outer(range(6), range(6)))
    for z in (gradients[0, :, :, 2], values[0]):
        assert_mean(z[:, :, None] * z[:, None, :], rho**lags)
    assert_mean(gradients[0, :, :, 0] * gradients[0, :, :, 1], 0)
    assert_mean(gradients[0, :, :, 0] * values[0], 0)


def test_the_variance_of_the_iterate_under_autocorrelation(monro):
    rhos, a = np.array([-0.6, 0, 0.9]), 0.1
    noise = f"sigma = 0.5\nautocorrelation = {rhos.tolist()}"
    solver = f"name = 'sgd'\na = {a}"
    cells = ends(monro.result(study(noise, solver, runs=3000, steps=150, record=NOTHING)))
    c = 1 - 2 * a  # x <- c x - a z
    for rho, x in zip(rhos, cells, strict=True):
        assert_mean(x.ravel() ** 2, (0.5 * a) ** 2 / (1 - c**2) * (1 + c * rho) / (1 - c * rho))


def test_a_matrix_correlates_the_variables(monro):
    root = np.array([[1, 0, 0], [0.8, 0.6, 0], [-1, 0.5, 2]])
    noise = f"sigma = 0.5\ngradient = 'g + dot(C, z)'\nconstants = {{ C = {root.tolist()} }}"
    z = draws(monro, noise).reshape(-1, 3)
    assert_mean(z[:, :, None] * z[:, None, :], 0.25 * root @ root.T)


def test_a_bias_moves_the_limit_of_a_descent(monro):
    noise = """sigma = 0.3
        gradient = "g + z + bias*w"
        parameters = { bias = [0, 0.4] }
        constants = { w = "vector(i, 1, n, i)" }"""
    path = monro.result(study(noise, "name = 'sgd'\na = 0.1", runs=500, steps=150, record=NOTHING))
    for bias, x in zip([0, 0.4], ends(path), strict=True):
        assert_mean(x, -bias * np.array([1, 2, 3]) / 2)


def test_noise_that_grows_with_x_and_falls_with_k(monro):
    noise, a, steps = "sigma = 1.5\ngradient = 'g + norm(x)*z/sqrt(k + 1)'", 0.2, 6
    problem = "name = 'dejong1'\nx0 = [1, 2, 2]"
    text = study(noise, f"name = 'sgd'\na = {a}", problem, 20000, steps, NOTHING)
    (x,) = ends(monro.result(text))
    factors = (1 - 2 * a) ** 2 + 3 * (1.5 * a) ** 2 / np.arange(1, steps + 1)
    assert_mean((x**2).sum(axis=1), 9 * factors.prod())


def test_the_study_of_heavy_tails_finds_that_clipping_pays_only_under_them(monro):
    flags = ["--quiet", "--set", "replications=400", "--set", "record.trajectory=[]"]
    monro("run", ROOT / "studies" / "heavy-tails.toml", *flags)
    best = frame(monro, "compare", "heavy-tails.h5", "--statistic", "q99", "--by", "solver")
    q99 = best.pivot(index="tail", columns="solver", values="q99")
    assert q99.sgd[1.2] > 100 * q99.clipped_entries[1.2]
    assert q99.sgd[2] < 1.5 * q99.clipped_entries[2]
