"""What the report shows of the solution, of measures and of a result that is 0 or 1."""

import json
import re

import numpy as np
import pytest
from results import frame, small_study
from scipy.stats import binomtest
from test_report import load_in_browser

HILL = """\
formula = "90 - (x1 - 3)^2 - (x2 + 1)^2"
maximize = true
x0 = [-2, 1]
lower = [-4, -0.5]
upper = [5, inf]
x_star = [3, -0.5]"""
WELLS = 'formula = "(x1^2 - 1)^2 + x2^2"\nx0 = [0, 1]\nf_star = 0'


def page_data(monro):
    text = (monro.folder / "page.html").read_text()
    return json.loads(re.search(r'id="data">(.*?)</script>', text, re.S)[1])


def test_the_solution_is_that_of_the_runs(monro):
    path = monro.result(small_study("a = [0.01, 0.5]", 30, HILL, more="[record]\ntrajectory = []"))
    seen, runs = load_in_browser(monro, path), frame(monro, "export", path, "--where=cell=1")
    solution = page_data(monro)["solutions"][0]
    variables, ends = solution["variables"], runs[["x1", "x2"]]
    for name, share in [("q05", 0.05), ("median", 0.5), ("q75", 0.75)]:
        assert variables[name] == pytest.approx(list(ends.quantile(share)))
    assert (variables["start"], variables["x_star"]) == ([-2, 1], [3, -0.5])
    assert (variables["lower"], variables["upper"]) == ([-4, -0.5], [5, np.inf])
    assert solution["ends"]["x1"] == pytest.approx(list(runs.x1), abs=runs.x1.std() / 100)
    assert solution["f"]["gain"] == pytest.approx([runs.f.median() - 61])
    assert "The solution of cell 1" in seen["texts"]["solution"]
    assert "f rises from 61.0" in seen["texts"]["solution"]
    assert seen["counts"]["solution"] == 2


def test_many_variables_or_runs_keep_the_page_small(monro):
    for problem, runs, remark in [
        ('name = "rosenbrock"\nn = 5000', 4, "the first 200 of 5,000 variables"),
        (WELLS, 20_000, "the first 1,000 runs"),
    ]:
        study = small_study("a = [1e-3, 2e-3]", runs, problem, more="[record]\ntrajectory = []")
        path = monro.result(study, "--set=stop.max_iterations=3", "--force")
        assert remark in load_in_browser(monro, path)["texts"]["solution"]
        assert (monro.folder / "page.html").stat().st_size < 400_000


def test_a_condition_is_shown_as_a_share_with_its_exact_interval(monro):
    path = monro.result(small_study("a = [0.1, 0.2]\nA = [1, 9]", 40, WELLS))
    seen = load_in_browser(monro, path, "--of=x1<0")["texts"]
    count = (frame(monro, "export", path).groupby("cell").x1.agg(lambda x: (x < 0).sum())).min()
    low, high = binomtest(count, 40).proportion_ci()
    assert f"{100 * count / 40:g}%" in seen["best"]
    assert f"interval {100 * low:.3g}% to {100 * high:.3g}%" in seen["best"]
    assert f"{count} of 40 runs" in seen["distribution"] and "variance" not in seen["distribution"]
    assert "Share with final x1<0" in seen["maps"] and "Lines are shares" in seen["curves"]


def test_a_tuned_file_opens_on_what_it_was_tuned_for(monro):
    study = monro.study(small_study("a = { from = 0.01, to = 0.5 }", 40, WELLS))
    table = frame(monro, "tune", study, "--runs=400", "--of=x2>0.7")
    winner = table.query("winner == 'yes'").iloc[0]
    seen = load_in_browser(monro, "tuned.h5")["texts"]
    shown = " ".join(seen["winners"].split())
    assert f"Share with final x2>0.7, cell {winner.cell} {100 * winner.share:.3g}%" in shown
    assert "Finalists, by the share with final x2>0.7" in seen["best"]


def test_measures_are_listed_and_drawn(monro):
    record = """[record]
measures = { left = "x1<0", far = "norm(x) # <u>$&" }
trajectory = ["far"]"""
    path = monro.result(small_study("a = 0.1", 40, WELLS, more=record))
    seen, runs = load_in_browser(monro, path), frame(monro, "export", path)
    shown = " ".join(seen["texts"]["measures"].split())
    assert f"left x1<0 share {100 * (runs.x1 < 0).mean():g}%" in shown
    median = float(re.search(r"far norm\(x\) # <u>\$& median (\S+)", shown)[1])
    assert median == pytest.approx(np.hypot(runs.x1, runs.x2).median(), rel=5e-3)
    assert (seen["counts"]["curves"], seen["markup"]) == (1, 0)
    assert page_data(monro)["quantities"][2]["curves"]["iterations"]["median"][0] == 1
    assert "Median final far" in load_in_browser(monro, path, "--of=far")["texts"]["best"]
