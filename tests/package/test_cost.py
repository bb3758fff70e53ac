"""What Monro says of a study's cost, against a counter in the simulator, and of its progress."""

import os
import re
import subprocess
import time
import warnings

import numpy as np
import pytest

import monro

pytestmark = pytest.mark.filterwarnings("ignore:.*fixed samples|the (best|replications)")
CHECKS = 250  # the most calls that Monro makes to check and time a function; under one true f


class Simulator:
    def __init__(self, seconds=0.0):
        self.counts, self.seconds = [], seconds

    @property
    def calls(self):
        return sum(self.counts)

    def value(self, x):
        count = x.size // 2
        self.counts.append(count)
        time.sleep(self.seconds * count)
        return (x**2).sum(axis=-1)

    def sample(self, x, random):
        return self.value(x) + random.normal()

    def problems(self, batch=True, **more):
        return {"own": monro.Problem(sample=self.sample, batch=batch, revision="1", **more)}


def plant(problem=(), **changes):
    return {
        "replications": 4,
        "problem": {"name": "own", "x0": [1, 2], "reference_samples": 300, **dict(problem)},
        "solver": {"name": "spsa", "a": 0.01},
        "stop": {"max_evaluations": 120},
    } | changes


def figures(text):
    """The calls of the solver and of scoring, and then those of scoring after each cut."""
    return [int(count.replace(",", "")) for count in re.findall(r"([\d,]+) calls?\b", str(text))]


def told(call, *arguments, **flags):
    with pytest.warns(UserWarning, match="for scoring") as caught:
        call(*arguments, force=True, **flags)
    (message,) = [str(one.message) for one in caught if "for scoring" in str(one.message)]
    return message


def three_steps(run):
    for _ in range(3):
        run.value(run.step(run.x0))


@pytest.mark.parametrize(
    "study, flags, solving",
    [
        (plant(), {}, 480),
        (plant({"x0": {"low": 0, "high": [1, 2]}, "lower": -1, "maximize": True}), {}, 480),
        (plant({"batch_size": 4}, record={"every": 4}), {}, 480),
        (plant(record={"points": 5}, stop={"max_iterations": 30}), {"shard": "1/2"}, 120),
        (plant(record={"trajectory": []}, replications=1), {}, 120),
        (plant(record={"trajectory": []}), {"threads": 4}, 480),
        (plant(record={"trajectory": []}, solver={"name": "spsa", "a": [0.1, 0.2, 0.3]}), {}, 1440),
        (plant({"reference_samples": 1024}), {}, 480),
        (plant(stop={"max_evaluations": 3, "max_iterations": 2}), {"solvers": "own"}, 8),
    ],
)
def test_the_figures_are_the_calls_that_a_simulator_gets(study, flags, solving):
    if "solvers" in flags:
        study, flags = study | {"solver": {"name": "own"}}, {"solvers": {"own": three_steps}}
    simulator = Simulator()
    said = figures(told(monro.run, study, problems=simulator.problems(), **flags))
    assert said[0] == solving
    assert -4 <= simulator.calls - said[0] - said[1] <= CHECKS


def test_the_lines_that_it_names_cut_the_calls_as_it_says():
    message = told(monro.run, plant(), problems=Simulator().problems())
    assert 'trajectory = ["x", "evaluations"] under [record]' in message
    assert "reference_samples = 100 under [[problem]]" in message
    solving, _, thin, rough = figures(message)
    for samples, scoring in ((300, thin), (100, rough)):
        simulator = Simulator()
        study = plant({"reference_samples": samples}, record={"trajectory": ["x", "evaluations"]})
        with warnings.catch_warnings(action="ignore"):
            monro.run(study, problems=simulator.problems(), force=True)
        assert 0 <= simulator.calls - solving - scoring <= CHECKS


def test_runs_that_are_at_hand_are_not_counted():
    study = plant(stop={"max_evaluations": [10, 40]})
    told(monro.run, plant(stop={"max_evaluations": 40}), "a.h5", problems=Simulator().problems())
    simulator = Simulator()
    said = figures(told(monro.run, study, problems=simulator.problems(), reuse="a.h5"))
    assert said[:2] == [4 * 10, (4 * 7 + 1) * 300]
    assert 0 <= simulator.calls - sum(said[:2]) <= CHECKS


