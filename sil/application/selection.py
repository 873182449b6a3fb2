"""How often a method selects each gene."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from sil._utils.arrays import Floats, Mask


def rank_genes(
    splits: Iterable[tuple[Mask, Floats]], genes: Sequence[str], cohorts: Sequence[str]
) -> pd.DataFrame:
    """Rank the genes that were ever selected, by frequency and then by size.

    Parameters
    ----------
    splits : iterable of (selected, sizes)
        For each split, where the coefficients are not zero, (M, p), and each gene's absolute
        standardised coefficient averaged over the cohorts, (p,).
    genes, cohorts : sequence of str

    Returns
    -------
    DataFrame
        ``rank`` from 1, ``gene``, ``frequency`` (the share of splits that select it in any
        cohort), ``size`` (the mean over all splits) and ``frequency:<cohort>`` for each cohort.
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
