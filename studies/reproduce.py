"""Reruns the papers' experiments, and prints each printed figure beside Monro's with a verdict."""

import argparse
import csv
import math
import random
import statistics
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial
from pathlib import Path

STUDIES = Path(__file__).resolve().parent
PAPERS = {
    "japundzic-2012": "Japundžić (2012)",
    "xu-dai-2008": "Xu and Dai (2008)",
    "chen-wild-2015": "Chen and Wild (2015)",
    "luzanin-2018": "Lužanin, Stojkovska and Kresoja (2018)",
}
RESAMPLES = 4000

Row = dict[str, str]  # by column heading


@dataclass(frozen=True)
class Mean:
    """A sample mean with its 95% interval."""

    value: float
    low: float
    high: float

    @staticmethod
    def of(values: list[float]) -> "Mean":
        if len(values) < 2:
            return Mean(values[0] if values else math.inf, -math.inf, math.inf)
        value = statistics.fmean(values)
        spread = math.hypot(*(v - value for v in values)) / math.sqrt(len(values) - 1)
        half = 1.96 * spread / math.sqrt(len(values))
        return Mean(value, value - half, value + half)

    def __str__(self) -> str:
        return f"{self.value:.4g} [{self.low:.4g}, {self.high:.4g}]"


@dataclass
class Cell:
    settings: Row = field(default_factory=dict)
    errors: defaultdict[str, list[float]] = field(default_factory=lambda: defaultdict(list))

    def has(self, wanted: str) -> bool:
        pairs = (setting.split("=") for setting in wanted.split())
        return all(same_value(self.settings[key], value) for key, value in pairs)

    def share(self, status: str) -> float:
        return len(self.errors[status]) / sum(map(len, self.errors.values()))

    def survivors(self) -> list[float]:
        return self.errors["converged"] + self.errors["exhausted"]


def same_value(a: str, b: str) -> bool:
    try:
        return float(a) == float(b)
    except ValueError:
        return a == b


@dataclass
class Study:
    name: str
    cells: list[Cell]

    def cell(self, wanted: str) -> Cell:
        return next(cell for cell in self.cells if cell.has(wanted))

    def mean(self, wanted: str) -> Mean:
        return Mean.of(self.cell(wanted).survivors())

    def printed(self) -> list[Row]:
        with (STUDIES / "printed.csv").open(encoding="utf-8") as file:
            return [row for row in csv.DictReader(file) if row["study"] == self.name]


