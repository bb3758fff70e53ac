import runpy
import threading

import numpy as np
import pytest
from scipy import stats

import monro


def first_step(replications=3, **keys):
    """One step of size 1 from 0, which ends at minus the gradient."""
    return {
        "replications": replications,
        "problem": {"name": "own", "x0": [0], **keys},
        "solver": {"name": "sagd", "a": 1, "A": 0},
        "stop": {"max_iterations": 1},
    }


def finals(study, problem, **flags):
    path = monro.run(study, problems={"own": problem}, force=True, **flags)
    with monro.open(path) as runs:
        return runs.x_final.values


def draws(draw, replications, batch=True):
    problem = monro.Problem(
        lambda x: x[..., 0],
        sample=lambda x, random: x[..., 0],
        sample_gradient=lambda x, random: -np.reshape(draw(random), x.shape),
        batch=batch,
    )
    return finals(first_step(replications), problem).ravel()


@pytest.mark.parametrize(
    "draw, law",
    [
        (lambda random: random.exponential(3), stats.expon(scale=3)),
        (lambda random: random.bernoulli(p=0.3), stats.bernoulli(0.3)),
        (lambda random: random.poisson(0.5), stats.poisson(0.5)),
        (lambda random: random.poisson(2500.5, 1), stats.poisson(2500.5)),
        (lambda random: random.lognormal(2, 2), stats.lognorm(np.log(2) ** 0.5, scale=2**0.5)),
    ],
)
def test_a_draw_is_the_quantile_of_a_uniform_one(draw, law):
    u = draws(lambda random: random.uniform(), 200)
    expected = law.ppf(1 - u if law.dist.name == "bernoulli" else u)
    np.testing.assert_allclose(draws(draw, 200), expected, rtol=1e-12)
    assert np.array_equal(draws(draw, 20, batch=False), draws(draw, 20))


def test_parameters_may_differ_from_point_to_point():
    def draw(random):
        coins = random.bernoulli(np.round(random.uniform(3)))
        assert coins.shape[1:] == (3,)
        return coins.sum(axis=1)

    expected = draws(lambda random: np.round(random.uniform(3)).sum(axis=1), 70)
    assert np.array_equal(draws(draw, 70), expected)


def test_a_bad_parameter_fails_the_run_and_names_the_line():
    with pytest.warns(UserWarning, match=r"p of bernoulli .* not 2 \(.*test_simulations.py:\d+"):
        draws(lambda random: random.bernoulli(2), 1)


def test_a_seed_is_a_whole_number_that_belongs_to_the_sample():
    def seed(random):
        assert type(random.seed) is int
        return random.seed

    seeds = draws(seed, 50, batch=False)
    assert len(set(seeds)) == 50
    assert seeds.min() >= 1 and 2**30 < seeds.max() < 2**31
    assert np.array_equal(seeds, draws(lambda random: random.seed, 50))


@pytest.mark.parametrize("solver", [{"name": "spsa", "a": 0.1}, {"name": "saa", "N": 20}])
def test_functions_of_one_point_give_the_runs_of_a_batch(solver):
    def problem(batch):
        return monro.Problem(
            sample=lambda x, random: -np.square(x - random.normal(2)).sum(axis=-1),
            sample_gradient=lambda x, random: -2 * (x - random.normal(2)),
            batch=batch,
        )

    start = {"low": 1, "high": [2, 3]}
    study = first_step(x0=start, maximize=True, scale=[2, 0.3], reference_samples=70)
    study |= {"solver": solver, "stop": {"max_iterations": 5}}
    assert np.array_equal(finals(study, problem(False), threads=2), finals(study, problem(True)))


def test_a_few_runs_of_one_point_spread_over_the_threads():
    everyone = threading.Barrier(3, timeout=60)

    def gradient(x):
        if x[0] == 0:  # and not at a probe
            everyone.wait()
        return x - 1

    problem = monro.Problem(lambda x: x[0], gradient, batch=False)
    assert (finals(first_step(), problem, threads=3) == 1).all()


@pytest.mark.parametrize("batch", [True, False])
def test_a_random_value_is_refused_at_the_start(batch, tmp_path):
    noise = np.random.default_rng(1)
    problem = monro.Problem(lambda x: x[..., 0] + noise.normal(), lambda x: x, batch=batch)
    with pytest.raises(monro.InputError, match=r"at the same x0.*sample\(x, random\)"):
        finals(first_step(), problem)
    assert list(tmp_path.iterdir()) == []


def test_a_value_that_differs_only_by_rounding_gets_a_warning():
    noise = np.random.default_rng(1)
    problem = monro.Problem(lambda x: x[:, 0] + 1 + 1e-14 * noise.normal(), lambda x: x + 1)
    with pytest.warns(UserWarning, match="at the same x0"):
        finals(first_step(), problem)


def test_options_keep_the_names_of_later_keys():
    problem = monro.Problem(
        lambda x, **options: x[:, 0],
        lambda x, **options: x - sum(options.values()),
        options=dict.fromkeys(["scale", "maximize", "x_star", "constants"]),
    )
    assert (finals(first_step(scale=0, maximize=1, x_star=2, constants=4), problem) == 7).all()


def test_a_maximised_result_opens_in_the_users_sign():
    hill = monro.Problem(lambda x: 5 - (x[:, 0] - 2) ** 2, lambda x: -2 * (x - 2), x_star=2)
    study = first_step(maximize=True, f_star=5, x0={"mean": [0], "sd": 1})
    study["problem"] = [study["problem"], {"name": "dejong1", "n": 1}]
    study |= {"solver": {"name": "sagd", "a": [0.2, 1e9]}, "stop": {"max_iterations": 30}}
    path = monro.run(study, problems={"own": hill})
    runs = monro.open(path, carry_forward=True)
    own = runs.sel(problem="own")
    assert np.array_equal(own.x_start, own.x.sel(iteration=0))
    assert runs.x_start.sel(problem="dejong1").isnull().all()
    assert np.array_equal(own.error, 5 - own.f)
    assert (own.f.sel(a=0.2, iteration=30) > own.f_start.sel(a=0.2)).all()
    assert (own.f_final.sel(a=1e9) == -np.inf).all()
    assert len(monro.curves(path, of="distance")) > 0


def test_the_external_simulator_is_led_to_its_best_settings(root):
    path = runpy.run_path(root / "examples/python/external_simulator.py")["path"]
    found = monro.open(path).x_final.median("replication")
    np.testing.assert_allclose(found, [350, 2], rtol=0.05)
