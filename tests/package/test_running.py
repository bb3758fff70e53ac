import dataclasses
import os
import signal
import subprocess
import sys
import textwrap
import time

import numpy as np
import pytest

import monro


def script(text):
    return [sys.executable, "-c", textwrap.dedent(text)]


def one_variable(study, **keys):
    solver = {"name": "sagd", "a": 1, "A": 1}
    return study | {"problem": {"name": "own", "x0": [0], **keys}, "solver": solver}


def test_a_dict_a_file_and_the_command_agree(study, tmp_path):
    study["solver"]["a"] = np.array([1e-3, 2e-3])
    study["problem"]["label"] = 'é "<b>" \\ 😀'
    study["seed"] = np.int64(4)
    from_dict = monro.open(monro.run(study, "dict.h5"))
    (tmp_path / "same.toml").write_text(from_dict.attrs["study"])
    assert monro.run(tmp_path / "same.toml").name == "same.h5"
    subprocess.run([os.environ["MONRO"], "run", "same.toml", "-o", "command.h5"], check=True)
    assert from_dict.problem == study["problem"]["label"]
    assert from_dict.equals(monro.open("same.h5"))
    assert from_dict.equals(monro.open("command.h5"))


def test_the_flags_of_the_command_are_keywords(study):
    sweep = {"from": 0.5, "to": 0.7, "count": 3}
    path = monro.run(study, set={"solver.theta": sweep, "replications": 10}, shard="1/2")
    runs = monro.open(path)
    assert list(runs.theta) == [0.5, 0.6, 0.7]
    assert list(runs.replication) == [5, 6, 7, 8, 9]
    with pytest.raises(monro.InputError, match="force"):
        monro.run(study, path)
    assert monro.open(monro.run(study, path, force=True)).sizes["replication"] == 70


def test_bad_input_raises_and_doubtful_input_warns(study):
    with pytest.raises(monro.InputError, match="did you mean 'theta'"):
        monro.run(study | {"solver": {"name": "mmgd", "thetta": 0.5}})
    with pytest.raises(monro.InputError, match="pass a function in `problems`"):
        monro.run(study | {"problem": {"name": np.sum}})
    with pytest.raises(monro.InputError, match="missing.toml"):
        monro.run("missing.toml")
    assert os.listdir() == []
    with pytest.warns(UserWarning, match="alpha"):
        monro.run(study, set={"solver.alpha": 0.4})


def test_progress_is_shown(study, capsys):
    monro.run(study, progress=True)
    assert "420 of 420 runs" in capsys.readouterr().err


def test_ctrl_c_stops_a_run_that_has_released_the_gil():
    # Progress is reported by Python code, which could not run if the engine held the GIL.
    endless = """
        import monro
        study = {"replications": 2, "problem": {"name": "rosenbrock"}, "noise": {"sigma": 1},
                 "solver": {"name": "sagd", "a": 1e-4}, "stop": {"max_iterations": 1e12},
                 "record": {"trajectory": []}}
        try:
            monro.run(study, progress=lambda done, total: print(total, flush=True))
        except KeyboardInterrupt:
            print("interrupted")
    """
    with subprocess.Popen(script(endless), stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout.readline() == "2\n"
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=60)[0].endswith("interrupted\n")
        finally:
            process.kill()
    partial = monro.open("study.h5")
    assert np.all(partial.status == 0)
    assert partial.x_final.isnull().all()


def test_ctrl_c_in_a_python_problem_fails_no_run_and_the_same_call_resumes(study):
    study = one_variable(study) | {"replications": 20_000}
    calls = []

    def gradient(x):
        calls.append(len(x))
        if len(calls) == 200:
            os.kill(os.getpid(), signal.SIGINT)
        return 2 * x

    problems = {"own": monro.Problem(lambda x: x[:, 0] ** 2, gradient)}
    slow = monro.Problem(lambda x: time.sleep(0.001) or x[:, 0] ** 2, gradient, revision="1")
    with pytest.raises(KeyboardInterrupt):
        monro.run(study, problems={"own": slow})
    assert set(np.unique(monro.open("study.h5").status)) <= {0, 2}
    with pytest.raises(monro.InputError, match="revision"):
        monro.run(study, problems=problems)
    problems["own"] = dataclasses.replace(problems["own"], revision="1")
    resumed = monro.open(monro.run(study, problems=problems))
    assert resumed.equals(monro.open(monro.run(study, "whole.h5", problems=problems, threads=2)))


