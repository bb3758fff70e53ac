"""The cause of lost runs is named, and those that an earlier Monro lost to a trial are renewed."""

import shutil

import h5py
import numpy as np
import pytest

DIVERGED = 3


def study(problem, solver, stop="max_iterations = 200", replications=3):
    return (
        f"replications = {replications}\nproblem = [{{ {problem} }}]\n"
        f"solver = [{{ {solver} }}]\nstop = {{ {stop} }}\n"
    )


def words(done):
    return " ".join((done.stdout + done.stderr).split())


CAUSES = {
    "not finite at the start": study('formula = "log(x)", x0 = [-9]', 'name = "nelder_mead"'),
    "x ran away": study('formula = "-x^4", x0 = [3], maximize = true', 'name = "sagd", a = 9'),
    "at or near the start": study('formula = "sqrt(x^2)", x0 = [0]', 'name = "sagd"'),
    "longer than diverged_above": study(
        'formula = "x^2", x0 = [9]', 'name = "sagd"', "max_evaluations = 3, diverged_above = 1"
    ),
    "blow_up allows": study(
        'formula = "x^2", x0 = [1]', 'name = "sagd", a = 99', "max_iterations = 6"
    ),
    "a step led to where": study('formula = "sqrt(x)", x0 = [0.1]', 'name = "sagd", a = 1'),
}


@pytest.mark.parametrize("cause", CAUSES)
def test_run_and_analyses_name_the_cause(monro, cause):
    for command in (["run", monro.study(CAUSES[cause])], ["summary", "study.h5"]):
        said = words(monro(*command))
        assert said.count("most runs are lost in cell 0") == 1
        assert [other for other in CAUSES if other in said] == [cause]


def test_a_few_lost_runs_get_no_warning(monro):
    text = study(
        'formula = "sqrt(x)", n = 1, x0 = { low = -1, high = 9 }',
        'name = "sagd", a = 1e-9',
        replications=40,
    )
    assert "most runs" not in words(monro("run", monro.study(text)))
    assert 0 < (statuses(monro.folder / "study.h5") == DIVERGED).sum() < 20


# Both solvers lose the runs that start outside the domain, but only the first ranks values.
SOME_LOST = """replications = 12
problem = [{ formula = "x - log(x)", n = 1, x0 = { low = -4, high = 9 } }]
solver = [{ name = "nelder_mead" }, { name = "sagd", a = 1e-3 }]
stop = { max_iterations = 5 }
"""


def statuses(path):
    with h5py.File(path) as file:
        return file["runs/status"][:]


def make_earlier(path):
    """Gives the number of runs that it leaves in doubt."""
    with h5py.File(path, "r+") as file:
        file.attrs["format_additions"] = 3
    return (statuses(path)[0] == DIVERGED).sum()


def test_earlier_losses_of_a_ranking_method_are_computed_again(monro):
    path = monro.result(SOME_LOST)
    assert "earlier Monro" not in words(monro("summary", path))
    lost = make_earlier(path)
    assert 0 < lost < 12
    assert f"{lost} diverged runs of cell 0" in words(monro("summary", path))
    assert "earlier Monro" not in words(monro("summary", path, "--where", "solver=sagd"))

    first = statuses(path)[0].tolist()
    replay = ["replay", path, "--cell", 0, "--replication"]
    assert "earlier Monro" in monro.refusal(*replay, first.index(DIVERGED))
    assert "bit for bit" in words(monro(*replay, np.argmin(first)))

    said = words(monro("run", "study.toml", "--reuse", path, "-o", "new.h5"))
    assert f"({24 - lost} reused, {lost} computed)" in said
    assert "earlier Monro" not in words(monro("summary", "new.h5"))

    with h5py.File(shutil.copy(path, monro.folder / "again.h5.partial"), "r+") as file:
        file["checksums/seal"][()] = 0
    said = words(monro("run", "study.toml", "-o", "again.h5"))
    assert f"({24 - lost} resumed, {lost} computed)" in said


def test_an_earlier_shard_with_such_losses_joins_no_later_one(monro):
    monro.study(SOME_LOST)
    shards = [f"study.shard-{i}-of-2.h5" for i in range(2)]
    for i in range(2):
        monro("run", "study.toml", "--shard", f"{i}/2")
    doubtful = max(shards, key=lambda name: (statuses(monro.folder / name)[0] == DIVERGED).sum())
    make_earlier(monro.folder / doubtful)
    assert "earlier Monro" in monro.refusal("merge", *shards, "-o", "whole.h5")
    for name in shards:
        make_earlier(monro.folder / name)
    assert "may be sound today" in words(monro("merge", *shards, "-o", "whole.h5"))


def test_an_earlier_file_without_losses_stays_valid(monro):
    path = monro.result(SOME_LOST.replace("low = -4", "low = 1"))
    assert make_earlier(path) == 0
    said = words(monro("run", "study.toml", "--reuse", path, "-o", "new.h5"))
    assert "(24 reused, 0 computed)" in said
    assert "earlier Monro" not in said
    assert "earlier Monro" not in words(monro("summary", path))
