# Fitting, the same for every kind of study.


rule compile:
    """Compile the solver once, so that the fits all find it in numba's cache."""
    output:
        f"{FOLDER}/work/compiled-{solver_fingerprint()}.{PLAN.study['config']['family']}",
    log:
        f"{FOLDER}/logs/compile.log",
    conda:
        ENVIRONMENT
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
    params:
        fitted=fitted,
    message:
        "Fitting {params.fitted}, replicates {wildcards.batch}"
    shell:
        python("sil.study fit {output}")
