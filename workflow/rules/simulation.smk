# A simulation's stages around the fits: generate, and then evaluate, summarise and report.


rule generate:
    """Draw and keep the truth of some settings' replicates: coefficients, graphs, precisions."""
    output:
        f"{FOLDER}/work/truth/{{part}}.npz",
    log:
        f"{FOLDER}/logs/generate/{{part}}.log",
    conda:
        ENVIRONMENT
    shell:
        python("sil.study generate {output}")


rule evaluate:
    """Compute the metrics of some settings' stored fits."""
    input:
        lambda wildcards: PLAN.inputs_of(f"{FOLDER}/work/metrics/{wildcards.part}.json"),
    output:
        f"{FOLDER}/work/metrics/{{part}}.json",
    log:
        f"{FOLDER}/logs/evaluate/{{part}}.log",
    conda:
        ENVIRONMENT
    shell:
        python("sil.study evaluate {output}")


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
        PLAN.part_files("metrics"),
        unless_current("summarise", *PLAN.batch_files()),
    output:
        [
            str(PLAN.folder / place / name)
            for place in FOLDERS
            for name in ("summary.csv", "replicates.csv.gz")
        ],
        f"{FOLDER}/curves.csv.gz",
        f"{FOLDER}/failures.csv",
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
