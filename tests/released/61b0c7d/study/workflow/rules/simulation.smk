# From a simulation's fits to its summary and report.


rule examples:
    """Keep the truth of each setting's first replicate, for the report's pictures."""
    output:
        f"{FOLDER}/examples.npz",
    log:
        f"{FOLDER}/logs/examples.log",
    conda:
        ENVIRONMENT
    params:
        folder=subpath(output[0], parent=True),
        study=PLAN.fingerprint("sil.study.examples"),
    shell:
        python("sil.study examples {params.folder}")


rule summarise:
    """Gather every replicate of every cell, under both validation readings."""
    input:
        PLAN.batch_files(),
    output:
        f"{FOLDER}/summary.csv",
        f"{FOLDER}/replicates.csv.gz",
        f"{FOLDER}/other-validation/summary.csv",
        f"{FOLDER}/other-validation/replicates.csv.gz",
        f"{FOLDER}/jobs.csv",
        f"{FOLDER}/study.json",
    log:
        f"{FOLDER}/logs/summarise.log",
    conda:
        ENVIRONMENT
    params:
        folder=subpath(output[0], parent=True),
        study=PLAN.fingerprint("sil.study.summary"),
    shell:
        python("sil.study summarise {params.folder}")


rule report:
    """Write the tables, the figures, the comparison with the paper and report.html."""
    input:
        rules.summarise.output,
        rules.examples.output,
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
