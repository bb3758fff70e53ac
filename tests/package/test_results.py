import inspect
import io
import os
import subprocess
import tracemalloc

import h5py
import numpy as np
import pandas as pd
import pytest

import monro

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_swept_options_are_dimensions(study):
    study["solver"] |= {"a": [4e-3, 1e-3, 2e-3], "A": [0, 10, 20], "zip": ["a", "A"]}
    runs = monro.open(monro.run(study))
    assert set(runs.x.dims[:2]) == {"theta", "a"}
    assert runs.x.dims[2:] == ("replication", "iteration", "variable")
    assert list(runs.A.sel(a=[1e-3, 2e-3, 4e-3])) == [10, 20, 0]
    assert (runs.solver, runs.sigma, runs.n) == ("mmgd", 0.5, 2)
    with h5py.File("study.h5") as file:
        x = file["trajectories/rosenbrock/mmgd/x"]
        for cell, (theta, a) in enumerate(zip(file["runs/theta"], file["runs/a"], strict=True)):
            chosen = runs.sel(theta=theta, a=a)
            assert chosen.cell == cell
            picked = chosen.x.isel(
                replication=[9, 2, 2], iteration=slice(None, None, -7), variable=1
            )
            assert np.array_equal(picked, x[cell][[9, 2, 2], ::-7, 1])
            assert np.array_equal(chosen.x, x[cell])
            assert np.array_equal(chosen.f_final, file["runs/f"][cell])
    assert runs.f.isel(replication=[]).size == 0


def test_a_zip_set_that_repeats_values_leaves_holes(study):
    study["solver"] = {"name": "sagd", "a": [1e-3, 1e-3, 2e-3], "A": [0, 5, 0], "zip": ["a", "A"]}
    runs = monro.open(monro.run(study)).isel(replication=0).transpose("a", "A", ...)
    assert runs.status.values.tolist() == [[2, 2], [2, -1]]
    assert runs.f_final.isnull().values.tolist() == [[False, False], [False, True]]


def test_problems_and_solvers_are_dimensions_too(study):
    study["problem"] = [{"name": "rosenbrock", "n": [2, 4], "x0": 0}, {"name": "nesterov", "n": 3}]
    study["solver"] = [study["solver"] | {"a": 1e-3}, {"name": "sagd", "a": 1e-3}]
    study["stop"] = {"max_evaluations": 60}
    runs = monro.open(monro.run(study))
    assert runs.f_final.dims == ("problem", "solver", "theta", "replication")
    assert list(runs.n) == [2, 4, 3]
    np.testing.assert_array_equal(runs.error, runs.f - runs.f_star)

    alone = monro.open("study.h5", problem="nesterov", solver="sagd")
    assert alone.x.shape == (70, 21, 3)
    for theta in runs.theta:
        within = runs.x.sel(problem="nesterov", solver="sagd", theta=theta)
        assert np.array_equal(within[:, :21, :3], alone.x)
        assert within.count() == alone.x.size
    with pytest.raises(monro.InputError, match="mmgd"):
        monro.open("study.h5", solver="mmdg")


def test_stopped_runs_are_carried_forward_as_the_curves_do(study):
    study["problem"] = {"formula": "x^4 + x^2", "x0": [1], "f_star": 0}
    study["noise"] = {"sigma": 2}
    study["solver"] = {"name": "sagd", "a": [0.1, 0.38], "A": 0}
    study["stop"] |= {"tolerance": 0.1}
    study["record"] = {"every": 3}
    path = monro.run(study)
    plain, carried = monro.open(path), monro.open(path, carry_forward=True)
    assert set(np.unique(plain.status)) == {1, 2, 3}
    assert plain.f.isel(iteration=-1).isnull().any()
    for name in ("x", "f", "error", "evaluations"):
        np.testing.assert_array_equal(carried[name].isel(iteration=-1), plain[f"{name}_final"])
    medians = carried.error.median("replication").values.ravel()
    np.testing.assert_allclose(medians, monro.curves(path)["median"], rtol=1e-14)


def test_only_what_is_selected_is_read(study):
    path = monro.run(study, set={"stop.max_iterations": 3000})
    monro.open(path)
    tracemalloc.start()
    assert monro.open(path, carry_forward=True).x.isel(iteration=5).values.shape[2:] == (70, 2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < path.stat().st_size / 20


@pytest.mark.parametrize(
    ("name", "keywords", "flags"),
    [
        ("summary", {"where": {"a": [1e-3, 2e-3]}, "of": "f"}, "--where a=1e-3,2e-3 --of f"),
        ("summary", {"quantiles": np.array([0.1]), "top": 2}, "--quantiles 0.1 --top 2"),
        ("curves", {"where": "theta>0.95", "of": "x1"}, "--where theta>0.95 --of x1"),
        ("covariance", {}, "--covariance"),
        ("compare", {"against": 2, "statistic": "mean"}, "--against 2 --statistic mean"),
        ("profile", {"split": "theta"}, "--split theta"),
        ("sensitivity", {"scale": "rank"}, "--scale rank"),
        ("compare", {"statistic": "sd", "budget": 30}, "--statistic sd --budget 30"),
        ("summary", {"target": 0.95, "max_lost": 0}, "--target 0.95 --max-lost 0"),
        ("rate", {"start": 5}, "--start 5"),
        ("export", {"trajectories": True}, "--trajectories"),
    ],
)
def test_a_frame_is_the_table_of_the_command(study, name, keywords, flags):
    path = monro.run(study)
    command = "curves" if name == "covariance" else name
    text = subprocess.check_output(
        [os.environ["MONRO"], command, path, "--format=csv", *flags.split()]
    )
    expected = pd.read_csv(io.BytesIO(text))
    assert len(expected) > 1
    found = getattr(monro, name)(path, **keywords).replace("", np.nan)
    pd.testing.assert_frame_equal(found, expected, check_dtype=False, rtol=1e-13, atol=0)


@pytest.mark.parametrize("name", monro._core.defaults)
def test_a_signature_has_the_flags_and_defaults_that_the_library_declares(name):
    def plain(default):
        if default is inspect.Parameter.empty:
            return ...
        return list(default) if isinstance(default, tuple) else default

    parameters = inspect.signature(getattr(monro, name)).parameters
    flags = parameters.keys() - {"path", *inspect.signature(monro.run).parameters}
    assert {flag: plain(parameters[flag].default) for flag in flags} == monro._core.defaults[name]


def test_the_gap_bound_covers_the_error_of_a_formula(study):
    study["problem"] = {"formula": "(x - z)^2", "x0": [3], "random": {"z": {}}, "f_star": 1}
    study |= {"noise": None, "solver": {"name": "saa", "schedule": "fixed"}}
    path = monro.run(study)
    error = monro.open(path).error_final.sel(replication=4)
    assert 0 < error < monro.gap(path, replication=4, confidence=0.99)["gap_bound"][0] < 0.5


def test_a_report_is_written_but_never_over_a_result(study):
    path = monro.run(study)
    assert "mmgd" in monro.report(path, "page.html").read_text()
    with pytest.raises(monro.InputError, match="must not replace"):
        monro.report(path, path)


def test_a_foreign_file_is_refused(tmp_path):
    (tmp_path / "notes.h5").write_text("no result")
    for read in (monro.open, monro.summary):
        with pytest.raises(monro.InputError, match="notes.h5"):
            read("notes.h5")
