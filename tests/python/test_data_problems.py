"""ridge and logistic on files, against scikit-learn."""

from fractions import Fraction

import h5py
import numpy as np
import pandas as pd
import pytest
from conftest import ROOT
from sklearn.datasets import load_breast_cancer, load_diabetes
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.preprocessing import StandardScaler

STUDY = """
replications = 2
[[problem]]
name = "{name}"
data = "table.csv"
response = "target"
lambda = {penalty}
{keys}
[[solver]]
name = "saa"
schedule = ["fixed", "variable"]
direction = "bfgs"
[stop]
max_iterations = 1000
tolerance = 1e-10
"""


def solve(monro, data, name, penalty, intercept, standardize):
    """The features as the model sees them, f*, x* and the runs' final points."""
    data.frame.to_csv(monro.folder / "table.csv", index=False)
    keys = f"intercept = {intercept}\nstandardize = {standardize}".lower()
    with h5py.File(monro.result(STUDY.format(name=name, penalty=penalty, keys=keys))) as file:
        group = file[f"trajectories/{name}/saa"]
        features = StandardScaler().fit_transform(data.data) if standardize else data.data.values
        return features, file["runs/f_star"][0], group["x_star"][0], group["x_final"][:]


def variables(model, intercept):
    return np.append(model.coef_, model.intercept_) if intercept else model.coef_.ravel()


@pytest.mark.parametrize("intercept", [False, True])
@pytest.mark.parametrize("standardize", [False, True])
def test_ridge_agrees_with_scikit_learn_on_diabetes(monro, intercept, standardize):
    data = load_diabetes(as_frame=True, scaled=False)
    features, f_star, x_star, finals = solve(monro, data, "ridge", 0.1, intercept, standardize)
    model = Ridge(alpha=0.1 * len(features), fit_intercept=intercept, solver="svd")
    model.fit(features, data.target)

    loss = np.mean((data.target - model.predict(features)) ** 2)
    assert f_star == pytest.approx(loss + 0.1 * np.sum(model.coef_**2), rel=1e-13)
    np.testing.assert_allclose(x_star, variables(model, intercept), rtol=1e-10)
    np.testing.assert_allclose(finals, np.broadcast_to(x_star, finals.shape), rtol=1e-7)


@pytest.mark.parametrize("intercept", [False, True])
@pytest.mark.parametrize("standardize", [False, True])
def test_logistic_agrees_with_scikit_learn_on_breast_cancer(monro, intercept, standardize):
    data = load_breast_cancer(as_frame=True)
    features, f_star, x_star, finals = solve(monro, data, "logistic", 0.01, intercept, standardize)
    model = LogisticRegression(
        C=1 / (2 * 0.01 * len(features)),
        fit_intercept=intercept,
        solver="newton-cholesky",
        tol=1e-13,
    ).fit(features, data.target)

    loss = np.mean(np.logaddexp(0, (1 - 2 * data.target) * model.decision_function(features)))
    assert f_star == pytest.approx(loss + 0.01 * np.sum(model.coef_**2), rel=1e-13)
    np.testing.assert_allclose(x_star, variables(model, intercept), rtol=1e-8, atol=1e-10)
    np.testing.assert_allclose(finals, np.broadcast_to(x_star, finals.shape), rtol=1e-6, atol=1e-7)


AT_A_POINT = """
replications = 1
[[problem]]
name = "{name}"
data = "table.csv"
response = "y"
{keys}
[[solver]]
name = "sagd"
a = 1e-300
[stop]
max_iterations = 1
"""
ROW = np.arange(120.0)
U, V, ERROR = np.random.default_rng(1).normal(size=(3, len(ROW)))
Y = ROW / 100 + U + ERROR / 10
YEAR = 1990 + ROW % 31


def fitted(monro, columns, y, name="ridge", **keys):
    """f*, x*, f at the start, and the warnings."""
    table = pd.DataFrame({f"c{j}": column for j, column in enumerate(columns)} | {"y": y})
    table.to_csv(monro.folder / "table.csv", index=False)
    lines = "\n".join(f"{key} = {value}".lower() for key, value in keys.items())
    (monro.folder / "study.h5").unlink(missing_ok=True)
    done = monro("run", monro.study(AT_A_POINT.format(name=name, keys=lines)), "--quiet")
    with h5py.File(monro.folder / "study.h5") as file:
        group = file[f"trajectories/{name}/sagd"]
        x_star = group["x_star"][0] if "x_star" in group else np.nan
        return file["runs/f_star"][0], x_star, group["f"][0, 0, 0], done.stderr


