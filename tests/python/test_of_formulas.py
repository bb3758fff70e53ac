"""`--of` with a formula or a measure, against NumPy and SciPy on the stored data."""

import h5py
import numpy as np
import pytest
from conftest import ROOT
from numpy.testing import assert_allclose, assert_array_equal
from results import MIXED, bowl_study, frame, make_pending, quantile, read_group, survivors
from scipy import stats

WELLS = """
seed = 5
replications = 150

[[problem]]
label = "wells"
formula = "(x1^2 - 1)^2 + x2^2 - 3"
x0 = [0.2, 1.0]
f_star = -3
x_star = [1, 0]

[noise]
sigma = 2

[[solver]]
name = "sagd"
a = [0.002, 0.05, 0.1, 0.3]
A = 0

[stop]
max_iterations = 30

[record]
measures = { left = "x1 < 0", best = "running_min(error)" }
trajectory = ["x", "f", "evaluations", "best"]
"""
RELEASED = sorted((ROOT / "tests" / "released").glob("*/results/mixed.h5"))


@pytest.fixture(scope="module")
def wells(module_monro):
    path = module_monro.result(WELLS, name="wells")
    runs = read_group(path)
    assert 0 < (~survivors(runs["status"])).sum(axis=1).max() < 75
    return path, runs, read_group(path, "trajectories/wells/sagd")


def exact_interval(count, total, level=0.95):
    return stats.binomtest(int(count), int(total)).proportion_ci(level, "exact")


@pytest.mark.parametrize(
    ("formula", "by_numpy"),
    [
        ("x2", lambda runs, x: x[..., 1]),
        ("distance", lambda runs, x: np.linalg.norm(x - [1, 0], axis=-1)),
        ("max(abs(x - x_star))", lambda runs, x: np.abs(x - [1, 0]).max(axis=-1)),
        ("sum(i, 1, n, i*x[i]^2)", lambda runs, x: (x**2 * [1, 2]).sum(axis=-1)),
        ("-f", lambda runs, x: -runs["f"]),
        ("error / (f_start - f_star)", lambda runs, x: runs["error"] / (runs["f_start"] + 3)),
        (
            "evaluations - iterations/2",
            lambda runs, x: runs["evaluations"] - runs["iterations"] / 2,
        ),
        ("best", lambda runs, x: runs["best"]),
        ("log(best) + left", lambda runs, x: np.log(runs["best"]) + runs["left"]),
    ],
)
def test_a_summary_of_a_formula(monro, wells, formula, by_numpy):
    path, runs, group = wells
    kept = survivors(runs["status"])
    with np.errstate(all="ignore"):
        values = np.where(kept, by_numpy(runs, group["x_final"]), np.inf)
    table = frame(monro, "summary", path, "--of", formula)
    assert_allclose(table["mean"], values.mean(axis=1, where=kept), rtol=1e-11)
    assert_allclose(table["median"], quantile(values.T, 0.5), rtol=1e-11)
    assert_allclose(table.q95, quantile(values.T, 0.95), rtol=1e-11)
    assert "share" not in table
    ranking = frame(monro, "compare", path, "--of", formula, "--max-lost=1")
    assert ranking["median"].is_monotonic_increasing
    assert_array_equal(ranking["median"], table["median"][ranking.cell])


@pytest.mark.parametrize("of", ["x1 < 0", "left", "1 - (x1 >= 0)", "(1 - sign(x1))/2"])
def test_a_result_of_0_or_1_is_a_share_with_an_exact_interval(monro, wells, of):
    path, runs, group = wells
    kept = survivors(runs["status"])
    counts, totals = ((group["x_final"][..., 0] < 0) & kept).sum(axis=1), kept.sum(axis=1)
    assert counts.min() == 0 < counts.max()
    expected = [exact_interval(*both, 0.9) for both in zip(counts, totals, strict=True)]
    for command in ["summary", "compare"]:
        table = frame(monro, command, path, "--of", of, "--confidence=0.9").sort_values("cell")
        assert_array_equal(table.share, counts / totals)
        assert_allclose(table[["share_low", "share_high"]], expected, rtol=1e-9)
    shown = monro("summary", path, "--of", of)
    assert "%" in shown.stdout and "median" not in shown.stdout and "not lost" in shown.stderr


