"""Studies on which right arithmetic once gave the wrong impression."""

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose
from results import BOWL, bowl_study, frame, make_old, overwrite_errors, read_group, small_study

VALLEY = 'name = "rosenbrock"\nn = 2\nx0 = 0.0'
GRID = """a = { from = 0.1, to = 2, count = 9, scale = "log" }
A = [5, 20, 100]
alpha = [0.6, 0.8, 1.0]"""


def test_one_lost_run_does_not_hand_the_win_to_a_cell_that_never_moves(monro):
    path = monro.result(bowl_study("a = [1e-12, 0.05]"))
    errors = read_group(path)["error"]
    errors[1, 7] = np.inf
    overwrite_errors(path, errors)
    for statistic in ["median", "mean", "geometric", "q90"]:
        table = frame(monro, "compare", path, "--statistic", statistic)
        assert (list(table.cell), list(table.verdict)) == ([1, 0], ["best", "worse"])
    assert frame(monro, "summary", path, "--top", 1).cell[0] == 1
    assert "warning" not in monro("compare", path).stderr

    strict = monro("compare", path, "--max-lost", 0)
    assert "riskier" in strict.stdout
    assert "ends no better than its start" in strict.stderr
    assert "is not the best result" in monro("compare", path, "--statistic", "sd").stderr


def test_equal_medians_are_ranked_by_the_upper_tail(monro):
    ramp = 'label = "ramp"\nformula = "x"\nx0 = [1.0]\nlower = 0\nf_star = 0'
    study = bowl_study('step = "constant"\na = [100, 1, 0.01]', 300, ramp).replace("sagd", "sa")
    path = monro.result(study)
    table = frame(monro, "compare", path)
    assert set(table["median"]) == {0}
    assert list(table.a) == list(frame(monro, "summary", path, "--top", 3).a) == [0.01, 1, 100]


def test_a_flat_grid_keeps_its_true_best_among_few_ties(monro):
    samples, each = 20, 50
    errors = read_group(
        monro.result(
            bowl_study(GRID, 100, replications=samples * each), "--set=record.trajectory=[]"
        )
    )["error"]
    best = np.median(errors, axis=1).argmin()
    path = monro.result(bowl_study(GRID, 1, replications=each), name="sample")
    sizes, kept = [], 0
    for sample in np.split(errors, samples, axis=1):
        overwrite_errors(path, sample)
        table = frame(monro, "compare", path)
        assert list(table.verdict == "worse") == list(table.ci_low > 0)
        sizes.append((table.verdict != "worse").sum())
        kept += table.set_index("cell").verdict[best] != "worse"
    assert kept >= 17  # with a chance of 5% each, 4 misses in 20 come once in 60 times
    assert np.mean(sizes) < len(errors) * 30 / 135
    footer = monro("compare", path, "--top=10").stderr.strip().splitlines()[0]
    assert f" {sizes[-1] - 1} of {len(errors) - 1} tied" in footer and "optimistic" in footer
    assert len(footer) <= 100
    assert table.replications_needed[table.verdict == "tied"].median() > each


def test_no_number_depends_on_the_threads(monro):
    path = monro.result(bowl_study(GRID, 30, replications=300), "--set=common_random_numbers=false")
    for command in [
        ["compare"],
        ["compare", "--statistic=variance"],
        ["sensitivity", "--statistic=q90"],
        ["rate"],
    ]:
        one, more = (monro(*command, path, "--format=csv", f"--threads={n}") for n in (1, 4))
        assert (one.stdout, one.stderr) == (more.stdout, more.stderr)
    assert "optimistic" in monro("compare", path).stderr


def test_a_winner_that_ends_worse_than_its_start_is_flagged(monro):
    near = BOWL.replace("[3.0, 1.0]", "[0.01, 0.01]")
    path = monro.result(
        bowl_study("a = [0.05, 0.08]", 10, near, more='[[solver]]\nname = "xdgd"\na = 0.1')
    )
    runs = read_group(path)
    worse = (runs["f"] > 0.0011).sum(axis=1)
    assert worse.min() > 50
    for _ in ["as written now", "as the first release wrote it"]:
        assert list(frame(monro, "summary", path).worse_than_start) == list(worse)
        for command in ["compare", "profile", "report"]:
            assert "ends worse than its start" in monro(command, path).stderr
        make_old(path)


def test_a_run_that_never_converged_has_no_cost(monro):
    path = monro.result(
        bowl_study("a = [0.001, 0.002, 0.5]", 150, BOWL.replace("10*", "")),
        "--set=noise.sigma=0.01",
        "--set=stop.tolerance=0.5",
    )
    table = frame(monro, "compare", path, "--of", "evaluations")
    assert list(table.reached) == list(table.converged) == [100, 0, 0]
    assert (table.cell[0], list(table["median"][1:])) == (2, [np.inf] * 2)
    hopeless = monro("compare", path, "--of=evaluations", "--where=a<0.01")
    assert "best" not in hopeless.stdout and "no run converged" in hopeless.stderr


