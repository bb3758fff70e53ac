import contextlib
import dataclasses
import functools
import os
import signal
import subprocess
import time
import types

import h5py
import numpy as np
import pytest

import monro
from monro._checksums import Checksums

pytestmark = pytest.mark.filterwarnings(
    "error", "ignore:.*fixed samples", "ignore:.*for scoring", "ignore:most runs are lost"
)

STUDY = {
    "replications": 2,
    "problem": {"name": "own", "x0": [0, 0]},
    "solver": {"name": "spsa"},
    "stop": {"max_iterations": 5},
}
calls = 0


def run(problem, name, study=STUDY, **flags):
    return monro.run(study, name, problems={"own": problem}, force=True, **flags)


def finals(path):
    return monro.export(path).f.to_numpy()


def marked(path):
    """With an f that no run gives, so that a copy can be told from a new run."""
    with h5py.File(path, "r+") as file:
        del file["checksums"]
        file["runs/f"][:] = 77
    return path


def resumed(path, problem, study=STUDY):
    os.rename(path, "again.h5.partial")
    return monro.run(study, "again.h5", problems={"own": problem})


def bowl(x):
    return ((x - 1) ** 2).sum(axis=-1)


@dataclasses.dataclass(slots=True)
class Model:
    shift: float

    def value(self, x):
        return bowl(x) + self.shift


def from_file(shift):
    np.save("shift.npy", shift)
    return lambda x: bowl(x) + np.load("shift.npy")


def holding(data, read):
    return lambda x: bowl(x) + read(data)


SHIFTED = {
    "dict": lambda shift: holding({"shift": shift}, lambda data: data["shift"]),
    "list": lambda shift: holding([shift], sum),
    "dataclass": lambda shift: Model(shift).value,
    "lru_cache": lambda shift: holding(functools.lru_cache(lambda: shift), lambda get: get()),
    "vectorize": lambda shift: np.vectorize(Model(shift).value, signature="(n)->()"),
    "file": from_file,
    "offset": lambda shift: holding([shift, -1e9], sum),
    "revision": lambda shift: monro.Problem(from_file(shift), revision="1"),
    "sample": lambda shift: monro.Problem(
        sample=lambda x, random, data=[shift]: bowl(x) + data[0] * random.bernoulli(1), batch=False
    ),
}


@pytest.mark.parametrize("kind", SHIFTED)
def test_runs_of_changed_data_are_never_mixed(kind):
    old = run(SHIFTED[kind](0.0), "old.h5")
    before = finals(old)
    marked(old)
    assert (finals(run(SHIFTED[kind](0.0), "same.h5", reuse=old)) == 77).all()
    changed = SHIFTED[kind](10.0)
    with pytest.warns(UserWarning, match="shares no cell.*code"):
        after = finals(run(changed, "new.h5", reuse=old))
    np.testing.assert_allclose(after - before, 10, atol=1e-4)
    with pytest.raises(monro.InputError, match="code"):
        monro.replay(old, 0, 0, problems={"own": changed})
    with pytest.raises(monro.InputError, match="another study.*code"):
        resumed(old, changed)


def test_shards_of_changed_data_are_not_merged():
    def merge(*shards):
        command = [os.environ["MONRO"], "merge", *shards, "-o", "all.h5"]
        return subprocess.run(command, capture_output=True, text=True)

    first = run(from_file(0), "first.h5", shard="0/2")
    refused = merge(first, run(from_file(1), "second.h5", shard="1/2"))
    assert refused.returncode == 2 and "the problem's code or data have changed" in refused.stderr
    # As on a machine that rounds otherwise.
    joined = merge(first, run(from_file(1e-11), "second.h5", shard="1/2"))
    assert joined.returncode == 0 and "rounding" in joined.stderr and "`revision`" in joined.stderr


def test_only_the_cells_whose_data_have_changed_are_run_again():
    def problem(shifts):
        np.save("shifts.npy", shifts)
        return monro.Problem(lambda x, i: bowl(x) + np.load("shifts.npy")[int(i)], options={"i": 0})

    study = STUDY | {"problem": STUDY["problem"] | {"i": [0, 1]}}
    old = marked(run(problem([1, 2]), "old.h5", study))
    new = finals(run(problem([1, 3]), "new.h5", study, reuse=old))
    assert list(new == 77) == [True, True, False, False]


@pytest.mark.parametrize("batch", [False, True])
@pytest.mark.parametrize("default", [None, 0.1])
def test_runs_of_a_solver_with_changed_data_are_not_reused(study, batch, default):
    def solvers(factor):
        np.save("factor.npy", factor)
        return {"own": monro.Solver(solve, options={"a": default}, batch=batch)}

    def solve(run, a):
        x = run.x0
        while True:
            x = run.step(x - a * np.load("factor.npy") * run.gradient(x))

    study |= {"replications": 2, "solver": {"name": "own", "a": 1e-3}}
    old = marked(monro.run(study, "old.h5", solvers=solvers(1)))
    study["solver"]["a"] = [2e-3, 1e-3]
    same = finals(monro.run(study, "same.h5", solvers=solvers(1), reuse=old))
    assert list(same == 77) == [False, False, True, True]
    with pytest.warns(UserWarning, match="shares no cell"):
        assert 77 not in finals(monro.run(study, "new.h5", solvers=solvers(2), reuse=old))