@pytest.mark.parametrize("paired", [True, False])
def test_shares_are_told_apart_by_exact_tests(monro, paired):
    study = WELLS.replace("[0.002, 0.05, 0.1, 0.3]", "[0.002, 0.02, 0.04, 0.06, 0.08, 0.1]")
    path = monro.result(study, f"--set=common_random_numbers={str(paired).lower()}")
    left = read_group(path)["left"] == 1
    verdicts = set()
    for cell in range(1, 6):
        flags = ["--of=left", "--against=0", f"--where=cell={cell}"]
        row = frame(monro, "compare", path, *flags).set_index("cell").loc[cell]
        assert_allclose(row.difference, left[cell].mean() - left[0].mean())
        assert row.ci_low < row.difference < row.ci_high
        verdicts.add(row.verdict)
        if paired:
            more, fewer = (left[cell] & ~left[0]).sum(), (left[0] & ~left[cell]).sum()
            differs = more + fewer > 0 and stats.binomtest(more, more + fewer).pvalue < 0.05
            assert (row.verdict == "worse") == differs
        else:
            own, base = (exact_interval(left[i].sum(), 150) for i in (cell, 0))
            reach = np.hypot(left[cell].mean() - own.low, base.high - left[0].mean())
            assert_allclose(row.ci_low, row.difference - reach)
    assert verdicts == {"tied", "worse"}


def test_a_lost_run_counts_against_a_share(monro, wells):
    path, runs, _ = wells
    table = frame(monro, "compare", path, "--of=error < -1", "--max-lost=1").set_index("cell")
    assert (table.share == 0).all()
    lost = (~survivors(runs["status"])).mean(axis=1)
    assert_allclose(table.difference.dropna(), lost[table.difference.dropna().index])


def test_formulas_along_the_runs(monro, wells):
    path, runs, group = wells
    kept, error = survivors(runs["status"]), group["f"] + 3
    x1, steps = group["x"][..., 0], group["iteration"]

    def curve(of, column):
        return frame(monro, "curves", path, "--of", of)[column].to_numpy().reshape(4, -1)

    def mean(values):
        return values.mean(axis=1, where=kept[..., None])

    with np.errstate(all="ignore"):
        mixed = error * steps / runs["f_start"][..., None] + x1
        assert_allclose(curve("error*iterations/f_start + x1", "mean"), mean(mixed), rtol=1e-9)
        assert_allclose(curve("best", "mean"), mean(np.minimum.accumulate(error, axis=2)))
    assert_allclose(curve("x1 < 0", "share"), mean(x1 < 0))
    count = ((x1[2, :, 5] < 0) & kept[2]).sum()
    assert_allclose(curve("x1 < 0", "share_high")[2, 5], exact_interval(count, kept[2].sum()).high)

    spent = group["evaluations"]
    table = frame(monro, "summary", path, "--of=abs(x1)", "--budget", int(spent[0, 0, 3]) + 1)
    assert_allclose(table["median"], np.median(np.abs(x1[..., 3]), axis=1))
    there = np.abs(np.abs(x1) - 1) <= 0.3
    costs = np.where(there, spent, np.inf).min(axis=2)
    table = frame(monro, "summary", path, "--of=abs(abs(x1) - 1)", "--target=0.3")
    assert_array_equal(table.reached, there.any(axis=2).sum(axis=1))
    assert_allclose(table["median"], quantile(costs.T, 0.5))

    plain, squared = (frame(monro, "rate", path, "--of", of) for of in ["error", "error^2"])
    assert_allclose(squared.rate, 2 * plain.rate, rtol=0.02)


def test_a_budget_in_f_is_exact_however_the_file_is_thinned(monro, wells):
    thinned = monro.result(WELLS, "--set=record.trajectory=[]")
    flags = ["--of=error < 1", "--budget=21"]
    full, again = (frame(monro, "summary", path, *flags) for path in (wells[0], thinned))
    assert 0 < full.share.max() < 1
    assert_array_equal(again.share, full.share)
    assert 'add "x" to trajectory' in monro.refusal("summary", thinned, "--of=x1", "--budget=21")


def test_sensitivity_of_a_share_is_on_its_own_scale(monro, wells):
    path, runs, _ = wells
    table = frame(monro, "sensitivity", path, "--of=left", "--effects", "--where=a<0.3")
    shares = runs["left"][:3].mean(axis=1)
    assert set(table.scale) == {"linear"}
    assert_allclose(table.effect, shares - shares.mean())


def test_only_a_bare_f_follows_maximize(monro):
    hill = 'label = "hill"\nformula = "-5 - x1^2"\nx0 = [2.0]\nmaximize = true'
    path = monro.result(bowl_study("a = [0.01, 0.3]\nA = 0", 20, hill))
    for of, best in [("f", 1), (" f ", 1), ("f + 0", 0), ("-f", 1)]:
        assert frame(monro, "compare", path, "--of", of).cell[0] == best
        assert ("--of='-(" in monro("compare", path, "--of", of).stderr) == (best == 0)
    assert "f_star" in monro.refusal("summary", path, "--of=log(error)")
    assert "x_star" in monro.refusal("compare", path, "--of=distance")


