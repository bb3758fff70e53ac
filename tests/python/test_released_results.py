"""The files of each release serve today's Monro, but for the cells that a correction retires."""

import json
import os
import shutil

import h5py
import numpy as np
import pytest
from released import RELEASES, header, revisions

LATER = b"revision.zigzag=2 (turns the right way)\n"
SHARD_1 = {"PMI_RANK": "1", "PMI_SIZE": "2", "PATH": os.environ["PATH"]}


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request, monro):
    """Puts its files into old/, and their studies beside that."""
    shutil.copytree(request.param / "results", monro.folder / "old")
    for name in ("sound", "mixed"):
        with h5py.File(monro.folder / "old" / f"{name}.h5") as file:
            monro.study(file.attrs["study"], name)
    return request.param


def contents(path):
    """Every dataset and attribute, but for the links to scales, which are addresses."""
    found = {}

    def add(_, node):
        values = {f"{node.name}@{key}": node.attrs[key] for key in node.attrs if "_LIST" not in key}
        if isinstance(node, h5py.Dataset):
            values[node.name] = node[()]
        for key, value in values.items():
            array = np.asarray(value)
            found[key] = array.tolist() if array.dtype == object else (array.shape, array.tobytes())

    with h5py.File(path) as file:
        add("", file)
        file.visititems(add)
    return found


def assert_fresh(monro, result, name, *flags):
    monro("run", f"{name}.toml", *flags, "-o", "fresh.h5", "--force", "--quiet")
    paths = [monro.folder / result, monro.folder / "fresh.h5"]
    found, fresh = map(contents, paths)
    # A file that was resumed in place, or that a merge took as its model, keeps its own folder.
    if found.pop("/@study_folder") == fresh.pop("/@study_folder"):
        assert paths[0].read_bytes() == paths[1].read_bytes()
    assert found == fresh


def retired_cells(monro):
    """Of the mixed study, each with the words for one of its corrections."""
    monro("run", "mixed.toml", "-o", "today.h5", "--quiet")
    with (
        h5py.File(monro.folder / "old/mixed.h5") as old,
        h5py.File(monro.folder / "today.h5") as new,
    ):
        added = {cell: set(revisions(new, cell)) - set(revisions(old, cell)) for cell in range(8)}
    return {cell: min(lines).partition(" ")[2] for cell, lines in added.items() if lines}


def from_a_later_monro(path):
    with h5py.File(path, "r+") as file:
        file["provenance/identity"][1] += LATER


def test_old_columns_come_first_and_in_order(release, monro):
    for name in ("mixed", "sampled"):
        with h5py.File(monro.folder / "old" / f"{name}.h5") as file:
            monro.result(file.attrs["study"], name=name)
    columns = json.loads((release / "columns.json").read_text())
    for folder in (monro.folder, monro.folder / "old"):
        monro.folder = folder
        for command, then in columns.items():
            assert (header(monro, command) + ",").startswith(then + ","), command


def test_every_file_opens(release, monro):
    for path in (monro.folder / "old").iterdir():
        rows = json.loads(monro("export", path, "--format", "json").stdout)
        with h5py.File(path) as file:
            done = file["runs/status"][:] != 0
            iterations = file["runs/iterations"][:][done]
        assert [row["iterations"] for row in rows if row["status"] != "pending"] == list(iterations)
        monro("report", path, "-o", "report.html")


@pytest.mark.parametrize("flags", [[], ["--set", "stop.blow_up=[1e6, 1e200]"]])
def test_reused_runs_are_judged_by_todays_rule(release, monro, flags):
    with h5py.File(monro.folder / "old/sound.h5") as old:
        predates_blow_up = "f_start" not in old["runs"]
        kept_blow_up = ((old["runs/status"][:] == 2) & (old["runs/f"][:] > 1e15)).any()
    assert kept_blow_up == predates_blow_up
    said = monro("run", "sound.toml", *flags, "--reuse", "old/sound.h5").stderr
    assert " 0 computed" in said or (flags and not predates_blow_up)
    assert_fresh(monro, "sound.h5", "sound", *flags)


def test_reuse_computes_only_the_retired_cells(release, monro):
    retired = retired_cells(monro)
    assert list(retired) == [6, 7] or release.name != "7752ea2"  # bfgs in a box
    said = monro("run", "mixed.toml", "--reuse", "old/mixed.h5").stderr
    assert f" {6 * len(retired)} computed" in said
    assert (f"{len(retired)} cells are computed again" in said) == bool(retired)
    assert all(words in said for words in retired.values())
    assert_fresh(monro, "mixed.h5", "mixed")


def test_replay_matches_a_sound_cell_and_names_the_correction_of_another(release, monro):
    retired = retired_cells(monro)
    for cell in range(8):
        replay = ["replay", "old/mixed.h5", "--cell", cell, "--replication", 3]
        if cell in retired:
            assert retired[cell] in monro.refusal(*replay)
        else:
            assert "bit for bit" in monro(*replay).stderr


