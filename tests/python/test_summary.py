import json
import os

import numpy as np
import pytest
from numpy.testing import assert_allclose
from results import (
    MIXED,
    QUANTILES,
    frame,
    overwrite_errors,
    quantile,
    read_group,
    small_study,
    survivors,
)
from scipy import stats


@pytest.fixture(scope="module")
def mixed(module_monro):
    return module_monro.result(MIXED)


@pytest.mark.parametrize("of", ["error", "evaluations"])
def test_statistics_agree_with_numpy_and_scipy(monro, mixed, of):
    table = frame(monro, "summary", mixed, "--of", of, "--confidence", 0.9)
    runs = read_group(mixed)
    assert set(runs["status"].flat) == {1, 2, 3}
    assert (table.diverged.between(1, 50)).any()
    for row, status, values, error in zip(
        table.itertuples(), runs["status"], runs[of], runs["error"], strict=True
    ):
        counts = np.bincount(status, minlength=5)
        assert (row.pending, row.converged, row.exhausted, row.diverged, row.failed) == (*counts,)
        share = stats.binomtest(row.diverged, row.runs).proportion_ci(0.9)
        assert_allclose([row.diverged_low, row.diverged_high], share, atol=1e-10)
        counted = np.where(survivors(status), values, np.inf)
        for name, probability in QUANTILES.items():
            assert_allclose(getattr(row, name), quantile(counted, probability), rtol=1e-14)
            ends = stats.quantile_test(counted, p=probability).confidence_interval(0.9)
            found = [getattr(row, f"{name}_low"), getattr(row, f"{name}_high")]
            assert_allclose(found, np.where(np.isnan(ends), [-np.inf, np.inf], ends))
        if (kept := values[survivors(status)]).size > 1:
            half = stats.t.ppf(0.95, kept.size - 1) * stats.sem(kept)
            assert_allclose([row.mean, row.variance], [kept.mean(), kept.var(ddof=1)], rtol=1e-10)
            assert_allclose([row.ci_low, row.ci_high], kept.mean() + np.array([-half, half]))
        assert_allclose(row.mse, np.mean(error[status == 1] ** 2) if row.converged else np.nan)


def test_columns_come_in_the_documented_order(monro):
    path = monro.result(small_study())
    header = monro("summary", path, "--format", "csv").stdout.splitlines()[0]
    assert header.startswith(
        "cell,problem,solver,a,runs,converged,exhausted,diverged,failed,"
        "mean,variance,ci_low,ci_high,q05,q25,median,q75,q95,mse,"
    )
    chosen = frame(monro, "summary", path, "--quantiles", "0.025,0.9")
    assert_allclose(chosen["q02.5"], np.quantile(read_group(path)["error"], 0.025, axis=1))


def test_where_selects_cells(monro, mixed):
    everything = frame(monro, "summary", mixed)
    for conditions, query in [
        (["solver=mmgd", "sigma=0.5"], "solver == 'mmgd' and sigma == 0.5"),
        (["a=3e-3,0.04"], "a != 0.027"),
        (["problem!=dejong1", "a>=0.027"], "problem == 'rosenbrock' and a >= 0.027"),
        (["theta<0.9"], "theta == 0.75"),
        (["cell=1,5"], "cell in (1, 5)"),
    ]:
        chosen = frame(monro, "summary", mixed, *(f"--where={text}" for text in conditions))
        assert list(chosen.cell) == list(everything.query(query).cell)


