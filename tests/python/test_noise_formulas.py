"""What the formulas of [noise] measure, what they do to a result, and which are wrong."""

import h5py
import numpy as np
import pytest
from noise_study import LISTENER, ends, recorded, study
from results import frame

SPHERE = "name = 'dejong1'\nx0 = [1, 2, 3]"
SGD = "name = 'sgd'\na = 0.1"
BOTH = "gradient = 'g + z'\nvalue = 'f + z'"
BIASED = "sigma = 0.1\ngradient = 'g + z + bias'\nparameters = { bias = [0, 1] }"


def columns(path, *names):
    with h5py.File(path) as file:
        found = [file["provenance" if name == "identity" else "runs"][name] for name in names]
        return [(one.asstr() if one.dtype == object else one)[:].tolist() for one in found]


def warnings(monro, text):
    lines = monro("run", monro.study(text), "--dry-run").stderr.splitlines()
    return [line for line in lines if "warning" in line]


def test_each_name_has_its_meaning_in_the_solvers_terms(monro):
    problem = """formula = "-p*(x1^2 + x2^2) - 7"
        parameters = { p = 3 }
        maximize = true
        x0 = [1, 2]
        scale = [0.5, 4]"""
    solver = "update = 'u = gradient(x); v = value(x); x = 0.9*x'"
    noise = """sigma = 0.5
        gradient = "2*g + (1 + norm(x))*dot(C, z) + b*k + w*x2/problem_p"
        value = "f*(1 + z) + sum(x)/max_iterations + k*sigma*n"
        parameters = { b = "sigma/2" }
        constants = { C = [[1, 2], [0, 3]], w = [5, 6] }"""
    names = "x", "f", "measured_f", "measured_gradient"
    x, f, value, gradient = recorded(monro.result(study(noise, solver, problem)), *names)
    plain = monro.result(study("sigma = 0.5", solver, problem), name="plain")
    plain_value, plain_gradient = recorded(plain, *names[2:])

    scale, k = np.array([0.5, 4]), np.arange(5)
    y, g = x / scale, 6 * x * scale
    z = -plain_gradient * scale - g
    size = 1 + np.linalg.norm(y, axis=-1, keepdims=True)
    expected = 2 * g + size * (z @ [[1, 0], [2, 3]]) + k[:, None] / 4 + y[..., 1:] * [5, 6] / 3
    np.testing.assert_allclose(-gradient * scale, expected, rtol=1e-10)
    np.testing.assert_allclose(-value, -f * (1 + f - plain_value) + y.sum(-1) / 5 + k, rtol=1e-10)


@pytest.mark.parametrize("memory", [0, 0.7])
def test_again_has_the_same_z_at_the_other_point(monro, memory):
    noise = f"sigma = 1\nautocorrelation = {memory}\ngradient = 'g + x*z'\nvalue = 'f + x1*z'"
    solver = """update = '''
        u = gradient(x); w = again(3*x)
        s = value(x); t = again(2*x)
        x = x + (w - 3*u) + (t - 2*s - 28) + 0*k'''"""
    path = monro.result(study(noise, solver, SPHERE))
    assert recorded(path, "measured_gradient")[0].std(axis=1).min() > 0.2
    np.testing.assert_allclose(ends(path)[0], [[1, 2, 3]] * 8, atol=1e-9)


def test_x_is_the_point_that_a_strict_box_lets_be_measured(monro):
    problem = SPHERE + "\nupper = 3\nstrict_box = true"
    solver = "update = 'x = [value(x + 10), 0, 0]'"
    path = monro.result(study("value = '0*f - sum(x)'", solver, problem, steps=1))
    assert ends(path)[0, 0].tolist() == [-9, 0, 0]


def test_a_number_will_do_for_the_gradient_of_one_variable(monro):
    text = study("gradient = 'g[1] + x1'", SGD, "formula = 'x1^2'\nx0 = [1]", steps=1)
    assert ends(monro.result(text))[0, 0, 0] == pytest.approx(0.7)


def test_parameters_sweep_zip_take_set_and_make_scenarios(monro):
    noise = """sigma = [0.1, 0.2]
        gradient = "g + z + bias*rate^k"
        parameters = { bias = [1, 2], rate = [0.5, 0.9] }
        zip = ["sigma", "bias"]"""
    path = monro.result(study(noise, "name = 'sgd'\na = [0.1, 0.2]"), "--set", "noise.bias=[3, 4]")
    assert columns(path, "sigma", "noise_bias", "noise_rate") == [
        [0.1] * 4 + [0.2] * 4,
        [3] * 4 + [4] * 4,
        [0.5, 0.5, 0.9, 0.9] * 2,
    ]
    ranked = frame(monro, "compare", path)
    assert ranked[ranked["rank"] == 1].groupby(["noise_bias", "noise_rate"]).ngroups == 4


