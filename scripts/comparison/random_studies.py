"""Small random studies of all that a build of Monro lists."""

import itertools
import json
import random
import re
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

Table = dict[str, Any]

SAMPLED = ["ridge", "logistic", "aluffi_pentini", "random_rosenbrock", "formula"]
QUANTITIES = ["x", "f", "evaluations", "error", "step_size", "measured_f", "sample_size"]
# Each is a function of x1 and x2, with a parameter k. Some have kinks, plateaus or an edge.
TERMS = [
    *["k*(x2 - x1^2)^2", "(1 - x1)^2", "exp(x1 - x2)", "log(1 + exp(k*x2))", "sin(k*x1)*cos(x2)"],
    *["abs(x1 - 0.3)", "max(0, x2)^2", "min(x1^2, 1)", "sqrt(1 + x2^2)", "1/(1 + exp(-40*k*x1))"],
    *["sum(i, 1, n, i*x[i]^2)", "tanh(x1*x2)", "x1^4/k", "sqrt(max(0, x1))", "log(3 + x2)", "-50"],
]
# Each may carry m from one iteration to the next.
UPDATES = [
    "m = 0.9*m + ball(gradient(x), 2); x = x - 0.01*m",
    "g = gradient(x); m = 0.9*m + 0.1*g^2; x = 0.99*x - 0.05*g/(sqrt(m) + 1e-8)",
    "step_size = 0.3/(k + 1)^0.6; m = sign(gradient(x)); x = x - step_size*m",
    "m = gradient(x); x = x - m; output = running_mean(x)",
    "m = signs(n); x = x - 0.01*(value(x + 0.1*m) - again(x - 0.1*m))*m",
]


class Option(NamedTuple):
    name: str
    default: str
    rule: str


class Manual:
    """What `monro list` prints."""

    def __init__(self, monro: Path) -> None:
        self._monro = monro
        self._pages: dict[str, dict[str, str]] = {}
        solvers, problems = self._print().split("\nProblems\n")
        self.solvers: list[str] = re.findall(r"^  (\w+) ", solvers, re.M)
        self.problems: list[str] = re.findall(r"^  (\w+) ", problems, re.M)

    def _print(self, *words: str) -> str:
        return subprocess.check_output([self._monro, "list", *words], text=True)

    def section(self, name: str, title: str) -> str:
        """Of the page of `name`: its own section, or that of a part such as `step = "kesten"`."""
        if name not in self._pages:
            sections = re.sub(r"\n {12,}", " ", self._print(name)).split("\n\n")
            self._pages[name] = {re.split("[:\n]", text)[0]: text for text in sections}
        return self._pages[name].get(title, "")

    def options(self, name: str, title: str) -> list[Option]:
        pattern = r"^    (\w+) = (the problem's(?:, or \S+)?|\S+) +(.*)"
        return [Option(*found) for found in re.findall(pattern, self.section(name, title), re.M)]


def toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml, value)) + "]"
    return json.dumps(value)


