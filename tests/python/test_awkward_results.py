"""Every reading command on results that are tiny, hopeless, unfinished or damaged."""

import json
import time

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose
from results import AWKWARD, frame, make_pending, read_group, small_study

TABLES = [
    ["summary"],
    ["curves"],
    ["curves", "--against=evaluations"],
    ["curves", "--covariance"],
    ["compare"],
    ["compare", "--statistic=mean"],
    ["compare", "--statistic=variance"],
    ["compare", "--statistic=iqr", "--budget=4"],
    ["rate"],
    ["sensitivity", "--statistic=sd"],
    ["profile"],
    ["profile", "--kind=data"],
    ["sensitivity"],
    ["sensitivity", "--effects"],
    ["export"],
    ["export", "--trajectories"],
    ["replay", "--cell=0", "--replication=0"],
]
COMMANDS = [*TABLES, ["report"]]


@pytest.mark.parametrize("name", AWKWARD)
def test_every_table_comes_out(monro, name):
    path = monro.result(AWKWARD[name])
    for command in TABLES:
        if command == ["rate"] and name == "unknown f*":
            assert "give it an f_star" in monro.refusal("rate", path)
            continue
        done = monro(*command, path, "--format=table")
        assert done.stdout or done.stderr
        assert "nan" not in done.stdout + done.stderr.replace("Lužanin", "")
        for typeset in ["latex", "markdown"]:
            monro(*command, path, f"--format={typeset}")
        assert isinstance(json.loads(monro(*command, path, "--format=json").stdout), list)


def test_one_replication_has_a_mean_and_no_variance(monro):
    path = monro.result(AWKWARD["one run"])
    row = frame(monro, "summary", path).iloc[0]
    assert row["mean"] == row["q05"] == read_group(path)["error"][0, 0]
    assert np.isnan([row["variance"], row["ci_low"]]).all()
    assert "No option takes more than one value" in monro("sensitivity", path).stderr


def test_no_cell_is_best_if_all_runs_diverged(monro):
    path = monro.result(AWKWARD["all diverged"])
    assert "best" not in set(frame(monro, "compare", path).verdict)
    assert set(frame(monro, "summary", path)["median"]) == {np.inf}
    assert set(frame(monro, "profile", path).share) == {0}
    assert np.isfinite(frame(monro, "curves", path)["median"][0])


def test_pending_runs_are_counted_and_left_out(monro):
    path = monro.result(small_study("a = [0.1, 0.2, 0.3]"))
    errors = read_group(path)["error"]
    make_pending(path, np.s_[0, :3], np.s_[2, :])
    for command in COMMANDS:
        assert "11 of 24 runs (45.8%) pending" in monro(*command, path).stderr

    table = frame(monro, "summary", path)
    assert (list(table.runs), list(table.pending)) == ([5, 8, 0], [3, 0, 8])
    means = [errors[0, 3:].mean(), errors[1].mean(), np.nan]
    assert_allclose(table["mean"], means)
    assert_allclose(frame(monro, "curves", path).query("iteration == 5")["mean"], means)
    assert list(frame(monro, "compare", path).verdict)[-1] == "pending"
    assert len(frame(monro, "export", path)) == 13
    assert frame(monro, "sensitivity", path, "--where=a<0.3").runs[0] == 10


def test_a_result_with_no_finished_run(monro):
    path = monro.result(small_study())
    make_pending(path, np.s_[:])
    for command in COMMANDS:
        assert "16 of 16 runs" in monro(*command, path).stderr


def test_every_command_works_during_a_run(monro):
    study = small_study(replications=200_000, more="[record]\npoints = 3")
    writer = monro.start(
        "run", monro.study(study), "--set=stop.max_iterations=20000", "--threads=1"
    )
    try:
        deadline = time.monotonic() + 60
        while "exhausted" not in monro("export", "study.h5", status=None).stdout:
            assert writer.poll() is None and time.monotonic() < deadline
            time.sleep(0.2)
        for command in COMMANDS:
            assert "study.h5.partial is unfinished" in monro(*command, "study.h5.partial").stderr
        assert writer.poll() is None
    finally:
        writer.kill()
        writer.communicate()


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        ("truncated", "truncated"),
        ("text", "not an HDF5 file"),
        ("foreign", "not a Monro result"),
        ("newer", "needs a newer Monro"),
        ("reshaped", "damaged"),
        ("hollow", "damaged"),
    ],
)
def test_an_unusable_file_gets_one_line(monro, harm, message):
    path = monro.result(small_study())
    if harm in ("truncated", "text"):
        path.write_bytes(path.read_bytes()[:-100] if harm == "truncated" else b"a,b\n1,2\n")
    else:
        with h5py.File(path, "w" if harm == "foreign" else "r+") as file:
            if harm == "newer":
                file.attrs["format_version"] = 2
            elif harm == "reshaped":
                file["runs/status"] = file.pop("runs/status")[:, :3]
            elif harm == "hollow":
                del file["trajectories/dejong1"]
    for command in COMMANDS:
        assert message in monro.refusal(*command, path)


def test_failed_runs_are_lost_and_their_message_is_shown(monro):
    path = monro.result(small_study())
    with h5py.File(path, "r+") as file:
        file["runs/status"][1, 3:] = 4
        file["failure"][()] = b"cell 1, replication 3: out of fuel"
    row = frame(monro, "summary", path).iloc[1]
    assert (row["runs"], row["failed"], row["diverged"], row["median"]) == (8, 5, 0, np.inf)
    assert_allclose(row["mean"], read_group(path)["error"][1, :3].mean())
    for command in COMMANDS:
        assert "out of fuel" in monro(*command, path).stderr
