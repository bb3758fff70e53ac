"""Runs the examples of docs/result-file.md and of the pages on the analyses."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import lacks, needs
from numpy.testing import assert_allclose
from results import frame

ROOT = Path(__file__).resolve().parents[2]
INTERPRETERS = {
    "xarray": [sys.executable],
    "h5py": [sys.executable],
    "R": ["Rscript"],
    "Octave": ["octave-cli", "--quiet", "--no-history"],
}
LIBRARIES = {"R": ["-e", "library(ncdf4)"], "Octave": ["--eval", "pkg load netcdf"]}


@pytest.fixture(scope="module")
def monro(module_monro):
    (module_monro.folder / "studies").symlink_to(ROOT / "studies")
    for study in ["quickstart", "luzanin-2018"]:
        module_monro("run", ROOT / "studies" / f"{study}.toml", "--quiet")
    return module_monro


@pytest.mark.parametrize("tool", INTERPRETERS)
def test_a_recipe_gives_the_median_of_curves(monro, tool):
    needs(INTERPRETERS[tool][0], name=tool)
    if tool in LIBRARIES and subprocess.run([*INTERPRETERS[tool], *LIBRARIES[tool]]).returncode:
        lacks(f"the netCDF package of {tool}")
    page = (ROOT / "docs" / "result-file.md").read_text()
    script = monro.folder / "recipe"
    script.write_text(re.search(rf"## {tool}\n\n```\w+\n(.*?)```", page, re.DOTALL)[1])
    done = subprocess.run(
        [*INTERPRETERS[tool], script], cwd=monro.folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr

    where = [f"--where={text}" for text in ["a=0.1", "A=100", "alpha=0.602", "theta=0.75"]]
    curve = frame(monro, "curves", "quickstart.h5", "--of=f", *where)
    assert curve.diverged.iloc[-1] > 0
    assert_allclose([float(word) for word in done.stdout.split()], curve["median"], rtol=1e-12)


@pytest.mark.parametrize("page", ["analysis", "comparing"])
def test_the_commands_of_the_manual_run(monro, page):
    lines = re.findall(
        r"^monro (.*?)(?: +[>#].*)?$", (ROOT / "docs" / f"{page}.md").read_text(), re.MULTILINE
    )
    assert len(lines) > 1
    for line in lines:
        done = monro(*shlex.split(line))
        assert done.stdout or "Wrote" in done.stderr
