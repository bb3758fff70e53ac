"""Kills, signals, write failures and reuse. Equal studies give the same bytes."""

import filecmp
import os
import random
import re
import resource
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import h5py
import numpy as np
import pytest

STUDY = """
seed = 5
replications = 3000

[[problem]]
name = "rosenbrock"
x0 = 0.0

[noise]
sigma = 1.0

[[solver]]
name = "mmgd"
a = [0.002, 0.02]
theta = [0.9, 0.999]

[stop]
max_iterations = 3000
tolerance = 0.02

[record]
points = 12
"""
SMALL = STUDY.replace("replications = 3000", "replications = 10")
ENDLESS = STUDY.replace("replications = 3000", "replications = 200000").replace("= 12", "= 2")


def children_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def cpu_seconds(process):
    fields = Path(f"/proc/{process.pid}/stat").read_text().rsplit(")", 1)[1].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def wait_until(process, condition):
    """Or until the process ends."""
    while process.poll() is None and not condition():
        time.sleep(0.005)


def count_done(path):
    try:
        with h5py.File(path) as file:
            return np.count_nonzero(file["runs/status"])
    except FileNotFoundError:
        return 0


def let_a_commit_fall_due(process):
    """Statuses are written once a second, and a pause passes that second at no cost."""
    process.send_signal(signal.SIGSTOP)
    time.sleep(1.1)
    process.send_signal(signal.SIGCONT)


def assert_done_runs_are_right(partial, whole):
    with h5py.File(partial) as file, h5py.File(whole) as expected:
        done = file["runs/status"][:] != 0
        for name in ("runs/status", "runs/error", "trajectories/rosenbrock/mmgd/x"):
            np.testing.assert_array_equal(file[name][:][done], expected[name][:][done])
    return done.sum()


def as_partial(result):
    """Turns a result back into a partial file that lacks every second replication."""
    with h5py.File(result, "r+") as file:
        file["runs/status"][:, ::2] = 0
        file["runs/error"][:, ::2] = -1
    return result.rename(f"{result}.partial")


@pytest.fixture(scope="module")
def uninterrupted(module_monro):
    """The result of STUDY, and the processor time that it took."""
    before = children_seconds()
    result = module_monro.result(STUDY, "--threads", 1)
    return result, children_seconds() - before


def test_kills_at_twenty_moments_lose_nothing(uninterrupted, module_monro, monro):
    whole, cost = uninterrupted

    def kill_and_resume(seed):
        output = monro.folder / f"{seed}.h5"
        partial = Path(f"{output}.partial")
        command = ["run", module_monro.folder / "study.toml", "-o", output, "--threads", 1]
        moment = cost * (seed + random.Random(seed).random()) / 20
        process = monro.start(*command)
        wait_until(process, lambda: cpu_seconds(process) >= moment / 2)
        let_a_commit_fall_due(process)
        wait_until(process, lambda: cpu_seconds(process) >= moment)
        if seed % 4 == 1:
            wait_until(process, lambda: count_done(partial) > 0)
        process.kill()
        process.communicate()
        saved = assert_done_runs_are_right(partial, whole) if partial.exists() else 0
        if not output.exists():
            said = monro(*command).stderr
            # A kill can also fall between the last run and the renaming.
            resumed = "already had all its runs" if saved == 12000 else f"({saved:,} resumed"
            assert saved == 0 or resumed in said
        assert filecmp.cmp(output, whole, shallow=False)
        return saved

    with ThreadPoolExecutor(10) as pool:
        saved = list(pool.map(kill_and_resume, range(20)))
    assert any(0 < count < 12000 for count in saved)
    assert {path.suffix for path in monro.folder.iterdir()} <= {".h5", ".lock"}


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_signal_saves_every_finished_run(uninterrupted, module_monro, monro, number):
    whole, cost = uninterrupted
    command = ["run", module_monro.folder / "study.toml", "--threads", 1]
    process = monro.start(*command)
    wait_until(process, lambda: cpu_seconds(process) >= cost / 3)
    process.send_signal(number)
    said = process.communicate()[1]
    assert process.returncode == 130
    assert [path.name for path in monro.folder.iterdir()] == ["study.h5.partial"]
    saved = assert_done_runs_are_right(monro.folder / "study.h5.partial", whole)
    assert saved > 0
    assert f"holds {saved:,} of 12,000 runs" in said
    monro(*command)
    assert filecmp.cmp(monro.folder / "study.h5", whole, shallow=False)


@pytest.mark.usefixtures("on_each_write_path")
def test_write_failure_leaves_a_file_that_resumes(uninterrupted, module_monro, monro):
    whole, cost = uninterrupted
    command = ["run", module_monro.folder / "study.toml", "--threads", 1]
    process = monro.start(*command)
    wait_until(process, lambda: cpu_seconds(process) >= cost / 3)
    limit = whole.stat().st_size // 2
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (limit, limit))
    said = process.communicate()[1]
    assert process.returncode == 1
    assert re.fullmatch(r"monro: cannot write study.h5.partial: File too large; .*resumes\n", said)
    saved = assert_done_runs_are_right(monro.folder / "study.h5.partial", whole)
    assert f"; {saved:,} of 12,000 runs are saved" in said
    monro(*command)
    assert filecmp.cmp(monro.folder / "study.h5", whole, shallow=False)


def limit_file_size():
    resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000))


@pytest.mark.usefixtures("on_each_write_path")
def test_write_failure_keeps_the_runs_saved_before(monro):
    whole = monro.result(SMALL, name="whole")
    partial = as_partial(monro.result(SMALL))
    done = monro("run", "study.toml", status=1, preexec_fn=limit_file_size)
    assert "20 of 40 runs are saved" in done.stderr
    assert assert_done_runs_are_right(partial, whole) == 20


