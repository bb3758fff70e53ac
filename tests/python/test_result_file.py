"""The layout of docs/result-file.md, as other programs see it."""

import re
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr

ODD_LABEL = '=θ <b>&"'
STUDY = f"""
seed = 9007199254740993
replications = 5

[[problem]]
name = "rosenbrock"
x0 = [0.5, 0.0]

[[problem]]
name = "quartic2d"

[noise]
sigma = 0.1

[[solver]]
name = "sagd"
a = [1e-3, 1e3]
A = [0, 1]
zip = ["a", "A"]

[[solver]]
name = "mmgd"
label = '{ODD_LABEL}'
a = 1e-3
theta = [0.5, 0.9]

[stop]
max_iterations = 20

[record]
trajectory = ["x", "f", "evaluations", "step_size"]
"""
ENGINES = ["h5netcdf", "netcdf4"]
FORMAT_1 = Path(__file__).parents[1] / "data" / "format-1.h5"


@pytest.fixture(scope="module")
def result(module_monro):
    return module_monro.result(STUDY)


def test_attributes_types_and_names(result):
    with h5py.File(result) as file:
        assert file.attrs["format_version"] == 1
        assert file.attrs["study"] == STUDY
        assert file.attrs["seed"] == 2**53 + 1
        assert file.attrs["generator"] == "pcg64"
        assert file.attrs["study_folder"] == str(result.parent.resolve())
        assert file["failure"][()] == b""
        status = file["runs/status"]
        assert (status.dtype, status.shape) == (np.int8, (8, 5))
        assert list(status.attrs["flag_values"]) == [0, 1, 2, 3, 4]
        assert status.attrs["flag_meanings"] == "pending converged exhausted diverged failed"
        assert file["runs/iterations"].dtype == file["runs/evaluations"].dtype == np.int64
        group = file["trajectories/rosenbrock/sagd"]
        assert (group.attrs["swept"], group.attrs["zip"]) == ("a A", "a,A")

        def check(name, item):
            if isinstance(item, h5py.Dataset):
                assert item.attrs["long_name"], name
                assert item.chunks is None, name
                assert item.is_scale or all(len(scales) == 1 for scales in item.dims), name

        file.visititems(check)


def test_rows_hold_the_iterate_its_value_its_cost_and_its_step(result):
    with h5py.File(result) as file:
        group = file["trajectories/rosenbrock/sagd"]
        x, k = group["x"][0], group["iteration"][:]
        assert list(k) == list(range(21))
        assert (x[:, 0] == [0.5, 0.0]).all()
        rosenbrock = 100 * (x[..., 1] - x[..., 0] ** 2) ** 2 + (1 - x[..., 0]) ** 2
        np.testing.assert_allclose(group["f"][0], rosenbrock, rtol=1e-13)
        assert (group["evaluations"][0] == 2 * k).all()
        np.testing.assert_allclose(group["step_size"][0, 0, :-1], 1e-3 / k[1:] ** 0.602)
        assert (group["x_final"][0] == x[:, -1]).all()
        assert (group["x_star"][:] == 1).all()
        assert (file["runs/f_start"][:2] == 6.5).all()
        assert (file["runs/f"][0] == group["f"][0, :, -1]).all()


def test_diverged_run_is_infinite_in_runs_and_nan_after_its_end(result):
    with h5py.File(result) as file:
        assert (file["runs/status"][1] == 3).all()
        assert np.isposinf(file["runs/error"][1]).all()
        end = file["runs/iterations"][1, 0]
        tail = file["trajectories/rosenbrock/sagd/x"][1, 0, end + 1 :]
        assert set(tail.view(np.uint64).flat) == {0x7FF8000000000000}


@pytest.mark.parametrize("engine", ENGINES)
def test_xarray_labels_the_runs(result, engine):
    with xr.open_dataset(result, group="runs", engine=engine) as runs:
        names = {"status", "iterations", "evaluations", "f", "error", "gradient_norm", "f_start"}
        assert set(runs.data_vars) == names
        assert runs.error.dims == ("cell", "replication")
        assert list(runs.solver.values) == 2 * ["sagd", "sagd", ODD_LABEL, ODD_LABEL]
        np.testing.assert_array_equal(runs.theta, 2 * [np.nan, np.nan, 0.5, 0.9])
        assert list(runs.sel(cell=runs.problem == "quartic2d").cell) == [4, 5, 6, 7]


