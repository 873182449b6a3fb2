import io

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from numpy.testing import assert_allclose, assert_array_equal

from sil import SILRegressor, SILRegressorCV, sil_path
from sil.plots import plot_coefficients, plot_findings, plot_network, plot_path, plot_tuning

pytestmark = pytest.mark.filterwarnings("error")
ODD = {"g0": "$x_1$", "g1": r"$\bad{$", "g2": "_a<b&c%"}


@pytest.fixture
def model(cohorts):
    frame = cohorts.frame.rename(columns=ODD)
    return SILRegressorCV(cohorts.edges, n_lams=6).fit(frame, cohorts.y, cohorts.dataset)


def draw(plot, *args, **options):
    ax = plot(*args, ax=Figure().subplots(), **options)
    ax.figure.savefig(io.BytesIO(), format="png", dpi=30)
    return ax


@pytest.mark.parametrize("plot", [plot_path, plot_coefficients, plot_network])
def test_names_stay_text(model, plot):
    plain = {
        text.get_text() for text in draw(plot, model).findobj(Text) if not text.get_parse_math()
    }
    assert set(ODD.values()) <= plain


def test_the_path_shows_the_largest_coefficient_of_a_dataset(model, cohorts):
    line = draw(plot_path, model, "west", top=1).lines[0]
    assert_array_equal(line.get_xdata(), model.lams_[::-1])
    assert_array_equal(line.get_ydata(), model.coef_path_[::-1, 2, np.abs(model.coef_[2]).argmax()])
    lams, coefs = sil_path(cohorts.X, cohorts.y)
    line = draw(plot_path, (lams, coefs), top=1).lines[0]
    assert_array_equal(line.get_ydata(), coefs[::-1, 0, np.abs(coefs[-1, 0]).argmax()])


def test_the_tuning_curve_has_its_minimum_at_the_choice(model):
    lams, errors = draw(plot_tuning, model).lines[0].get_data()
    assert (lams[errors.argmin()], errors.min()) == (model.lam_, model.cv_results_["mse"].min())
    with pytest.raises(TypeError, match="SILRegressorCV"):
        plot_tuning(SILRegressor())


def test_coefficients_stand_beside_their_names(model):
    ax = draw(plot_coefficients, model, top=3)
    columns = [list(model.features_).index(label.get_text()) for label in ax.get_yticklabels()]
    assert_allclose(ax.images[0].get_array(), model.coef_[:, columns].T)
    assert f"3 largest of {model.support_.sum()}" in ax.get_title("left")


def test_the_network_has_the_edges_among_selected_features(model):
    edges, nodes = draw(plot_network, model).collections
    assert len(np.unique(nodes.get_offsets(), axis=0)) == model.support_.sum()
    assert len(edges.get_paths()) == (model.support_[1:] & model.support_[:-1]).sum()


@pytest.mark.parametrize("top", [1, 2])
def test_tiny_networks(model, top):
    assert len(draw(plot_network, model, top=top).texts) == top


def test_an_empty_model(cohorts):
    empty = SILRegressorCV(lams=[1e6]).fit(cohorts.X, cohorts.y, cohorts.dataset)
    for plot in (plot_coefficients, plot_network):
        assert draw(plot, empty).texts[0].get_text() == "No feature is selected"
    assert "0 features" in draw(plot_path, empty).get_title("left")


@pytest.mark.parametrize("similarity", [None, np.eye(3) * 0.2 + 0.8], ids=["number", "matrix"])
def test_a_full_search_is_drawn(cohorts, similarity):
    labels = np.char.add(cohorts.dataset, r" $\bad{$")
    model = SILRegressorCV(cohorts.edges, search="full", similarity=similarity)
    model.fit(cohorts.frame, cohorts.y, labels)
    _, gains, datasets = plot_findings(model, ax=Figure().subplots(1, 3))
    gains.figure.savefig(io.BytesIO(), format="png", dpi=30)
    assert gains.lines[0].get_xdata()[0] == model.findings_.versus_mean.value - 1
    assert_allclose([bar.get_width() for bar in datasets.patches], model.findings_.by_dataset - 1)
    results = model.cv_results_
    assert (
        draw(plot_tuning, model).lines[0].get_ydata().min()
        == results["mse"][results["lam"] > 0].min()
    )
    assert draw(plot_path, model).lines
