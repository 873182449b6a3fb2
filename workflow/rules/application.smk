# From an application study's fits to its summary.


rule summarise:
    """Gather every split of every method: test errors, selected genes and their enrichment."""
    input:
        rules.plan.output,
        CONFIG_FILES,
        PLAN.job_files(),
    output:
        f"{FOLDER}/summary.csv",
        f"{FOLDER}/replicates.csv.gz",
        f"{FOLDER}/selection.csv.gz",
        f"{FOLDER}/enrichment.csv.gz",
        f"{FOLDER}/jobs.csv",
        f"{FOLDER}/study.json",
        stamp=touch(PLAN.stamp("summarise")),
    log:
        f"{FOLDER}/logs/summarise.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=doubling(lambda wildcards: 1000 + 10 * megabytes(PLAN.batch_files())),
        runtime=doubling(lambda wildcards: 10 + megabytes(PLAN.batch_files()) / 100),
    params:
        folder=subpath(output[0], parent=True),
    shell:
        python("sil.study summarise {params.folder}")
