"""What `tune` finds and says: winners, ranges and warnings."""

import io

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from tunings import CHOICES, ONE_STEP, SPHERE, tune, winners


def true_quantile(a, probability, sigma=1):
    return (a * sigma) ** 2 * stats.ncx2.ppf(probability, 1, ((1 - a) / (a * sigma)) ** 2) / 2


@pytest.mark.parametrize(("statistic", "probability"), [("median", 0.5), ("q90", 0.9)])
def test_the_winner_is_near_the_true_best_of_its_statistic(monro, statistic, probability):
    tune(monro, ONE_STEP, "--statistic", statistic)
    best = true_quantile(np.geomspace(0.01, 10, 2000), probability).min()
    assert true_quantile(winners(monro)[0]["a"], probability) < 1.03 * best


def test_the_mean_is_tuned_to_its_known_minimum(monro):
    # The mean is ((1 - a)^2 + a^2) / 2. It is 10% above its least value at a = 0.5 -+ 0.158.
    table, _ = tune(monro, ONE_STEP, "--statistic=mean")
    (winner,) = table[table["winner"] == "yes"].itertuples()
    assert winners(monro)[0]["a"] == pytest.approx(0.5, abs=0.06)
    assert (winner.a_from, winner.a_to) == pytest.approx((0.342, 0.658), rel=0.1)


def sphere_law(a):
    """Of the final error: each variable ends normal, so that is a noncentral chi-square."""
    mean, variance = 1, 0
    for gain in a / (np.arange(50) + 6) ** 0.602:
        mean, variance = (1 - 2 * gain) * mean, (1 - 2 * gain) ** 2 * variance + gain**2
    return stats.ncx2(2, 2 * mean**2 / variance, scale=variance)


def exact_range(loss, margin=None):
    best = optimize.minimize_scalar(loss, bounds=(0.1, 0.6), method="bounded")
    level = best.fun + 0.1 * (margin(best.x) if margin else best.fun)
    return [optimize.brentq(lambda a: loss(a) - level, best.x, end) for end in (0.05, 1)]


def ranges_over_seeds(monro, study, seeds, *flags):
    tables = [tune(monro, study, f"--set=seed={seed}", *flags)[0] for seed in range(seeds)]
    return pd.concat(tables).query("winner == 'yes'")[["a_from", "a_to"]].to_numpy()


def test_the_range_is_the_exact_one_to_a_tenth(monro):
    exact = exact_range(lambda a: sphere_law(a).median())
    assert exact == pytest.approx([0.202, 0.291], abs=5e-4)
    errors = ranges_over_seeds(monro, SPHERE, 6) / exact - 1
    # An end's standard error is at most 3%.
    assert abs(errors).max() < 0.1 and abs(errors.mean(axis=0)).max() < 3 * 0.03 / np.sqrt(6)


def test_without_f_star_the_range_is_by_the_runs_spread(monro):
    hill = 'formula = "-7 - x1^2 - x2^2", x0 = [1, 1], maximize = true, lower = -9, upper = 9'
    study = SPHERE.replace('name = "dejong1", n = 2, x0 = 1', hill)
    exact = exact_range(
        lambda a: sphere_law(a).ppf(0.75), lambda a: np.ptp(sphere_law(a).ppf([0.25, 0.75]))
    )
    assert abs(ranges_over_seeds(monro, study, 2, "--statistic=q25") / exact - 1).max() < 0.1


def test_the_range_of_a_list_ends_at_its_values(monro):
    # The means are 0.41, 0.26, 0.25, 0.2564 and 0.34.
    study = ONE_STEP.replace(
        '{ from = 0.01, to = 10, scale = "log" }', "[0.1, 0.4, 0.5, 0.58, 0.8]"
    )
    assert ranges_over_seeds(monro, study, 1, "--statistic=mean").tolist() == [[0.4, 0.58]]


def test_a_range_from_few_runs_is_called_rough(monro):
    assert "(rough)" in tune(monro, SPHERE, "--runs=400")[1]
    assert "It takes more --runs" in tune(monro, SPHERE, "--runs=100")[1]
    assert "--runs" not in tune(monro, SPHERE)[1]


def test_every_searched_option_is_shown(monro):
    study = SPHERE.replace("A = 5", 'step = ["harmonic", "constant"]\naveraging = [false, true]')
    study = study.replace("0.602", "{ from = 0.501, to = 1 }")
    done = monro("tune", monro.study(study))
    table, _ = tune(monro, study)
    (chosen,) = winners(monro)
    assert {"a", "alpha", "averaging", "step"} <= set(table)
    assert table["averaging"].nunique() == 1, "the finalists no longer agree on an option"
    row = table[table["winner"] == "yes"].iloc[0]
    assert (row["averaging"], row["step"]) == (chosen["averaging"], chosen["step"])
    assert {"averaging", "step"} <= set(done.stdout.splitlines()[1].split())
    assert f"averaging = {str(chosen['averaging']).lower()}" in done.stderr + done.stdout


def test_the_least_variance_gets_the_warning_of_compare(monro):
    _, said = tune(monro, SPHERE, "--statistic=variance", "--runs=2000")
    assert "the least variance is not the best result" in said
    assert "try a" not in said and "extend" not in said
    (warning,) = [
        line
        for line in monro("compare", "tuned.h5", "--statistic=variance").stderr.splitlines()
        if line.startswith("warning")
    ]
    assert warning in said