def test_cells_that_lack_a_name_are_nan_and_not_ranked(monro):
    path = monro.result(MIXED)
    sizes = read_group(path)["n"]
    table = frame(monro, "summary", path, "--of=x3")
    assert_array_equal(table["median"].isna(), sizes == 2)
    assert frame(monro, "summary", path, "--of=x3", "--descending").problem[0] == "dejong1"
    assert set(frame(monro, "compare", path, "--of=x3").cell) == set(np.flatnonzero(sizes == 3))
    assert "x1 to x2" in monro("compare", path, "--of=x3").stderr
    assert "x1 to x2" in monro.refusal("compare", path, "--of=x3", "--where=n=2")
    assert "has no final x3" in monro.refusal("compare", path, "--of=x3", "--against=0")


def test_a_measure_that_one_solver_lacks(monro):
    method = '[[solver]]\nlabel = "own"\nstart = "m = 0"\nupdate = "m = gradient(x); x = x - m/50"'
    more = method + '\n[record]\nmeasures = { push = "norm(m)" }'
    path = monro.result(bowl_study("a = [0.01, 1e200]", 10, more=more))
    assert list(frame(monro, "summary", path, "--of=push")["median"].isna()) == [True, True, False]
    assert list(frame(monro, "compare", path, "--of=push").solver) == ["own"]


def test_values_that_are_not_finite_are_named(monro, wells):
    path, runs, group = wells
    x1, kept = group["x_final"][..., 0], survivors(runs["status"])
    table = frame(monro, "summary", path, "--of=sqrt(x1)")
    assert_allclose(table["mean"], np.sqrt(np.abs(x1)).mean(axis=1, where=kept & (x1 > 0)))
    for command in ["summary", "compare", "sensitivity"]:
        said = monro(command, path, "--of=sqrt(x1)").stderr
        assert f"is NaN in {(kept & (x1 < 0)).sum()} runs" in said
        assert "is infinite in" in monro(command, path, "--of=log(left)").stderr
    assert "is NaN at some points" in monro("curves", path, "--of=sqrt(x1)").stderr


def test_pending_runs_are_left_out_and_damage_is_refused(monro):
    path = monro.result(WELLS)
    make_pending(path, np.s_[0, 50:])
    x = read_group(path, "trajectories/wells/sagd")["x_final"]
    assert_allclose(frame(monro, "summary", path, "--of=x2")["mean"][0], x[0, :50, 1].mean())
    with h5py.File(path, "r+") as file:
        file["trajectories/wells/sagd/x_final"][1, 3, 0] += 1
        file["trajectories/wells/sagd/best"][1, 3, 2] += 1
    for command, of in [("summary", "x1 < 0"), ("summary", "x"), ("curves", "2*best")]:
        assert "damaged" in monro.refusal(command, path, "--of", of)


def test_the_reference_sample_widens_a_formula_as_it_does_f(monro):
    study = bowl_study("a = [0.01, 0.02]", 5, 'name = "inventory"', 30).replace("sagd", "spsa")
    path = monro.result(study.replace("sigma = 1", "sigma = 0"))
    plain, doubled = (frame(monro, "summary", path, "--of", of) for of in ["f", "2*f"])
    ends = ["ci_low", "ci_high", "median_low", "median_high"]
    assert_allclose(doubled[ends], 2 * plain[ends])
    assert (plain.ci_high - plain["mean"] > 2.1 * np.sqrt(plain.variance / 30)).all()


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: path.parts[-3])
def test_released_files_take_formulas(monro, path):
    runs = read_group(path)
    table = frame(monro, "summary", path, "--of=abs(x1) + f")
    solution = frame(monro, "summary", path, "--of=x").query("variable == 'x1'").set_index("cell")
    for (problem, solver), rows in table.groupby(["problem", "solver"]):
        x1 = read_group(path, f"trajectories/{problem}/{solver}")["x_final"][..., 0]
        for own, cell in enumerate(rows.cell):
            if (kept := survivors(runs["status"][cell])).any():
                expected = (np.abs(x1[own]) + runs["f"][cell])[kept].mean()
                assert_allclose(table["mean"][cell], expected, rtol=1e-12)
                assert_allclose(solution["median"][cell], np.median(x1[own][kept]))


