"""Times methods and problems that are written as equations, each beside its built-in twin.

Each figure is processor time on one thread, in ns for a run and iteration, less that of the same
study with no iterations. It is the least of the rounds, in which the two sides take turns, and the
ratio is the median of theirs. With MONRO_INTERPRET=1 it is the interpreter's.
"""

import os
import re
import resource
import statistics
import subprocess
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

from whole_study import argument_parser

GAINS = "a = { from = 1e-5, to = 1e-4, count = 64 }"
STEPS = 5e8  # times variables


def method(update: str, start: str = "", parameters: str = "") -> str:
    return f'parameters = {{ {GAINS}{parameters} }}\nstart = "{start}"\nupdate = "{update}"'


def built_in(name: str, options: str = "") -> str:
    return f"name = '{name}'\n{GAINS}\n{options}"


CLIPPED = method(
    "m = beta*m + ball(gradient(x), limit); x = x - a*m", "m = 0", ", beta = 0.9, limit = 2"
)
ADAM = method(
    "g = gradient(x); m = b1*m + (1 - b1)*g; v = b2*v + (1 - b2)*g^2; "
    "x = x - a*(m/(1 - b1^(k+1)))/(sqrt(v/(1 - b2^(k+1))) + eps)",
    "m = 0; v = 0",
    ", b1 = 0.9, b2 = 0.999, eps = 1e-8",
)
RMSPROP = method(
    "g = gradient(x); v = b2*v + (1 - b2)*g^2; x = x - a*g/(sqrt(v) + eps)",
    "v = 0",
    ", b2 = 0.99, eps = 1e-8",
)
MOMENTUM = method("m = beta*m + gradient(x); x = x - a*m", "m = 0", ", beta = 0.9")
SAGD = method("x = x - a/(k + 11)^0.602*gradient(x)")
SPSA = method(
    "c = 0.1/(k + 1)^0.101; u = signs(n); "
    "x = x - a/(k + 11)^0.602*(value(x + c*u) - value(x - c*u))/(2*c)*u"
)
KESTEN = method(
    "g = gradient(x); z = z + (dot(g, h) < 0); h = g; x = x - a/(z + 11)^0.602*g", "z = 0; h = 0"
)

ROSENBROCK = "formula = 'sum(i, 1, n/2, 100*(x[2*i] - x[2*i-1]^2)^2 + (1 - x[2*i-1])^2)'"
POWELL = (
    "formula = 'sum(i, 1, n/4, (x[4*i-3] + 10*x[4*i-2])^2 + 5*(x[4*i-1] - x[4*i])^2"
    " + (x[4*i-2] - 2*x[4*i-1])^4 + 10*(x[4*i-3] - x[4*i])^4)'"
)
SQUARES = "formula = 'sum(i, 1, n, (x[i] - i)^2/2)'"
HUBER = "formula = 'sum(i, 1, n, if(abs(x[i] - i) <= 1, (x[i] - i)^2/2, abs(x[i] - i) - 0.5))'"


@dataclass(frozen=True)
class Study:
    solver: str = built_in("sagd")
    n: int = 10
    problem: str = "name = 'rosenbrock'"
    replications: int = 256
    noise: str = "sigma = 0.1"
    top: str = ""

    @property
    def runs(self) -> int:
        return self.replications * (64 if GAINS in self.solver else 1)

    @property
    def iterations(self) -> int:
        return max(1000, round(STEPS / (self.runs * (self.n + 4))))

    def text(self, iterations: int) -> str:
        return (
            f"{self.top}\nreplications = {self.replications}\n[[problem]]\n{self.problem}\n"
            f"n = {self.n}\nx0 = 0.5\n[noise]\n{self.noise}\n[[solver]]\n{self.solver}\n"
            f"[stop]\nmax_iterations = {iterations}\n[record]\ntrajectory = []\n"
        )


def sized(study: Study, n: int) -> Study:
    return replace(study, n=n, replications=16 if n >= 1000 else study.replications)


