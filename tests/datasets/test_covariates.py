"""Covariates whose levels would spoil a fit in silence."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sil import SILClassifierCV, SILCoxCV, SILRegressor
from sil.datasets.covariate_checks import covariate_warnings
from sil.files.model import Adjustment, Model

pytestmark = pytest.mark.filterwarnings("error")
DAYS = np.random.default_rng(0).integers(2000, size=100)
DATES = pd.Timestamp("1970-01-01") + pd.to_timedelta(DAYS, "D")


def fit(cohorts, values, **options):
    model = SILRegressor(lam=0.01, covariates=["z"])
    return model.fit(cohorts.frame.assign(z=values), cohorts.y, cohorts.dataset, **options)


@pytest.mark.parametrize(
    "values",
    [DATES, DATES.date, DATES.tz_localize("UTC"), pd.to_timedelta(DAYS, "D")],
    ids=["datetime", "date", "zoned", "duration"],
)
def test_many_dates_count_as_days(cohorts, values):
    model, expected = fit(cohorts, values), fit(cohorts, DAYS)
    assert_allclose(model.covariate_coef_, expected.covariate_coef_)
    one_row = cohorts.frame.assign(z=values)[:1]
    assert_allclose(
        model.predict(one_row, "east"), expected.predict(one_row.assign(z=DAYS[0]), "east")
    )


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([f"s{i}" for i in range(100)], "'z' has 100 levels in 100 rows.*merge levels"),
        (pd.Categorical(np.arange(100) // 3), "'z' has 34 levels"),
        (DATES.strftime("%Y-%m-%d"), "levels.*such as days"),
        (DATES.strftime("%d%b%Y"), "levels.*such as days"),
        (DATES[np.arange(100) % 3], "'z' holds 3 dates, and each is a level"),
    ],
    ids=["names", "patients", "dates as text", "dates of SAS", "batches"],
)
def test_levels_that_absorb_the_outcome_are_named(cohorts, values, message):
    with pytest.warns(UserWarning, match=message):
        fit(cohorts, values)


@pytest.mark.parametrize("by_weight", [False, True])
def test_a_level_that_a_dataset_never_had_is_named(cohorts, tmp_path, by_weight):
    stage = np.array(["I", "II", "III"])[np.arange(100) % 3]
    gone = (cohorts.dataset == "west") & (stage == "I")
    options = {"sample_weight": np.where(gone, 0, 1)} if by_weight else {}
    with pytest.warns(UserWarning, match="'west' lacks 'I', the reference level of .* 'z'"):
        model = fit(cohorts, stage if by_weight else np.where(gone, "II", stage), **options)
    adjustment = Adjustment(model._coding, model.covariate_coef_.to_numpy())
    names = model.datasets_.tolist(), model.features_.tolist()
    Model(*names, model.coef_, model.intercept_, adjustment=adjustment).save(tmp_path / "m.json")
    new = cohorts.frame[:1].assign(z="I")
    for predictor in model, Model.load(tmp_path / "m.json"):
        predictor.predict(new, ["east"])
        with pytest.warns(UserWarning, match="'west' was fitted without .* 'z' is 'I'"):
            predictor.predict(new, ["west"])


@pytest.mark.parametrize("levels", [("main", "rare"), ("main", "a reference"), (0, 1)], ids=str)
@pytest.mark.parametrize("estimator", [SILClassifierCV, SILCoxCV])
def test_a_level_that_separates_a_fold_is_named(cohorts, estimator, levels):
    rows = np.arange(100)
    y = rows % 2 if estimator is SILClassifierCV else np.column_stack([rows % 7 + 1, rows % 2])
    search = estimator(covariates=["z"], cv=rows // 2 % 3, lams=[0.05], ridge=0)
    search.fit(cohorts.frame.assign(z=np.where(rows < 12, *levels[::-1])), y)
    with pytest.warns(UserWarning, match=f"'z' has so few rows at '{levels[1]}' in dataset 0"):
        search.fit(cohorts.frame.assign(z=np.where(np.isin(rows, (3, 4)), *levels[::-1])), y)


def test_a_level_that_separates_all_rows_is_named():
    site = pd.DataFrame({"site": ["rare"] * 2 + ["main"] * 6})
    times = np.arange(1.0, 9)
    for family, y, separates in [
        ("binomial", np.array([1, 1, 0, 1, 0, 1, 0, 1]), True),
        ("binomial", np.array([1, 0, 0, 1, 0, 1, 0, 1]), False),
        ("cox", np.column_stack([times, times > 2]), True),
        ("cox", np.column_stack([times, times > 0]), True),
        ("cox", np.column_stack([times * 5 % 8, times > 0]), False),
    ]:
        found = "".join(covariate_warnings(site, ["a"] * 8, y, family))
        assert ("'site' separates the outcome at 'rare' in dataset 'a'" in found) == separates
