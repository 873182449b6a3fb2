"""Over-representation of gene sets among chosen genes."""

from collections.abc import Collection, Mapping, Sequence

import pandas as pd
from scipy import stats


def enrich(
    chosen: Sequence[str], gene_sets: Mapping[str, Collection[str]], measured: Collection[str]
) -> pd.DataFrame:
    r"""Test each set for holding more of the chosen genes than a random choice would.

    With N measured genes, K of them in the set, n chosen and k of those in the set,

    .. math:: p = \sum_{i \ge k} \binom{K}{i} \binom{N - K}{n - i} \Big/ \binom{N}{n} .

    Parameters
    ----------
    chosen : sequence of str
        Distinct measured genes.
    gene_sets : mapping from a set's name to its genes
    measured : collection of str
        The background. A set's other genes are not counted.

    Returns
    -------
    DataFrame
        A row a set, by rising p: ``gene_set``, ``set_size`` K, ``chosen`` n, ``overlap`` k, ``p``,
        ``p_adjusted`` (Benjamini and Hochberg, over all the sets) and the overlap's ``genes``.
    """
    background = set(measured)
    members = [background.intersection(genes) for genes in gene_sets.values()]
    hits = [[gene for gene in chosen if gene in genes] for genes in members]
    frame = pd.DataFrame(
        {
            "gene_set": list(gene_sets),
            "set_size": list(map(len, members)),
            "chosen": len(chosen),
            "overlap": list(map(len, hits)),
        }
    )
    p = stats.hypergeom.sf(frame["overlap"] - 1, len(background), frame["set_size"], len(chosen))
    overlaps = [";".join(genes) for genes in hits]
    frame = frame.assign(p=p, p_adjusted=stats.false_discovery_control(p), genes=overlaps)
    return frame.sort_values("p", kind="stable", ignore_index=True)
