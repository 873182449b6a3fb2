"""Graph files that were joined, reordered or padded, and graphs past the limits."""

import gzip
from itertools import combinations, product

import numpy as np
import pytest
from files.downloads import EDGES, ENTREZ, GENES, GRAPHS, SCORED, WEAK, text

from sil.files import FileError, IdMap, read_cohorts, read_gene_sets, read_graph
from sil.files import text as text_module
from sil.files.graphs import expansion

ALL = sorted(EDGES + WEAK)
TABLES = [name for name, rows in GRAPHS.items() if len(rows[-1]) > 1]
BIOGRID = ["#BioGRID Interaction ID"] + [
    f"{heading} Interactor {end}"
    for heading in ("Entrez Gene", "Official Symbol", "Organism")
    for end in "AB"
]


@pytest.fixture
def read(save):
    def read(rows, nodes=GENES, name="graph", **options):
        return read_graph(save(text(rows), name), nodes=nodes, **options)

    return read


@pytest.mark.parametrize("format", TABLES)
def test_columns_may_be_in_any_order(read, format):
    assert read([row[::-1] for row in GRAPHS[format]]) == ALL


@pytest.mark.parametrize("format", TABLES)
def test_any_number_of_comments_may_come_first(read, format):
    assert read([*([f"# remark {i}"] for i in range(150)), *GRAPHS[format]]) == ALL


def test_formats_are_told_below_a_long_start(read):
    remarks = [["# not a graph [yet], but a long remark " * 5]] * 150
    assert read([*remarks, ["A", "pp", "B", "C"], ["C", "pd", "D"]], ()) == [
        ("A", "B"),
        ("A", "C"),
        ("C", "D"),
    ]
    edge = "edge [ source 1 target 2 ]"
    gml = f'graph [ node [ id 1 label "A" ] node [ id 2 label "B" ] {edge} {edge} ]'
    assert read([*remarks, ['Creator "me"'], [gml]], ()) == [("A", "B")]


@pytest.mark.parametrize("nodes", [GENES, ()], ids=["with features", "alone"])
def test_a_score_may_come_first(read, nodes):
    rows = [["score", "to", "from", "pubmed"], *([w, b, a, 123456] for a, b, w in SCORED)]
    assert read(rows, nodes, min_score=700) == EDGES


@pytest.mark.parametrize("nodes", [GENES, ()], ids=["with features", "alone"])
@pytest.mark.parametrize(
    "again", ["gene1 gene2 score", "GENE2 GENE1 Score", "gene2 gene1 w", "#gene1 gene2 score"]
)
def test_a_repeated_header_is_no_edge(read, again, nodes):
    rows = [["gene1", "gene2", "score"], *SCORED[:2], again.split(), *SCORED[2:]]
    assert read(rows, nodes) == ALL
    assert read(rows, nodes, min_score=700) == EDGES


def test_joined_lists_of_other_kinds(read):
    assert read([["left", "right"], *EDGES, ["left", "right"], *WEAK]) == ALL
    header = ["source", "interaction", "target"]
    assert read([header, ["A", "pp", "B"], header], (), "graph.sif") == [("A", "B")]
    assert read([["", 0, 1], [0, 0, 1], [1, 1, 2]], (), header=True) == [("0", "1"), ("1", "2")]
    with pytest.raises(FileError, match=r"line 3: the header is repeated .* another order"):
        read([["from", "to", "score"], SCORED[0], ["score", "from", "to"], SCORED[1][::-1]])
    with pytest.raises(FileError, match="several files of Pathway Commons"):
        read(GRAPHS["Pathway Commons"] * 2)


@pytest.mark.parametrize("mark", ["#", ""])
def test_a_header_above_rows_of_features_names_its_columns(read, mark):
    rows = [["# from a search"], [f"{mark}id", "node1", "node2", "experiments", "combined_score"]]
    rows += [[f"e{i}", a, b, w, 999] for i, (a, b, w) in enumerate(SCORED)]
    assert read(rows, columns=["node1", "node2", "experiments"], min_score=700) == EDGES


def test_a_comment_is_no_edge_where_there_is_said_to_be_no_header(read):
    assert read([["#node1", "node2", "score"], *SCORED], header=False, min_score=700) == EDGES


def test_two_names_of_one_end_are_not_taken_for_an_edge(read):
    id_map = IdMap((number, gene, 0) for gene, number in ENTREZ.items())
    assert read([[a, ENTREZ[a], b, ENTREZ[b]] for a, b in EDGES], id_map=id_map) == EDGES


def test_a_list_of_members_is_no_graph(read, caplog):
    rows = [["COM_1", f"0{j}", gene] for j, gene in enumerate(GENES)]
    with pytest.raises(FileError, match="only column 3 names any"):
        read(rows)
    read([row[::2] for row in rows])
    assert "none of its edges joins two features" in caplog.text


@pytest.mark.parametrize(
    "names", [{gene: gene for gene in GENES}, ENTREZ], ids=["symbols", "Entrez"]
)
def test_biogrid_keeps_the_organism_of_the_features(read, names):
    yeast = [[i, i, i + 1, GENES[0], f"Y{i}", 559292, 559292] for i in range(2500)]
    human = [[0, ENTREZ[a], ENTREZ[b], a, b, 9606, 9606] for a, b in EDGES]
    expected = sorted(tuple(sorted(map(names.get, edge))) for edge in EDGES)
    assert read([BIOGRID, *yeast, *human], names.values()) == expected


