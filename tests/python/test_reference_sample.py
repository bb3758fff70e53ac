"""A formula whose f is the mean of a reference sample: what files keep, and what analyses say."""

import io
import math

import h5py
import numpy as np
import pandas as pd
import pytest

# f = E max(0.9 (z - x), 0.1 (x - z)) has a closed form, which Monro does not know.
STUDY = """
replications = 400
[[problem]]
formula = "max(0.9*(z - x), 0.1*(x - z))"
x0 = [0.0]
random = { z = { distribution = "normal" } }
f_star = 0.17549833193248685
reference_samples = 1024
[[solver]]
name = "sagd"
a = [2, 5.7, 20]
alpha = [0.8, 1]
[stop]
max_iterations = 2000
[record]
points = 12
"""
LACKS = "lacks f_parts"


def true_error(x):
    tail = np.vectorize(math.erfc)(x / math.sqrt(2)) / 2
    return np.exp(-(x**2) / 2) / math.sqrt(2 * math.pi) - x * tail + 0.1 * x - 0.17549833193248685


def table(monro, *arguments):
    done = monro(*arguments, "--format", "csv")
    return pd.read_csv(io.StringIO(done.stdout)), " ".join(done.stderr.split())


def as_of_the_last_release(path):
    with h5py.File(path, "r+") as file:
        group = file["trajectories/formula/sagd"]
        del group["f_parts"], file["checksums/f_parts"], group.attrs["estimates_f"]
        file.attrs["format_additions"] = 2


def test_intervals_hold_the_true_error_and_an_exact_f_star_is_not_blamed(monro):
    result = monro.result(STUDY)
    runs, _ = table(monro, "export", result)
    truth = pd.Series(true_error(runs.x1)).groupby(runs.cell)
    summary, said = table(monro, "summary", result)
    assert (summary["median"] - truth.median()).abs().min() > 5e-5  # the sample is off
    assert truth.median().between(summary.median_low, summary.median_high).all()
    assert truth.mean().between(summary.ci_low, summary.ci_high).all()
    assert "f*" not in said
    assert "1,024 reference samples, whose error rules" in said
    assert "reference_samples" in said
    # Independent samples of F, whose sd is 0.19, would leave 2.13 * 0.19 / 32 on each side.
    assert (summary.median_high - summary.median_low).min() < 2.13 * 0.19 / 32


def test_an_f_star_that_is_far_off_is_still_found(monro):
    result = monro.result(STUDY, "--set", "problem.f_star=0.3")
    assert "check f_star" in table(monro, "summary", result)[1]


def test_a_larger_sample_settles_ties(monro):
    def ties(size):
        flags = "--set", f"problem.reference_samples={size}", "--force"
        ranking, said = table(monro, "compare", monro.result(STUDY, *flags))
        return (ranking.verdict == "tied").sum(), said

    few, said = ties(32)
    assert "reference sample's error rules" in said
    assert few > ties(200_000)[0]


def test_sensitivity_allows_for_the_sample(monro):
    def effects(size):
        flags = "--set", f"problem.reference_samples={size}", "--force"
        result = monro.result(STUDY, *flags)
        return table(monro, "sensitivity", result, "--effects", "--scale", "linear")[0]

    rough, fine = effects(32), effects(200_000)
    assert fine.effect.between(rough.ci_low, rough.ci_high).all()
    assert ((rough.ci_high - rough.ci_low) > (fine.ci_high - fine.ci_low)).all()


@pytest.mark.parametrize(
    "command", ["curves", "rate", "summary --budget 1000", "compare --target 0.01"]
)
def test_figures_from_trajectories_say_how_good_f_is(monro, command):
    name, *flags = command.split()
    assert "and so good to about ±" in table(monro, name, monro.result(STUDY), *flags)[1]


def test_intervals_from_trajectories_hold_what_a_far_larger_sample_gives(monro):
    def figures(size):
        flags = f"problem.reference_samples={size}", "replications=200", "record.points=60"
        flags += "solver.a=2", "solver.alpha=1", "stop.max_iterations=200"
        result = monro.result(STUDY, *(f"--set={flag}" for flag in flags), "--force")
        found = [
            table(monro, "summary", result, *question)[0].iloc[0]
            for question in (["--budget", 50], ["--target", 0.02])
        ]
        rate = table(monro, "rate", result, "--start", 2, "--end", 30)[0].iloc[0]
        return [
            *((row["median_low"], row["median"], row["median_high"]) for row in found),
            (rate.rate_low, rate.rate, rate.rate_high),
        ]

    for (low, _, high), (fine_low, fine, fine_high) in zip(figures(24), figures(8192), strict=True):
        assert low <= fine <= high
        assert high - low > 1.5 * (fine_high - fine_low)


def test_only_the_cells_without_an_exact_mean_are_widened(monro):
    study = STUDY.replace("max(0.9*(z - x), 0.1*(x - z))", "(x - z)^p").replace(
        "f_star = 0.17549833193248685", "parameters = { p = [2, 34] }"
    )
    result = monro.result(study, "--set", "solver.a=1e-300", "--set", "solver.alpha=1")
    summary, _ = table(monro, "summary", result)
    assert list(summary.median_high > summary.median_low) == [False, True]


def test_parts_are_merged_reused_and_checked(monro):
    whole = monro.result(STUDY)
    for shard in range(2):
        monro("run", "study.toml", "--shard", f"{shard}/2", "-o", f"{shard}.h5", "--threads", 1)
    monro("merge", "0.h5", "1.h5", "-o", "merged.h5")
    assert (monro.folder / "merged.h5").read_bytes() == whole.read_bytes()
    assert "bit for bit" in monro("replay", whole, "--cell", 1, "--replication", 7).stderr

    with h5py.File(monro.folder / "merged.h5", "r+") as file:
        file["trajectories/formula/sagd/f_parts"][2, 5, 3] += 1
    assert "damaged" in table(monro, "summary", "merged.h5")[1]
    assert "f_parts" in monro("verify", "merged.h5", status=None).stdout
    said = monro("run", "study.toml", "--reuse", "merged.h5", "-o", "mended.h5").stderr
    assert " 1 computed" in said
    assert (monro.folder / "mended.h5").read_bytes() == whole.read_bytes()


def test_every_analysis_warns_of_runs_without_parts(monro):
    old = monro.result(STUDY)
    assert LACKS not in table(monro, "summary", old)[1]
    as_of_the_last_release(old)
    assert " 0 computed" in monro("run", "study.toml", "--reuse", old, "-o", "new.h5").stderr
    for file in (old, "new.h5"):
        for command in ("summary", "compare", "curves", "rate", "sensitivity", "profile", "export"):
            said = table(monro, command, file)[1]
            assert LACKS in said, command
            assert "f* is too" not in said
        assert LACKS in monro("report", file, "-o", f"{file}.html").stderr
        assert "bit for bit" in monro("replay", file, "--cell", 0, "--replication", 0).stderr


def test_tuned_figures_allow_for_the_sample(monro):
    study = STUDY.replace("[2, 5.7, 20]", '{ from = 1, to = 30, scale = "log" }')
    verdict, said = table(monro, "tune", monro.study(study), "--runs", 500)
    runs, _ = table(monro, "export", "tuned.h5")
    truth = verdict.cell.map(pd.Series(true_error(runs.x1)).groupby(runs.cell).median())
    assert truth.between(verdict.median_low, verdict.median_high).all()
    assert "reference sample" in said
