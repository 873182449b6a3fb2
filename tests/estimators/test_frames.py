"""A frame's columns are matched by name, whatever the names' type and the frame's library."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sil import SILCox, SILRegressor, SILRegressorCV
from sil.files.model import Model

pytestmark = pytest.mark.filterwarnings("error")
ENTREZ = [7157, 672, 1956, 4609]
NAMES = {
    "integers": ENTREZ,
    "floats": list(map(float, ENTREZ)),
    "shuffled positions": [2, 0, 3, 1],
    "positions": [0, 1, 2, 3],
    "mixed": [7157, "age", 1956, "MYC"],
    "tuples": pd.MultiIndex.from_product([["rna", "protein"], ["b", "a"]]),
}


@pytest.mark.parametrize("adjusted", [False, True])
@pytest.mark.parametrize("kind", NAMES)
def test_names_of_any_type_are_matched(cohorts, kind, adjusted):
    values = cohorts.X[:, :4]
    X = pd.DataFrame(values, columns=NAMES[kind])
    expected = SILRegressor(lam=0.01, covariates=[1] if adjusted else None).fit(values, cohorts.y)
    covariates = X.columns[1:2].to_flat_index() if adjusted else None
    model = SILRegressor(lam=0.01, covariates=covariates).fit(X, cohorts.y)
    wider = pd.concat([X.iloc[:, ::-1], X.iloc[:, :1].set_axis(["other"], axis=1)], axis=1)
    for new in X.iloc[:, [1, 3, 0, 2]], wider, values:
        assert_allclose(model.predict(new), expected.predict(values))
    assert_allclose(model.predict_unseen(wider), expected.predict_unseen(values))


def test_a_number_and_its_text_are_one_name(cohorts):
    numbered = pd.DataFrame(cohorts.X[:, :4], columns=ENTREZ)
    spelt = numbered.rename(columns=str)
    for fitted, new in (numbered, spelt), (spelt, numbered):
        model = SILRegressor(lam=0.01, covariates=["672"]).fit(fitted, cohorts.y)
        assert_array_equal(model.predict(new.iloc[:, ::-1]), model.predict(fitted))


def test_other_numbers_are_refused_and_none_get_a_warning(cohorts):
    X = pd.DataFrame(cohorts.X[:, :4], columns=ENTREZ)
    model = SILRegressor().fit(X, cohorts.y)
    for new in X.rename(columns={672: 675}), X.rename(columns=lambda number: number + 1):
        with pytest.raises(ValueError, match=r"X lacks the columns .*672"):
            model.predict(new)
    with pytest.warns(UserWarning, match="matched by position"):
        assert_array_equal(model.predict(pd.DataFrame(X.to_numpy())), model.predict(X))


def test_a_validation_set_and_weights_are_matched_by_number(cohorts):
    X, y = pd.DataFrame(cohorts.X[:, :4], columns=[3, 1, 4, 2]), cohorts.y
    errors = []
    for X_val, weights in (X, [3, 1, 4, 2]), (X.sort_index(axis=1), pd.Series(range(5))[1:]):
        search = SILRegressorCV(lams=[0.1], ridge=0, weights=weights)
        errors.append(search.fit(X, y, X_val=X_val, y_val=y).cv_results_["mse"])
    assert_array_equal(*errors)


def test_polars_gives_what_pandas_gives(cohorts):
    rng, order = np.random.default_rng(0), ["low", "mid", "high"]
    columns = {name: cohorts.frame[name].to_numpy() for name in cohorts.frame}
    columns |= {"sex": ["f", "m"] * 50, "grade": rng.choice(order, 100)}
    outcome = {"event": rng.random(100) < 0.7, "time": rng.exponential(np.exp(-cohorts.X[:, 0]))}
    edges = {"from": ["g0", "g1"], "to": ["g1", "g2"], "score": [0.5, 0.9]}
    alike = {"west": [1.0, 0.2, 0.5], "east": [0.2, 1, 0.0], "north": [0.5, 0.0, 1]}
    fits = []
    for library, X in [
        (pd, pd.DataFrame(columns).astype({"grade": pd.CategoricalDtype(order)})),
        (pl, pl.DataFrame(columns).cast({"grade": pl.Enum(order)})),
    ]:
        model = SILCox(library.DataFrame(edges), covariates=["sex", "grade"])
        model.set_params(similarity=library.DataFrame(alike))
        with pytest.warns(UserWarning, match="graph: 2 edges"):
            model.fit(X, library.DataFrame(outcome), library.Series(cohorts.dataset))
        assert list(model.covariate_coef_) == ["sex=m", "grade=mid", "grade=high"]
        fits.append(model.predict(X[list(columns)[::-1]], cohorts.dataset))
    assert model.support_.any()
    assert_array_equal(*fits)


def test_a_polars_column_of_text_is_named(cohorts):
    X = pl.DataFrame({"g0": cohorts.X[:, 0], "biopsy": ["left", "right"] * 50})
    with pytest.raises(ValueError, match="not numbers: 'biopsy'"):
        SILRegressor().fit(X, cohorts.y)


def test_a_saved_model_matches_any_frame():
    model = Model(["a"], ["7157", "672"], np.array([[1.0, 10.0]]), np.zeros(1))
    for X in pd.DataFrame({672: [2], 7157: [3]}), pl.DataFrame({"672": [2], "7157": [3]}):
        assert model.predict(X, ["a"]).tolist() == [23]
