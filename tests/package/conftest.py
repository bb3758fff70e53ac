"""These tests need the installed package and the built C++ examples: see scripts/check-packages."""

import os
import signal
from pathlib import Path

import pytest

# A shell starts background jobs with SIGINT ignored, and some tests interrupt themselves.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def root():
    return Path(__file__).resolve().parents[2]


@pytest.fixture
def built():
    return Path(os.environ["MONRO_CPP_BUILD"])


@pytest.fixture
def plugin(built):
    return built / "examples" / "libmine.so"


@pytest.fixture
def study():
    return {
        "replications": 70,
        "problem": {"name": "rosenbrock", "x0": [0, 0]},
        "noise": {"sigma": 0.5},
        "solver": {"name": "mmgd", "theta": [0.9, 0.999], "a": [1e-3, 2e-3, 4e-3]},
        "stop": {"max_iterations": 40},
    }
