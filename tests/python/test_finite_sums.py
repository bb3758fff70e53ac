"""Reshuffling, epochs, full gradients and a solver's batch_size."""

import itertools
import math

import numpy as np
import pytest
from finite_sums import Table
from results import frame, read_group
from test_noise_recipe import RECIPE

ROWS, FEATURES = 53, 3
SGD = 'name = "sgd"\na = 0.02'
SVRG = """parameters = { a = 0.02 }
start = "anchor = x; full = 0"
update = '''
anchor = if(mod(k, problem_rows) == 0, x, anchor)
full = if(mod(k, problem_rows) == 0, full_gradient(x), full)
x = x - a*(gradient(x) - again(anchor) + full)'''"""
TABLE = Table("ridge", ROWS, FEATURES)


def study(solver=SGD, keys="", stop="max_epochs = 3", runs=3, problem=None, kept='"evaluations"'):
    table = f'name = "ridge"\nsynthetic = {{ rows = {ROWS}, features = {FEATURES} }}'
    return f"""replications = {runs}
[[problem]]
label = "p"
{problem or table}
{keys}
[[solver]]
label = "s"
{solver}
[stop]
{stop}
[record]
trajectory = [{kept}]
"""


def reshuffled(size):
    return f'sampling = "reshuffle"\nbatch_size = {size}'


def results(monro, text, *flags):
    path = monro.result(text, "--force", *flags)
    return read_group(path) | read_group(path, "trajectories/p/s")


# With a size of 1 and no trajectory the runs sprint across the epochs' ends, and with 2 up to them.
@pytest.mark.parametrize("size", [1, 2, 10, 40, 52])
@pytest.mark.parametrize("gains", [[0.02], [0.01, 0.02, 0.03]], ids=["alone", "shared"])
def test_reshuffling_follows_the_recipe_and_pays_for_each_row(monro, size, gains):
    kept = results(monro, study(f'name = "sgd"\na = {gains}', reshuffled(size), kept=""))
    steps = 3 * math.ceil(ROWS / size)
    assert (kept["iterations"] == steps).all()
    assert (kept["evaluations"] == 3 * ROWS * FEATURES).all()
    for (cell, gain), run in itertools.product(enumerate(gains), range(3)):
        x = np.zeros(FEATURES)
        for k in range(steps):
            x -= gain * TABLE.gradient(x, TABLE.minibatch(run, k, size, reshuffle=True))
        np.testing.assert_allclose(kept["x_final"][cell, run], x, rtol=1e-11)


def test_each_epoch_has_every_row_once_in_a_new_order(monro):
    standing = 'update = "x = x + 0*gradient(x)"'
    text = study(standing, reshuffled(1), kept='"measured_gradient"')
    epochs = results(monro, text)["measured_gradient"][0, :, :-1, 0].reshape(9, ROWS)
    of_rows = np.sort(-2 * TABLE.y * TABLE.a[:, 0])
    np.testing.assert_allclose(np.sort(epochs), np.tile(of_rows, (9, 1)), rtol=1e-12)
    assert len(np.unique(epochs, axis=0)) == 9


def test_runs_that_fall_out_of_step_each_keep_their_own_epochs(monro):
    method = 'update = "x = x - if(uniform() < 0.6, gradient(x) + again(0)/8, 0)/50"'
    kept = results(monro, study(method, reshuffled(10), "max_iterations = 40", runs=19, kept=""))
    for run in range(19):
        x, spent = np.zeros(FEATURES), 0
        for number in range((RECIPE["uniforms"](40, "pcg64", 0, run, 3) < 0.6).sum()):
            rows = TABLE.minibatch(run, number, 10, reshuffle=True)
            x = x - (TABLE.gradient(x, rows) + TABLE.gradient(0 * x, rows) / 8) / 50
            spent += 2 * len(rows) * FEATURES
        assert kept["evaluations"][0, run] == spent
        np.testing.assert_allclose(kept["x_final"][0, run], x, rtol=1e-11)


@pytest.mark.parametrize(
    ("solver", "dearest_step"),
    [
        ('name = "mmgd"\na = 0.02', 50 * (FEATURES + 1)),
        ('name = "sgd"\na = 0.02\nrepeats = 3', 103 * FEATURES),
        ('name = "spsa"\na = 0.02\nc = 0.1\nsame_sample = [false, true]', 100),
        ('name = "nelder_mead"', 50),  # it goes on until a value is too dear
        # The second of each pair is the short one, and is used most.
        ('update = "x = x - (gradient(x) + gradient(x) + again(x) + again(x))/99"', 59 * FEATURES),
    ],
)
def test_short_minibatches_leave_no_step_unpaid_or_untaken(monro, solver, dearest_step):
    kept = results(monro, study(solver, reshuffled(50), "max_epochs = 40", kept=""))
    left = 40 * ROWS * FEATURES - kept["evaluations"]
    assert (kept["status"] == 2).all()
    assert (left >= 0).all() and (left < dearest_step).all()