def test_a_list_of_formulas_is_a_sweep_and_only_picks_from_it(monro):
    noise = "sigma = 0.1\ngradient = ['g + z', 'g + z + b']\nparameters = { b = [1, 2] }"
    more = f"{SGD}\n[[solver]]\nname = 'adam'\nonly = {{ noise_b = 2 }}"
    formulas, b = columns(monro.result(study(noise, more)), "noise_gradient", "noise_b")
    assert formulas == ["g + z"] + ["g + z + b"] * 3
    np.testing.assert_array_equal(b, [np.nan, 1, 2, 2])


def test_an_identity_follows_what_the_formula_computes(monro):
    def identity(formula="g + w*z + b", w="w = [1, 2, 3]", b=1, key="gradient", more=""):
        noise = f"sigma = 1\n{key} = '{formula}'\nconstants = {{ {w} }}\nparameters.b = {b}\n{more}"
        return columns(monro.result(study(noise), "--force"), "identity")[0][0]

    first = identity()
    assert identity("(g + v * z) + b  # the same", "v = [1, 2.0, 3]") == first
    others = [
        identity("g + w*z - b"),
        identity(w="w = [1, 2, 4]"),
        identity(b=2),
        identity(more="value = 'f'"),
        identity(more="autocorrelation = 0.5"),
    ]
    assert len({first, *others}) == 6
    assert identity(more="autocorrelation = 0") == first


def test_reuse_takes_only_the_runs_of_the_same_noise_and_replay_agrees(monro):
    old = monro.result(study(BIASED, SGD), name="old")
    for noise in (BIASED.replace("+ bias", "- bias"), BIASED.replace("[0, 1]", "[1, 2]")):
        reused = monro.result(study(noise, SGD), "--reuse", old, "--force", name="reused")
        fresh = monro.result(study(noise, SGD), "--force", name="fresh")
        np.testing.assert_array_equal(ends(reused), ends(fresh))
    monro("replay", reused, "--cell", 1, "--replication", 3)


def test_a_study_without_the_new_keys_gains_no_column(monro):
    with h5py.File(monro.result(study("sigma = 1"))) as file:
        assert not {"tail", "autocorrelation", "noise_gradient", "noise_value"} & set(file["runs"])


@pytest.mark.parametrize("name", ["tail", "autocorrelation"])
def test_a_methods_parameter_keeps_a_name_that_noise_has_come_to_have(monro, name):
    solver = f"update = 'x = x - {name}*gradient(x)'\nparameters.{name} = [0.1, 0.2]"
    ranked = frame(monro, "compare", monro.result(study("sigma = 1", solver), name="alone"))
    assert sorted(ranked["rank"]) == [1, 2]

    law = "stable" if name == "tail" else "normal"
    path = monro.result(study(f"sigma = 1\ndistribution = '{law}'\n{name} = [0.7, 0.9]", solver))
    assert columns(path, name, f"noise_{name}") == [[0.1, 0.2] * 2, [0.7, 0.7, 0.9, 0.9]]
    assert sorted(frame(monro, "compare", path)["rank"]) == [1, 1, 2, 2]


def test_tune_searches_each_scenario_of_the_noise(monro):
    solver = "name = 'sgd'\na = { from = 0.01, to = 0.5 }"
    text = study(BIASED, solver, SPHERE, runs=20, record="trajectory = []")
    monro("tune", monro.study(text), "--runs", 400, "-o", "tuned.h5")
    assert set(columns(monro.folder / "tuned.h5", "noise_bias")[0]) == {0, 1}


