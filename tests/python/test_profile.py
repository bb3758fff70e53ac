import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from results import MIXED, frame, quantile, read_group, survivors

# One cell for each solver and theta in each scenario.
FLAGS = ["--where", "a=0.027", "--split", "theta"]


@pytest.fixture(scope="module")
def mixed(module_monro):
    return module_monro.result(MIXED, "--set", "stop.tolerance=1.2")


def by_scenario_and_solver(runs, value_of):
    rows = [
        {
            "scenario": (runs["problem"][cell], runs["sigma"][cell]),
            "solver": f"{runs['solver'][cell]} theta={runs['theta'][cell]}".removesuffix(
                " theta=nan"
            ),
            "value": value_of(cell),
        }
        for cell in np.flatnonzero(runs["a"] == 0.027)
    ]
    return pd.DataFrame(rows).pivot(index="scenario", columns="solver", values="value")


@pytest.mark.parametrize("measure", ["luzanin", "evaluations", "error"])
def test_performance_profiles_follow_their_definition(monro, mixed, measure):
    runs = read_group(mixed)

    def cost(cell):
        status, spent = runs["status"][cell], runs["evaluations"][cell]
        if measure == "luzanin":
            return spent[survivors(status)].mean() / runs["n"][cell]
        values = runs["error"][cell] if measure == "error" else np.where(status == 1, spent, np.inf)
        return float(quantile(values, 0.5))

    costs = by_scenario_and_solver(runs, cost)
    ratios = costs.div(costs.min(axis=1), axis=0)
    table = frame(monro, "profile", mixed, *FLAGS, "--measure", measure)
    assert table.ratio.nunique() > 1
    for solver, rows in table.groupby("solver"):
        expected = [(ratios[solver] <= ratio * (1 + 1e-12)).mean() for ratio in rows.ratio]
        assert_allclose(rows.share, expected)
        assert rows.share.iloc[-1] == np.isfinite(ratios[solver]).mean()


def test_data_profiles_follow_their_definition(monro, mixed):
    runs, budgets = read_group(mixed), np.array([2, 5, 10, 20, 40])

    def solved(cell):
        group = read_group(mixed, f"trajectories/{runs['problem'][cell]}/{runs['solver'][cell]}")
        error = group["f"][cell - group["cell"][0]] - runs["f_star"][cell]
        spent = group["evaluations"][cell - group["cell"][0]] / (runs["n"][cell] + 1)
        needed = np.where(error <= 0.8 * error[:, :1], spent, np.inf).min(axis=1)
        needed[~survivors(runs["status"][cell])] = np.inf
        return (needed[:, None] <= budgets).mean(axis=0)

    shares = by_scenario_and_solver(runs, solved)
    table = frame(
        monro, "profile", mixed, *FLAGS, "--kind=data", "--tolerance=0.8", "--at=2,5,10,20,40"
    )
    assert table.share.nunique() > 4
    for solver, rows in table.groupby("solver"):
        assert_allclose(rows.share, np.mean(list(shares[solver]), axis=0))


def test_a_swept_solver_is_taken_at_its_best(monro, mixed):
    best = frame(monro, "compare", mixed, "--top", 1).solver
    table = frame(monro, "profile", mixed, "--measure=error", "--at=1")
    assert list(table.share) == [(best == solver).mean() for solver in table.solver]
