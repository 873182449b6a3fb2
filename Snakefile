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
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        rules.summarise.output,
        rules.report.output,
        rules.report.input,
        shown_files,


onstart:
    show_progress(PLAN)


onsuccess:
    print_headline()
