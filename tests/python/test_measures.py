"""Measures and [stop] when, against NumPy on full trajectories."""

import h5py
import numpy as np
import pytest
from conftest import ROOT
from measured import (
    F_STAR,
    FORMULAS,
    PLAIN,
    PROBLEMS,
    SGD,
    STOP,
    WEIGHTS,
    X_STAR,
    assert_same_bits,
    datasets,
    study,
    trajectory,
)
from results import frame

CONVERGED, EXHAUSTED, DIVERGED = 1, 2, 3


def groups(path):
    """For each solver, its trajectories and its rows of /runs."""
    with h5py.File(path) as file:
        for label, group in file["trajectories/p"].items():
            cells = group["cell"][()]
            ends = {name: item[()][cells] for name, item in file["runs"].items() if item.ndim == 2}
            yield label, {name: item[()] for name, item in group.items()}, ends


def numpy_measures(paths, sign):
    x, f, k = paths["x"], paths["f"], paths["iteration"]
    gradient = sign * 2 * WEIGHTS * (x - X_STAR)
    with np.errstate(all="ignore"):
        return {
            "slope": np.sqrt((gradient**2).sum(-1)),
            "tilt": gradient[..., 1],
            "best": np.minimum.accumulate(sign * f - F_STAR, -1),
            "left": np.where(np.isnan(x[..., 0]), np.nan, x[..., 0] < 0.5),
            "far": np.sqrt(((x - X_STAR) ** 2).sum(-1)) - 1,
            "level": f - sign * F_STAR + 7,
            "effort": paths["evaluations"] + 1000 * k + 2,
            "wander": np.sqrt(((x.cumsum(-2) / (k[:, None] + 1) - x) ** 2).sum(-1)),
            "relapse": np.maximum.accumulate(f - np.minimum.accumulate(f, -1), -1),
        }


def last_rows(values, ends):
    return np.take_along_axis(values, ends["iterations"][..., None], -1)[..., 0]


@pytest.mark.filterwarnings("ignore:overflow")
@pytest.mark.parametrize("problem", PROBLEMS)
def test_measures_agree_with_numpy_whatever_the_thinning(monro, problem):
    def run(name, record, *flags, measures=FORMULAS):
        text = study(PROBLEMS[problem], record=record, measures=measures)
        return monro.result(text, *flags, name=name)

    plain = run("plain", "", measures={})
    sign = -1 if "maximized" in problem else 1
    expected = {label: numpy_measures(paths, sign) for label, paths, _ in groups(plain)}
    statuses = set(datasets(plain)["runs/status"].ravel())
    assert statuses >= {CONVERGED, EXHAUSTED} | (set() if problem == "box" else {DIVERGED})

    full = run("full", trajectory("x", "f", "evaluations", *FORMULAS))
    assert_same_bits(plain, full, names=list)
    thinned = run("thinned", trajectory(*FORMULAS) + "\nevery = 7", "--threads", 1)
    few = run("few", trajectory("best", "step_size") + "\npoints = 6", "--threads", 3)
    bare = run("bare", trajectory())
    for path in full, thinned, few, bare:
        for label, paths, ends in groups(path):
            for name, values in expected[label].items():
                np.testing.assert_allclose(ends[name], last_rows(values, ends), 1e-13, err_msg=name)
                if name in paths:
                    kept = values[..., paths["iteration"]]
                    np.testing.assert_allclose(paths[name], kept, 1e-13, err_msg=name)
        assert_same_bits(path, full, lambda found: [n for n in found if n.startswith("runs/")])