def test_omnipaths_complexes_open_without_symbols(read):
    rows = [["source", "target", "is_stimulation"], ["COMPLEX:P1_P2", "P3", True]]
    assert read(rows, ["P1", "P3"]) == [("P1", "P3"), ("P2", "P3")]


def test_signor_is_read_by_symbol_or_accession(read):
    rows = [["ENTITYA", "IDA", "ENTITYB", "IDB", "SIGNOR_ID"], ["A", "P1", "B", "P2", "SIGNOR-1"]]
    assert [read(rows, [name]) for name in ("B", "P2")] == [[("A", "B")], [("P1", "P2")]]


def test_a_feature_with_a_bar_takes_its_genes_edges(read, save):
    features = ["A B|ab", "C|D", "C|c_pS1", "?|77", "ENSG00000000003.4|E"]
    edges = read([["B", "C"], ["D", "77"], ["77", "E"], ["C", "C"]], features)
    assert [edge for edge in edges if set(edge) <= set(features)] == [
        ("?|77", "ENSG00000000003.4|E"),
        ("A B|ab", "C|D"),
        ("A B|ab", "C|c_pS1"),
    ]
    sets = read_gene_sets(save("one\tna\t5\tD\n"), features=features, id_map=IdMap([("5", "A", 0)]))
    assert sets == {"one": ["A B|ab", "D"]}


def test_overlapping_sets_give_each_edge_once_up_to_the_limit(read, monkeypatch):
    rng = np.random.default_rng(0)
    sets = [sorted(f"g{j}" for j in rng.choice(30, 8, replace=False)) for _ in range(40)]
    rows = [[f"set{i}", "na", *genes] for i, genes in enumerate(sets)]
    expected = sorted({pair for genes in sets for pair in combinations(genes, 2)})
    monkeypatch.setattr(expansion, "_BLOCK_ENTRIES", 70)
    monkeypatch.setattr(expansion, "MAX_EDGES", len(expected))
    assert read(rows, (), "sets.gmt") == expected
    monkeypatch.setattr(expansion, "MAX_EDGES", len(expected) - 1)
    with pytest.raises(FileError, match=r"sets\.gmt: gives more than the limit"):
        read(rows, (), "sets.gmt")


def test_every_way_past_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr(expansion, "MAX_EDGES", 20)
    genes = [f"g{j}" for j in range(10)]
    entry = f'<entry id="1" type="gene" name="{" ".join(genes)}"/>'
    probes = IdMap((gene, "AB"[j % 2], 0) for j, gene in enumerate(genes))
    for rows, options in [
        (list(product(genes, genes)), {}),
        ([[*pair, 1] for pair in product(genes, genes)], {"min_score": 1, "format": "edges"}),
        ([["", *genes], *([gene, *[1] * 10] for gene in genes)], {}),
        ([[f'<pathway>{entry}<relation entry1="1" entry2="1"/></pathway>']], {}),
        ([["A", "B"]], {"id_map": probes}),
    ]:
        with pytest.raises(FileError, match="more than the limit of 20 edges"):
            read(rows, genes, **options)


@pytest.mark.parametrize("empty", ["\n", "\r\n", " \t\n", ",,\n", "# a remark\n"])
def test_a_flood_of_empty_lines_is_refused(save, monkeypatch, empty):
    monkeypatch.setattr(text_module, "MAX_EMPTY_LINES", 100)
    path = save(gzip.compress(f"a,b\n{empty * 200}1,2\n".encode()))
    for reader in read_graph, read_cohorts:
        with pytest.raises(FileError, match="more than the limit of 100 empty lines"):
            reader(path)
    assert read_graph(save("a,b\n\n" * 200 + "\n" * 2000)) == [("a", "b")]


@pytest.mark.parametrize(
    ("rows", "kind"),
    [
        (
            [["SIGNOR ID", "COMPLEX NAME", "LIST OF ENTITIES"]]
            + [[f"SIGNOR-C{i}", gene, "P00001,  P00002"] for i, gene in enumerate(GENES)],
            "SIGNOR's table of complexes",
        ),
        ([["00007", g, "NM_01.1", "NP_01.1", 7, 9] for g in GENES], "HPRD's table of identifiers"),
        ([["COM_1", "00007", g, "NP_01.1"] for g in GENES], "HPRD's table of complexes"),
        ([["00007", g, "00007_1", "NP_01.1", 9, "T", "ABQ1"] for g in GENES], "of modified sites"),
    ],
)
def test_a_databases_other_tables_are_refused_by_name(read, rows, kind):
    with pytest.raises(FileError, match=kind):
        read(rows)


def test_a_dash_is_no_node_unless_it_is_a_feature(read, caplog):
    rows = [*EDGES, ("ABQ1", "-"), ("---", "BRX2")]
    assert read(rows) == EDGES and "skipped 2 row(s)" in caplog.text
    assert ("-", "ABQ1") in read(rows, nodes=[*GENES, "-"])


@pytest.mark.parametrize("remark", ["it was seen {}", "WAS|{}"])
def test_a_remark_with_a_genes_name_does_not_decide_the_delimiter(read, remark):
    marks = ["once", "in two|or more", "by a|b|c d e"]
    yeast = [[i, i, i + 1, "YA", "YB", 4932, 4932, remark.format(m)] for i, m in enumerate(marks)]
    rows = [[*BIOGRID, "Remark"], *yeast, [9, 1, 2, "ABQ1", "WAS", 9606, 9606, "-"]]
    assert read(rows, nodes=["ABQ1", "WAS"]) == [("ABQ1", "WAS")]
