"""Tune and fit SIL on your own cohorts and graph."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from sil._utils.imports import module_names
from sil.cli.options import (
    add_feature_filters,
    add_reading_options,
    add_survival_columns,
    at_least,
    labelled,
    refuse_overwriting,
)
from sil.penalties import penalties

# Passed to the estimator when given, so that its defaults are the command's.
_MODEL_OPTIONS = (
    *("penalty", "structure", "weights", "lams", "n_lams", "lam_min_ratio", "eta", "ridge", "mix"),
    *("estimated_edges", "graph_estimator", "cv", "random_state", "tol", "max_iter"),
    *("search", "similarity", "balance", "use_graph", "average"),
    *("rule", "max_features", "max_neighbourhood_size", "covariates", "ties", "missing"),
)
# Recorded in the saved model beside those. `sil predict` reads some of them there.
_RECORDED = (
    *("family", "stability", "ignore", "keep", "drop", "time", "strand"),
    *("max_missing", "min_level", "min_share", "top_variance", "use_symbols"),
)


def add_arguments(parser: ArgumentParser, *, writes: bool = True) -> None:
    usual = "%(prog)s DATA... --outcome COL [--samples FILE...] [--graph FILE...]"
    parser.usage = f"{usual} --out DIR [...]" if writes else f"{usual} [...]"
    many: dict[str, Any] = {"nargs": "+", "action": "extend"}
    grid: dict[str, Any] = {"type": at_least(0, float), "metavar": "X", **many}

    add = parser.add_argument
    data = add(
        "data", type=labelled, nargs="+", metavar="DATA", help="tables, as FILE or LABEL=FILE"
    )
    add("--outcome", metavar="COL", help="column of the outcome")
    add("--dataset", metavar="COL", help="column of dataset labels (default: a dataset a file)")
    add("--id", metavar="COL", help="column of sample names; rows of one name share a fold")
    add("--shared-features", action="store_true", help="keep the features that all files have")
    add("--use-symbols", action="store_true", help="name features by the files' column of symbols")
    add("--out", required=writes, type=Path, metavar="DIR", help="folder for the results")
    add("--gene-sets", type=Path, metavar="FILE", help="a GMT file, to test the top genes against")

    add = parser.add_argument_group("outcome and covariates").add_argument
    families = module_names("sil.losses")  # by their files, since importing them loads numpy
    add("--family", choices=families, default="gaussian", help="default: gaussian")
    add("--positive", metavar="CLASS", help="binomial: the class whose probability is predicted")
    add_survival_columns(add, data)
    add("--ties", choices=["efron", "breslow"], help="cox: default efron")
    adjusted = "columns to adjust for, never penalised"
    add("--covariates", default=[], metavar="COL", help=adjusted, **many)
    levels = "covariates whose numbers are levels"
    add("--categorical", default=[], metavar="COL", help=levels, **many)

    add = parser.add_argument_group("shorter gene lists").add_argument
    add("--rule", choices=["min", "1se"], help="1se: the fewest features within a standard error")
    add("--max-features", type=at_least(1), metavar="N", help="keep at most N features")
    capped = "thin the graph, so that a hub brings in at most N features"
    add("--max-neighbourhood-size", type=at_least(1), metavar="N", help=capped)
    halves = "refit on both halves of N random splits, and count what is selected; try 50"
    add("--stability", type=at_least(1), metavar="N", help=halves)

    add = parser.add_argument_group("graph").add_argument
    graphs = "networks, pathways or gene sets, joined; LABEL=FILE is for one dataset"
    add("--graph", type=labelled, default=[], metavar="FILE", help=graphs, **many)
    add("--min-score", type=float, metavar="X", help="keep the edges that score at least X")
    estimated = "numbers of edges to estimate from the features and add; the best is chosen"
    add("--estimated-edges", type=at_least(0), metavar="N", help=estimated, **many)
    estimators = ["neighbourhood", "graphical-lasso", "glasso"]
    shown = "neighbourhood (default) or graphical-lasso"
    add("--graph-estimator", choices=estimators, metavar="NAME", help=shown)
    largest = "gene sets as a graph: leave out those with more features (default: 50)"
    add("--max-set-size", type=at_least(2), default=50, metavar="N", help=largest)
    formats = ["edges", "sif", "adjacency", "kgml", "graphml", "gml", "gmt"]
    add("--graph-format", choices=formats, help="default: detected")
    add("--graph-header", choices=["yes", "no"], help="whether an edge list has a header")
    ends = "an edge list's two ends, then its score if any: headings, or numbers from 1"
    add("--graph-columns", nargs="+", metavar="COL", help=ends)
    add("--graph-sheet", metavar="NAME", help="the sheet of a workbook that holds the graph")

    add = parser.add_argument_group("model and tuning").add_argument
    full = "full also tunes similarity, balance, graph and weights, and is the one to start with"
    add("--search", choices=["basic", "full"], help=f"{full} (default: basic)")
    alike = "how alike the datasets' effects are: values from 0 to 1, or a file of correlations"
    add("--similarity", type=_number_or_path, metavar="X", help=alike, **many)
    add("--balance", choices=["datasets", "rows"], help="what counts equally in the fit")
    add("--use-graph", choices=["yes", "no"], help="settle what a full search would tune")
    averaged = "the most candidates that a full search averages (default: 5)"
    add("--average", type=at_least(1), metavar="N", help=averaged)
    add("--penalty", choices=list(penalties()), help="default: lasso")
    add("--structure", choices=["homogeneous", "heterogeneous"], help="default: homogeneous")
    add("--weights", choices=["adaptive", "uniform"], help="default: adaptive, or tuned")
    add("--lams", help="values of lambda (default: a geometric grid)", **grid)
    add("--n-lams", type=at_least(1), metavar="N", help="size of that grid")
    add("--lam-min-ratio", type=float, metavar="X", help="its last value over its first")
    add("--eta", help="values of the concave penalties' eta", **grid)
    add("--ridge", help="values of the ridge", **grid)
    add("--mix", help="values of the heterogeneous lasso's mix, from 0 to 1", **grid)
    add("--folds", dest="cv", type=at_least(2), metavar="N", help="default: 5")
    add("--seed", dest="random_state", type=at_least(0), metavar="N", help="of the folds (0)")
    add("--tol", type=float, metavar="X", help="the solver's tolerance")
    add("--max-iter", type=at_least(1), metavar="N", help="the solver's limit on iterations")
    add("--jobs", type=at_least(1), metavar="N", help="threads (default: one a core)")
    add_feature_filters(parser)
    add_reading_options(parser)


def run(args: Namespace) -> None:
    import numpy as np

    from sil.cli import results
    from sil.cli.inputs import files_of, headline, read_files
    from sil.estimators import cv_estimator, stability_selection
    from sil.files import staged
    from sil.report.fit import FitRun

    extras = {name: vars(args)[name] for name in _RECORDED}
    extras |= {"report": True, "pdf": True, "gene_sets": bool(args.gene_sets)}
    names = results.output_names(
        vars(args) | extras | {"covariates": args.covariates or args.categorical}
    )
    outdated = results.check_folder(args.out, names)
    refuse_overwriting(files_of(args), [args.out / name for name in (*names, *outdated)])
    inputs, similarity = read_files(args)
    print(headline(inputs), flush=True)
    rows = inputs.X, inputs.y, inputs.labels, inputs.groups
    given = _options(args, inputs.covariates, similarity)
    search = cv_estimator(args.family, inputs.graph, n_jobs=args.jobs or -1, **given)
    with staged(args.out) as scratch:  # entered first, so that a bad folder wastes no fit
        search.fit(*rows)
        if inputs.classes:  # it was fitted to 0 and 1, and its summaries and plots name the class
            search.classes_ = np.array(inputs.classes)
        stability = None
        if args.stability:
            shared = {"n_jobs": search.n_jobs, "random_state": search.random_state}
            stability = stability_selection(search, *rows, n_pairs=args.stability, **shared)
        options = {name: vars(search)[name] for name in _MODEL_OPTIONS if name in vars(search)}
        fit = FitRun(args, inputs, options | extras, search, stability)
        results.write(fit, scratch)
        outdated = [name for name in outdated if not (scratch / name).exists()]
    for name in outdated:
        (args.out / name).unlink()
    print(*results.summary(fit), f"Results are in {args.out}; open report.html there", sep="\n")


def _number_or_path(text: str) -> float | Path:
    try:
        return float(text)
    except ValueError:
        return Path(text)


def _options(args: Namespace, covariates: list[str], similarity: list[Any]) -> dict[str, Any]:
    from sil.solvers.functional import DEFAULT_LAM_MIN_RATIO

    given = vars(args) | {"covariates": covariates, "similarity": similarity or None}
    options = {name: given[name] for name in _MODEL_OPTIONS if given[name] is not None}
    if args.use_graph:
        options["use_graph"] = args.use_graph == "yes"
    if args.search != "full":  # so that the saved model names them
        options = {"weights": "adaptive", "lam_min_ratio": DEFAULT_LAM_MIN_RATIO} | options
    return options
