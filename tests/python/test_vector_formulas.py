"""Vectors and matrices in a problem's formula, against NumPy and differences."""

import numpy as np
import pytest
from numpy.linalg import norm
from numpy.testing import assert_allclose, assert_array_equal
from results import read_group


def ball(v, radius):
    return v * min(1, radius / norm(v))


def simplex(v, total):
    """By bisection on the shift."""
    low, high = v.min() - total, v.max()
    for _ in range(60):
        shift = (low + high) / 2
        low, high = (shift, high) if np.maximum(v - shift, 0).sum() > total else (low, shift)
    return np.maximum(v - shift, 0)


def soft(v, t):
    return np.sign(v) * np.maximum(abs(v) - t, 0)


# w is a vector of n, H is n by n and not symmetric, and B is 2 by n.
FORMULAS = {
    "sum(w*x^2)/2": lambda x, w, **_: w @ x**2 / 2,
    "mean(exp(x/w) - 1/(2 + x))": lambda x, w, **_: np.mean(np.exp(x / w) - 1 / (2 + x)),
    "prod(1 + x/4)": lambda x, **_: np.prod(1 + x / 4),
    "sum(w^x + atan2(x, w))": lambda x, w, **_: np.sum(w**x + np.arctan2(x, w)),
    "max(w*x) - min(x)^2": lambda x, w, **_: max(w * x) - min(x) ** 2,
    "sum(max(x, w - 1, 0)*min(x, 0.2))": lambda x, w, **_: (
        np.maximum(x, np.maximum(w - 1, 0)) @ np.minimum(x, 0.2)
    ),
    "argmin(x)*x[n]": lambda x, **_: (np.argmin(x) + 1) * x[-1],
    "norm(x - w)": lambda x, w, **_: norm(x - w),
    "sum((x - mean(x))^3)": lambda x, **_: np.sum((x - x.mean()) ** 3),
    "dot(x, dot(H, x))": lambda x, H, **_: x @ H @ x,
    "norm(dot(B, sin(x)) - [1, x1])": lambda x, B, **_: norm(B @ np.sin(x) - [1, x[0]]),
    "sum(j, 1, n, B[2, j]*H[j, 1]*x[j])": lambda x, B, H, **_: (B[1] * H[:, 0]) @ x,
    "dot(H, x)[n]*(x + w)[1]": lambda x, w, H, **_: (H @ x)[-1] * (x + w)[0],
    "dot(x, vector(i, 1, n, x[n + 1 - i]/i))": lambda x, **_: (
        x @ (x[::-1] / np.arange(1, len(x) + 1))
    ),
    "norm(sum(i, 1, 3, x^i) + 1)": lambda x, **_: norm(x + x**2 + x**3 + 1),
    "sum(if(x > 0, x*log(x), w*x))": lambda x, w, **_: x @ np.where(x > 0, np.log(abs(x)), w),
    "sum(if(x1 > 0, x^2, w))": lambda x, w, **_: np.sum(x**2 if x[0] > 0 else w),
    "sum(x*(floor(2*x) == 0) + w*x*(floor(x) != 0))": lambda x, w, **_: (
        x @ (np.floor(2 * x) == 0) + (w * x) @ (np.floor(x) != 0)
    ),
    "sum(mod(x, 0.3)^2 + mod(w, x1 - 2))": lambda x, w, **_: np.sum(
        (x % 0.3) ** 2 + w % (x[0] - 2)
    ),
    "dot(w, ball(x, 0.01))": lambda x, w, **_: w @ ball(x, 0.01),
    "dot(w, ball(x, 100))": lambda x, w, **_: w @ x,
    "dot(w, ball(x, 0.7 + x1/2))": lambda x, w, **_: w @ ball(x, 0.7 + x[0] / 2),
    "dot(w, simplex(x, 1)^2)": lambda x, w, **_: w @ simplex(x, 1) ** 2,
    "dot(w, simplex(w*x, 2 + x1))": lambda x, w, **_: w @ simplex(w * x, 2 + x[0]),
    "dot(w, soft_threshold(x, 0.4))": lambda x, w, **_: w @ soft(x, 0.4),
    "sum(soft_threshold(x, w*x1^2)^2)": lambda x, w, **_: np.sum(soft(x, w * x[0] ** 2) ** 2),
}


def study(problems, replications=1):
    tables = "".join(f'[[problem]]\nlabel = "p{i}"\n{text}\n' for i, text in enumerate(problems))
    return f"""
        replications = {replications}
        solver = [{{ name = "sagd", a = 1e-9 }}]
        stop = {{ max_iterations = 1 }}
        record = {{ trajectory = ["x", "f", "measured_gradient"] }}
        {tables}
    """


def at_start(path, problem=0):
    """x, f and the measured gradient of each run."""
    group = read_group(path, f"trajectories/p{problem}/sagd")
    return [group[name][0, :, 0] for name in ("x", "f", "measured_gradient")]


