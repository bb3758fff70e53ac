"""A signal goes to a whole process group, as from a terminal. Each test makes a group of its own,
and its simulator's child process sends the signal and dies of it."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest

import monro

STUDY = """
replications = 12
problem = [{ name = "struck", x0 = [1, 2] }]
solver = [{ name = "spsa", a = [0.1, 0.2] }]
stop = { max_iterations = 3 }
"""

SCRIPT = """
import itertools, os, signal, subprocess, sys
import monro

victim, starter, handler, call, threads = sys.argv[1:]
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGTERM, lambda *_: sys.exit(3))
if handler == "carries on":
    signal.signal(signal.SIGINT, lambda *_: print("heard"))
calls = itertools.count(1)

def program_fails():
    if next(calls) != {"problem": 100, "solver": 60}[victim] or "STRIKE" not in os.environ:
        return False
    if starter == "system":
        return os.system(os.environ["STRIKE"]) != 0
    return subprocess.run(os.environ["STRIKE"], shell=True).returncode != 0

def value(x):
    return float("nan") if victim == "problem" and program_fails() else x @ x

def solve(run, a):
    x = run.x0
    while not (victim == "solver" and program_fails()):
        x = run.step((1 - a) * x)

flags = {"problems": {"struck": monro.Problem(value, batch=False, revision="1")}}
if victim == "solver":
    flags["solvers"] = {"spsa": monro.Solver(solve, options={"a": None}, revision="1")}
if call == "tune":
    flags["runs"] = 100
getattr(monro, call)("study.toml", os.environ["OUTPUT"], threads=int(threads), **flags)
"""


def in_own_group(words, output, strike=None):
    with open("study.toml", "w") as file:
        file.write(STUDY)
    more = {"OUTPUT": output} | ({"STRIKE": strike} if strike else {})
    flags = {"capture_output": True, "text": True, "timeout": 120}
    return subprocess.run(words, env=os.environ | more, start_new_session=True, **flags)


def assert_resumes_unharmed(words_for):
    assert not os.path.exists("cut.h5")
    if os.path.exists("cut.h5.search"):
        assert np.isfinite(np.fromfile("cut.h5.search")[1::3]).all()  # the journal's results
    for output in ("cut.h5", "whole.h5"):
        done = in_own_group(words_for(output), output)
        assert done.returncode == 0, done.stderr
    assert monro.open("cut.h5").equals(monro.open("whole.h5"))
    assert set(monro.export("cut.h5").status) == {"exhausted"}


@pytest.mark.parametrize("name", ["INT", "TERM"])
@pytest.mark.parametrize("call", [["run", "--threads=1"], ["run"], ["tune", "--runs=100"]])
def test_the_command_stores_no_run_that_the_signal_has_reached(built, name, call):
    def words(output):
        plugin = built / "libunruly.so"
        return [os.environ["MONRO"], *call, "study.toml", "-o", output, "--plugin", plugin]

    done = in_own_group(words("cut.h5"), "cut.h5", f"kill -s {name} 0")
    assert done.returncode == 130, done.stderr
    assert_resumes_unharmed(words)


@pytest.mark.parametrize(
    "victim, starter, name, call, threads",
    [
        ("problem", "subprocess", "INT", "run", "1"),
        ("problem", "system", "INT", "run", "3"),
        ("problem", "subprocess", "TERM", "tune", "3"),
        ("solver", "subprocess", "INT", "run", "3"),
        ("solver", "system", "INT", "tune", "1"),
    ],
)
def test_nor_does_python(victim, starter, name, call, threads):
    words = [sys.executable, "-c", SCRIPT, victim, starter, "raises", call, threads]
    done = in_own_group(words, "cut.h5", f"kill -s {name} 0")
    assert done.returncode == {"INT": -signal.SIGINT, "TERM": 3}[name], done.stderr
    assert_resumes_unharmed(lambda output: words)


def test_a_signal_to_python_alone_counts_before_its_handler_has_run():
    words = [sys.executable, "-c", SCRIPT, "problem", "subprocess", "raises", "run", "1"]
    assert in_own_group(words, "cut.h5", "kill -s INT $PPID; false").returncode == -signal.SIGINT
    assert_resumes_unharmed(lambda output: words)


def test_under_a_handler_that_raises_nothing_the_harmed_runs_are_made_again():
    words = [sys.executable, "-c", SCRIPT, "problem", "subprocess", "carries on", "run", "2"]
    done = in_own_group(words, "cut.h5", "kill -s INT 0")
    assert (done.returncode, done.stdout) == (0, "heard\n"), done.stderr
    assert set(monro.export("cut.h5").status) == {"exhausted"}


def test_a_program_that_fails_by_itself_is_a_result():
    words = [sys.executable, "-c", SCRIPT, "problem", "system", "raises", "run", "1"]
    assert in_own_group(words, "own.h5", "kill -s INT $$").returncode == 0
    runs = monro.open("own.h5")
    assert (runs.status != 2).sum() + runs.f.where(runs.status == 2, 0).isnull().sum() == 1
