"""Kills studies at random, on each write path in turn, and resumes them: kills.py TRIALS"""

import filecmp
import os
import random
import signal
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import h5py
import numpy as np
from conftest import Command

# 18 MB, in stretches of which some are written at once and some wait for their neighbours.
STUDY = """
replications = 700
problem = [{ name = "dejong1", n = 2 }]
noise = { sigma = 1 }
solver = [{ name = "sagd", a = [0.01, 0.03, 0.1, 0.3, 0.5, 0.7, 0.9, 1e9] }]
stop = { max_iterations = 100, tolerance = 0.02 }
"""
RUNS = 5600
DATASETS = ["runs/status", "runs/f", "checksums/x"] + [
    f"trajectories/dejong1/sagd/{name}" for name in ("x", "f", "evaluations", "x_final")
]


def count_right_runs(partial, whole):
    with h5py.File(partial) as file, h5py.File(whole) as expected:
        done = file["runs/status"][:] != 0
        for name in DATASETS:
            assert file[name][:][done].tobytes() == expected[name][:][done].tobytes(), name
    return np.count_nonzero(done)


def wait_for_progress(process, partial, whole, share):
    """Until that share of a sample of the trajectories is in the file, or the process ends."""
    with h5py.File(whole) as file:
        x = file["trajectories/dejong1/sagd/x"]
        places = range(x.id.get_offset(), x.id.get_offset() + x.nbytes, x.nbytes // 400 * 8)
    while process.poll() is None:
        try:
            with partial.open("rb") as file:
                found = sum(any(os.pread(file.fileno(), 16, place)) for place in places)
            if found >= share * len(places):
                return
        except FileNotFoundError:
            pass
        time.sleep(0.001)


def kill_and_resume(monro, whole, way, seed):
    """Gives the number of runs that the kill left saved."""
    draw = random.Random(seed)
    output = monro.folder / f"{seed}.h5"
    partial = Path(f"{output}.partial")
    command = ["run", whole.with_suffix(".toml"), "-o", output, "--threads", draw.choice([1, 2, 5])]
    environment = {**os.environ, "MONRO_WRITE": way}
    process = monro.start(*command, env=environment)
    first, second = sorted([draw.random(), draw.random()])
    wait_for_progress(process, partial, whole, first)
    process.send_signal(signal.SIGSTOP)
    time.sleep(1.1)  # so that a commit falls due
    process.send_signal(signal.SIGCONT)
    wait_for_progress(process, partial, whole, second)
    time.sleep(draw.expovariate(200))
    process.kill()
    process.communicate()
    saved = RUNS
    if not output.exists():
        saved = count_right_runs(partial, whole)
        assert "damaged" not in monro(*command, env=environment).stderr
    assert filecmp.cmp(output, whole, shallow=False)
    output.unlink()
    return saved


def kill_before_the_end(monro, whole, way, seed):
    """Tries again where the study was quicker than the kill."""
    for attempt in range(100):
        if (saved := kill_and_resume(monro, whole, way, 100 * seed + attempt)) < RUNS:
            return saved
    raise AssertionError("no kill came in time")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as disk, tempfile.TemporaryDirectory(dir="/dev/shm") as shm:
        reference = Command(Path(disk)).result(STUDY)

        def trial(seed):
            way = ("plain", "direct", "pages")[seed % 3]
            monro = Command(Path(shm if way == "pages" else disk))
            saved = kill_before_the_end(monro, reference, way, seed)
            return f"{way}: {'some' if saved else 'none'} saved"

        with ThreadPoolExecutor(6) as pool:
            print(dict(sorted(Counter(pool.map(trial, range(int(sys.argv[1])))).items())))
