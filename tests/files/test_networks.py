"""Networks as databases write them, and the translation of their identifiers."""

import numpy as np
import pytest
from files.downloads import (
    EDGES,
    ENSEMBL,
    ENTREZ,
    GENES,
    GRAPHS,
    ID_MAPS,
    PROTEINS,
    SCORED_GRAPHS,
    STRING_LINKS,
    WEAK,
    text,
)

from sil.files import FileError, read_gene_sets, read_graph, read_id_map
from sil.files.tables import pandas_parser


@pytest.fixture
def read(save):
    def read(rows, nodes=GENES, name="graph", **options):
        return read_graph(save(text(rows), name), nodes=nodes, **options)

    return read


@pytest.fixture
def id_map(save):
    return lambda *kinds: read_id_map([save(text(ID_MAPS[kind][0]), kind) for kind in kinds])


def renamed(edges, names):
    return sorted(tuple(sorted(map(names.get, edge))) for edge in edges)


@pytest.mark.parametrize("format", GRAPHS)
def test_each_format_gives_its_edges(read, format):
    assert read(GRAPHS[format]) == sorted(EDGES + WEAK)


@pytest.mark.parametrize("format", SCORED_GRAPHS)
def test_min_score_takes_the_score_and_never_a_flag(read, format):
    assert read(GRAPHS[format], min_score=700) == EDGES


def test_a_lone_flag_is_the_users_to_explain(read):
    rows = [["from", "to", "seen"], *([*edge, edge in EDGES] for edge in EDGES + WEAK)]
    with pytest.raises(FileError, match="--graph-columns 1 2 3 --min-score 1"):
        read(rows, min_score=1)
    assert read(rows, columns=[1, 2, 3], min_score=1) == EDGES


def test_biogrids_ends_are_the_identifiers_that_the_data_use(read):
    assert read(GRAPHS["BioGRID tab3"], ENTREZ.values(), min_score=700) == renamed(EDGES, ENTREZ)


def test_an_omnipath_complex_stands_for_its_members(read):
    rows = [GRAPHS["OmniPath"][0][:4], ["COMPLEX:P1_P2", "P3", "ABQ1_BRX2", "CLV3"]]
    assert read(rows) == [("ABQ1", "CLV3"), ("BRX2", "CLV3")]


def test_only_the_first_line_of_sif_can_be_a_header(read):
    rows = [["source", "interaction", "target"], ["A", "pp", "B"], ["GENE1", "interaction", "C"]]
    assert read(rows, (), "graph.sif") == [("A", "B"), ("C", "GENE1")]


def test_gene_sets_join_their_measured_genes_up_to_a_size(read):
    sets = [
        ["one", 'a 5" end', *GENES[:3], "OTHER"],
        ["all", "na", *GENES],
        ["two", "", *GENES[3:]],
    ]
    pairs = [("ABQ1", "BRX2"), ("ABQ1", "CLV3"), ("BRX2", "CLV3"), ("DMT4", "EPZ5")]
    assert read(sets, name="sets.gmt", max_set_size=3) == pairs
    assert len(read(sets, name="sets.gmt")) == 10
    with pytest.raises(FileError, match="seems to hold gene sets"):
        read(sets)


def test_a_lone_quote_in_a_description_is_text(save):
    sets = read_gene_sets(save('one\t"5 prime\tA\tB\ntwo\tna\tC\nthree\t3 prime"\tD\n'))
    assert sets == {"one": ["A", "B"], "two": ["C"], "three": ["D"]}


def test_kgml_names_every_gene_of_an_entry_through_a_map(read, id_map, caplog):
    entry = '<entry id="{}" name="{}" type="gene"><graphics name="{}..."/></entry>'
    broken = '<relation entry1="2" entry2="3"><subtype name="missing interaction"/></relation>'
    entries = [(1, "hsa:9100 hsa:9101", "ABQ1"), (2, "hsa:9102", "OLD2"), (3, "hsa:9103", "DMT4")]
    rows = [["<pathway>"], *([entry.format(*fields)] for fields in entries)]
    rows += [['<relation entry1="1" entry2="2"/>'], [broken], ["</pathway>"]]
    assert read(rows, id_map=id_map("HGNC")) == [("ABQ1", "CLV3"), ("BRX2", "CLV3")]
    assert "left out 1 relation(s) marked 'missing interaction'" in caplog.text


