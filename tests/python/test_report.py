import html
import json
import re
import subprocess
import tomllib
from pathlib import Path

import h5py
import numpy as np
import pytest
from conftest import lacks, needs
from results import AWKWARD, MIXED, frame, make_pending, small_study

STUDIES = Path(__file__).resolve().parents[2] / "studies"

# Notes what the page first shows, then presses every button and a few cells.
PROBE = """
<script>
(async () => {
  const seen = { errors: [], texts: {}, counts: {} };
  addEventListener("error", (event) => seen.errors.push(event.message));
  await null;
  for (const part of document.querySelectorAll("header, #warnings, section")) {
    seen.texts[part.id] = part.innerText;
    const charts = [...part.querySelectorAll("canvas")].filter((one) => Chart.getChart(one));
    seen.counts[part.id] = charts.length + part.querySelectorAll("svg").length;
  }
  const isCard = (one) => one.offsetHeight > 0 && getComputedStyle(one).borderTopWidth !== "0px";
  const content = "canvas, svg, table, pre, .figure, .bars";
  const isBare = (one) => isCard(one) && !one.querySelector(content);
  seen.bare = [...document.querySelectorAll("section")].filter(isBare).map((one) => one.id);
  seen.stars = document.querySelectorAll(".star").length;
  seen.markup = document.querySelectorAll("img, u").length;
  const scrolls = (one) => getComputedStyle(one).overflow === "auto";
  seen.hidden = [...document.querySelectorAll("main *")].filter(scrolls).length;
  // A headless window is at least 500 wide, so the page is narrowed within it.
  document.body.style.width = "360px";
  dispatchEvent(new Event("resize"));
  const sticksOut = (one) => one.getBoundingClientRect().right > 360;
  seen.wide = [...document.querySelectorAll("td, button, pre, svg")].filter(sticksOut).length;
  document.querySelector("#statistic button:last-child")?.click();
  seen.texts.switched = document.getElementById("best").innerText;
  for (const [selector, most] of [["button", 30], ["#best tbody tr", 3], ["svg g", 3]]) {
    for (let i = 0; i < most; ++i) {
      document.querySelectorAll(selector)[i]?.dispatchEvent(new Event("click"));
      await null;
    }
  }
  document.body.textContent = JSON.stringify(seen);
})();
</script>
"""


def load_in_browser(monro, result, *options):
    monro("report", result, "-o", "page.html", *options)
    page = monro.folder / "page.html"
    page.write_text(page.read_text().replace("</body>", PROBE + "</body>"))
    browser = needs("google-chrome", "chromium", "chromium-browser", name="Chromium")
    if browser.startswith("/snap/") or b"/snap/" in Path(browser).read_bytes()[:4096]:
        lacks("a Chromium that is no snap, since a snap cannot read /tmp")
    flags = "--headless --no-sandbox --disable-gpu --disable-background-networking --dump-dom"
    done = subprocess.run(
        [
            browser,
            *flags.split(),
            "--window-size=500,800",
            "--enable-logging=stderr",
            f"--user-data-dir={monro.folder / 'browser'}",
            page.as_uri(),
        ],
        capture_output=True,
        text=True,
        timeout=120,
        check=True,
    )
    # Script errors and refused requests both reach the console.
    assert [line for line in done.stderr.splitlines() if ":CONSOLE" in line] == []
    seen = json.loads(html.unescape(re.search(r"<body[^>]*>(\{.*\})", done.stdout)[1]))
    assert (seen["errors"], seen["hidden"], seen["wide"], seen["bare"]) == ([], 0, 0, [])
    assert not re.search(r"NaN|undefined|Infinity|\[object", " ".join(seen["texts"].values()))
    return seen


def test_the_quickstart_leads_with_its_best_cell(monro):
    monro("run", STUDIES / "quickstart.toml", "--quiet")
    seen = load_in_browser(monro, "quickstart.h5")
    best = frame(monro, "compare", "quickstart.h5").iloc[0]
    assert f"{best['median']:#.3g}" in seen["texts"]["best"].split("interval")[0]
    assert "95% confidence" in seen["texts"]["best"]
    assert [seen["counts"][part] for part in ["curves", "maps", "sensitivity"]] == [1, 6, 4]
    assert (
        f"cell {best.cell}" in seen["texts"]["best"]
        and f"cell {best.cell}" in seen["texts"]["curves"]
    )
    steadiest = frame(monro, "compare", "quickstart.h5", "--statistic=variance").cell[0]
    assert f"Variance of the final error, cell {steadiest}" in seen["texts"]["switched"]
    assert "diverged" in seen["texts"]["outcomes"]
    assert seen["texts"]["study"].count("[[solver]]") == 1


