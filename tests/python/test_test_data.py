"""test_data and its measures, against NumPy."""

import io

import h5py
import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import dump_svmlight_file

STUDY = """
replications = 11
common_random_numbers = false
[[problem]]
name = "{name}"
data = "train"
lambda = 0.1
{keys}
[[solver]]
name = "sgd"
a = [0.01, 0.05]
[stop]
max_iterations = 30
{stop}
[record]
{record}
"""
KEYS = 'test_data = "test"\nresponse = "y"\ncategorical = ["colour"]\n'


def sample(rows, seed, colours=("blue", "green", "red")):
    random = np.random.default_rng(seed)
    a, b, noise = random.normal(size=(3, rows))
    y = np.where(a - b + noise > 0, "yes", "no")
    return pd.DataFrame({"a": 2 * a + 1, "colour": random.choice(colours, rows), "b": b, "y": y})


TRAIN, TEST = sample(60, 1), sample(301, 2, ("green", "red"))


def numbers(table):
    columns = [table.a, table.colour == "green", table.colour == "red", table.b]
    return np.column_stack(columns).astype(float), (table.y == "yes").to_numpy()


def study(monro, name="logistic", keys=KEYS, record="", stop="", train=TRAIN, test=TEST):
    for path, table in [("train", train), ("test", test)]:
        text = table if isinstance(table, str) else table.to_csv(index=False)
        (monro.folder / path).write_text(text)
    return STUDY.format(name=name, keys=keys, record=record, stop=stop)


def stored(path, dataset):
    with h5py.File(path) as file:
        return file[dataset][:]


def table_of(done):
    return pd.read_csv(io.StringIO(done.stdout))


@pytest.mark.parametrize("name", ["ridge", "logistic"])
@pytest.mark.parametrize(
    "options",
    ["", "intercept = true", "standardize = true\nintercept = true", "scale = [1, 2, 0.5, 3]"],
)
def test_the_measures_are_those_of_numpy(monro, name, options):
    names = ["test_loss"] + ["test_error"] * (name == "logistic")
    record = f'trajectory = {["x", *names]}\nmeasures = {{ best = "running_min(test_loss)" }}'
    text = study(monro, name, KEYS + options, record, test=TEST[["y", "b", "colour", "a"]])
    result = monro.result(text)

    a, y = numbers(TEST)
    if "standardize" in options:
        a = (a - numbers(TRAIN)[0].mean(axis=0)) / numbers(TRAIN)[0].std(axis=0)
    if "intercept" in options:
        a = np.column_stack([a, np.ones(len(a))])
    z = stored(result, f"trajectories/{name}/sgd/x") @ a.T
    losses = (z - y) ** 2 if name == "ridge" else np.logaddexp(0, (1 - 2 * y) * z)
    expected = {"test_loss": losses.mean(axis=-1), "test_error": ((z > 0) != y).mean(axis=-1)}
    for measure in names:
        along = stored(result, f"trajectories/{name}/sgd/{measure}")
        np.testing.assert_allclose(along, expected[measure], rtol=1e-12)
        np.testing.assert_array_equal(stored(result, f"runs/{measure}"), along[..., -1])
    np.testing.assert_allclose(stored(result, "runs/best"), expected["test_loss"].min(axis=-1))


@pytest.mark.parametrize("rows", [1, 2, 50])
def test_ridge_needs_no_rank_of_the_test_rows(monro, rows):
    def table(source):
        return source.assign(colour=1e9 + source.b, y=source.a**2, c=source.a + source.b)

    keys = 'test_data = "test"\nresponse = "y"\nstandardize = true\nintercept = true'
    train, test = table(TRAIN), table(TEST)[:rows]
    result = monro.result(study(monro, "ridge", keys, train=train, test=test))
    a, known = test.drop(columns="y").to_numpy(), train.drop(columns="y").to_numpy()
    a, known = a - known[0], known - known[0]
    x = stored(result, "trajectories/ridge/sgd/x_final")
    z = x[..., :-1] @ ((a - known.mean(axis=0)) / known.std(axis=0)).T + x[..., -1:]
    expected = ((z - test.y.to_numpy()) ** 2).mean(axis=-1)
    np.testing.assert_allclose(stored(result, "runs/test_loss"), expected, rtol=1e-6)


def test_test_data_change_no_run(monro):
    tested = monro.result(study(monro), name="tested")
    plain = monro.result(study(monro, keys=KEYS.split("\n", 1)[1]), name="plain")
    for dataset in ["trajectories/logistic/sgd/x", "runs/f", "runs/evaluations"]:
        assert stored(tested, dataset).tobytes() == stored(plain, dataset).tobytes()
    stop = 'when = "test_error < 0.2"'
    assert "never change a run" in monro.refusal("run", monro.study(study(monro, stop=stop)))
    mine = 'measures = { test_loss = "f" }'
    assert "give yours another" in monro.refusal("run", monro.study(study(monro, record=mine)))


