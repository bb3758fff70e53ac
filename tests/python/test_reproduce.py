import importlib.util
import re
import subprocess
import sys
from pathlib import Path

SCRIPT = Path(__file__).resolve().parents[2] / "studies" / "reproduce.py"
spec = importlib.util.spec_from_file_location("reproduce", SCRIPT)
reproduce = importlib.util.module_from_spec(spec)
spec.loader.exec_module(reproduce)


def run_script(monro, *arguments):
    command = [sys.executable, SCRIPT, "--monro", monro.path, *arguments]
    return subprocess.run(command, capture_output=True, encoding="utf-8")


def test_a_printed_mean_is_judged_by_the_papers_own_number_of_runs():
    values = [0.0, 2.0] * 50  # the mean of 100 has a standard error of 0.1
    assert reproduce.could_print(values, 100, "1.20")
    assert not reproduce.could_print(values, 100, "1.35")
    assert reproduce.could_print(values, 10, "1.35")
    assert reproduce.could_print([0.44], 10, "0.4")
    assert not reproduce.could_print([0.44], 10, "0.40")


def test_every_study_runs_and_every_printed_figure_finds_its_cell(monro):
    done = run_script(monro, "--replications", "2")
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("## ") == len(reproduce.COMPARISONS)
    printed = (SCRIPT.parent / "printed.csv").read_text().splitlines()[1:]
    assert len(printed) == 250
    for line in printed:
        assert f"| {line.split(',')[1]} " in done.stdout


def test_verdicts_tell_agreement_from_disagreement(monro):
    lines = run_script(monro, "xu-dai-2008-table-2", "--replications", "128").stdout.splitlines()

    def verdict(cell):
        return next(line for line in lines if cell in line).split("|")[-2].strip()

    assert verdict("problem=p4 solver=frame1") == "agrees"
    assert verdict("problem=p1 solver=sagd") == "differs"


def test_the_papers_pages_are_complete_and_current(monro):
    pages = "".join((SCRIPT.parent / f"{paper}.md").read_text() for paper in reproduce.PAPERS)
    assert re.findall(r"^## (.*)", pages, re.MULTILINE) == list(reproduce.COMPARISONS)
    # One quick study stands for all.
    name = "xu-dai-2008-table-3"
    section = run_script(monro, name).stdout.removesuffix("\n")
    assert section.startswith(f"## {name}") and section in pages


def test_an_unknown_study_is_refused(monro):
    done = run_script(monro, "newton")
    assert done.returncode == 2
    assert "xu-dai-2008-table-3" in done.stderr
