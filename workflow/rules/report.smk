# The report, the same for every kind of study.


rule report:
    """Write the tables, the figures and report.html."""
    input:
        rules.plan.output.stamp,
        rules.summarise.output,
        rules.examples.output if KIND == "simulation" else [],
    output:
        report(f"{FOLDER}/report.html", category="Report"),
        report(f"{FOLDER}/tables.md", category="Tables", labels={"name": "all, as Markdown"}),
        report(f"{FOLDER}/tables.tex", category="Tables", labels={"name": "all, as LaTeX"}),
        f"{FOLDER}/headline.txt",
        stamp=PLAN.stamp("report"),
    log:
        f"{FOLDER}/logs/report.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=doubling(2000),
        runtime=doubling(10),
    params:
        folder=subpath(output[0], parent=True),
    shell:
        python("sil.report {params.folder} --list {output.stamp}")