class Studies:
    """Draws studies of one problem and one solver. The build may refuse some."""

    def __init__(self, manual: Manual, seed: int) -> None:
        self._manual = manual
        self._dice = random.Random(seed)
        self._problems = self._in_turn(manual.problems + 3 * SAMPLED + 5 * ["formula"])
        # These are families, with many parts to choose from.
        self.solvers = self._in_turn(manual.solvers + 8 * ["sa"] + 3 * ["saa", "retrospective"])

    def _in_turn(self, names: list[str]) -> Iterator[str]:
        rounds = (self._dice.sample(names, len(names)) for _ in itertools.count())
        return itertools.chain.from_iterable(rounds)

    def _one_of(self, *values: Any) -> Any:
        return self._dice.choice(values)

    def _some_of(self, chance: float, **values: Any) -> Table:
        return {key: value for key, value in values.items() if self._dice.random() < chance}

    def _number(self, option: Option) -> float:
        if "an integer" in option.rule:
            least = re.search(r"an integer (?:in \[|>= )(\d+)", option.rule)
            return int(least[1] if least else 1) + int(self._one_of(0, 1, 3, 12))
        if bounds := re.search(r"in [(\[]([-\d.e]+), (1|0\.\d+)[)\]]", option.rule):
            return round(self._dice.uniform(float(bounds[1]), float(bounds[2])), 3)
        usual = float(option.default) if re.fullmatch(r"[\d.]+(e-\d+)?", option.default) else 1
        return (usual or 0.1) * float(self._one_of(0.03, 0.3, 1.5, 4))

    def _options(self, name: str, title: str) -> Table:
        table: Table = {}
        for option in self._manual.options(name, title):
            choice = option.default
            if choices := re.search(r"one of (.*)", option.rule):
                choice = table[option.name] = self._dice.choice(choices[1].split(", "))
            elif option.default in ("true", "false"):
                table |= self._some_of(0.3, **{option.name: option.default == "false"})
            elif not self._manual.section(name, f'{option.name} = "{choice}"'):
                needed = option.default.startswith(("the problem's", "(required)"))
                table |= self._some_of(
                    0.8 if needed else 0.2, **{option.name: self._number(option)}
                )
            table |= self._options(name, f'{option.name} = "{choice}"')
        return table

    def _formula(self, sampled: bool) -> Table:
        terms = ["x1^2 + x2^2/k", *self._dice.sample(TERMS, self._dice.randint(1, 3))]
        table: Table = {"label": "own", "n": 2, "x0": self._one_of([0.5, -1.0], [-1.2, 1], [0, 0])}
        if sampled or self._dice.random() < 0.3:
            terms.append(self._one_of("z*x1", "(x2 - z)^2", "abs(x1 - z)"))
            law = self._one_of("normal", "uniform", "laplace")
            table |= {"random": {"z": {"distribution": law, "sd": 0.5}}, "reference_samples": 32}
            table |= self._some_of(0.5, batch_size=3)
        table |= {"formula": " + ".join(terms), "parameters": {"k": self._one_of(2, [1, 30])}}
        return table | self._some_of(0.2, f_star=-1)

    def _problem(self, name: str, sampled: bool) -> Table:
        if name == "formula":
            table = self._formula(sampled)
        else:
            table = {"name": name} | self._options(name, name)
            table |= self._some_of(0.25, x0=self._one_of(0.3, -0.7, 2))
        if "synthetic" in self._manual.section(name, name):
            synthetic = {"rows": 40, "features": 3, "seed": self._dice.randrange(9)}
            table |= self._one_of({"synthetic": synthetic}, {"data": "table.csv", "response": "y"})
        elif "(any" in self._manual.section(name, name):
            table |= self._some_of(0.6, n=self._one_of(1, 2, 4, 8, 12))
        boxes: list[Table] = [{"lower": 0.2}, {"lower": -0.5, "upper": 0.5}, {"upper": 1e3}]
        box: Table = self._one_of({}, {}, {}, {}, {}, *boxes)
        return table | box | ({"x0": 0.3} if box else {})

    def _noise(self) -> Table:
        law = self._one_of("uniform", "laplace", "student_t", "cauchy")
        noise = {"sigma": self._one_of(0.01, 0.3, [0, 1])}
        noise |= self._some_of(0.3, distribution=law, mode="multiplicative", samples=3)
        return noise | ({"df": 4} if noise.get("distribution") == "student_t" else {})

    def _record(self) -> Table:
        kept = self._dice.sample([*QUANTITIES, "measured_gradient"], self._dice.randint(0, 8))
        rows: Table = self._one_of({}, {}, {"every": 3}, {"points": 6})
        return rows | self._some_of(0.8, trajectory=kept) | self._some_of(0.2, precision="float32")

    def draw(self, solver: str) -> str:
        options = self._options(solver, solver)
        sampled = "schedule" in options
        name = self._dice.choice(SAMPLED) if sampled else next(self._problems)
        if sampled:
            options["N"] = self._one_of(16, 40)
        elif solver == "equations":
            options |= {"start": "m = 0", "update": self._dice.choice(UPDATES)}
        elif "a" in options:
            options["a"] = [options["a"], 1e-3]
        budget = {"max_evaluations": 4000 if sampled else 300}
        iterations = {"max_iterations": self._one_of(1, 25, 70, [8, 40])}
        stop = self._one_of(iterations, iterations, budget, iterations | budget)
        study = {
            "seed": self._dice.randrange(1000),
            "replications": self._one_of(3, 9, 20) if sampled else self._one_of(3, 9, 20, 67),
            **self._some_of(0.25, generator="philox", common_random_numbers=False),
            "problem": [self._problem(name, sampled)],
            **self._some_of(0.2 if name in SAMPLED[:-1] or sampled else 0.9, noise=self._noise()),
            "solver": [{"name": solver} | options],
            "stop": stop | self._some_of(0.25, tolerance=0.3, diverged_above=5),
            "record": self._record(),
        }
        return "".join(f"{key} = {toml(value)}\n" for key, value in study.items())


def write_table(path: Path) -> None:
    """The data of ridge and logistic, with one column far from 0."""
    dice = random.Random(0)
    rows = [(dice.gauss(0, 1), dice.gauss(20, 2), dice.randrange(2)) for _ in range(40)]
    path.write_text("u,v,y\n" + "".join(f"{u:.3f},{v:.3f},{y}\n" for u, v, y in rows))
