import warnings

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from results import MIXED, QUANTILES, frame, quantile, read_group, small_study, survivors

GROUP = "trajectories/rosenbrock/mmgd"
WHERE = ["--where", "problem=rosenbrock", "--where", "solver=mmgd"]


@pytest.fixture(scope="module")
def mixed(module_monro):
    return module_monro.result(MIXED)


def paths_of(of, runs, group, position):
    """The value of each run in each row, and at its end."""
    cell = group["cell"][position]
    if of == "error":
        return group["f"][position] - runs["f_star"][cell], runs["error"][cell]
    points = group["x"][position], group["x_final"][position]
    if of == "x2":
        return [x[..., 1] for x in points]
    with np.errstate(over="ignore"):
        return [np.linalg.norm(x - group["x_star"][position], axis=-1) for x in points]


def check_curve(rows, values, status, ended):
    for name, probability in QUANTILES.items():
        assert_allclose(rows[name], quantile(values, probability), rtol=1e-13)
    kept = values[survivors(status)]
    assert_allclose(rows["mean"], kept.mean(axis=0), rtol=1e-11)
    assert_allclose(rows["variance"], kept.var(axis=0, ddof=1), rtol=1e-9, atol=1e-25)
    assert_array_equal(rows["running"], (~ended).sum(axis=0))
    assert_array_equal(rows["diverged"], ended[status == 3].sum(axis=0))


@pytest.mark.parametrize("of", ["error", "distance", "x2"])
@pytest.mark.parametrize("against", ["iterations", "evaluations"])
@pytest.mark.parametrize("every", [1, 7])
def test_curves_agree_with_numpy(monro, of, against, every):
    path = monro.result(MIXED, "--set", f"record.every={every}")
    table = frame(monro, "curves", path, *WHERE, "--of", of, "--against", against)
    runs, group = read_group(path), read_group(path, GROUP)
    assert set(runs["status"][group["cell"]].flat) == {1, 2, 3}
    for position, cell in enumerate(group["cell"]):
        rows, status = table[table.cell == cell], runs["status"][cell]
        values, final = paths_of(of, runs, group, position)
        if against == "iterations":
            at = group["iteration"]
            assert_array_equal(rows.iteration, at)
        else:
            at = rows.evaluations.to_numpy()
            assert (at[0], at[-1]) == (0, 120)
            last_row = (group["evaluations"][position][:, :, None] <= at).sum(axis=1) - 1
            values = np.take_along_axis(values, last_row, axis=1)
        ended = at >= runs[against][cell][:, None]
        final = np.where(survivors(status), final, np.inf)
        check_curve(rows, np.where(ended, final[:, None], values), status, ended)


def test_long_float32_trajectories_are_read_in_pieces(monro):
    study = small_study("a = 0.1", replications=11, more='[record]\nprecision = "float32"')
    path = monro.result(study, "--set", "stop.max_iterations=40000")
    x = read_group(path, "trajectories/dejong1/sagd")["x"][0, :, :, 2].astype(float)
    median = np.median(x, axis=0)
    assert_allclose(frame(monro, "curves", path, "--of", "x3")["median"], median, rtol=1e-6)
    thinned = frame(monro, "curves", path, "--of", "x3", "--points", 20)
    assert_allclose(thinned["median"], median[thinned.iteration], rtol=1e-6)
    spent = frame(monro, "curves", path, "--of", "x3", "--against", "evaluations")
    assert_allclose(spent["median"], median[spent.evaluations // 3], rtol=1e-6)


def test_what_is_not_measured_is_left_out(monro):
    path = monro.result(MIXED, "--set", 'record.trajectory=["step_size"]')
    group = read_group(path, "trajectories/dejong1/mmgd")
    table = frame(monro, "curves", path, "--where", f"cell={group['cell'][-1]}", "--of=step_size")
    with warnings.catch_warnings(action="ignore"):
        assert_allclose(table["median"], np.nanmedian(group["step_size"][-1], axis=0))


def test_threads_and_repacking_change_nothing(monro, mixed):
    expected = monro("curves", mixed, "--format=csv", "--threads=1").stdout
    assert monro("curves", mixed, "--format=csv").stdout == expected

    packed = monro.folder / "packed.h5"
    packed.write_bytes(mixed.read_bytes())
    with h5py.File(packed, "r+") as file:
        for name in [f"{GROUP}/f", "runs/status"]:
            values = file.pop(name)[:]
            file.create_dataset(name, data=values, compression="gzip")
    assert monro("curves", packed, "--format=csv").stdout == expected


def test_covariance_of_the_final_x(monro, mixed):
    table = frame(monro, "curves", mixed, "--covariance", *WHERE)
    group, status = read_group(mixed, GROUP), read_group(mixed)["status"]
    for cell, x in zip(group["cell"], group["x_final"], strict=True):
        rows, kept = table[table.cell == cell], x[survivors(status[cell])]
        assert_allclose(rows.covariance, np.cov(kept.T).ravel(), rtol=1e-9)
        assert_allclose(rows.correlation, np.corrcoef(kept.T).ravel(), rtol=1e-9)
        assert_allclose(rows["mean"][::2], kept.mean(axis=0))