def test_a_changed_test_file_is_noticed(monro):
    text = study(monro)
    result = monro.result(text)
    replay = ["replay", result, "--cell", 1, "--replication", 3]
    monro(*replay)
    again = monro("run", monro.study(text, "again"), "--reuse", result)
    assert "22 reused" in again.stderr

    study(monro, test=TEST[1:])
    assert "test_data" in monro.refusal(*replay)
    fresh = monro.result(text, name="fresh")
    reused = monro.result(text, "--reuse", result, name="reused")
    assert stored(reused, "runs/test_loss").tobytes() == stored(fresh, "runs/test_loss").tobytes()
    assert (stored(fresh, "runs/test_loss") != stored(result, "runs/test_loss")).all()
    assert "test_data" in monro("compare", result, fresh, "--of", "test_loss").stderr
    result.rename(monro.folder / "study.h5.partial")
    assert "test_data" in monro.refusal("run", "study.toml")


def test_shards_merge_and_analyses_know_the_measures(monro):
    text = study(monro, record='trajectory = ["test_error"]') + '[[problem]]\nname = "rosenbrock"'
    whole = monro.result(text)
    for shard in (0, 1):
        monro("run", "study.toml", "--quiet", "--shard", f"{shard}/2", "-o", f"{shard}.h5")
    monro("merge", "0.h5", "1.h5", "-o", "merged.h5")
    errors = stored(whole, "runs/test_error")
    assert stored(monro.folder / "merged.h5", "runs/test_error").tobytes() == errors.tobytes()
    assert np.isnan(errors[2:]).all()

    summary = table_of(monro("summary", whole, "--of", "test_error", "--format", "csv"))
    np.testing.assert_allclose(summary["mean"].dropna(), errors[:2].mean(axis=1))
    runs = table_of(monro("export", whole))
    np.testing.assert_allclose(runs.test_loss, stored(whole, "runs/test_loss").ravel())


def test_tune_minimises_the_test_loss(monro):
    # The test rows have the other class, so the least step is the best for them alone.
    flipped = TRAIN.assign(y=np.where(TRAIN.y == "yes", "no", "yes"))
    text = study(monro, test=flipped).replace("[0.01, 0.05]", "[0.001, 0.05]")
    (monro.folder / "out").mkdir()
    monro("tune", monro.study(text), "--of", "test_loss", "--quiet", "-o", "out/tuned.h5")
    (winners,) = (monro.folder / "out").glob("*.toml")
    assert "a = 0.001" in winners.read_text()
    monro("run", winners, "--dry-run")


def test_what_the_first_file_lacks(monro):
    def refusal(test, keys=KEYS, train=TRAIN):
        return monro.refusal("run", monro.study(study(monro, keys=keys, train=train, test=test)))

    more = TEST.to_csv(index=False) + "1,pink,1,yes\n"
    assert "test_data: test: row 303, column 2 ('colour'): 'pink' is a category" in refusal(more)
    dropping = KEYS + "drop_bad_rows = true"
    done = monro("run", monro.study(study(monro, keys=dropping, test=more), "dropped"), "--quiet")
    assert "test: dropped 1 of 302 rows" in done.stderr
    assert "'maybe' is a class that data lacks" in refusal(more + "1,red,1,maybe\n", dropping)
    assert "no column 'b'" in refusal(TEST.drop(columns="b"))
    assert "must agree" in refusal(TEST.assign(c=1).to_csv(index=False, header=False))
    zeros, signs = TRAIN.assign(y=TRAIN.index % 2), TEST.assign(y=-1)
    assert "the class -1, which data lacks" in refusal(signs, train=zeros)
    assert "save both in one form" in refusal("1 1:1\n")


@pytest.mark.parametrize("width", [2, 6])
def test_a_libsvm_test_file_may_have_fewer_or_more_indices(monro, width):
    def libsvm(a, y):
        file = io.BytesIO()
        dump_svmlight_file(a, y * 1, file, zero_based=False)
        return file.getvalue().decode()

    a, y = numbers(TEST)
    a = np.column_stack([a, a])[:, :width]
    text = study(monro, keys='test_data = "test"', train=libsvm(*numbers(TRAIN)), test=libsvm(a, y))
    done = monro("run", monro.study(text), "--quiet")
    assert ("indices that data lacks" in done.stderr) == (width > 4)
    result = monro.folder / "study.h5"
    z = stored(result, "trajectories/logistic/sgd/x_final")[..., :width] @ a[:, :4].T
    expected = np.logaddexp(0, (1 - 2 * y) * z).mean(axis=-1)
    np.testing.assert_allclose(stored(result, "runs/test_loss"), expected, rtol=1e-12)
