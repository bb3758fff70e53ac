"""Each way of writing, with any number of threads, gives the same bytes in bounded memory."""

import filecmp
import os
import re
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import h5py
import kills
import pytest

RAGGED = """
replications = 150
problem = [{ name = "quartic2d" }, { name = "rosenbrock", n = 6, x0 = 0 }]
noise = { sigma = 1 }
solver = [{ name = "sagd", a = [1e-3, 0.9] }, { name = "mmgd", a = 0.01 }]
stop = { max_iterations = [7, 300], tolerance = 0.4 }
"""
PLAINLY = {"MONRO_WRITE": "plain"}


@pytest.mark.usefixtures("on_each_write_path")
@pytest.mark.parametrize("record", ["", "every = 3, precision = 'float32'", "trajectory = []"])
def test_threads_shards_and_reuse_give_the_same_bytes(monro, record):
    study = monro.study(f"{RAGGED}record = {{ {record} }}")
    monro("run", study, "-o", "plain.h5", "--threads", 1, env=os.environ | PLAINLY)
    for threads in (64, 128):
        monro("run", study, "-o", f"{threads}.h5", "--threads", threads)
    for shard in (0, 1):
        monro("run", study, "-o", f"shard{shard}.h5", "--shard", f"{shard}/2")
    monro("merge", "shard0.h5", "shard1.h5", "-o", "merged.h5")
    monro("run", study, "-o", "reused.h5", "--reuse", "shard1.h5")
    for name in ("64.h5", "128.h5", "merged.h5", "reused.h5"):
        assert filecmp.cmp(monro.folder / name, monro.folder / "plain.h5", shallow=False), name


def test_kills_lose_nothing(monro, on_each_write_path):
    whole = monro.result(kills.STUDY)

    def trial(seed):
        return kills.kill_before_the_end(monro, whole, on_each_write_path, seed)

    with ThreadPoolExecutor(6) as pool:
        assert len(list(pool.map(trial, range(6)))) == 6


def peak_megabytes(process):
    peak = 0
    while process.poll() is None:
        found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
        peak = int(found[1]) / 1024 if found else peak
        time.sleep(0.005)
    assert process.returncode == 0
    return peak


@pytest.mark.usefixtures("on_each_write_path")
@pytest.mark.parametrize(("replications", "iterations"), [(256, 1000), (16, 16_000)])
def test_memory_is_bounded_for_each_thread(monro, replications, iterations):
    study = f"""
        replications = {replications}
        problem = [{{ name = "dejong1", n = 10 }}]
        solver = [{{ name = "sagd", a = {{ from = 0.01, to = 0.1, count = 12 }} }}]
        stop = {{ max_iterations = {iterations} }}
    """
    if os.statvfs(monro.folder).f_bavail * os.statvfs(monro.folder).f_frsize < 400e6:
        pytest.skip("needs 400 MB of room")
    peak = peak_megabytes(monro.start("run", monro.study(study), "--threads", 2))
    assert (monro.folder / "study.h5").stat().st_size > 290e6
    (monro.folder / "study.h5").unlink()
    assert 20 < peak < 40 + 2 * 60


@pytest.mark.parametrize("way", ["plain", "direct", "pages"])
def test_a_disk_that_is_really_full_gives_one_line_and_resumes(monro, way):
    """On a small tmpfs of the test's own, where the partial file has not claimed its room."""
    private = ["unshare", "--map-root-user", "--mount", "sh", "-ec"]
    (monro.folder / "small").mkdir()
    mount = "mount -t tmpfs -o size=6m none small"
    if subprocess.run([*private, mount], cwd=monro.folder, capture_output=True).returncode != 0:
        pytest.skip("needs a mount namespace")
    whole = monro.result(kills.STUDY)
    with h5py.File(whole) as file:
        emptied = [file[name] for name in kills.DATASETS]
        holes = [(dataset.id.get_offset(), dataset.nbytes) for dataset in emptied]
    data = bytearray(whole.read_bytes())
    for offset, size in holes:
        data[offset : offset + size] = bytes(size)
    (monro.folder / "begun").write_bytes(data)
    script = f"""{mount}
        cp --sparse=always begun small/r.h5.partial
        "$0" run study.toml -o small/r.h5 2>said || echo $? >status
        mount -o remount,size=40m small
        "$0" run study.toml -o small/r.h5
        cmp small/r.h5 study.h5
    """
    environment = os.environ | {"MONRO_WRITE": way}
    subprocess.run([*private, script, monro.path], cwd=monro.folder, env=environment, check=True)
    assert (monro.folder / "status").read_text() == "1\n"
    line = r"monro: cannot write small/r.h5.partial: No space left on device; .*resumes\n"
    assert re.fullmatch(line, (monro.folder / "said").read_text())


def test_an_unknown_way_is_refused(monro):
    said = monro.refusal("run", monro.study(RAGGED), env=os.environ | {"MONRO_WRITE": "fast"})
    assert "MONRO_WRITE must be plain, direct or pages" in said
    assert [path.name for path in monro.folder.iterdir()] == ["study.toml"]