def test_reshuffling_lessens_the_error_with_a_higher_power_of_the_step(monro):
    """With a constant step a, the error at an epoch's end is of the order of a with fresh samples,
    and of a^2 or less with reshuffling (Mishchenko, Khaled and Richtárik, 2020)."""
    runs, solver = 400, 'name = "sgd"\na = [0.001, 0.004]'
    keys = 'sampling = ["fresh", "reshuffle"]'
    errors = results(monro, study(solver, keys, "max_epochs = 200", runs, kept=""))["error"]
    logs = np.log(errors.mean(axis=1))
    margin = 4 * np.sqrt((errors.var(axis=1) / errors.mean(axis=1) ** 2).sum() / runs)
    assert logs[1] - logs[0] == pytest.approx(math.log(4), abs=margin)
    assert logs[3] - logs[2] > 2 * math.log(4) + margin
    assert (logs[:2] - logs[2:] > math.log(10) + margin).all()


def test_svrg_converges_at_a_linear_rate(monro):
    runs = 200
    text = study(SVRG, stop="max_epochs = 60", runs=runs, kept='"x", "evaluations"')
    kept = results(monro, text)
    at_anchors = kept["x"][0, :, : 20 * ROWS + 1 : ROWS]
    # A full gradient and two for each step: three epochs from anchor to anchor.
    assert (kept["evaluations"][0, :, 20 * ROWS] == 60 * ROWS * FEATURES).all()
    logs = np.log(np.linalg.norm(at_anchors - kept["x_star"][0], axis=2))
    early, late = logs[:, 4] - logs[:, 12], logs[:, 12] - logs[:, 20]
    assert early.mean() > 8 * math.log(2)
    assert abs((early - late).mean()) < 4 * (early - late).std() / math.sqrt(runs)


@pytest.mark.parametrize("name", ["ridge", "logistic"])
def test_a_full_gradient_is_exact_in_the_solvers_terms(monro, name):
    problem = f'name = "{name}"\nsynthetic = {{ rows = {ROWS}, features = 3 }}\nlambda = 0.1'
    keys = "batch_size = 5\nscale = [1, 2, 4]\nupper = 0.25\n[noise]\nsigma = 1"
    text = study('update = "x = x - full_gradient(x)/50"', keys, "max_epochs = 7", problem=problem)
    assert "full_gradient is exact" in monro("run", monro.study(text)).stderr
    kept, x, table = results(monro, text), np.zeros(3), Table(name, ROWS, 3, 0.1)
    for _ in range(7):
        x = np.minimum(x - np.array([1, 4, 16]) * table.gradient(x) / 50, 0.25)
    np.testing.assert_allclose(kept["x_final"][0], [x] * 3, rtol=1e-12)
    np.testing.assert_array_equal(kept["evaluations"][0, 0], np.arange(8) * ROWS * 3)


def test_only_the_runs_that_take_a_full_gradient_pay_and_no_epoch_moves_on(monro):
    method = 'update = "x = x - if(uniform() < 0.3, full_gradient(x), gradient(x))/50"'
    text = study(method, reshuffled(10), "max_epochs = 9", runs=19, kept="")
    assert monro("run", monro.study(text), "--quiet").stderr == ""
    kept = results(monro, text)
    for run in range(19):
        x, rows_left, numbers = np.zeros(FEATURES), 9 * ROWS, itertools.count()
        for u in RECIPE["uniforms"](99, "pcg64", 0, run, 3):
            rows = range(ROWS) if u < 0.3 else TABLE.minibatch(run, next(numbers), 10, True)
            if len(rows) > rows_left:
                break
            x, rows_left = x - TABLE.gradient(x, rows) / 50, rows_left - len(rows)
        assert kept["evaluations"][0, run] == (9 * ROWS - rows_left) * FEATURES
        np.testing.assert_allclose(kept["x_final"][0, run], x, rtol=1e-11)


def test_a_condition_that_is_nan_pays_for_neither_side_and_still_ends(monro):
    method = 'update = "g = if(sqrt(-1 - x1^2), gradient(x), gradient(x)); output = 0*x0"'
    kept = results(monro, study(method, kept=""))
    assert (kept["evaluations"] == 0).all() and (kept["status"] == 2).all()


