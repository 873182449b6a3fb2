# Fitting, the same for every kind of study.


rule compile:
    """Compile the solver once, so that the fits all find it in numba's cache."""
    output:
        f"{FOLDER}/work/compiled-{solver_fingerprint()}",
    log:
        f"{FOLDER}/logs/compile.log",
    conda:
        ENVIRONMENT
    shell:
        python("sil.study compile {output}")


rule fit:
    """Fit, tune and evaluate one method on one setting, for a batch of replicates."""
    input:
        compiled_solver,
    output:
        f"{PLAN.fits}/{{unit}}/{{batch}}.json",
    log:
        f"{FOLDER}/logs/fit/{{unit}}/{{batch}}.log",
    wildcard_constraints:
        unit=r"[\w-]+",
        batch=r"\d+-\d+",
    conda:
        ENVIRONMENT
    message:
        "Fitting {wildcards.unit}, replicates {wildcards.batch}"
    shell:
        python("sil.study fit {output}")
