"""projection, penalty and the quadratic problem."""

import numpy as np
import pandas as pd
import pytest
from results import read_group
from scipy import optimize
from sklearn.linear_model import Lasso
from test_fields import SGD, kept, study

CENTRE, WEIGHTS = np.array([1.5, 0.9, -0.7]), np.array([1.0, 2.0, 4.0])
BOWL = f"""formula = "dot(h, (x - c)^2)/2"
constants.h = {WEIGHTS.tolist()}
constants.c = {CENTRE.tolist()}
x0 = [3, 0, 1]
"""
SETS = {
    "ball(x, 1)": [{"type": "ineq", "fun": lambda x: 1 - x @ x}],
    "simplex(x, 1)": [
        {"type": "eq", "fun": lambda x: x.sum() - 1},
        {"type": "ineq", "fun": np.array},
    ],
    "x - max(0, dot(h, x) + 1)*h/dot(h, h)": [{"type": "ineq", "fun": lambda x: -1 - WEIGHTS @ x}],
}
WRITTEN_SGD = "parameters.a = 0.1\nupdate = 'step_size = a; x = x - a*gradient(x)'"
LASSO = "projection = 'soft_threshold(x, 0.8*step_size)'\npenalty = '0.8*sum(abs(x))'"


def bowl(x):
    return (x - CENTRE) ** 2 @ WEIGHTS / 2


def shrink(x, by):
    return np.sign(x) * np.maximum(np.abs(x) - by, 0)


@pytest.mark.parametrize("projection", SETS)
def test_noisy_runs_centre_on_the_constrained_optimum(monro, projection):
    best = optimize.minimize(bowl, np.zeros(3), constraints=SETS[projection], tol=1e-14).x
    runs, k, sigma = 200, 4000, 0.1
    solver = "name = 'sagd'\na = 1\nA = 5\nalpha = 1"
    text = study(f"{BOWL}projection = '{projection}'", solver, k, runs, "trajectory = []")
    x = kept(monro, f"{text}[noise]\nsigma = {sigma}")["x_final"][0]
    # No variable scatters more than without the constraint, where k var = sigma^2 / (2 h - 1).
    assert np.abs(x.mean(axis=0) - best).max() < 4 * sigma / np.sqrt(k * runs) + 3 / k
    assert x.std(axis=0).max() < 1.3 * sigma / np.sqrt(k)


def test_the_lasso_on_a_table_agrees_with_scikit_learn(monro):
    random = np.random.default_rng(3)
    features = random.normal(size=(80, 5))
    response = features @ [2, 0, -1, 0.05, 0] + 0.3 * random.normal(size=80)
    pd.DataFrame(features).add_prefix("c").assign(y=response).to_csv(
        monro.folder / "table.csv", index=False
    )
    problem = """name = "ridge"
data = "table.csv"
response = "y"
lambda = 0
batch_fraction = 1
parameters.weight = [0.1, 1]
projection = "soft_threshold(x, weight*step_size)"
penalty = "weight*sum(abs(x))"
"""
    x = kept(monro, study(problem, SGD, 400, 1, "trajectory = []"))["x_final"][:, 0]
    runs = read_group(monro.folder / "study.h5")
    assert np.isnan(runs["f_star"]).all()
    for found, weight, f in zip(x, runs["problem_weight"], runs["f"][:, 0], strict=True):
        # scikit-learn halves the mean square.
        best = Lasso(weight / 2, fit_intercept=False, tol=1e-14).fit(features, response).coef_
        np.testing.assert_allclose(found, best, atol=1e-10)
        assert np.array_equal(found == 0, best == 0) and (best == 0).any()
        loss = np.mean((features @ best - response) ** 2)
        assert f == pytest.approx(loss + weight * np.abs(best).sum(), rel=1e-10)


@pytest.mark.parametrize("solver", [SGD, WRITTEN_SGD])
def test_the_tolerance_is_of_the_projected_step(monro, solver):
    text = study(BOWL + LASSO, solver, 500).replace("[record]", "tolerance = 1e-3\n[record]")
    group, x, steps = kept(monro, text), np.array([3.0, 0, 1]), 0
    while True:
        following = shrink(x - 0.1 * WEIGHTS * (x - CENTRE), 0.08)
        if (norm := np.linalg.norm(x - following) / 0.1) <= 1e-3:
            break
        x, steps = following, steps + 1
    runs = read_group(monro.folder / "study.h5")
    assert (runs["status"] == 1).all() and (runs["iterations"] == steps).all()
    np.testing.assert_allclose(group["x_final"][0, 0], x, rtol=1e-12)
    np.testing.assert_allclose(runs["gradient_norm"], norm, rtol=1e-8)


