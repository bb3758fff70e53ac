"""What the tests of the analyses share: a study with every kind of ending, and NumPy's answers."""

import contextlib
import io

import h5py
import numpy as np
import pandas as pd

QUANTILES = {"q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95}

MIXED = """
seed = 3
replications = 60

[[problem]]
name = "rosenbrock"
n = 2
x0 = 0.0

[[problem]]
name = "dejong1"

[noise]
sigma = [0.5, 1.0]

[[solver]]
name = "sagd"
a = [0.003, 0.027, 0.04]
A = 0

[[solver]]
name = "mmgd"
a = [0.003, 0.027]
A = 0
theta = [0.75, 0.99]

[stop]
max_iterations = 40
tolerance = 0.2
diverged_above = 25
"""


def small_study(solver="a = [0.1, 0.2]", replications=8, problem='name = "dejong1"', more=""):
    return f"""
replications = {replications}
[[problem]]
{problem}
[noise]
sigma = 0.1
[[solver]]
name = "sagd"
{solver}
[stop]
max_iterations = 5
{more}
"""


BOWL = 'label = "bowl"\nformula = "x1^2 + 10*x2^2"\nx0 = [3.0, 1.0]\nf_star = 0'


def bowl_study(solver, iterations=200, problem=BOWL, replications=100, more=""):
    study = small_study(solver, replications, problem, more).replace("sigma = 0.1", "sigma = 1")
    return study.replace("max_iterations = 5", f"max_iterations = {iterations}")


def exact_numbers(column):
    """Python's parser rounds correctly, whichever one pandas has."""
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return column.map(kind)
    return column


def frame(monro, *arguments):
    text = monro(*arguments, "--format", "csv").stdout
    return pd.read_csv(io.StringIO(text), dtype=str).apply(exact_numbers)


def read_group(path, name="runs"):
    with h5py.File(path) as file:
        return {
            key: data.asstr()[:] if data.dtype == object else data[:]
            for key, data in file[name].items()
        }


def survivors(status):
    return (status == 1) | (status == 2)


def quantile(values, probability):
    """Along the first axis. NumPy gives NaN beside an infinity, even at a weight of 0."""
    finite = np.quantile(np.nan_to_num(values), probability, axis=0)
    above = np.quantile(values, probability, axis=0, method="higher")
    return np.where(np.isinf(above), np.inf, finite)


def overwrite_errors(path, errors):
    """Gives the runs of a result chosen errors, where infinity means diverged."""
    with h5py.File(path, "r+") as file:
        file.pop("checksums", None)
        errors = np.reshape(errors, file["runs/error"].shape)
        file["runs/error"][:] = errors
        file["runs/status"][:] = np.where(np.isinf(errors), 3, 2)


def make_pending(path, *selections):
    """As in a partial file, where the data of a pending run is undefined."""
    with h5py.File(path, "r+") as file:
        file["checksums/seal"][()] = 0
        for selection in selections:
            file["runs/status"][selection] = 0
            file["runs/error"][selection] = -123.0


def make_old(path):
    """As the first release wrote it, with no f_start."""
    with h5py.File(path, "r+") as file:
        file["runs"].pop("f_start", None)
        file.pop("checksums", None)


AWKWARD = {
    "one run": small_study("a = 0.1", replications=1),
    "one replication": small_study("a = [0.1, 0.2]\nA = [0, 1]", replications=1),
    "all diverged": small_study("a = [1e200, 1e250]\nA = [0, 1]"),
    "unknown f*": small_study(
        "a = [0.1, 0.2]\nA = [0, 1]", problem='label = "own"\nformula = "x1^2 - 5"\nn = 1\nx0 = 1'
    ),
    "exact zeros": small_study("a = [0.5, 0.2]\nA = [0, 1]").replace("sigma = 0.1", "sigma = 0"),
}
