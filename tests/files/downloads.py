"""One invented content in the layout of each program and database, as rows of cells."""

import io

import h5py
import numpy as np
import pandas as pd
from scipy import sparse

GENES = ["ABQ1", "BRX2", "CLV3", "DMT4", "EPZ5"]
ENTREZ = {gene: str(9100 + j) for j, gene in enumerate(GENES)}
ENSEMBL = {gene: f"ENSG{70 + j:011}" for j, gene in enumerate(GENES)}
PROTEINS = {gene: f"9606.ENSP{30 + j:011}" for j, gene in enumerate(GENES)}
PROBES = {gene: f"{2000 + j}_s_at" for j, gene in enumerate(GENES)}
SAMPLES = ["S-1", "S-2", "S-3", "S-4"]
TABLE = pd.DataFrame(np.arange(20.0).reshape(4, 5) / 4 + 0.5, SAMPLES, GENES)
Y = [0.5, -1.25, 2.0, 3.5]
EDGES = [("ABQ1", "BRX2"), ("ABQ1", "DMT4"), ("BRX2", "CLV3"), ("DMT4", "EPZ5")]
WEAK = [("ABQ1", "EPZ5"), ("CLV3", "DMT4")]
SCORED = [(*edge, 900 if edge in EDGES else 200) for edge in EDGES + WEAK]


def text(rows, delimiter="\t"):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def in_rows(corner, table=TABLE, **annotations):
    """A row a gene; an annotation is a function of its name."""
    body = ([g, *(of(g) for of in annotations.values()), *table[g]] for g in table)
    return [[corner, *annotations, *table.index], *body]


def series_matrix(table=TABLE, **characteristics):
    def line(name, cells):
        return [name, *(f'"{cell}"' for cell in cells)]

    head, *body = in_rows("ID_REF", table)
    return [
        line("!Series_title", ['Tumours, 5\' ends; a "pilot" of 3']),
        [],
        line("!Sample_title", [f"tissue {i}" for i in range(len(table))]),
        line("!Sample_geo_accession", table.index),
        *(
            line("!Sample_characteristics_ch1", [f"{name}: {value}" for value in values])
            for name, values in characteristics.items()
        ),
        ["!series_matrix_table_begin"],
        line('"ID_REF"', head[1:]),
        *([f'"{name}"', *values] for name, *values in body),
        ["!series_matrix_table_end"],
    ]


def feature_counts(table=TABLE):
    places = {"Chr": "chr1;chr1", "Start": "100;900", "End": "500;999", "Strand": "+;+"}
    columns = {name: lambda _, cell=cell: cell for name, cell in (places | {"Length": 501}).items()}
    comment = '# Program:featureCounts v2.0.6; Command:"featureCounts" "-a" "genes.gtf"'
    return [[comment], *in_rows("Geneid", table.rename("bam/{}.sorted.bam".format), **columns)]


def gct_1_3():
    head, *body = in_rows("id", pr_gene_id=ENTREZ.get, is_landmark=lambda _: 1)
    annotations = [["dose", "na", "na", 1, 2, 3, 4], ["plate", "na", "na", *"AABB"]]
    return [["#1.3"], [5, 4, 2, 2], head, *annotations, *body]


def cbioportal_sheet(header, rows):
    names = [heading.title().replace("_", " ") for heading in header]
    about = [names, [f'The "{name}' for name in names], ["STRING"] * len(names), ["1"] * len(names)]
    return [*([f"#{first}", *rest] for first, *rest in about), header, *rows]


def h5ad(table=TABLE, form=np.asarray, var=None, **obs):
    """Follow anndata's on-disk specification."""

    def put(group, name, values):
        if isinstance(values, pd.Categorical):
            element = group.create_group(name)
            element.attrs["encoding-type"], element["codes"] = "categorical", values.codes
            put(element, "categories", list(values.categories))
        else:
            kind = h5py.string_dtype() if isinstance(values[0], str) else None
            group.create_dataset(name, data=list(values), dtype=kind)

    with h5py.File(content := io.BytesIO(), "w") as file:
        for name, index, columns in ("obs", table.index, obs), ("var", table.columns, var or {}):
            group = file.create_group(name)
            key = index.name or "_index"
            group.attrs.update({"_index": key, "column-order": list(columns)})
            for heading, values in {key: index, **columns}.items():
                put(group, heading, values)
        if sparse.issparse(X := form(table.to_numpy(np.float32))):
            group = file.create_group("X")
            group.attrs.update({"encoding-type": f"{X.format}_matrix", "shape": X.shape})
            group.update(data=X.data, indices=X.indices, indptr=X.indptr)
        else:
            file["X"] = X
    return content.getvalue()


MATRICES = {
    "GCT 1.2": [["#1.2"], [5, 4], *in_rows("Name", Description=lambda _: "na")],
    "GCT 1.3": gct_1_3(),
    "GEO": series_matrix(tissue=["liver"] * 4),
    "GEO, names alone": [row for row in series_matrix() if row[:1] != ["!Sample_title"]],
    "cBioPortal": in_rows("Hugo_Symbol", Entrez_Gene_Id=ENTREZ.get),
    "featureCounts": feature_counts(),
    "Firehose": [in_rows("Hybridization REF")[0], ["gene", *["rate"] * 4], *in_rows("")[1:]],
    "HTSeq": [*in_rows("gene"), ["__no_feature", 7, 8, 9, 9], ["__ambiguous", 1, 0, 2, 3]],
}
BINARY = {
    "parquet": TABLE.to_parquet(),
    "parquet, turned": TABLE.T.rename_axis("gene").reset_index().to_parquet(),
    "h5ad": h5ad(age=[50, 60, 70, 80]),
    "h5ad, csr": h5ad(form=sparse.csr_array),
    "h5ad, csc": h5ad(form=sparse.csc_array),
}
SHEET = [["sample", "y"], *reversed(list(zip(SAMPLES, Y, strict=True)))]


