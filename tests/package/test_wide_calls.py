import itertools
import time
import warnings

import numpy as np
import pytest

import monro


def simulated_study(**changes):
    return {
        "replications": 100,
        "problem": {"name": "sim", "x0": [1, 2], "reference_samples": 128},
        "solver": {"name": "spsa", "a": [0.1, 0.2, 0.3]},
        "stop": {"max_iterations": 20},
        "record": {"trajectory": ["x"]},
    } | changes


def noisy_bowl(x, random):
    return (x**2).sum(axis=1) + 0.1 * random.normal(3).sum(axis=1) * random.uniform()


def run(study, name, sample, **keywords):
    problem = monro.Problem(sample=sample, revision="1")
    return monro.run(study, name, problems={"sim": problem}, **keywords)


@pytest.mark.parametrize("batch_size", [1, 5])
def test_a_call_has_a_row_for_every_run_and_sample_of_the_study(batch_size):
    widths = []

    def sample(x, random):
        widths.append(len(x))
        return noisy_bowl(x, random)

    study = simulated_study()
    study["problem"]["batch_size"] = batch_size
    run(study, "wide.h5", sample)
    widths = list(itertools.dropwhile(lambda width: width <= 3, widths))  # the probes
    assert widths[:40] == [300 * batch_size] * 40
    assert len(widths) < 70


def test_a_solvers_minibatches_join_in_one_call_with_the_bits_of_the_problems():
    widths = []

    def sample(x, random):
        widths.append(len(x))
        return noisy_bowl(x, random)

    of_solver = simulated_study(solver={"name": "spsa", "batch_size": [2, 9]})
    of_problem = simulated_study(solver={"name": "spsa"})
    of_problem["problem"]["batch_size"] = [2, 9]
    ours = monro.export(run(of_solver, "solver.h5", sample))
    assert widths.count(100 * (2 + 9)) == 40
    theirs = monro.export(run(of_problem, "problem.h5", sample))
    assert ours[["x1", "x2", "evaluations"]].equals(theirs[["x1", "x2", "evaluations"]])


def test_the_width_of_calls_changes_no_bit():
    study = simulated_study(record={"every": 7})
    wide = monro.export(run(study, "wide.h5", noisy_bowl), trajectories=True)
    narrow = monro.export(run(study, "narrow.h5", noisy_bowl, threads=30), trajectories=True)
    assert wide.equals(narrow)


def test_a_minibatch_in_one_call_is_that_of_single_calls():
    study = simulated_study(replications=9)
    study["problem"] |= {"batch_size": 7, "scale": 3}
    whole = monro.export(run(study, "whole.h5", lambda x, random: x[:, 0] * random.normal()))
    single = monro.Problem(sample=lambda x, random: x[0] * random.normal(), batch=False)
    assert whole.equals(monro.export(monro.run(study, "single.h5", problems={"sim": single})))


def test_a_row_that_raises_changes_no_other_run():
    def picky(x, random):
        result = noisy_bowl(x, random)
        if (x[:, 0] < -0.1).any():
            raise ValueError("too low")
        return result

    study = simulated_study()
    sound = monro.export(run(study, "sound.h5", noisy_bowl))
    with pytest.warns(UserWarning, match="too low"):
        mixed = monro.export(run(study, "mixed.h5", picky))
    kept = mixed["status"] != "failed"
    assert 10 < kept.sum() < 290
    assert mixed[kept].equals(sound[kept])


def test_a_study_that_would_spend_its_time_on_the_true_f_is_told_before_it_starts():
    def slow(x, random):
        time.sleep(1e-5 * len(x))
        return np.zeros(len(x))

    # 300 runs of 1,001 rows, each of 128 simulations of 10 microseconds or more: over 6 minutes.
    study = simulated_study(stop={"max_iterations": 1000}, record={})
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with pytest.raises(UserWarning, match=r"(min|h) .* true f .* trajectory = \["):
            run(study, "slow.h5", slow)
