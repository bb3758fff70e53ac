"""`summary` and `compare` of several files."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from results import BOWL, bowl_study, frame, read_group
from scipy import stats
from tunings import SPHERE


def grid(monro, name, values, *flags, problem=BOWL):
    study = bowl_study(f"a = {values}\nA = 0", 30, problem, replications=40)
    return monro.result(study, *flags, name=name).name


@pytest.mark.parametrize("flags", [[], ["--statistic=mean"], ["--of=x2 < 0"], ["--budget=20"]])
def test_two_halves_of_a_grid_compare_as_the_whole(monro, flags):
    whole = frame(monro, "compare", grid(monro, "all", [0.01, 0.03, 0.05, 0.06]), *flags)
    halves = grid(monro, "old", [0.01, 0.03]), grid(monro, "new", [0.05, 0.06])
    table = frame(monro, "compare", *halves, *flags)
    assert list(table.columns) == [*whole.columns, "file", "baseline_file"]
    same = whole.columns.drop(["cell", "baseline"])
    pd.testing.assert_frame_equal(table[same], whole[same])
    assert list(table.cell + 2 * (table.file == "new.h5")) == list(whole.cell)
    assert set(table.baseline_file) == {table.file[0]}


def test_a_summary_has_the_rows_of_each_file(monro):
    old = grid(monro, "old", [0.01, 0.03])
    study = bowl_study("a = 0.05\ntheta = [0.8, 0.9]", 30).replace("sagd", "mmgd")
    new = monro.result(study, name="new").name
    for of in ["error", "x"]:
        table = frame(monro, "summary", old, new, "--of", of)
        for name in old, new:
            own = frame(monro, "summary", name, "--of", of)
            rows = table[table.file == name].reset_index()
            assert_allclose(rows[["cell", "runs", "median"]], own[["cell", "runs", "median"]])
    assert frame(monro, "summary", old, new, "--sort=median")["median"].is_monotonic_increasing
    assert list(frame(monro, "summary", old, new, "--where=theta=0.9").file) == [new]
    assert list(frame(monro, "summary", old, new, f"--where=file={old}").a) == [0.01, 0.03]
    assert monro("summary", old, new).stdout.split()[0] != "cell"


@pytest.mark.parametrize(
    ("change", "paired"),
    [
        ("replications=40", True),
        ("replications=60", True),
        ("seed=9", False),
        ("common_random_numbers=false", False),
    ],
)
def test_runs_are_paired_only_where_their_random_numbers_are_the_same(monro, change, paired):
    files = grid(monro, "old", 0.05), grid(monro, "new", 0.06, "--set", change)
    old, new = (read_group(monro.folder / name)["error"][0] for name in files)
    flags = ["--statistic=mean", "--against=file=old.h5"]
    row = frame(monro, "compare", *files, *flags).set_index("file").loc["new.h5"]
    test = stats.ttest_rel(new[:40], old) if paired else stats.ttest_ind(new, old, equal_var=False)
    assert_allclose([row.ci_low, row.ci_high], test.confidence_interval())
    said = monro("compare", *files, *flags).stderr
    assert (", unpaired" in said) != paired
    assert ("that both cells have" in said) == (len(new) > 40)


def test_shards_pair_by_the_number_of_a_replication(monro):
    old = grid(monro, "old", 0.05)
    grid(monro, "new", 0.06, "--shard=1/2", "-o", "late.h5")
    errors = [read_group(monro.folder / name)["error"][0] for name in (old, "late.h5")]
    table = frame(monro, "compare", old, "late.h5", "--against=file=old.h5").set_index("file")
    assert table.wins["late.h5"] == np.mean(errors[1] < errors[0][20:])


def test_scenarios_match_by_value(monro):
    old = grid(monro, "old", [0.01, 0.03], "--set=noise.sigma=[0.5, 1]")
    renamed = grid(monro, "renamed", 0.05, problem=BOWL.replace('"bowl"', '"dish"'))
    table = frame(monro, "compare", old, renamed)
    assert table.groupby("sigma").scenario.nunique().tolist() == [1, 1]
    assert table.groupby("sigma").size().tolist() == [2, 3]

    moved = grid(monro, "moved", 0.05, problem=BOWL.replace("3.0", "2.0"))
    assert frame(monro, "compare", old, moved).scenario.nunique() == 3
    said = monro("compare", old, moved).stderr
    assert "moved.h5 shares no scenario" in said and "problem.x0" in said
    early = grid(monro, "early", 0.05, "--set=stop.when='error < 1'")
    assert "[stop] when" in monro("compare", old, early).stderr


def test_files_that_disagree_on_the_optimum_are_compared_by_f(monro):
    known = grid(monro, "known", 0.03, problem=BOWL.replace("f_star = 0", "f_star = -1"))
    unknown = grid(monro, "unknown", 0.05, problem=BOWL.replace("f_star = 0", ""))
    table = frame(monro, "compare", known, unknown)
    for row in table.itertuples():
        assert_allclose(row.median, np.median(read_group(monro.folder / row.file)["f"]))
    assert "so the result is f" in monro("compare", known, unknown).stderr
    assert "unknown.h5: --of error" in monro.refusal("compare", known, unknown, "--of=error")
    assert "named twice" in monro.refusal("summary", known, f"./{known}")


def test_files_that_mean_different_things_by_a_name_are_warned_of(monro):
    def made(name, formula, x_star):
        study = (
            f"problem = {{ formula = 'x1^4 + x2^2', x0 = [1, 1], x_star = {x_star} }}\n"
            "solver = { name = 'sgd', a = 0.1 }\nnoise = { sigma = 1 }\n"
            "replications = 9\nstop = { max_iterations = 9 }\n"
            f"record = {{ measures = {{ left = '{formula}' }} }}"
        )
        return monro.result(study, name=name).name

    one, same = made("one", "x1 < 0", [0, 0]), made("same", "x1<0", [0, 0])
    other = made("other", "x2 < 0", [0, 1])
    for of, warning in {
        "1 - left": 'left is "x1 < 0" in one.h5 but "x2 < 0" in other.h5',
        "distance": "one.h5 and other.h5 differ in x_star",
    }.items():
        assert warning in monro("compare", one, other, "--of", of).stderr
        assert "same.h5" not in monro("compare", one, same, "--of", of).stderr


def test_tuned_gains_against_a_grid(monro):
    monro("tune", monro.study(SPHERE), "--runs=2000")
    ranged = '{ from = 1e-3, to = 100, scale = "log" }'
    old = monro.result(SPHERE.replace(ranged, "[0.001, 0.01]"), name="old").name
    table = frame(monro, "compare", "tuned.h5", old)
    assert set(table.scenario) == {0} and table.file[0] == "tuned.h5"
    assert set(table.verdict[table.file == old]) == {"worse"}
