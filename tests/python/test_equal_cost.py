"""--budget, --target and data profiles, on files with every row and with few."""

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose
from results import MIXED, QUANTILES, frame, make_pending, quantile, read_group, survivors

UNEQUAL = """
replications = 30
[[problem]]
label = "sphere"
formula = "sum(i,1,n,x[i]^2)"
n = 10
x0 = 1.0
f_star = 0
[noise]
sigma = 0.1
[[solver]]
name = "spsa"
a = 0.2
[[solver]]
name = "fdsa"
a = 0.2
repeats = 4
[stop]
max_iterations = 200
"""


@pytest.fixture(scope="module")
def files(module_monro):
    """With every row; thinned; with none; and thinned, of a study that cannot be run again."""
    made = {
        name: module_monro.result(MIXED, *flags, name=name)
        for name, flags in {
            "whole": [],
            "thinned": ["--set=record.points=5"],
            "bare": ["--set=record.trajectory=[]"],
            "foreign": ["--set=record.points=5"],
        }.items()
    }
    with h5py.File(made["foreign"], "r+") as file:
        file.attrs["study"] = MIXED.replace("dejong1", "of_a_plugin")
    return made


def trajectories(path):
    """The error and evaluations of each cell, with each run's end as one more row."""
    runs = read_group(path)
    for cell, (problem, solver) in enumerate(zip(runs["problem"], runs["solver"], strict=True)):
        group = read_group(path, f"trajectories/{problem}/{solver}")
        own = cell - group["cell"][0]
        yield (
            np.column_stack([group["f"][own] - runs["f_star"][cell], runs["error"][cell]]),
            np.column_stack([group["evaluations"][own], runs["evaluations"][cell]]),
        )


def test_a_budget_takes_each_run_where_it_stood(monro, files):
    table = frame(monro, "summary", files["whole"], "--budget", 17)
    assert 0 < table.diverged.sum() < (~survivors(read_group(files["whole"])["status"])).sum()
    for row, (error, spent) in zip(table.itertuples(), trajectories(files["whole"]), strict=True):
        stood = np.array([own[within][-1] for own, within in zip(error, spent <= 17, strict=True)])
        assert row.diverged == np.isinf(stood).sum()
        for name, probability in QUANTILES.items():
            assert_allclose(getattr(row, name), quantile(stood, probability), rtol=1e-12)


def test_a_target_takes_the_evaluations_until_it_was_first_met(monro, files):
    table = frame(monro, "summary", files["whole"], "--target", 0.8)
    assert table.reached.between(1, 59).any()
    for row, (error, spent) in zip(table.itertuples(), trajectories(files["whole"]), strict=True):
        needed = np.where(error <= 0.8, spent, np.inf).min(axis=1)
        assert row.reached == np.isfinite(needed).sum()
        assert_allclose([row.q05, row.median], [quantile(needed, p) for p in (0.05, 0.5)])


@pytest.mark.parametrize(
    "command",
    [
        "summary --budget=17",
        "compare --target=0.8",
        "sensitivity --budget=17",
        "profile --kind=data --tolerance=0.8 --at=2,5,10",
    ],
)
def test_a_thinned_file_gives_the_same_figures_or_calls_them_bounds(monro, files, command):
    done = {name: monro(*command.split(), path, "--format=csv") for name, path in files.items()}
    for name in ["whole", "thinned", "bare"]:
        assert done[name].stdout == done["whole"].stdout
        assert "keeps only some iterations" not in done[name].stderr
    assert done["foreign"].stdout != done["whole"].stdout
    assert "keeps only some iterations" in done["foreign"].stderr
    assert "bound" in done["foreign"].stderr


def test_a_partial_shard_is_run_again_as_far_as_it_got(monro):
    tables = []
    for name, points in [("whole", 999), ("thinned", 4)]:
        monro(
            "run",
            monro.study(UNEQUAL),
            "--shard=1/2",
            f"--set=record.points={points}",
            "-o",
            f"{name}.h5",
        )
        (path,) = monro.folder.glob(f"{name}*.h5")
        make_pending(path, np.s_[1, 3:7])
        tables.append(monro("summary", path, "--budget=300", "--format=csv").stdout)
    assert tables[0] == tables[1]


def test_unequal_budgets_get_a_warning_and_equal_ones_another_winner(monro):
    path = monro.result(UNEQUAL)
    assert frame(monro, "compare", path).solver[0] == "fdsa"
    for command in ["compare", "report"]:
        assert "--budget 400" in monro(command, path).stderr
        assert "unequal" not in monro(command, path, "--budget=400").stderr
    assert frame(monro, "compare", path, "--budget=400").solver[0] == "spsa"
    fair = monro.result(UNEQUAL, "--set=stop.max_evaluations=400", name="fair")
    assert "unequal" not in monro("compare", fair).stderr
