"""ridge and logistic on files, against scikit-learn."""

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