@pytest.mark.parametrize("entity", ['"ABQ1"', 'SYSTEM "secret.txt"'])
def test_graphmls_entities_are_never_expanded(read, entity):
    first, *rest = GRAPHS["GraphML"]
    used = [[line.replace("ABQ1", "&gene;")] for [line] in rest]
    with pytest.raises(FileError, match="declares the XML entity 'gene'"):
        read([first, [f"<!DOCTYPE graphml [<!ENTITY gene {entity}>]>"], *used])


@pytest.mark.parametrize("kind", ID_MAPS)
def test_each_map_translates_both_ways(read, id_map, kind):
    names = ID_MAPS[kind][1]
    assert read(renamed(EDGES, names), id_map=id_map(kind)) == EDGES
    assert read(EDGES, names.values(), id_map=id_map(kind)) == renamed(EDGES, names)


def test_links_are_followed_through_several_maps(read, id_map):
    edges = read(
        STRING_LINKS, ENSEMBL.values(), id_map=id_map("STRING info", "HGNC"), min_score=700
    )
    assert edges == renamed(EDGES, ENSEMBL)


def test_an_alias_counts_unless_it_is_another_genes_symbol(id_map):
    assert list(map(id_map("HGNC").gene, ["OLD2", "ABQ1", "NEW"])) == ["CLV3", "ABQ1", "NEW"]


def test_gene_sets_are_translated_too(save, id_map):
    path = save("one\tna\t9100\t9103\t77\n")
    assert read_gene_sets(path, features=GENES, id_map=id_map("HGNC")) == {
        "one": ["ABQ1", "DMT4", "77"]
    }
    with pytest.raises(FileError, match=r"Entrez numbers.*symbols.*--id-map"):
        read_gene_sets(path, features=GENES)


def test_unmatched_nodes_are_explained_by_their_kind(read, caplog):
    assert read(STRING_LINKS, min_score=700) == renamed(EDGES, PROTEINS)
    assert "look like Ensembl or STRING proteins" in caplog.text
    assert "the features like symbols ('ABQ1', 'BRX2'); --id-map" in caplog.text


@pytest.mark.parametrize("delimiter", "\t ,")
@pytest.mark.parametrize("odd", ["", "# a remark", '"g1"|"g2"|999', "g1| g77 |999", "NA|007|999"])
def test_a_large_file_is_read_in_blocks_as_it_is_row_by_row(save, monkeypatch, delimiter, odd):
    monkeypatch.setattr(pandas_parser, "_BLOCK_CHARACTERS", 256)
    rows = [
        (f"g{a}", f"g{b}", w) for a, b, w in np.random.default_rng(0).integers(99, size=(300, 3))
    ]
    lines = [["from", "to", "score"], *rows[:200], odd.split("|"), *rows[200:]]
    if "|" in odd:
        rows.append([cell.strip(' "') for cell in odd.split("|")])
    expected = {tuple(sorted((a, b))) for a, b, score in rows if int(score) >= 50 and a != b}
    assert read_graph(save(text(lines, delimiter)), min_score=50) == sorted(expected)
    lines[150] = ["g1", "g2", "high"]
    with pytest.raises(FileError, match=r"line 151.*'high'"):
        read_graph(save(text(lines, delimiter)), min_score=50)


@pytest.mark.parametrize("delimiter", "\t ,§")
@pytest.mark.parametrize("bad", ["a|b", "a|b|1|2", "a|b\nc|d|1|2", '"a|b"|1'])
def test_a_row_that_pandas_would_pad_or_cut_is_refused(save, delimiter, bad):
    content = "sep=|\n" + "g1|g2|5\n" * 2000 + bad
    with pytest.raises(FileError, match=r"line 2002: has \d cell"):
        read_graph(save(content.replace("|", delimiter)), format="edges")