def test_where_takes_a_value_as_the_table_shows_it(monro):
    path = monro.result(small_study('a = { from = 0.01, to = 0.1, count = 3, scale = "log" }'))
    assert "0.03162 " in monro("summary", path).stdout
    assert list(frame(monro, "summary", path, "--where", "a=0.03162").cell) == [1]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("summary --where sigm=1", "did you mean 'sigma'"),
        ("summary --where sigma=3", "sigma is one of 0.5, 1"),
        ("summary --where sigma=nan", "not a number"),
        ("summary --where sigma", "NAME=VALUE"),
        ("summary --where solver<a", "use = or !="),
        ("summary --where solver=sagd --where theta=0.75", "no cell has"),
        ("summary --confidence 95", "between 0 and 1"),
        ("summary --quantiles 0.1,1.5", "1.5 is not from 0 to 1"),
        ("summary --sort media", "did you mean 'median'"),
        ("summary --format xml", "csv"),
        ("curves --of x3", "x1 to x2"),
        ("curves --of step_size", "was not recorded"),
        ("curves --covariance --of f", "takes no --of"),
        ("compare --against 999", "no cell has that value"),
        ("compare --statistic varience", "did you mean 'variance'"),
        ("compare --statistic q100", "between 0 and 100"),
        ("compare --max-lost 5", "a share from 0 to 1"),
        ("summary --budget 10 --of evaluations", "goes with --of error or f"),
        ("summary --target nan", "a finite number"),
        ("rate --start 10 --end 5", "below --end"),
        ("profile --split sigma", "there is no 'sigma'"),
        ("export --replication 60", "replications 0 to 59"),
        ("replay --cell 28 --replication 0", "cells 0 to 27"),
    ],
)
def test_bad_flags_get_one_line(monro, mixed, flags, message):
    assert message in monro.refusal(*flags.split(), mixed)


def test_survivors_do_not_rank_a_cell_first(monro):
    path = monro.result(small_study("a = [0.1, 0.2, 0.3]", replications=5))
    overwrite_errors(path, [[1, 2, 3, np.inf, np.inf], [7, 7, 7, 8, 9], [4, 5, 6, 7, 8]])
    assert frame(monro, "summary", path)["median"][0] == 3
    for column in ["mean", "median", "q05", "ci_high"]:
        assert frame(monro, "summary", path, "--sort", column).cell.iloc[-1] == 0
    assert list(frame(monro, "summary", path, "--top", 2).cell) == [2, 1]
    assert list(frame(monro, "summary", path, "--sort", "a", "--descending").cell) == [2, 1, 0]
    for statistic in ["median", "mean", "geometric"]:
        assert list(frame(monro, "compare", path, "--statistic", statistic).cell) == [2, 1, 0]


def test_a_mean_that_a_few_runs_rule_gets_a_warning(monro):
    study = small_study("a = 0.5\nA = 0.5\nalpha = 1", 20000, 'name = "quartic2d"')
    path = monro.result(
        study, "--set=stop.max_iterations=10", "--set=noise.sigma=0.2", "--set=stop.blow_up=inf"
    )
    row = frame(monro, "summary", path).iloc[0]
    assert row["mean"] > 1e6 * row["median"]
    assert "a few runs rule the mean" in monro("summary", path).stderr
    calm = monro.result(small_study(replications=2000), name="calm")
    assert "warning" not in monro("summary", calm).stderr


def test_json_spells_infinity_and_nan(monro):
    path = monro.result(small_study(replications=2))
    overwrite_errors(path, [[np.inf, np.inf], [0.1, 1 / 3]])
    lost, sound = json.loads(monro("summary", path, "--format", "json").stdout)
    assert (lost["median"], lost["mean"], lost["diverged"]) == ("inf", None, 2)
    assert sound["q95"] == np.quantile([0.1, 1 / 3], 0.95)


def test_f_stands_in_where_f_star_is_unknown(monro):
    problems = 'label = "own"\nformula = "x1^2 - 5"\nn = 1\nx0 = 1\n[[problem]]\nname = "branin"'
    path = monro.result(small_study("a = 0.01", problem=problems))
    runs = read_group(path)
    assert_allclose(
        frame(monro, "summary", path)["mean"], [runs["f"][0].mean(), runs["error"][1].mean()]
    )
    assert "f where f* is unknown" in monro("summary", path).stderr
    assert "f* is unknown" in monro.refusal("summary", path, "--of=error", "--where=problem=own")


@pytest.mark.parametrize("command", ["summary", "curves", "compare", "profile", "sensitivity"])
def test_tables_fit_the_terminal(monro, mixed, command):
    done = monro(command, mixed, "--where=problem=rosenbrock", env={**os.environ, "COLUMNS": "80"})
    assert 40 < max(map(len, done.stdout.splitlines())) <= 80


def test_run_ends_with_the_best_cells(monro):
    done = monro("run", monro.study(small_study("a = [0.001, 0.3, 0.01]")))
    rows = [line.split() for line in done.stdout.splitlines()]
    assert [row[0] for row in rows if row and row[0].isdigit()] == ["1", "2", "0"]
