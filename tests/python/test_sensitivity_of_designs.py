"""`sensitivity` on sampled ranges, against SALib and exact answers."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from results import frame, make_pending, overwrite_errors, read_group
from SALib.analyze import sobol
from scipy import stats

UNIT = "{ from = 0, to = 1 }"


def design(result, points=64, replications=4, more="", top=""):
    """Each run ends where f is `result`, a formula in u, v and w, which are sampled."""
    return f"""
replications = {replications}
{top}
[design]
points = {points}
[[problem]]
formula = "x1"
x0 = [0.0]
[[solver]]
label = "own"
parameters = {{ u = {UNIT}, v = {UNIT}, w = {UNIT}{more} }}
update = "x = {result} + 0*u*v*w"
[stop]
max_iterations = 1
"""


def indices(monro, path, *flags):
    return frame(monro, "sensitivity", path, "--scale=linear", *flags).set_index("option")


def covers(table, kind, truth):
    return (table[f"{kind}_low"] <= truth) & (truth <= table[f"{kind}_high"])


ISHIGAMI = "sin(pi*(2*u - 1))*(1 + 0.1*(pi*(2*w - 1))^4) + 7*sin(pi*(2*v - 1))^2"


def salib(values):
    problem = {"num_vars": 3, "names": list("uvw"), "bounds": [[0, 1]] * 3}
    return sobol.analyze(problem, values, calc_second_order=False, num_resamples=2, seed=1)


def test_the_estimates_are_those_of_salib(monro):
    path = monro.result(design(ISHIGAMI, 256, 1))
    theirs = salib(read_group(path)["f"][:, 0])
    ours = indices(monro, path).loc[list("uvw")]
    assert_allclose(ours.first_order, theirs["S1"].clip(0), atol=1e-12)
    assert_allclose(ours.total, theirs["ST"], atol=1e-12)
    said = monro("sensitivity", path, "--scale=linear").stderr
    assert "one replication" in said and "points alone" in said
    assert "interacts most is u and w" in said


@pytest.mark.parametrize("common", ["true", "false"])
def test_noise_is_set_apart_from_what_salib_finds_without_it(monro, common):
    clean = salib(read_group(monro.result(design(ISHIGAMI, 1024, 1), name="clean"))["f"][:, 0])
    top = f"common_random_numbers = {common}"
    table = indices(monro, monro.result(design(f"{ISHIGAMI} + 3*normal()", 1024, 4, top=top)))
    noise = table.loc["(noise)"]
    assert noise.total_low < 9 / (9 + 13.845) < noise.total_high
    # With independent noise these have a standard error of 0.02, and totals of the cells' means
    # would be too high by up to 9 / 4 / 13.8 = 0.16.
    assert_allclose(table.total[list("uvw")] / (1 - noise.total), clean["ST"], atol=0.07)


QUADRATIC = """
replications = 8
[design]
points = 32
[[problem]]
formula = "x1^2/2"
x0 = [1.0]
f_star = 0
[noise]
sigma = 0.5
[[solver]]
name = "sagd"
a = { from = 0.05, to = 0.8, scale = "log" }
A = { from = 0, to = 5 }
alpha = { from = 0.55, to = 1 }
[stop]
max_iterations = 10
[record]
trajectory = []
"""


def exact_indices_of_sa():
    """The last x is normal, with a mean and a variance that follow a recurrence."""
    nodes, weights = np.polynomial.legendre.leggauss(24)
    u, weights = (nodes + 1) / 2, weights / 2
    big_a, a, alpha = np.meshgrid(5 * u, 0.05 * 16**u, 0.55 + 0.45 * u, indexing="ij")
    mean, variance = 1.0, 0.0
    for k in range(10):
        step = a / (k + 1 + big_a) ** alpha
        mean, variance = (1 - step) * mean, (1 - step) ** 2 * variance + (0.5 * step) ** 2
    error, noise = (mean**2 + variance) / 2, mean**2 * variance + variance**2 / 2

    def average(values, *axes):
        for axis in axes:
            values = np.average(values, axis, weights, keepdims=True)
        return values

    def spread(values):
        return average((values - average(error, 0, 1, 2)) ** 2 + 0 * error, 0, 1, 2).item()

    within = average(noise, 0, 1, 2).item()
    first = [spread(average(error, *{0, 1, 2} - {i})) for i in range(3)]
    total = [spread(error) - spread(average(error, i)) for i in range(3)]
    return np.array([[*first, within], [*total, within]]) / (spread(error) + within)


@pytest.mark.parametrize("common", ["true", "false"])
def test_the_intervals_cover_the_exact_indices_of_sa_on_a_quadratic(monro, common):
    first, total = exact_indices_of_sa()
    studies, hits, totals = 40, 0, []
    for seed in range(studies):
        flags = f"--set=seed={seed}", f"--set=common_random_numbers={common}", "--force"
        table = indices(monro, monro.result(QUADRATIC, *flags), "--confidence=0.9")
        table = table.loc[["A", "a", "alpha", "(noise)"]]
        hits = hits + np.array([covers(table, "first", first), covers(table, "total", total)])
        totals.append(table.total)
    assert hits.min() >= stats.binom.ppf(0.001, studies, 0.9)
    assert (stats.ttest_1samp(totals, total).pvalue > 0.001).all()


def test_lists_are_factors_beside_the_ranges(monro):
    """The variances are 1/3 of u, 1 of s, and 1/3 of s and v together."""
    path = monro.result(design("2*u + s + s*(2*v - 1)", 256, 3, ", s = [-1, 1]"))
    table = indices(monro, path).loc[list("suvw")]
    assert_allclose(table.first_order, [0.6, 0.2, 0, 0], atol=0.01)
    assert_allclose(table.total, [0.8, 0.2, 0.2, 0], atol=0.01)
    assert_allclose(indices(monro, path, "--where=s=1").total[["u", "v"]], 0.5, atol=0.01)


def test_a_list_of_formulas_crosses_with_the_ranges(monro):
    path = monro.result(design("s", 64, 3, ', s = ["u", "u + 1"]'))
    effects = frame(monro, "sensitivity", path, "--effects", "--scale=linear").query("option=='s'")
    assert list(effects.value) == ["u", "u + 1"]
    assert_allclose(effects.effect, [-0.5, 0.5])


def test_effects_are_curves_over_slices(monro):
    more = ', m = { from = 1, to = 100, scale = "log" }'
    path = monro.result(design("u^2 + log(m) + 0.1*normal()", 256, 4, more))
    table = frame(monro, "sensitivity", path, "--effects", "--scale=linear")
    u, m, w = (table[table.option == name] for name in "umw")
    assert_allclose(u["from"], np.arange(16) / 16)
    assert_allclose(m["at"], 100 ** ((np.arange(16) + 0.5) / 16))
    exact = (u["to"] ** 3 - u["from"] ** 3) * 16 / 3 - 1 / 3
    assert covers(u, "ci", exact).all() and (u.ci_high - u.ci_low < 0.05).all()
    assert covers(m, "ci", np.log(m["at"] / 10)).all()
    assert_allclose(w[["effect", "ci_low", "ci_high"]], 0, atol=1e-12)


def test_a_statistic_has_its_own_indices(monro):
    path = monro.result(design("u + 10^v*normal()", 64, 16, top="common_random_numbers = false"))
    table = frame(monro, "sensitivity", path, "--statistic=variance").set_index("option")
    assert covers(table.loc[list("uvw")], "total", np.array([0, 1, 0])).all()
    assert table.total_low["v"] > 0.5 and table.total_high["u"] < 0.1


@pytest.fixture
def cliff(monro):
    """Runs are lost for u over 3/4, and the others are best for a low v."""
    study = design("1", 256).replace("x0 =", "f_star = 0\nx0 =")
    path = monro.result(study)
    runs = read_group(path)
    overwrite_errors(path, np.repeat(np.where(runs["u"] > 0.75, np.inf, 10 ** runs["v"]), 4))
    return path


def test_survival_is_parted_from_quality(monro, cliff):
    table = frame(monro, "sensitivity", cliff).set_index("option").loc[list("uvw")]
    assert_allclose(table.survival, [1, 0, 0], atol=0.02)
    assert_allclose(table.quality, [0, 1, 0], atol=0.02)
    u = frame(monro, "sensitivity", cliff, "--effects").query("option == 'u'")
    assert_allclose(u.diverged / u.runs, u["at"] > 0.75)
    assert list(u.quality.isna()) == list(u["at"] > 0.75)


def test_the_safe_and_the_best_parts_are_named(monro, cliff):
    said = " ".join(monro("sensitivity", cliff, "--effects").stderr.split())
    assert "safe with u up to 0.75 (0.0% are lost)" in said
    assert "near the best with u up to 0.75, v up to 0.188:" in said
    overwrite_errors(cliff, np.tile([1, 2, 3, np.inf], 256 * 5))
    assert "No part of the ranges is safe" in monro("sensitivity", cliff, "--effects").stderr


def test_where_narrows_a_range(monro):
    path = monro.result(design("2*u + v", 512))
    table = indices(monro, path, "--where=u<0.5")
    assert_allclose(table.total[["u", "v"]], 0.5, atol=0.03)
    assert "128 of 512 points" in monro("sensitivity", path, "--where=u<0.5").stderr
    assert "under two points" in monro.refusal("sensitivity", path, "--where=u<0.01")


def test_an_unfinished_design_is_the_smaller_one(monro):
    result = "u + v*w + normal()"
    path = monro.result(design(result, 64, 6))
    make_pending(path, np.s_[32 * 5 + 2 :], np.s_[:, 4:])
    assert "only 32 of 64 points count, in 4 replications" in monro("sensitivity", path).stderr
    small = monro.result(design(result, 32, 4), name="small")
    assert indices(monro, path).equals(indices(monro, small))


@pytest.mark.parametrize(
    ("result", "advice"), [(ISHIGAMI, "points = 512,"), ("u + normal()/4", "replications = 64,")]
)
def test_the_advice_halves_the_widest_interval(monro, result, advice):
    def widest(path):
        table = indices(monro, path).drop("(noise)")
        return max(*table.total_high - table.total_low, *table.first_high - table.first_low)

    path = monro.result(design(result, 128, 16))
    said = " ".join(monro("sensitivity", path, "--scale=linear").stderr.split())
    assert f"run {advice}" in said
    name, count = re.findall(r"(\w+) = (\d+)", advice)[0]
    larger = design(result, **{"points": 128, "replications": 16, name: count})
    assert widest(monro.result(larger, name="larger")) < 0.7 * widest(path)


def test_a_few_points_that_rule_the_variance_are_warned_of(monro):
    path = monro.result(design("1/(u*v)^3", 64))
    assert "few points rule" in monro("sensitivity", path, "--scale=linear").stderr
    assert "few points rule" not in monro("sensitivity", path).stderr


def test_a_target_gives_the_indices_of_the_cost(monro):
    study = design("x - 1 - 9*u", 64, 3).replace("max_iterations = 1", "max_iterations = 30")
    path = monro.result(study.replace('"x = ', '"g = value(x); x = '))
    table = frame(monro, "sensitivity", path, "--of=f", "--target=-90").set_index("option")
    assert table.survival["u"] > 0.9 and table.quality["u"] > 0.8 and table.total["v"] == 0
    at_budget = indices(monro, path, "--budget=5")
    assert at_budget.total["u"] == pytest.approx(1, abs=0.02)