def biogrid(organism):
    kinds = ["Entrez Gene", "BioGRID ID", "Systematic Name", "Official Symbol"]
    ends = [f"{kind} Interactor {end}" for kind in kinds for end in "AB"]
    rows = [
        ["#BioGRID Interaction ID", *ends, "Author", *(f"{organism} {e}" for e in "AB"), "Score"]
    ]
    for i, (a, b, score) in enumerate([*SCORED, ("BRX2", "EPZ5", 999)]):
        names = [ENTREZ[a], ENTREZ[b], 500 + i, 600 + i, "CLV3", "-", a, b]
        rows.append([i, *names, "O'Neil A (2001)", 9606, 10090 if score == 999 else 9606, score])
    return rows


def graphml():
    keys = [("n", "node", "name", "string"), ("w", "edge", "weight", "double")]
    keys.append(("d", "edge", "directed", "boolean"))
    key = '<key id="{}" for="{}" attr.name="{}" attr.type="{}"/>'
    edge = '<edge source="{}" target="{}"><data key="w">{}</data><data key="d">true</data></edge>'
    return [
        ['<?xml version="1.0"?>'],
        ['<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'],
        *([key.format(*fields)] for fields in keys),
        ['<graph edgedefault="directed">'],
        *([f'<node id="n{j}"><data key="n">{g}</data></node>'] for j, g in enumerate(GENES)),
        *([edge.format(f"n{GENES.index(a)}", f"n{GENES.index(b)}", w)] for a, b, w in SCORED),
        ["</graph></graphml>"],
    ]


def gml():
    edge = "edge [ source {} target {} weight {} ]"
    return [
        ['Creator "igraph"'],
        ["graph ["],
        *([f'node [ id {j} name "{gene}" ]'] for j, gene in enumerate(GENES)),
        *([edge.format(GENES.index(a), GENES.index(b), w)] for a, b, w in SCORED + SCORED[:1]),
        ["]"],
    ]


_OMNIPATH = ["source", "target", "source_genesymbol", "target_genesymbol", "is_directed"]
# Each holds EDGES with a score of 900, and WEAK with 200.
SCORED_GRAPHS = {
    "BioGRID tab2": biogrid("Organism Interactor"),
    "BioGRID tab3": biogrid("Organism ID Interactor"),
    "OmniPath": [
        [*_OMNIPATH, "curation_effort", "consensus_direction"],
        *([f"P{ENTREZ[a]}0", f"P{ENTREZ[b]}0", a, b, True, w, False] for a, b, w in SCORED),
    ],
    "flags": [["from", "to", "weight", "seen"], *([*row, row[2] < 500] for row in SCORED)],
    "GraphML": graphml(),
    "GML": gml(),
}
GRAPHS = SCORED_GRAPHS | {
    "Pathway Commons": [
        ["PARTICIPANT_A", "INTERACTION_TYPE", "PARTICIPANT_B", "PATHWAY_NAMES"],
        *([a, "in-complex-with", b, "EPZ5"] for a, b, _ in SCORED),
        [],
        ["PARTICIPANT", "PARTICIPANT_TYPE", "PARTICIPANT_NAME"],
        *([gene, "ProteinReference", "CLV3"] for gene in GENES),
    ],
}
STRING_LINKS = [
    ["protein1", "protein2", "combined_score"],
    *([PROTEINS[a], PROTEINS[b], w] for a, b, w in SCORED),
    *([PROTEINS[b], PROTEINS[a], w] for a, b, w in SCORED),
]


def string_aliases():
    rows = [["#string_protein_id", "alias", "source"]]
    for gene, other in zip(GENES, reversed(GENES), strict=True):
        aliases = [(other, "Ensembl_external_synonym_HGNC"), (gene, "Ensembl_HGNC_symbol")]
        aliases += [(ENTREZ[gene], "Ensembl_HGNC_entrez_id"), ("A kinase", "UniProt_DE_RecName")]
        rows += [[PROTEINS[gene], alias, source] for alias, source in aliases]
    return rows


# Each with the names that it links to the symbols.
ID_MAPS = {
    "two columns": ([[ENTREZ[g], g] for g in GENES], ENTREZ),
    "two columns, turned": ([["symbol", "id"], *([g, ENSEMBL[g]] for g in GENES)], ENSEMBL),
    "HGNC": (
        [
            ["hgnc_id", "symbol", "name", "alias_symbol", "entrez_id", "ensembl_gene_id"],
            *(
                [f"HGNC:{j}", g, "a 5' kinase", f'"OLD{j}|ABQ1"', ENTREZ[g], ENSEMBL[g]]
                for j, g in enumerate(GENES)
            ),
        ],
        {gene: f"{name}.12" for gene, name in ENSEMBL.items()},
    ),
    "STRING info": (
        [
            ["#string_protein_id", "preferred_name", "protein_size", "annotation"],
            *([PROTEINS[g], g, 300, '"Binds 3, or 4; maybe'] for g in GENES),
        ],
        PROTEINS,
    ),
    "STRING aliases": (string_aliases(), PROTEINS),
    "GEO platform": (
        [
            *(["^Annotation"], ["!Annotation_platform = GPL0"], ["#ID = the probe"]),
            *(["!platform_table_begin"], ["ID", "Gene title", "Gene symbol", "Gene ID"]),
            *([PROBES[g], "a kinase", g, ENTREZ[g]] for g in GENES),
            ["!platform_table_end"],
        ],
        PROBES,
    ),
}
