"""Root-finding problems, held to the laws of stochastic approximation."""

import re
import shlex

import numpy as np
import pytest
from conftest import ROOT
from results import frame, read_group
from scipy import linalg, stats

A = np.array([[1.0, 0.8], [-0.6, 1.5]])
C = np.array([[1.0, 0.0], [0.5, 0.7]])
LINEAR = f"""field = "dot(A, x) + dot(C, z)"
constants = {{ A = {A.tolist()}, C = {C.tolist()} }}
random.z.size = 2
x0 = [0, 0]"""
SGD = 'name = "sgd"\na = 0.1'


def study(problem, solver=SGD, iterations=5, replications=4, more="trajectory = ['x', 'f']"):
    return f"""replications = {replications}
[[problem]]
label = "p"
{problem}
[[solver]]
label = "s"
{solver}
[stop]
max_iterations = {iterations}
[record]
{more}
"""


def kept(monro, text):
    return read_group(monro.result(text, "--force"), "trajectories/p/s")


def covariance_after(steps, averaged):
    """Of x, or of the mean of all its iterates, by the recursion for x and their sum."""
    joint, eye, zero = np.zeros((4, 4)), np.eye(2), np.zeros((2, 2))
    for step in steps:
        move = np.block([[eye - step * A, zero], [eye - step * A, eye]])
        joint = move @ joint @ move.T + step**2 * np.tile(C @ C.T, (2, 2))
    return joint[2:, 2:] / (len(steps) + 1) ** 2 if averaged else joint[:2, :2]


@pytest.mark.parametrize("averaged", [False, True])
def test_a_linear_field_has_its_asymptotic_covariance(monro, averaged):
    runs, k, a, alpha = 4000, 3000, *((0.7, 0.55) if averaged else (2, 1))
    if averaged:
        limit = np.linalg.inv(A) @ C @ C.T @ np.linalg.inv(A).T
    else:
        limit = linalg.solve_continuous_lyapunov(a * A - np.eye(2) / 2, a**2 * C @ C.T)
    solver = f"name = 'sagd'\na = {a}\nA = 0\nalpha = {alpha}\naveraging = {str(averaged).lower()}"
    x = kept(monro, study(LINEAR, solver, k, runs, "trajectory = []"))["x_final"][0]

    exact = k * covariance_after(a / np.arange(1, k + 1) ** alpha, averaged)
    scale = np.sqrt(np.outer(np.diag(limit), np.diag(limit)))
    assert (np.abs(exact - limit) < 0.03 * scale).all()
    standard_error = np.sqrt((scale**2 + limit**2) / runs)
    assert (np.abs(k * x.T @ x / runs - exact) < 4 * standard_error).all()


@pytest.mark.parametrize(
    "problem, mean",
    [
        ("field = '[x2, -x1]'\nx0 = [1, 2]", lambda x: x[..., ::-1]),
        (LINEAR.replace("[0, 0]", "[1, 2]"), lambda x: x @ A.T),
        ("field = '(z < x) - 0.9'\nrandom.z = {}\nx0 = [0]", lambda x: stats.norm.cdf(x) - 0.9),
        (
            "field = 'x*z^2 - 1'\nrandom.z.sd = 2\nx0 = [1, 2]\nscale = [1, 0.5]",
            lambda x: 4 * x - 1,
        ),
    ],
)
def test_f_is_the_squared_norm_of_the_exact_mean(monro, problem, mean):
    group = kept(monro, study(problem))
    np.testing.assert_allclose(group["f"], (mean(group["x"]) ** 2).sum(axis=-1), rtol=1e-12)
    runs = read_group(monro.folder / "study.h5")
    assert np.array_equal(runs["error"], runs["f"])


def test_without_an_exact_mean_a_reference_sample_gives_f_and_its_error(monro):
    problem = "field = 'x - exp(z)'\nrandom.z = { sd = 0.5, size = 2 }\nx0 = [3, -1]"
    done = monro("run", monro.study(study(problem, iterations=0)))
    assert "the residual of the mean of 1024 fixed samples" in done.stderr
    runs = read_group(monro.folder / "study.h5")
    exact = ((np.array([3, -1]) - np.exp(0.125)) ** 2).sum()
    parts = read_group(monro.folder / "study.h5", "trajectories/p/s")["f_parts"][0, 0]
    assert parts.mean() == pytest.approx(runs["f"][0, 0], rel=1e-12)
    # That of independent samples, which stratified ones stay well below.
    plain_error = 2 * np.sqrt(exact * np.exp(0.25) * np.expm1(0.25) / 1024)
    assert abs(runs["f"][0, 0] - exact) < 4 * stats.sem(parts) < 4 * plain_error