def test_only_the_runs_that_raise_fail(study):
    def gradient(x):
        if (x < -0.3).any():
            raise ArithmeticError("too far left")
        return 2 * x

    problems = {"own": monro.Problem(lambda x: x[:, 0] ** 2, gradient)}
    with pytest.warns(UserWarning, match=r"ArithmeticError: too far left \(.*test_running.py:\d+"):
        runs = monro.open(monro.run(one_variable(study), problems=problems))
    fell = (runs.x.sel(iteration=slice(39)) < -0.3).any(["iteration", "variable"])
    assert 0 < fell.sum() < 70
    assert np.array_equal(runs.status, np.where(fell, 4, 2))
    assert "too far left" in runs.attrs["failure"]


def test_a_function_of_one_point_is_told_about_batches(study):
    study = one_variable(study) | {"solver": {"name": "sa", "estimator": "spsa"}}
    with pytest.warns(UserWarning, match="each row of x is one point"):
        monro.run(study, problems={"own": lambda x: np.sum(x**2)})


def test_a_simulation_draws_from_the_stream_of_its_run(study):
    kept = []

    def sample_gradient(x, random, shift):
        kept[:] = [random]
        return x - shift - random.normal(3).sum(axis=1, keepdims=True) - random.uniform(1)

    problem = monro.Problem(
        value=lambda x, shift: x[:, 0] * 0,
        sample=lambda x, random, shift: x[:, 0] * 0,
        sample_gradient=sample_gradient,
        options={"shift": None},
    )
    study = one_variable(study, shift=[0, 10]) | {"noise": None, "stop": {"max_iterations": 1}}
    study["solver"]["A"] = 0
    many = monro.open(monro.run(study | {"replications": 2000}, problems={"own": problem})).x_final
    few = monro.open(monro.run(study, "few.h5", problems={"own": problem})).x_final
    assert few.equals(many.sel(replication=slice(69)))
    draws = many.sel(problem_shift=0)
    np.testing.assert_allclose(many.sel(problem_shift=10) - draws, 10)
    assert float(draws.mean()) == pytest.approx(0.5, abs=4 * np.sqrt(3.1 / 2000))
    assert float(draws.var()) == pytest.approx(3 + 1 / 12, rel=4 * np.sqrt(2 / 2000))
    with pytest.raises(RuntimeError, match="lasts only for the call"):
        kept[0].normal()


def test_an_edited_function_is_another_problem(study):
    def problems(scale):
        return {"own": monro.Problem(lambda x: x[:, 0], lambda x: scale * x)}

    path = monro.run(one_variable(study), problems=problems(np.array([1.0])))
    assert monro.replay(path, 0, 3, problems=problems(np.array([1.0]))).attrs["matches"]
    with pytest.raises(monro.InputError, match="revision"):
        monro.replay(path, 0, 3, problems=problems(np.array([2.0])))


def test_a_changed_default_is_another_problem(study):
    def problems(k):
        return {"own": monro.Problem(lambda x, k: x[:, 0], lambda x, k: k * x, options={"k": k})}

    path = monro.run(one_variable(study), problems=problems(1))
    with pytest.raises(monro.InputError, match="k 2"):
        monro.replay(path, 0, 3, problems=problems(2))


@pytest.mark.parametrize("order", ["h5py, netCDF4, monro", "monro._core, netCDF4, h5py"])
def test_other_copies_of_hdf5_do_no_harm(order, study):
    both = f"""
        import {order}
        path = monro.run({study!r})
        best = monro.summary(path)["median"].min()
        runs = monro.open(path)
        with h5py.File(path) as file, netCDF4.Dataset(path) as nc:
            assert (file["runs/f"][:] == nc["runs/f"][:]).all()
            assert abs(runs.error_final.median("replication").min() - best) < 1e-15
        assert monro.summary(monro.run({study!r}, "again.h5"))["median"].min() == best
    """
    done = subprocess.run(script(both), capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
