"""The studies that bench/speed.py times, and their cells as the yardsticks need them."""

from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parents[1]
Floats = NDArray[np.float64]

GRID = """theta = [0.75, 0.9, 0.99, 0.999]
a = { from = 5e-4, to = 2e-3, count = 4 }
A = [0, 10, 50, 100]
alpha = [0.501, 0.602, 0.75, 1.0]"""


def study(problem: str, solver: str, replications: int, sigma: float = 0.1) -> str:
    return (
        f"seed = 1\nreplications = {replications}\n[[problem]]\n{problem}\n[[solver]]\n{solver}\n"
        f"[noise]\nsigma = {sigma}\n[stop]\nmax_iterations = 1000\n"
    )


def valley(n: int, options: str, replications: int) -> str:
    return study(f"name = 'rosenbrock'\nn = {n}\nx0 = 0", f"name = 'mmgd'\n{options}", replications)


@dataclass(frozen=True)
class Workload:
    name: str
    study: str
    yardsticks: tuple[str, ...]
    overrides: tuple[str, ...] = ("record.trajectory=[]",)


PEERS = ("plain", "jax", "numba", "numba_lanes")
WORKLOADS = [
    Workload("grid_n10", valley(10, GRID, 1024), (*PEERS, "fused")),
    Workload("grid_n2", valley(2, GRID, 1024), (*PEERS, "fused")),
    Workload("single_cell", valley(10, "a = 1e-3", 100_000), PEERS),
    Workload(
        "early_stops",
        (ROOT / "studies" / "luzanin-2018.toml").read_text(encoding="utf-8"),
        ("plain",),
        ("record.trajectory=[]", "replications=1000"),
    ),
    Workload("spsa", study("name = 'nesterov'", "name = 'spsa'", 100_000, 1e-2), PEERS),
    Workload("stars", study("name = 'nesterov'", "name = 'stars'", 100_000, 1e-4), PEERS),
]
STORED = Workload("stored", valley(10, GRID, 168), (), ())
TEN_RUNS = Workload("ten_runs", valley(2, "a = 1e-3", 10), (), ())


@dataclass(frozen=True)
class Cells:
    """The cells of a result, so that every yardstick runs just what Monro ran."""

    problem: list[str]
    solver: list[str]
    x0: list[Floats]
    replications: int
    columns: dict[str, Floats]

    def first(self, column: str) -> float:
        return float(self.columns[column][0])


# In the order that yardsticks/cells.hpp reads them, each with its value for "not set".
COLUMNS = {
    "max_iterations": 10**15,
    "max_evaluations": 10**15,
    "sigma": 0,
    "samples": 1,
    "a": 0,
    "A": 0,
    "alpha": 0,
    "theta": 0,
    "tolerance": -1,
    "diverged_above": 1e308,
}


def read_cells(result: Path, starts: Path) -> Cells:
    """`starts` is a result of the same study with no iterations."""
    with h5py.File(result) as file, h5py.File(starts) as start_file:
        runs = file["runs"]
        problem, solver = list(runs["problem"].asstr()), list(runs["solver"].asstr())
        x0 = [
            start_file["trajectories"][p][s]["x_final"][0, 0]
            for p, s in zip(problem, solver, strict=True)
        ]
        columns = {
            name: np.nan_to_num(
                runs[name][:] if name in runs else np.full(len(x0), np.nan), nan=unset
            )
            for name, unset in COLUMNS.items()
        }
        return Cells(problem, solver, x0, len(runs["replication"]), columns)


def as_lines(cells: Cells) -> str:
    lines = []
    for cell, x0 in enumerate(cells.x0):
        numbers = [len(x0), cells.replications, *(c[cell] for c in cells.columns.values()), *x0]
        words = [cells.problem[cell], cells.solver[cell], *(f"{value:.17g}" for value in numbers)]
        lines.append(" ".join(words) + "\n")
    return "".join(lines)
