"""The cells that [design] makes, and its files."""

import shutil

import h5py
import numpy as np
import pytest
from designs import RANGES, design_study
from numpy.testing import assert_allclose, assert_array_equal
from results import frame, make_pending, read_group

GAIN = "a = { from = 0.01, to = 0.5 }"


def settings(path, names, points):
    """By block, point, role and option."""
    runs = read_group(path)
    columns = np.stack([runs[name] for name in names], axis=-1)
    return columns.reshape(-1, points, len(names) + 2, len(names))


def test_cells_follow_saltellis_scheme_on_a_net(monro):
    (cells,) = settings(monro.result(design_study(points=64)), ["A", "a", "m"], 64)
    first, second = cells[:, 0], cells[:, -1]
    for i in range(3):
        assert_array_equal(cells[:, 1 + i], np.where(np.arange(3) == i, second, first))
    for half in (first, second):
        for unit in (half[:, 0] / 100, np.log10(half[:, 1] / 1e-3) / 4):
            assert sorted(np.floor(64 * unit)) == list(range(64))
        assert list(np.bincount(half[:, 2].astype(int))) == [0, 16, 16, 16, 16]
    # Sobol's first two dimensions also put one point in each square of a chessboard.
    squares = np.floor(8 * first[:, 0] / 100) * 8 + np.floor(2 * np.log10(first[:, 1] / 1e-3))
    assert len(set(squares)) == 64
    assert abs(np.corrcoef(first[:, 0], second[:, 0])[0, 1]) < 0.2


def test_the_points_keep_their_bits(monro):
    """Stored designs are extended and replayed by planning them again."""
    runs = read_group(monro.result(design_study(points=2)))
    assert [runs[name][cell] for name in ("A", "a", "m") for cell in (0, 9)] == [
        44.477120821829885,
        75.4486164660193,
        6.0884329017229115,
        0.008927880003182476,
        2,
        1,
    ]


def test_the_seed_scrambles_and_the_order_of_keys_does_not(monro):
    name, *ranges = RANGES.splitlines()
    turned = design_study("\n".join([name, *reversed(ranges)]))
    turned = turned.replace("from = 0, to = 100", "from = 100, to = 0")
    own = read_group(monro.result(design_study()))
    assert_array_equal(read_group(monro.result(turned, name="turned"))["error"], own["error"])
    other = read_group(monro.result(design_study(), "--set", "seed=8", name="other"))
    assert not set(other["a"]) & set(own["a"])


def test_a_sampled_cell_is_the_cell_of_its_values(monro):
    runs = read_group(monro.result(design_study()))
    solver = "".join(f"{name} = {runs[name][33]}\n" for name in ("a", "A", "m"))
    alone = design_study(f'name = "mmgd"\n{solver}').replace("[design]\npoints = 16", "")
    assert_array_equal(read_group(monro.result(alone, name="alone"))["f"][0], runs["f"][33])


def test_lists_scenarios_and_formulas_cross_with_it(monro):
    solver = """name = "sagd"
        A = { from = 0, to = 50 }
        alpha = [0.6, 1.0]
        a = "0.1*(1 + A)^alpha"
    """
    fixed = 'name = "mmgd"\na = [0.1, 0.2]\nonly = { sigma = 1 }'
    path = monro.result(design_study(solver, fixed, points=4, sigma="[0.5, 1]"))
    runs = read_group(path)
    assert list(runs["solver"]) == ["sagd"] * 48 + ["mmgd"] * 2
    assert_array_equal(runs["sigma"][:48], np.repeat([0.5, 1], 24))
    assert_array_equal(runs["alpha"][:48], np.repeat([0.6, 1, 0.6, 1], 12))
    assert_array_equal(runs["A"][:48], np.tile(runs["A"][:12], 4))
    assert_allclose(runs["a"][:48], (0.1 * (1 + runs["A"]) ** runs["alpha"])[:48], rtol=1e-14)
    with h5py.File(path) as file:
        sampled, grid = (file["trajectories/dejong1"][name].attrs for name in ("sagd", "mmgd"))
        assert (sampled["design_points"], sampled["design_ranges"]) == (4, "A,0,50")
        assert sampled["swept"] == "sigma alpha A"
        assert "design_points" not in grid


@pytest.mark.parametrize(
    ("solver", "problem", "ranges"),
    [
        (
            'update = "x = x - a*past_mean(gradient(x), w)"\n'
            f"parameters = {{ {GAIN}, w = {{ from = 1, to = 3 }} }}",
            "",
            "a,0.01,0.5 w,1,3,whole",
        ),
        (
            f'name = "sgd"\nstep_formula = "a*r^k"\n{GAIN}\n'
            "parameters.r = { from = 0.9, to = 1 }",
            "",
            "a,0.01,0.5 r,0.9,1",
        ),
        ('name = "sagd"', f"solver_defaults = {{ {GAIN} }}", "a,0.01,0.5"),
        (
            'name = "sagd"\nrepeats = { from = 1, to = 200, scale = "log" }',
            "",
            "repeats,1,200,log,whole",
        ),
    ],
)
def test_any_option_of_a_solver_is_sampled(monro, solver, problem, ranges):
    path = monro.result(design_study(solver, points=8, problem=f'name = "dejong1"\n{problem}'))
    runs = read_group(path)
    with h5py.File(path) as file:
        (group,) = file["trajectories/dejong1"].values()
        assert group.attrs["design_ranges"] == ranges
    assert len(runs["cell"]) == 8 * (len(ranges.split()) + 2)
    for name, low, high, *marks in (text.split(",") for text in ranges.split()):
        assert float(low) <= runs[name].min() < runs[name].max() <= float(high)
        assert (runs[name] == np.round(runs[name])).all() == ("whole" in marks)
    assert len(set(runs["error"][:, 0])) >= 8