def test_several_problems_and_solvers_get_profiles(monro):
    seen = load_in_browser(monro, monro.result(MIXED))
    assert "4 scenarios" in seen["texts"]["overview"]
    assert seen["counts"]["profiles"] == 1


def test_labels_and_the_study_stay_text(monro):
    label, comment = '<b>&"<u><img src=x>', "# </script><!-- <u> {{data}}"
    study = small_study(f"a = [0.1, 0.2]\nA = [0, 1]\nlabel = '{label}'", more=comment)
    seen = load_in_browser(monro, monro.result(study))
    assert label in seen["texts"]["header"]
    assert comment in seen["texts"]["study"]
    assert seen["markup"] == 0


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("one run", "Too few runs"),
        ("all diverged", "Every run diverged"),
        ("unknown f*", "Median final f"),
        ("exact zeros", "Median final error"),
    ],
)
def test_awkward_results_are_drawn(monro, name, text):
    assert text in load_in_browser(monro, monro.result(AWKWARD[name]))["texts"]["best"]


def test_one_cell_gets_its_distribution_and_no_ranking(monro):
    path = monro.result(small_study("a = 0.1", 50))
    seen, row = load_in_browser(monro, path), frame(monro, "summary", path).iloc[0]
    assert "verdict" not in seen["texts"]["best"] and "worse" not in seen["texts"]["best"]
    assert seen["counts"]["distribution"] == 1
    shown = dict(re.findall(r"(mean|variance)\s+(\S+)", seen["texts"]["distribution"]))
    for name in ["mean", "variance"]:
        assert float(shown[name].replace("−", "-")) == pytest.approx(row[name], rel=5e-3)


def test_values_that_differ_far_from_zero_get_their_digits(monro):
    problem = 'label = "low"\nformula = "x1^2 - 78.33"\nx0 = [1]'
    path = monro.result(
        small_study("a = [0.3, 0.4, 0.5, 0.7]", 40, problem), "--set=stop.max_iterations=200"
    )
    values = re.findall(r"−78\.\d+", load_in_browser(monro, path)["texts"]["best"])
    assert len(set(values)) > 6
    assert (
        "Q90 of the f after 9"
        in load_in_browser(monro, path, "--statistic=q90", "--budget=9")["texts"]["best"]
    )


def numbers_in(text):
    return [float(one.replace("−", "-")) for one in re.findall(r"−?\d+\.\d+(?:e−?\d+)?", text)]


def test_an_error_far_from_zero_keeps_its_intervals_and_neighbours_apart(monro):
    problem = 'formula = "x1^2 + 1712.8"\nx0 = [1]\nf_star = 0'
    path = monro.result(small_study("a = [0.3, 0.4, 0.5, 0.7]", 200, problem))
    seen, ranking = load_in_browser(monro, path)["texts"], frame(monro, "compare", path)
    best = frame(monro, "summary", path).iloc[ranking.cell[0]]
    for name, interval in [("median", "median"), ("mean", "ci")]:
        exact = [best[name], best[interval + "_low"], best[interval + "_high"]]
        shown = numbers_in(seen["distribution"].split(name)[1])[:3]
        assert shown == pytest.approx(exact, abs=(exact[2] - exact[1]) / 20)
    rows = [float(text) for text in re.findall(r"([\d.]+)\s+(?:lost\s*)?0/200", seen["best"])]
    assert rows == pytest.approx(list(ranking["median"]), abs=np.diff(ranking["median"]).min())
    assert len(set(rows)) == 4


TUNABLE = """\
replications = 50
stop = { max_iterations = 30 }
noise = { sigma = [0.1, 2] }
problem = { name = "dejong1" }

[[solver]]
name = "sagd"
label = "<u>own"
a = { from = 1e-3, to = 10, scale = "log" }
averaging = [false, true]

[[solver]]
name = "sagd"
label = "wild"
a = [1e5, 1e6]
"""


