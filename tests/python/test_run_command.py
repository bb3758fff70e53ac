import os
import pty
import re
import resource

import h5py
import pytest

STUDY = """\
seed = 3
replications = 4

[[problem]]
name = "rosenbrock"
n = 2

[noise]
sigma = 0.1

[[solver]]
name = "sagd"
a = 1e-4

[[solver]]
name = "mmgd"
a = [2e-4, 3e-4]

[stop]
max_iterations = 10
"""


def files_in(monro):
    return sorted(path.name for path in monro.folder.iterdir())


@pytest.mark.parametrize(
    ("old", "new", "place", "rule"),
    [
        ("sigma = 0.1", "sigma = 0.1 0.2", "9: sigma", "not valid TOML"),
        ("sigma = 0.1", "sigma = 0.1\nsigma = 1", "10: sigma", "redefine"),
        ('"sagd"', "sagd", "12: name", "quotes"),
        ("sigma = 0.1", "sigm = 0.1", "9: sigm", "did you mean 'sigma'"),
        ("[noise]", "[nois]", "8: nois", "did you mean 'noise'"),
        ('"mmgd"', '"mngd"', "16: name", "did you mean"),
        ("a = 1e-4", "theta = 0.9", "13: theta", "would ignore"),
        ("a = 1e-4", "a = nan", "13: a", "finite"),
        ("a = 1e-4", "a = -1", "13: a", "> 0"),
        ("[2e-4, 3e-4]", "[\n2e-4,\n0]", "19: a", "> 0"),
        ("replications = 4", "replications = 0", "2: replications", "1"),
        ("n = 2", "x0 = [1, 2, 3]", "6: x0", "2"),
        ('"mmgd"', '"mmgd"\nlabel = "sagd"', "17: label", "unique"),
        ('"mmgd"', '"mmgd"\nlabel = "a/b"', "17: label", "HDF5"),
        ('"mmgd"', '"mmgd"\nlabel = "a\\u0000b"', "17: label", "control"),
    ],
)
def test_bad_study_is_refused_with_file_line_key_and_rule(monro, old, new, place, rule):
    message = monro.refusal("run", monro.study(STUDY.replace(old, new)))
    assert f"study.toml:{place}: " in message
    assert rule in message.split(f"{place}: ")[1]
    assert files_in(monro) == ["study.toml"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--set", "solver.theta=2"], "--set solver.theta=2: theta: "),
        (["--set", "replication=2"], "did you mean 'replications'"),
        (["--set", "solver.name=sdg", "--set", "solver.a=1"], "--set solver.name=sdg: name: "),
        (["--threads", "0"], "--threads"),
        (["--simd", "neon"], "neon"),
        (["--shard", "3/3"], "from 0 to N-1"),
        (["--shard", "0/5"], "4 replications cannot be split into 5 shards"),
        (["--reuse", "absent.h5"], "absent.h5: No such file"),
        (["-o", "absent/r.h5"], "cannot write in the folder absent"),
        (["-o", ".", "--force"], "regular file"),
        (["-o", "study.toml", "--force"], "would change this input"),
        (["--forse"], "--forse"),
    ],
)
def test_bad_flags_are_refused(monro, flags, cause):
    assert cause in monro.refusal("run", monro.study(STUDY), *flags)
    assert files_in(monro) == ["study.toml"]


def test_other_mistakes_on_the_command_line(monro):
    assert "absent.toml" in monro.refusal("run", "absent.toml")
    assert "did you mean 'run'" in monro.refusal("rnu")
    assert "`monro --help` lists them" in monro.refusal("optimise")
    assert "did you mean '--dry-run'?" in monro.refusal("run", "study.toml", "--dryrun")
    assert "did you mean '--threads'?" in monro.refusal("run", "study.toml", "--thread", "2")
    assert "`monro list` alone shows them all" in monro.refusal("list", "banana")
    assert "`monro run study.toml`" in monro.refusal("study.toml")
    assert "a study is TOML" in monro.refusal("run", monro.result(STUDY))
    assert "Usage" in monro(status=2).stderr


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        (
            [f"solver.{name}={{from=0.1, to=0.9, count=1000}}" for name in ("a", "A", "alpha")]
            + ["noise.sigma={from=1, to=2, count=1000}"],
            "cells",
        ),
        (["solver.A={from=0, to=1e12, step=1}"], "limit"),
        (["problem.n=1000000000"], "10000"),
        (["replications=1e12"], "1000000000"),
        (["stop.max_iterations=1e15"], "max_iterations"),
        (["replications=1e9", "stop.max_iterations=1e12"], "the limit is 1 PB"),
    ],
)
def test_impossible_study_is_refused_in_little_memory(monro, overrides, cause):
    def limit_memory():
        resource.setrlimit(resource.RLIMIT_DATA, (100_000_000, 100_000_000))

    flags = [word for override in overrides for word in ("--set", override)]
    message = monro.refusal("run", monro.study(STUDY), *flags, preexec_fn=limit_memory)
    assert cause in message.replace(",", "")
    assert files_in(monro) == ["study.toml"]


