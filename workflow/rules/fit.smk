# Planning and fitting, the same for every kind of study. docs/cluster.md has the measurements
# behind each rule's memory, in megabytes, and time, in minutes.


rule plan:
    """Store the study's cells and jobs, which every later rule reads."""
    output:
        update(PLANNED),
        stamp=touch(PLAN.stamp("plan")),
    log:
        f"{FOLDER}/logs/plan.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        plan=lambda wildcards: io.BytesIO(pickle.dumps(PLAN)),
    script:
        "../scripts/write_plan.py"


rule compile:
    """Compile the solver once, so that the fits all find it in numba's cache."""
    input:
        PLANNED,
    output:
        f"{FOLDER}/work/compiled-solver.{PLAN.study['config']['family']}",
    log:
        f"{FOLDER}/logs/compile.log",
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        mem_mb=doubling(1500),
        runtime=doubling(10),
    shell:
        python("sil.study compile {output}")


rule fit:
    """Fit and tune one method on one setting, or several that share samples."""
    input:
        fit_input,
    output:
        f"{PLAN.fits}/{{unit}}/{{batch}}.json",
    log:
        f"{FOLDER}/logs/fit/{{unit}}/{{batch}}.log",
    wildcard_constraints:
        unit=r"[\w-]+",
        batch=r"\d+-\d+",
    conda:
        ENVIRONMENT
    resources:
        # Room to compile again on another type of CPU, and 20 s for each fit.
        mem_mb=doubling(1500),
        runtime=doubling(lambda wildcards: 10 + PLAN.count_fits(job_of(wildcards)) / 3),
    message:
        "Fitting {wildcards.unit}, replicates {wildcards.batch}"
    shell:
        python("sil.study fit {output}")
