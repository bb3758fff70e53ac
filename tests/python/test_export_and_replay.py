import csv
import io

import h5py
import numpy as np
import pytest
from conftest import ROOT
from numpy.testing import assert_array_equal
from results import MIXED, frame, read_group, small_study


@pytest.fixture(scope="module")
def mixed(module_monro):
    return module_monro.result(MIXED)


def test_runs_are_exported_with_every_bit(monro, mixed):
    table, runs = frame(monro, "export", mixed), read_group(mixed)
    for name in ["iterations", "evaluations", "f", "error", "gradient_norm"]:
        assert_array_equal(table[name], runs[name].ravel())
    assert_array_equal(table.status == "diverged", runs["status"].ravel() == 3)
    rows = table.query("problem == 'rosenbrock' and solver == 'mmgd'")
    x = read_group(mixed, "trajectories/rosenbrock/mmgd")["x_final"]
    assert_array_equal(rows[["x1", "x2"]], x.reshape(-1, 2))
    assert rows.x3.isna().all()


def test_trajectories_are_exported_to_the_end_of_each_run(monro, mixed):
    table = frame(
        monro,
        "export",
        mixed,
        "--trajectories",
        "--where=problem=rosenbrock",
        "--where=solver=mmgd",
    )
    group = read_group(mixed, "trajectories/rosenbrock/mmgd")
    reached = ~np.isnan(group["evaluations"])
    assert not reached.all()
    assert_array_equal(table.f, group["f"][reached])
    assert_array_equal(table[["x1", "x2"]], group["x"][reached])
    assert_array_equal(table[["replication", "iteration"]], np.argwhere(reached)[:, 1:])


@pytest.mark.parametrize("command", ["export", "summary", "compare", "profile", "sensitivity"])
def test_a_label_is_no_formula_in_a_spreadsheet(monro, command):
    path = monro.result(small_study("a = [0.1, 0.2]\nlabel = '=1+1,\"x\"'"))
    rows = csv.DictReader(io.StringIO(monro(command, path, "--format=csv").stdout))
    assert {row["solver"] for row in rows} == {'\'=1+1,"x"'}


@pytest.mark.parametrize("record", ["trajectory=[]", "every=7", 'precision="float32"'])
def test_replay_gives_every_step_whatever_was_kept(monro, mixed, record):
    path = monro.result(MIXED, "--set", f"record.{record}")
    (monro.folder / "study.toml").unlink()
    group, runs = read_group(mixed, "trajectories/rosenbrock/mmgd"), read_group(mixed)
    for status in [1, 2, 3]:
        position, replication = np.argwhere(runs["status"][group["cell"]] == status)[-1]
        cell = group["cell"][position]
        flags = ["replay", path, "--cell", cell, "--replication", replication]
        steps, rows = frame(monro, *flags), runs["iterations"][cell, replication] + 1
        assert list(steps.iteration) == list(range(rows))
        assert_array_equal(steps[["x1", "x2"]], group["x"][position, replication, :rows])
        assert "matches what is stored" in monro(*flags).stderr


@pytest.mark.parametrize(
    ("dataset", "where", "message"),
    [
        ("runs/f", (1, 2), "f is"),
        ("trajectories/dejong1/sagd/x", (1, 2, 39000, 1), "x at iteration 39000 is"),
        ("trajectories/dejong1/sagd/x_final", (1, 2, 2), "x_final is"),
    ],
)
def test_replay_notices_one_changed_bit(monro, dataset, where, message):
    path = monro.result(small_study(replications=3), "--set", "stop.max_iterations=40000")
    with h5py.File(path, "r+") as file:
        file[dataset][where] = np.nextafter(file[dataset][where], 1)
    done = monro("replay", path, "--cell=1", "--replication=2", "--format=csv", status=1)
    assert done.stderr.count(" in the file and ") == 1
    assert message in done.stderr
    assert "does not match" in done.stderr


def test_a_shard_keeps_its_replication_numbers(monro):
    monro("run", monro.study(small_study()), "--shard", "1/2", "-o", "part.h5")
    assert set(frame(monro, "export", "part.h5").replication) == {4, 5, 6, 7}
    assert "matches" in monro("replay", "part.h5", "--cell=1", "--replication=5").stderr
    assert "4 to 7" in monro.refusal("replay", "part.h5", "--cell=1", "--replication=3")


def test_replay_notices_a_changed_data_file_and_finds_a_moved_one(monro):
    data = monro.folder / "data.csv"
    data.write_text("u,y\n1,2\n2,3\n3,7\n4,8\n")
    problem = 'name = "ridge"\ndata = "data.csv"\nresponse = "y"\nlambda = 0.1\nbatch_size = 2'
    path = monro.result(small_study("a = 0.001", problem=problem))
    flags = ["replay", path, "--cell=0", "--replication=1"]

    (monro.folder / "moved").mkdir()
    data.rename(monro.folder / "moved" / "data.csv")
    assert "data.csv" in monro.refusal(*flags)
    assert "matches" in monro(*flags, "--folder", "moved").stderr
    data.write_text("u,y\n1,2\n2,3\n3,7\n4,9\n")
    assert "has changed since it was run" in monro.refusal(*flags)


def test_export_warns_of_names_that_differ_in_case_and_the_recipe_parts_them(monro, monkeypatch):
    monro("run", ROOT / "studies" / "quickstart.toml", "--quiet", "--set", "replications=9")
    done = monro("export", "quickstart.h5")
    assert "columns a and A differ only in case" in done.stderr
    assert "in case" not in monro("export", monro.result(small_study())).stderr
    (monro.folder / "runs.csv").write_text(done.stdout)
    monkeypatch.chdir(monro.folder)

    page = (ROOT / "docs" / "result-file.md").read_text()
    names = {}
    exec(page.split("## DuckDB")[1].split("```python")[1].split("```")[0], names)
    cells = frame(monro, "export", "quickstart.h5").groupby("cell")[["a", "A", "f"]].median()
    assert np.isinf(cells["f"]).any()
    np.testing.assert_array_equal(names["medians"][["a", "big_A", "f"]], cells)
    said = names["duckdb"].sql("select A, A_1 from 'runs.csv' order by cell").df()
    np.testing.assert_array_equal(said[::9], cells[["a", "A"]])
