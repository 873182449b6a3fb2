"""The documented recipe, on one study's data in the formats of three sources."""

import gzip
import html
import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from files.downloads import feature_counts, in_rows, series_matrix, text

from sil.application.plan import plan_application
from sil.application.stored_arrays import load_data
from sil.cli import main, results
from sil.example import make_example
from sil.study.config import read_config

ROOT = Path(__file__).parents[2]
MANUAL = (ROOT / "docs/command-line.md").read_text(encoding="utf-8").replace("\\\n", "")
(RECIPE,) = re.findall(r"^sil fit geo=.*", MANUAL, re.MULTILINE)
QUICK = "--search basic --n-lams 6 --lam-min-ratio 0.02 --ridge 0 --folds 3 --tol 1e-9"
EXAMPLE = make_example()
GENES = EXAMPLE.cohorts.columns[3:].tolist()
COHORTS = {"north": "geo", "south": "portal", "west": "rnaseq"}


def run(command):
    return main(shlex.split(command.removeprefix("sil ")))


def named(form):
    return {gene: form.format(100 + j) for j, gene in enumerate(GENES)}


def write_downloads():
    """Write the recipe's files, and return their content as one table."""
    table = EXAMPLE.cohorts.replace({"cohort": COHORTS}).rename(columns={"outcome": "response"})
    table = table.assign(sample=[f"S-{i}" for i in range(len(table))]).set_index("sample")
    geo, portal, rnaseq = (table.loc[table.cohort == name, GENES] for name in COHORTS.values())
    probes, others, ensembl, proteins = map(named, ["{}_at", "{}_s_at", "ENSG{}", "9606.ENSP{}"])

    twice = pd.concat([(geo + 1).rename(columns=probes), (geo - 1).rename(columns=others)], axis=1)
    counts = (100 * 2 ** (rnaseq - rnaseq.mean())).round().astype(int)
    table.loc[counts.index, GENES] = np.log2(
        (counts + 0.5).div(counts.sum(axis=1) + 1, axis=0) * 1e6
    )
    links = [(proteins[a], proteins[b], 900) for a, b in EXAMPLE.edges]
    links += [(proteins[GENES[0]], proteins[gene], 200) for gene in GENES[20:]]
    files = {
        "GSE0_series_matrix.txt.gz": series_matrix(twice),
        "data_mrna.txt": in_rows(
            "Hugo_Symbol",
            portal.rename(lambda name: name.replace("-", "."))[GENES[::-1]],
            Entrez_Gene_Id=named("{}").get,
        ),
        "counts.txt": feature_counts(counts.rename(columns=lambda gene: f"{ensembl[gene]}.7")),
        "clinical.csv": [["sample", "response"], *table.response[::-1].items()],
        "9606.protein.links.txt.gz": [["protein1", "protein2", "combined_score"], *links],
        "9606.protein.info.txt.gz": [
            ["#string_protein_id", "preferred_name", "protein_size"],
            *([proteins[gene], gene, 300] for gene in GENES),
        ],
        "GPL0.annot": [[ids[gene], gene] for ids in (probes, others) for gene in GENES],
        "hgnc_complete_set.txt": [
            ["hgnc_id", "symbol", "ensembl_gene_id"],
            *([f"HGNC:{j}", gene, ensembl[gene]] for j, gene in enumerate(GENES)),
        ],
        "pathways.gmt": [[name, "", *genes] for name, genes in EXAMPLE.gene_sets.items()],
    }
    for name, rows in files.items():
        content = text(rows, " " if "links" in name else "," if "csv" in name else "\t").encode()
        Path(name).write_bytes(gzip.compress(content) if name.endswith(".gz") else content)
    return table


