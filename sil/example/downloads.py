"""The example's data in the layouts of GEO, cBioPortal, GCT and STRING, for the tutorial."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

Rows = list[Sequence[Any]]


def as_downloads(cohorts: pd.DataFrame, edges: Iterable[tuple[str, str]]) -> Mapping[str, Rows]:
    """Return the rows of each file, by its name. Every identifier is made up."""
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
