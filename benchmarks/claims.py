"""Compute the contrasts behind docs/claims.md from the finished studies in results/.

    python -m benchmarks.claims [STUDY ...]

Every contrast goes to results/reference/claims.csv, and a count for each claim to the screen.
Given studies' names, only their contrasts are renewed.
"""

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from pathlib import Path

import pandas as pd

from sil._utils.writing import csv_text, write_file
from sil.report.contrasts import by_replicate, estimate
from sil.study.config import unknown

RESULTS = Path(__file__).parents[1] / "results"
SIL_IHM = ["IHM SIL-Lasso", "IHM SIL-MCP", "IHM SIL-LS"]
SIL_IHT = ["IHT SIL-Lasso", "IHT SIL-MCP", "IHT SIL-LS"]
SIL = SIL_IHM + SIL_IHT
OTHER_IHT = ["IHT sgLasso", "IHT L1 gMCP"]
OTHER_JOINT = ["IHM gLasso", "IHM L2 gMCP", *OTHER_IHT]
SRIG = "FHT SRIG"
SHARING = ["IHT Data-shared lasso", "IHT Pretrained lasso"]
Contrasts = Iterator[tuple[str, pd.DataFrame]]


def load(study: str) -> pd.DataFrame:
    """Return a study's metrics, a row a (table, method, scenario, metric)."""
    if not (path := RESULTS / study / "replicates.csv.gz").exists():
        raise SystemExit(f"{path} is missing: run snakemake with config/{study}.yaml first")
    rows = pd.read_csv(path)
    rows["method"] = rows["type"] + " " + rows["method"]
    wide = by_replicate(rows, ["table", "method", "scenario"], ["MSE", "L2", "FPR", "FNR"])
    return wide.sort_index()


def between(table: pd.DataFrame, firsts: list[str], seconds: list[str]) -> pd.DataFrame:
    """Return each of the first methods minus each of the second, replicate by replicate."""
    pairs = {f"{a} - {b}": table.loc[a] - table.loc[b] for a, b in product(firsts, seconds)}
    return pd.concat(pairs, names=["method"])


def paper() -> Contrasts:
    """Yield the contrasts on the paper's three tables."""
    wide = load("reference/third-validation")  # `shared`, as in the studies of graphs
    for name in "homogeneity", "heterogeneity":
        table = wide.loc[name]
        yield f"{name}: joint - separate", between(table, OTHER_JOINT, ["FHT Lasso", "FHT Enet"])
        yield f"{name}: other joint - SRIG", between(table, OTHER_JOINT, [SRIG])
        yield f"{name}: SIL - other joint", between(table, SIL, OTHER_JOINT)
        yield f"{name}: SIL - SRIG", between(table, SIL, [SRIG])
        same_penalty = [between(table, [a], [b]) for a, b in zip(SIL_IHM, SIL_IHT, strict=True)]
        yield f"{name}: IHM SIL - IHT SIL", pd.concat(same_penalty)
        yield f"{name}: IHT SIL - other IHT", between(table, SIL_IHT, OTHER_IHT)
        shipped = load("reference").loc[name]
        yield f"{name}, validation one: SIL - other joint", between(shipped, SIL, OTHER_JOINT)
    # These two tables have independent samples; pairing them gains nothing, but is valid.
    mixed = wide.loc["heterogeneity"] - wide.loc["homogeneity"]
    yield "effect of heterogeneity", mixed
    yield "effect of heterogeneity: IHT SIL - other IHT", between(mixed, SIL_IHT, OTHER_IHT)
    removal = wide.loc["sensitivity"] - wide.loc["homogeneity"]
    yield "effect of 20% removed, SIL", removal.loc[SIL]
    yield "effect of 20% removed, SRIG", removal.loc[[SRIG]]
    yield "effect of 20% removed: SIL - SRIG", between(removal, SIL, [SRIG])