@pytest.fixture(autouse=True)
def tidy(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(results, "_FIGURES", {"tuning.png": results._FIGURES["tuning.png"]})
    table = write_downloads()
    table.to_csv("tidy.csv")
    Path("edges.csv").write_text(text(EXAMPLE.edges, ","))
    return table


TIDY = f"fit tidy.csv --outcome response --dataset cohort --graph edges.csv {QUICK} --out tidy"


def predictions(command):
    assert run(f"predict {command} --out predicted.csv") == 0
    return pd.read_csv("predicted.csv").prediction


def test_the_recipe_gives_the_fit_of_the_tidy_table():
    assert run(f"{RECIPE} {QUICK}") == run(TIDY) == 0
    found, expected = (
        pd.read_csv(f"{out}/coefficients.csv", index_col=0) for out in ("fit", "tidy")
    )
    assert expected.any(axis=None)
    pd.testing.assert_frame_equal(found, expected, rtol=0, atol=1e-6)
    assert set(pd.read_csv("fit/enrichment.csv").gene_set[:2]) == set([*EXAMPLE.gene_sets][:2])

    # The model remembers the names, the rule for probes and the counts.
    downloads = " ".join(shlex.split(RECIPE)[2:5])
    np.testing.assert_allclose(
        predictions(f"fit {downloads}"), predictions("tidy tidy.csv"), rtol=0, atol=1e-4
    )
    assert json.loads(Path("fit/model.json").read_text())["format"] == 2


def test_check_describes_the_same_arguments_and_writes_nothing(tidy, capsys):
    before = set(Path().iterdir())
    assert run(RECIPE.replace("fit", "check", 1)) == 0
    said, sizes = capsys.readouterr().out, tidy.cohort.value_counts()
    assert f"96 features of 220 samples: geo {sizes['geo']}, portal {sizes['portal']}" in said
    assert f"{len(EXAMPLE.edges)} edges" in said and "no missing values" in said
    assert set(Path().iterdir()) == before


def test_the_application_study_reads_the_same_files(tidy):
    words = shlex.split(RECIPE)
    keys = {
        "data": dict(word.split("=") for word in words[2:5]),
        "id_map": words[words.index("--id-map") + 1 :][:3],
        "graph": "9606.protein.links.txt.gz",
        **{"samples": "clinical.csv", "outcome": "response", "dataset": None, "id": None},
        **{"collapse": "mean", "log_cpm": ["rnaseq"], "min_score": 700},
    }
    plan = plan_application(read_config([ROOT / "config/application.yaml"], keys))
    plan.write()
    data = load_data(plan.cells[0].unit.experiment["data"])
    np.testing.assert_allclose(np.vstack(data.X), tidy[GENES], atol=1e-9)
    np.testing.assert_allclose(np.hstack(data.y), tidy.response)


def test_prediction_names_the_selected_genes_that_are_absent(tidy, capsys):
    assert run(TIDY) == 0
    tidy.drop(columns=GENES[0]).to_csv("fewer.csv")
    assert run("predict tidy fewer.csv") == 1
    assert f"{GENES[0]!r}; --missing impute" in capsys.readouterr().err
    found = predictions("tidy fewer.csv --missing impute")
    assert f"count as average: {GENES[0]!r}" in capsys.readouterr().err
    tidy.assign(**{GENES[0]: tidy.groupby("cohort")[GENES[0]].transform("mean")}).to_csv("mean.csv")
    np.testing.assert_allclose(found, predictions("tidy mean.csv"), atol=1e-8)


@pytest.mark.parametrize(
    "change",
    [{"means": [[1.0]]}, {"means": 3}, {"preparation": {}}, {"preparation": {"collapse": "first"}}],
)
def test_a_damaged_preparation_is_refused(capsys, change):
    assert run(f"{TIDY} --collapse mean") == 0
    saved = Path("tidy/model.json")
    saved.write_text(json.dumps(json.loads(saved.read_text()) | change))
    assert run("predict tidy tidy.csv") == 1
    assert f"damaged: {next(iter(change))!r}" in capsys.readouterr().err


def test_the_report_is_offline_and_keeps_names_as_text(tidy):
    gene, cohort, pathway = "<script>a</script>", "<img src=x>", "<b>&amp;"
    tidy.rename(columns={GENES[0]: gene}).replace("geo", cohort).to_csv("tidy.csv")
    Path("<i>.gmt").write_text(text([[pathway, "", gene, *GENES[1:8]]]))
    assert run(f"{TIDY} --gene-sets '<i>.gmt'") == 0
    page = Path("tidy/report.html").read_text(encoding="utf-8")
    for name in gene, cohort, pathway, "<i>.gmt":
        assert name not in page and html.escape(name) in page
    assert set(re.findall(r'(?:src|href)="(#|data:|.*?)', page)) <= {"#", "data:"}
    assert f"sil {TIDY}" in page and "data:image/png" in page


def test_gene_sets_that_are_all_too_small_give_an_empty_table():
    Path("small.gmt").write_text(text([["pair", "", *GENES[:2]]]))
    assert run(f"{TIDY} --gene-sets small.gmt") == 0
    assert pd.read_csv("tidy/enrichment.csv").empty
