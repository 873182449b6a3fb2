"""The built-in generators' options, and the checks of a user's generator."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from sil.example import write_example
from sil.study.config import ConfigError
from sil.study.simulation import plan_simulation
from sil.study.simulation.generators.outcomes import given_coef
from sil.study.simulation.samples import draw

SMALL = {"datasets": 2, "blocks": 2, "block_size": 3, "n": 20_000, "n_test": 20_000}
RIDGE = {"name": "Ridge", "type": "FHT", "module": "competitors.ridge", "options": {"lams": [1]}}


def drawn(replicate=0, common=(), **design):
    return draw({"seed": 1, "design": SMALL | design, "common": common}, replicate)


def noise(replicate, part="train"):
    rows = zip(getattr(replicate, part), replicate.coef, strict=True)
    return np.array([y - X @ coef for (X, y), coef in rows])


def test_t_noise_has_its_distribution_and_each_dataset_its_level():
    errors = noise(drawn(noise_sd=[1, 3], generator_options={"df": 3}))
    for values, sd in zip(errors, (1, 3), strict=True):
        assert stats.kstest(values, stats.t(3, scale=sd / 3**0.5).cdf).pvalue > 1e-4


def test_heteroscedastic_noise_follows_the_first_feature():
    replicate = drawn(generator_options={"heteroscedasticity": 0.5})
    sd = np.exp(0.5 * replicate.train.X[0][:, 0] - 0.25)
    assert stats.kstest(noise(replicate)[0] / sd, "norm").pvalue > 1e-4


def test_outliers_multiply_some_rows_noise_but_no_test_rows():
    common = ["generator_options.outliers"]
    clean, dirty = (drawn(common=common, generator_options={"outliers": q}) for q in (0, 0.1))
    factors = (noise(dirty) / noise(clean)).round(3)
    assert set(factors.ravel()) == {1, 10}
    assert np.mean(factors == 10) == pytest.approx(0.1, abs=0.006)  # four standard errors
    np.testing.assert_allclose(noise(dirty, "test"), noise(clean, "test"), atol=1e-12)


def test_only_common_random_numbers_pair_the_levels():
    low, high = (noise(drawn(common=["noise_sd"], noise_sd=sd)) for sd in (0.5, 2))
    np.testing.assert_allclose(high, 4 * low, atol=1e-12)
    low, high = (noise(drawn(noise_sd=sd))[0] for sd in (0.5, 2))
    assert abs(np.corrcoef(low, high)[0, 1]) < 4 / len(low) ** 0.5


def test_a_null_model_and_coefficients_of_ones_own():
    assert not drawn(signal_blocks=0).coef.any()
    replicate = drawn(noise_sd=0, generator_options={"coef": [[1, 2], [0, 3]]})
    assert replicate.coef.tolist() == [[1, 2, 0, 0, 0, 0], [0, 3, 0, 0, 0, 0]]
    np.testing.assert_allclose(replicate.train.y[1], 3 * replicate.train.X[1][:, 1])


def test_a_scale_free_graph_has_barabasi_and_alberts_degrees():
    design = {"datasets": 1, "blocks": 10, "block_size": 100, "n": 2, "n_test": 1}
    degrees = drawn(graph="scale_free", **design).graph.sum(axis=1)
    assert degrees.sum() == 2 * 10 * 99
    # The share of degree k tends to 4 / (k (k + 1) (k + 2)).
    assert [np.mean(degrees == k) for k in (1, 2)] == pytest.approx([2 / 3, 1 / 6], abs=0.05)


def test_real_cohorts_get_effects_on_neighbourhoods_and_keep_a_patient_in_one_part(tmp_path):
    data, graph, _ = write_example(tmp_path)
    table = pd.read_csv(data)
    table["patient"] = [f"P{i % 110}" for i in range(len(table))]
    table["G96"] = np.arange(len(table))  # by which a row is known, also when it is standardised
    table.drop(columns="sample").to_csv(data, index=False)
    options = {"data": str(data), "graph": str(graph), "dataset": "cohort", "id": "patient"}
    options |= {"ignore": "outcome", "neighbourhoods": 1}
    replicate = drawn(generator="cohorts", generator_options=options, noise_sd=0)

    parts, patients = (replicate.train, replicate.validation, replicate.test), [set(), set(), set()]
    variances = []
    for m, (_, cohort) in enumerate(table.groupby("cohort")):
        for part, seen in zip(parts, patients, strict=True):
            rows = part.X[m][:, -1] * cohort["G96"].std(ddof=0) + cohort["G96"].mean()
            seen.update(table["patient"][rows.round().astype(int)])
        variances.append(np.var(np.hstack([part.y[m] for part in parts])))
    assert sum(map(len, patients)) == 110 and sum(sum(part.sizes) for part in parts) == 220
    assert np.mean(variances) == pytest.approx(2.5)
    neighbourhoods = replicate.graph.toarray() + np.eye(96)
    assert (neighbourhoods == replicate.coef.any(axis=0)).all(axis=1).any()


GENERATOR = """
import numpy as np
from sil import Datasets
from sil.study import Replicate