def test_methods_that_take_one_run_at_a_time_on_a_sampled_problem(monro):
    problem = """formula = "(x1 - z)^2 + 3*(x2 + 1)^2"
random = { z = { distribution = "normal", mean = 0.5, sd = 1 } }
x0 = [3.0, 1.0]"""
    solvers = '[[solver]]\nname = "saa"\nN = 50\n[[solver]]\nname = "sgd"\na = 0.1'
    measures = {"best": "running_min(f)", "tilt": "true_gradient[1]"}
    stop, calm = "max_iterations = 40", ["--set", "noise.sigma=0"]
    full = monro.result(study(problem, solvers, stop, "", {}, 9), *calm, name="full")
    bare = monro.result(
        study(problem, solvers, stop, trajectory(), measures, 9), *calm, name="bare"
    )
    for (_, paths, _), (_, _, ends) in zip(groups(full), groups(bare), strict=True):
        np.testing.assert_array_equal(ends["best"], np.nanmin(paths["f"], -1))
        np.testing.assert_allclose(ends["tilt"], 2 * (paths["x_final"][..., 0] - 0.5), atol=1e-12)


MOMENTUM = """
[[solver]]
label = "heavy"
start = "m = 2*x; age = 5"
update = "m = 0.5*m + gradient(x); age = age + 1; x = x - 0.0625*m"
[[solver]]
name = "sgd"
a = 0.1
"""


def test_a_measure_names_the_state_of_a_method_and_is_nan_in_other_cells(monro):
    measures = {"push": "m[1]", "youngest": "running_min(age)", "years": "age - k"}
    path = monro.result(study(PLAIN, MOMENTUM, STOP, trajectory("x", "push"), measures))
    (_, paths, ends), (_, other_paths, other_ends) = groups(path)
    assert len(set(ends["iterations"].ravel())) > 5
    assert (paths["push"][..., 0] == 6).all()
    steps = -16 * np.diff(paths["x"][..., 0])
    np.testing.assert_allclose(paths["push"][..., 1:], steps, atol=1e-13)
    np.testing.assert_array_equal(ends["push"], last_rows(paths["push"], ends))
    assert (ends["youngest"] == 5).all()
    assert (ends["years"] == 5).all()
    assert np.isnan(other_paths["push"]).all()
    assert np.isnan(other_ends["push"]).all()


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("when", ["error < 0.01", "(running_mean(distance) < 0.3)*sqrt(k - 20)"])
def test_when_ends_a_run_at_the_first_iterate_that_meets_it(monro, problem, when):
    stop = "max_iterations = 300\nmax_evaluations = 501"
    free = monro.result(study(PROBLEMS[problem], stop=stop, measures={}), name="free")
    stop += f'\nwhen = "{when}"'
    ended = monro.result(study(PROBLEMS[problem], stop=stop, measures={}), name="ended")
    bare = monro.result(study(PROBLEMS[problem], stop=stop, record=trajectory()), name="bare")
    sign = -1 if "maximized" in problem else 1
    met_in_all = 0
    for (_, paths, unended), (_, cut, ends) in zip(groups(free), groups(ended), strict=True):
        k = paths["iteration"]
        with np.errstate(all="ignore"):
            distance = np.sqrt(((paths["x"] - X_STAR) ** 2).sum(-1))
            near = (distance.cumsum(-1) / (k + 1) < 0.3) & (k > 20)
        holds = sign * paths["f"] - F_STAR < 0.01 if when.startswith("error") else near
        met = holds.any(-1)
        met_in_all += met.sum()
        first = np.where(met, holds.argmax(-1), unended["iterations"])
        np.testing.assert_array_equal(ends["iterations"], first)
        np.testing.assert_array_equal(ends["status"], np.where(met, CONVERGED, unended["status"]))
        before = np.where(k <= first[..., None], paths["f"], np.nan)
        np.testing.assert_array_equal(cut["f"], before)
        np.testing.assert_array_equal(ends["f"][met], last_rows(paths["f"], ends)[met])
    assert 100 < met_in_all < 490
    assert_same_bits(ended, bare, lambda found: [n for n in found if n.startswith("runs/")])


def test_when_names_a_state_from_its_start_on_and_warns_of_cells_without_it(monro):
    for when, iterations in ("age >= 5", 0), ("age >= 9", 4):
        text = study(PLAIN, MOMENTUM, f'max_iterations = 20\nwhen = "{when}"', measures={})
        said = monro("run", monro.study(text), "-q", "--force").stderr
        assert "when: ends no run of sgd on p" in said
        (_, _, ends), (_, _, others) = groups(monro.folder / "study.h5")
        assert (ends["iterations"] == iterations).all()
        assert (ends["status"] == CONVERGED).all()
        assert (others["iterations"] == 20).all()


