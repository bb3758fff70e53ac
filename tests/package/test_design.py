"""A design in xarray and in pictures."""

import h5py
import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import monro

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
GAIN = {"from": 1e-3, "to": 10, "scale": "log"}


@pytest.fixture
def design():
    return {
        "replications": 4,
        "problem": {"name": "dejong1"},
        "noise": {"sigma": 0.5},
        "solver": {"name": "mmgd", "a": GAIN, "A": {"from": 0, "to": 9}},
        "design": {"points": 8},
        "stop": {"max_iterations": 30},
    }


def assert_cells_are_in_place(path, result, *options):
    """Every cell of the file is in the dataset, with its own errors and options."""
    with h5py.File(path) as file:
        runs = {name: file["runs"][name][:] for name in ("error", *options)}
    cells = result.cell.values
    there = cells >= 0
    assert set(cells[there]) == set(range(len(runs["error"])))
    assert_array_equal(result.error_final.values[there], runs["error"][cells[there]])
    for name in options:
        values = result[name].broadcast_like(result.cell).values
        assert_array_equal(values[there], runs[name][cells[there]])


def test_its_cells_lie_along_one_dimension(design):
    design["solver"]["theta"] = [0.9, 0.99]
    design["noise"]["sigma"] = [0.5, 1, 2]
    result = monro.open(path := monro.run(design))
    assert dict(result.f_final.sizes) == {"sigma": 3, "theta": 2, "point": 32, "replication": 4}
    assert result.a.dims == result.A.dims == ("point",)
    assert_array_equal(result.point, np.arange(32), strict=True)
    assert_cells_are_in_place(path, result, "a", "A", "theta", "sigma")


def test_a_list_of_formulas_is_counted(design):
    design["solver"] |= {"a": ["0.1*(1 + A)^alpha", "1/(1 + A)", 0.3], "alpha": [0.6, 1]}
    result = monro.open(path := monro.run(design))
    assert dict(result.cell.sizes) == {"alpha": 2, "formula": 3, "point": 24}
    assert_allclose(result.a.sel(formula=1, alpha=1), 1 / (1 + result.A))
    assert_cells_are_in_place(path, result, "a", "A", "alpha")


def test_designs_of_two_sizes_beside_a_grid(design):
    design["solver"] = [
        design["solver"],
        {"name": "sagd", "A": {"from": 0, "to": 5}},
        {"name": "sgd", "a": [0.1, 0.2]},
    ]
    result = monro.open(path := monro.run(design))
    assert_cells_are_in_place(path, result, "A")
    alone = monro.open(path, solver="mmgd")
    assert alone.cell.dims == ("point",)
    assert list(result.a) == [0.1, 0.2]
    assert_array_equal(result.a_sampled.sel(solver="mmgd"), alone.a)
    assert list(result.cell.sel(solver="sagd", a=0.1)) == [*range(32, 56), *[-1] * 8]


def test_a_users_solver_is_sampled_and_its_names_stay(design):
    def descend(run, point, rate):
        x = run.x0
        while True:
            x = run.step(x - rate * point * run.gradient(x))

    ranges = {name: {"from": 0.1, "to": 0.5} for name in ("point", "rate")}
    design |= {"solver": {"name": "mine", **ranges}, "design": {"points": 2}}
    solver = monro.Solver(descend, options={"point": 1.0, "rate": 1.0})
    result = monro.open(path := monro.run(design, solvers={"mine": solver}))
    assert result.cell.dims == result.point.dims == ("design_point",)
    assert len(set(result.error_final.values[:, 0])) == 8
    assert_cells_are_in_place(path, result, "point", "rate")


@pytest.fixture
def steep(design):
    """SA on a bowl, which is lost at a large gain."""
    design["solver"] = {"name": "sagd", "a": GAIN | {"to": 1000}, "A": {"from": 0, "to": 9}}
    design["design"]["points"] = 128
    return monro.run(design)


@pytest.mark.parametrize("name", sorted({*monro.plot.__all__} - {"profile"}))
def test_each_picture_is_drawn(steep, name):
    ax = getattr(monro.plot, name)(steep, Figure().subplots())
    assert ax.has_data()
    ax.figure.savefig("picture.pdf")


def test_the_curves_are_the_effects_and_the_losses(steep):
    effects = monro.sensitivity(steep, effects=True)
    effects["lost"] = (effects["diverged"] + effects["failed"]) / effects["runs"]
    for column, flag in (("effect", "effects"), ("lost", "lost")):
        ax = monro.plot.sensitivity(steep, Figure().subplots(), **{flag: True})
        for line, (option, own) in zip(
            ax.lines, effects.groupby("option", sort=False), strict=True
        ):
            assert_allclose(line.get_ydata(), own[column])
            assert_allclose(np.diff(line.get_xdata(), 2), 0, atol=1e-9)
            assert line.get_label().startswith(f"{option}: ")
    (safe,) = (line.get_label() for line in ax.lines if line.get_label().startswith("a: "))
    assert safe.startswith("a: 0.001 to ") and 1 < float(safe.split()[-1]) < 100


def test_a_heat_map_has_slices_of_the_ranges(steep):
    ax = monro.plot.heatmap(steep, Figure().subplots(), x="a", lost=True)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("a", "A")
    cells = monro.summary(steep)
    edges = np.linspace(0, 9, 9), np.geomspace(1e-3, 1e3, 9)
    lost, runs = (
        np.histogram2d(cells["A"], cells["a"], edges, weights=cells[name])[0]
        for name in ("diverged", "runs")
    )
    assert_allclose(ax.collections[0].get_array(), lost / runs)
