import time

import numpy as np
import pytest

import monro

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*fixed samples")


def run_problem(problem, replications=10, solver="spsa", **keys):
    study = {
        "replications": replications,
        "problem": {"name": "own", "n": 10, "x0": 1, **keys},
        "solver": {"name": solver, "a": 0.05},
        "stop": {"max_iterations": 8},
    }
    return monro.export(monro.run(study, problems={"own": problem}, force=True))


def run_solver(function, replications=10, **keys):
    study = {
        "replications": replications,
        "problem": {"name": "dejong1", **keys},
        "noise": {"sigma": 0.1},
        "solver": {"name": "own"},
        "stop": {"max_iterations": 20},
    }
    return monro.export(monro.run(study, solvers={"own": function}, force=True))


def bowl(x):
    return (x**2).sum(axis=-1)


def descent(move, batch=True):
    def solve(run):
        x = run.x0
        while True:
            x = run.step(x - 0.1 * move(run.gradient(x), run))

    return monro.Solver(solve, batch=batch)


@pytest.mark.parametrize(
    "keys", [{}, {"x0": 0}, {"n": 3, "upper": 1, "maximize": True, "scale": 1e-3}, {"n": 1}]
)
@pytest.mark.parametrize(
    "value",
    [
        lambda x: np.sum(x**2) + np.abs(x).sum(axis=1),
        lambda x: bowl(x) - x.max() - 1e6,
        lambda x: x.sum(axis=1) / len(x),
        lambda x: x[:, 0] + x[0, 0],
        lambda x: bowl(x)[::-1],
        lambda x: np.squeeze(bowl(x) + x.mean()),
    ],
)
def test_a_value_that_mixes_its_rows_is_refused(value, keys, tmp_path):
    with pytest.raises(monro.InputError, match="value mixes the rows of x.*axis=1"):
        run_problem(value, **keys)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "method, function",
    [
        ("gradient", lambda x: x / np.linalg.norm(x)),
        ("sample", lambda x, random: bowl(x) + random.normal().mean()),
        ("sample", lambda x, random: np.random.default_rng(random.seed).normal(size=len(x))),
        ("sample_gradient", lambda x, random: x + random.normal(10)[0]),
    ],
)
def test_each_function_of_a_problem_is_checked(method, function):
    functions = {"value": bowl, "sample": lambda x, random: bowl(x), method: function}
    with pytest.raises(monro.InputError, match=f" {method} mixes the rows"):
        run_problem(monro.Problem(**functions))


@pytest.mark.parametrize("n, value", [(10, lambda x: sum(x**2)), (2, lambda x: x[0] * x[1])])
def test_a_function_of_one_point_does_not_pass_for_a_square_batch(n, value):
    with pytest.raises(monro.InputError, match="batch=False"):
        run_problem(value, replications=n, n=n)


def test_a_slight_dependence_gets_a_warning():
    with pytest.warns(UserWarning, match="depends slightly on the other rows"):
        run_problem(lambda x: bowl(x) + 1e-6 * np.sum(x**2))


@pytest.mark.parametrize("n", [1, 3, 10, 300])
@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_rounding_in_blas_is_no_mixing(n, kind):
    matrix = np.random.default_rng(1).normal(size=(n, 500)).astype(kind) / n
    problem = monro.Problem(
        lambda x: np.tanh(x.astype(kind) @ matrix).sum(axis=1) - 1e3,
        lambda x: x.astype(kind) @ matrix @ matrix.T / 500,
    )
    assert set(run_problem(problem, solver="sagd", n=n).status) == {"exhausted"}


def test_a_result_that_is_all_rounding_is_no_mixing():
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(10, 10)))[0].astype(np.float32)
    assert len(run_problem(lambda x: bowl(x.astype(np.float32) @ turn) - bowl(x), x0=0.5)) == 10


@pytest.mark.parametrize("chance", [0.03, 0.5])
def test_a_simulation_with_its_own_noise_is_not_refused(chance):
    noise = np.random.default_rng(2)
    problem = monro.Problem(sample=lambda x, random: bowl(x) + (noise.random(len(x)) < chance))
    for _ in range(15):
        assert len(run_problem(problem, 1, reference_samples=1)) == 1


