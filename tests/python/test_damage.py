"""Damage is refused or named, and never copied."""

import struct
import zlib

import damage
import h5py
import numpy as np
import pytest
from released import RELEASES

GROUP = "trajectories/hilbert/sagd"
FIELDS = ["iterations", "evaluations", "f", "error", "gradient_norm", "f_start", "status"]
SHARD_1 = {"PMI_RANK": "1", "PMI_SIZE": "2"}


@pytest.fixture
def sound(monro):
    return monro.result(damage.STUDY)


def flipped(path, name, dataset, index=(), byte=0):
    """A copy in which the lowest bit of that byte is changed, behind HDF5's back."""
    with h5py.File(path) as file:
        node = file[dataset]
        place = np.ravel_multi_index(index, node.shape) if index else 0
        offset = node.id.get_offset() + place * node.dtype.itemsize + byte
    data = bytearray(path.read_bytes())
    data[offset] ^= 1
    (path.parent / name).write_bytes(data)
    return path.parent / name


def damaged_runs(monro, path):
    lines = monro("verify", path, "--format", "csv", status=2).stdout.splitlines()
    assert lines[0] == "cell,problem,solver,replication,damaged"
    return lines[1:]


@pytest.mark.parametrize("record", [[], ["record.precision=float32", "stop.max_iterations=90000"]])
def test_checksums_follow_the_manual(monro, record):
    path = monro.result(
        damage.STUDY, "--shard=1/2", "--output=study.h5", *(f"--set={r}" for r in record)
    )
    assert "is sound: 18 runs checked" in monro("verify", path).stderr
    with h5py.File(path) as file:
        for cell, run in np.ndindex(4, 3):
            parts = {
                "results": [file["runs"][name] for name in FIELDS],
                "x_final": [file[GROUP]["x_final"], file[GROUP]["x_start"]],
                **{name: [file[GROUP][name]] for name in ["x", "f", "evaluations"]},
            }
            for name, datasets in parts.items():
                data = b"".join(dataset[cell, run].tobytes() for dataset in datasets)
                expected = zlib.crc32(struct.pack("<qq", cell, 3 + run) + data)
                assert file["checksums"][name][cell, run] == expected


@pytest.mark.parametrize(
    ("dataset", "inner", "byte", "part"),
    [
        ("runs/error", (), 0, "results"),
        ("runs/iterations", (), 7, "results"),
        ("runs/status", (), 0, "results"),
        (f"{GROUP}/x_final", (1,), 3, "x_final"),
        (f"{GROUP}/x_start", (0,), 3, "x_final"),
        (f"{GROUP}/x", (30, 1), 0, "x"),
        (f"{GROUP}/evaluations", (2,), 6, "evaluations"),
        ("checksums/f", (), 1, "f"),
    ],
)
def test_a_damaged_run_is_named_and_computed_again(monro, sound, dataset, inner, byte, part):
    bad = flipped(sound, "bad.h5", dataset, (1, 4, *inner), byte)
    assert damaged_runs(monro, bad) == [f"1,hilbert,sagd,4,{part}"]
    assert ("damaged or edited" in monro("summary", bad).stderr) == (part == "results")
    assert "damaged" not in monro("summary", bad, "--where", "cell=0").stderr

    assert "damaged" in monro.refusal("merge", bad, "-o", "new.h5")
    assert list(monro.folder.glob("new*")) == []
    said = monro("run", "study.toml", "--reuse", bad, "-o", "new.h5").stderr
    assert "left out 1 damaged run" in said and "35 reused, 1 computed" in said
    assert (monro.folder / "new.h5").read_bytes() == sound.read_bytes()

    bad.rename(monro.folder / "resumed.h5.partial")
    assert "35 resumed, 1 computed" in monro("run", "study.toml", "-o", "resumed.h5").stderr
    assert (monro.folder / "resumed.h5").read_bytes() == sound.read_bytes()


READS = {
    "f": [
        "curves",
        "rate",
        "report",
        "summary --budget 20",
        "compare --target 0.1",
        "sensitivity --budget 20",
        "profile --kind data",
        "export --trajectories",
        "export --trajectories --replication 3,4",
    ],
    "evaluations": ["curves --against evaluations", "rate --against evaluations"],
    "x": ["curves --of x1", "rate --of distance"],
    "x_final": ["export", "curves --covariance", "curves --of distance"],
}


@pytest.mark.parametrize("part", READS)
def test_a_command_refuses_damage_in_what_it_reads(monro, sound, part):
    bad = flipped(sound, "bad.h5", f"{GROUP}/{part}", (1, 4, *[1] * (1 + (part == "x"))))
    for line in READS[part]:
        assert f"in the {part} of 1 run, such as replication 4 of cell 1" in monro.refusal(
            *line.split(), bad
        )
    assert not (monro.folder / "bad.html").exists()
    for line in [f"{READS[part][0]} --where cell=0", "export --trajectories --replication 3"]:
        assert monro(*line.split(), bad).stdout == monro(*line.split(), sound).stdout


def test_a_command_refuses_damage_in_the_scales_that_it_reads(monro, sound):
    bad = flipped(sound, "bad.h5", f"{GROUP}/iteration", (30,))
    assert f"{GROUP}/iteration" in monro.refusal("curves", bad)
    bad = flipped(sound, "bad.h5", f"{GROUP}/x_star", (1, 1))
    assert "x_star" in monro.refusal("curves", bad, "--of=distance")


def test_a_trajectory_that_was_written_anew_gets_a_warning(monro, sound):
    with h5py.File(sound, "r+") as file:
        file[f"{GROUP}/f"][:] += 1
    for command in ["curves", "rate", "report"]:
        assert "damaged or edited in the f of 24 runs" in monro(command, sound).stderr
    with h5py.File(sound, "r+") as file:
        del file["checksums"]
    assert "damaged" not in monro("curves", sound).stderr


