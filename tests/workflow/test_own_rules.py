"""The workflow inside a user's Snakefile, with their rules, handlers and config."""

import re

RIDGE = {"name": "Ridge", "type": "FHT", "module": "competitors.ridge", "options": {"lams": [1]}}
OWN_RULES = """
onstart:
    print("my own start")

rule mine:
    output: "mine.txt"
    run: Path(output[0]).write_text(f"{config['seed']} {config['replicates']} {FOLDER}")
"""
MODULES = """
from sil.study import SNAKEFILE

module whole:
    snakefile: SNAKEFILE
    config: config

module variation:
    snakefile: SNAKEFILE
    config: {"extends": "tiny.yaml", "name": "varied", "replicates": 1}

use rule * from whole as whole_*
use rule * from variation as variation_*
"""


def test_a_configfile_directive_a_handler_and_a_rule_of_ones_own(project):
    project.configure([RIDGE], seed=7)
    starter = (project.folder / "Snakefile").read_text()
    project.write("Snakefile", f'configfile: "tiny.yaml"\n{starter}{OWN_RULES}')
    targets = "mine.txt results/tiny/summary.csv results/tiny/examples.npz"
    assert "my own start" in project.run(f"snakemake {targets} --cores 2 --config replicates=2")
    assert (project.folder / "mine.txt").read_text() == "7 2 results/tiny"
    assert len(project.numbers()) == 2
    assert [path.name for path in (project.folder / "results").iterdir()] == ["tiny"]


def test_two_studies_as_modules(project):
    project.configure([RIDGE])
    project.write("Snakefile", MODULES)
    planned = project.snakemake("-n", target="whole_all")
    assert re.search(r"results/tiny/work/fits/FHT-Ridge-\w+/0-2.json", planned)
    assert "results/varied" not in planned
    project.snakemake(target="variation_summarise")
    assert len(project.numbers("varied")) == 1