def test_a_function_need_not_be_defined_at_the_probes():
    def picky(x):
        if (x > 1).any():
            raise ValueError("too high")
        return bowl(x)

    for value in (picky, lambda x: np.where((x > 1).any(axis=1), np.nan, bowl(x))):
        runs = run_problem(monro.Problem(value, lambda x: 2 * x), solver="sagd")
        assert set(runs.status) == {"exhausted"}


def test_probes_keep_to_the_box():
    seen = []
    box = {"n": 3, "x0": [0, 5, -2], "lower": [-1e-3, 5, -2], "upper": [0, 5, 7], "scale": 100}
    run_problem(lambda x: seen.extend(x) or bowl(x), strict_box=True, **box)
    assert np.all((np.array(seen) >= box["lower"]) & (np.array(seen) <= box["upper"]))


def test_a_slow_simulator_is_called_four_times_for_the_checks():
    away = []

    def sample(x, random):
        if x[0] != 1:
            away.append(x)
            time.sleep(0.01)
        return x[0] + random.normal()

    problem = monro.Problem(sample=sample, batch=False)
    study = {
        "replications": 2,
        "problem": {"name": "own", "x0": [1], "reference_samples": 1},
        "solver": {"name": "idle", "a": [1, 2, 3]},
        "stop": {"max_iterations": 1},
    }
    idle = monro.Solver(lambda run, a: None, options={"a": None})
    monro.run(study, problems={"own": problem}, solvers={"idle": idle})
    assert len(away) == 4


@pytest.mark.parametrize("most", [1, 70])
def test_a_function_that_fails_only_on_batches_is_rerun_and_says_why(most):
    def narrow(x):
        if len(x) > most:
            raise MemoryError("too wide")
        return bowl(x)

    with pytest.warns(UserWarning, match="problem 'own' failed on a batch.*MemoryError: too wide"):
        runs = run_problem(narrow, 100)
    assert runs.equals(run_problem(bowl, 100))


@pytest.mark.parametrize("replications", [1, 100])
@pytest.mark.parametrize("keys", [{}, {"n": 1}, {"lower": -9, "maximize": True, "scale": 2}])
@pytest.mark.parametrize(
    "move",
    [
        lambda g, run: g * min(1, 1 / np.linalg.norm(g)),
        lambda g, run: g / len(g),
        lambda g, run: g / (1 + np.abs(g).max()) if run.k > 1 else g,
        lambda g, run: g + np.random.default_rng(run.seed).normal(size=g.shape),
    ],
)
def test_a_solver_that_mixes_its_rows_is_refused(move, keys, replications):
    with pytest.raises(monro.InputError, match="solver 'own' mixes its rows.*axis=1"):
        run_solver(descent(move), replications, **keys)


def test_tune_refuses_such_a_solver_too(study):
    def solve(run, a):
        return run.x0 - a * run.gradient(run.x0).mean(axis=0)

    study["solver"] = {"name": "own", "a": {"from": 0, "to": 1}}
    with pytest.raises(monro.InputError, match="mixes its rows"):
        monro.tune(study, solvers={"own": monro.Solver(solve, options={"a": None}, batch=True)})


def test_a_solver_that_fails_only_on_batches_is_rerun_and_says_why():
    careless = descent(lambda g, run: g / np.linalg.norm(g, axis=1))
    careful = descent(lambda g, run: g / np.linalg.norm(g, axis=1, keepdims=True))
    with pytest.warns(UserWarning, match="solver 'own' failed on a batch.*broadcast"):
        runs = run_solver(careless)
    assert runs.equals(run_solver(careful))


def backtracking(run):
    x = run.x0
    while True:
        g, f, size = run.gradient(x), run.value(x), np.ones((len(x), 1))
        for _ in range(5):
            if not (worse := run.value(x - size * g) > f).any():
                break
            size[worse] /= 2
        x = run.step(x - size * g)


@pytest.mark.parametrize("n", [1, 3, 10])
def test_sound_solvers_pass(n):
    noise = np.random.default_rng(3)
    turn = np.eye(n, dtype=np.float32) + np.float32(0.01)
    for solver in (
        monro.Solver(backtracking, batch=True),
        descent(lambda g, run: g + run.random.normal(n)),
        descent(lambda g, run: g + noise.normal(size=g.shape)),
        descent(lambda g, run: g.astype(np.float32) @ turn),
    ):
        assert set(run_solver(solver, n=n).status) == {"exhausted"}
