"""Trajectories in float32 give the answers of float64, or say that rounding rules."""

import h5py
import pytest
from results import frame

STUDY = """
replications = 20
problem = [{ name = "strictly_convex1" }]  # f* = 10
noise = { sigma = 1e-3 }
solver = [{ name = "sagd", a = 2, A = 2, alpha = 1 }]
stop = { max_iterations = 3000 }
"""
SINGLE = "--set=record.precision=float32"
FINE = [
    "summary --target 1e-8",
    "summary --budget 20000",
    "summary --budget 20000 --of f",
    "profile --kind data --tolerance 1e-9 --at 100",
]
COARSE = ["summary --target 0.01", "profile --kind data --tolerance 0.01 --at 100"]
RULES = "rounding rules"


@pytest.fixture(scope="module")
def files(module_monro):
    """In double and in single precision; and in single, of a study that cannot be run again."""
    made = {
        name: module_monro.result(STUDY, *flags, name=name)
        for name, flags in {"double": [], "single": [SINGLE], "foreign": [SINGLE]}.items()
    }
    with h5py.File(made["foreign"], "r+") as file:
        file.attrs["study"] = STUDY.replace("strictly_convex1", "of_a_plugin")
    return made


@pytest.mark.parametrize("line", FINE)
def test_budgets_targets_and_profiles_are_recomputed_or_flagged(monro, files, line):
    exact = frame(monro, *line.split(), files["double"])
    assert frame(monro, *line.split(), files["single"]).equals(exact)
    assert not frame(monro, *line.split(), files["foreign"]).equals(exact)
    said = {name: monro(*line.split(), path).stderr for name, path in files.items()}
    assert [name for name in said if RULES in said[name]] == ["foreign"]


@pytest.mark.parametrize("line", COARSE)
def test_what_rounding_cannot_reach_is_not_flagged(monro, files, line):
    done = monro(*line.split(), files["foreign"])
    assert done.stdout == monro(*line.split(), files["double"]).stdout
    assert RULES not in done.stderr


@pytest.mark.parametrize(
    "line", ["curves", "curves --of f --against evaluations", "rate", "report"]
)
def test_curves_say_where_rounding_rules(monro, files, line):
    assert RULES in monro(*line.split(), files["single"]).stderr
    assert RULES not in monro(*line.split(), files["double"]).stderr


def test_a_recorded_error_has_the_digits_that_f_lacks(monro):
    path = monro.result(STUDY, SINGLE, '--set=record.trajectory=["error", "x"]')
    assert RULES not in monro("curves", path).stderr
    assert RULES not in monro("curves", path, "--of=distance").stderr


def test_a_far_minimiser_and_a_maximum_are_flagged_too(monro):
    problem = (
        'formula = "-50 - (x1 - 1000)^2", x0 = [1001.0], maximize = true, f_star = -50, '
        "x_star = [1000.0]"
    )
    path = monro.result(STUDY.replace('name = "strictly_convex1"', problem), SINGLE)
    for of in ["error", "f", "distance", "x1"]:
        assert RULES in monro("curves", path, f"--of={of}").stderr