def test_a_choice_with_no_use_for_a_range_keeps_its_cells(monro):
    solver = (
        f'name = "sa"\nstep = ["harmonic", "min_max"]\n{GAIN}\ntheta = {{ from = 0.5, to = 0.9 }}'
    )
    plain, min_max = settings(monro.result(design_study(solver, points=4)), ["a", "theta"], 4)
    assert_array_equal(plain[..., 0], min_max[..., 0])
    assert np.isnan(plain[..., 1]).all() and not np.isnan(min_max).any()


@pytest.mark.parametrize("common", ["true", "false"])
@pytest.mark.parametrize("solver", [RANGES, 'name = "mmgd"\nm = { from = 1, to = 3 }'])
def test_more_points_extend_it(monro, solver, common):
    study = f"common_random_numbers = {common}" + design_study(solver, points=5, sigma="[0.5, 1]")
    few = read_group(monro.result(study))
    more = ["run", "study.toml", "--set", "design.points=12"]
    monro(*more, "-o", "fresh.h5")
    said = monro(*more, "--reuse", "study.h5", "-o", "more.h5").stderr
    assert (monro.folder / "more.h5").read_bytes() == (monro.folder / "fresh.h5").read_bytes()
    errors = read_group(monro.folder / "more.h5")["error"].reshape(2, 12, -1)
    assert_array_equal(errors[:, :5], few["error"].reshape(2, 5, -1))
    # Where there are only three settings, every new cell has an old twin.
    assert (
        "(200 reused, 280 computed)" if solver == RANGES else "(288 reused, 0 computed)"
    ) in said


def test_resuming_shards_replay_and_verify(monro):
    whole = monro.result(design_study())
    for index in range(2):
        monro("run", "study.toml", "--shard", f"{index}/2")
    monro("merge", "study.shard-0-of-2.h5", "study.shard-1-of-2.h5", "-o", "merged.h5")
    assert (monro.folder / "merged.h5").read_bytes() == whole.read_bytes()

    shutil.copy(whole, monro.folder / "again.h5.partial")
    make_pending(monro.folder / "again.h5.partial", np.s_[40:])
    other = ["--set", "design.points=32"]
    assert "another study" in monro.refusal("run", "study.toml", "-o", "again.h5", *other)
    assert "160 resumed" in monro("run", "study.toml", "-o", "again.h5").stderr
    assert (monro.folder / "again.h5").read_bytes() == whole.read_bytes()

    monro("verify", whole)
    steps = frame(monro, "replay", whole, "--cell", "77", "--replication", "3")
    assert steps["f"].iloc[-1] == read_group(whole)["f"][77, 3]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("design_points", 8),
        ("design_points", 0),
        ("design_ranges", "A,0,101 a,0.001,10,log m,1,4,whole"),
        ("design_ranges", "A,0,100 a,0,10,log m,1,4,whole"),
        ("design_ranges", "A,0,100 b,0.001,10,log m,1,4,whole"),
        ("design_ranges", "A,0"),
    ],
)
def test_a_changed_design_is_damage(monro, name, value):
    with h5py.File(monro.result(design_study()), "r+") as file:
        file["trajectories/dejong1/mmgd"].attrs[name] = value
    assert "design" in monro.refusal("verify", "study.h5")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (RANGES, 'name = "mmgd"\na = [1, 2]', "design: has nothing to sample"),
        ("[design]\npoints = 16", "", "a: a range needs a count or a step"),
        ("points = 16", "", "needs the number of its points"),
        ("points = 16", "points = 1", "points: must be"),
        ("points = 16", "point = 16", "points"),
        ("[design]", "[[design]]", "must be one table"),
        ("points = 16", "points = 200001", "1000005 cells or more, and the limit is 1000000"),
        ("sigma = 0.5", "sigma = { from = 0, to = 1 }", "sigma: a range needs a count"),
        ("{ from = 0, to = 100 }", "[1, { from = 2, to = 3 }]", "A: a range needs a count"),
        ("from = 0, to = 100", "from = -1, to = 100", "A: must be >= 0, not -1"),
        ("from = 0, to = 100", "from = 3, to = 3", "A: its ends are equal"),
        ("from = 0, to = 100", 'from = 0, to = 1, scale = "log"', "A: both ends of a log range"),
        ("from = 0, to = 100", "from = 0, to = inf", "A.to: must be"),
        ("from = 0, to = 100", "from = 0, to = 1, sclae = 1", "scale"),
        ("from = 1e-3, to = 10,", "from = 1e-300, to = 1e300,", "a: the range is too wide"),
        ("to = 4", "to = 4.5", "m: must be a whole number"),
        ("to = 4 }", 'to = 4 }\nzip = ["a", "A"]', "zip: give 'a' a list"),
        ("to = 4 }", 'to = 4 }\ntheta = "A/50"', "; the design has A = "),
    ],
)
def test_wrong_uses_get_one_line(monro, old, new, words):
    assert old in design_study()
    assert words in monro.refusal("run", monro.study(design_study().replace(old, new)))
    assert not list(monro.folder.glob("*.h5*"))


def test_the_design_is_not_blamed_for_a_fault_of_every_cell(monro):
    said = monro.refusal("run", monro.study(design_study(RANGES + '\ntheta = "n + 1"')))
    assert "theta" in said and "design" not in said


def test_tune_refuses_it(monro):
    assert "design: is for `monro run`" in monro.refusal("tune", monro.study(design_study()))
