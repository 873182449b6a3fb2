"""Which class is modelled, which value is the event, and which times are tied."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sil import SILClassifierCV, SILCox, stability_selection
from sil.datasets.outcomes import code_classes, coding_note, event_coding
from sil.datasets.times import tie_times

pytestmark = pytest.mark.filterwarnings("error")
EVENTS = np.where(np.arange(100) % 3, 1, 0)


@pytest.mark.parametrize(
    "classes", ["0 1", "1 2", "1.0 2.0", "-1 1", "2 10", "1:NO 2:YES", "control case", "a b"]
)
def test_the_modelled_class(classes):
    other, modelled = classes.split()
    found, y = code_classes([modelled, other], "aa")
    assert (found, y.tolist()) == ([other, modelled], [1, 0])
    assert code_classes([modelled, other], "aa", positive=other)[0] == [modelled, other]


def test_summaries_name_the_modelled_class(cohorts):
    y = np.where(cohorts.y > np.median(cohorts.y), "case", "control")
    model = SILClassifierCV(lams=[0.05], ridge=0, cv=2).fit(cohorts.X, y)
    for result in model, stability_selection(model, cohorts.X, y, n_pairs=1):
        assert "the odds of 'control' against 'case'" in result.summary()


@pytest.mark.parametrize(
    ("column", "values", "is_named"),
    [
        ("CNSR", [0, 1], True),
        ("os_censored", [True, False], True),
        ("is alive", ["Y", "N"], True),
        ("censoring", ["censored", "event"], False),
        ("uncensored", [0, 1], False),
        ("survival_status", [0, 1], False),
    ],
)
def test_a_censoring_flag_given_as_the_event_is_named(column, values, is_named):
    assert ("censoring flag" in coding_note(event_coding(values), column)) == is_named


def test_the_fields_of_records_are_told_by_their_values(cohorts):
    days = np.ceil(100 * np.exp(-cohorts.X[:, 0] / 2 + cohorts.X[:, 11])) + 2
    expected = SILCox().fit(cohorts.X, np.column_stack([days, EVENTS])).coef_
    for fields in [days, EVENTS], [EVENTS, days]:
        assert_array_equal(SILCox().fit(cohorts.X, np.rec.fromarrays(fields)).coef_, expected)
    with pytest.warns(UserWarning, match="'CNSR' is named like a censoring flag"):
        SILCox().fit(cohorts.X, np.rec.fromarrays([days, EVENTS], names="AVAL,CNSR"))
    with pytest.raises(ValueError, match=r"order is \(time, event\)"):
        SILCox().fit(cohorts.X, np.column_stack([EVENTS, days]))
    with pytest.raises(ValueError, match="values '0', '3';"):
        SILCox().fit(cohorts.X, np.rec.fromarrays([days, 3 * EVENTS]))


def test_times_that_differ_by_rounding_are_tied(cohorts):
    rng = np.random.default_rng(0)
    exact, start = rng.integers(6, size=100) / 12, rng.uniform(20, 90, 100)
    computed = (start + exact) - start + rng.choice([1e-14, 2e-14], 100)
    assert len(set(computed)) > len(set(exact))
    fits = [SILCox().fit(cohorts.X, np.column_stack([t, EVENTS])) for t in (exact, computed)]
    assert_allclose(*(fit.coef_ for fit in fits))
    curves = [fit.predict_survival_function(cohorts.X[:1])[0]([1 / 4, 0.3]) for fit in fits]
    assert_allclose(*curves)


def test_distinct_times_stay_as_they_are_in_any_unit():
    times = np.array([3, 1, 1.000001, 2, 1e9, 1e9 + 1e3])
    for unit in 1e-12, 1, 1e12:
        assert_array_equal(tie_times(times * unit), times * unit)
