"""Measures and `when` with users' problems and solvers, and in xarray."""

import numpy as np
import pytest

import monro

MEASURES = {"best": "running_min(f)", "slope": "norm(true_gradient)", "left": "x1 < 0"}


def bowl_study(solver, **changes):
    return {
        "replications": 70,
        "problem": {"name": "bowl", "x0": [1, 2]},
        "noise": {"sigma": 1},
        "solver": solver,
        "stop": {"max_iterations": 30, "when": "f < 0.01"},
        "record": {"measures": MEASURES, "trajectory": ["x", "best"]},
    } | changes


class Bowl:
    def __init__(self):
        self.values = self.gradients = 0

    def value(self, x):
        self.values += x.size // 2
        return (x**2).sum(-1)

    def gradient(self, x):
        self.gradients += x.size // 2
        return 2 * x

    def problems(self, batch):
        problem = monro.Problem(self.value, gradient=self.gradient, batch=batch, revision="1")
        return {"bowl": problem}


def descend(run):
    x = run.x0
    while True:
        x = run.step(x - 0.1 * run.gradient(x))


@pytest.mark.filterwarnings("ignore:.*for scoring")
@pytest.mark.parametrize("batch", [False, True])
@pytest.mark.parametrize("own_batch", [None, False, True])
def test_measures_of_python_code_agree_with_numpy(batch, own_batch):
    solver = {"name": "sgd", "a": 0.1} if own_batch is None else {"name": "own"}
    solvers = {"own": monro.Solver(descend, batch=bool(own_batch))}
    path = monro.run(bowl_study(solver), problems=Bowl().problems(batch), solvers=solvers)
    result = monro.open(path)
    f = (result.x**2).sum("variable", skipna=False).values
    np.testing.assert_array_equal(result.best, np.minimum.accumulate(f, -1))
    np.testing.assert_array_equal(result.best_final, np.nanmin(f, -1))
    np.testing.assert_allclose(result.slope_final, 2 * np.sqrt(result.f_final))
    np.testing.assert_array_equal(result.left_final, result.x_final[:, 0] < 0)
    met = (f < 0.01).any(-1)
    assert 10 < met.sum() < 65
    np.testing.assert_array_equal(result.status, np.where(met, 1, 2))
    np.testing.assert_array_equal(result.iterations, np.where(met, (f < 0.01).argmax(-1), 30))

    assert result.best.attrs["long_name"] == MEASURES["best"]
    carried = monro.open(path, carry_forward=True).best
    np.testing.assert_array_equal(carried, np.fmin.accumulate(f, -1))


@pytest.mark.filterwarnings("ignore:.*for scoring")
def test_a_measure_calls_the_problem_no_more_than_it_must():
    def calls(**record):
        bowl = Bowl()
        study = bowl_study({"name": "sgd", "a": 0.1}, stop={"max_iterations": 30}, record=record)
        monro.run(study, problems=bowl.problems(True), force=True)
        return np.array([bowl.values, bowl.gradients])

    bare = calls(trajectory=[])
    ends = {"twice": "2*f", "slope": "norm(true_gradient)", "tilt": "true_gradient[1]"}
    assert list(calls(trajectory=[], measures=ends) - bare) == [0, 70]
    assert list(calls(trajectory=["twice"], every=10, measures=ends) - bare) == [70 * 4, 70]
    both = {"best": "running_min(f)", "worst": "running_max(f)"}
    assert list(calls(trajectory=["f", "best"], measures=both) - bare) == [70 * 31, 0]


def test_a_true_f_that_raises_gives_nan_and_ends_no_run():
    def picky(x):
        if 0.4 < x[0] < 0.45:
            raise ValueError("not here")
        return x @ x

    problems = {"bowl": monro.Problem(picky, gradient=lambda x: 2 * x, batch=False)}
    changes = {"noise": {}, "stop": {"max_iterations": 10}, "replications": 2}
    path = monro.run(bowl_study({"name": "sgd", "a": 0.1}, **changes), problems=problems)
    result = monro.open(path)
    assert (result.status == 2).all()
    assert list(np.isnan(result.best[0])) == [False] * 4 + [True] * 7  # x1 is 0.8^k


def test_measures_of_a_plug_in_s_simulation(plugin, root):
    changes = {"record.measures.best": "running_min(f)", "replications": 3, "record.every": 4}
    changes |= {"stop.max_iterations": 20, "record.trajectory": ["f"]}
    study = root / "examples" / "cpp" / "queue.toml"
    with pytest.warns(UserWarning, match="running_. measure needs it at every iterate"):
        thinned = monro.run(study, "thinned.h5", set=changes, plugins=plugin)
        full = monro.run(study, "full.h5", set=changes | {"record.every": 1}, plugins=plugin)
    least = monro.open(full).f.min("iteration")
    np.testing.assert_array_equal(monro.open(thinned).best_final, least)