def test_file_size_limit_at_the_start_leaves_nothing(monro):
    done = monro("run", monro.study(STUDY), status=1, preexec_fn=limit_file_size)
    assert re.fullmatch(r"monro: .*file size limit.*\n", done.stderr)
    assert [path.name for path in monro.folder.iterdir()] == ["study.toml"]


def test_running_study_can_be_read_but_not_written(monro):
    process = monro.start("run", monro.study(ENDLESS), "--threads", 1)
    wait_until(process, lambda: count_done(monro.folder / "study.h5.partial") > 0)
    process.send_signal(signal.SIGSTOP)
    assert "another process is writing" in monro.refusal("run", "study.toml", "--force")
    pending = 800_000 - count_done(monro.folder / "study.h5.partial")
    summary = monro("summary", "study.h5.partial")
    assert re.search(rf"{pending}\b.*pending", (summary.stdout + summary.stderr).replace(",", ""))
    monro("report", "study.h5.partial", "-o", "report.html")
    assert "pending" in (monro.folder / "report.html").read_text()


@pytest.mark.parametrize(
    ("override", "difference"),
    [
        ("seed=6", "seed is 5 there and 6 here"),
        ("generator=philox", "generator is pcg64 there and philox here"),
        ("common_random_numbers=false", "common_random_numbers is true there and false here"),
        ("replications=11", "replications is 10 there and 11 here"),
        ("noise.sigma=2", "noise.sigma is 1 there and 2 here"),
        ("solver.A=3", "solver.A is the default there and 3 here"),
        ("solver.a=[0.002,0.02,0.2]", "cells of mmgd on rosenbrock is 4 there and 6 here"),
        ("solver.label=mine", "mmgd on rosenbrock there and mine on rosenbrock here"),
        ("problem.x0=[0,1]", "problem.x0 is 0,0 there and 0,1 here"),
        ("stop.tolerance=1", "stop.tolerance is 0.02 there and 1 here"),
        ("record.points=13", "record.points is 12 there and 13 here"),
        ("record.precision=float32", "record.precision is float64 there and float32 here"),
        ('record.trajectory=["f"]', "record.trajectory is [x f evaluations] there and [f] here"),
    ],
)
def test_resuming_another_study_is_refused_with_the_difference(monro, override, difference):
    partial = as_partial(monro.result(SMALL))
    before = partial.read_bytes()
    assert difference in monro.refusal("run", "study.toml", "--set", override)
    assert partial.read_bytes() == before


def test_resuming_with_changed_data_is_refused(monro):
    ridge = 'name = "ridge"\ndata = "data.csv"\nresponse = "y"\nlambda = 0.1\nbatch_size = 1'
    data = monro.folder / "data.csv"
    data.write_text("u,y\n1,2\n2,3\n3,5\n")
    as_partial(monro.result(SMALL.replace('name = "rosenbrock"', ridge)))
    data.write_text("u,y\n1,2\n2,3\n3,6\n")
    assert "data file" in monro.refusal("run", "study.toml")


def test_comments_layout_and_defaults_do_not_count(monro):
    with h5py.File(monro.result(SMALL)) as file:
        expected = file["runs/error"][:]
    as_partial(monro.folder / "study.h5")
    sweeps = "a = [0.002, 0.02]\ntheta = [0.9, 0.999]"
    reworded = SMALL.replace(sweeps, "theta=[ 9e-1,0.999 ] # why\nm = 10\na = [2e-3, 2e-2]")
    assert "(20 resumed, 20 computed)" in monro("run", monro.study(reworded)).stderr
    with h5py.File(monro.folder / "study.h5") as file:
        np.testing.assert_array_equal(file["runs/error"], expected)


def test_force_resumes_the_same_study_and_replaces_another(monro):
    as_partial(monro.result(SMALL))
    assert "20 resumed" in monro("run", "study.toml", "--force").stderr
    as_partial(monro.folder / "study.h5")
    assert "resumed" not in monro("run", "study.toml", "--force", "--set", "seed=1").stderr


def test_reuse_computes_only_the_rest(monro):
    old = monro.result(SMALL, name="old")
    before = old.read_bytes()
    larger = SMALL.replace("replications = 10", "replications = 15")
    larger = larger.replace("[0.002, 0.02]", '[0.001, 0.002, 0.02]\nlabel = "renamed"')
    fresh = monro.result(larger + '[[solver]]\nname = "sagd"\n')
    said = monro("run", "study.toml", "-o", "new.h5", "--reuse", old).stderr
    assert "105 runs (40 reused, 65 computed)" in said
    assert (monro.folder / "new.h5").read_bytes() == fresh.read_bytes()
    assert "would change this input" in monro.refusal("run", "old.toml", "--reuse", old, "--force")
    assert old.read_bytes() == before


def test_reuse_really_copies(monro):
    with h5py.File(monro.result(SMALL, name="old"), "r+") as file:
        file["runs/gradient_norm"][2, 7] = 42
        del file["checksums"]
    with h5py.File(monro.result(SMALL, "--reuse", "old.h5")) as file:
        assert file["runs/gradient_norm"][2, 7] == 42


@pytest.mark.parametrize(
    ("override", "reason"),
    [
        ("seed=6", "shares no run with this study: seed is 5 there and 6 here"),
        ("stop.max_iterations=50", "stop.max_iterations is 3000 there and 50 here"),
        ('record.trajectory=["step_size"]', "[record] asks for in 40 shared runs"),
    ],
)
def test_reuse_says_why_it_copied_nothing(monro, override, reason):
    monro.result(SMALL, name="old")
    said = monro("run", monro.study(SMALL), "--reuse", "old.h5", "--set", override).stderr
    assert reason in said
    assert "reused" not in said