@pytest.mark.parametrize("revision", ["", "1"])
def test_a_solver_that_keeps_records_is_not_probed(study, revision):
    values = []
    solvers = {"own": monro.Solver(lambda run: values.append(run.value([1, 1])), revision=revision)}
    study |= {"replications": 2, "noise": None, "solver": {"name": "own"}}
    old = monro.run(study, "old.h5", solvers=solvers)
    doubt = pytest.warns(UserWarning, match="keeps records.*`revision`")
    with contextlib.nullcontext() if revision else doubt:
        monro.run(study, "new.h5", solvers=solvers, reuse=old)
    assert values == [0, 0]


def test_counters_change_nothing():
    inner, log, tally, state = 0, [], np.zeros(1), types.SimpleNamespace(calls=0)

    def counted(x):
        global calls
        nonlocal inner
        calls, inner = calls + 1, inner + 1
        log.append(x)
        tally[0] += 1
        state.calls += 1
        return bowl(x)

    assert (finals(resumed(marked(run(counted, "old.h5")), counted)) == 77).all()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("change", ["none", "data", "own noise"])
def test_a_search_resumes_unless_its_data_have_changed(change, recwarn):
    count, stop_at = 0, 0

    def sample(x, random):
        nonlocal count, stop_at
        count += 1
        if count == stop_at:
            stop_at = 0
            os.kill(os.getpid(), signal.SIGINT)
            time.sleep(0.3)
        return bowl(x) + data["shift"] + (noise if change == "own noise" else random).normal()

    def calls_to_tune():
        nonlocal count
        count = 0
        problems = {"own": monro.Problem(sample=sample, batch=False)}
        monro.tune(study, runs=300, problems=problems, force=True)
        return count

    data, noise = {"shift": 0}, np.random.default_rng(1)
    study = STUDY | {"solver": {"name": "spsa", "a": {"from": 0.01, "to": 0.3}}}
    study["problem"] = STUDY["problem"] | {"reference_samples": 1}
    whole = calls_to_tune()
    stop_at = whole * 2 // 3
    with pytest.raises(KeyboardInterrupt):
        calls_to_tune()
    data["shift"] = 5 * (change == "data")
    assert (calls_to_tune() < 0.8 * whole) == (change != "data")
    doubts = [w for w in recwarn if "does not repeat itself" in str(w.message)]
    assert len(doubts) == (change == "own noise")


def test_a_number_that_matters_only_far_from_the_probes_is_seen():
    def walled(height):
        return np.vectorize(lambda x: height if x[0] > 9 else bowl(x), signature="(n)->()")

    with pytest.raises(monro.InputError, match="problem.code"):
        resumed(run(walled(100.0), "old.h5"), walled(200.0))


def walled_by_dict(height):
    wall = {"height": height}
    return lambda x: np.where(x[:, 0] > 9, wall["height"], bowl(x))


def own_noise(seed, **keywords):
    noise = np.random.default_rng(seed)
    return monro.Problem(sample=lambda x, random: bowl(x) + noise.normal(size=len(x)), **keywords)


@pytest.mark.parametrize(
    "problem, reason",
    [
        (walled_by_dict, "objects or modules that now differ"),
        (lambda _: own_noise(None), "does not repeat itself"),
        (lambda _: monro.Problem(lambda x: bowl(x) / ~(x > 0).all(axis=1)), "no numbers"),
    ],
)
def test_what_cannot_be_told_gets_a_warning_and_resumes(problem, reason):
    old = marked(run(problem(1), "old.h5"))
    with pytest.warns(UserWarning, match=f"old.h5: .*{reason}.*`revision`"):
        assert (finals(run(problem(2), "new.h5", reuse=old)) == 77).all()
    with pytest.warns(UserWarning, match=f"again.h5.partial: .*{reason}.*`revision`"):
        assert (finals(resumed(old, problem(2))) == 77).all()


def test_a_revision_vouches_for_a_simulator_that_does_not_repeat_itself():
    old = marked(run(own_noise(1, revision="1"), "old.h5"))
    assert (finals(resumed(old, own_noise(2, revision="1"))) == 77).all()


def as_released(path):
    with h5py.File(path, "r+") as file:
        file.pop("checksums", None)
        identities = file["provenance/identity"]
        lines = identities.asstr()[0].splitlines(keepends=True)
        identities[0] = "".join(line for line in lines if ".code." not in line)
    return path


def test_a_file_without_probes_resumes_with_a_warning_unless_its_checksum_differs():
    old = as_released(marked(run(bowl, "old.h5")))
    with pytest.warns(UserWarning, match="shares no cell.*problem.code"):
        assert 77 not in finals(run(lambda x: bowl(x), "new.h5", reuse=old))
    with pytest.warns(UserWarning, match="an earlier Monro.*`revision`"):
        assert (finals(resumed(old, bowl)) == 77).all()


def test_a_run_without_probes_replays():
    assert monro.replay(as_released(run(bowl, "old.h5")), 0, 1, problems={"own": bowl}).attrs[
        "matches"
    ]


def test_the_released_checksum_keeps_its_recipe():
    # Without bytecode, which changes with Python. Version 0.1 gave this value.
    parts = ("value", functools.partial(np.add, 2.5, out=np.arange(3.0)), {"unseen": 1}, None)
    assert Checksums(parts, []).released == "b432d3cb2e4fc2fd"


@pytest.mark.parametrize(
    "one, other", [(slice(0, 2), slice(1, 2)), (frozenset("ab"), frozenset("ac")), (1j, 2j)]
)
def test_every_kind_of_constant_is_in_the_checksum(one, other):
    def checksum(constant):
        code = (lambda x: x[1000]).__code__
        constants = tuple(constant if old == 1000 else old for old in code.co_consts)
        return Checksums(types.FunctionType(code.replace(co_consts=constants), {}), []).source

    assert checksum(one) == checksum(one) != checksum(other)
