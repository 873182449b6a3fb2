"""Numbered probes beside Entrez numbers, a matrix's own symbols, and untidy tables of links."""

import pandas as pd
import pytest
from files.downloads import EDGES, ENSEMBL, GENES, PROTEINS, TABLE, h5ad, in_rows, text

from sil.files import FileError, IdMap, read_cohorts, read_gene_sets, read_graph, read_id_map

# No number means the same as a probe and as a gene. The probe 3 is a control.
SPOTS = {1: "ABQ1", 2: "BRX2", 3: "", 4: "CLV3", 5: "ABQ1"}
NUMBERS = {"ABQ1": 2, "BRX2": 4, "CLV3": 3, "DMT4": 1, "EPZ5": 9000}
HGNC = [["hgnc_id", "symbol", "entrez_id"], *([i, *pair] for i, pair in enumerate(NUMBERS.items()))]
MAPS = {
    "GEO": [
        [
            *(["^PLATFORM = GPL0"], ["!platform_table_begin"], ["ID", "GENE", "GENE_SYMBOL"]),
            *([spot, NUMBERS.get(gene, ""), gene] for spot, gene in SPOTS.items()),
            ["!platform_table_end"],
        ]
    ],
    "headed": [[["probe", "symbol"], *SPOTS.items()], HGNC],
    "by contradiction": [HGNC, SPOTS.items()],
}
SPOTTED = TABLE.set_axis(list(SPOTS), axis=1)


@pytest.fixture
def id_map(save):
    return lambda *tables: read_id_map([save(text(t), f"map{i}") for i, t in enumerate(tables)])


@pytest.mark.parametrize("corner", ["ID_REF", "feature"])
@pytest.mark.parametrize("kind", MAPS)
def test_probes_and_entrez_genes_stay_apart(save, id_map, kind, corner):
    links, path = id_map(*MAPS[kind]), save(text(in_rows(corner, SPOTTED)))
    X = read_cohorts(path, id_map=links, collapse="sum", features_in="rows").X
    sums = {
        "ABQ1": SPOTTED[1] + SPOTTED[5],
        "BRX2": SPOTTED[2],
        "3": SPOTTED[3],
        "CLV3": SPOTTED[4],
    }
    assert X.to_dict("list") == pd.DataFrame(sums).to_dict("list")

    graph = save("from\tto\n2\t3\n3\t4\n2\t9000\n", "graph")
    edges = read_graph(graph, nodes=X.columns, id_map=links)
    assert [edge for edge in edges if set(edge) <= set(X)] == [("ABQ1", "CLV3"), ("BRX2", "CLV3")]
    sets = save("one\tna\t2\t3\t9000\n", "sets")
    found = read_gene_sets(sets, features=list("12345"), id_map=links)
    assert found == {"one": ["1", "5", "4", "9000"]}


@pytest.mark.parametrize("kind", MAPS)
def test_a_models_names_serve_files_of_both_kinds(save, id_map, kind):
    others = id_map(*MAPS[kind]).other_names(["ABQ1", "BRX2"])
    stored = IdMap((name, features[0], 0) for name, features in others.items())
    options = {"features": ["ABQ1", "BRX2"], "id_map": stored, "collapse": "max"}
    by_probe = read_cohorts(save(text(in_rows("ID_REF", SPOTTED))), **options).X
    by_gene = read_cohorts(
        save(text(in_rows("gene_id", TABLE.rename(columns=NUMBERS)))), **options
    ).X
    assert by_probe.to_numpy().tolist() == SPOTTED[[5, 2]].to_numpy().tolist()
    assert by_gene.to_numpy().tolist() == TABLE[GENES[:2]].to_numpy().tolist()


def test_two_probes_of_a_gene_each_keep_their_name(id_map):
    others = id_map(*MAPS["GEO"]).other_names(["1", "5"])
    assert others == {"probe:1": ["1"], "probe:5": ["5"], "ABQ1": ["1", "5"], "2": ["1", "5"]}


def test_probes_without_their_platform_become_no_genes(save, id_map, caplog):
    X = read_cohorts(save(text(in_rows("ID_REF", SPOTTED))), id_map=id_map(HGNC), collapse="sum").X
    assert list(X) == [f"probe:{spot}" for spot in SPOTS] and "platform's table" in caplog.text


def test_a_control_probe_is_not_another_files_gene(save, id_map):
    genes = TABLE.rename(columns=NUMBERS)
    paths = [
        save(text(in_rows("ID_REF", SPOTTED)), "a"),
        save(text(in_rows("gene_id", genes)), "b"),
    ]
    options = {"id_map": id_map(*MAPS["GEO"]), "collapse": "sum", "missing": "unmeasured"}
    assert list(read_cohorts(paths, **options).X) == [
        "ABQ1",
        "BRX2",
        "probe:3",
        "CLV3",
        "1",
        "9000",
    ]


def test_two_platforms_with_the_same_numbers_are_refused(id_map):
    other = [["probe", "symbol"], *enumerate(GENES[::-1], start=1)]
    with pytest.raises(FileError, match=r"numbers its probes as .*map1 does, but for other genes"):
        id_map(*MAPS["GEO"], other)


