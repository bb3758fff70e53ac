import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose
from results import bowl_study, frame

SPHERE = 'name = "dejong1"\nx0 = 0.1'
FLAGS = ["--set=record.points=60", '--set=record.trajectory=["f", "x", "evaluations"]']


def test_the_rate_is_minus_alpha_and_minus_one_with_averaging(monro):
    solver = "a = 0.5\nalpha = [0.6, 0.8]\naveraging = [false, true]"
    path = monro.result(bowl_study(solver, 10_000, SPHERE, 600), *FLAGS)
    for against in ["iterations", "evaluations"]:
        table = frame(monro, "rate", path, "--against", against, "--confidence=0.999")
        expected = np.where(table.averaging, -1, -table.alpha)
        assert ((table.rate_low < expected) & (expected < table.rate_high)).all()
        assert (table.rate_high - table.rate_low < 0.35).all()
    assert set(table.end) == {30_000}
    distance = frame(monro, "rate", path, "--of=distance")
    assert_allclose(distance.rate, table.rate / 2, rtol=1e-3)
    assert "warning" not in monro("rate", path).stderr

    chosen = frame(monro, "rate", path, "--start=100", "--end=1000", "--where=cell=0").iloc[0]
    curve = frame(monro, "curves", path, "--where=cell=0").query("100 <= iteration <= 1000")
    assert (chosen.start, chosen.end, chosen.points) == (*curve.iteration.iloc[[0, -1]], len(curve))
    assert_allclose(chosen.rate, np.polyfit(np.log(curve.iteration), np.log(curve["median"]), 1)[0])


def test_the_interval_covers_a_known_rate(monro):
    trials = 400
    study = bowl_study(f"a = {{ from = 1e-4, to = 1e-2, count = {trials} }}", 100, replications=40)
    path = monro.result(study, "--set=record.points=12", '--set=record.trajectory=["f"]')
    with h5py.File(path, "r+") as file:
        group = file["trajectories/bowl/sagd"]
        random = np.random.default_rng(1)
        noise = random.normal(size=(trials, 40, 1)) + random.normal(size=group["f"].shape)
        group["f"][:] = np.maximum(group["iteration"][:], 1) ** -0.7 * np.exp(noise)
    table = frame(monro, "rate", path, "--confidence=0.9")
    covered = ((table.rate_low <= -0.7) & (table.rate_high >= -0.7)).mean()
    assert 0.9 - 3.5 * np.sqrt(0.09 / trials) < covered < 0.995


@pytest.mark.parametrize(
    ("flags", "message"),
    [([], "no power law"), (["--start=99"], "fewer than 3"), (["--where=a=1e200"], None)],
)
def test_what_has_no_rate_is_named(monro, flags, message):
    study = bowl_study('step = "constant"\na = [0.01, 1e200]', 100).replace("sagd", "sa")
    path = monro.result(study, "--set=noise.sigma=0")
    if message:
        assert message in monro("rate", path, *flags).stderr
    else:
        assert frame(monro, "rate", path, *flags).rate.isna().all()
