"""Times studies of sampled problems beside their peers.

Each figure is user time on one core. Monro's is that of the whole command, less that of the same
command with no iterations, since the peers' leaves out reading the data and compiling.
"""

# ruff: noqa: E402
import os

os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})  # before any library counts the cores

import argparse
import resource
import statistics
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import h5py
import numpy as np
import peer_sampled as peers
from speed import check_agreement
from whole_study import argument_parser
from workloads import Floats

CELLS = 64
NEWSVENDOR = "x0 = [50.0]\nlower = 0\nformula = 'x - 4*min(x, {})'\n"
DEMAND = "random.demand = { mean = 100, sd = 20 }\nreference_samples = 64"


def user_seconds(action: Callable[[], object]) -> float:
    def used() -> float:
        whose = (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
        return sum(resource.getrusage(who).ru_utime for who in whose)

    before = used()
    action()
    return used() - before


class Grid:
    """sagd with 64 gains."""

    def __init__(self, low: float, high: float, replications: int, iterations: int) -> None:
        gains = np.geomspace(low, high, CELLS)
        self.replications, self.count = replications, CELLS * replications * iterations
        self.steps = gains / np.arange(1, iterations + 1)[:, None] ** 0.602
        self.solver = f"name = 'sagd'\nA = 0\nalpha = 0.602\na = {gains.tolist()}"
        self.stop = f"max_iterations = {iterations}"

    def study(self, problem: str, trajectory: str = "") -> str:
        return study(problem, self.solver, self.stop, self.replications, trajectory)


def study(problem: str, solver: str, stop: str, replications: int, trajectory: str = "") -> str:
    return (
        f"replications = {replications}\n[[problem]]\n{problem}\n[[solver]]\n{solver}\n"
        f"[stop]\n{stop}\n[record]\ntrajectory = [{trajectory}]\n"
    )


class Rows:
    def __init__(self, arguments: argparse.Namespace, folder: Path) -> None:
        self.program, self.repeats = arguments.monro.resolve(), arguments.repeats
        self.scale, self.folder = arguments.scale, folder
        has_avx512 = "avx512f" in Path("/proc/cpuinfo").read_text()
        self.simd = ["auto", "avx2"] if has_avx512 else ["auto"]

    def scaled(self, replications: int) -> int:
        return max(8, round(self.scale * replications))

    def table(self, name: str, rows: int, features: int) -> tuple[peers.Model, str]:
        random = np.random.default_rng(0)
        a = random.normal(size=(rows, features))
        y = a @ (1 / np.arange(1, features + 1)) + random.normal(size=rows)
        y = y if name == "ridge" else np.sign(y)
        header = ",".join([*(f"a{j}" for j in range(features)), "y"])
        np.savetxt(
            self.folder / "table.csv", np.c_[a, y], delimiter=",", header=header, comments=""
        )
        return peers.Model(name, a, y), f"name = '{name}'\ndata = 'table.csv'\nresponse = 'y'\n"

    def monro(self, text: str, simd: str) -> float:
        (self.folder / "study.toml").write_text(text)
        command = [
            str(self.program),
            "run",
            "study.toml",
            "--force",
            "--threads=1",
            f"--simd={simd}",
        ]

        def seconds(*flags: str) -> float:
            return user_seconds(
                lambda: subprocess.run(
                    [*command, *flags], cwd=self.folder, check=True, capture_output=True
                )
            )

        return -seconds("--set=stop.max_iterations=0") + seconds()

    def final(self, name: str) -> Floats:
        with h5py.File(self.folder / "study.h5") as file:
            group = next(iter(next(iter(file["trajectories"].values())).values()))
            return np.asarray(file["runs/f"] if name == "f" else group["x_final"][:, :, 0])

    def race(
        self,
        title: str,
        studies: dict[str, str],
        others: dict[str, peers.Call],
        check: Callable[[str, Floats], None],
        per_second: float,
    ) -> None:
        """The peers are checked against the last study, and every time is set against it."""
        times: dict[str, list[float]] = {}
        for _ in range(self.repeats):  # in turns, so that a slow spell of the machine hits all
            for simd in reversed(self.simd):
                for name, text in studies.items():
                    label = name if simd == "auto" else f"{name}, {simd}"
                    times.setdefault(label, []).append(self.monro(text, simd))
            for name, call in others.items():
                points: list[Floats] = []
                seconds = user_seconds(lambda: points.append(call()))  # noqa: B023 - called at once
                times.setdefault(name, []).append(seconds)
                check(name, points[0])
        print(title)
        for name, samples in times.items():
            median = statistics.median(samples)
            ratios = [one / ours for one, ours in zip(samples, times["monro"], strict=True)]
            print(
                f"  {name:24} {median * per_second:10.2f} {statistics.median(ratios):6.2f} x "
                f"Monro's time; {min(ratios):.2f} to {max(ratios):.2f} over the rounds"
            )

    def minibatches(self, name: str, grid: Grid, true_f: bool = False) -> None:
        model, problem = self.table(name, 5000, 20)
        others = {"jax": peers.with_jax(model, grid.steps, grid.replications, true_f)}
        if not true_f:
            others["numpy"] = peers.with_numpy(model, grid.steps, grid.replications)
        if name == "ridge":
            program = self.program.with_name("bench_tiled")
            others["tiled"] = peers.tiled_by_hand(model, grid.steps, grid.replications, program)
        problem += f"batch_size = {peers.BATCH}\n"
        studies = {"monro": grid.study(problem, "'f'" if true_f else "")}
        if not true_f:
            studies = {"reshuffled": grid.study(f"{problem}sampling = 'reshuffle'")} | studies
        self.race(
            f"{name}{', with the true f' if true_f else ''}: ns for a run and iteration",
            studies,
            others,
            lambda peer, w: check_agreement(peer, self.final("f"), model.f(w).T),
            1e9 / grid.count,
        )

    def ridge(self) -> None:
        self.minibatches("ridge", Grid(0.01, 0.2, self.scaled(128), 1000))

    def logistic(self) -> None:
        self.minibatches("logistic", Grid(0.1, 2, self.scaled(64), 1000))

    def reshuffling(self) -> None:
        """In one cell, which shares no draws, so that they take most of the time."""
        _, problem = self.table("ridge", 5000, 20)
        runs, solver = self.scaled(256), "name = 'sgd'\na = 0.001"
        for size, steps in ((1, 32_000), (peers.BATCH, 2000)):
            keys, stop = f"{problem}batch_size = {size}\nsampling = ", f"max_iterations = {steps}"
            studies = {
                name: study(f"{keys}'{sampling}'", solver, stop, runs)
                for name, sampling in (("reshuffled", "reshuffle"), ("monro", "fresh"))
            }
            title = f"one cell of ridge, minibatches of {size}: ns for a run and iteration"
            self.race(title, studies, {}, lambda *_: None, 1e9 / runs / steps)

    def true_f(self) -> None:
        self.minibatches("logistic", Grid(0.1, 2, self.scaled(32), 25), true_f=True)

    def newsvendor(self) -> None:
        grid = Grid(1, 50, self.scaled(2048), 2000)
        self.race(
            "newsvendor: ns for a run and iteration",
            {
                "with [noise]": grid.study(NEWSVENDOR.format(100) + "[noise]\nsigma = 1"),
                "monro": grid.study(NEWSVENDOR.format("demand") + DEMAND),
            },
            {"numba": peers.newsvendor_with_numba(grid.steps, grid.replications)},
            lambda peer, x: check_agreement(peer, self.final("x"), x[:, 0].T),
            1e9 / grid.count,
        )

    def random_rosenbrock(self) -> None:
        grid = Grid(1e-4, 1e-3, self.scaled(2048), 2000)
        studies = {
            "with [noise]": grid.study("name = 'rosenbrock'\nx0 = [-1, 1.2]\n[noise]\nsigma = 1"),
            "monro": grid.study("name = 'random_rosenbrock'"),
        }
        title = "random_rosenbrock: ns for a run and iteration"
        self.race(title, studies, {}, lambda *_: None, 1e9 / grid.count)

    def saa(self) -> None:
        tolerance = 1e-6
        # So many that they outlast the reading of the table.
        for name, runs in (("ridge", self.scaled(2000)), ("logistic", self.scaled(300))):
            model, problem = self.table(name, 10_000, 50)
            stop = f"max_iterations = 200\ntolerance = {tolerance}"

            def check(_: str, w: Floats, model: peers.Model = model) -> None:
                np.testing.assert_allclose(model.f(w[:1])[0], self.final("f")[0, 0], rtol=1e-8)

            self.race(
                f"saa with lbfgs on {name}: ms for a run",
                {"monro": study(problem, "name = 'saa'\ndirection = 'lbfgs'", stop, runs)},
                {"scipy": peers.with_scipy(model, runs, tolerance)},
                check,
                1e3 / runs,
            )


def main() -> None:
    names = ["ridge", "logistic", "reshuffling", "true_f", "newsvendor", "random_rosenbrock", "saa"]
    parser = argument_parser(__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(names)}; default: all")
    parser.add_argument("--repeats", type=int, default=3, help="each figure is their median")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(names):
        parser.error(f"unknown part {unknown.pop()}")
    with tempfile.TemporaryDirectory(dir=arguments.folder) as folder:
        rows = Rows(arguments, Path(folder).resolve())
        for part in arguments.parts or names:
            getattr(rows, part)()


if __name__ == "__main__":
    main()
