# From an application study's fits to its summary and report.


rule summarise:
    """Gather every split of every method: test errors, selected genes and their enrichment."""
    input:
        PLAN.batch_files(),
        unless_current("summarise", *PLAN.batch_files()),
    output:
        f"{FOLDER}/summary.csv",
        f"{FOLDER}/replicates.csv.gz",
        f"{FOLDER}/selection.csv.gz",
        f"{FOLDER}/enrichment.csv.gz",
        f"{FOLDER}/jobs.csv",
        f"{FOLDER}/study.json",
        record=record("summarise"),
    log:
        f"{FOLDER}/logs/summarise.log",
    conda:
        ENVIRONMENT
    params:
        folder=subpath(output[0], parent=True),
        made_from=made_from("summarise"),
    shell:
        recorded("sil.study summarise {params.folder}")


rule report:
    """Write the tables, the figures and report.html."""
    input:
        rules.summarise.output,
        unless_current("report"),
    output:
        f"{FOLDER}/report.html",
        f"{FOLDER}/tables.md",
        f"{FOLDER}/tables.tex",
        record=record("report"),
    log:
        f"{FOLDER}/logs/report.log",
    conda:
        ENVIRONMENT
    params:
        folder=subpath(output[0], parent=True),
        made_from=made_from("report"),
    shell:
        recorded("sil.report {params.folder} --list {output.record}.partial")
