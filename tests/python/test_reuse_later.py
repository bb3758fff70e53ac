"""Reuse after the study has learnt something: its optimum, or a wider range."""

import re

import h5py
import pytest
from measured import PROBLEMS, SGD, assert_same_bits, study, trajectory

SOLVERS = SGD.replace("0.2]", "0.2, 2e3]")


def reuse(monro, text, *flags):
    """What the run says. Its file is a fresh one's, and a dry run foresees its counts."""
    fresh = monro.result(text, "--force", name="fresh")
    command = ["run", "fresh.toml", "--reuse", "old.h5", "-o", "new.h5", "--force", *flags]
    foreseen = re.findall(r"(\d+) to reuse, (\d+) to", monro(*command, "--dry-run").stdout)
    said = monro(*command).stderr
    assert foreseen == re.findall(r"(\d+) reused, (\d+) computed", said)
    assert_same_bits(fresh, monro.folder / "new.h5")
    return said


def without_optimum(problem):
    return re.sub(r"\n[fx]_star = .*", "", problem)


@pytest.mark.parametrize("problem", ["plain", "maximized and scaled"])
@pytest.mark.parametrize("thinning", ["", 'every = 3\nprecision = "float32"'])
def test_an_optimum_given_afterwards_costs_no_run(monro, problem, thinning):
    known = PROBLEMS[problem]
    monro.result(study(without_optimum(known), SOLVERS, measures={}), name="old")
    text = study(known, SOLVERS, record=f"{trajectory('x', 'error')}\n{thinning}", measures={})
    assert "210 reused, 0 computed" in reuse(monro, text)


def test_an_optimum_taken_away_costs_no_run(monro):
    record = trajectory("f", "error")
    monro.result(study(solvers=SOLVERS, record=record, measures={}), name="old")
    text = study(without_optimum(PROBLEMS["plain"]), SOLVERS, record=record, measures={})
    assert "210 reused" in reuse(monro, text)


@pytest.mark.parametrize("kept", [trajectory("error"), 'precision = "float32"'])
def test_errors_are_not_made_from_an_f_that_is_missing_or_rounded(monro, kept):
    unknown = without_optimum(PROBLEMS["plain"])
    monro.result(study(unknown, SGD, record=kept, measures={}), name="old")
    record = trajectory("error") + '\nprecision = "float32"'
    said = reuse(monro, study(solvers=SGD, record=record, measures={}))
    assert "lacks quantities, rows or precision" in said


def test_runs_that_read_f_star_are_computed_again_when_it_changes(monro):
    readers = """
[[solver]]
label = "polyak"
update = "g = gradient(x); x = x - 0.1*(value(x) - f_star)/(1 + dot(g, g))*g"
[[solver]]
name = "sgd"
label = "scheduled"
step_formula = "-0.1/f_star"
[[solver]]
name = "sgd"
label = "option"
a = "-0.1/f_star"
[[solver]]
label = "blind"
update = "x = x - 0.1*gradient(x)"
"""
    text = study(solvers=readers, measures={})
    monro.result(text, name="old")
    assert "70 reused, 210 computed" in reuse(monro, text.replace("f_star = -7", "f_star = -8"))

    text = study(solvers=SGD, stop='max_iterations = 50\nwhen = "error < 0.1"', measures={})
    monro.result(text, "--force", name="old")
    assert "140 reused" in reuse(monro, text.replace("x_star = [0.5", "x_star = [0.6"))
    assert "reused" not in reuse(monro, text.replace("f_star = -7", "f_star = -7.05"))


def test_a_dry_run_counts_a_run_once_that_two_files_have(monro):
    monro.result(study(solvers=SGD, runs=20), name="old")
    monro.result(study(solvers=SOLVERS, runs=10), name="other")
    said = reuse(monro, study(solvers=SOLVERS, runs=30), "--reuse", "other.h5")
    assert "50 reused, 40 computed" in said


def test_a_wider_log_range_keeps_the_stored_points_and_names_the_list(monro):
    def ranged(values):
        return study(solvers=f'[[solver]]\nname = "sgd"\na = {values}', measures={}, runs=10)

    def points(path):
        with h5py.File(path) as file:
            return set(file["runs/a"][()])

    old = points(
        monro.result(ranged('{ from = 1e-3, to = 1e-1, count = 7, scale = "log" }'), name="old")
    )
    wider = ranged('{ from = 1e-5, to = 1e-1, count = 13, scale = "log" }')
    assert not old <= points(monro.result(wider, name="wider"))

    said = monro("run", "wider.toml", "--reuse", "old.h5", "-o", "new.h5").stderr
    assert "70 reused, 60 computed" in said
    listed = monro.result(ranged(re.search(r"need a = (\[.*\])", said)[1]), name="listed")
    assert_same_bits(listed, monro.folder / "new.h5")
    for cell in range(13):
        assert "bit for bit" in monro("replay", "new.h5", "--cell", cell, "--replication", 0).stderr
