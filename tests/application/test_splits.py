import numpy as np
import pytest

from sil import Datasets
from sil.application.splits import draw_split
from sil.study.splitting import part_sizes


def numbered(*sizes):
    rows = [np.arange(n) for n in sizes]
    return Datasets([r[:, None] for r in rows], rows)


@pytest.mark.parametrize(
    ("n", "sizes"), [(8, (4, 2, 2)), (9, (5, 2, 2)), (10, (5, 2, 3)), (43, (22, 10, 11))]
)
def test_parts_are_a_half_and_two_quarters(n, sizes):
    assert part_sizes(n) == sizes
    assert tuple(part.sizes[0] for part in draw_split(numbered(n), 0, 0)) == sizes


def test_each_row_of_each_cohort_is_in_one_part_with_its_outcome():
    split = draw_split(numbered(8, 43, 101), seed=3, replicate=5)
    for m, n in enumerate((8, 43, 101)):
        assert sorted(np.concatenate([part.y[m] for part in split])) == list(range(n))
        assert all((part.X[m][:, 0] == part.y[m]).all() for part in split)


def test_seed_and_replicate_decide_the_split():
    def rows(seed, replicate, m=0):
        return tuple(draw_split(numbered(40, 40), seed, replicate).test.y[m])

    assert rows(1, 2) == rows(1, 2)
    assert len({rows(1, 2), rows(2, 1), rows(1, 3), rows(2, 2), rows(1, 2, m=1)}) == 5


def test_every_row_is_tested_about_as_often():
    tested = np.concatenate([draw_split(numbered(20), 0, r).test.y[0] for r in range(1000)])
    assert np.abs(np.bincount(tested.astype(int)) - 250).max() < 4 * np.sqrt(1000 * 3 / 16)


def test_the_baseline_predicts_the_training_mean():
    split = draw_split(numbered(12, 30), 0, 0)
    expected = [
        test.var() + (test.mean() - train.mean()) ** 2
        for train, test in zip(split.train.y, split.test.y, strict=True)
    ]
    assert split.baseline()["errors"] == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(10))
def test_a_patient_of_several_cohorts_stays_in_one_part(seed):
    rng = np.random.default_rng(seed)
    groups = [rng.choice(60, n, replace=False) for n in (50, 40, 8)]
    data = Datasets([patients[:, None] for patients in groups], groups)
    split = draw_split(data, seed, 0, groups)
    train, validation, test = (set(np.hstack(part.y)) for part in split)
    assert not (train & validation or train & test or validation & test)
    assert np.sum([part.sizes for part in split], axis=0).tolist() == data.sizes
    # Patients of the same cohorts are dealt in turn, and a cohort has up to four such kinds.
    assert np.abs(np.array(split.train.sizes) - np.array(data.sizes) / 2).max() <= 2
    assert set(np.hstack(draw_split(data, seed, 1, groups).test.y)) != test
