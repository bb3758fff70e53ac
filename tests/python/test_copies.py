"""Results that users have annotated, or copied with other tools, work or say why they cannot."""

import shutil
import subprocess

import h5py
import numpy as np
import pytest
import xarray as xr
from conftest import needs
from pandas.testing import assert_frame_equal
from results import frame

STUDY = """
replications = 70
problem = [{ name = "hilbert", n = 2, x0 = 1 }]
noise = { sigma = 0.1 }
solver = [{ name = "sagd", a = [0.3, 1e9] }, { name = "mmgd", a = 0.3 }]
stop = { max_iterations = 12, tolerance = 0.1 }
"""
GROUP = "trajectories/hilbert/sagd"


@pytest.fixture
def original(monro):
    return monro.result(STUDY)


def through_xarray(path, change=lambda group: group, engine="netcdf4"):
    copy = path.with_name("copy.h5")
    for name, group in xr.open_groups(path, engine=engine).items():
        change(group.load()).to_netcdf(
            copy, "a" if copy.exists() else "w", group=name, engine=engine
        )
        group.close()
    return copy


def picking(**picks):
    return lambda group: group.isel(picks, missing_dims="ignore")


def retyped(path, name, dtype):
    copy = shutil.copy(path, path.with_name("copy.h5"))
    with h5py.File(copy, "r+") as file:
        values = file[name][()]
        del file[name]
        file[name] = (
            np.nan_to_num(values, posinf=0).astype(dtype) if dtype is int else values.astype(dtype)
        )
    return copy


def by_program(*words):
    def copy(path):
        subprocess.run([needs(words[0]), *words[1:], path, path.with_name("copy.h5")], check=True)
        return path.with_name("copy.h5")

    return copy


def annotated(path):
    copy = shutil.copy(path, path.with_name("copy.h5"))
    with h5py.File(copy, "r+") as file:
        for place in ["/", "runs", "trajectories", "trajectories/hilbert", GROUP, "checksums"]:
            group = file[place]
            group.attrs["note"] = "ours"
            group.create_group("notes")["text"] = "looks odd"
            group["table"] = np.zeros(3, dtype=[("a", float), ("b", int)])
            group["gone"] = h5py.SoftLink("/nowhere")
            group["away"] = h5py.ExternalLink("missing.h5", "/")
            group["circle"] = file["/"]
        file[GROUP]["error"] = [1.0, 2.0]
        file["trajectories/hilbert/backup"] = file[GROUP]
    with h5py.File(copy, "r+", libver="latest") as file:
        for place in ["notes", GROUP]:
            file[place].create_dataset("packed", data=np.arange(9), compression="gzip")
    return copy


def linked_away(path):
    copy = shutil.copy(path, path.with_name("copy.h5"))
    with h5py.File(copy, "r+") as file, h5py.File(path.with_name("x.h5"), "w") as other:
        other["x"] = file[GROUP]["x"][()]
        del file[GROUP]["x"]
        file[GROUP]["x"] = h5py.ExternalLink("x.h5", "x")
    return copy


def by_h5py(path, libver="latest", **storage):
    """As `h5repack -L` does, but with h5py's HDF5, which is newer than the system's."""
    copy = path.with_name("copy.h5")
    with h5py.File(path) as old, h5py.File(copy, "w", libver=libver, track_order=True) as new:

        def add(name, node):
            if isinstance(node, h5py.Group):
                made = new.require_group(name) if name == "/" else new.create_group(name, True)
            else:
                made = new.create_dataset(name, data=node[()], **(storage if node.shape else {}))
            made.attrs.update({k: v for k, v in node.attrs.items() if not k.isupper()})

        add("/", old)
        old.visititems(add)
        new["runs/cell"].make_scale("cell")
        new["runs/f"].dims[0].attach_scale(new["runs/cell"])
    return copy


LOSSLESS = {
    "newest format": by_h5py,
    "annotated": annotated,
    "linked away": linked_away,
    "nccopy": by_program("nccopy"),
    "h5repack": by_program("h5repack", "-f", "GZIP=1"),
    "xarray": through_xarray,
    "h5netcdf": lambda path: through_xarray(path, engine="h5netcdf"),
    "big-endian f": lambda path: retyped(path, "runs/f", ">f8"),
    "big-endian x": lambda path: retyped(path, f"{GROUP}/x", ">f8"),
    "32-bit counts": lambda path: retyped(path, "runs/iterations", "i4"),
    "real counts": lambda path: retyped(path, "runs/evaluations", "f8"),
    "wide status": lambda path: retyped(path, "runs/status", "i8"),
}


