"""maximize, scale, random starts and x_star, through the commands."""

import h5py
import numpy as np
import pandas as pd
import pytest
from results import frame, read_group

BOWL = "(x1/100 - z)^2 + (x2 - 2)^2 + 3"


def study(maximize=True, solver='name = "sagd"\na = [0.1, 0.3, 50]', more="f_star = {}4"):
    sign = "-" if maximize else ""
    return f"""
replications = 70
stop.max_iterations = 30
[[solver]]
{solver}
[[problem]]
label = "own"
formula = "{sign}({BOWL})"
random.z = {{ mean = 1, sd = 1 }}
maximize = {str(maximize).lower()}
x0 = {{ low = [-300, 0], high = [300, 1] }}
scale = [100, 0.7]
x_star = [100, 2]
{more.format(sign)}
"""


def test_the_file_is_in_the_users_terms(monro):
    path = monro.result(study())
    runs, group = read_group(path), read_group(path, "trajectories/own/sagd")
    x = group["x"][:2]
    f = -((x[..., 0] / 100 - 1) ** 2 + (x[..., 1] - 2) ** 2 + 4)
    np.testing.assert_allclose(group["f"][:2], f, rtol=1e-14)
    assert np.array_equal(group["x_start"], group["x"][:, :, 0])
    assert np.array_equal(runs["f_start"], group["f"][:, :, 0])
    assert np.array_equal(runs["error"], -4 - runs["f"])
    assert (runs["f"][2] == -np.inf).all()
    assert (runs["f_star"] == -4).all()
    assert (group["x_star"] == [100, 2]).all()
    exported = frame(monro, "export", path)
    assert np.array_equal(exported[["x_start1", "x_start2"]], group["x_start"].reshape(-1, 2))
    assert np.array_equal(exported["f_start"], runs["f_start"].ravel())
    with h5py.File(path) as file:
        assert file["trajectories/own/sagd"].attrs["maximize"] == 1
    done = monro("replay", path, "--cell", 1, "--replication", 69)
    assert "bit for bit" in " ".join((done.stdout + done.stderr).split())


def test_shards_reuse_and_resuming_give_the_same_file(monro):
    whole = monro.result(study())
    expected = whole.read_bytes()
    for index in range(2):
        monro("run", "study.toml", "--shard", f"{index}/2")
    monro("merge", "study.shard-0-of-2.h5", "study.shard-1-of-2.h5", "-o", "merged.h5")
    monro("run", "study.toml", "--reuse", "study.shard-1-of-2.h5", "-o", "reused.h5")
    with h5py.File(whole, "r+") as file:
        file["runs/status"][:, ::2] = 0
        file["trajectories/own/sagd/x_start"][:, ::2] = 0
    whole.rename(f"{whole}.partial")
    for change in ("maximize=false", "scale=2", "x0.high=400"):
        refusal = monro.refusal("run", "study.toml", "--set", f"problem.{change}")
        assert f"problem.{change.partition('=')[0]} is" in refusal
    monro("run", "study.toml")
    for name in ("merged.h5", "reused.h5", "study.h5"):
        assert (monro.folder / name).read_bytes() == expected


def test_resuming_takes_up_a_new_x_star(monro):
    path = monro.result(study())
    path.rename(f"{path}.partial")
    monro("run", "study.toml", "--set", "problem.x_star=7")
    assert (read_group(path, "trajectories/own/sagd")["x_star"] == 7).all()


GRID = 'name = "sagd"\na = [0.01, 0.1, 0.3, 2.9, 50]\nA = [0, 10]'
TWO = GRID + '\n[[solver]]\nname = "spsa"\na = 0.1'


@pytest.fixture(scope="module", params=["f_star = {}4", ""])
def mirrored(request, module_monro):
    """The command, and the results of maximising -f and of minimising f."""
    texts = [study(up, TWO, request.param) for up in (True, False)]
    names = [f"{name}{len(request.param)}" for name in ("up", "down")]
    return module_monro, *(
        module_monro.result(text, name=name) for text, name in zip(texts, names, strict=True)
    )


@pytest.mark.parametrize(
    "command, same, negated",
    [
        ("summary --of f --sort median", "cell variance worse_than_start", "mean median"),
        ("summary --of f --budget 20 --top 4", "cell diverged worse_than_start", "median"),
        ("compare --of f", "cell verdict wins", "median difference"),
        ("compare --of f --statistic mean", "cell verdict", "mean"),
        ("compare --of f --statistic variance", "cell verdict variance", ""),
        ("compare --of f --target={}4.3", "cell median", ""),
        ("curves --of f --points 5", "variance", "mean median"),
        ("curves --of distance --points 5", "median", ""),
        ("profile --kind data --tolerance 0.1", "share", ""),
        ("sensitivity --of f", "first_order total", ""),
    ],
)
def test_analyses_of_a_maximum_mirror_those_of_a_minimum(mirrored, command, same, negated):
    monro, *paths = mirrored
    name, *flags = command.split()
    up, down = (
        frame(monro, name, path, *(flag.format(sign) for flag in flags))
        for path, sign in zip(paths, ("-", ""), strict=True)
    )
    expected = down[same.split()].join(-down[negated.split()])
    assert len(expected) > 1
    pd.testing.assert_frame_equal(up[expected.columns], expected, rtol=1e-9, check_dtype=False)


@pytest.mark.parametrize("recorded", ["f", "error"])
def test_f_and_error_come_from_each_other_in_the_users_sign(monro, recorded):
    def curves(trajectory, of):
        path = monro.result(study(), "--set", f"record.trajectory={trajectory}", "--force")
        return frame(monro, "curves", path, "--of", of)["median"]

    other = "error" if recorded == "f" else "f"
    np.testing.assert_allclose(curves([recorded], other), curves([other], other), rtol=1e-12)


def test_warnings_follow_the_sense(monro):
    path = monro.result(study(more="f_star = -5"))
    said = monro("summary", path, "--of", "f", "--format", "csv").stderr
    assert "f* is too low" in said
    assert "are -inf in quantiles" in " ".join(said.split())


def test_the_gap_of_a_maximum_mirrors_that_of_a_minimum(monro):
    saa = 'name = "saa"\nN = 50\ndirection = "bfgs"'
    up, down = (
        frame(monro, "gap", monro.result(study(maximize, saa), name=str(maximize))).iloc[0]
        for maximize in (True, False)
    )
    assert up.gap_bound == down.gap_bound > up.error == down.error > 0
    assert (up.f_low, up.optimum_high) == (-down.f_high, -down.optimum_low)
    assert up.f_estimate == -down.f_estimate == pytest.approx(-4, abs=0.2)
