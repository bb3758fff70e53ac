import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy.stats import binomtest

import monro

matplotlib.use("Agg")
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.mark.parametrize("name", monro.plot.__all__)
def test_each_picture_becomes_a_pdf_whatever_the_labels(study, name, tmp_path, ax):
    study["solver"] = [study["solver"], {"name": "sagd", "a": 1e-3, "label": r"_$\bad{ 5%$"}]
    study["noise"] = {"sigma": [0.5, 1]}
    path = monro.run(study)
    assert getattr(monro.plot, name)(path, ax) is ax
    assert ax.has_data()
    getattr(monro.plot, name)(path).figure.savefig("picture.pdf")
    assert (tmp_path / "picture.pdf").read_bytes().startswith(b"%PDF")


def test_bands_are_the_curves(study, ax):
    path = monro.run(study)
    monro.plot.bands(path, ax, where="cell=2")
    assert_allclose(ax.lines[0].get_ydata(), monro.curves(path, where="cell=2")["median"])
    assert ax.get_ylabel() == "error"


def test_a_distribution_holds_the_quantiles_of_the_runs(study, ax):
    path = monro.run(study)
    values, shares = monro.plot.distribution(path, ax, where="cell=2").lines[0].get_data()
    assert_allclose(values, np.quantile(monro.export(path, where="cell=2")["error"], shares))


def test_a_heat_map_holds_the_statistic(study, ax):
    path = monro.run(study)
    monro.plot.heatmap(path, ax, x="theta", y="a", statistic="sd")
    variances = monro.summary(path).pivot(index="a", columns="theta", values="variance")
    assert_allclose(ax.collections[0].get_array(), np.sqrt(variances))
    with pytest.raises(monro.InputError, match="no swept option 'b'"):
        monro.plot.heatmap(path, ax, x="b")


def test_the_bars_of_sensitivity_are_the_indices(study, ax):
    path = monro.run(study)
    alone, total = monro.plot.sensitivity(path, ax).containers
    table = monro.sensitivity(path)
    assert_allclose([alone.datavalues, total.datavalues], [table["first_order"], table["total"]])
    assert len(monro.plot.sensitivity(path, Figure().subplots(), effects=True).lines) == 2


def edges(band, at):
    return np.unique([y for x, y in band.get_paths()[0].vertices if x == at])


@pytest.mark.parametrize(
    ("quantiles", "pairs"),
    [
        ([0.9, 0.1], [[0.1, 0.9]]),
        ([0.5, 0.99], [[0.5, 0.99]]),
        (np.array([0, 0.025, 0.8]), [[0, 0.8], [0.025, 0.5]]),
        ([0.5], []),
    ],
)
def test_bands_take_any_quantiles(study, ax, quantiles, pairs):
    path = monro.run(study)
    monro.plot.bands(path, ax, where="cell=2", quantiles=quantiles)
    errors = monro.export(path, where="cell=2")["error"]
    assert ax.lines[0].get_ydata()[-1] == pytest.approx(errors.median())
    for band, pair in zip(ax.collections, pairs, strict=True):
        assert_allclose(edges(band, 40), np.quantile(errors, pair))
    with pytest.raises(monro.InputError, match="not from 0 to 1"):
        monro.plot.bands(path, ax, quantiles=[95])


def test_a_condition_is_drawn_as_a_share_with_its_exact_interval(study):
    path = monro.run(study)
    x2 = monro.export(path, where="cell=2")["x2"]
    of = f"x2 < {x2.quantile(0.3)}"
    count = int((x2 < x2.quantile(0.3)).sum())
    exact = binomtest(count, len(x2)).proportion_ci()
    for draw in (monro.plot.distribution, monro.plot.ranking):
        ax = draw(path, Figure().subplots(), where="cell=2", of=of)
        assert_allclose(ax.lines[0].get_xdata(), exact)
        assert_allclose(ax.lines[1].get_xdata(), count / len(x2))
        assert ax.get_xlabel() == f"share with final {of}"
    ax = monro.plot.bands(path, Figure().subplots(), where="cell=2", of=of)
    assert_allclose(edges(ax.collections[0], 40), exact)


def test_a_measure_is_drawn_like_any_other_quantity(study, ax):
    study["record"] = {"measures": {"_gap": "abs(x1 - x2)"}, "trajectory": ["_gap"]}
    path = monro.run(study)
    runs = monro.export(path, where="cell=2")
    median = (runs["x1"] - runs["x2"]).abs().median()
    monro.plot.bands(path, ax, where="cell=2", of="_gap")
    assert ax.lines[0].get_ydata()[-1] == pytest.approx(median)
    assert ax.get_ylabel().strip() == "_gap"
    assert monro.plot.heatmap(path, Figure().subplots(), of="_gap").has_data()


@pytest.mark.parametrize("sign", [1, -1])
def test_a_heat_map_far_from_zero_marks_the_best_and_uses_its_colours(study, ax, sign):
    study["problem"] = {"formula": f"{sign}*(x^2 - 1712.8)", "x0": [30], "maximize": sign < 0}
    study["solver"] = {"name": "sagd", "a": np.geomspace(0.03, 3, 9), "averaging": [False, True]}
    study["stop"] = {"max_iterations": 1000}
    path = monro.run(study)
    mesh = monro.plot.heatmap(path, ax).collections[0]
    losses = sign * mesh.get_array()
    row, column = np.unravel_index(losses.argmin(), losses.shape)
    assert ax.lines[0].get_xydata().tolist() == [[column + 0.5, row + 0.5]]
    assert [label.get_text() for label in ax.get_yticklabels()] == ["false", "true"]
    lightness = mesh.to_rgba(mesh.get_array())[..., :3].sum(axis=-1).flat[losses.argsort(axis=None)]
    assert lightness[0] == lightness.min()
    # On a linear scale, half of the tiles would look like the best.
    assert np.ma.median(losses) - losses.min() < 0.02 * np.ptp(losses)
    assert 0.25 < mesh.norm(np.ma.median(mesh.get_array())) < 0.75


def test_bands_of_a_maximised_f_hang_from_a_ceiling(study, ax):
    study["problem"] = {"formula": "90 - x^2", "x0": [30], "maximize": True}
    study["solver"] = {"name": "sagd", "a": 0.5, "A": 0}
    path = monro.run(study)
    monro.plot.bands(path, ax)
    ceiling = float(ax.get_ylabel().removesuffix(" − f"))
    assert 90 < ceiling < 90.1
    assert ceiling - ax.lines[0].get_ydata()[0] == pytest.approx(90 - 900)
    assert ax.yaxis_inverted()
