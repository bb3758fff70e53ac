import _thread
import itertools
import threading

import numpy as np
import pytest

import monro

RECORD = {"trajectory": ["x", "f", "evaluations", "measured_gradient"]}


def sagd(run, a, A):
    x = run.x0
    while True:
        x = run.step(x - a / (run.k + 1 + A) * run.gradient(x))


def mine(function, **keywords):
    return {"mine": monro.Solver(function, **keywords)}


def runs_of(study, function, name="mine.h5", threads=None, **keywords):
    study = study | {"solver": {"name": "mine"}}
    return monro.export(monro.run(study, name, solvers=mine(function, **keywords), threads=threads))


PROBLEMS = [
    {"name": "rosenbrock", "x0": [0, 0]},
    {"formula": "(x1 + 3)^2 + (x2 - 1)^2 - 50", "x0": [2, 2], "lower": 0},
    {"name": "aluffi_pentini", "batch_size": 3},
    {"name": "ridge", "synthetic": {"rows": 7, "features": 2}, "batch_size": 3}
    | {"sampling": "reshuffle"},
]


@pytest.mark.parametrize("batch", [False, True])
@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize(
    "stop", [{"max_iterations": 30, "tolerance": 0.4}, {"max_evaluations": 61}]
)
def test_a_python_copy_of_sagd_gives_its_paths(study, problem, stop, batch):
    study |= {"problem": problem, "stop": stop, "record": RECORD}
    options = {"a": [0.01, 0.03, 1], "A": 3}
    theirs = monro.run(study | {"solver": {"name": "sagd", "alpha": 1, **options}}, "theirs.h5")
    solvers = mine(sagd, options={"a": None, "A": 0}, batch=batch)
    ours = monro.run(study | {"solver": {"name": "mine", **options}}, "ours.h5", solvers=solvers)
    for trajectories in (False, True):
        tables = [monro.export(path, trajectories=trajectories) for path in (ours, theirs)]
        assert tables[0].drop(columns="solver").equals(tables[1].drop(columns="solver"))


def test_options_named_like_later_keys_stay_the_solvers_own(study):
    def told(run, batch_size, max_epochs):
        run.value(run.x0)
        return [batch_size, max_epochs]

    options = {"batch_size": 2.5, "max_epochs": 1}
    study |= {"problem": {"name": "aluffi_pentini", "batch_size": 3}}
    study |= {"solver": {"name": "mine", "batch_size": 8, "max_epochs": [1, 2]}}
    path = monro.run(study, "own.h5", solvers=mine(told, options=options))
    runs = monro.export(path)
    assert set(runs[["x1", "x2", "evaluations"]].itertuples(index=False)) == {(8, 1, 3), (8, 2, 3)}
    assert list(monro.compare(path)["rank"]) == [1, 2]


def test_a_python_solver_takes_a_batch_size_that_it_does_not_declare(study):
    study |= {"problem": {"name": "aluffi_pentini"}, "stop": {"max_iterations": 3}}
    study |= {"solver": {"name": "mine", "a": 0.1, "batch_size": [2, 5]}}
    runs = monro.export(monro.run(study, "own.h5", solvers=mine(sagd, options={"a": 1, "A": 0})))
    assert (runs["evaluations"] == 3 * 2 * runs["batch_size"]).all()


def test_the_budget_holds_and_a_solver_may_name_its_last_point(study):
    left = []

    def greedy(run):
        try:
            while True:
                left.append(run.evaluations_left)
                run.gradient(run.x0 + 1)
        except monro.Stop:
            return [0.5, 7]

    study |= {"replications": 1, "stop": {"max_evaluations": 5}}
    study["problem"]["upper"] = 1
    (result,) = runs_of(study, greedy).itertuples()
    assert left == [5, 3, 1]
    assert (result.status, result.evaluations, result.x1, result.x2) == ("exhausted", 4, 0.5, 1)


def test_a_solver_that_returns_ends_at_its_last_step(study):
    def two_steps(run):
        run.step([2, 3])
        run.step([1, 1])

    runs = runs_of(study, two_steps)
    assert set(runs[["status", "iterations", "f"]].itertuples(index=False)) == {("converged", 2, 0)}


def test_steps_that_cost_nothing_end_too(study):
    def restless(run):
        while True:
            run.step(run.x0)

    runs = runs_of(study | {"stop": {"max_evaluations": 9}}, restless)
    assert set(runs["status"]) == {"exhausted"}


def wander(run, steps):
    x = run.x0
    for _ in range(steps):
        x = run.step(x + run.random.normal(2) + np.asarray(run.seed)[..., None] % 2)
        if np.any(x > 6):
            raise ValueError("too far")


