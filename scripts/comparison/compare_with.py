"""Runs seeded random studies with an earlier Monro and with today's, and compares every dataset bit
for bit. A cell may differ only if one of its revisions does. Runs that blow_up now judges to have
diverged are allowed for. The exit status is 1 if a cell differs otherwise, or if today's build does
not finish a study that the earlier one did."""

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from differences import changes
from random_studies import Manual, Studies, write_table

ROOT = Path(__file__).resolve().parents[2]
MOST_DRAWS = 200


def build(source: Path) -> Path:
    script = "source scripts/setup.sh && build_monro"
    subprocess.run(["bash", "-euc", script], cwd=source, stdout=sys.stderr, check=True)
    return source / "build" / "monro"


def program_of(commit: str) -> Path:
    if Path(commit).is_file():
        return Path(commit).resolve()
    command = ["git", "rev-parse", "--verify", "--quiet", commit + "^{commit}"]
    name = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout.strip()
    if not name:
        sys.exit(f"compare-with: {commit} is neither a commit nor a program")
    source = ROOT / "build-compare" / name
    source.mkdir(parents=True, exist_ok=True)
    archive = subprocess.check_output(["git", "archive", name], cwd=ROOT)
    subprocess.run(["tar", "-x"], input=archive, cwd=source, check=True)
    return build(source)


def run(monro: Path, study: Path, output: Path) -> str | None:
    """Gives the reason if the study does not finish."""
    command = [str(monro), "run", study.name, "-o", output.name, "--force", "-q", "--threads", "1"]
    try:
        done = subprocess.run(command, cwd=study.parent, capture_output=True, text=True, timeout=20)
    except subprocess.TimeoutExpired:
        return "no end within 20 s"
    said = done.stderr.strip().rpartition("\n")[2]
    return f"status {done.returncode}: {said}" if done.returncode else None


class Comparison:
    def __init__(self, old: Path, new: Path, folder: Path, allowed: str | None) -> None:
        self.old, self.new, self.folder, self.allowed = old, new, folder, allowed
        self.counts: Counter[str] = Counter()
        self.named: Counter[str] = Counter()
        self.changed: Counter[str] = Counter()
        write_table(folder / "table.csv")

    def fail(self, study: Path, why: str) -> None:
        self.counts["failures"] += 1
        print(f"FAILED {study}: {why}", flush=True)

    def compare(self, number: int, studies: Studies) -> None:
        study = self.folder / f"{number}.toml"
        old, new = self.folder / "old.h5", self.folder / "new.h5"
        solver = next(studies.solvers)
        for _ in range(MOST_DRAWS):
            study.write_text(studies.draw(solver))
            if not (reason := run(self.old, study, old)):
                break
        else:
            return self.fail(study, f"the earlier build takes no study of {solver}: {reason}")
        self.counts["studies"] += 1
        if reason := run(self.new, study, new):
            if not (self.allowed and re.search(self.allowed, reason)):
                return self.fail(study, reason)
            self.counts["refused"] += 1
            return None
        for change in changes(old, new):
            self.counts.update(cells=1, same=not change.datasets, rejudged=change.rejudged)
            self.named.update(change.revisions)
            self.changed.update(change.revisions if change.datasets else [])
            if change.datasets and not change.revisions:
                datasets = ", ".join(change.datasets)
                self.fail(study, f"cell {change.cell} ({solver}) differs in {datasets}")
        return None

    def report(self) -> None:
        for revision, cells in sorted(self.named.items()):
            print(f"{revision}: named in {cells} cells, of which {self.changed[revision]} differ")
        print(
            "{studies} studies, {cells} cells: {same} with the same bits, {rejudged} runs judged "
            "anew by blow_up, {refused} allowed refusals, {failures} failures".format_map(
                self.counts
            )
        )


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/compare-with", description=__doc__)
    add = parser.add_argument
    add("commit", metavar="COMMIT", help="is built in build-compare/; or the path of a program")
    add("--monro", type=Path, metavar="PROGRAM", help="today's program; default: build ./build")
    add("--studies", type=int, default=300, metavar="N", help="default: 300")
    add("--seed", type=int, default=0, help="of the studies; default: 0")
    add("--allow-refusal", metavar="REGEX", help="today's message for studies it rightly refuses")
    flags = parser.parse_args()
    if flags.monro and not flags.monro.is_file():
        parser.error(f"--monro: there is no program {flags.monro}")
    old = program_of(flags.commit)
    new = flags.monro.resolve() if flags.monro else build(ROOT)

    folder = Path(tempfile.mkdtemp(prefix="monro-compare-"))
    comparison = Comparison(old, new, folder, flags.allow_refusal)
    studies = Studies(Manual(old), flags.seed)
    for number in range(flags.studies):
        comparison.compare(number, studies)
    comparison.report()
    if comparison.counts["failures"]:
        return 1  # and the studies stay
    shutil.rmtree(folder)
    return 0


if __name__ == "__main__":
    sys.exit(main())
