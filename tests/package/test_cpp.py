import os
import subprocess

import h5py
import numpy as np
import pytest

import monro


def command(*arguments, status=0):
    done = subprocess.run([os.environ["MONRO"], *arguments], capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    return done


def test_a_study_in_code_is_the_study_with_a_plugin(built, plugin):
    printed = subprocess.check_output(built / "examples" / "sweep", text=True).splitlines()
    with open("same.toml", "w") as file:
        file.write(monro.open("sweep.h5").attrs["study"])
    command("run", "same.toml", "--plugin", plugin)
    medians = monro.summary("same.h5")["median"]
    assert [float(line.split()[-1]) for line in printed] == pytest.approx(list(medians), rel=1e-5)
    assert medians.is_monotonic_decreasing


def test_failures_refusals_and_stopping_reach_a_program(built):
    printed = subprocess.check_output(built / "user_program", text=True, timeout=60)
    told = dict(line.split(": ", 1) for line in printed.splitlines())
    assert told["version"] == monro.__version__
    assert told["finished"] == "1"
    assert told["failure"].endswith("fell off")
    assert told["label"] == 'a "b" \\ é'
    with h5py.File("own.h5") as file:
        assert file.attrs["seed"] == 3
        assert 0 < int(told["failed"]) == (file["runs/status"][0] == 4).sum() < 200
        assert list(file["runs/problem_k"][1:]) == [1, 2.5]
    assert "own.h5" in told["again"]
    assert told["stopped"] == "0 long.h5.partial"
    assert told["thrown"] == "mine"


def test_a_plugin_simulation_runs_lists_and_replays(root, plugin):
    command("run", root / "examples/cpp/queue.toml", "--plugin", plugin)
    # For a long queue the cost is 1 / (x (x - 1)) + x, which is least at 1.88.
    rates = monro.open("queue.h5").x_final.median("replication")
    assert rates.sel(patience=20).item() == pytest.approx(1.88, abs=0.2)
    assert "patience" in command("list", "halving", "--plugin", plugin).stdout
    assert monro.replay("queue.h5", 1, 7, plugins=plugin).attrs["matches"]
    replay = ("replay", "queue.h5", "--cell", "1", "--replication", "7")
    command(*replay, "--plugin", plugin)
    assert "queue" in command(*replay, status=2).stderr


def test_a_plugin_solver_runs_lists_and_replays(study, plugin):
    study |= {"problem": {"name": "dejong1"}, "noise": {"sigma": 1e-3}}
    path = monro.run(study | {"solver": {"name": "compass", "size": [0.7, 3]}}, plugins=plugin)
    assert (monro.summary(path)["q95"] < 0.01).all()
    assert monro.replay(path, 1, 7, plugins=plugin).attrs["matches"]
    assert "size" in command("list", "compass", "--plugin", plugin).stdout


def test_runs_of_a_changed_plugin_are_not_reused(study, plugin, tmp_path):
    study["problem"]["name"] = "valley"
    monro.run(study, "old.h5", plugins=plugin)
    with h5py.File("old.h5", "r+") as file:
        del file["checksums"]
        file["runs/f"][:] = -1
    (tmp_path / "rebuilt.so").write_bytes(plugin.read_bytes() + b"\0")
    monro.run(study, "same.h5", plugins=plugin, reuse="old.h5")
    with pytest.warns(UserWarning, match="checksum"):
        monro.run(study, "changed.h5", plugins="rebuilt.so", reuse="old.h5")
    assert np.all(monro.open("same.h5").f_final == -1)
    assert np.all(monro.open("changed.h5").f_final > 0)


def test_a_library_that_is_no_plugin_of_this_version_is_refused(root, built, plugin):
    def refusal(*libraries):
        flags = [word for library in libraries for word in ("--plugin", library)]
        return command("run", root / "studies/quickstart.toml", *flags, status=2).stderr

    assert "built for version 3 of the plug-in interface" in refusal(built / "libother_version.so")
    assert "no such file" in refusal("libm.so.6")
    assert "not a Monro plug-in" in refusal(next(built.parent.glob("prefix/**/libmonro.so")))
    assert "already a problem named" in refusal(plugin, plugin)
    assert os.listdir() == []


def test_the_library_exports_only_its_boundary(built):
    library = next(built.parent.glob("prefix/**/libmonro.so"))
    names = subprocess.check_output(["nm", "-D", "--defined-only", "-j", library], text=True)
    runs = ["monro_run_v1", "monro_run_v2", "monro_run_v3"]
    assert names.split() == [*runs, "monro_summary_v1", "monro_version"]


def test_the_wheel_has_the_headers_for_a_plugin():
    assert os.path.isfile(os.path.join(monro.get_include(), "monro", "plugin.hpp"))