def graph_errors() -> Contrasts:
    """Yield the contrasts on wrong graphs."""
    wide, sil = load("graph-errors"), ["IHM SIL-Lasso", "IHM SIL-LS"]
    for name in "removed=0.6", "removed=1", "added=1", "added=2", "relabelled=true":
        table, effect = wide.loc[name], wide.loc[name] - wide.loc["removed=0"]
        yield f"effect of {name}, SIL", effect.loc[sil]
        yield f"effect of {name}: SIL - SRIG", between(effect, sil, [SRIG])
        yield f"{name}: SIL - ridge", between(table, sil, ["FHT Ridge"])
        yield f"{name}: SIL - gLasso", between(table, sil, ["IHM gLasso"])
    for name in wide.index.unique("table"):
        estimated = between(wide.loc[name], ["IHM SIL-Lasso + estimated"], ["IHM SIL-Lasso"])
        yield f"{name}: estimated edges - none", estimated


def dataset_graphs() -> Contrasts:
    """Yield the contrasts on graphs that differ between datasets."""
    wide, sil = load("dataset-graphs"), ["IHM SIL-Lasso", "IHM SIL-LS", "IHT SIL-LS"]
    for other in "union", "intersection":
        gain = (wide.loc["own=0.5"] - wide.loc[f"{other}=0.5"]).loc[sil]
        follows = gain.index.get_level_values("scenario") == "neighbours"
        yield f"own - {other}, whole blocks active", gain[~follows]
        yield f"own - {other}, neighbours active", gain[follows]


def fair() -> Contrasts:
    """Yield the contrasts with adaptive and pooled competitors."""
    wide = load("fair")
    sil, alike, adaptive = "IHM SIL-Lasso", "IHM SIL-Lasso + similarity", "IHM Adaptive gLasso"
    pairs = [(sil, "IHM gLasso"), (adaptive, "IHM gLasso"), (sil, adaptive), (sil, "FHM SRIG")]
    pairs += [(sil, "FHM Enet"), (alike, sil), (alike, "FHM SRIG")]
    later = [*SHARING, "FHM Network lasso", "FHT Network lasso"]
    pairs += product([sil, alike], later)
    for name, (first, second) in product(wide.index.unique("table"), pairs):
        yield f"fair, {name}: {first} - {second}", between(wide.loc[name], [first], [second])


def against_rivals(study: str) -> Contrasts:
    """Yield SIL-Lasso, with and without similarity, minus each other method of a study."""
    wide, sil = load(study), ["IHM SIL-Lasso", "IHM SIL-Lasso + similarity"]
    rivals = wide.index.unique("method").difference(sil)
    for name, first, second in product(wide.index.unique("table"), sil, rivals):
        yield f"{study}, {name}: {first} - {second}", between(wide.loc[name], [first], [second])


def searches() -> Contrasts:
    """Yield the contrasts between the estimator's searches."""
    wide = load("search")
    for name, other in product(
        wide.index.unique("table"), ["IHM Basic search", "IHM Full search without a graph"]
    ):
        yield (
            f"search, {name}: full - {other}",
            between(wide.loc[name], ["IHM Full search"], [other]),
        )


STUDIES: dict[str, Callable[[], Contrasts]] = {
    "paper": paper,
    "graph-errors": graph_errors,
    "dataset-graphs": dataset_graphs,
    "fair": fair,
    "search": searches,
    "robustness": partial(against_rivals, "robustness"),
    "real-design": partial(against_rivals, "real-design"),
}


def main() -> None:
    """Write every contrast, and print how many 95% intervals lie below and above zero."""
    parser = argparse.ArgumentParser(description="Compute the contrasts behind docs/claims.md.")
    parser.add_argument("studies", nargs="*", metavar="STUDY", help=", ".join(STUDIES))
    chosen = parser.parse_args().studies
    if others := [name for name in chosen if name not in STUDIES]:
        parser.error(unknown("study", others[0], STUDIES))
    contrasts = {claim: rows for name in chosen or STUDIES for claim, rows in STUDIES[name]()}
    rows = every_row = estimate(pd.concat(contrasts, names=["claim"]))
    path = RESULTS / "reference" / "claims.csv"
    if chosen:
        earlier = pd.read_csv(path)
        every_row = pd.concat([earlier[~earlier["claim"].isin(contrasts)], rows])
    write_file(path, csv_text(every_row, digits=4))
    rows = rows.assign(below=rows["high"] < 0, above=rows["low"] > 0)
    counts = rows.groupby(["claim", "metric"], sort=False).agg(
        below=("below", "sum"),
        above=("above", "sum"),
        of=("mean", "size"),
        least=("mean", "min"),
        most=("mean", "max"),
    )
    print(counts.round(3).to_string())


if __name__ == "__main__":
    main()