def run_study(monro: str, name: str, flags: list[str]) -> Study:
    with tempfile.TemporaryDirectory() as folder:
        result = str(Path(folder) / "result.h5")
        run = [monro, "run", str(STUDIES / f"{name}.toml"), "-o", result, "--quiet"]
        subprocess.run([*run, "--set", "record.trajectory=[]", *flags], check=True)
        export = [monro, "export", result, "--format", "csv"]
        text = subprocess.run(export, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout
    cells: defaultdict[str, Cell] = defaultdict(Cell)
    for row in csv.DictReader(text.splitlines()):
        cells[row["cell"]].settings = row
        cells[row["cell"]].errors[row["status"]].append(float(row["error"]))
    return Study(name, list(cells.values()))


def could_print(values: list[float], runs: int, printed: str) -> bool:
    """Is the figure within the central 99% of the means of as many runs as the paper made?

    Resampling, unlike a normal interval, is also right for heavy tails.
    """
    draws = random.Random(0)
    means = sorted(math.fsum(draws.choices(values, k=runs)) / runs for _ in range(RESAMPLES))
    low, high = means[RESAMPLES // 200], means[-1 - RESAMPLES // 200]
    rounding = 0.5 * 10.0 ** int(Decimal(printed).as_tuple().exponent)
    return low - rounding <= float(printed) <= high + rounding


def mean_errors(study: Study) -> Iterator[Row]:
    for printed in study.printed():
        cell = study.cell(printed["cell"])
        errors, runs = cell.survivors(), int(printed["runs"])
        if not errors or not could_print(errors, runs, printed["printed"]):
            verdict = "differs"
        elif (1 - cell.share("diverged")) ** runs < 0.01:
            verdict = "only the survivors agree"
        else:
            verdict = "agrees"
        yield {
            "cell": printed["cell"],
            "printed mean": printed["printed"],
            "Monro's mean": str(Mean.of(errors)),
            "median": f"{statistics.median(errors + cell.errors['diverged']):.4g}",
            "diverged": f"{cell.share('diverged'):.1%}",
            "verdict": verdict,
        }


def squared_errors(study: Study) -> Iterator[Row]:
    """The paper prints "fail" where none of its runs converged."""
    for printed in study.printed():
        cell = study.cell(printed["cell"])
        squares = [error * error for error in cell.errors["converged"]]
        runs, share = int(printed["runs"]), cell.share("converged")
        fails = (1 - share) ** runs > 0.5
        if printed["printed"] == "fail":
            verdict = "both fail" if fails else "only the paper fails"
        elif fails:
            verdict = "only Monro fails"
        else:
            agrees = could_print(squares, max(1, round(share * runs)), printed["printed"])
            verdict = "agrees" if agrees else "both converge, MSE differs"
        yield {
            "cell": printed["cell"],
            "printed MSE": printed["printed"],
            "Monro's MSE": str(Mean.of(squares)) if squares else "none",
            "converged": f"{share:.1%}",
            "verdict": verdict,
        }


def claim(cell: str, printed: str, values: dict[str, Mean], holds: bool) -> Row:
    shown = {name: str(value) for name, value in values.items()}
    return {"cell": cell, "printed": printed, **shown, "verdict": "agrees" if holds else "differs"}


def noise_levels(study: Study) -> list[str]:
    found = (f"mode={cell.settings['mode']} sigma={cell.settings['sigma']}" for cell in study.cells)
    return list(dict.fromkeys(found))


def stars_against_rg(study: Study) -> Iterator[Row]:
    for noise in noise_levels(study):
        means = {name: study.mean(f"{noise} solver={name}") for name in ("stars", "rg")}
        stars, rg = means.values()
        if float(study.cell(noise).settings["sigma"]) < 1e-5:
            yield claim(noise, "alike", means, stars.low < rg.high and rg.low < stars.high)
        else:
            yield claim(noise, "STARS is closer", means, stars.high < rg.low)


def additive_accuracy(n: float, sigma: float) -> float:
    return 6 * math.sqrt(2) * sigma * (n + 4) / 5  # 4.9


def multiplicative_accuracy(n: float, sigma: float) -> float:
    return (27 * math.sqrt(3) / 16 + 2 * (n + 1)) * (sigma**2 + 1 / 6) * (n + 4)  # 5.8


def stars_against_theory(accuracy: Callable[[float, float], float], study: Study) -> Iterator[Row]:
    for cell in study.cells:
        n, sigma = cell.settings["n"], cell.settings["sigma"]
        predicted, mean = accuracy(float(n), float(sigma)), Mean.of(cell.survivors())
        printed = f"under a tenth of {predicted:.3g}"
        yield claim(f"n={n} sigma={sigma}", printed, {"stars": mean}, mean.high < predicted / 10)


def stars_against_all(study: Study) -> Iterator[Row]:
    names = dict.fromkeys(cell.settings["solver"] for cell in study.cells)
    for noise in noise_levels(study):
        means = {name: study.mean(f"{noise} solver={name}") for name in names}
        best = all(means["stars"].high < means[name].low for name in names if name != "stars")
        yield claim(noise, "STARS is closest", means, best)


COMPARISONS: dict[str, Callable[[Study], Iterator[Row]]] = {
    **{f"japundzic-2012-table-{table}": mean_errors for table in range(1, 7)},
    "xu-dai-2008-table-2": mean_errors,
    "xu-dai-2008-table-3": mean_errors,
    "chen-wild-2015-figure-6.1": stars_against_rg,
    "chen-wild-2015-figure-6.2-additive": partial(stars_against_theory, additive_accuracy),
    "chen-wild-2015-figure-6.2-multiplicative": partial(
        stars_against_theory, multiplicative_accuracy
    ),
    "chen-wild-2015-figure-6.3": stars_against_all,
    "luzanin-2018-theta": squared_errors,
}


def markdown(name: str, rows: list[Row]) -> str:
    lines = [list(rows[0]), *(list(row.values()) for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    table = "".join(f"| {' | '.join(map(str.ljust, line, widths))} |\n" for line in lines)
    counts = Counter(row["verdict"] for row in rows).most_common()
    tally = "; ".join(f"{verdict}: {count}" for verdict, count in counts)
    return f"## {name}\n\n{table}\nOf {len(rows)}, {tally}.\n"


def page(paper: str, sections: dict[str, str]) -> str:
    head = (
        f"# {PAPERS[paper]}, printed and rerun\n\n"
        "`scripts/reproduce --update` writes this page. Each heading names a study in this\n"
        "folder. [The manual](../docs/reproduction.md) has the findings, and explains the tables.\n"
    )
    return "\n".join([head, *(text for name, text in sections.items() if name.startswith(paper))])


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/reproduce", description=__doc__)
    parser.add_argument("only", nargs="*", help="parts of study names, such as xu-dai")
    parser.add_argument("--monro", default="monro", help="the command to run")
    parser.add_argument("--replications", type=int, help="in place of each study's own number")
    parser.add_argument("--update", action="store_true", help="rewrite the pages in studies/")
    options = parser.parse_args()
    names = [name for name in COMPARISONS if any(part in name for part in options.only or [""])]
    if not names:
        parser.error(f"no study has such a name; they are {', '.join(COMPARISONS)}")
    if options.update and (options.only or options.replications is not None):
        parser.error("--update needs every study at its full size")
    flags = []
    if options.replications is not None:
        flags = ["--set", f"replications={options.replications}"]

    sections = {}
    for name in names:
        try:
            study = run_study(options.monro, name, flags)
        except subprocess.CalledProcessError as error:
            sys.exit(error.returncode)  # the command has said why
        except FileNotFoundError as error:
            sys.exit(f"cannot run {error.filename}")
        sections[name] = markdown(name, list(COMPARISONS[name](study)))
        print(sections[name], flush=True)
    if options.update:
        for paper in PAPERS:
            (STUDIES / f"{paper}.md").write_text(page(paper, sections), encoding="utf-8")


if __name__ == "__main__":
    main()