def test_a_step_that_is_lost_to_rounding_is_not_convergence(monro):
    text = study(BOWL + "projection = 'ball(x, 9)'", "name = 'sgd'\na = 1e-30")
    kept(monro, text.replace("[record]", "tolerance = 1e-3\n[record]"))
    assert (read_group(monro.folder / "study.h5")["status"] == 2).all()


def test_project_takes_the_step_size_that_was_assigned(monro):
    update = "step_size = 0.2; y = project(x - 0.2*gradient(x));"
    update += "step_size = 0.1; x = x - 0.1*gradient(y)"
    x = kept(monro, study(BOWL + LASSO, f"update = '{update}'"))["x"][0, 0]
    ahead = shrink(x - 0.2 * WEIGHTS * (x - CENTRE), 0.16)
    np.testing.assert_allclose(x[1:], shrink(x - 0.1 * WEIGHTS * (ahead - CENTRE), 0.08)[:-1])


@pytest.mark.parametrize("sign", [1, -1])
def test_a_penalty_worsens_f_and_values_but_not_gradients(monro, sign):
    problem = f"""formula = "{sign}*(x1^2 + 0*z)"
maximize = {str(sign < 0).lower()}
penalty = "3*abs(x1) + 1"
random.z = {{}}
batch_size = 3
scale = 2
x0 = [1]"""
    more = "trajectory = ['x', 'f', 'measured_f', 'measured_gradient']"
    group = kept(monro, study(problem, "name = 'mmgd'\na = 0.01", more=more))
    x = group["x"][0, 0, :, 0]
    np.testing.assert_allclose(group["f"][0, 0], sign * (x**2 + 3 * x + 1))
    np.testing.assert_allclose(group["measured_f"][0, 0, :-1], group["f"][0, 0, :-1])
    np.testing.assert_allclose(group["measured_gradient"][0, 0, :-1, 0], sign * 2 * x[:-1])


def test_every_random_start_is_projected(monro):
    problem = "name = 'quadratic'\nn = 3\nx0 = { mean = 0, sd = 1 }\nprojection = 'x/norm(x)'"
    starts = kept(monro, study(problem))["x_start"][0]
    np.testing.assert_allclose(np.linalg.norm(starts, axis=1), 1)
    assert len(np.unique(starts, axis=0)) == 4


def test_a_parameter_may_still_be_called_penalty(monro):
    text = study("formula = 'penalty*x^2'\nparameters.penalty = 1\nx0 = [1]", iterations=0)
    assert read_group(monro.result(text, "--set=problem.penalty=7"))["f"][0, 0] == 7


def test_a_problems_own_step_size_is_not_mistaken_for_the_solvers(monro):
    problem = "formula = 'step_size*x'\nparameters.step_size = 1\nprojection = 'x - step_size'"
    name = monro.study(study(problem + "\nx0 = [1]"))
    assert ":6: projection: step_size is the solver's here" in monro.refusal("run", name)


def test_a_cell_is_known_by_its_projection_and_penalty(monro):
    lines = ["", "penalty = 'x1'", "penalty = 'x2'", "projection = 'ball(x, 9)'"]
    lines += [f"projection = 'ball(x, r)'\nconstants.r = {radius}" for radius in (8, 7)]
    identities = {
        read_group(
            monro.result(study(f"name = 'beale'\nf_star = 0\n{line}"), "--force"), "provenance"
        )["identity"][0]
        for line in lines
    }
    assert len(identities) == len(lines)


