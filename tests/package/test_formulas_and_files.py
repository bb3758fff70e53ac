"""`of=` and lists of files, through the package."""

import h5py
import numpy as np
import pytest

import monro

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_a_share_the_solution_and_a_rate(study):
    study["solver"]["averaging"] = [False, True]
    path = monro.run(study)
    with h5py.File(path) as file:
        x = file["trajectories/rosenbrock/mmgd/x_final"][:]
    shares = monro.summary(path, of="x2 < 0")
    assert np.array_equal(shares.share, (x[..., 1] < 0).mean(axis=1))
    assert (shares.attrs["of"], shares.attrs["booleans"]) == ("final x2 < 0", ["averaging"])
    assert np.allclose(monro.summary(path, of="x")["median"], np.median(x, axis=1).ravel())
    assert set(monro.rate(path, statistic="q90").statistic) == {"q90"}
    with pytest.raises(monro.InputError, match="measures in"):
        monro.compare(path, of="slope")


def test_a_tuned_file_against_a_grid(study):
    grid = monro.run(study, "grid.h5")
    study["solver"] = {"name": "sagd", "a": {"from": 1e-4, "to": 0.1, "scale": "log"}}
    tuned = monro.tune(study, runs=500, of="distance")
    both = monro.compare([tuned.attrs["result"], grid], of="distance")
    assert both.groupby("solver").size().to_dict() == {"mmgd": 6, "sagd": len(tuned)}
    assert both[both.solver == "sagd"]["median"].tolist() == tuned["median"].tolist()
    assert len(monro.summary((grid, "tuned.h5"))) == len(both)
    with pytest.raises(monro.InputError, match="at least one"):
        monro.summary([])
