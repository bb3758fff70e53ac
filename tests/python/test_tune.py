import io
import time
import tomllib

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import stats

# A step of size a from x = 1 on x^2 / 2 ends at 1 - a - a sigma Z, so the error has a known law.
ONE_STEP = """\
replications = 400
record = { trajectory = [] }
stop = { max_iterations = 1 }
noise = { sigma = 1 }
problem = { formula = "x^2 / 2", x0 = [1], f_star = 0 }

[[solver]]
name = "sa"
step = "constant"
a = { from = 0.01, to = 10, scale = "log" }
"""


def true_quantile(a, probability, sigma=1):
    return (a * sigma) ** 2 * stats.ncx2.ppf(probability, 1, ((1 - a) / (a * sigma)) ** 2) / 2


def tune(monro, study, *flags):
    done = monro("tune", monro.study(study), "--force", "--format=csv", *flags)
    return pd.read_csv(io.StringIO(done.stdout)), done.stderr


def winners(monro):
    return tomllib.loads((monro.folder / "tuned.toml").read_text())["solver"]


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
    assert 0.3 < winner.a_from < 0.47 and 0.53 < winner.a_to < 0.7


def test_the_interval_covers_the_winners_true_value(monro):
    covered = 0
    for seed in range(100):
        table, _ = tune(monro, ONE_STEP, "--runs=200", f"--set=seed={seed}", "--confidence=0.8")
        (winner,) = table[table["winner"] == "yes"].itertuples()
        truth = true_quantile(winners(monro)[0]["a"], 0.5)
        covered += winner.median_low <= truth <= winner.median_high
    assert stats.binomtest(covered, 100, 0.8).pvalue > 0.001


CHOICES = """\
replications = 50
stop = { max_iterations = 30 }
noise = { sigma = [0.1, 2] }
problem = [{ name = "dejong1" }, { formula = "5 - 20 * x^2", x0 = [1], maximize = true }]

[[solver]]
name = "sa"
step = ["harmonic", "min_max"]
a = { from = 1e-3, to = 10, scale = "log" }
m = { from = 1, to = 40 }
averaging = [false, true]

[[solver]]
name = "spsa"
a = 0.01
"""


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


def test_a_killed_search_goes_on_where_it_was(monro):
    slow = ONE_STEP.replace("max_iterations = 1", "max_iterations = 3000")
    whole, _ = tune(monro, slow)
    journal = monro.folder / "killed.h5.search"
    flags = ["tune", "study.toml", "-o", "killed.h5", "--format=csv", "--threads=1"]
    process = monro.start(*flags)
    while not journal.exists() or journal.stat().st_size < 24_000:
        assert process.poll() is None
        time.sleep(0.001)
    process.kill()
    process.wait()
    done = monro(*flags)
    assert pd.read_csv(io.StringIO(done.stdout)).equals(whole)
    assert "resumed" in done.stderr and not journal.exists()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (("from = 0.01", "from = -1"), "study.toml:10: a"),
        (("step =", "stepp ="), "did you mean 'step'"),
        (('{ from = 0.01, to = 10, scale = "log" }', "1"), "nothing is left to tune"),
        (('step = "constant"', 'step = "cascading"'), "needs a value"),
    ],
)
def test_bad_input_is_named_and_leaves_no_file(monro, change, cause):
    assert cause in monro("tune", monro.study(ONE_STEP.replace(*change)), status=2).stderr
    assert [path.name for path in monro.folder.iterdir()] == ["study.toml"]


def test_run_asks_for_a_count_and_tune_replaces_nothing_unasked(monro):
    assert (
        "a count or a step, unless it is a solver's for `monro tune`"
        in monro("run", monro.study(ONE_STEP), status=2).stderr
    )
    (monro.folder / "tuned.toml").write_text("mine")
    assert "tuned.toml exists" in monro("tune", "study.toml", status=2).stderr
