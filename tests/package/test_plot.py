import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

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


def test_bands_of_a_maximised_f_hang_from_a_ceiling(study, ax):
    study["problem"] = {"formula": "90 - x^2", "x0": [30], "maximize": True}
    study["solver"] = {"name": "sagd", "a": 0.5, "A": 0}
    path = monro.run(study)
    monro.plot.bands(path, ax)
    ceiling = float(ax.get_ylabel().removesuffix(" − f"))
    assert 90 < ceiling < 90.1
    assert ceiling - ax.lines[0].get_ydata()[0] == pytest.approx(90 - 900)
    assert ax.yaxis_inverted()
