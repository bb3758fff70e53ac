"""The report's parts for a design, and its note on cells whose options cannot be weighed."""

import re

import numpy as np
from designs import design_study
from results import frame, small_study
from test_report import load_in_browser

STEEP = """name = "sagd"
a = { from = 1e-3, to = 1e3, scale = "log" }
A = { from = 1, to = 1e5, scale = "log" }
alpha = { from = 0.6, to = 0.61 }"""


def within(values, part):
    ends = "-inf to inf" if part == "anywhere" else part.replace("−", "-")
    return values.between(*map(float, ends.split(" to ")))


def test_a_design_gets_curves_parts_a_pair_and_its_losses(monro):
    path = monro.result(design_study(STEEP, points=256))
    seen = load_in_browser(monro, path)
    texts, cells = seen["texts"], frame(monro, "summary", path)
    assert [seen["counts"][part] for part in ("sensitivity", "ranges", "maps")] == [3, 1, 0]
    assert "A and a interact most" in texts["ranges"]

    parts = re.findall(r"near the best: (.*)\nsafe: (.*)", texts["ranges"])
    assert parts[2] == ("anywhere", "anywhere")
    best, safe = (
        within(cells["a"], a) & within(cells["A"], A) for a, A in zip(*parts[:2], strict=True)
    )
    lost = cells["diverged"] / cells["runs"]
    assert lost[safe].mean() < 0.05 and lost[~safe].mean() > 0.25
    assert safe[best].all()
    assert cells["median"][best].median() < cells["median"].median() / 10

    slices = re.findall(r"([\d.]+)% lost", texts["outcomes"].split("By a\n")[1])[:8]
    expected = lost.groupby(np.floor(8 * np.log10(1e3 * cells["a"]) / 6)).mean()
    np.testing.assert_allclose(np.array(slices, float), 100 * expected, atol=1)
    leader = frame(monro, "compare", path).iloc[0]
    assert f"{leader['a']:.4g}" in texts["best"].split("Median")[0]


def test_designs_beside_lists_counts_and_a_grid(monro):
    sampled = 'name = "sa"\nstep = ["harmonic", "min_max"]\nm = { from = 1, to = 3 }'
    study = design_study(sampled, 'name = "sgd"\na = [0.1, 0.2]', sigma="[0.5, 1]")
    texts = load_in_browser(monro, monro.result(study))["texts"]
    assert "taken over all values of sigma and step" in texts["ranges"]
    assert "under 64 points" in texts["sensitivity"]


def test_cells_that_cannot_be_analysed_get_a_note(monro):
    lost = small_study("a = [1e200, 1e250]\nA = [0, 1]")
    texts = load_in_browser(monro, monro.result(lost))["texts"]
    assert "Which options matter cannot be told. dejong1/sagd: left out" in texts["sensitivity"]


def test_a_field_is_spoken_of_by_its_residual(monro):
    field = 'label = "turn"\nfield = "[x1 + x2, x2 - x1]"\nx0 = [1, 1]'
    path = monro.result(small_study(problem=f'{field}\n[[problem]]\nname = "dejong1"'))
    texts = load_in_browser(monro, path, "--where", "cell!=3")["texts"]
    assert "Median final squared residual" in texts["best"]
    assert "The squared residual falls from" in texts["solution"]
    for command in ("curves", "rate", "profile"):
        for problem, named in (("turn", True), ("dejong1", False)):
            shown = monro(command, path, "--where", f"problem={problem}", "--format", "table")
            assert ("squared residual" in shown.stdout + shown.stderr) == named