def test_a_pending_run_is_damage_only_in_a_file_that_was_finished(monro, sound):
    with h5py.File(sound, "r+") as file:
        file["runs/status"][5, 0] = 0
    assert damaged_runs(monro, sound) == ["5,hilbert,mmgd,0,results"]
    with h5py.File(sound, "r+") as file:
        file["checksums/seal"][()] = 0
    assert "35 runs checked, 1 pending" in monro("verify", sound).stderr


@pytest.mark.parametrize(
    ("dataset", "index", "named"),
    [
        ("runs/a", (2,), "/runs/a"),
        ("runs/f_star", (0,), "/runs/f_star"),
        (f"{GROUP}/A", (1,), f"/{GROUP}/A"),
        (f"{GROUP}/x_star", (1, 1), "x_star"),
        (f"{GROUP}/iteration", (7,), f"/{GROUP}/iteration"),
        ("failure", (), "/failure"),
    ],
)
def test_damage_beside_the_runs_is_named(monro, sound, dataset, index, named):
    bad = flipped(sound, "bad.h5", dataset, index)
    assert named in monro.refusal("verify", bad)
    assert named in monro.refusal("merge", bad, "-o", "merged.h5")


DESCRIBED = """
replications = 3
problem = [{ name = "inventory" }]
solver = [{ label = "own", start = "memory = 0", update = "x = x + 1" }]
stop = { max_iterations = 2 }
record = { trajectory = ["f", "error"], measures = { first = "x1", second = "x2" } }
"""


def test_verify_passes_no_flipped_bit_in_any_dataset_or_in_a_text_that_monro_reads(monro):
    path, datasets = monro.result(DESCRIBED), []
    with h5py.File(path) as file:
        file.visititems(
            lambda name, node: datasets.append(name) if hasattr(node, "dtype") else None
        )
        names = ["monro_version", "record_trajectory", "record_precision", "record_measures"]
        texts = [*map(file.attrs.get, names), file["trajectories/inventory/own"].attrs["state"]]
    assert {"provenance/cell", "trajectories/inventory/own/reference_part"} < set(datasets)
    for name in datasets:
        monro("verify", flipped(path, "bad.h5", name), status=2)
    for text in texts:
        stored, data = struct.pack("<q", len(text)) + text.encode(), bytearray(path.read_bytes())
        data[data.index(stored) + len(stored) - 1] ^= 1
        (monro.folder / "bad.h5").write_bytes(data)
        assert "a record_ attribute is not as Monro wrote it" in monro.refusal("verify", "bad.h5")
    with h5py.File(path) as file:
        words = [*texts[:3], "first", "second", "memory", ""]
        assert file["checksums"].attrs["recording"] == zlib.crc32("\0".join(words).encode())


def test_runs_are_not_reused_for_the_cell_that_a_damaged_identity_names(monro, sound):
    sound.write_bytes(sound.read_bytes().replace(b"solver.a=0.3\n", b"solver.a=0.7\n"))
    assert "identity of cell 0" in monro.refusal("verify", sound)
    said = monro("run", "study.toml", "--set=solver.a=0.7", "--reuse", sound, "-o", "new.h5").stderr
    assert "3 cells with a damaged identity" in said and " reused" not in said


def test_a_restarted_job_mends_its_damaged_shard(monro, sound):
    shard = monro.folder / "study.shard-1-of-2.h5"
    monro("run", "study.toml", "--shard", "auto", env=SHARD_1)
    before = shard.read_bytes()
    flipped(shard, shard.name, "runs/f", (0, 0))
    assert "17 reused, 1 computed" in monro("run", "study.toml", "--shard=auto", env=SHARD_1).stderr
    assert shard.read_bytes() == before


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_verify_says_so_if_a_file_has_no_checksums(monro, release):
    path = release / "results/sound.h5"
    with h5py.File(path) as file:
        expected = "is sound" if "checksums" in file else "has no checksums"
    assert expected in monro("verify", path).stderr


@pytest.mark.parametrize("seed", range(24))
def test_damage_among_the_strings_is_survived(monro, sound, seed):
    """HDF5 has no checksums there, and would crash or hang."""
    data, random = bytearray(sound.read_bytes()), np.random.default_rng(seed)
    heap = data.index(b"GCOL")
    part = data[heap : heap + 4096]
    (damage.flip_bit, damage.zero_block)[seed % 2](part, random)
    data[heap : heap + 4096] = part
    damage.try_all(monro, data, damage.numbers(sound), ["summary", "verify"])


@pytest.mark.parametrize("seed", range(12))
def test_damage_anywhere_is_survived(monro, sound, seed):
    data = bytearray(sound.read_bytes())
    (damage.flip_bit, damage.zero_block)[seed % 2](data, np.random.default_rng(seed))
    damage.try_all(monro, data, damage.numbers(sound))


def test_force_starts_afresh_where_a_partial_file_cannot_be_read(monro, sound):
    data = bytearray(sound.read_bytes())
    heap = data.index(b"GCOL")
    data[heap + 16 : heap + 528] = bytes(512)
    (monro.folder / "r.h5.partial").write_bytes(data)
    message = monro.refusal("run", "study.toml", "-o", "r.h5", timeout=damage.SECONDS)
    assert "damaged" in message and "--force" in message
    monro("run", "study.toml", "-o", "r.h5", "--force", timeout=damage.SECONDS)
    assert (monro.folder / "r.h5").read_bytes() == sound.read_bytes()
