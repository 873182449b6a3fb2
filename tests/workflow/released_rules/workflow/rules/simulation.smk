# From a simulation's fits to its summary and report.


rule examples:
    """Keep the truth of each setting's first replicate, for the report's pictures."""
    input:
        unless_current("examples"),
    output:
        f"{FOLDER}/examples.npz",
        record=record("examples"),
    log:
        f"{FOLDER}/logs/examples.log",
    conda:
        ENVIRONMENT
    params:
        folder=subpath(output[0], parent=True),
        made_from=made_from("examples"),
    shell:
        recorded("sil.study examples {params.folder}")


rule summarise:
    """Gather every replicate of every cell, under each validation reading."""
    input:
        PLAN.job_files(),
        unless_current("summarise", *PLAN.batch_files()),
    output:
        [
            str(PLAN.folder / place / name)
            for place in FOLDERS
            for name in ("summary.csv", "replicates.csv.gz")
        ],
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
    """Write the tables, the figures, the comparison with the paper and report.html."""
    input:
        rules.summarise.output,
        rules.examples.output,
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
