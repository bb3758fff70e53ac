"""Monro: a parallel Monte Carlo replication engine for stochastic optimisation."""

from pathlib import Path

from monro import _core, plot
from monro._analyses import (
    compare,
    covariance,
    curves,
    export,
    gap,
    profile,
    rate,
    replay,
    report,
    sensitivity,
    summary,
    verify,
)
from monro._core import InputError
from monro._dataset import open as open  # not in __all__, where it would hide the built-in one
from monro._problem import Problem
from monro._random import Random
from monro._run import run, tune
from monro._solver import Run, Solver, Stop

__version__ = _core.version
__all__ = [
    "InputError",
    "Problem",
    "Random",
    "Run",
    "Solver",
    "Stop",
    "compare",
    "covariance",
    "curves",
    "export",
    "gap",
    "get_include",
    "plot",
    "profile",
    "rate",
    "replay",
    "report",
    "run",
    "sensitivity",
    "summary",
    "tune",
    "verify",
]


def get_include() -> str:
    """The folder to pass with -I when compiling a plug-in."""
    return str(Path(__file__).parent / "include")
