"""Damages a result at random, and tries every command on it: damage.py TRIALS [FILE]"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

import h5py
import numpy as np
from conftest import Command

STUDY = """
seed = 2
replications = 6
problem = [{ name = "hilbert", n = 2, x0 = { low = 0.5, high = 1 } }]
noise = { sigma = 0.1 }
solver = [{ name = "sagd", a = [0.3, 1e9], A = [0, 10] }, { name = "mmgd", a = [0.3, 1] }]
stop = { max_iterations = 30, tolerance = 0.05 }
"""
READERS = [
    "summary",
    "summary --budget 20",
    "summary --target 0.1",
    "curves",
    "curves --against evaluations",
    "curves --covariance",
    "compare",
    "profile",
    "sensitivity",
    "rate",
    "export --trajectories",
    "replay --cell 1 --replication 2",
    "report -o page.html",
    "verify",
]
SECONDS = 20


def flip_bit(data, random):
    data[random.integers(len(data))] ^= 1 << random.integers(8)


def zero_block(data, random):
    size = random.choice([16, 512, 4096])
    first = random.integers(len(data) // size) * size
    data[first : first + size] = bytes(size)


def numbers(path):
    """Every dataset that an analysis could use."""
    found = {}

    def add(name, node):
        if isinstance(node, h5py.Dataset) and not name.startswith(("checksums", "failure")):
            values = node[()]
            found[name] = values.tolist() if node.dtype == object else values.tobytes()

    with h5py.File(path) as file:
        file.visititems(add)
    return found


def attempt(monro, *command):
    done = monro(*command, status=None, timeout=SECONDS, errors="replace")
    differs = command[0] == "replay" and "does not match" in done.stderr
    assert done.returncode in (0, 2) or differs, (command, done.returncode, done.stderr)
    if done.returncode == 2:
        errors = [line for line in done.stderr.splitlines() if not line.startswith("warning: ")]
        assert len([line for line in errors if line]) == 1, (command, done.stderr)
    return done.returncode


def try_all(monro, damaged, sound, readers=READERS):
    """No command may crash or hang. Unless `sound` is None, none may pass on a wrong number."""
    bad, out = monro.folder / "bad.h5", monro.folder / "out.h5"
    bad.write_bytes(damaged)
    statuses = {line: attempt(monro, *line.split(), bad) for line in readers}
    if sound and statuses.get("verify") == 0:
        assert numbers(bad) == sound
    for command in (["merge", bad], ["run", "study.toml", "--reuse", bad], ["run", "study.toml"]):
        resumes = len(command) == 2 and command[0] == "run"
        for path in monro.folder.glob("out.h5*"):
            path.unlink()
        if resumes:
            (monro.folder / "out.h5.partial").write_bytes(damaged)
        status = attempt(monro, *command, "-o", out, "--force", "--quiet")
        assert status == 0 or not resumes
        if sound and status == 0:
            assert numbers(out) == sound, command
    return statuses


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        monro = Command(Path(folder))
        fresh = monro.result(STUDY)
        original = Path(sys.argv[2]) if len(sys.argv) > 2 else fresh
        expected = numbers(fresh) if original == fresh else None
        tally = Counter()
        for seed in range(int(sys.argv[1])):
            data = bytearray(original.read_bytes())
            (flip_bit, zero_block)[seed % 2](data, np.random.default_rng(seed))
            try:
                tally[f"verify gave {try_all(monro, data, expected)['verify']}"] += 1
            except Exception as fault:
                tally["faults"] += 1
                print(f"seed {seed}: {fault!r:.400}", flush=True)
        print(dict(tally))
