"""What `tune` leaves on the disk and in memory: its record, kills and refusals."""

import io
import os
import resource
import shutil
import subprocess
import sys
import time
import tomllib

import h5py
import pandas as pd
import pytest
from tunings import CHOICES, ONE_STEP, SPHERE, tune


def test_the_file_keeps_the_findings_under_a_checksum(monro):
    table, _ = tune(monro, SPHERE, "--runs=1000")
    (winner,) = table[table["winner"] == "yes"].itertuples()
    monro("verify", "tuned.h5")
    with h5py.File(monro.folder / "tuned.h5", "r+") as file:
        (search,) = tomllib.loads(file.attrs["monro_tuning"])["search"]
        file.attrs["monro_tuning"] = file.attrs["monro_tuning"].replace("range = [0", "range = [1")
    assert search["cells"] == [winner.cell]
    assert search["options"][0]["range"] == [winner.a_from, winner.a_to]
    for command in ("verify", "report"):
        assert "monro_tuning" in monro.refusal(command, "tuned.h5")


def test_a_killed_search_goes_on_where_it_was(monro):
    slow = ONE_STEP.replace("max_iterations = 1", "max_iterations = 3000")
    whole, _ = tune(monro, slow)
    journal = monro.folder / "killed.h5.search"
    flags = ["tune", "study.toml", "-o", "killed.h5", "--format=csv", "--threads=1"]
    process = monro.start(*flags)
    while not journal.exists() or journal.stat().st_size < 24_000:
        assert process.poll() is None
        time.sleep(0.001)
    process.kill()
    process.wait()
    done = monro(*flags)
    assert pd.read_csv(io.StringIO(done.stdout)).equals(whole)
    assert "resumed" in done.stderr and not journal.exists()


def test_the_same_command_finishes_from_every_late_state(monro):
    flags = ["tune", monro.study(CHOICES), "--runs=400", "--format=csv"]
    result, study = monro.folder / "tuned.h5", monro.folder / "tuned.toml"
    journal = monro.folder / "tuned.h5.search"
    journal.touch()
    os.link(journal, monro.folder / "kept")
    whole = monro(*flags).stdout, result.read_bytes(), study.read_text()
    names = sorted(os.listdir(monro.folder))

    def finish(*left):
        for name in left:
            shutil.copy(monro.folder / "kept", monro.folder / name)
        done = monro(*flags)
        assert (done.stdout, result.read_bytes(), study.read_text()) == whole
        assert sorted(os.listdir(monro.folder)) == names
        return done.stderr

    assert "already had all its runs" in finish("tuned.h5.search.lock")
    finish(journal.name)
    study.unlink()
    finish(journal.name, "tuned.toml.new", "tuned.h5.lock")
    study.unlink()
    result.rename(monro.folder / "tuned.h5.partial")
    finish(journal.name)
    study.unlink()
    result.unlink()
    assert "resumed, 0 computed" in finish(journal.name)
    assert "tuned.h5 exists" in monro.refusal(*flags, "--set=seed=9")


def many_scenarios(count):
    sweep = f"sigma = {{ from = 0.1, to = 1, count = {count} }}"
    return ONE_STEP.replace("sigma = 1", sweep).replace("= 400", "= 2")


def test_only_counts_towards_the_limit_on_cells(monro):
    # 600 tables of 4 finalists are 2,400 cells, not 600 times as many.
    done = monro("tune", monro.study(many_scenarios(600)), "--runs=100", "--dry-run")
    assert "up to 2,400 cells" in done.stdout


def peak_megabytes(monro, runs):
    """Through a small process, since a child starts with the peak of its parent."""
    script = (
        "import resource, subprocess, sys; subprocess.check_output(sys.argv[1:]);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [monro.path, "tune", "study.toml", "--force", "--across", f"--runs={runs}"]
    return (
        int(subprocess.check_output([sys.executable, "-c", script, *command], cwd=monro.folder))
        / 1000
    )


def test_memory_does_not_grow_with_the_rounds_of_a_search(monro):
    # Ten times the runs take thousands more calls of the engine. A new arena for each keeps 13 kB.
    monro.study(many_scenarios(100))
    assert peak_megabytes(monro, 1000) < peak_megabytes(monro, 100) + 5


def limit_file_size():
    resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))


def test_what_the_finalists_would_be_refused_for_is_refused_before_the_search(monro):
    def refusal(study, *flags, **options):
        done = monro("tune", monro.study(study), "--runs=100", *flags, status=None, **options)
        assert done.returncode > 0 and not (monro.folder / "tuned.h5.search").exists()
        return done.stderr

    assert "200 bytes" in refusal(many_scenarios(2) + f'label = "{"x" * 195}"')
    huge = (
        ONE_STEP.replace("= 400", "= 1e9")
        .replace("[]", '["x"]')
        .replace("ions = 1 ", "ions = 9000 ")
    )
    assert "its disk has" in refusal(huge)
    assert "ulimit -f" in refusal(ONE_STEP, preexec_fn=limit_file_size)
    later = CHOICES.replace('"5 - 20 * x^2", x0 = [1], maximize = true', '"x^2 - 5", x0 = [1]')
    assert "starts at f = -4" in refusal(later, "--statistic=geometric")
    (monro.folder / "folder.toml").mkdir()
    assert "must be a regular file" in refusal(ONE_STEP, "-o", "folder.h5", "--force")
    monro.result(SPHERE.replace('{ from = 1e-3, to = 100, scale = "log" }', "1")).rename(
        monro.folder / "tuned.h5.partial"
    )
    assert "is from another study" in refusal(ONE_STEP)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (("from = 0.01", "from = -1"), "study.toml:10: a"),
        (("step =", "stepp ="), "did you mean 'step'"),
        (('{ from = 0.01, to = 10, scale = "log" }', "1"), "nothing is left to tune"),
        (('step = "constant"', 'step = "cascading"'), "needs a value"),
    ],
)
def test_bad_input_is_named_and_leaves_no_file(monro, change, cause):
    assert cause in monro("tune", monro.study(ONE_STEP.replace(*change)), status=2).stderr
    assert [path.name for path in monro.folder.iterdir()] == ["study.toml"]


def test_run_asks_for_a_count_and_tune_replaces_nothing_unasked(monro):
    assert (
        "a count or a step; only a solver's may be open, outside any list, for `monro tune`"
        in monro("run", monro.study(ONE_STEP), status=2).stderr
    )
    (monro.folder / "tuned.toml").write_text("mine")
    assert "tuned.toml exists" in monro("tune", "study.toml", status=2).stderr