def test_a_formula_beside_a_field_is_f_and_may_be_maximised(monro):
    problem = "formula = '3 - x1^2 - z'\nfield = '[-x1, 1]'\nrandom.z = {}\nx0 = [1, 0]"
    group = kept(monro, study(problem + "\nmaximize = true", more="trajectory = ['x', 'f']"))
    steps = np.arange(6)
    np.testing.assert_allclose(group["x"][0, 0], np.c_[0.9**steps, 0.1 * steps])
    np.testing.assert_allclose(group["f"][0, 0], 3 - 0.81**steps)
    for solver in ("mmgd", "spsa"):
        kept(monro, study(problem, f"name = '{solver}'\na = 0.1"))


@pytest.mark.parametrize(
    "problem, solver, message",
    [
        ("field = '[x1, x2, 0]'", SGD, ":4: field: must be a vector of n = 2 entries, but has 3"),
        ("field = 'x1 + x2'", SGD, ":4: field: must be a vector of n = 2 entries, but is a number"),
        ("field = 'H'\nconstants.H = [[1, 2], [3, 4]]", SGD, ":4: field: must be a vector, not"),
        ("field = 'dot(H, x)'\nconstants.H = [[1, 2], [3]]", SGD, ":5: H: the first row of"),
        ("field = 'x'\nparameters.p = 1", SGD, ":5: p: the field does not use it"),
        ("field = 'x'\nmaximize = true", SGD, ":5: maximize: needs an f"),
        ("field = 'x'\npenalty = 'x1'", SGD, ":5: penalty: needs an f"),
        ("field = 'x'\nname = 'rosenbrock'", SGD, ":4: field: unknown key"),
        ("field = 'x'", "name = 'mmgd'", ":6: s: measures values of f, and the problem p has only"),
        ("field = 'x'", "update = 'x = x - value(x)'", ":6: s: measures values of f"),
        (
            "field = 'x*z^3'\nrandom.z = { distribution = 'student_t', df = 3 }",
            SGD,
            ":4: field: it has no mean",
        ),
    ],
)
def test_bad_fields_are_refused(monro, problem, solver, message):
    name = monro.study(study(problem + "\nx0 = [1, 2]", solver))
    assert f"study.toml{message}" in monro.refusal("run", name)


def test_a_residual_under_a_constraint_gets_a_warning(monro):
    for constraint in ("lower = 1", "projection = 'ball(x, 1)'"):
        name = monro.study(study(f"field = 'x - 5'\nx0 = [1]\n{constraint}"))
        assert "not 0 at a solution on the boundary" in monro("run", name, "--force").stderr


def test_another_field_is_another_cell(monro):
    lines = ["field = '[x2, -x1]'", "field = '[x2, x1]'", "field = '[x2, x1]'\nformula = 'x1'"]
    results = (monro.result(study(f"{line}\nx0 = [1, 2]\nf_star = 0"), "--force") for line in lines)
    assert len({read_group(path, "provenance")["identity"][0] for path in results}) == len(lines)


@pytest.mark.parametrize(
    "name, best",
    [("quantile", None), ("bilinear-game", "two_steps"), ("td-learning", None)],
)
def test_the_studies_run_as_their_heads_say(monro, name, best):
    text = (ROOT / "studies" / f"{name}.toml").read_text()
    run, *looks = map(shlex.split, re.findall(r"^#   monro (.*)", text, re.MULTILINE))
    done = monro("run", ROOT / run[1], "--set=replications=64")
    assert "warning" not in done.stderr
    for look in looks:
        monro(*look)
    medians = frame(monro, "summary", f"{name}.h5").groupby("solver")["median"].min()
    assert medians.min() < 1e-4 and best in (None, medians.idxmin())