def rows() -> dict[str, tuple[Study, Study]]:
    found = {}
    methods = {"adam": ADAM, "rmsprop": RMSPROP, "momentum": MOMENTUM}
    for name, written in (methods | {"sagd": SAGD, "spsa": SPSA, "kesten": KESTEN}).items():
        for n in (2, 10, 1000) if name in methods else (10,):
            found[f"{name}, n = {n}"] = sized(Study(written), n), sized(Study(built_in(name)), n)
    found["clipped over built-in momentum"] = Study(CLIPPED), Study(built_in("momentum"))
    scheduled = Study(built_in("sa", "step_formula = 'a*(1 + cos(pi*k/(1 + max_iterations)))/2'"))
    found["step_formula over sagd"] = scheduled, Study()
    for solver in ("sagd", "mmgd"):
        for name, text in {"rosenbrock": ROSENBROCK, "powell_singular": POWELL}.items():
            twin = Study(built_in(solver), 12, f"name = '{name}'")
            found[f"{name} as a formula, {solver}"] = replace(twin, problem=text), twin
    formula = Study(problem=ROSENBROCK, n=12, replications=512)
    found["a formula, 4 replications over 512"] = replace(formula, replications=4), formula
    found["a formula, n = 2,000 over 12"] = sized(formula, 2000), formula
    mmgd = Study(built_in("mmgd"))
    found["mmgd in a box"] = replace(mmgd, problem=mmgd.problem + "\nlower = -9\nupper = 9"), mmgd
    found["mmgd with averaging"] = Study(built_in("mmgd", "averaging = true")), mmgd
    alone = Study("name = 'sagd'\na = 1e-4", replications=4096)
    heavy = "sigma = 0.1\ndistribution = 'student_t'\ndf = 5"
    found["student_t, not shared"] = replace(alone, noise=heavy), alone
    found["philox, not shared"] = replace(alone, top="generator = 'philox'"), alone
    found["Huber over squares"] = Study(problem=HUBER), Study(problem=SQUARES)
    return found


def processor_seconds(command: list[str], environment: dict[str, str]) -> float:
    """User and system time together, since the system only estimates its split."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run(command, check=True, env=os.environ | environment)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


@dataclass(frozen=True)
class Clock:
    monro: Path
    simd: str
    folder: Path

    def seconds(self, study: Study, iterations: int) -> float:
        path = self.folder / "study.toml"
        path.write_text(study.text(iterations))
        flags = ["--force", "--quiet", "--threads=1", f"--simd={self.simd}"]
        command = [str(self.monro), "run", str(path), *flags, "-o", f"{path}.h5"]
        return processor_seconds(command, {})

    def nanoseconds(self, study: Study) -> float:
        seconds = self.seconds(study, study.iterations) - self.seconds(study, 0)
        return 1e9 * seconds / (study.runs * study.iterations)


def time_rows(pairs: dict[str, tuple[Study, Study]], description: str) -> None:
    parser = argument_parser(description)
    parser.add_argument("--simd", default="auto")
    parser.add_argument("--repeats", type=int, default=7)
    parser.add_argument("--only", default="", help="a regular expression for the rows to time")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=arguments.folder) as folder:
        clock = Clock(arguments.monro.resolve(), arguments.simd, Path(folder))
        for name, (one, other) in pairs.items():
            if not re.search(arguments.only, name):
                continue
            rounds = [
                (clock.nanoseconds(one), clock.nanoseconds(other)) for _ in range(arguments.repeats)
            ]
            ratio = (
                statistics.median(a / b for a, b in rounds) * other.n / one.n
            )  # for each variable
            mine, theirs = map(min, zip(*rounds, strict=True))
            print(f"{name:40} {mine:8.2f} {theirs:8.2f} {ratio:6.2f} x", flush=True)


if __name__ == "__main__":
    time_rows(rows(), __doc__)