def test_a_platform_among_long_prose_and_other_tables(id_map):
    prose = [[f"!Platform_sample_id = GSM{i} of a study"] for i in range(1200)]
    table = [["ID", "TITLE", "GENE_SYMBOL"], *([f"{g}_at", "a kinase, or so", g] for g in GENES)]
    sample = [
        ["^SAMPLE = GSM1"],
        ["!sample_table_begin"],
        ["ID_REF", "VALUE"],
        ["!sample_table_end"],
    ]
    rows = [["^DATABASE = Geo"], *prose, ["!platform_table_begin"], *table, ["!platform_table_end"]]
    assert id_map([*rows, *sample, *prose]).links == [(f"{g}_at", g, 0) for g in GENES]


@pytest.mark.parametrize("mark", ",.' ")
def test_separators_of_thousands_make_no_list(id_map, mark):
    links = id_map([["symbol", "entrez_id"], ["TP53", f"7{mark}157"], ["AKT1", 207]])
    assert list(map(links.gene, ["7157", "157", "207"])) == ["TP53", "157", "AKT1"]


def test_a_comma_lists_genes_where_large_numbers_are_plain(id_map):
    assert id_map([["symbol", "entrez_id"], ["A", "7,157"], ["B", 4193]]).gene("157") == "A"


def test_a_name_with_a_bar_is_linked_as_a_whole(id_map):
    links = id_map([["AKT1|pan", "AKT2"], ["AKT1|total", "AKT1"], ["MYC|c-Myc", "MYC"]])
    assert list(map(links.gene, ["AKT1|pan", "AKT1|total", "AKT1"])) == ["AKT2", "AKT1", "AKT1"]


def test_strings_aliases_under_their_earlier_header(id_map):
    rows = [[PROTEINS[gene], gene, "BioMart_HUGO Ensembl_HGNC"] for gene in GENES]
    links = id_map([["## string_protein_id ## alias ## source ##"], *rows])
    assert list(map(links.gene, PROTEINS.values())) == GENES


BY_ID, SYMBOL_OF = TABLE.rename(columns=ENSEMBL), {name: gene for gene, name in ENSEMBL.items()}
WITH_SYMBOLS = {
    "salmon": text(in_rows("gene_id", BY_ID, gene_name=SYMBOL_OF.get)),
    "GTEx": text([["#1.2"], [5, 4], *in_rows("Name", BY_ID, Description=SYMBOL_OF.get)]),
    "h5ad": h5ad(BY_ID, var={"feature_name": pd.Categorical(GENES)}),
    "Parquet": BY_ID.T.rename_axis("Geneid").assign(symbol=GENES).to_parquet(),
}


@pytest.mark.parametrize("format", WITH_SYMBOLS)
def test_a_matrixs_own_symbols_are_its_map(save, format):
    path, graph = save(WITH_SYMBOLS[format]), save(text(EDGES), "graph")
    found = read_cohorts(path)
    assert list(found.X) == list(BY_ID)
    edges = read_graph(graph, nodes=found.X.columns, id_map=found.id_map)
    assert edges == [(ENSEMBL[a], ENSEMBL[b]) for a, b in EDGES]
    assert list(read_cohorts(path, use_symbols=True).X) == GENES
    assert list(read_cohorts(path, collapse="sum").X) == list(BY_ID)
    assert read_cohorts(path, features=["CLV3"]).X.CLV3.tolist() == TABLE.CLV3.tolist()


@pytest.mark.parametrize("describe", [lambda _: "na", lambda _: "none_given", "the gene {}".format])
def test_descriptions_are_no_symbols(save, describe):
    path = save(text(in_rows("Geneid", BY_ID, Description=describe)))
    with pytest.raises(ValueError, match="needs a file with a column of symbols"):
        read_cohorts(path, use_symbols=True)


def test_a_given_map_comes_before_a_matrixs_symbols(save, id_map):
    links = id_map([[name, f"NEW{gene}"] for gene, name in ENSEMBL.items()])
    X = read_cohorts(save(WITH_SYMBOLS["salmon"]), id_map=links, collapse="sum").X
    assert list(X) == [f"NEW{gene}" for gene in GENES]


def test_symbols_name_the_features_unasked_only_where_files_share_no_other(save, id_map):
    by_id = save(WITH_SYMBOLS["salmon"], "a")
    assert list(read_cohorts([by_id, save(TABLE.to_csv(), "b")]).X) == GENES
    few = save(BY_ID.set_axis([ENSEMBL["ABQ1"], *"wxyz"], axis=1).to_csv(), "c")
    assert list(read_cohorts([by_id, few], shared_features=True).X) == [ENSEMBL["ABQ1"]]
    probes = TABLE.add_suffix("_at")
    path = save(text(in_rows("ID_REF", probes, symbol=lambda name: name[:4])))
    assert list(read_cohorts(path, id_map=id_map([["ENSP01", "ABQ1"]])).X) == list(probes)


def test_new_samples_merge_no_rows_that_the_fit_kept_apart(save, id_map):
    symbols = SYMBOL_OF | {ENSEMBL["BRX2"]: "ABQ1"}
    path = save(text(in_rows("gene_id", BY_ID, gene_name=symbols.get)))
    fit = read_cohorts(path, id_map=id_map([[ENSEMBL["ABQ1"], "ABQ1"]]), collapse="sum")
    stored = IdMap((name, to[0], 0) for name, to in fit.renaming.other_names(["ABQ1"]).items())
    new = read_cohorts(path, features=["ABQ1"], id_map=stored, collapse="sum")
    assert new.X.ABQ1.tolist() == fit.X.ABQ1.tolist() == TABLE.ABQ1.tolist()
