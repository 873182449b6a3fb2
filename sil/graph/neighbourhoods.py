"""The latent groups of a graph, one for each feature's neighbourhood, and their weights."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sil._utils.arrays import Floats, as_floats
from sil.graph.adjacency import checked_edges, distinct_keys

Indices32 = NDArray[np.uint32]  # unsigned, so that kernels need not look for negative ones


class Groups(NamedTuple):
    """Neighbourhoods in compressed rows, as the kernels read them.

    Group j is made of `n_blocks` blocks, each with a norm of its own in the penalty. Block
    ``b = j * n_blocks + c`` has the members ``start[b]:start[b + 1]``, and member e stands for
    feature ``feature[e]`` in dataset ``layer[e]``. Where all datasets share both the graph and
    the block, `n_layers` is 1 and a member stands for its feature in every dataset.
    """

    start: Indices32
    feature: Indices32
    layer: Indices32
    n_blocks: int
    n_layers: int
    size: Floats  # a_j, averaged over the datasets if their graphs differ
    weight: Floats  # tau_j; infinite for a group that is left out
    has_one_graph: bool  # the same for all datasets


def build_groups(graph: Any, M: int, p: int, *, split: bool, layered: bool = False) -> Groups:
    """Lay out the neighbourhoods of p features in M datasets, with uniform weights.

    `graph` is as in `sil.fit_grid`. `split` gives each dataset a block of its own, for the
    heterogeneous inner norm. `layered` lists every dataset's members even where they are the same.
    """
    if isinstance(graph, list | tuple):
        if len(graph) != M:
            raise ValueError(f"graph lists {len(graph)} graphs for {M} datasets")
        pairs = [_member_pairs(adjacency, p) for adjacency in graph]
        if all(np.array_equal(other, pairs[0]) for other in pairs[1:]):
            pairs = pairs[:1]
    else:
        pairs = [_member_pairs(graph, p)]
    has_one_graph = len(pairs) == 1
    if has_one_graph and (split or layered):
        pairs *= M

    group, feature = np.divmod(np.concatenate(pairs), p)
    layer = np.zeros(len(group), np.uint32)
    if len(pairs) > 1:
        order = np.argsort(group, kind="stable")
        layer[:] = np.arange(len(pairs)).repeat([len(members) for members in pairs])[order]
        group, feature = group[order], feature[order]
    size = np.bincount(group, minlength=p) / len(pairs)
    block, n_blocks = (group * M + layer, M) if split else (group, 1)
    return Groups(
        start=block.searchsorted(np.arange(p * n_blocks + 1)).astype(np.uint32),
        feature=feature.astype(np.uint32),
        layer=layer,
        n_blocks=n_blocks,
        n_layers=len(pairs),
        size=size,
        weight=np.sqrt(size),
        has_one_graph=has_one_graph,
    )


def group_weights(
    weights: str | ArrayLike, size: Floats, covariance: Floats, mixed: bool
) -> Floats:
    r"""Return each group's weight :math:`\tau_j`.

    Uniform weights are :math:`\sqrt{a_j}`, adaptive ones
    :math:`\sqrt{a_j} / \mathrm{mean}_m |x_j^{m\top} y^m / n_m|`, and given ones are used as
    they are. If a similarity has `mixed` the covariances, their norm takes the place of that mean.
    """
    if isinstance(weights, str):
        if weights == "uniform":
            return np.sqrt(size)
        if weights == "adaptive":
            sizes = np.abs(covariance)
            strength = np.linalg.norm(sizes, axis=0) if mixed else sizes.sum(axis=0) / len(sizes)
            with np.errstate(divide="ignore", over="ignore"):
                return np.sqrt(size) / strength
        raise ValueError(
            f"weights must be 'adaptive', 'uniform' or one number a feature, got {weights!r}"
        )
    given = as_floats(weights).copy()
    if given.shape != size.shape:
        raise ValueError(f"weights has shape {given.shape} for {len(size)} features")
    if not (given >= 0).all():
        first = np.argmin(given >= 0)
        raise ValueError(f"weights must be at least 0, got {given[first]} for feature {first}")
    return given


def _member_pairs(adjacency: Any, p: int) -> NDArray[np.int64]:
    """Return ``j * p + k`` for every member k of every neighbourhood j, sorted."""
    selves = np.arange(0, p * p, p + 1, dtype=np.int64)
    if adjacency is None:
        return selves
    j, k = checked_edges(adjacency, p).T
    return distinct_keys(np.concatenate([selves, j * p + k, k * p + j]))