def test_resuming_keeps_the_sound_runs(release, monro):
    retired = retired_cells(monro)
    shutil.copy(monro.folder / "old/unfinished.h5.partial", monro.folder / "mixed.h5.partial")
    said = monro("run", "mixed.toml").stderr
    assert f"({4 * (8 - len(retired))} resumed" in said
    assert all(words in said for words in retired.values())
    assert_fresh(monro, "mixed.h5", "mixed")


@pytest.mark.parametrize("old", [0, 1])
def test_old_and_new_shards_merge_in_any_order(release, monro, old):
    monro("run", "sound.toml", "--shard", f"{1 - old}/2", "-o", "new.h5")
    shards = [f"old/sound.shard-{old}-of-2.h5", "new.h5"]
    for order in (shards, shards[::-1]):
        monro("merge", *order, "-o", "merged.h5", "--force")
        assert_fresh(monro, "merged.h5", "sound")


def test_old_shards_alone_merge_as_they_are(release, monro):
    monro("merge", "old/mixed.shard-1-of-2.h5", "old/mixed.shard-0-of-2.h5", "-o", "merged.h5")
    with (
        h5py.File(monro.folder / "old/mixed.h5") as old,
        h5py.File(monro.folder / "merged.h5") as new,
    ):
        for group in ("runs", "provenance", "trajectories/hilbert/sadd"):
            assert list(new[group]) == list(old[group])
            for name, dataset in old[group].items():
                np.testing.assert_array_equal(new[group][name], dataset)
    monro("run", "mixed.toml", "--reuse", "merged.h5")
    assert_fresh(monro, "mixed.h5", "mixed")


def test_merge_says_how_to_renew_a_retired_shard(release, monro):
    retired = retired_cells(monro)
    if not retired:
        pytest.skip("nothing in it has been corrected")
    monro("run", "mixed.toml", "--shard", "0/2", "-o", "new.h5")
    shards = ["old/mixed.shard-1-of-2.h5", "new.h5"]
    for order in (shards, shards[::-1]):
        message = monro.refusal("merge", *order, "-o", "merged.h5")
        assert all(words in message for words in retired.values())
    advice = message.split("`")[1].replace("STUDY", "mixed.toml").split()[1:]
    assert f" {3 * len(retired)} computed" in monro(*advice).stderr
    monro("merge", "NEW.h5", "new.h5", "-o", "merged.h5")
    assert_fresh(monro, "merged.h5", "mixed")


def test_a_restarted_job_renews_only_shards_with_retired_cells(release, monro):
    retired = retired_cells(monro)
    for name, renewed in [("sound", False), ("mixed", bool(retired))]:
        shard = monro.folder / "old" / f"{name}.shard-1-of-2.h5"
        before = shard.read_bytes()
        for _ in range(2):
            monro("run", f"{name}.toml", "--shard", "auto", "-o", f"old/{name}.h5", env=SHARD_1)
        assert shard.with_suffix(".h5.retired" if renewed else ".h5").read_bytes() == before
        if renewed:
            assert_fresh(monro, shard, name, "--shard", "1/2")


def test_corrections_of_a_later_monro_are_named_and_never_undone(release, monro):
    named = "zigzag (turns the right way)"
    later, shard = monro.folder / "old/sound.h5", monro.folder / "old/sound.shard-1-of-2.h5"
    from_a_later_monro(later)
    from_a_later_monro(shard)
    said = monro("run", "sound.toml", "--reuse", later).stderr
    assert "1 cell is computed again, because a later Monro" in said
    assert named in said
    assert_fresh(monro, "sound.h5", "sound")
    assert named in monro.refusal("replay", later, "--cell", 1, "--replication", 0)

    before = later.read_bytes()
    partial = later.rename(monro.folder / "r.h5.partial")
    assert named in monro.refusal("run", "sound.toml", "-o", "r.h5")
    assert partial.read_bytes() == before

    before = shard.read_bytes()
    said = monro("run", "sound.toml", "--shard", "auto", "-o", later, env=SHARD_1).stderr
    assert named in said
    assert shard.read_bytes() == before
    message = monro.refusal("merge", shard, "old/sound.shard-0-of-2.h5", "-o", "merged.h5")
    assert named in message
    assert "--shard 0/2" in message


def test_a_file_with_unknown_datasets_is_reused_but_not_added_to(release, monro):
    later = monro.folder / "old/sound.h5"
    with h5py.File(later, "r+") as file:
        file.attrs["format_additions"] = 99
    assert " 0 computed" in monro("run", "sound.toml", "--reuse", later).stderr
    assert "later Monro" in monro.refusal("merge", later, "-o", "merged.h5")
    later.rename(monro.folder / "r.h5.partial")
    assert "later Monro" in monro.refusal("run", "sound.toml", "-o", "r.h5")