def test_nothing_is_said_where_scoring_is_a_small_share_or_cheap():
    simulator = Simulator()
    few = plant({"reference_samples": 10}, record={"trajectory": ["x"]})
    exact = plant(problem={"reference_samples": None})
    built_in = plant() | {"problem": {"formula": "x1^2 + x2^2"}, "noise": {"sigma": 1}}
    built_in["problem"]["x0"] = [1, 2]
    with warnings.catch_warnings(action="error"):
        monro.run(few, "a.h5", problems=simulator.problems(batch=False))
        monro.run(exact, "b.h5", problems=simulator.problems(value=simulator.value))
        monro.run(built_in, "c.h5")
    assert sorted(os.listdir()) == ["a.h5", "b.h5", "c.h5"]


def test_tune_tells_of_its_search_and_finalists_at_once():
    simulator = Simulator()
    study = plant(solver={"name": "spsa", "a": {"from": 0.001, "to": 0.1}}, record={"points": 3})
    said = figures(told(monro.tune, study, runs=200, problems=simulator.problems()))
    assert said[0] == (200 + 4 * 4) * 120
    assert 0.8 < simulator.calls / sum(said[:2]) < 1.1


@pytest.mark.parametrize("batch, seconds", [(False, 0.01), (True, 0.002)])
@pytest.mark.parametrize("call", [monro.run, monro.tune])
def test_a_dry_run_writes_nothing_and_spares_a_slow_simulator(call, batch, seconds, capsys):
    simulator = Simulator(seconds)
    study = plant(solver={"name": "spsa", "a": [0.1, 0.2]}, replications=1000)
    call(study, problems=simulator.problems(batch), dry_run=True)
    printed = capsys.readouterr().out
    assert "2 cells, 2,000 runs" in printed and re.search(r"about [\d,]+ h", printed)
    assert figures(printed)[0] == (2000 + 20_000 * (call is monro.tune)) * 120
    assert simulator.calls < 2 * CHECKS and os.listdir() == []


def test_the_command_has_a_dry_run_of_tune(root, plugin):
    def dry(*words):
        words = [os.environ["MONRO"], "tune", *words, "--runs=500", "--dry-run"]
        return subprocess.run(words, capture_output=True, text=True, check=True)

    done = dry(root / "examples/cpp/queue.toml", "--plugin", plugin)
    assert done.stdout.startswith("a search of up to 500 runs, then up to 2 cells, 40 runs, ")
    assert figures(done.stderr)[:2] == [540 * 200 * 3 * 4, (540 + 2) * 2000]
    assert "Computing it takes" in dry(root / "studies/tuning.toml").stderr
    assert os.listdir() == []


@pytest.mark.filterwarnings("ignore:.*scoring")
@pytest.mark.parametrize("solver", ["spsa", "measures", "scored"])
def test_the_bar_moves_before_any_run_of_a_batch_has_ended(solver, capsys):
    shown = []

    def sample(x, random):
        """Is slow until the bar has been seen on its way."""
        shown.append(capsys.readouterr().err)
        if not re.search(r" [1-9]\d%  0 of 200 runs", "".join(shown)):
            time.sleep(0.02)
        return np.zeros(len(x))

    def measures(run):
        while True:
            run.value(run.x0)

    study = plant({"reference_samples": 1}, replications=200, record={"trajectory": []})
    study["stop"] = {"max_evaluations": 400}
    if solver == "measures":
        study["solver"] = {"name": solver}
    if solver == "scored":
        study["stop"], study["problem"]["reference_samples"] = {"max_iterations": 1}, 2048
    problems = {"own": monro.Problem(sample=sample, revision="1")}
    solvers = {"measures": monro.Solver(measures, batch=True)}
    monro.run(study, problems=problems, solvers=solvers, progress=True)
    assert re.search(r" [1-9]\d%  0 of 200 runs", "".join(shown))
    assert "100%  200 of 200 runs" in capsys.readouterr().err