@pytest.mark.parametrize(
    ("command", "of", "message"),
    [
        ("summary", "lef", "did you mean 'left'"),
        ("compare", "slope + 1", "measures in [record]"),
        ("summary", "norm(true_gradient)", 'measures = { mine = "norm(true_gradient)" }'),
        ("rate", "running_min(f)", 'measures = { mine = "running_min(f)" }'),
        ("curves", "left", 'add "left" to trajectory'),
        ("curves", "gradient_norm", "norm(true_gradient)"),
        ("summary", "step_size", "no value at a run's end"),
        ("compare", "x", "only `summary`"),
        ("summary", "a*f", "a is an option"),
        ("summary", "2*x", "must be a number"),
        ("summary", "x[3]", "x[1] to x[2]"),
        ("sensitivity", "x1 <\n", "at the end"),
    ],
)
def test_a_formula_that_cannot_be_had_gets_one_line(monro, wells, command, of, message):
    assert message in monro.refusal(command, wells[0], "--of", of)


@pytest.mark.parametrize("maximize", [False, True])
def test_the_solution(monro, maximize):
    study = WELLS.replace("x0 = [0.2, 1.0]", "x0 = { low = [0.1, 0.5], high = [0.3, 1.5] }")
    if maximize:
        study = study.replace('"(x1^2 - 1)^2 + x2^2 - 3"', '"-3 - (x1^2 - 1)^2 - x2^2"')
        study = study.replace("f_star", "maximize = true\nf_star")
    path = monro.result(study)
    runs, group = read_group(path), read_group(path, "trajectories/wells/sagd")
    table = frame(monro, "summary", path, "--of=x")
    assert list(table.variable) == ["x1", "x2"] * 4 and table.diverged.max() > 0
    for row in table.itertuples():
        kept, i = survivors(runs["status"][row.cell]), int(row.variable[1]) - 1
        x = group["x_final"][row.cell, kept, i]
        assert_allclose([row.q05, row.median, row.q95], np.quantile(x, [0.05, 0.5, 0.95]))
        assert_allclose([row.mean, row.sd], [x.mean(), x.std(ddof=1)])
        assert_allclose(row.start, np.median(group["x_start"][row.cell, kept, i]))
        gains = (runs["f"] - runs["f_start"])[row.cell, kept] * (1 if maximize else -1)
        assert_allclose(row.gain, np.median(gains))
        assert row.gain_low < row.gain < row.gain_high
    best = frame(monro, "summary", path, "--top=1").cell[0]
    assert list(frame(monro, "summary", path, "--of=x", "--top=1").cell) == [best, best]
    assert table.set_index("cell").gain[best].min() > 0


def test_a_fixed_start_is_shown_with_or_without_trajectories(monro, wells):
    for path in [wells[0], monro.result(WELLS, "--set=record.trajectory=[]")]:
        assert list(frame(monro, "summary", path, "--of=x", "--top=1").start) == [0.2, 1]


@pytest.mark.parametrize(
    ("statistic", "of_runs"),
    [
        ("q90", lambda errors: np.quantile(errors, 0.9, axis=0)),
        ("mean", lambda errors: errors.mean(axis=0)),
        ("variance", lambda errors: errors.var(axis=0, ddof=1)),
        ("geometric", lambda errors: stats.gmean(errors, axis=0)),
        ("iqr", lambda errors: stats.iqr(errors, axis=0)),
    ],
)
def test_the_rate_of_a_statistic(monro, statistic, of_runs):
    path = monro.result(bowl_study("a = 0.04\nA = 0", 2000), "--set=record.points=30")
    group = read_group(path, "trajectories/bowl/sagd")
    row = frame(monro, "rate", path, "--statistic", statistic).iloc[0]
    used = group["iteration"] >= row.start
    assert used.sum() == row.points
    logs = np.log(group["iteration"][used]), np.log(of_runs(group["f"][0][:, used]))
    assert_allclose(row.rate, np.polyfit(*logs, 1)[0])
    assert row.rate - 1 < row.rate_low < row.rate < row.rate_high < row.rate + 1


def test_a_rate_says_when_the_runs_are_too_few(monro):
    path = monro.result(bowl_study("a = 0.04", 100, replications=30))
    assert "too few to bound the q90" in monro("rate", path, "--statistic=q90").stderr
    assert "too few" not in monro("rate", path).stderr


def test_booleans_are_words_for_people_and_numbers_in_csv(monro):
    path = monro.result(bowl_study("a = 0.02\naveraging = [false, true]\nA = [0, 1]", 10))
    for command in [["summary"], ["compare"], ["sensitivity", "--effects"]]:
        assert " true " in monro(*command, path).stdout
        assert "true" not in monro(*command, path, "--format=csv").stdout
    assert " & false & " in monro("summary", path, "--format=latex").stdout
    assert "averaging=true" in monro("profile", path, "--split=averaging").stdout
