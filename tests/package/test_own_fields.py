"""Fields in Python, and projections under a user's code."""

import numpy as np
import pytest

import monro

A = np.array([[1.0, 2.0], [-2.0, 0.5]])


def ends(problem, solver=None, solvers=None, **keys):
    study = {
        "replications": 9,
        "problem": {"name": "own", "x0": [1, 2], **keys},
        "solver": solver or {"name": "sgd", "a": 0.1},
        "stop": {"max_iterations": 6},
    }
    with monro.open(
        monro.run(study, problems={"own": problem}, solvers=solvers, force=True)
    ) as runs:
        return runs.x_final.values.reshape(9, 2), runs.f_final.values.ravel()


def turn(x):
    return x @ A.T


def noisy_turn(x, random):
    return turn(x) + random.normal(2)


def descent(run):
    x = run.x0
    while True:
        x = run.step(x - 0.1 * run.gradient(x))


def residual(x):
    return (turn(x) ** 2).sum(axis=-1)


@pytest.mark.parametrize("batch", [True, False])
def test_a_field_is_followed_and_its_residual_is_f(batch):
    x, f = ends(monro.Problem(field=turn, batch=batch))
    np.testing.assert_allclose(x[0], np.linalg.matrix_power(np.eye(2) - 0.1 * A, 6) @ [1, 2])
    np.testing.assert_allclose(f, residual(x))


def test_a_sampled_field_has_its_given_mean_or_a_reference_sample():
    x, f = ends(monro.Problem(field=turn, sample_field=noisy_turn))
    assert len(np.unique(x)) == x.size
    np.testing.assert_allclose(f, residual(x))
    same, estimate = ends(monro.Problem(sample_field=noisy_turn), reference_samples=256)
    assert np.array_equal(same, x)
    # The norm is off by at most that of the mean of 256 normal pairs.
    assert 0 < np.abs(np.sqrt(estimate) - np.sqrt(f)).max() < 4 / 16


def test_a_value_beside_a_field_is_f():
    problem = monro.Problem(lambda x: x[:, 0] - 5, sample_field=noisy_turn)
    x, f = ends(problem, {"name": "mmgd", "a": 0.1}, batch_size=3)
    np.testing.assert_allclose(f, x[:, 0] - 5)


def test_wrong_uses_of_a_field_are_refused():
    with pytest.raises(monro.InputError, match="has only a field"):
        ends(monro.Problem(field=turn), {"name": "spsa"})
    with pytest.raises(TypeError, match="a field and a gradient"):
        ends(monro.Problem(residual, turn, field=turn))
    generator = np.random.default_rng(0)
    with pytest.raises(monro.InputError, match=r"give it as sample_field\(x, random\)"):
        ends(monro.Problem(field=lambda x: x + generator.normal(size=x.shape)))


def test_a_solver_that_asks_a_field_for_a_value_fails():
    solvers = {"mine": lambda run: run.value(run.x0)}
    with pytest.warns(match="the problem has only a field"):
        _, f = ends(monro.Problem(field=turn), {"name": "mine"}, solvers)
    assert np.isinf(f).all()


def test_a_users_solver_is_projected_as_a_built_in_one_is():
    problem = monro.Problem(residual, field=turn)
    keys = {"projection": "simplex(x, total)", "parameters": {"total": 2}, "penalty": "x1"}
    x, f = ends(problem, {"name": "mine"}, {"mine": descent}, **keys)
    with pytest.warns(match="leave out the penalty"):
        assert np.array_equal(x, ends(problem, **keys)[0])
    np.testing.assert_allclose(x.sum(axis=1), 2)
    np.testing.assert_allclose(f, residual(x) + x[:, 0])
    with pytest.raises(monro.InputError, match="has no step size"):
        ends(problem, {"name": "mine"}, {"mine": descent}, projection="x/(1 + step_size)")


def test_a_plug_in_gives_a_field(built):
    study = {
        "replications": 1,
        "problem": {"name": "whirl", "x0": [1, 2]},
        "solver": {"name": "sgd", "a": 0.5},
        "stop": {"max_iterations": 4},
    }
    with monro.open(monro.run(study, plugins=built / "libunruly.so")) as runs:
        assert runs.error_final.item() == 5 * 1.25**4


def test_a_users_names_stay_theirs():
    problem = monro.Problem(
        lambda x, penalty: penalty + x[:, 0], lambda x, penalty: 0 * x + 1, options={"penalty": 1}
    )
    x, f = ends(problem, penalty=3)
    np.testing.assert_allclose(f, 3 + x[:, 0])
    study = {
        "replications": 1,
        "problem": {"name": "quadratic", "x0": [2]},
        "solver": {"name": "spsa"},
        "stop": {"max_iterations": 0},
    }
    path = monro.run(study, problems={"quadratic": lambda x: x[:, 0] + 5}, force=True)
    with monro.open(path) as runs:
        assert runs.f_final.item() == 7