@pytest.mark.parametrize("kind", LOSSLESS)
def test_a_lossless_copy_serves_like_the_original(monro, original, kind):
    copy = LOSSLESS[kind](original)
    assert "is sound: 210 runs checked" in monro("verify", copy).stderr
    for command in (["summary"], ["export", "--trajectories"]):
        expected = frame(monro, *command, original)
        assert_frame_equal(frame(monro, *command, copy), expected, check_like=True)
    assert "bit for bit" in monro("replay", copy, "--cell=2", "--replication=69").stderr

    assert " 0 computed" in monro("run", "study.toml", "--reuse", copy, "-o", "reused.h5").stderr
    assert (monro.folder / "reused.h5").read_bytes() == original.read_bytes()
    monro("merge", copy, "-o", "merged.h5")
    assert_frame_equal(
        frame(monro, "export", "merged.h5"), frame(monro, "export", original), check_like=True
    )
    copy.rename(monro.folder / "resumed.h5.partial")
    assert "already had" in monro("run", "study.toml", "-o", "resumed.h5").stderr
    assert "is sound" in monro("verify", "resumed.h5").stderr


@pytest.mark.parametrize("picks", [range(1, 70, 2), range(10, 30), [69, 3, 4, 5, 0]])
def test_picked_replications_keep_their_numbers(monro, original, picks):
    picks = list(picks)
    copy = through_xarray(original, picking(replication=picks))
    assert "is sound" in monro("verify", copy).stderr
    keys = ["cell", "replication"]
    runs = frame(monro, "export", copy)
    assert list(runs.replication) == picks * 3
    expected = frame(monro, "export", original).merge(runs[keys])
    assert_frame_equal(runs.sort_values(keys, ignore_index=True), expected, check_like=True)

    assert "bit for bit" in monro("replay", copy, "--cell=0", "--replication", picks[1]).stderr
    assert "--replication 2: " in monro.refusal("replay", copy, "--cell=0", "--replication=2")
    said = monro("run", "study.toml", "--reuse", copy, "-o", "new.h5").stderr
    assert f"({3 * len(picks)} reused" in said
    assert (monro.folder / "new.h5").read_bytes() == original.read_bytes()
    assert "picked or reordered" in monro.refusal("merge", copy, "-o", "merged.h5")


def test_gap_and_recomputed_runs_use_the_streams_of_picked_replications(monro):
    study = """replications = 8
    problem = [{ name = "aluffi_pentini" }]
    solver = [{ name = "saa", N = 20 }]
    stop = { max_iterations = 6 }
    record = { every = 6 }"""
    whole = monro.result(study)
    copy = through_xarray(whole, picking(replication=[7, 6, 5, 4]))
    monro("run", "study.toml", "--shard", "1/2", "-o", "shard.h5")
    for command in (["gap", "--replication=5", "--samples=100"], ["summary", "--budget=150"]):
        tables = [frame(monro, *command, path) for path in (copy, "shard.h5")]
        assert_frame_equal(*tables, check_like=True, rtol=1e-9)


def packed(group):
    if "x_star" in group:
        group["x"].encoding |= {"_FillValue": -9999.0}
    return group


