"""`tune --of`, on a step whose end has a known law."""

import pytest
from numpy.testing import assert_allclose
from results import frame
from scipy import stats
from tunings import ONE_STEP, tune

# The step ends at 1 - a - a sigma Z.
QUIET = ONE_STEP.replace("sigma = 1", "sigma = 0.1").replace(
    "trajectory = []", 'trajectory = [], measures = { miss = "abs(x1 + 2)" }'
)


@pytest.mark.parametrize("of", ["abs(x1 + 2)", "miss", "log(miss)"])
def test_the_search_follows_the_formula(monro, of):
    table, said = tune(monro, QUIET, "--runs=4000", "--of", of)
    winner = table[table.winner == "yes"].iloc[0]
    assert abs(winner.a - 3) < 0.2  # where the error would lead to 1
    assert f"median final {of}" in said
    summary = frame(monro, "summary", "tuned.h5", "--of", of)
    assert_allclose(winner["median"], summary["median"][winner.cell])
    monro("report", "tuned.h5")


def test_the_search_lowers_a_share(monro):
    table, _ = tune(monro, QUIET, "--runs=10000", "--of=abs(x1 + 2) > 0.3")
    winner = table[table.winner == "yes"].iloc[0]
    end = stats.norm(1 - winner.a, 0.1 * winner.a)
    assert end.cdf(-2.3) + end.sf(-1.7) < 0.36  # the least is 0.315
    assert winner.share_low < winner.share < winner.share_high
    monro("report", "tuned.h5")


def test_a_formula_is_lowered_also_where_f_is_maximised(monro):
    hill = QUIET.replace('"x^2 / 2"', '"-x^2 / 2"').replace("f_star = 0", "maximize = true")
    for of, best in [("f", 1), ("abs(f + 2)", 3)]:
        table, _ = tune(monro, hill, "--runs=4000", "--of", of)
        assert abs(table[table.winner == "yes"].a.iloc[0] / best - 1) < 0.1


def test_another_formula_is_another_tuning(monro):
    study = monro.study(QUIET)
    monro("tune", study, "--runs=200", "--of=miss")
    assert "already" in monro("tune", study, "--runs=200", "--of=miss").stderr
    assert "--force" in monro.refusal("tune", study, "--runs=200", "--of=2*miss")


@pytest.mark.parametrize(
    ("of", "message"),
    [("mis", "did you mean 'miss'"), ("distance", "x_star"), ("x2", "x1 to x1"), ("x", "vector")],
)
def test_what_cannot_be_had_is_refused_before_the_search(monro, of, message):
    assert message in monro.refusal("tune", monro.study(QUIET), "--of", of)
    assert [path.name for path in monro.folder.iterdir()] == ["study.toml"]