def test_a_tuned_file_shows_its_winners_and_weighs_no_options(monro):
    table = frame(monro, "tune", monro.study(TUNABLE), "--runs=2000", "--statistic=q75")
    seen = load_in_browser(monro, "tuned.h5", "--where=sigma=2")
    shown = " ".join(seen["texts"]["winners"].split())
    winner = table.query("winner == 'yes' and sigma == 2").iloc[0]
    chosen = tomllib.loads((monro.folder / "tuned.toml").read_text())["solver"][1]
    assert f"<u>own a {chosen['a']} averaging {str(chosen['averaging']).lower()} " in shown
    assert f"Q75 of the final error, cell {winner.cell}" in shown
    assert f"{winner.a_from:g} to {winner.a_to:g}" in shown
    assert "wild None" in shown and "no winner" in seen["texts"]["warnings"]
    assert seen["texts"]["best"].count(", winner") == 1
    assert seen["texts"]["sensitivity"] == "" and seen["markup"] == 0

    # Earlier releases wrote the same file, but for the record of the search.
    with h5py.File(monro.folder / "tuned.h5", "r+") as file:
        del file.attrs["monro_tuning"], file["checksums"].attrs["monro_tuning"]
        file.attrs["format_additions"] = 3
    seen = load_in_browser(monro, "tuned.h5")
    assert "look like the finalists" in seen["texts"]["sensitivity"]
    assert "dejong1, sigma = 0.1" in seen["texts"]["overview"]
    assert seen["texts"]["winners"] == "" and seen["counts"]["sensitivity"] == 0


def test_no_card_is_empty_and_booleans_are_words(monro):
    other = '[[solver]]\nname = "nelder_mead"\n[record]\ntrajectory = []'
    study = small_study("a = [0.1, 0.2]\nA = [0, 1]\naveraging = [false, true]", more=other)
    seen = load_in_browser(monro, monro.result(study))
    assert "no trajectory" in seen["texts"]["curves"] and "None of" in seen["texts"]["outcomes"]
    assert seen["stars"] == seen["counts"]["maps"] == 3
    assert re.search(r"averaging\s+false", seen["texts"]["best"])
    assert "true" in seen["texts"]["maps"] and not re.search(r"A\s+false", seen["texts"]["best"])


def test_a_partial_result_says_so(monro):
    path = monro.result(MIXED)
    make_pending(path, np.s_[5:])
    assert "pending" in load_in_browser(monro, path)["texts"]["warnings"]


def test_ten_thousand_cells_stay_under_five_megabytes(monro):
    options = "\n".join(
        f"{name} = {{ from = {low}, to = {high}, count = 10 }}"
        for name, low, high in [
            ("a", 0.01, 0.9),
            ("A", 0, 9),
            ("alpha", 0.6, 1),
            ("theta", 0.5, 0.99),
        ]
    )
    study = small_study(options, 10, more='[record]\ntrajectory = ["f"]').replace("sagd", "mmgd")
    seen = load_in_browser(monro, monro.result(study, "--set=stop.max_iterations=20"))
    assert (monro.folder / "page.html").stat().st_size < 5e6
    assert seen["counts"]["maps"] == 6
    assert len(re.findall("tied|worse", seen["texts"]["best"])) < 30


def test_a_report_replaces_only_a_page(monro):
    path = monro.result(small_study(more="[record]\ntrajectory = []"))
    for _ in range(2):
        assert "Wrote study.html" in monro("report", path).stderr
    for precious in ["study.h5", "study.toml"]:
        assert "no HTML page" in monro.refusal("report", path, "-o", precious)


def test_a_maximised_study_leads_with_its_highest_f(monro):
    hill = 'formula = "90 - (x - 3)^2"\nmaximize = true\nx0 = { low = [-9], high = 0 }'
    path = monro.result(small_study("a = [0.01, 0.5, 1e5]\nA = [0, 9]", 30, hill))
    seen = load_in_browser(monro, path)
    highest = frame(monro, "summary", path)["median"].idxmax()
    assert f"(maximised), cell {highest}" in seen["texts"]["best"]
    assert "or less" in seen["texts"]["maps"]
    assert "higher is better" in seen["texts"]["sensitivity"]