@pytest.mark.parametrize(
    "lines, solver, message",
    [
        ("projection = 'ball(x, 1)'\nlower = 0", SGD, ":5: projection: cannot stand beside a box"),
        ("projection = 'ball(x, 1)'\nscale = 2", SGD, ":5: projection: cannot stand beside scale"),
        (
            "projection = '[x1]'",
            SGD,
            ":5: projection: must be a vector of n = 2 entries, but has 1",
        ),
        ("projection = 'ball(x, -1)'", SGD, ":5: projection: column 9"),
        ("projection = 'x/k'", SGD, ":5: projection: column 3, at \"k\": unknown name 'k'"),
        ("projection = 'log(x - 9)'", SGD, ":5: projection: is not finite at the start"),
        ("projection = 3", SGD, ":5: projection: "),
        ("penalty = 'abs(x)'", SGD, ":5: penalty: must be a number, not a vector of 2"),
        ("penalty = 'step_size'", SGD, ":5: penalty: column 1"),
        ("parameters.r = 1", SGD, ":5: r: no projection or penalty uses it"),
        ("projection = 'ball(x, 1)'", "name = 'cma_es'", ":6: s: cannot honour the projection"),
        ("projection = 'ball(x, 1)'", "name = 'sadd'", "direction: 'bfgs' cannot honour"),
        (LASSO, "name = 'es'", ":7: s: has no step size"),
        (LASSO, "update = 'x = x - gradient(x)'", ":7: s: has no step size"),
        (
            LASSO,
            "update = 'y = project(x); step_size = 1; x = y'",
            "assign step_size on an earlier",
        ),
        (LASSO, "name = 'spsa'", ":7: s: would count the penalty of the problem p twice"),
        ("penalty = 'x1'", "name = 'sa'\nstep = 'armijo_hybrid'", "step: this compares values"),
    ],
)
def test_wrong_uses_are_refused(monro, lines, solver, message):
    name = monro.study(study(f"name = 'beale'\n{lines}", solver))
    assert message in monro.refusal("run", name)


@pytest.mark.parametrize(
    "lines, solver, warning",
    [
        ("projection = 'x/2'", SGD, ":5: projection: is not idempotent"),
        ("projection = 'soft_threshold(x, 0.1)'", SGD, ":5: projection: is not idempotent"),
        ("projection = 'soft_threshold(x, -step_size)'", SGD, "so runs will diverge"),
        ("projection = 'x/norm(x)'", SGD + "\naveraging = true", "set is not convex"),
        ("projection = 'simplex(x, 1)'", "name = 'adam'", "'adam' scales each variable apart"),
        ("penalty = 'x1'", SGD, "follows gradients, which leave out the penalty"),
        (LASSO, "name = 'momentum'", "acts as for another penalty"),
        (LASSO, "update = 'step_size = 1; x = project(x - gradient(x))'", "proximal map twice"),
        ("projection = 'ball(x, 0.3)'", SGD + "\naveraging = true", None),
        ("projection = 'simplex(x, 1)'", "name = 'momentum'", None),
        (LASSO, SGD, None),
    ],
)
def test_doubtful_uses_get_a_warning(monro, lines, solver, warning):
    done = monro("run", monro.study(study(f"name = 'beale'\n{lines}", solver)), "--dry-run")
    assert warning in done.stderr if warning else "warning" not in done.stderr


def hessian(monro, lines, n):
    """Column j is the gradient at the j-th unit vector."""
    update = "x = vector(i, 1, n, i == k + 1) + 0*gradient(x)"
    text = study(
        f"name = 'quadratic'\nn = {n}\n{lines}",
        f"update = '{update}'",
        n + 1,
        1,
        "trajectory = ['f', 'measured_gradient']",
    )
    group = kept(monro, text)
    h = group["measured_gradient"][0, 0, 1 : n + 1]
    np.testing.assert_allclose(group["f"][0, 0, : n + 1], np.r_[h.sum(), np.diag(h)] / 2)
    return h


def test_the_quadratic_has_its_eigenvalues_on_the_axes_or_rotated(monro):
    np.testing.assert_allclose(hessian(monro, "", 5), np.diag(np.geomspace(1, 100, 5)))
    assert hessian(monro, "instance = 3", 1) == 1
    one, other = (hessian(monro, f"condition = 1e4\ninstance = {i}", 6) for i in (1, 2))
    for h in (one, other):
        assert np.array_equal(h, h.T) and (h != 0).all()
        np.testing.assert_allclose(np.linalg.eigvalsh(h), np.geomspace(1, 1e4, 6), rtol=1e-10)
    assert not np.allclose(one, other)


def test_the_quadratic_knows_its_optimum_and_constants(monro):
    solver = "parameters = { p = 'L1', q = 'eta', r = 'R' }\nupdate = 'x = x*p*q*r'"
    group = kept(monro, study("name = 'quadratic'\nn = 4\ncondition = [9, 50]", solver))
    runs = read_group(monro.folder / "study.h5")
    assert [runs[name].tolist() for name in "pqr"] == [[9, 50], [1, 1], [2, 2]]
    assert (runs["f_star"] == 0).all() and (group["x_star"] == 0).all()
