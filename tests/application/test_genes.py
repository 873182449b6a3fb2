from itertools import combinations

import numpy as np
import pytest

from sil.application.genes import enrich, rank_genes

GENES = list("abcdefghijkl")
SETS = {"one": "abc", "two": "abdgh", "three": "jk", "partly unmeasured": "adXYZ", "all": GENES}


@pytest.mark.parametrize("chosen", ["abcd", "a", "ghijkl", ""])
def test_enrichment_equals_a_count_over_every_possible_choice(chosen):
    found = enrich(list(chosen), SETS, GENES).set_index("gene_set")
    choices = list(combinations(GENES, len(chosen)))
    p = {}
    for name, members in SETS.items():
        overlap = len(set(chosen) & set(members))
        p[name] = np.mean([len(set(other) & set(members)) >= overlap for other in choices])
        assert found.loc[name, "overlap"] == overlap
        assert found.loc[name, "p"] == pytest.approx(p[name])
    ordered = sorted(p.values())
    for name in SETS:
        steps = [q * len(SETS) / rank for rank, q in enumerate(ordered, 1) if q >= p[name]]
        assert found.loc[name, "p_adjusted"] == pytest.approx(min(steps))
    assert found.loc["partly unmeasured", "set_size"] == 2


def test_genes_are_ranked_by_frequency_then_size():
    first = np.array([[1, 1, 0, 0], [0, 1, 1, 0]], dtype=bool), np.array([0.1, 0.2, 9, 0])
    second = np.array([[0, 1, 0, 0], [1, 0, 0, 0]], dtype=bool), np.array([0.1, 0.4, 0, 0])
    ranked = rank_genes([first, second], list("abcd"), ["x", "y"])
    assert ranked.to_dict("list") == {
        "rank": [1, 2, 3],
        "gene": ["b", "a", "c"],
        "frequency": [1, 1, 0.5],
        "size": pytest.approx([0.3, 0.1, 4.5]),
        "frequency:x": [1, 0.5, 0],
        "frequency:y": [0.5, 0.5, 0.5],
    }


def test_exact_ties_do_not_follow_the_order_of_the_columns():
    splits = [(np.ones((1, 12), dtype=bool), np.ones(12))]
    once, again = (list(rank_genes(splits, GENES, ["x"])["gene"]) for _ in range(2))
    assert once == again != GENES
    assert sorted(once) == GENES