RECORD = trajectory("f", "best", "slope") + "\nevery = 9"


def test_shards_of_any_width_merge_into_the_same_file(monro):
    text = study(stop=STOP + '\nwhen = "distance < 0.02"', record=RECORD)
    whole = monro.result(text, name="whole")
    for shard in range(9):
        monro("run", "whole.toml", "--shard", f"{shard}/9", "-q")
    monro("merge", *monro.folder.glob("whole.shard-*.h5"), "-o", "merged.h5")
    assert_same_bits(whole, monro.folder / "merged.h5")
    assert "is sound" in monro("verify", "merged.h5").stderr

    changed = ["--set", "record.measures.left=x1<0", "--force"]
    monro("run", "whole.toml", "--shard", "3/9", "-q", *changed)
    said = monro.refusal("merge", *monro.folder.glob("whole.shard-*.h5"), "-o", "mixed.h5")
    assert "record.measures" in said


def test_a_partial_file_resumes_with_its_measures(monro):
    whole = monro.result(study(solvers=SGD, record=RECORD))
    partial = monro.folder / "again.h5.partial"
    partial.write_bytes(whole.read_bytes())
    with h5py.File(partial, "r+") as file:
        file["runs/status"][:, 30:] = 0
        file["runs/best"][:, 29:] = 99  # the first of them is damage
    changed = ["--set", "problem.x_star=0"]
    assert "x_star" in monro.refusal("run", "study.toml", "-o", "again.h5", *changed)
    assert "58 resumed" in monro("run", "study.toml", "-o", "again.h5").stderr
    assert_same_bits(whole, monro.folder / "again.h5")


def test_verify_and_replay_see_a_changed_measure(monro):
    path = monro.result(study(solvers=SGD, record=RECORD))
    replay = ["replay", path, "--cell", 1, "--replication", 3]
    steps = frame(monro, *replay)
    np.testing.assert_array_equal(steps["best"], np.minimum.accumulate(steps["error"]))
    with h5py.File(path, "r+") as file:
        file["runs/far"][1, 3] += 1
        file["trajectories/p/sgd/slope"][1, 3, 0] = 0
    assert "far_final slope" in monro("verify", path, status=2).stdout
    said = monro(*replay, status=None).stderr
    assert "far is" in said
    assert "slope at iteration 0" in said
    with h5py.File(path, "r+") as file:
        file["runs/far"].attrs["formula"] = "x1"
    assert "the formula of far" in monro.refusal("verify", path)


def test_export_has_a_column_for_each_measure_after_the_old_ones(monro):
    path = monro.result(study(solvers=SGD, record=RECORD))
    runs = frame(monro, "export", path)
    assert list(runs)[-len(FORMULAS) - 1 :] == ["x2", *FORMULAS]
    np.testing.assert_array_equal(runs["left"], runs["x1"] < 0.5)
    np.testing.assert_array_equal(runs["best"], datasets(path)["runs/best"].ravel())
    rows = frame(monro, "export", path, "--trajectories")
    stored = datasets(path)["trajectories/p/sgd/slope"]
    np.testing.assert_array_equal(rows["slope"], stored[~np.isnan(stored)])


