import io

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from numpy.testing import assert_allclose, assert_array_equal
from outcome_models import draw as draw_outcome
from sklearn.metrics import auc, roc_auc_score

from sil import (
    SILClassifierCV,
    SILCoxCV,
    SILRegressor,
    SILRegressorCV,
    score_predictions,
    sil_path,
    stability_selection,
)
from sil.plots import (
    plot_calibration,
    plot_coefficients,
    plot_findings,
    plot_network,
    plot_path,
    plot_predictions,
    plot_roc,
    plot_scores,
    plot_stability,
    plot_survival,
    plot_tuning,
)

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


def searched(search, family, cohorts):
    y = draw_outcome(family, cohorts.X[:, 0] / 2, np.random.default_rng(0), ties=False)
    labels = np.char.replace(cohorts.dataset, "east", r"$\b{$")
    return search(n_lams=4, ridge=0.1, cv=2).fit(cohorts.X, y, labels), y, labels


def test_roc_and_calibration_show_the_out_of_fold_probabilities(cohorts):
    model, y, labels = searched(SILClassifierCV, "binomial", cohorts)
    curves = draw(plot_roc, model).lines[1:]
    panels = plot_calibration(model, n_groups=1, ax=Figure().subplots(3))
    for label, curve, panel in zip(model.datasets_, curves, panels, strict=True):
        observed, chances = y[labels == label], model.cv_predictions_[labels == label]
        assert auc(*curve.get_data()) == pytest.approx(roc_auc_score(observed, chances))
        assert_allclose(panel.lines[1].get_xydata(), [[chances.mean(), observed.mean()]])
    with pytest.raises(TypeError, match="SILCoxCV"):
        plot_survival(model)


def test_survival_curves_are_those_of_the_risk_groups(cohorts):
    model, y, labels = searched(SILCoxCV, "cox", cohorts)
    panels = plot_survival(model, n_groups=2, ax=Figure().subplots(3))
    panels[0].figure.savefig(io.BytesIO(), format="png", dpi=30)
    risk, times = model.cv_predictions_[labels == "north"], y[labels == "north", 0]
    assert_allclose(panels[1].lines[2].get_xdata(), [0, *np.sort(times[risk > np.median(risk)])])
    high = y[labels == "north"][risk > np.median(risk)]
    events = high[high[:, 0].argsort(), 1]
    product_limit = np.cumprod(1 - events / np.arange(len(events), 0, -1))
    assert_allclose(panels[1].lines[2].get_ydata(), [1, *product_limit])
    assert "deviance" in draw(plot_tuning, model).get_ylabel()


@pytest.mark.parametrize(
    ("risk", "said"), [([-1, *[0] * 8, 1, 2, 3], "groups of 1, 8, 3,"), (range(12), None)]
)
def test_risk_groups_that_ties_make_unequal_give_their_sizes(risk, said):
    y = np.column_stack([np.arange(1, 13), np.ones(12)])
    scored = score_predictions(y, list(risk), family="cox", n_resamples=0)
    (panel,) = plot_survival(scored, ax=[Figure().subplots()])
    title = panel.get_title(loc="left")
    assert said in title if said else "groups" not in title


def test_the_stability_plot_ranks_the_frequencies(model, cohorts):
    frame = cohorts.frame.rename(columns=ODD)
    found = stability_selection(model, frame, cohorts.y, cohorts.dataset, n_pairs=2)
    widths = [bar.get_width() for bar in draw(plot_stability, found, top=5).patches]
    assert_allclose(widths, found.frequencies.nlargest(5))


def test_every_plot_ranks_as_the_ranking_does_whatever_the_units(cohorts):
    frame = cohorts.frame.assign(g5=cohorts.frame.g5 / 1e4)
    model = SILRegressorCV(lams=[0.01], ridge=0.01, cv=2).fit(frame, cohorts.y, cohorts.dataset)
    first = model.ranking_.index[:3].tolist()
    assert "g5" not in first and np.abs(model.coef_).max(axis=0).argmax() == 5
    rows = draw(plot_coefficients, model, top=3).get_yticklabels()
    nodes = draw(plot_network, model, top=3).texts
    lines = draw(plot_path, model, top=3).get_legend().get_texts()
    for texts in rows, nodes, lines:
        assert [text.get_text() for text in texts] == first


def test_the_network_has_the_given_edges_if_the_fit_went_without_them(cohorts):
    model = SILRegressor(cohorts.edges, lam=0.01, use_graph=False)
    ax = draw(plot_network, model.fit(cohorts.X, cohorts.y, cohorts.dataset))
    assert (
        len(ax.collections[0].get_paths()) == (model.support_[1:] & model.support_[:-1]).sum() > 0
    )
    assert "did not use" in ax.get_legend().get_texts()[-1].get_text()


def test_every_plot_of_a_classifier_names_its_class_as_text(cohorts):
    is_case = draw_outcome("binomial", cohorts.X[:, 0] / 2, np.random.default_rng(0), ties=False)
    y = np.where(is_case == 1, r"b $\bad{$", "a")
    model = SILClassifierCV(lams=[0.02], ridge=0.1, cv=2).fit(cohorts.X, y)
    plots = plot_path, plot_tuning, plot_coefficients, plot_network, plot_roc
    axes = [plot(model, ax=Figure().subplots()) for plot in plots]
    axes += plot_calibration(model, ax=[Figure().subplots()])
    axes += plot_findings(model, ax=Figure().subplots(3))[:1]
    stable = stability_selection(model, cohorts.X, y, n_pairs=1)
    axes.append(plot_stability(stable, ax=Figure().subplots()))
    for ax in axes:
        naming = [text for text in ax.figure.findobj(Text) if "'b $" in text.get_text()]
        assert naming and not any(text.get_parse_math() for text in naming)


def test_scores_are_drawn_with_their_intervals(cohorts):
    result = score_predictions(cohorts.y, cohorts.X[:, 0], cohorts.dataset, n_resamples=20)
    panel, _ = plot_scores(result, ax=Figure().subplots(2))
    errors = result.table.query("metric == 'MSE'")
    assert_array_equal(panel.lines[0].get_xdata(), errors.value)
    assert_array_equal(
        np.array(panel.collections[0].get_segments())[..., 0], errors[["low", "high"]]
    )
    east = plot_predictions(result, ax=Figure().subplots(3))[0].collections[0].get_offsets()
    assert_array_equal(
        east, np.column_stack([cohorts.X[:, 0], cohorts.y])[cohorts.dataset == "east"]
    )
    with pytest.raises(TypeError, match="needs a binary outcome"):
        plot_roc(result)
