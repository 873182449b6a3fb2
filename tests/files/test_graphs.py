"""One graph, in every form, is the same set of named edges."""

import gzip

import pandas as pd
import pytest

from sil.files import FileError, read_gene_sets, read_graph

NODES = ["007", "HLA-A", "NA", "TP53"]
EDGES = [("007", "NA"), ("HLA-A", "TP53"), ("NA", "TP53")]
PAIRS = "TP53,HLA-A\nTP53,NA\nNA,007\n"
SCORED = "TP53,HLA-A,0.9\nTP53,NA,0.5\nNA,007,0.75\n"
FRAME = pd.DataFrame(EDGES)
MATRIX = pd.DataFrame([[0, 0, 1, 0], [0, 0, 0, 1], [1, 0, 0, 1], [0, 1, 1, 0]], NODES, NODES)
FORMS = {
    "no header": PAIRS,
    "header": "from,to\n" + PAIRS,
    "spaces": "gene1 gene2\n" + PAIRS.replace(",", "   "),
    "title above tabs": "My network\nsource\ttarget\n" + PAIRS.replace(",", "\t"),
    "comments": "# by hand, twice\n" + PAIRS + "#TP53,007\n",
    "repeats, reversals and loops": PAIRS + "NA,TP53\nTP53,NA\nNA,NA\n",
    "a node alone": PAIRS + "MDM2,\n",
    "scores": SCORED,
    "scores and odd headings": "left,right,confidence\n" + SCORED,
    "decimal commas": "Edges, second try\n" + SCORED.replace(",", ";").replace(".", ","),
    "STRING": "#node1\tnode2\tscore\n" + SCORED.replace(",", "\t"),
    "networkx": PAIRS.replace(",", " ").replace("\n", " {}\n"),
    "relation between": "TP53,binds,HLA-A\nTP53,blocks,NA\nNA,binds,007\n",
    "pandas": FRAME.to_csv(),
    "pandas without index": FRAME.to_csv(index=False),
    "pandas without header": FRAME.to_csv(header=False),
    "R": '"V1" "V2"\n"1" "TP53" "HLA-A"\n"2" "TP53" "NA"\n"3" "NA" "007"\n',
    "sif": "TP53 pp HLA-A NA\nNA pd 007\nMDM2\n",
    "sif with tabs": "TP53\tinteracts with\tHLA-A\tNA\nNA\tinteracts with\t007\n",
    "adjacency": MATRIX.to_csv(),
    "adjacency with a corner": MATRIX.to_csv(index_label="gene"),
    "adjacency from R": MATRIX.to_csv(sep=" ", index_label=False),
    "adjacency with R's names": MATRIX.rename(columns={"HLA-A": "HLA.A"}).to_csv(),
    "adjacency without row names": MATRIX.to_csv(index=False),
    "adjacency reordered": MATRIX.iloc[::-1].to_csv(),
    "adjacency of truth values": MATRIX.astype(bool).to_csv(),
    "adjacency of weights": (MATRIX * -0.5).to_csv(sep=";", decimal=","),
    "triangle": ",007,HLA-A,NA,TP53\n007,1,0,1,0\nHLA-A,,1,0,1\nNA,,,1,1\nTP53,NA,,,1\n",
    "utf-16 gzip": gzip.compress(PAIRS.encode("utf-16")),
}
KGML = """<?xml version="1.0"?>
<!DOCTYPE pathway SYSTEM "kgml.dtd">
<pathway name="path:hsa00000">
  <entry id="1" name="hsa:10" type="gene"><graphics name="AAA, A1..."/></entry>
  <entry id="2" name="hsa:20 hsa:21" type="gene"><graphics name="BBB..."/></entry>
  <entry id="3" name="hsa:30" type="gene"><graphics name="CCC"/></entry>
  <entry id="4" name="hsa:40" type="gene"><graphics name="DDD"/></entry>
  <entry id="5" name="undefined" type="group"><component id="3"/><component id="4"/></entry>
  <entry id="6" name="cpd:C00001" type="compound"/>
  <relation entry1="1" entry2="2" type="PPrel"><subtype value="--&gt;"/></relation>
  <relation entry1="5" entry2="1" type="PPrel"/>
  <relation entry1="3" entry2="6" type="PCrel"/>
</pathway>
"""


@pytest.mark.parametrize("nodes", [NODES, []], ids=["with features", "alone"])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_edges(save, form, nodes):
    assert read_graph(save(FORMS[form]), nodes=nodes) == EDGES


def test_workbooks(tmp_path):
    FRAME.to_excel(tmp_path / "edges.xlsx")
    MATRIX.to_excel(tmp_path / "matrix.xlsx")
    assert read_graph(tmp_path / "edges.xlsx") == read_graph(tmp_path / "matrix.xlsx") == EDGES


def test_a_sif_file_may_have_any_relation(save):
    assert read_graph(save("TP53 x HLA-A NA\nNA y 007\n", "net.sif")) == EDGES


def test_features_named_like_headings_are_an_edge(save):
    path = save("gene1,gene2\ngene3,gene4\n")
    assert len(read_graph(path, nodes=["gene1", "gene2", "gene3"])) == 2
    assert len(read_graph(path, nodes=["gene3", "gene4"])) == 1


