"""The studies of each release still plan, and keep their bits but for the cells listed retired."""

import json
import tomllib
from collections import defaultdict

import h5py
import pytest
from conftest import ROOT
from released import RELEASES, counts, digest, revisions, shortening

FOLDER = ROOT / "tests" / "released"
STUDIES = {
    f"{release.name}/{name}": then
    for release in RELEASES
    for name, then in json.loads((release / "studies.json").read_text()).items()
}
RETIRED = tomllib.loads((FOLDER / "retired.toml").read_text())


def test_each_retirement_has_a_reason_and_released_cells():
    for entry in RETIRED.values():
        assert entry["reason"]
        assert entry["cells"].keys() <= STUDIES.keys()


@pytest.mark.parametrize("name", STUDIES)
def test_study_plans_and_keeps_its_bits(monro, name):
    study, then = FOLDER / name, STUDIES[name]
    assert counts(monro, study) == then["counts"]
    unjudged = [] if "f_start" in then["datasets"]["runs"] else ["--set", "stop.blow_up=inf"]
    monro("run", study, *shortening(study), *unjudged, "-o", "short.h5", "--quiet")

    retired, digests_then, digests_now = defaultdict(list), {}, {}
    with h5py.File(monro.folder / "short.h5") as file:
        for number, text in then["cells"].items():
            cell, (pinned, *revisions_then) = int(number), text.splitlines()
            changes = set(revisions(file, cell)) ^ set(revisions_then)
            for subject in {line.removeprefix("revision.").split("=")[0] for line in changes}:
                retired[subject].append(cell)
            if not changes:
                digests_then[cell], digests_now[cell] = pinned, digest(file, cell, then["datasets"])

    retired.pop("erf", None)  # which follows the installed SLEEF, and no change of Monro's
    listed = {key: entry["cells"][name] for key, entry in RETIRED.items() if name in entry["cells"]}
    assert retired == listed, "list each cell that gains a revision in tests/released/retired.toml"
    assert digests_now == digests_then