def test_study_too_large_for_the_disk_is_refused_with_its_size_and_the_cure(monro):
    flags = ["--set", "replications=1e7", "--set", "stop.max_iterations=999999"]
    message = monro.refusal("run", monro.study(STUDY), *flags)
    for part in ("960 TB", "free", "points", "every", "float32", "trajectory = []"):
        assert part in message
    dry = monro("run", "study.toml", *flags, "--dry-run")
    assert "960 TB" in dry.stdout
    assert "warning" in dry.stderr
    assert files_in(monro) == ["study.toml"]


def test_dry_run_foresees_the_result(monro):
    flags = ["--set", "replications=5000"]
    said = monro("run", monro.study(STUDY), "--dry-run", *flags).stdout
    assert files_in(monro) == ["study.toml"]
    megabytes = re.fullmatch(r"3 cells, 15,000 runs, (.*) MB in study.h5\n", said)[1]
    actual = monro.result(STUDY, *flags).stat().st_size
    assert float(megabytes) * 1e6 == pytest.approx(actual, rel=0.01)


def test_result_is_replaced_only_by_force(monro):
    result = monro.result(STUDY)
    before = result.read_bytes()
    assert "--force" in monro.refusal("run", "study.toml", "--set", "seed=4")
    assert result.read_bytes() == before
    monro("run", "study.toml", "--set", "seed=4", "--force")
    with h5py.File(result) as file:
        assert file.attrs["seed"] == 4
    assert files_in(monro) == ["study.h5", "study.toml"]


def test_default_output_is_in_the_current_folder(monro):
    (monro.folder / "studies").mkdir()
    monro("run", monro.study(STUDY, "studies/größe 1.5"))
    assert files_in(monro) == ["größe 1.5.h5", "studies"]


def test_stored_study_text_gives_the_same_result(monro):
    first = monro.result(STUDY, "--set", "solver.theta=[0.5,0.9]", "--set", "generator=philox")
    with h5py.File(first) as file:
        assert list(file["runs/solver"].asstr()) == ["sagd"] + 4 * ["mmgd"]
        text = file.attrs["study"]
    assert monro.result(text, name="again").read_bytes() == first.read_bytes()


def test_warning_is_printed_once_even_when_quiet(monro):
    done = monro("run", monro.study(STUDY), "--quiet", "--set", "solver.mmgd.alpha=0.4")
    assert done.stdout == ""
    assert re.fullmatch(r"warning: .*alpha.*\n", done.stderr)


def test_run_ends_with_the_best_cells_and_shows_no_bar_in_a_pipe(monro):
    done = monro("run", monro.study(STUDY))
    assert re.fullmatch(r"Wrote study.h5 in .*: 3 cells, 12 runs, .* kB\.\n", done.stderr)
    assert "median" in done.stdout
    assert "mmgd" in done.stdout


def test_terminal_gets_a_bar_with_rate_and_time_left(monro):
    long = ["--set=replications=1e6", "--set=stop.max_iterations=1e4", "--set=record.points=2"]
    ours, theirs = pty.openpty()
    process = monro.start("run", monro.study(STUDY), *long, stderr=theirs)
    os.close(theirs)
    shown = b""
    try:
        while b"left" not in shown:
            shown += os.read(ours, 1000)
    finally:
        process.kill()
        process.communicate()
        os.close(ours)
    assert re.search(
        rb"\r\[#*\.+\] +\d+% +[\d,]+ of 3,000,000 runs, [\d,.]+ runs/s, .+ left", shown
    )


def test_help_and_version(monro):
    assert re.fullmatch(r"monro \d+\.\d+\.\d+\n", monro("--version").stdout)
    assert "merge" in monro("--help").stdout
    flags = [
        "--set",
        "--threads",
        "--simd",
        "--dry-run",
        "--force",
        "--quiet",
        "--shard",
        "--reuse",
        "--plugin",
    ]
    text = monro("run", "--help").stdout
    assert [flag for flag in flags if flag not in text] == []


def test_list_describes_every_entry(monro):
    index = monro("list").stdout
    solvers, problems = (re.findall(r"^  (\w+)", part, re.M) for part in index.split("\nProblems"))
    assert "mmgd" in solvers
    assert "rosenbrock" in problems
    for kind, names in (("solvers", solvers), ("problems", problems)):
        text = monro("list", kind).stdout
        assert [name for name in names if not re.search(rf"^{name}: ", text, re.M)] == []


def test_list_of_a_recipe_has_only_its_own_parts(monro):
    text = monro("list", "solvers", "mmgd").stdout
    for part in ("theta = 0.999", "formula", "Lužanin", "rulings"):
        assert part in text
    assert "sigma_hat" not in text
    assert "sigma_hat = sigma" in monro("list", "mean_sigma").stdout
    assert "did you mean 'rosenbrock'" in monro.refusal("list", "problems", "rosenbrok")


def test_a_dry_run_estimates_the_time_without_doing_the_work(monro):
    # 10^16 iterations take years on any machine, and one iteration no time at all.
    def estimate(iterations, replications):
        flags = [f"--set=stop.max_iterations={iterations}", f"--set=replications={replications}"]
        done = monro("run", monro.study(STUDY), "--dry-run", "--set=record.trajectory=[]", *flags)
        return re.search(r"Computing it takes about (.*) here", done.stderr)[1]

    assert re.fullmatch(r"[0-9,]{5,} h \d+ min", estimate(10**11, 10**5))
    assert re.fullmatch(r"[0-9.]+ s", estimate(1, 1))
