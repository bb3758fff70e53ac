"""Programs, plug-ins and scripts that were written against a release."""

import os
import runpy
import subprocess
from pathlib import Path

import pytest

import monro

RELEASES = sorted(path.parent for path in Path(__file__).parents[1].glob("released/*/include"))
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def test_its_program_and_its_plugin_run_the_same_study(release, built):
    printed = subprocess.check_output(built / f"sweep_{release.name}", text=True).splitlines()
    Path("same.toml").write_text(monro.open("sweep.h5").attrs["study"])
    plugin = built / f"libmine_{release.name}.so"
    subprocess.run([os.environ["MONRO"], "run", "same.toml", "--plugin", plugin], check=True)
    medians = monro.summary("same.h5")["median"]
    assert [float(line.split()[-1]) for line in printed] == pytest.approx(list(medians), rel=1e-5)
    assert medians.is_monotonic_decreasing


def test_its_simulation_finds_the_optimum(release, built):
    plugin = built / f"libmine_{release.name}.so"
    monro.run(release / "examples/cpp/queue.toml", "queue.h5", plugins=plugin)
    rates = monro.open("queue.h5").x_final.median("replication")
    assert rates.sel(patience=20).item() == pytest.approx(1.88, abs=0.2)


def test_its_scripts_run(release):
    scripts = sorted(release.glob("examples/python/*.py"))
    for script in scripts:
        runpy.run_path(script, run_name="__main__")
    assert len(list(Path().glob("*.h5"))) >= len(scripts) > 0


def test_its_result_loads(release):
    result = monro.open(release / "results/sound.h5")
    assert result.f_final.notnull().all()
    assert ("f_start" in result) == ("format_additions" in result.attrs)
