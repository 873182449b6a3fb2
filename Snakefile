# snakemake --cores 32                                    the paper's study (config/config.yaml)
# snakemake --cores 2 --configfile config/quick.yaml      another study
# snakemake --cores 2 --config name=trial replicates=5    a variation, into results/trial/
#
# docs/studies.md describes the config and the results.

from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/common.smk"
include: "workflow/rules/fit.smk"
include: f"workflow/rules/{KIND}.smk"


rule all:
    default_target: True
    input:
        f"{FOLDER}/summary.csv",
        f"{FOLDER}/report.html",


onstart:
    start_run()


onsuccess:
    print(f"The results are in {FOLDER}/; start with report.html.")
