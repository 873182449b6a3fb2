# From an application study's fits to its summary and report.


rule summarise:
    """Gather every split of every method: test errors, selected genes and their enrichment."""
    input:
        PLAN.batch_files(),
    output:
        f"{FOLDER}/summary.csv",
        f"{FOLDER}/replicates.csv.gz",
        f"{FOLDER}/selection.csv.gz",
        f"{FOLDER}/enrichment.csv.gz",
        f"{FOLDER}/jobs.csv",
        f"{FOLDER}/study.json",
    log:
        f"{FOLDER}/logs/summarise.log",
    conda:
        ENVIRONMENT
    params:
        folder=subpath(output[0], parent=True),
        study=PLAN.fingerprint("sil.application.summary"),
    shell:
        python("sil.application {params.folder}")


rule report:
    """Write the tables, the figures and report.html."""
    input:
        rules.summarise.output,
    output:
        f"{FOLDER}/report.html",
        f"{FOLDER}/tables.md",
        f"{FOLDER}/tables.tex",
    log:
        f"{FOLDER}/logs/report.log",
    conda:
        ENVIRONMENT
    params:
        folder=subpath(output[0], parent=True),
        study=PLAN.fingerprint("sil.report.__main__", *REPORT_FILES),
    shell:
        python("sil.report {params.folder}")