def test_a_throw_fails_its_own_run_and_batches_and_threads_change_nothing(study):
    study |= {"replications": 150}
    tables = []
    for batch, threads in [(False, 1), (True, 1), (True, 4)]:
        with pytest.warns(UserWarning, match="ValueError: too far"):
            name = f"{batch}{threads}.h5"
            runs_of(study, wander, name, threads, options={"steps": 5}, batch=batch)
        tables.append(monro.export(name, trajectories=True))
    assert 10 < (monro.export(name)["status"] == "failed").sum() < 140
    assert tables[0].equals(tables[1]) and tables[0].equals(tables[2])


def test_a_point_of_the_wrong_shape_is_named(study):
    with pytest.warns(UserWarning, match=r"shape of x0, \(2,\), not \(3,\)"):
        runs_of(study, lambda run: run.value([1, 2, 3]))


def test_long_trajectories_go_to_the_file_in_pieces(study):
    study |= {"replications": 200, "stop": {"max_iterations": 6000}, "record": {"every": 1}}
    options = {"a": 0.01, "A": 3}
    theirs = monro.run(study | {"solver": {"name": "sagd", "alpha": 1, **options}}, "theirs.h5")
    solvers = mine(sagd, options=options, batch=True)
    ours = monro.run(study | {"solver": {"name": "mine"}}, "ours.h5", solvers=solvers)
    assert np.array_equal(monro.open(ours).x, monro.open(theirs).x)


def test_a_batch_solver_calls_a_python_problem_once_for_all_its_runs(study):
    widths = []
    problem = monro.Problem(lambda x: x[:, 0] ** 2, lambda x: widths.append(len(x)) or 2 * x)
    study |= {
        "replications": 300,
        "problem": {"name": "own", "x0": [1]},
        "solver": {"name": "mine"},
    }
    solvers = mine(sagd, options={"a": 0.1, "A": 0}, batch=True)
    monro.run(study, problems={"own": problem}, solvers=solvers)
    assert list(itertools.dropwhile(lambda width: width <= 3, widths)) == [300] * 40  # past probes


def test_shards_reuse_and_replay_work_and_an_edited_solver_is_another(study):
    study |= {"solver": {"name": "mine", "a": [0.01, 0.02]}}
    solvers = mine(sagd, options={"a": None, "A": 3})
    whole = monro.run(study, "whole.h5", solvers=solvers)
    half = monro.run(study, "half.h5", solvers=solvers, shard="1/2")
    joined = monro.run(study, "joined.h5", solvers=solvers, reuse=half)
    assert monro.open(joined).equals(monro.open(whole))
    assert monro.replay(whole, 1, 5, solvers=solvers).attrs["matches"]
    edited = mine(lambda run, a, A: sagd(run, 2 * a, A), options={"a": None, "A": 3})
    with pytest.raises(monro.InputError, match="solver.code"):
        monro.replay(whole, 1, 5, solvers=edited)


def test_ctrl_c_stops_a_solver_that_never_measures_and_the_same_call_resumes(study):
    study |= {"solver": {"name": "mine"}}
    started = []

    def sometimes_stuck(run):
        started.append(run.seed)
        if len(started) == 30:
            threading.Timer(0.05, _thread.interrupt_main).start()
            while True:
                pass
        sagd(run, 0.01, 3)

    solvers = mine(sometimes_stuck, revision="1")
    with pytest.raises(KeyboardInterrupt):
        monro.run(study, solvers=solvers)
    with monro.open("study.h5") as partial:
        statuses = partial.status.values
    assert set(np.unique(statuses)) == {0, 2} and 0 < (statuses == 2).sum() < 70
    resumed = monro.open(monro.run(study, solvers=solvers))
    assert resumed.equals(monro.open(monro.run(study, "whole.h5", solvers=solvers)))


def test_a_solver_is_tuned_within_its_runs(study):
    started = []

    def counted(run, a):
        started.append(len(run.x0) * (run.x0 == 2).all())  # the check of rows starts elsewhere
        return run.x0 - a * run.gradient(run.x0)

    study |= {"replications": 10, "problem": {"name": "dejong1", "x0": 2}, "noise": {"sigma": 0.01}}
    study["solver"] = {"name": "mine", "a": {"from": 0, "to": 2}}
    found = monro.tune(study, runs=2000, solvers=mine(counted, options={"a": None}, batch=True))
    assert found[found["winner"] == "yes"]["a"].item() == pytest.approx(0.5, abs=0.02)
    assert 1800 < sum(started) - 10 * len(found) <= 2000
    assert found.attrs["study"].exists() and found.attrs["result"].exists()


def test_a_tuned_solver_that_loses_every_run_has_no_winner(study):
    study["solver"] = {"name": "mine", "a": [1, 2]}
    solvers = mine(lambda run, a: run.x0 * np.nan * a, options={"a": None}, batch=True)
    with pytest.warns(UserWarning, match="mine has no winner"):
        found = monro.tune(study, runs=100, solvers=solvers)
    assert "yes" not in list(found["winner"]) and found.attrs["study"] is None
