"""A figure that is not what its name says gets a warning, and a sound one gets none."""

import h5py
import numpy as np
import pytest
from results import bowl_study, frame, overwrite_errors, small_study

BEYOND = "the budget lies beyond the end"
SPHERE = 'name = "dejong1"\nn = 10\nx0 = 1'


def test_a_budget_beyond_the_end_of_the_runs(monro):
    path = monro.result(bowl_study("a = [0.01, 0.02]", 50, replications=30))  # 2 for each iteration
    for command in ["summary", "compare", "sensitivity", "report"]:
        said = monro(command, path, "--budget=1000000").stderr
        assert f"{BEYOND} of 60 runs in 2 cells" in said and "ended at 100 evaluations" in said
    assert BEYOND not in monro("compare", path, "--budget=101").stderr
    assert BEYOND in monro("compare", path, "--budget=102").stderr
    assert BEYOND in monro("compare", path, "--budget=102", "--target=1e-9").stderr
    assert BEYOND not in monro("compare", path, "--budget=102", "--target=18").stderr
    assert BEYOND in monro("profile", path, "--kind=data", "--at=10,40").stderr
    assert BEYOND not in monro("profile", path, "--kind=data", "--at=10,30").stderr


def test_runs_that_converged_or_met_the_budget_are_not_short(monro):
    converged = monro.result(bowl_study("a = 0.04", 5000, more="tolerance = 2"), name="early")
    assert frame(monro, "summary", converged).converged[0] == 100
    assert BEYOND not in monro("summary", converged, "--budget=1000000").stderr
    study = bowl_study("").replace("sagd", "astro_df").replace("iterations", "evaluations")
    assert BEYOND not in monro("summary", monro.result(study), "--budget=200").stderr


def test_a_gradient_norm_that_is_mostly_noise(monro):
    path = monro.result(bowl_study("a = 0.5\nalpha = 1", 2000, SPHERE, 15))
    true_norm = np.median(2 * np.sqrt(frame(monro, "export", path).f))
    said = monro("compare", path, "--of=gradient_norm").stderr
    assert "is mostly noise" in said and f"ends has {true_norm:.3g}" in said

    with h5py.File(path, "r+") as file:
        file.attrs["study"] = file.attrs["study"].replace("dejong1", "of_a_plugin")
    assert "the true one is not known" in monro("summary", path, "--of=gradient_norm").stderr


@pytest.mark.parametrize("flags", [["--set=solver.a=1e-4"], ["--set=noise.sigma=0"]])
def test_a_gradient_norm_that_is_mostly_gradient(monro, flags):
    problem = SPHERE.replace("x0 = 1", "x0 = { low = 2, high = 3 }")
    path = monro.result(bowl_study("a = 0.9", 3, problem), *flags)
    assert "noise" not in monro("summary", path, "--of=gradient_norm").stderr


@pytest.mark.parametrize("points", [12, 20, 30])
def test_a_thinned_curve_that_is_no_power_law(monro, points):
    problem = 'formula = "x1^2 + 0.5*x1*x2 + 0.25*x2^2"\nx0 = [1, 1]\nf_star = 0'
    solver = 'a = 1\nalpha = 0.6\naveraging = [false, true]\naveraging_from = "max_iterations/2"'
    path = monro.result(bowl_study(solver, 10_000, problem, 500), f"--set=record.points={points}")
    assert "no power law" in monro("rate", path, "--where=averaging=true").stderr
    assert "no power law" not in monro("rate", path, "--where=averaging=false").stderr


@pytest.mark.parametrize(
    ("law", "runs", "warned", "noted"),
    [
        ("lognormal", 10, True, False),
        ("lognormal", 20, True, False),
        ("normal", 10, False, True),
        ("normal", 60, False, False),
        ("exponential", 400, False, False),
    ],
)
def test_intervals_say_when_skewed_runs_are_too_few(monro, law, runs, warned, noted):
    path = monro.result(small_study("a = { from = 0.1, to = 0.2, count = 40 }", runs))
    overwrite_errors(path, getattr(np.random.default_rng(1), law)(size=(40, runs)))
    for line in ["summary", "compare --statistic=variance", "compare --statistic=mean"]:
        said = monro(*line.split(), path).stderr
        assert ("hold less often than they say" in said) == warned
        assert ("hold only for a law near normal" in said) == noted
    assert "normal" not in monro("compare", path).stderr


def test_tables_keep_the_digits_that_tell_rows_and_ends_apart(monro):
    path = monro.result(small_study("a = { from = 0.1, to = 0.10001, count = 4 }", 200))
    noise = np.random.default_rng(1).normal(0, 0.0064, 200)
    overwrite_errors(path, -1.7128 + noise - noise.mean() + 2e-6 * np.arange(4)[:, None])
    lines = monro("summary", path, "--format=markdown").stdout.splitlines()
    names, _, *rows = (line.strip("| ").split(" | ") for line in lines if line.startswith("|"))
    shown = dict(zip(names, zip(*rows, strict=True), strict=True))
    assert (shown["ci_low"][0], shown["ci_high"][0]) == ("-1.7136", "-1.7120")
    for name in ["a", "mean", "median"]:
        assert len(set(shown[name])) == 4
    for cell, a in enumerate(shown["a"]):
        assert list(frame(monro, "summary", path, f"--where=a={a}").cell) == [cell]
