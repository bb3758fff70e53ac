import io
import json

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import stats

STUDY = """
seed = 4
replications = 6
common_random_numbers = false
[[problem]]
name = "random_rosenbrock"
sd = 0.2
[[solver]]
name = "saa"
direction = "bfgs"
N = 200
eta = { from = 1e-4, to = 1e-3, count = 400 }  # 400 independent copies of one experiment
[stop]
max_iterations = 200
tolerance = 1e-9
[record]
trajectory = ["measured_f"]
"""


def gap(monro, *arguments):
    done = monro("gap", *arguments, "--format", "csv")
    return pd.read_csv(io.StringIO(done.stdout))


@pytest.fixture(scope="module")
def copies(module_monro):
    return module_monro.result(STUDY)


def test_the_bound_covers_the_true_gap_at_its_level(module_monro, copies):
    with h5py.File(copies) as file:
        f, f_star = file["runs/f"][:, 0], file["runs/f_star"][0]
    for level in (0.5, 0.95):
        table = gap(module_monro, copies, "--confidence", level, "--samples", 10000)
        np.testing.assert_allclose(table.error, f - f_star)

        def share_is(covered, share, alternative):
            return stats.binomtest(covered.sum(), 400, share, alternative).pvalue > 1e-3

        assert share_is(table.gap_bound >= table.error, level, "less")
        # Each half has half the risk. The upper one is exact; the lower one is biased to safety.
        assert share_is(table.f_high >= f, (1 + level) / 2, "two-sided")
        assert share_is(table.optimum_low <= f_star, (1 + level) / 2, "less")


def test_the_bound_follows_its_formula(module_monro, copies):
    table = gap(module_monro, copies, "--where", "eta=1e-4", "--replication", 3)
    with h5py.File(copies) as file:
        group = file["trajectories/random_rosenbrock/saa"]
        optima, (x1, x2) = np.nanmin(group["measured_f"][0], axis=1), group["x_final"][0, 3]
    nodes, weights = np.polynomial.hermite_e.hermegauss(9)
    u = x1 * (1 + 0.2 * nodes)
    values = 100 * (x2 - u**2) ** 2 + (u - 1) ** 2
    mean = np.average(values, weights=weights)
    error = np.sqrt(np.average((values - mean) ** 2, weights=weights) / 100_000)

    row = table.iloc[0]
    low = stats.t.interval(0.95, 5, optima.mean(), stats.sem(optima))[0]
    assert row.optimum_low == pytest.approx(low, rel=1e-10)
    assert row.f_estimate == pytest.approx(mean, abs=4 * error)
    assert row.f_high - row.f_estimate == pytest.approx(stats.norm.ppf(0.975) * error, rel=0.03)
    assert row.gap_bound == pytest.approx(row.f_high - row.optimum_low)


def test_runs_that_were_cut_short_give_the_same_lower_bound(module_monro, copies):
    flags = ["--set", "solver.eta=1e-4", "--set", "stop.max_iterations=2"]
    short = gap(module_monro, module_monro.result(STUDY, *flags, name="short"))
    whole = gap(module_monro, copies, "--where", "eta=1e-4")
    assert short.optimum_low[0] == pytest.approx(whole.optimum_low[0], rel=1e-9)
    assert short.gap_bound[0] > short.error[0] > 10 * whole.error[0]


def test_runs_in_a_shallow_well_do_not_lower_the_bound(monro):
    result = monro.result(
        """
        replications = 100
        problem = [{ name = "aluffi_pentini", sd = 0.3, x0 = [-1.2, 0] }]
        solver = [{ name = "saa", schedule = "variable", N0 = 2, N = 200 }]
        stop = { max_iterations = 50 }
        """
    )
    with h5py.File(result) as file:
        shallow = np.flatnonzero(file["runs/error"][0] > 0.1)
        f_star = file["runs/f_star"][0]
    assert 10 < len(shallow) < 90
    row = gap(monro, result, "--replication", shallow[0], "--confidence", 0.999).iloc[0]
    assert row.optimum_low < f_star
    assert row.gap_bound > row.error


DATA_STUDY = """
replications = 3
[[problem]]
name = "ridge"
synthetic = { rows = 100, features = 3 }
[[solver]]
name = "sagd"
[[solver]]
name = "retrospective"
[stop]
max_iterations = 2
"""


def test_on_all_rows_of_a_table_the_bound_is_the_gap(monro):
    (row,) = json.loads(monro("gap", monro.result(DATA_STUDY), "--format", "json").stdout)
    assert row["cell"] == 1
    assert row["gap_bound"] == pytest.approx(row["error"], rel=1e-9)


def test_without_two_sound_runs_there_is_no_bound(monro):
    lone = monro.result(DATA_STUDY, "--set", "replications=1", name="lone")
    lost = monro.result(DATA_STUDY, "--set", "problem.x0=1e200", name="lost")
    for result in (lone, lost):
        assert gap(monro, result).gap_bound[0] == np.inf
        assert "at least two runs" in monro("gap", result).stderr


def test_bad_requests_are_refused(monro):
    result = monro.result(DATA_STUDY)
    assert "saa or retrospective" in monro.refusal("gap", result, "--where", "solver=sagd")
    assert "from 0 to 2" in monro.refusal("gap", result, "--replication", 3)
    assert "--samples" in monro.refusal("gap", result, "--samples", 1)
    assert "--confidence" in monro.refusal("gap", result, "--confidence", 1)