def differences(f, x, h=1e-6):
    return [(f(x + step) - f(x - step)) / (2 * h) for step in h * np.eye(len(x))]


@pytest.mark.parametrize("n", [1, 2, 9])
def test_values_and_gradients(monro, n):
    random = np.random.default_rng(n)
    given = {
        "w": random.uniform(0.5, 2, n),
        "H": random.normal(size=(n, n)),
        "B": random.normal(size=(2, n)),
    }

    def table(formula):
        constants = ", ".join(f"{key} = {given[key].tolist()}" for key in given if key in formula)
        start = "x0 = { low = -1, high = 1 }"
        return f'formula = "{formula}"\nn = {n}\n{start}\nconstants = {{ {constants} }}'

    path = monro.result(study(map(table, FORMULAS), replications=6))
    for i, (formula, function) in enumerate(FORMULAS.items()):
        for x, f, gradient in zip(*at_start(path, i), strict=True):
            assert_allclose(f, function(x, **given), 1e-12, 1e-13, err_msg=formula)
            slopes = differences(lambda x, function=function: function(x, **given), x)
            assert_allclose(gradient, slopes, 1e-6, 1e-7, err_msg=formula)


@pytest.mark.parametrize(
    ("formula", "x0", "f", "gradient"),
    [
        ("dot([1, 2, 4], ball(x, 1))", [0, 0, 0], 0, [1, 2, 4]),
        ("dot([1, 2, 6], simplex(x, 1))", [0.2, 0.3, 0.5], 3.8, [-2, -1, 3]),
        ("dot([1, 2, 6], simplex(x, 1))", [5, 5, 5], 3, [-2, -1, 3]),
        ("dot([1, 2, 6], simplex(x, 1))", [3, 3, -4], 1.5, [-0.5, 0.5, 0]),
        ("dot([1, 2, 6], simplex(x, 1))", [0, 9, 0], 2, [0, 0, 0]),
        ("dot([1, 2, 6], soft_threshold(x, 1))", [0, 3, -2], -2, [0, 2, 6]),
        ("dot([1, 2, 6], soft_threshold(x, 0))", [0, 3, -2], -6, [1, 2, 6]),
        ("sum((x - ball(x, 1))^2)", [0, 0, 0], 0, [0, 0, 0]),
        ("max(x) + 2*min(x)", [1, 1, 1], 3, [3, 0, 0]),
        ("argmin(x)", [2, 1, 1], 2, [0, 0, 0]),
        ("norm(x)^2", [0, 0, 0], 0, [0, 0, 0]),
        ("log(sum(exp(1000*x)))", [1, 3, 2], 3000, [0, 1000, 0]),
        ("prod(x)", [0, 3, 2], 0, [6, 0, 0]),
        ("x^2 + sum(x) + x[1]", [3], 15, [8]),
    ],
)
def test_at_special_points(monro, formula, x0, f, gradient):
    _, found, slopes = at_start(monro.result(study([f'formula = "{formula}"\nx0 = {x0}'])))
    assert_allclose(found[0], f, 1e-14, 1e-14)
    assert_allclose(slopes[0], gradient, 1e-14, 1e-14)


@pytest.mark.parametrize("x0", [[0.5, 0.5, 0], [0, 0.5, 0.5], [1, 0, 0], [0, 0, 1]])
def test_on_a_face_of_the_simplex_the_gradient_is_that_of_one_side(monro, x0):
    w = np.array([1, 2, 6])
    path = monro.result(study([f'formula = "dot([1, 2, 6], simplex(x, 1))"\nx0 = {x0}']))
    nearby = x0 + 1e-3 * np.random.default_rng(0).normal(size=(40, 3))
    sides = [differences(lambda x: w @ simplex(x, 1), x, 1e-8) for x in nearby]
    assert norm(sides - at_start(path)[2], axis=1).min() < 1e-6


@pytest.mark.parametrize("nearest", ["ball", "simplex", "soft_threshold"])
def test_a_nearest_point_is_not_taken_for_a_jump(monro, nearest):
    problem = f"""formula = "norm({nearest}(x + z, 1) + 1)"
        x0 = [1, 2, 3]
        random = {{ z = {{ size = "n" }} }}
        reference_samples = 16"""
    assert "biased" not in monro("run", monro.study(study([problem])), "--quiet").stderr


def test_a_point_of_the_simplex_is_left_alone(monro):
    x0 = [0.1] * 10
    assert np.cumsum(x0)[-1] != 1
    _, f, _ = at_start(monro.result(study([f'formula = "sum(simplex(x, 1) != x)"\nx0 = {x0}'])))
    assert f == 0


def test_a_vector_is_reduced_in_the_order_of_its_entries(monro):
    x0 = [1e16, 1.0, -1e16, 1.0, 3.0, 1e-3, 7.0, -2.0, 0.1]
    formulas = ["sum(x)", "dot(x, 1 + 0*x)", "mean(x)"]
    path = monro.result(study(f'formula = "{formula}"\nx0 = {x0}' for formula in formulas))
    in_order = np.cumsum(x0)[-1]
    assert_array_equal([at_start(path, i)[1][0] for i in range(3)], [in_order] * 2 + [in_order / 9])


