import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import block_diag

from sil.study.simulation.design import Design, Streams
from sil.study.simulation.generators.blocks import draw_truth
from sil.study.simulation.samples import draw
from sil.study.simulation.working_graph import edge_list


def truth_of(design, replicate=0, seed=1):
    return draw_truth(design, Streams(seed, design, replicate)("truth"))


def as_set(edges):
    return {tuple(sorted(pair)) for pair in edges.tolist()}


def told(design, replicate=0):
    graph = draw({"seed": 1, "design": design.changes()}, replicate).graph
    graphs = graph if isinstance(graph, list) else [graph] * design.datasets
    return [as_set(edge_list(one)) for one in graphs]


@pytest.mark.parametrize(
    ("graph", "expected"),
    [("ring", {(0, 1), (1, 2), (2, 3), (0, 3)}), ("hub", {(0, 1), (0, 2), (0, 3)})],
)
def test_fixed_graphs(graph, expected):
    truth = truth_of(Design(graph=graph, block_size=4))
    for block in truth.precision.reshape(-1, 4, 4):
        assert as_set(np.argwhere(np.triu(block, 1))) == expected


def test_random_graph_is_shared_by_the_datasets_but_its_weights_are_not():
    truth = truth_of(Design(graph="random", blocks=300))
    assert ((truth.precision != 0) == (truth.precision[0] != 0)).all()
    assert not np.allclose(truth.precision[0], truth.precision[1])
    assert truth.pattern[0].sum() / (300 * 45) == pytest.approx(0.3, abs=0.015)


@pytest.mark.parametrize("graph", ["ring", "hub", "random"])
def test_precision_is_a_rescaled_diagonally_dominant_matrix(graph):
    for block in truth_of(Design(graph=graph)).precision.reshape(-1, 10, 10):
        np.testing.assert_allclose(np.diag(np.linalg.inv(block)), 1)
        np.testing.assert_allclose(block, block.T)
        # Rows summed to 0.5 before the rescaling, so u = 1/diag(D) solves u * (block @ u) = 0.5.
        u = np.ones(10)
        for _ in range(200):
            u = np.sqrt(u * np.linalg.solve(block, 0.5 / u))
        weights = (block * np.outer(u, u))[np.triu(block, 1) != 0]
        assert ((weights > -1.5) & (weights < -0.5)).all()


def test_coefficients_are_alpha_times_the_first_two_blocks():
    truth = truth_of(Design(graph="hub", alpha=[1, 0.25]))
    alpha = np.r_[1, np.full(9, 0.25)]
    for precision, coef in zip(truth.precision, truth.coef, strict=True):
        np.testing.assert_allclose(coef[:20], np.r_[alpha @ precision[0], alpha @ precision[1]])
        assert not coef[20:].any()


def test_heterogeneity_drops_only_the_second_block():
    blocks = truth_of(Design(datasets=1000, blocks=2, heterogeneity=0.3)).coef.reshape(-1, 2, 10)
    assert blocks[:, 0].all()
    assert (blocks[:, 1].all(axis=1) == blocks[:, 1].any(axis=1)).all()
    assert 1 - blocks[:, 1].any(axis=1).mean() == pytest.approx(0.3, abs=0.045)


def test_samples_have_the_true_covariance_and_noise():
    truth = truth_of(Design(datasets=2, blocks=3, block_size=4, noise_sd=2))
    data = truth.sample([40_000, 30_000], np.random.default_rng(0))
    assert data.sizes == [40_000, 30_000]
    for (X, y), precision, coef in zip(data, truth.precision, truth.coef, strict=True):
        np.testing.assert_allclose(np.cov(X.T), np.linalg.inv(block_diag(*precision)), atol=0.035)
        assert np.std(y - X @ coef) == pytest.approx(2, abs=0.03)


def test_many_features_need_no_square_matrix():
    design = Design(
        datasets=1, blocks=500, false_edges=1, relabel=True, n=5, n_validation=5, n_test=5
    )
    tracemalloc.start()
    told(design)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5000**2


def test_streams_follow_the_sampling_design_alone():
    def draw(design, seed=1, replicate=0, purpose="train"):
        return Streams(seed, design, replicate)(purpose).random()

    base = Design(noise_sd=2)
    wrong_graph = replace(base, edge_removal=0.2, false_edges=1, relabel=True)
    assert draw(base) == draw(wrong_graph) == draw(Design(noise_sd=2.0, heterogeneity=0))
    others = draw(Design()), draw(base, seed=2), draw(base, replicate=1), draw(base, purpose="test")
    assert len({draw(base), *others}) == 5


@pytest.mark.parametrize("exact", [False, True])
def test_edge_removal_is_nested(exact):
    levels = [0, 0.2, 0.6, 1]
    kept = [told(Design(blocks=100, edge_removal=q, exact_removal=exact))[0] for q in levels]
    assert kept[0] > kept[1] > kept[2] > kept[3] == set()
    assert [len(edges) for edges in kept] == pytest.approx(
        [1000, 800, 400, 0], abs=0 if exact else 50
    )


def test_false_edges_are_new_and_nested():
    true, some, more = (told(Design(false_edges=ratio))[0] for ratio in (0, 0.5, 2))
    assert true < some < more
    assert (len(true), len(some), len(more)) == (100, 150, 300)
    assert all(j != k for j, k in more)


def test_relabelling_keeps_the_degrees_but_not_the_edges():
    true, shuffled = (told(Design(graph="hub", relabel=flag))[0] for flag in (False, True))
    degrees = [sorted(np.bincount(np.ravel(list(edges)))) for edges in (true, shuffled)]
    assert degrees[0] == degrees[1]
    assert len(true & shuffled) < 10


def test_graphs_that_differ_between_datasets():
    design = Design(graph_difference=0.3)
    truth = truth_of(design)
    separate = told(design)
    assert separate == [as_set(np.argwhere(np.triu(block_diag(*p), 1))) for p in truth.precision]
    assert separate[0] != separate[1]
    assert {len(edges) for edges in separate} == {100}
    assert told(replace(design, working_graph="union")) == [set.union(*separate)] * 5
    assert told(replace(design, working_graph="intersection")) == [set.intersection(*separate)] * 5


@pytest.mark.parametrize(("graph", "rest"), [("ring", 1 / 3), ("hub", 1 / 4), ("random", 1 / 3)])
def test_the_signal_is_about_two_and_a_half_times_the_noise(graph, rest):
    truths = [truth_of(Design(graph=graph, alpha=[1, rest]), replicate) for replicate in range(20)]
    variances = [
        coef @ np.linalg.solve(block_diag(*precision), coef)
        for truth in truths
        for coef, precision in zip(truth.coef, truth.precision, strict=True)
    ]
    assert np.mean(variances) == pytest.approx(2.5, abs=0.15)


@pytest.mark.parametrize("correlation", [0, 0.5, 1])
def test_effects_have_the_stated_correlation_between_datasets(correlation):
    blocks = 2000
    design = Design(datasets=2, blocks=blocks, signal_blocks=blocks, effect_correlation=correlation)
    coef = truth_of(design).coef
    # Blocks are independent, so 1 / sqrt(blocks) bounds the standard error.
    assert np.corrcoef(coef)[0, 1] == pytest.approx(correlation, abs=3 / np.sqrt(blocks))
    assert np.array_equal(*coef) == (correlation == 1)