@pytest.mark.parametrize(("f_star", "warns"), [(1, True), (1e-3, True), (1e-15, False), (0, False)])
def test_an_f_star_that_is_too_high_gets_a_warning_but_rounding_does_not(monro, f_star, warns):
    path = monro.result(
        bowl_study('step = "constant"\na = 0.05', 400).replace("sagd", "sa"),
        "--set=noise.sigma=0",
        f"--set=problem.f_star={f_star}",
    )
    for command in ["summary", "compare", "profile", "curves"]:
        assert ("f* is too high" in monro(command, path).stderr) == warns


@pytest.mark.parametrize(
    ("values", "advice"),
    [
        ("[0.001, 0.003, 0.01]", "extend a to larger values than 0.01"),
        ("[30, 10, 3]", "extend a to smaller values than 3"),
        ("[0.003, 0.3, 30]", None),
    ],
)
def test_a_best_on_the_edge_says_which_way_to_go(monro, values, advice):
    sphere = BOWL.replace("10*", "")
    path = monro.result(bowl_study(f"a = {values}\nA = 100", 1000, sphere))
    notes = monro("compare", path).stderr
    assert advice in notes if advice else "edge" not in notes


def test_survival_and_quality_are_shown_apart(monro):
    study = bowl_study(
        "a = [0.03, 100, 300, 1000]\nalpha = [0.501, 0.75, 1.0]\nA = 10", 300, VALLEY
    )
    path = monro.result(study)
    table = frame(monro, "sensitivity", path).set_index("option")
    assert table.total["alpha"] < 0.05
    assert table.survival["a"] == pytest.approx(1)
    alone = frame(monro, "sensitivity", path, "--where=a=0.03").set_index("option")
    assert table.quality["alpha"] == pytest.approx(alone.total["alpha"])
    assert table.quality["alpha"] > 0.95
    assert "quality" in monro("sensitivity", path).stdout
    assert "quality" not in monro("sensitivity", path, "--where=a=0.03").stdout
    effects = frame(monro, "sensitivity", path, "--effects").query("option == 'a'")
    assert_allclose(effects.survival, [-0.75, 0.25, 0.25, 0.25])


def test_an_error_beyond_the_gap_bound_gets_a_warning(monro):
    study = """
replications = 20
[[problem]]
name = "aluffi_pentini"
sd = 0.1
[[solver]]
name = "saa"
schedule = "fixed"
N = 100
[stop]
max_iterations = 100
tolerance = 1e-6
"""
    assert "exceeds the bound" in monro("gap", monro.result(study)).stderr
    right = monro.result(study, "--set=problem.x0=[-1, 0]", name="right")
    assert "exceeds the bound" not in monro("gap", right).stderr


def test_a_tail_too_heavy_for_the_variance_gets_a_warning(monro):
    path = monro.result(small_study("a = 0.1", 200))
    errors = np.random.default_rng(1).exponential(size=200)
    overwrite_errors(path, errors)
    assert "warning" not in monro("summary", path).stderr
    errors[0] = 30
    overwrite_errors(path, errors)
    for command in [
        ["summary"],
        ["compare", "--statistic=variance"],
        ["compare", "--statistic=mean"],
    ]:
        assert "too heavy" in monro(*command, path).stderr
    assert "too heavy" not in monro("compare", path).stderr


@pytest.mark.parametrize("recorded", ['["f", "evaluations"]', '["error"]', "[]"])
def test_every_analysis_warns_of_an_old_file_whose_runs_blew_up(monro, recorded):
    path = monro.result(
        bowl_study("a = [0.03, 3]\nalpha = 0.602", replications=10),
        "--set=stop.blow_up=inf",
        f"--set=record.trajectory={recorded}",
    )
    assert read_group(path)["f"].max() > 1e100
    assert "blew up" not in monro("summary", path).stderr
    make_old(path)
    commands = ["summary", "compare", "profile", "sensitivity", "export", "report"]
    for command in commands + (["curves", "rate"] if recorded != "[]" else []):
        assert "runs of 1 cell blew up" in monro(command, path).stderr
    assert "blew up" in monro("summary", path, "--where=a=3").stderr
    assert "blew up" not in monro("summary", path, "--where=a=0.03").stderr

    with h5py.File(path, "r+") as file:  # large units are no blow-up
        file["runs/f"][:] = 1e20 if recorded == "[]" else 1e12
    assert "blew up" not in monro("summary", path).stderr