@pytest.mark.parametrize("engine", ENGINES)
def test_xarray_opens_every_group(result, engine):
    with xr.open_datatree(result, engine=engine) as tree:
        group = tree["trajectories"]["quartic2d"][ODD_LABEL]
        assert group.x.dims == ("cell", "replication", "iteration", "variable")
        assert list(group.cell) == [6, 7]
        assert list(group.x.theta) == [0.5, 0.9]


def test_thinning_and_float32_keep_rows_of_the_full_trajectory(result, monro):
    thin = monro.result(STUDY + 'every = 7\nprecision = "float32"\n')
    name = "trajectories/quartic2d/sagd"
    with h5py.File(result) as full, h5py.File(thin) as file:
        assert list(file[name]["iteration"]) == [0, 7, 14, 20]
        types = [file[name][key].dtype for key in ("x", "f", "evaluations", "x_final")]
        assert types == [np.float32, np.float32, np.float64, np.float64]
        expected = full[name]["x"][0][:, [0, 7, 14, 20]].astype(np.float32)
        np.testing.assert_array_equal(file[name]["x"][0], expected)


def test_no_trajectory_leaves_the_final_iterate(monro):
    bare = monro.result(STUDY, "--set", "record.trajectory=[]")
    with xr.open_dataset(bare, group="trajectories/rosenbrock/sagd") as group:
        assert set(group.data_vars) == {"x_final", "x_star"}
        assert list(group.iteration) == [0, 20]


def test_format_1_file_still_opens(monro):
    """The file is never made anew: later versions must read it as it is."""
    rows = monro("summary", FORMAT_1, "--format", "csv").stdout.splitlines()
    medians = [float(row.split(",")[rows[0].split(",").index("median")]) for row in rows[1:]]
    with h5py.File(FORMAT_1) as file:
        np.testing.assert_array_equal(medians, np.median(file["runs/error"], axis=1))
    monro("curves", FORMAT_1)
    monro("merge", FORMAT_1, "-o", "copy.h5")
    name = "trajectories/rosenbrock/mmgd/x"
    with h5py.File(FORMAT_1) as file, h5py.File(monro.folder / "copy.h5") as copy:
        np.testing.assert_array_equal(copy[name], file[name])


def test_format_1_runs_are_reused_only_if_they_are_still_the_same(monro):
    with h5py.File(FORMAT_1) as old:
        fresh = monro.result(old.attrs["study"], name="fresh")
        said = monro("run", "fresh.toml", "-o", "reused.h5", "--reuse", FORMAT_1).stderr
        with h5py.File(fresh) as new:
            same_numerics = new.attrs["numerics_version"] == old.attrs["numerics_version"]
    assert (" 0 computed" if same_numerics else "numerics_version") in said
    assert (monro.folder / "reused.h5").read_bytes() == fresh.read_bytes()


def damage(path, kind):
    if kind in ("empty", "cut in the header", "cut in the middle"):
        size = {"empty": 0, "cut in the header": 20}.get(kind, path.stat().st_size // 2)
        path.write_bytes(path.read_bytes()[:size])
    elif kind == "text":
        path.write_text(STUDY)
    elif kind == "foreign":
        with h5py.File(path, "w") as file:
            file["temperature"] = [1, 2, 3]
    else:
        with h5py.File(path, "r+") as file:
            if kind == "newer":
                file.attrs["format_version"] = 2
            else:
                del file["runs/status"]


@pytest.mark.parametrize(
    ("kind", "cause"),
    [
        ("empty", "not a Monro result"),
        ("text", "not a Monro result"),
        ("foreign", "not a Monro result"),
        ("cut in the header", "truncated"),
        ("cut in the middle", "truncated"),
        ("newer", "format_version 2 needs a newer Monro"),
        ("without status", "damaged"),
    ],
)
def test_every_command_refuses_an_unusable_file_in_one_line(result, monro, kind, cause):
    bad = monro.folder / "bad.h5.partial"
    shutil.copy(result, bad)
    damage(bad, kind)
    before = bad.read_bytes()
    study = monro.study(STUDY)
    commands = re.findall(r"^  ([a-z]+)  ", monro("--help").stdout, re.M)
    readers = sorted(set(commands) - {"init", "list", "merge", "replay", "run", "tune"})
    assert "summary" in readers
    for command in [[name, bad] for name in readers] + [
        ["replay", bad, "--cell", "0", "--replication", "0"],
        ["merge", bad, "-o", "merged.h5"],
        ["run", study, "--reuse", bad],
        ["run", study, "-o", "bad.h5"],
    ]:
        message = monro.refusal(*command)
        assert cause in message, command
        assert "bad.h5.partial" in message, command
    assert sorted(path.name for path in monro.folder.iterdir()) == [bad.name, study]
    assert bad.read_bytes() == before
