# A simulation's stages around the fits: generate, and then evaluate and summarise.


rule generate:
    """Draw and keep the truth of some settings' replicates: coefficients, graphs, precisions."""
    input:
        lambda wildcards: planned(f"{FOLDER}/work/truth/{wildcards.part}.npz"),
    output:
        f"{FOLDER}/work/truth/{{part}}.npz",
    log:
        f"{FOLDER}/logs/generate/{{part}}.log",
    priority: 1  # a faulty generator should stop the run early
    conda:
        ENVIRONMENT
    resources:
        mem_mb=doubling(1500),
        runtime=doubling(20),
    shell:
        python("sil.study generate {output}")


rule evaluate:
    """Compute the metrics of some settings' stored fits."""
    input:
        evaluate_input,
    output:
        f"{FOLDER}/work/metrics/{{part}}.json",
    log:
        f"{FOLDER}/logs/evaluate/{{part}}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=doubling(
            lambda wildcards: 1000 + 5 * megabytes(PLAN.batches_of(metrics_of(wildcards)))
        ),
        runtime=doubling(20),
    shell:
        python("sil.study evaluate {output}")


rule examples:
    """Keep the truth of each setting's first replicate, for the report's pictures."""
    input:
        rules.plan.output,
        CONFIG_FILES,
    output:
        f"{FOLDER}/examples.npz",
    log:
        f"{FOLDER}/logs/examples.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=doubling(1000),
        runtime=doubling(5),
    params:
        folder=subpath(output[0], parent=True),
    shell:
        python("sil.study examples {params.folder}")


rule summarise:
    """Gather every replicate of every cell, under each validation reading."""
    input:
        rules.plan.output,
        CONFIG_FILES,
        PLAN.job_files(),
        PLAN.part_files("metrics"),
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
        stamp=touch(PLAN.stamp("summarise")),
    log:
        f"{FOLDER}/logs/summarise.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=doubling(lambda wildcards: 1000 + 4 * megabytes(PLAN.batch_files())),
        runtime=doubling(lambda wildcards: 10 + megabytes(PLAN.batch_files()) / 100),
    params:
        folder=subpath(output[0], parent=True),
    shell:
        python("sil.study summarise {params.folder}")
