"""The studies of each release still plan, and keep their bits unless a revision says otherwise."""

import json

import h5py
import pytest
from released import RELEASES, SHORT, counts, digest, revisions

STUDIES = [
    pytest.param(release / name, then, id=f"{release.name}/{name}")
    for release in RELEASES
    for name, then in json.loads((release / "studies.json").read_text()).items()
]


@pytest.mark.parametrize(("study", "then"), STUDIES)
def test_study_plans_and_keeps_its_bits(monro, study, then):
    assert counts(monro, study) == then["counts"]
    unjudged = [] if "f_start" in then["datasets"]["runs"] else ["--set", "stop.blow_up=inf"]
    monro("run", study, *SHORT, *unjudged, "-o", "short.h5", "--quiet")
    with h5py.File(monro.folder / "short.h5") as file:
        sound = {
            int(cell): text.splitlines()[0]
            for cell, text in then["cells"].items()
            if revisions(file, int(cell)) == text.splitlines()[1:]
        }
        assert {cell: digest(file, cell, then["datasets"]) for cell in sound} == sound
    if not sound:
        pytest.skip("corrections have retired all its cells")