def test_measures_are_reused_only_in_the_same_sense(monro):
    def reuse(text, *flags):
        fresh = monro.result(text, "--force", *flags, name="fresh")
        said = monro("run", "fresh.toml", "--reuse", "old.h5", "-o", "new.h5", "--force", *flags)
        assert_same_bits(fresh, monro.folder / "new.h5")
        return "reused, 0 computed" in said.stderr

    def heavy(solvers=MOMENTUM, **measures):
        return study(solvers=solvers, measures=measures)

    old = {"best": "running_min(error)", "far": "distance", "push": "sum(m)", "left": "x1 < 0"}
    monro.result(heavy(**old), name="old")
    assert reuse(heavy())
    assert reuse(heavy(left="x1<0", far="distance"))
    assert not reuse(heavy(left="x1 < 1"))
    assert not reuse(heavy(right="x1 > 1"))
    assert reuse(heavy(best=old["best"]), "--set", "problem.x_star=0")
    assert not reuse(heavy(far="distance"), "--set", "problem.x_star=0")
    assert reuse(heavy(far="distance"), "--set", "problem.f_star=0")
    assert not reuse(heavy(best=old["best"]), "--set", "problem.f_star=0")
    swapped = MOMENTUM.replace("*m", "*v").replace("m =", "v =").replace("age", "m")
    assert reuse(heavy(swapped, far="distance"))
    assert not reuse(heavy(swapped, push="sum(m)"))
    assert not reuse(heavy(), "--set", "stop.when=error<0.1")


def test_the_study_of_the_manual_runs(monro):
    page = (ROOT / "docs" / "measures.md").read_text()
    runs = frame(monro, "export", monro.result(page.split("```toml")[1].split("```")[0]))
    assert 0 < runs["left"].mean() < 0.5
    np.testing.assert_array_equal(runs["status"] == "converged", runs["best"] < 1e-5)


def test_a_measure_that_needs_a_simulation_says_what_that_costs(monro):
    text = """replications = 2
[[problem]]
name = "inventory"
reference_samples = 50
[[solver]]
name = "nelder_mead"
[stop]
max_iterations = 9
[record]
trajectory = []
measures = { best = "running_min(f)" }"""
    for flags in ["--dry-run"], []:
        said = monro("run", monro.study(text), *flags).stderr
        assert "the true f at 23 points from 50 reference samples each" in said
        assert "a running_* measure needs it at every iterate" in said
    quiet = monro("run", monro.study(text.replace("running_min(f)", "2*f")), "-q", "--force")
    assert quiet.stderr == ""


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('measures = { gap = "eror" }', "gap: column 1, at \"eror\": unknown name 'eror'; did you"),
        ('measures = { gap = "2*error" }', "'error' needs the problem's f_star"),
        ('measures = { gap = "distance" }', "'distance' needs the problem's x_star"),
        ('measures = { gap = "x" }', "must be a number, not a vector of 2"),
        ('measures = { gap = "x3" }', "there is no x[3]"),
        ('measures = { gap = "value(x)" }', "only for a method's start and update"),
        ('measures = { gap = "1 + running_min(f, 2)" }', "running_min takes one argument"),
        ('measures = { gap = "running_max" }', "unknown name 'running_max'"),
        ('measures = { gap = "x[k]" }', "an index may name only n"),
        ('measures = { one = "f", gap = "one" }', "gap: cannot name the measure one"),
        ("measures = { gap = 1 }", "gap: must be one formula"),
        ('measures = ["f"]', "measures: must name each formula"),
        ('measures = { "a/b" = "f" }', "a name has letters"),
        *((f'measures = {{ {n} = "f" }}', "formulas already") for n in ["x", "k", "n", "x2", "f"]),
        *((f'measures = {{ {n} = "f" }}', "have a column") for n in ["a", "status", "sigma"]),
        ('measures = { best_final = "f" }', "NAME_final"),
        ('trajectory = ["best"]', "trajectory"),
        ('when = "error < 1"', "when: column 1, at \"error < 1\": 'error' needs"),
        ('when = ["f < 1"]', "when: must be one formula"),
    ],
)
def test_bad_measures_are_refused_with_their_line(monro, line, message):
    place = "stop" if line.startswith("when") else "record"
    parts = {"stop": "max_iterations = 5", "record": ""}
    parts[place] += "\n" + line
    text = study('formula = "x1^2 + x2^2"\nx0 = [1, 1]', SGD, measures={}, **parts)
    said = monro.refusal("run", monro.study(text))
    assert f"study.toml:{text.splitlines().index(line) + 1}: " in said
    assert message in said