@pytest.mark.parametrize(
    ("change", "cause", "readable"),
    [
        (lambda path: retyped(path, f"{GROUP}/x", "f4"), f"/{GROUP}/x to fewer digits", True),
        (lambda path: retyped(path, "runs/f", "f4"), "/runs/f to fewer digits", True),
        (lambda path: retyped(path, "runs/f", int), "/runs/f is retyped to integers", False),
        (lambda path: through_xarray(path, packed), "_FillValue in place of NaN", False),
        (lambda p: through_xarray(p, picking(iteration=[0, 5])), "some of its iterations", True),
        (lambda p: through_xarray(p, picking(variable=[1])), "some of its variables", True),
        (lambda p: through_xarray(p, picking(replication=[1, 1])), "replication 1 twice", False),
        (lambda p: through_xarray(p, picking(cell=[-1])), "to pick cells, use --where", False),
    ],
)
@pytest.mark.filterwarnings("ignore:overflow")
def test_a_lossy_copy_is_refused_with_its_cause(monro, original, change, cause, readable):
    copy = change(original)
    assert cause in monro.refusal("run", "study.toml", "--reuse", copy, "-o", "new.h5")
    message = monro.refusal("merge", copy, "-o", "new.h5")
    assert cause in message and ("damaged" not in message or "twice" in cause)
    if readable:
        assert "damaged" not in monro("export", copy, "--trajectories").stderr
        assert "Not checked" in monro("verify", copy).stderr
    else:
        assert cause in monro.refusal("export", copy, "--trajectories")


@pytest.mark.parametrize(
    ("libver", "compression", "cause"),
    [("v110", "lzf", "the filter 32000, lzf, which"), ("latest", "gzip", "in a newer format")],
)
def test_a_copy_that_hdf5_cannot_decode_is_not_called_damaged(
    monro, original, libver, compression, cause
):
    copy = by_h5py(original, libver, compression=compression)
    for command in ["verify", "summary"]:
        done = monro(command, copy, status=None)  # a later HDF5, or one with plug-ins, reads it
        assert done.returncode == 0 or (done.returncode == 2 and cause in done.stderr)
        assert "damaged" not in done.stderr


def test_a_copy_without_provenance_is_analysed_but_not_reused(monro, original):
    with h5py.File(original, "r+") as file:
        del file["provenance"]
    assert "is sound" in monro("verify", original).stderr
    message = monro.refusal("run", "study.toml", "--reuse", original, "-o", "new.h5")
    assert "lacks /provenance" in message


def test_groups_with_other_replications_than_runs_are_not_mixed_up(monro, original):
    copy = through_xarray(original, lambda g: g.sortby("replication", False) if "x" in g else g)
    assert "other replications than /runs" in monro.refusal("export", copy)


@pytest.mark.parametrize(("label", "legal"), [("(1+1)-ES", False), ("1+1 (ES)", True), ("θ", True)])
def test_a_label_that_netcdf_cannot_have_works_with_a_warning(monro, label, legal):
    study = monro.study(STUDY.replace('"mmgd",', f'"mmgd", label = "{label}",'))
    assert ("not a legal netCDF name" not in monro("run", study).stderr) == legal
    assert label in monro("summary", "study.h5").stdout
    if legal:
        through_xarray(monro.folder / "study.h5")
    else:
        with pytest.raises(Exception, match="illegal characters"):
            through_xarray(monro.folder / "study.h5")


@pytest.mark.parametrize("maximize", ["false", "true"])
def test_builds_that_round_f_star_differently_share_their_runs(monro, maximize):
    sign = "-" if maximize == "true" else ""
    problem = f'formula = "{sign}(x1^2 + 3)", n = 1, maximize = {maximize}, f_star = {sign}3'
    study = STUDY.replace('name = "hilbert", n = 2', problem) + 'record.trajectory = ["error"]'
    whole = monro.result(study)
    rounded = f"--set=problem.f_star={sign}3.000000000000004"
    monro("run", "study.toml", "--shard=0/2", "-o", "0.h5")
    monro("run", "study.toml", "--shard=1/2", "-o", "1.h5", rounded)
    monro("merge", "1.h5", "0.h5", "-o", "merged.h5")
    with h5py.File(whole) as file, h5py.File(monro.folder / "merged.h5") as merged:
        np.testing.assert_array_equal(merged["runs/error"], file["runs/error"])
        name = "trajectories/formula/mmgd/error"
        np.testing.assert_allclose(merged[name], file[name], rtol=3e-16)
    assert (
        " 0 computed"
        in monro("run", "study.toml", "--reuse=1.h5", "--reuse=0.h5", "--force").stderr
    )

    monro("run", "study.toml", "--shard=1/2", "-o", "2.h5", f"--set=problem.f_star={sign}3.001")
    assert "f_star is" in monro.refusal("merge", "0.h5", "2.h5", "-o", "other.h5")
