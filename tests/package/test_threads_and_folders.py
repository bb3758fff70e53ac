"""What users' code may expect of the thread that calls it, and may do to its process."""

import os
import re
import resource
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import monro

pytestmark = pytest.mark.filterwarnings("ignore:the (best|replications)")


def small_study(name="own", **keys):
    return {
        "replications": 6,
        "problem": {"name": name, "x0": [1, 2], **keys},
        "solver": {"name": "spsa", "a": [0.1, 0.2]},
        "stop": {"max_iterations": 4},
    }


def bowl(x):
    return (x**2).sum(axis=-1)


def with_stack(limit, script):
    """Runs Python under this `ulimit -s`."""
    if resource.getrlimit(resource.RLIMIT_STACK)[1] != resource.RLIM_INFINITY:
        pytest.skip("the stack's hard limit is set")
    words = ["sh", "-c", f'ulimit -s {limit} && exec "$0" -c "$1"', sys.executable, script]
    done = subprocess.run(words, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("limit, depth", [("8192", 7), ("40960", 39), ("unlimited", 100)])
def test_every_thread_has_the_stack_of_ulimit(built, limit, depth):
    study = small_study("deep", depth=depth) | {"stop": {"max_iterations": 1}}
    stepped = small_study() | {"replications": 70, "stop": {"max_iterations": 1}}
    stepped["solver"] = {"name": "sa", "step": "deep", "depth": depth}
    with_stack(
        limit,
        f"""if True:
        import monro
        flags = dict(plugins={str(built / "libunruly.so")!r}, force=True)
        monro.summary(monro.run({small_study("rosenbrock")!r}))  # makes oneTBB's workers
        for threads in (1, 4):
            assert monro.summary(monro.run({study!r}, threads=threads, **flags)).failed.sum() == 0
        own = monro.Problem(lambda x: x[:, 0], lambda x: 2 * x)
        path = monro.run({stepped!r}, problems=dict(own=own), **flags)
        assert (monro.open(path).x_final == [0.5, 1]).all()
        """,
    )


@pytest.mark.parametrize("batch", [False, True])
@pytest.mark.parametrize("dry_run", [False, True])
@pytest.mark.parametrize("call, flags", [(monro.run, {}), (monro.tune, {"runs": 100})])
def test_with_one_thread_all_calls_come_from_it(batch, dry_run, call, flags):
    mine, threads = threading.local(), []

    def value(x):
        if not hasattr(mine, "seen"):
            mine.seen = threads.append(threading.get_native_id())
        return bowl(x)

    def solve(run):
        run.step(run.x0 * value(run.x0))

    study = small_study() | {"replications": 50}
    study["solver"] = [study["solver"], {"name": "mine"}]
    code = {"problems": {"own": monro.Problem(value, batch=batch)}, "solvers": {"mine": solve}}
    call(study, threads=1, dry_run=dry_run, **code, **flags)
    assert len(threads) == 1


def test_a_thread_keeps_its_state_from_call_to_call():
    mine, threads = threading.local(), []
    everyone = threading.Barrier(3, timeout=60)

    def solve(run, a):
        if not hasattr(mine, "seen"):
            mine.seen = threads.append(threading.get_native_id())
            if len(threads) <= 3:
                everyone.wait()

    study = small_study("rosenbrock")
    monro.tune(study, runs=200, solvers={"spsa": monro.Solver(solve, options={"a": 1})}, threads=3)
    assert len(threads) == len(set(threads)) >= 3


@pytest.mark.filterwarnings("ignore:.*scoring")
def test_a_batch_simulation_reserves_little_for_each_thread():
    sizes = []

    def sample(x, random):
        sizes.append(int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize())
        return bowl(x) + random.normal()

    study = small_study(reference_samples=64) | {"replications": 1024, "record": {"trajectory": []}}
    monro.run(study, problems={"own": monro.Problem(sample=sample, revision="1")})
    assert max(sizes) - min(sizes) < 300e6  # a new thread's heap alone may take 134 MB


def test_python_ends_cleanly_while_the_workers_are_leaving():
    script = f"""if True:
        import monro
        own = monro.Problem(lambda x: x @ x, batch=False)
        monro.run({small_study()!r}, problems=dict(own=own), threads=12)"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60)
    assert (done.returncode, done.stderr) == (0, b"")


@pytest.fixture
def wanderer(tmp_path):
    (tmp_path / "sim").mkdir()
    (tmp_path / "out").mkdir()

    def value(x):
        os.chdir(tmp_path / "sim")
        return bowl(x)

    yield {"own": monro.Problem(value, revision="1")}
    assert os.listdir(tmp_path / "sim") == []


def test_a_chdir_moves_no_file_of_a_run(wanderer, tmp_path):
    assert monro.run(small_study(), problems=wanderer) == tmp_path / "study.h5"
    os.chdir(tmp_path)
    more = monro.run(small_study(), "out/b.h5", problems=wanderer, reuse="study.h5", shard="1/2")
    assert monro.open(more).equals(monro.open(tmp_path / "study.h5").isel(replication=[3, 4, 5]))
    assert os.listdir(tmp_path / "out") == ["b.h5"]
    assert monro.open(more).attrs["study_folder"] == str(tmp_path)


def test_nor_of_tuning_nor_the_data_of_a_later_problem(wanderer, tmp_path):
    Path("rows.csv").write_text("u,v,y\n1,2,3\n2,1,1\n0,1,5\n")
    Path("s.toml").write_text("""
        replications = 5
        problem = [{ name = "own", x0 = [1, 2] },
                   { name = "ridge", data = "rows.csv", response = "y" }]
        solver = [{ name = "spsa", a = [0.01, 0.02] }]
        stop = { max_iterations = 3 }""")
    found = monro.tune("s.toml", "out/t.h5", runs=100, problems=wanderer)
    assert found.attrs["result"] == tmp_path / "out/t.h5"
    assert '"../rows.csv"' in found.attrs["study"].read_text().replace("'", '"')
    assert sorted(os.listdir(tmp_path / "out")) == ["t.h5", "t.toml"]


@pytest.mark.parametrize(
    "flags, message",
    [
        ({"output": "out"}, "out: the output must be a regular file"),
        ({"output": "no/a.h5"}, "no/a.h5: cannot write in the folder no: "),
        ({"reuse": "./old.h5"}, "./old.h5"),
    ],
)
def test_messages_give_paths_as_they_were_typed(wanderer, flags, message):
    with pytest.raises(monro.InputError, match="^" + re.escape(message)):
        monro.run(small_study(), problems=wanderer, **flags)


def test_a_path_stays_relative_where_the_folder_stays():
    assert monro.run(small_study(), "a.h5", problems={"own": bowl}) == Path("a.h5")


@pytest.mark.parametrize("folder", ["sim", "on-load"])
def test_a_plugin_may_change_the_folder_and_wait_for_all_its_children(built, folder, tmp_path):
    os.mkdir(folder)
    Path("s.toml").write_text("""
        replications = 5
        problem = [{ name = "wanderer", x0 = [1, 2] }]
        solver = [{ name = "spsa" }]
        stop = { max_iterations = 3 }""")
    words = [os.environ["MONRO"], "run", "s.toml", "--plugin", built / "libunruly.so"]
    second = ["--plugin", os.path.relpath(built / "libmine_8123742.so")]
    done = subprocess.run([*words, *second], capture_output=True, text=True, timeout=60)
    assert done.returncode == 0 and done.stderr.startswith("Wrote s.h5 in "), done.stderr
    script = f"import monro; print(monro.run('s.toml', 'p.h5', plugins={str(words[-1])!r}))"
    printed = subprocess.check_output([sys.executable, "-c", script], text=True, timeout=60)
    assert printed == f"{tmp_path}/p.h5\n"
    assert set(os.listdir(tmp_path)) == {"p.h5", "s.h5", "s.toml", folder}
    assert os.listdir(tmp_path / folder) == []