def exact_ridge(columns, y, penalty, intercept):
    """f and x*, in rational arithmetic."""
    exact = np.vectorize(Fraction, otypes=[object])
    a, y = exact(np.column_stack(columns + [np.ones(len(y))] * intercept)), exact(y)
    weights = exact([penalty] * len(columns) + [0.0] * intercept)
    system = np.column_stack([a.T @ a + len(y) * np.diag(weights), a.T @ y])
    for j in range(len(system)):
        pivot = system[j] / system[j, j]
        system -= np.outer(system[:, j], pivot)
        system[j] = pivot
    return lambda x: float(np.mean((a @ exact(x) - y) ** 2) + weights @ exact(x) ** 2), system[
        :, -1
    ]


@pytest.mark.parametrize("penalty", [0.0, 0.01])
@pytest.mark.parametrize(
    ("columns", "y", "intercept"),
    [
        pytest.param([1.7e9 + ROW, U], Y, True, id="seconds"),
        pytest.param([1.7e12 + ROW, U], Y, True, id="milliseconds"),
        pytest.param([YEAR, YEAR**2, YEAR**3], (YEAR - 2000) ** 3 / 1e3 + ERROR, True, id="years"),
        pytest.param([45.25 + U / 1e4, 19.85 + V / 1e4], Y, True, id="coordinates"),
        pytest.param([45.25 + U / 1e4, 19.85 + V / 1e4], Y, False, id="no intercept"),
        pytest.param([1e120 * ROW, 1e-200 * U], Y, True, id="units"),
        pytest.param([ROW, U], 1e10 + Y, True, id="response"),
    ],
)
def test_ridge_is_exact_whatever_the_offsets_and_units(monro, columns, y, intercept, penalty):
    f, best = exact_ridge(columns, y, penalty, intercept)
    keys = {"intercept": intercept, "lambda": penalty}
    f_star, x_star, f_start, warnings = fitted(monro, columns, y, **keys)
    assert f_star == pytest.approx(f(best), rel=1e-10)
    assert f_start == pytest.approx(f(np.zeros(len(best))), rel=1e-10)
    np.testing.assert_allclose(x_star, best.astype(float), rtol=1e-7)
    assert "doubles" not in warnings

    near = x_star * (1 + 1e-13 * V[: len(best)])
    assert fitted(monro, columns, y, x0=near.tolist(), **keys)[2] == pytest.approx(
        f(near), rel=1e-9
    )


@pytest.mark.parametrize(("offset", "unit"), [(1.7e9, 1), (1.7e11, 1), (0, 2.0**-600)])
def test_logistic_does_not_depend_on_offsets_and_units(monro, offset, unit):
    y = (Y + V > 0.5).astype(int)
    model = LogisticRegression(C=1e300, solver="newton-cholesky", tol=1e-14)
    margins = (2 * y - 1) * model.fit(np.c_[ROW, U], y).decision_function(np.c_[ROW, U])
    best = np.mean(np.logaddexp(0, -margins))
    columns = [offset + unit * ROW, U]

    f_star, x_star, _, _ = fitted(monro, columns, y, "logistic", intercept=True)
    assert f_star == pytest.approx(best, rel=1e-13)
    np.testing.assert_allclose(x_star[:2] * [unit, 1], model.coef_[0], rtol=1e-9)
    at_best = fitted(monro, columns, y, "logistic", intercept=True, x0=x_star.tolist())[2]
    assert at_best == pytest.approx(best, rel=1e-12)
    scaled = fitted(monro, columns, y, "logistic", intercept=True, standardize=True)[0]
    assert scaled == pytest.approx(best, rel=1e-13)


@pytest.mark.parametrize("extra", [0.1 * (1.7e9 + ROW) + U, np.full(len(ROW), 0.3), 3 * U])
@pytest.mark.parametrize("name", ["ridge", "logistic"])
def test_a_column_that_adds_only_rounding_is_named(monro, name, extra):
    y = Y if name == "ridge" else (Y + V > 0.5).astype(int)
    without = fitted(monro, [1.7e9 + ROW, U, ERROR**2], y, name, intercept=True)[0]
    columns = [1.7e9 + ROW, U, extra, ERROR**2]
    f_star, x_star, _, warnings = fitted(monro, columns, y, name, intercept=True)
    assert f_star == pytest.approx(without, rel=1e-12)
    assert np.isnan(x_star).all()
    assert "column 'c2' adds nothing" in warnings