def test_epochs_set_the_budget_and_tell_scenarios_apart(monro):
    solver = 'name = "sgd"\na = ["1/max_evaluations", "max_epochs/1000"]'
    text = study(solver, "intercept = true", "max_epochs = [0.5, 2, 9]\nmax_evaluations = 1000")
    kept = results(monro, text.replace('"evaluations"', ""))
    np.testing.assert_array_equal(kept["max_evaluations"], np.repeat([106, 424, 1000], 2))
    np.testing.assert_array_equal(kept["evaluations"][:, 0], np.repeat([104, 424, 1000], 2))
    np.testing.assert_array_equal(kept["a"], [1 / 106, 0.0005, 1 / 424, 0.002, 0.001, 0.009])
    assert sorted(frame(monro, "compare", "study.h5")["rank"]) == [1, 1, 1, 2, 2, 2]


def test_a_study_without_the_new_keys_gains_no_column(monro):
    kept = results(monro, study(stop="max_iterations = 2"))
    assert not {"problem_sampling", "batch_size", "max_epochs"} & set(kept)


PROBLEMS = {
    "table": f'name = "logistic"\nsynthetic = {{ rows = {ROWS}, features = 2 }}',
    "reshuffled": 'name = "ridge"\nsynthetic = { rows = 53, features = 2 }\nsampling = "reshuffle"',
    "formula": 'formula = "-(x1-z)^2"\nrandom.z = { sd = 1 }\nx0 = [1]\nmaximize = true\nscale = 2',
    "simulation": 'name = "newsvendor"',
}


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("solver", [SGD, 'name = "spsa"\na = 0.01\nc = 0.1', 'name = "cma_es"'])
def test_a_solvers_batch_size_wins_with_the_bits_of_the_problems(monro, problem, solver):
    sizes, given = "batch_size = [1, 7, 40]", {"problem": PROBLEMS[problem], "kept": '"x"'}
    of_problem = results(monro, study(solver, sizes, "max_evaluations = 2000", **given))
    text = study(f"{solver}\n{sizes}", "batch_size = 7", "max_evaluations = 2000", **given)
    of_solver = results(monro, text)
    assert list(of_solver["batch_size"]) == [1, 7, 40]
    for name in ("x", "evaluations", "f", "status"):
        np.testing.assert_array_equal(of_solver[name], of_problem[name])
    monro("replay", "study.h5", "--cell=2", "--replication=1")


def test_batch_sizes_are_ranked_and_tuned_at_equal_epochs(monro):
    """A step of 0.1 is noisy on single rows, and five steps on all rows do not get far."""
    solver = 'name = "sgd"\na = 0.1\nbatch_size = [1, 8, 53]'
    monro.result(study(solver, 'sampling = "reshuffle"', "max_epochs = 5", runs=100))
    assert list(frame(monro, "compare", "study.h5")["batch_size"])[0] == 8

    ranges = 'a = { from = 0.03, to = 0.1 }\nbatch_size = { from = 1, to = 53, scale = "log" }'
    text = study(f'name = "sgd"\n{ranges}', 'sampling = "reshuffle"', "max_epochs = 5", runs=50)
    finalists = frame(monro, "tune", monro.study(text, "open"), "--quiet", "-o", "tuned.h5")
    (winner,) = finalists[finalists["winner"] == "yes"]["batch_size"]
    assert winner == int(winner) and 1 < winner < 27
    assert (read_group(monro.folder / "tuned.h5")["evaluations"] == 5 * ROWS * FEATURES).all()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"problem": 'name = "dejong1"'}, "max_epochs: counts passes over a table"),
        ({"stop": "max_epochs = 1e18"}, "max_epochs: comes to more than"),
        ({"solver": f"{SGD}\nbatch_size = 54"}, "batch_size: must be at most the 53 rows"),
        ({"solver": 'name = "saa"\nbatch_size = 5'}, "batch_size: unknown key for saa"),
        ({"keys": 'sampling = "shuffle"'}, "reshuffle"),
        (
            {"solver": f"{SGD}\nbatch_size = 2", "problem": 'name = "dejong1"', "stop": None},
            "batch_size: the problem p draws no samples",
        ),
        (
            {"solver": 'update = "x = -full_gradient(x)"', "problem": PROBLEMS["formula"]}
            | {"stop": None},
            "full_gradient needs the rows of a table",
        ),
    ],
)
def test_refusals(monro, changes, message):
    changes = {key: value or "max_iterations = 3" for key, value in changes.items()}
    assert message in monro.refusal("run", monro.study(study(**changes)))
