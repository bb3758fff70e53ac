"""What a shell, a scheduler or a file system may do to the command."""

import os
import resource
import shutil
import tempfile
from pathlib import Path

import pytest
from results import frame, small_study

WARNS = small_study('label = "(odd)"\na = { from = 0.01, to = 0.2, count = 12 }', 12)
WIDE = """
replications = {replications}
problem = [{{ {problem}, n = 10000, x0 = 0.123456789, lower = -3.21 }}]
solver = [{{ name = "sagd", a = {gains} }}]
stop = {{ max_iterations = {iterations} }}
"""


def within_megabytes(megabytes):
    limit = megabytes * 10**6
    return {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_DATA, (limit, limit))}


def test_leading_zeros_are_decimal(monro):
    path = monro.result(WARNS, "--threads", "09")
    said = monro("replay", path, "--cell", "010", "--replication", "011", "--threads", "08").stderr
    assert "Replication 11 of cell 10 " in said
    assert set(frame(monro, "export", path, "--replication", "00,010").replication) == {0, 10}
    assert len(frame(monro, "summary", path, "--top", "010")) == 10


@pytest.mark.parametrize("closed", [(0, 1, 2), (2,), (1, 2)])
def test_closed_streams_put_no_text_into_the_result(monro, closed):
    expected = monro.result(WARNS).read_bytes()
    monro("run", "study.toml", "-o", "r.h5", preexec_fn=lambda: [os.close(fd) for fd in closed])
    assert (monro.folder / "r.h5").read_bytes() == expected


@pytest.mark.parametrize("target_exists", [True, False])
def test_output_goes_through_a_symbolic_link(monro, target_exists):
    expected = monro.result(small_study()).read_bytes()
    target, link = monro.folder / "scratch/big.h5", monro.folder / "link.h5"
    target.parent.mkdir()
    link.symlink_to("scratch/big.h5")
    for command in (["run", "study.toml"], ["merge", "study.h5"]):
        target.unlink(missing_ok=True)
        if target_exists:
            target.write_text("old")
            assert "--force" in monro.refusal(*command, "-o", link)
        monro(*command, "-o", link, *["--force"] * target_exists)
        assert link.is_symlink() and target.read_bytes() == expected
        assert list(target.parent.iterdir()) == [target]


def test_a_folder_that_cannot_be_listed_takes_a_result(monro):
    with tempfile.TemporaryDirectory() as name:
        folder = monro.folder = Path(name)
        monro.path = shutil.copy(monro.path, folder)  # where any user may run it
        monro.study(small_study())
        folder.chmod(0o333)
        monro("run", "study.toml", user=65534 if os.geteuid() == 0 else None)
        folder.chmod(0o700)
        assert "is sound" in monro("verify", "study.h5").stderr


@pytest.mark.parametrize(
    "line", ["{} = 1", "[{}]", "[[{}]]", "x = {{ {} = 1 }}", "x = ['''.'''', {{ {} = 1 }}]"]
)
def test_a_key_of_very_many_parts_is_refused(monro, line):
    study = monro.study("# it's\n" + line.format(".".join(["a", '"b"'] * 20000)) + small_study())
    assert "study.toml:2: key: has more than 16 parts" in monro.refusal("run", study)


def test_so_is_one_in_set_but_no_text_with_many_points(monro):
    key, points = ".".join("a" * 40000), "." * 40
    study = monro.study(small_study(f'label = "a\\"{points}" # {points}\na = {[0.1] * 1}'))
    monro("run", study, "--dry-run")
    for assignment in (f"{key}=1", f"noise={{{key}=1}}"):
        assert "more than 16 parts" in monro.refusal("run", study, "--set", assignment)


def test_memory_does_not_grow_with_cells_times_n(monro):
    """Here x_star alone is 160 MB, and the identities are 600 MB."""
    gains = "{ from = 0.001, to = 0.1, count = 2000 }"
    text = WIDE.format(replications=1, problem='name = "dejong1"', gains=gains, iterations=1)
    flags = ["--dry-run", "--threads", "1"]
    assert "2,000 cells" in monro("run", monro.study(text), *flags, **within_megabytes(250)).stdout


@pytest.mark.parametrize(
    ("problem", "gains"),
    [
        ('name = "dejong1"', "{ from = 0.001, to = 0.1, count = 900000 }"),
        ('formula = "c * x1^2", parameters.c = { from = 1, to = 2, count = 900000 }', "0.1"),
    ],
)
@pytest.mark.parametrize(("replications", "cause"), [(1000, "the limit is 1"), (5, "its disk has")])
def test_a_study_that_is_too_large_is_refused_before_its_cells_are_made(
    monro, problem, gains, replications, cause
):
    text = WIDE.format(replications=replications, problem=problem, gains=gains, iterations=1000)
    assert cause in monro.refusal("run", monro.study(text), **within_megabytes(200))