def test_a_minimum_that_doubles_cannot_reach_gets_a_warning(monro):
    warnings = fitted(monro, [1.7e15 + ROW, U], Y, intercept=True)[3]
    assert "doubles resolve f only to about" in warnings


def test_partly_separable_classes_have_an_infimum(monro):
    # One rare category is always of class 1, so its rows cost nothing in the limit.
    rare = ROW < 10
    y = np.where(rare, 1, Y + V > 0.5)
    rest = fitted(monro, [U[~rare]], y[~rare], "logistic", intercept=True)[0]
    f_star, x_star, _, warnings = fitted(monro, [U, 1e6 + rare], y, "logistic", intercept=True)
    assert f_star == pytest.approx(rest * np.mean(~rare), rel=1e-12)
    assert np.isnan(x_star).all()
    assert "no minimiser" in warnings


SMALL_STUDY = STUDY.format(name="ridge", penalty=0.5, keys="features = ['größe', 'b']")
SMALL_TABLE = pd.DataFrame(
    {"Größe": [1.5, 2.25, -3, 4], "b": [0.5, 0, 7, 1], "target": [1, 2, 4, 3.125]}
)


def test_a_spreadsheet_and_a_windows_editor_change_no_bit(monro):
    def trajectory(name):
        with h5py.File(monro.folder / f"{name}.h5") as file:
            return file["trajectories/ridge/saa/x"][:].tobytes()

    SMALL_TABLE.to_csv(monro.folder / "table.csv", index=False)
    monro.result(SMALL_STUDY, name="clean")
    for encoding, delimiter in [("cp1252", ";"), ("utf-16", "\t"), ("utf-8-sig", ";")]:
        table = SMALL_TABLE.to_csv(sep=delimiter, decimal=",", lineterminator="\r\n")
        (monro.folder / "table.csv").write_bytes(f"Survey\r\n\r\n{table}".encode(encoding))
        study = SMALL_STUDY.replace("\n", "\r\n")
        (monro.folder / f"{encoding}.toml").write_bytes(study.encode(encoding))
        monro("run", f"{encoding}.toml", "--quiet")
        assert trajectory(encoding) == trajectory("clean")


def test_bad_rows_are_refused_or_counted(monro):
    (monro.folder / "table.csv").write_text("größe,b,target\n1,2,3\n4,,6\n7,8,0\n", "utf-8")
    message = monro.refusal("run", monro.study(SMALL_STUDY))
    assert "study.toml:5: data: " in message
    assert "table.csv: row 3, column 2 ('b'): the cell is empty" in message
    done = monro("run", "study.toml", "--quiet", "--set", "problem.drop_bad_rows=true")
    assert "dropped 1 of 3 rows" in done.stderr


def test_a_changed_data_file_is_noticed(monro):
    SMALL_TABLE.to_csv(monro.folder / "table.csv", index=False)
    result = monro.result(SMALL_STUDY)
    replay = ["replay", result, "--cell", 1, "--replication", 1]
    monro(*replay)

    SMALL_TABLE.replace(7, 7.5).to_csv(monro.folder / "table.csv", index=False)
    assert "checksum" in monro.refusal(*replay)
    assert "checksum" in monro.refusal("gap", result)
    result.rename(monro.folder / "study.h5.partial")
    assert "checksum" in monro.refusal("run", "study.toml")

    SMALL_TABLE.to_csv(monro.folder / "table.csv", index=False, sep=";", decimal=",")
    monro("run", "study.toml", "--quiet")


@pytest.mark.parametrize("name", ["luzanin-2018-regression", "sa-versus-saa"])
def test_the_sampled_studies_run_from_a_checkout(monro, name):
    monro("run", ROOT / "studies" / f"{name}.toml", "--quiet", "--set", "replications=2")
    with h5py.File(monro.folder / f"{name}.h5") as file:
        for problem in file["trajectories"].values():
            for group in problem.values():
                final = file["runs/f"][:][group["cell"][:]]
                assert final.mean(axis=1).min() < group["f"][0, 0, 0]