def test_there_is_no_winner_when_all_runs_are_lost(monro):
    (monro.folder / "tuned.toml").write_text("of an earlier tuning")
    table, said = tune(monro, SPHERE.replace("1e-3, to = 100", "100, to = 1e9"), "--runs=1000")
    assert table["winner"].isna().all() and table["a_from"].isna().all()
    assert "sagd has no winner: the best setting that the search found lost 200 of 200" in said
    assert "as well" not in said and "tuned.toml" not in said
    assert not (monro.folder / "tuned.toml").exists()


@pytest.mark.parametrize("flags", [["--statistic=median"], ["--statistic=mean", "--across"]])
def test_a_hopeless_scenario_or_solver_leaves_the_other_winners(monro, flags):
    problems = """problem = [
        { label = "mild", formula = "x^2", x0 = [1] },
        { label = "steep", formula = "1e9 * x^2", x0 = [1] },
    ]"""
    study = SPHERE.replace('problem = { name = "dejong1", n = 2, x0 = 1 }', problems)
    study += '[[solver]]\nname = "sagd"\nlabel = "wild"\na = [1e4, 1e5]\n'
    table, said = tune(monro, study, "--runs=500", *flags)
    won = table[table["winner"] == "yes"]
    assert won[["problem", "solver"]].to_numpy().tolist() == [["mild", "sagd"]]
    assert [solver.get("label") for solver in winners(monro)] == [None]
    assert "steep" in said and "no winner" in said
    monro("run", "tuned.toml", "-o", "again.h5")


def test_sensitivity_does_not_weigh_options_by_finalists_in_silence(monro):
    tune(monro, SPHERE, "--runs=1000")
    assert "are the finalists of `monro tune`" in monro("sensitivity", "tuned.h5").stderr
    with h5py.File(monro.folder / "tuned.h5") as file:
        unmarked = monro.result(file.attrs["study"], name="unmarked")
    assert "finalists" not in monro("sensitivity", unmarked).stderr
    with h5py.File(unmarked, "r+") as file:
        file.attrs["format_additions"] = 3  # as an earlier release wrote it
    assert "look like the finalists" in monro("sensitivity", unmarked).stderr
    grid = (
        (monro.folder / "tuned.toml")
        .read_text()
        .replace(f"{winners(monro)[0]['a']}", "[0.3, 0.35, 0.4]")
    )
    assert "finalists" not in monro("sensitivity", monro.result(grid, name="grid")).stderr


def test_the_interval_covers_the_winners_true_value(monro):
    covered = 0
    for seed in range(100):
        table, _ = tune(monro, ONE_STEP, "--runs=200", f"--set=seed={seed}", "--confidence=0.8")
        (winner,) = table[table["winner"] == "yes"].itertuples()
        truth = true_quantile(winners(monro)[0]["a"], 0.5)
        covered += winner.median_low <= truth <= winner.median_high
    assert stats.binomtest(covered, 100, 0.8).pvalue > 0.001


def test_each_scenario_has_a_winner_whose_study_gives_the_reported_runs(monro):
    table, _ = tune(monro, CHOICES, "--runs=1500")
    tuned = [solver for solver in winners(monro) if solver["name"] == "sa"]
    assert [(s["only"]["problem"], s["only"]["sigma"]) for s in tuned] == [
        (problem, sigma) for problem in ("dejong1", "formula") for sigma in (0.1, 2)
    ]
    assert all(("m" in s) == (s["step"] == "min_max") for s in tuned)
    assert tuned[2]["a"] < tuned[0]["a"] / 4  # its curvature is 20 times as great

    monro("run", "tuned.toml", "-o", "again.h5")
    again = pd.read_csv(io.StringIO(monro("summary", "again.h5", "--format=csv").stdout))
    assert sorted(again["median"]) == sorted(table[table["winner"] == "yes"]["median"])
    monro("report", "tuned.h5")


def test_across_seeks_one_setting_that_every_scenario_survives(monro):
    table, _ = tune(monro, CHOICES, "--runs=1500", "--across")
    assert [("only" in solver) for solver in winners(monro)] == [False, False]
    chosen = table[(table["winner"] == "yes") & (table["solver"] == "sa")]
    assert len(chosen) == 4 and chosen["a"].nunique() == 1 and chosen["diverged"].sum() == 0


def test_threads_change_no_bit(monro):
    results = []
    for threads in (1, 5):
        tune(monro, CHOICES, "--runs=600", f"--threads={threads}")
        with h5py.File(monro.folder / "tuned.h5") as file:
            results.append((winners(monro), file["runs/f"][:].tobytes()))
    assert results[0] == results[1]


def test_lost_runs_count_only_above_max_lost(monro):
    # A run is lost if x ends below 0. At the best median, a = 0.68, that is a third of them.
    risky = ONE_STEP.replace("x^2 / 2", "x^2 / 2 + 1e-300 * log(x)")
    tune(monro, risky, "--max-lost=0.01")
    a = winners(monro)[0]["a"]
    assert stats.norm.sf((1 - a) / a) < 0.03 and a > 0.2


def test_a_best_at_the_end_of_a_range_gets_a_warning(monro):
    assert "try a above 0.1" in tune(monro, ONE_STEP.replace("to = 10,", "to = 0.1,"))[1]
    assert "end of a range" not in tune(monro, ONE_STEP)[1]
