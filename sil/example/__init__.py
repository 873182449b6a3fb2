"""A small made-up study to try things on: three cohorts, a graph and gene sets."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sil.files import FileError, staged, write_csv
from sil.files.messages import AnyPath

_SIZES = {"north": 90, "south": 70, "west": 60}
_PATHWAYS, _GENES_EACH, _ACTIVE = 12, 8, 2


class Example(NamedTuple):
    """Generated data, with the truth behind them.

    Attributes
    ----------
    cohorts : DataFrame
        The columns ``sample``, ``cohort`` and ``outcome``, then one for each gene.
    edges : list of (str, str)
    gene_sets : dict from a pathway's name to its genes
    coef : DataFrame
        The true coefficients, a row a gene and a column a cohort.
    """

    cohorts: pd.DataFrame
    edges: list[tuple[str, str]]
    gene_sets: dict[str, list[str]]
    coef: pd.DataFrame


def make_example(seed: int = 0) -> Example:
    """Generate 220 samples of 96 genes in 12 pathways, of which the first two drive the outcome.

    Each pathway is a hub joined to seven genes that follow it. The cohorts share their active
    genes, but not their means or the sizes of their effects.

    Parameters
    ----------
    seed : int

    Returns
    -------
    Example
    """
    rng = np.random.default_rng(seed)
    genes = [f"G{j + 1:02}" for j in range(_PATHWAYS * _GENES_EACH)]
    pathways = {
        f"pathway_{k + 1:02}": genes[k * _GENES_EACH : (k + 1) * _GENES_EACH]
        for k in range(_PATHWAYS)
    }
    edges = [(hub, gene) for hub, *followers in pathways.values() for gene in followers]
    effects = np.zeros((_PATHWAYS, _GENES_EACH))
    effects[:_ACTIVE] = rng.choice([-0.3, 0.3], (_ACTIVE, _GENES_EACH))
    effects[:_ACTIVE, 0] = 1.0

    parts, coef = [], {}
    for cohort, n in _SIZES.items():
        levels = rng.standard_normal((n, _PATHWAYS, _GENES_EACH))
        levels[:, :, 1:] = 0.5 * levels[:, :, :1] + np.sqrt(0.75) * levels[:, :, 1:]
        X = levels.reshape(n, -1)
        coef[cohort] = effects.ravel() * rng.uniform(0.7, 1.3, len(genes))
        outcome = rng.normal(10, 1) + X @ coef[cohort] + rng.standard_normal(n)
        columns = {
            "sample": [f"{cohort}-{i + 1:02}" for i in range(n)],
            "cohort": cohort,
            "outcome": outcome,
            **dict(zip(genes, (X + rng.normal(8, 1, len(genes))).T, strict=True)),
        }
        parts.append(pd.DataFrame(columns).round(4))
    return Example(pd.concat(parts, ignore_index=True), edges, pathways, pd.DataFrame(coef, genes))


def write_example(folder: AnyPath, seed: int = 0, *, downloads: bool = False) -> list[Path]:
    """Write cohorts.csv, edges.tsv and pathways.gmt, never over a file that differs.

    Parameters
    ----------
    folder : path
    seed : int
    downloads : bool
        Also write the same data as databases lay them out.

    Returns
    -------
    list of Path
        The three files, in that order, and then any others.
    """
    example = make_example(seed)
    lines: dict[str, list[Any]] = {
        "edges.tsv": [("source", "target"), *example.edges],
        "pathways.gmt": [(name, "generated", *genes) for name, genes in example.gene_sets.items()],
    }
    if downloads:
        lines |= _as_downloads(example.cohorts, example.edges)
    paths = [Path(folder, name) for name in ("cohorts.csv", *lines)]
    with staged(folder) as scratch:
        write_csv(example.cohorts, scratch / "cohorts.csv")
        for name, rows in lines.items():
            (scratch / name).write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))
        for path in paths:
            if path.is_file() and path.read_bytes() != (scratch / path.name).read_bytes():
                raise FileError(path, "exists and is not this example's; choose another folder")
    return paths


def _as_downloads(cohorts: pd.DataFrame, edges: Iterable[tuple[str, str]]) -> dict[str, Any]:
    """Return the rows of each file, as GEO, cBioPortal, GCT or STRING would lay it out."""
    table = cohorts.set_index("sample")
    genes = table.columns.drop(["cohort", "outcome"]).tolist()
    north, south, west = (cohort[genes] for _, cohort in table.groupby("cohort"))
    numbers = {gene: 1001 + j for j, gene in enumerate(genes)}
    proteins = {gene: f"9606.ENSP{number:011}" for gene, number in numbers.items()}
    probes = {
        f"{numbers[gene]}_{kind}at": (gene, offset)
        for gene in genes
        for kind, offset in (("", 0.5), ("s_", -0.5))
    }
    false_edges = zip(genes, reversed(genes), strict=True)
    return {
        "north_series_matrix.txt": [
            ["!Series_title", "Generated data"],
            ["!Sample_geo_accession", *north.index],
            ["!series_matrix_table_begin"],
            ["ID_REF", *north.index],
            *([name, *(north[gene] + shift).round(4)] for name, (gene, shift) in probes.items()),
            ["!series_matrix_table_end"],
        ],
        "south_mrna.txt": [
            ["Hugo_Symbol", "Entrez_Gene_Id", *south.index],
            *([gene, numbers[gene], *south[gene]] for gene in genes),
        ],
        "west.gct": [
            ["#1.2"],
            [len(genes), len(west)],
            ["Name", "Description", *west.index],
            *([gene, "na", *west[gene]] for gene in genes),
        ],
        "clinical.txt": [["sample", "response"], *table["outcome"].items()],
        "platform.txt": [["ID", "Gene symbol"], *([p, gene] for p, (gene, _) in probes.items())],
        "protein.info.txt": [
            ["#string_protein_id", "preferred_name", "protein_size"],
            *([proteins[gene], gene, 400] for gene in genes),
        ],
        "protein.links.txt": [
            ["protein1", "protein2", "combined_score"],
            *([proteins[a], proteins[b], 900] for a, b in edges),
            *([proteins[a], proteins[b], 200] for a, b in false_edges),
        ],
    }
