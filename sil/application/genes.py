"""The genes that a method selects: their ranking, and the gene sets that are enriched in them."""

from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import stats

from sil._utils.arrays import Floats, Mask


def rank_genes(
    splits: Iterable[tuple[Mask, Floats]], genes: Sequence[str], cohorts: Sequence[str]
) -> pd.DataFrame:
    """Rank the genes that were ever selected, by frequency and then by size.

    Each split says where the coefficients are not zero, (M, p), and gives each gene's absolute
    standardised coefficient, averaged over the cohorts. The result has a ``rank`` from 1, the
    ``gene``, its ``frequency`` (the share of splits that select it in any cohort), its mean
    ``size`` over all splits, and ``frequency:<cohort>`` for each cohort.
    """
    selected, sizes = map(np.array, zip(*splits, strict=True))
    frame = pd.DataFrame(
        {
            "gene": genes,
            "frequency": selected.any(axis=1).mean(axis=0),
            "size": sizes.mean(axis=0, dtype=np.float64),
            **{f"frequency:{name}": selected[:, m].mean(axis=0) for m, name in enumerate(cohorts)},
        }
    )
    # Files are often sorted by name, and a family of genes shares a prefix and its pathways.
    tie_breaks = np.random.default_rng(0).permutation(len(genes))
    order = np.lexsort((tie_breaks, -frame["size"], -frame["frequency"]))
    ranked = frame.iloc[order].query("frequency > 0").reset_index(drop=True)
    ranked.insert(0, "rank", ranked.index + 1)
    return ranked


def enrich(
    chosen: Sequence[str], gene_sets: Mapping[str, Collection[str]], measured: Collection[str]
) -> pd.DataFrame:
    r"""Test each set for holding more of the `chosen` genes than a random choice would.

    With N `measured` genes, K of them in the set, n chosen and k of those in the set,

    .. math:: p = \sum_{i \ge k} \binom{K}{i} \binom{N - K}{n - i} \Big/ \binom{N}{n} .

    Return a row a set, by rising p: ``gene_set``, ``set_size`` K, ``chosen`` n, ``overlap`` k,
    ``p``, ``p_adjusted`` (Benjamini and Hochberg, over all the sets) and the overlap's ``genes``.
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
