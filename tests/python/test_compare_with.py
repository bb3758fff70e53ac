"""scripts/compare-with, with today's program playing the earlier one."""

import subprocess
import sys

from conftest import ROOT

# Runs Monro, and then changes the last bit of one number in the result.
CHANGED = """#!{python}
import subprocess, sys
import h5py

status = subprocess.run([{monro!r}, *sys.argv[1:]]).returncode
with h5py.File(sys.argv[sys.argv.index("-o") + 1], "r+") as file:
    (problem,) = file["trajectories"].values()
    (group,) = problem.values()
    x = group["x_final"][:]
    x.view("u8")[0, -1, -1] ^= 1
    group["x_final"][:] = x
    file["provenance/identity"][0] += {line!r}
sys.exit(status)
"""


def compare(monro, studies, line=None):
    today = monro.path
    if line is not None:
        today = monro.folder / "changed"
        today.write_text(CHANGED.format(python=sys.executable, monro=monro.path, line=line))
        today.chmod(0o755)
    script = ROOT / "scripts/comparison/compare_with.py"
    command = [sys.executable, script, monro.path, "--monro", today, "--studies", str(studies)]
    return subprocess.run(command, capture_output=True, text=True, env={"TMPDIR": monro.folder})


def test_a_program_agrees_with_itself(monro):
    done = compare(monro, 12)
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.startswith("12 studies")


def test_one_changed_bit_fails_unless_a_revision_names_it(monro):
    silent = compare(monro, 1, b"")
    assert silent.returncode == 1
    assert "differs in trajectories/x_final\n" in silent.stdout
    named = compare(monro, 1, b"revision.step=2 (rounds up)\n")
    assert named.returncode == 0, named.stdout + named.stderr
    assert "step=2 (rounds up): named in 1 cells, of which 1 differ" in named.stdout