@pytest.mark.parametrize(
    ("noise", "place", "cause"),
    [
        ("distribution = 'stable'\ntail = 3", "5: tail", "must be in (0, 2], not 3"),
        ("distribution = 'stable'", "3: tail", "needs a value"),
        ("tail = 1.5", "4: tail", 'only with distribution = "stable"'),
        ("distribution = 't'\ndf = 0", "5: df", "must be > 0"),
        ("distribution = 'student_t'\ndf = 2", "5: df", "must be > 2"),
        ("autocorrelation = 1", "4: autocorrelation", "must be in (-1, 1)"),
        ("distribution = 'cauchy'\nautocorrelation = 0.5", "5: autocorrelation", '"normal"'),
        ("gradient = 'g + z'\nmode = 'additive'", "5: mode", "g*(1 + z)"),
        ("gradient = 'norm(g)'", "4: gradient", "not a number (on p, where n = 3)"),
        ("gradient = '[g[1], z[2]]'", "4: gradient", "not of 2"),
        ("gradient = 'g + [1, 2]'", "4: gradient", "unequal lengths, 3 and 2"),
        ("gradient = 'g + x4'", "4: gradient", "there is no x[4]"),
        ("gradient = 'g + f*z'", "4: gradient", "only the formula `value` may name f"),
        ("gradient = 'g +'", "4: gradient", "column 4"),
        ("gradient = 'gradient(x)'", "4: gradient", "column 1"),
        ("gradient = 'g + z[k + 1]'", "4: gradient", "an index may name only n and constants"),
        ("gradient = 1", "4: gradient", "quotes"),
        ("gradient = []", "4: gradient", "the list is empty"),
        ("gradient = ['g + z', 'g+z']", "4: gradient", "repeated"),
        ("gradeint = 'g + z'", "4: gradeint", "did you mean 'gradient'?"),
        ("value = 'f + x*z'", "4: value", "must be a number, not a vector of 3"),
        ("value = 'f + bais'", "4: value", "unknown name 'bais'"),
        ("value = 'f + problem_p'", "4: value", "problem_p is not known of this problem"),
        ("value = 'f + b'\nb = 1", "5: b", "parameters = { b = ... }"),
        ("value = 'f + b'\nb = 1\nparameters.b = 2", "5: b", "in `parameters` too"),
        ("value = 'f'\nparameters.b = 1", "5: b", "uses this parameter"),
        ("parameters.b = 1", "4: b", "uses this parameter"),
        ("value = 'f + k'\nparameters.k = 1", "5: k", "already have this name"),
        ("value = 'f + tail'\nparameters.tail = 1", "5: tail", "has a key of this name"),
        ("value = 'f'\nconstants.C = 1", "5: C", "uses this constant"),
        ("value = 'f + b'\nparameters.b = 1\nconstants.b = 1", "6: b", "a parameter has this"),
        ("gradient = 'dot(C, g)'\nconstants.C = [[1, 2, 3], [1]]", "5: C", "row 2 has 1"),
        ("gradient = 'dot(C, g)'\nconstants.C = [[1, 0], [0, 1]]", "4: gradient", "2 columns"),
        ("gradient = 'C'\nconstants.C = [[1], [0], [1]]", "4: gradient", "a matrix stands only"),
    ],
)
def test_a_refusal_has_its_line_key_and_cause(monro, noise, place, cause):
    message = monro.refusal("run", monro.study(study(noise)))
    assert message.startswith(f"monro: study.toml:{place}: ")
    assert cause in message


@pytest.mark.parametrize(
    ("noise", "solver", "problem", "cause"),
    [
        ("value = 'f + 1'", "name = 'saa'", "name = 'aluffi_pentini'", ":4: value: must be left"),
        ("gradient = '2*g'", "name = 'sa'\nstep = 'robust'\nR = 1", SPHERE, "for this [noise]"),
        (
            "gradient = 'g + w'\nconstants.w = [1, 2]",
            SGD,
            "name = 'rosenbrock'\nn = [2, 4]",
            "unequal lengths, 4 and 2 (on p_n4, where n = 4)",
        ),
    ],
)
def test_a_solver_or_problem_that_does_not_fit_is_refused(monro, noise, solver, problem, cause):
    assert cause in monro.refusal("run", monro.study(study(noise, solver, problem)))


@pytest.mark.parametrize(
    ("noise", "solver", "remark"),
    [
        (BOTH, "name = 'mmgd'", "names z, which is 0 unless sigma is above 0"),
        (f"sigma = 1\n{BOTH}", SGD, ":6: value: changes nothing"),
        (f"sigma = 1\n{BOTH}", "name = 'nelder_mead'", ":5: gradient: changes nothing"),
        (BIASED, f"{SGD}\n[[solver]]\nname = 'spsa'", "does not reach spsa"),
        ("sigma = 1\ngradient = '2*z'", SGD, "does not name g"),
        ("sigma = 1\ngradient = 'g + 1'", SGD, "sigma adds no noise for s"),
        ("sigma = 1\nvalue = 'f + 9*z'", "name = 'msgd'", 'sigma_hat: defaults to "sigma"'),
        ("sigma = 1\ndistribution = 't'\ndf = 1", "name = 'msgd'", "only the scale"),
        (f"sigma = [0, 1]\n{BOTH}", LISTENER, None),
        (f"sigma = 1\n{BOTH}", "name = 'sa'\nstep = 'armijo_hybrid'", None),
        ("sigma = 1\ngradient = 'g'", "name = 'mmgd'", None),
    ],
)
def test_a_formula_that_misses_its_purpose_gets_a_warning(monro, noise, solver, remark):
    said = warnings(monro, study(noise, solver))
    assert said == [] if remark is None else any(remark in line for line in said), said
