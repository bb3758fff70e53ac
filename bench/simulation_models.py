"""Times a replication of each simulation model in Monro and in SimOpt, on one thread each.

Monro's time is that of a whole SPSA study, from start to exit, divided by its evaluations.
"""

import argparse
import csv
import math
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
GRID_CELLS = 64
STUDY = """
replications = {replications}
[[problem]]
name = "{name}"
x0 = {x}
[[solver]]
name = "spsa"
a = {a}
c = {c}
[stop]
max_evaluations = {budget}
[record]
trajectory = []
"""


@dataclass(frozen=True)
class Model:
    name: str
    simopt: str  # its module and class
    x: tuple[float, ...]
    a: float
    c: float
    budget: int  # SimOpt's
    runs: int  # enough for a single cell to take about half a second


MODELS = [
    Model("newsvendor", "cntnv.CntNVMaxProfit", (0.3,), 0.01, 0.02, 1000, 16384),
    Model("mm1_queue", "mm1queue.MM1MinMeanSojournTime", (5,), 0.3, 0.2, 1000, 128),
    Model("activity_network", "san.SANLongestPath", (8,) * 13, 0.01, 0.5, 10_000, 512),
    Model("inventory", "sscont.SSContMinCost", (600, 600), 20, 20, 1000, 256),
]


def simopt_replications(model: Model) -> tuple[float, list[float]]:
    """The seconds for one replication at model.x, and the values of half a second of them."""
    module, name = model.simopt.split(".")
    problem = getattr(import_module(f"simopt.models.{module}"), name)()
    stream = import_module("mrg32k3a.mrg32k3a").MRG32k3a
    solution = import_module("simopt.base").Solution(model.x, problem)
    solution.attach_rngs([stream(s_ss_sss_index=[0, i, 0]) for i in range(problem.model.n_rngs)])
    start = time.perf_counter()
    while (seconds := time.perf_counter() - start) < 0.5:
        problem.simulate(solution, 20)
    return seconds / solution.n_reps, [float(row[0]) for row in solution.objectives]


class Monro:
    def __init__(self, program: str, folder: Path) -> None:
        self.program, self.study, self.result = program, folder / "study.toml", folder / "study.h5"

    def run(
        self, model: Model, cells: int, replications: int, budget: int
    ) -> tuple[float, list[dict[str, str]]]:
        gains = [model.a * (1 + cell / cells) for cell in range(cells)]
        settings = {"a": gains, "c": model.c, "replications": replications, "budget": budget}
        self.study.write_text(STUDY.format(name=model.name, x=list(model.x), **settings))
        self.result.unlink(missing_ok=True)
        command = [self.program, "run", str(self.study), "-o", str(self.result), "--quiet"]
        start = time.perf_counter()
        subprocess.run([*command, "--threads=1"], check=True, stderr=subprocess.DEVNULL)
        seconds = time.perf_counter() - start
        table = subprocess.check_output([self.program, "export", self.result], text=True)
        return seconds, list(csv.DictReader(table.splitlines()))

    def per_replication(self, model: Model, cells: int) -> float:
        replications = max(64, 4 * model.runs // cells) if cells > 1 else model.runs
        seconds, runs = self.run(model, cells, replications, model.budget)
        return seconds / sum(float(run["evaluations"]) for run in runs)

    def true_f(self, model: Model) -> float:
        return float(self.run(model, 1, 1, 0)[1][0]["f"])


def race(monro: Monro, model: Model, repeats: int) -> None:
    times: list[tuple[float, ...]] = []
    for _ in range(repeats):  # in turns, so that a slow spell of the machine hits all
        seconds, values = simopt_replications(model)
        times.append((seconds, *(monro.per_replication(model, n) for n in (1, GRID_CELLS))))
    mean, error = statistics.mean(values), statistics.stdev(values) / math.sqrt(len(values))
    if abs(mean - (f := monro.true_f(model))) > 5 * error:
        raise SystemExit(f"{model.name}: SimOpt's mean is {mean} +- {error}, and Monro's f is {f}")
    theirs, single, grid = (1e6 * statistics.median(column) for column in zip(*times, strict=True))
    print(
        f"{model.name:17} {theirs:9.1f} {single:9.4f} {theirs / single:7.0f}"
        f" {grid:9.4f} {theirs / grid:7.0f}",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--monro", default=str(ROOT / "build" / "monro"))
    parser.add_argument("--repeats", type=int, default=3, help="each figure is their median")
    flags = parser.parse_args()
    print(f"{'microseconds':17}    SimOpt  one cell   ratio  {GRID_CELLS} cells   ratio")
    with tempfile.TemporaryDirectory() as folder:
        for model in MODELS:
            race(Monro(flags.monro, Path(folder)), model, flags.repeats)


if __name__ == "__main__":
    main()
