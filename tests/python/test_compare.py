import numpy as np
import pytest
from numpy.testing import assert_allclose
from results import MIXED, frame, overwrite_errors, read_group, small_study
from scipy import stats

FOUR_CELLS = "a = [0.1, 0.2, 0.3, 0.4]"


@pytest.mark.parametrize("paired", [True, False])
def test_differences_from_a_baseline_agree_with_scipy(monro, paired):
    path = monro.result(
        small_study(FOUR_CELLS, 25), f"--set=common_random_numbers={paired}".lower()
    )
    errors = read_group(path)["error"]
    for statistic, there, back in [("mean", np.array, np.array), ("geometric", np.log, np.exp)]:
        table = frame(monro, "compare", path, "--statistic", statistic, "--against", 1)
        values = there(errors)
        baseline = 1
        assert set(table.baseline) == {baseline}
        for row in table[table.cell != baseline].itertuples():
            pair = values[row.cell], values[baseline]
            test = stats.ttest_rel(*pair) if paired else stats.ttest_ind(*pair, equal_var=False)
            interval = test.confidence_interval(1 - 0.05 / 3)
            assert_allclose([row.ci_low, row.ci_high], back(interval), rtol=1e-8)
            assert row.wins == np.mean(pair[0] < pair[1])
            assert row.verdict == (
                "worse" if interval.low > 0 else "better" if interval.high < 0 else "tied"
            )


@pytest.mark.parametrize("statistic", ["median", "geometric"])
def test_the_set_of_the_best_holds_all_equal_cells_and_no_clearly_worse_one(monro, statistic):
    trials, equal, replications = 1000, 7, 40
    path = monro.result(
        small_study("a = { from = 0.1, to = 0.8, step = 0.1 }", replications),
        f"--set=noise.sigma={{ from = 1, to = {trials}, step = 1 }}",
        "--set=record.trajectory=[]",
    )
    random = np.random.default_rng(1)
    logs = random.normal(size=(trials, 1, replications))
    logs = logs + random.normal(size=(trials, equal + 1, replications))
    logs[:, equal] += 6
    overwrite_errors(path, np.exp(logs))
    table = frame(monro, "compare", path, "--statistic", statistic, "--confidence", 0.9)
    worse = table.sort_values("cell").verdict.to_numpy().reshape(trials, -1) == "worse"
    assert worse[:, equal].all()
    assert worse[:, :equal].any(axis=1).mean() < 0.1 + 3 * np.sqrt(0.09 / trials)


def test_lost_runs_enter_the_verdict(monro):
    path = monro.result(small_study(FOUR_CELLS, 100))
    errors = np.tile(np.linspace(1, 2, 100), (4, 1))
    errors[1] /= 10
    errors[1, -8:] = errors[2, -1] = np.inf
    errors[3, -30:] = np.inf
    overwrite_errors(path, errors)
    table = frame(monro, "compare", path).set_index("cell")
    assert list(table.verdict.sort_index()) == ["best", "riskier", "tied", "worse"]
    assert table.difference[1] == pytest.approx(0.15 - 1.5)
    assert frame(monro, "compare", path, "--against", 3).set_index("cell").verdict[0] == "safer"


@pytest.mark.parametrize(
    ("name", "statistic"),
    [
        ("variance", lambda values: values.var(axis=1, ddof=1)),
        ("sd", lambda values: values.std(axis=1, ddof=1)),
        ("q90", lambda values: np.quantile(values, 0.9, axis=1)),
        ("q02.5", lambda values: np.quantile(values, 0.025, axis=1)),
        ("iqr", lambda values: stats.iqr(values, axis=1)),
    ],
)
def test_any_statistic_ranks_the_cells(monro, name, statistic):
    path = monro.result(small_study(FOUR_CELLS, 200))
    errors = np.random.default_rng(2).normal([[9], [8], [7], [6]], [[0.1], [3], [1], [2]], (4, 200))
    overwrite_errors(path, errors)
    table, expected = frame(monro, "compare", path, "--statistic", name), statistic(errors)
    assert list(table.cell) == list(expected.argsort())
    assert_allclose(table[name], expected[table.cell])
    assert_allclose(table.difference[1:], table[name][1:] - table[name][0])
    assert (table[f"{name}_low"] < table[name]).all() and (
        table[name] < table[f"{name}_high"]
    ).all()
    assert table.verdict.iloc[-1] == "worse"


def test_solvers_are_compared_within_each_scenario(monro):
    path = monro.result(MIXED)
    cells = frame(monro, "compare", path)
    assert cells.groupby("scenario")[["problem", "sigma"]].nunique().eq(1).all(axis=None)
    assert list(cells.scenario.value_counts()) == [7] * 4

    leaders = cells.groupby(["scenario", "solver"], sort=False).head(1)
    assert list(frame(monro, "compare", path, "--by", "solver").cell) == list(leaders.cell)
    against = frame(monro, "compare", path, "--by", "solver", "--against", "solver=sagd")
    assert list(against[against.verdict == "baseline"].solver) == ["sagd"] * 4


def test_too_few_replications_tell_no_medians_apart(monro):
    path = monro.result(small_study(FOUR_CELLS, 4))
    assert list(frame(monro, "compare", path).verdict) == ["best"] + ["tied"] * 3
    assert "too few" in monro("compare", path).stderr