X, H = np.array([1.0, -2, 0.5]), np.array([[2, 1, 0], [-1, 3, 0.5]])
MEAN, SD = 0.5, 2


@pytest.mark.parametrize(
    ("formula", "mean"),
    [
        ("sum((x - z)^2)", lambda x: np.sum((x - MEAN) ** 2) + 3 * SD**2),
        ("dot(x, z)^2", lambda x: (MEAN * x.sum()) ** 2 + SD**2 * x @ x),
        ("mean(z)*dot(x, z)", lambda x: (MEAN**2 + SD**2 / 3) * x.sum()),
        (
            "sum(dot(H, x - z)^2)",
            lambda x: np.sum((H @ (x - MEAN)) ** 2) + SD**2 * np.sum(H**2),
        ),
        ("dot(ball(x, 1), z)", lambda x: MEAN * ball(x, 1).sum()),
    ],
)
def test_random_vectors_have_exact_means_and_unbiased_gradients(monro, formula, mean):
    problem = f"""formula = "{formula}"
        x0 = {X.tolist()}
        random = {{ z = {{ size = "n", mean = {MEAN}, sd = {SD} }} }}
        constants = {{ {f"H = {H.tolist()}" if "H" in formula else ""} }}"""
    runs = 4000
    assert monro("run", monro.study(study([problem], runs)), "--quiet").stderr == ""
    _, f, gradients = at_start(monro.folder / "study.h5")
    assert_allclose(f, mean(X), 1e-13)
    bias = gradients.mean(axis=0) - differences(mean, X)
    assert np.all(abs(bias) < 4.5 * gradients.std(axis=0) / runs**0.5)


def test_a_matrix_may_hold_formulas_and_the_optimum_may_name_constants(monro):
    path = monro.result(
        study(
            [
                """formula = "dot(x - c, dot(H, x - c)) + s*sum(c)"
                x0 = [0, 0]
                parameters = { s = 2 }
                constants = { H = [["n", 0], [0, "1/n"]], c = "vector(i, 1, n, 3*i)" }
                x_star = "c"
                f_star = "s*sum(c)" """
            ]
        )
    )
    assert at_start(path)[1] == 2 * 9 + 36 / 2 + 18
    assert read_group(path)["f_star"] == 18
    assert_array_equal(read_group(path, "trajectories/p0/sagd")["x_star"], [[3, 6]])


@pytest.mark.parametrize(
    ("formula", "constants", "cause"),
    [
        ("x^2", "", "not a vector of 3"),
        (
            "sum(x + w)",
            "w = [1, 2]",
            'column 9, at "w)": the vectors have unequal lengths, 3 and 2',
        ),
        ("dot(x, [1])", "", "unequal lengths, 3 and 1"),
        ("sum(dot(H, x))", "H = [[1, 2], [3, 4]]", "has 2 columns, and the vector 3 entries"),
        ("sum(dot(x, H))", "H = [[1], [2], [3]]", "a matrix stands only in H[i, j] and dot(H, v)"),
        ("x1*sum(H)", "H = [[1, 2], [3, 4]]", "a matrix stands only in"),
        ("x1*H[1]", "H = [[1, 2], [3, 4]]", "takes two indices"),
        ("x1*H[1, 3]", "H = [[1, 2], [3, 4]]", "there is no H[1, 3]"),
        ("x1*H[1, 1]", "H = [[1, 2], [3]]", "has 2 numbers, but row 2 has 1"),
        ("x1*H[1, 1]", "H = [[1, 2], 3]", "has 2 numbers, but row 2 has 1"),
        ("x1*H[1, 1]", "H = [[]]", "the list is empty"),
        ("sum(dot([[1, 2, 3]], x))", "", "a matrix belongs in `constants`"),
        ("sum([x, 1])", "", "an entry must be a number"),
        ("x1*sum(vector(i, 1, 0, i))", "", "at least one entry"),
        ("x[argmin(x)]", "", "an index cannot depend on x"),
        ("sum(ball(x, -1))", "", "the radius must be at least 0"),
        ("sum(simplex(x, x))", "", "the total must be a number"),
        ("sum(soft_threshold(x, [1, -1, 1]))", "", "the threshold must be at least 0"),
        ("sum(x + normal(n))", "", "normal() is only for a method's start and update"),
        ("x1*sum(vector(i, 1, 1e9, i))", "", "at most 1000000 terms"),
    ],
)
def test_refusals(monro, formula, constants, cause):
    problem = f'formula = "{formula}"\nx0 = [1, 2, 3]\nconstants = {{ {constants} }}'
    message = monro.refusal("run", monro.study(study([problem])))
    assert message.startswith("monro: study.toml:")
    assert cause in message