CALLS = iter(range(9))

def generate(design, rng):
    coef, graph, p = np.ones((2, 3)), np.eye(3, k=1), [3, 3, 3]
    {before}
    X = [rng.normal(size=(2, 9, count)) for count in p]
    {after}
    return Replicate(*(Datasets(x, x.sum(axis=2)) for x in X), coef=coef, graph=graph)
"""


def plan(before="", after="", design=None, **method):
    Path("mine.py").write_text(GENERATOR.format(before=before, after=after))
    design = {"generator": "mine"} | (design or {})
    config = {"name": "t", "design": design, "tables": {"t": {}}, "methods": [RIDGE | method]}
    return plan_simulation(config)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"before": "coef = coef.T"}, r"coef has the shape \(3, 2\)"),
        ({"before": "coef[0, 0] = np.nan"}, "coef holds NaN"),
        ({"before": "p[2] = 4"}, r"the parts differ .* test \(2, 4\)"),
        ({"before": "graph = np.eye(4)"}, "3 x 3 adjacency"),
        ({"before": "graph = [graph] * 3"}, "3 graphs for 2 datasets"),
        ({"after": "X[1][1, 0, 0] = np.nan"}, "X of dataset 1 in validation holds NaN"),
        ({"after": "return X"}, "returned list"),
        ({"after": "1 / 0"}, "ZeroDivisionError"),
        ({"before": "rng = np.random.default_rng()"}, "other samples for the same rng"),
        # Neither of these two strays reaches the outcomes.
        ({"after": "X[0][0, 0, :2] += np.random.normal() * np.array([1, -1])"}, "other samples"),
        ({"before": "graph = np.eye(3, k=next(CALLS))"}, "another graph for the same rng"),
        ({"before": "rng = np.random.default_rng(0)"}, "same samples for another rng"),
        ({"before": "graph = None", "uses_graph": True}, "no graph, which FHT Ridge uses"),
        ({"design": {"generator_options": {"df": 3}}}, "unexpected keyword argument 'df'"),
    ],
)
def test_a_generator_that_breaks_the_contract_is_named(study_folder, changes, message):
    with pytest.raises(ConfigError, match=f"scenario main: generator mine.*{message}"):
        plan(**changes)


def test_a_users_graph_gets_the_designs_errors(study_folder):
    (cell,) = plan(before="rng.spawn(2)", design={"edge_removal": 1}, uses_graph=True).cells
    replicate = draw(cell.unit.experiment, 0)
    assert (replicate.graph.nnz, replicate.true_graph.nnz) == (0, 4)


def test_a_file_of_coefficients_is_read_whole_or_refused(tmp_path):
    path = tmp_path / "coef.csv"
    path.write_text('"1.5",0\r\n2,-1\r\n', encoding="utf-8-sig")
    assert given_coef(str(path), 2, 3).tolist() == [[1.5, 0, 0], [2, -1, 0]]
    for text, message in ("#N/A,0\n2,1", "#N/A"), ("nan,0", "missing"), ("1;2", "with commas"):
        path.write_text(text)
        with pytest.raises(ValueError, match=message):
            given_coef(str(path), 2, 3)