def test_an_ambiguous_first_row_is_said_and_can_be_settled(save, caplog):
    path = save("left,right\n" + PAIRS)
    assert ("left", "right") in read_graph(path)
    assert "line 1: took 'left', 'right' as an edge. If wrong, give --graph-header" in caplog.text
    assert read_graph(path, header=True) == read_graph(path, nodes=NODES) == EDGES


def test_numeric_names_are_not_taken_for_an_adjacency(save):
    path = save("7157 4193 900\n4193 1026 800\n900 7157 700\n")
    assert read_graph(path) == [("1026", "4193"), ("4193", "7157"), ("7157", "900")]


def test_the_features_show_which_columns_are_the_ends(save, caplog):
    path = save("id1,id2,a,b\nP1,P2,TP53,HLA-A\nP1,P3,TP53,NA\nP3,P4,NA,007\n")
    assert read_graph(path, nodes=NODES) == EDGES
    assert "columns 3 and 4" in caplog.text
    assert read_graph(path, columns=["a", "b"]) == EDGES
    assert read_graph(path, columns=[3, 4], header=True) == EDGES


def test_scores_are_a_filter_only_on_request(save):
    assert read_graph(save(SCORED), min_score=0.75) == EDGES[:2]
    assert read_graph(save(FORMS["decimal commas"]), min_score=0.8) == EDGES[1:2]
    assert read_graph(save(",a,b,c\na,0,.9,.1\nb,.9,0,0\nc,.1,0,0\n"), min_score=0.5) == [
        ("a", "b")
    ]
    assert read_graph(save("a,b,0\n"), columns=[1, 2]) == [("a", "b")]


def test_names_that_a_program_rewrote_are_pointed_out(save, caplog):
    read_graph(save("TP53,2-Sep\nTP53,Hla.a\n"), nodes=NODES)
    assert "look like dates are kept as they are: '2-Sep'" in caplog.text
    assert "only in case or punctuation: 'Hla.a'" in caplog.text


@pytest.mark.parametrize(
    ("nodes", "edges"),
    [
        (["AAA", "BBB"], "AAA-BBB AAA-CCC AAA-DDD AAA-hsa:21"),
        (["10", "21"], "10-20 10-21 10-30 10-40"),
        (["hsa:10", "hsa:20"], "hsa:10-hsa:20 hsa:10-hsa:21 hsa:10-hsa:30 hsa:10-hsa:40"),
    ],
)
def test_kgml_genes_take_the_names_that_the_data_use(save, nodes, edges):
    assert " ".join(map("-".join, read_graph(save(KGML), nodes=nodes))) == edges


def test_kgml_leaves_its_dtd_unread(save):
    dtd = save("<!this would not parse", "kgml.dtd")
    assert len(read_graph(save(KGML.replace("kgml.dtd", str(dtd))))) == 4


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (SCORED + "TP53,007,0\n", {}, "line 4: column 3 is '0', which may mean no edge"),
        (SCORED + "TP53,007,high\n", {"min_score": 0}, "line 4: the score is 'high'"),
        (PAIRS, {"min_score": 0}, "no column of scores"),
        (PAIRS, {"columns": ["a", "b"]}, "has no column 'a', 'b'"),
        (PAIRS + "a,b,c\n", {}, "line 4: has 3 cell"),
        ('a,"b\nc,d"\ne,f\ng,h\n', {}, "line 1: a name runs over several lines"),
        ("1,5,2\n2,5,3\n3,1,4\n4,1,5\n", {"nodes": list("12345")}, "--graph-columns"),
        ("from,to\n", {}, "gives no edge"),
        ("TP53\nNA\n", {}, "holds no table"),
        ("0,1,0,0\n1,0,1,0\n0,1,0,1\n0,0,1,0\n", {}, "needs a name of its own for each node"),
        (MATRIX.to_csv().replace("NA,1", "NA,x"), {}, "line 4: column '007' is 'x'"),
        ("a pp b\nc pp\n", {}, "line 2: SIF needs"),
        (KGML[:-30], {}, "line 12: not well-formed XML"),
        (KGML.replace('SYSTEM "kgml.dtd"', '[<!ENTITY e "x">]'), {}, "line 2: declares .* 'e'"),
        ("<html><body>Not found</body></html>", {}, "is XML but not KGML"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else None,
)
def test_refusals_name_the_file_and_the_cause(save, content, options, message):
    with pytest.raises(FileError, match=rf"input\.csv.*{message}"):
        read_graph(save(content), **options)


GMT = "p53, in short\tsome text here\tTP53\tNA\tTP53\nTRUE\t\t007\n"


@pytest.mark.parametrize(
    "content",
    [
        GMT,
        GMT.replace("\n", "\t\t\r\n\r\n").encode("utf-16"),
        "Sets of genes, from a list\n# v2\n" + GMT.replace("\t", " \t "),
        GMT.replace("\t", ";"),
        '"p53, in short",text,TP53,NA\nTRUE,,007,\n',
        GMT + GMT,
    ],
)
def test_gene_sets(save, content):
    assert read_gene_sets(save(content)) == {"p53, in short": ["TP53", "NA"], "TRUE": ["007"]}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (GMT + "TRUE\t\tMDM2\n", "line 3: a second, different gene set is named 'TRUE'"),
        ("s\tA\tB\tC\nt\tB\tA\tD\n", "second column holds genes"),
        ("a\tb\n", "has no gene set"),
    ],
)
def test_bad_gene_sets(save, content, message):
    with pytest.raises(FileError, match=message):
        read_gene_sets(save(content))
