"""A paragraph for a manuscript's methods, from the options that the fit really had."""

from argparse import Namespace
from typing import Any

import numpy as np

from sil import __version__
from sil._utils.names import listed, quoted
from sil.estimators.base import BaseSILCV
from sil.files.cohorts.feature_filters import DEFAULT_MIN_SHARE
from sil.graph.adjacency import union
from sil.losses.cox import TIES
from sil.report.fit.cohorts import filters
from sil.report.fit.run import FitRun, in_prose
from sil.report.tables import counted
from sil.tuning.results import ERROR_WORDS, format_params

_SOURCE = "Chang, Dai, Oh and Long 2023, Statistical Analysis and Data Mining 16:120–134"
_PENALTIES = {"mcp": "MCP", "scad": "SCAD", "logsum": "log-sum"}
_SYMBOLS = {"lam": "λ", "eta": "η", "ridge": "ridge", "similarity": "similarity"}
_TUNED = {
    "lam": "λ",
    "eta": "η",
    "ridge": "the ridge",
    "mix": "the mix of norms",
    "similarity": "the similarity of the cohorts",
    "balance": "the weighting of the cohorts",
    "weights": "the weights of the groups",
    "use_graph": "the use of the graph",
    "estimated_edges": "the number of estimated edges",
}


def methods(fit: FitRun) -> str:
    """Describe the data, the model, its tuning and its assessment."""
    parts = _data(fit), _preparation(fit), _model(fit), _graph(fit), _tuning(fit), _assessment(fit)
    return " ".join(sentence for sentences in parts for sentence in sentences)


def _data(fit: FitRun) -> list[str]:
    inputs = fit.inputs
    sizes = ", ".join(f"{size:,} in {label}" for label, size in inputs.sizes.items())
    features = counted(len(inputs.features), "feature")
    sentences = [f"We analysed {features} in {fit.samples} ({sizes})."]
    read = sum(flow.read for flow in inputs.flow.values())
    filtered = sum(flow.filtered_out for flow in inputs.flow.values())
    reasons = [f"{filtered:,} by {in_prose(filters(fit))}"] if filtered else []
    if incomplete := read - filtered - len(inputs.y):
        reasons.append(f"{incomplete:,} for missing clinical values")
    if reasons:
        sentences.append(f"Of {read:,} samples, we left out {', and '.join(reasons)}.")
    return sentences


def _preparation(fit: FitRun) -> list[str]:
    args, sentences = fit.args, []
    if args.use_symbols:
        sentences.append("Features were named by their gene symbols.")
    if args.collapse:
        sentences.append(f"Features of one name were merged by their {args.collapse}.")
    if args.log_cpm is not None:
        where = f" in {listed(args.log_cpm)}" if args.log_cpm else ""
        sentences.append(f"Counts{where} were converted to log2 counts per million.")
    if kept := _feature_filters(args):
        sentences.append(f"Without using the outcome, we kept the features {in_prose(kept)}.")
    if fit.inputs.X[fit.inputs.features].isna().any(axis=None):
        filled = "Missing values were replaced by the cohort's training mean, and a"
        start = filled if args.missing == "impute" else "A"
        sentences.append(f"{start} feature that a cohort lacks had no effect there.")
    return [*sentences, "Features were centred and scaled within each cohort."]


def _feature_filters(args: Namespace) -> list[str]:
    kept = []
    if args.max_missing is not None:
        kept.append(f"that were missing in at most {100 * args.max_missing:g}% of the samples")
    if args.min_level is not None:
        share = DEFAULT_MIN_SHARE if args.min_share is None else args.min_share
        kept.append(f"that reached {args.min_level:g} in {100 * share:g}% of some cohort's samples")
    if args.top_variance is not None:
        kept.append(f"that were among the {args.top_variance:,} most variable within cohorts")
    return kept


def _model(fit: FitRun) -> list[str]:
    search, loss = fit.search, fit.loss
    kind = "linear regression" if loss.is_squared else f"regression of the {search.family} family"
    if loss.link_scale == "log-odds":
        kind = "logistic regression"
    elif ties := {family: name.title() for name, family in TIES.items()}.get(search._family):
        kind = f"Cox regression, with a baseline hazard for each cohort and {ties}'s rule for ties"
    adjusted = ""
    if covariates := fit.inputs.covariates:
        adjusted = f", adjusting without a penalty for {in_prose(map(quoted, covariates))}"
    sentences = [
        f"We modelled {fit.outcome} by {kind}{adjusted}.",
        f"The fit was by structured integrative learning ({_SOURCE}), in sil {__version__}, with "
        f"the {_PENALTIES.get(search.penalty, search.penalty)} penalty.",
    ]
    return sentences + (_sharing(search) if len(search.datasets_) > 1 else [])


def _sharing(search: BaseSILCV) -> list[str]:
    where = "all cohorts or none" if search.structure == "homogeneous" else "any of the cohorts"
    similarities = [params.get("similarity", 0) for _, params in search.averaged_]
    if all(np.all(similarity == 1) for similarity in similarities):
        return ["The cohorts shared their standardised coefficients."]
    shrunk = ", shrunk toward the others'," if any(map(np.any, similarities)) else ","
    return [f"Each cohort had its own coefficients{shrunk} with features selected in {where}."]


def _graph(fit: FitRun) -> list[str]:
    search, sentences = fit.search, []
    used = union(search.graph_).nnz // 2
    if fit.inputs.graph is not None:
        files = listed(dict.fromkeys(path.name for _, path in fit.args.graph))
        scores = (
            ""
            if fit.args.min_score is None
            else f" with a score of at least {fit.args.min_score:g}"
        )
        given = counted(union(search._given_graph).nnz // 2, "edge")
        sentences.append(f"The graph, from {files}, had {given}{scores} among the features.")
        if not used:
            return [*sentences, "The final model did not use it."]
    if not used:
        return ["No graph was used."]
    if search.estimated_edges_:
        count, method = counted(search.estimated_edges_, "edge"), search.graph_estimator
        sentences.append(f"We added {count}, estimated from the features ({method}).")
    size = search.max_neighbourhood_size
    capped = f" of at most {size:,}" if size else ""
    return [*sentences, f"Each feature and its neighbours were penalised as a group{capped}."]


def _tuning(fit: FitRun) -> list[str]:
    search, loss = fit.search, fit.loss
    results: dict[str, Any] = search.cv_results_
    tuned = [words for name, words in _TUNED.items() if len({*map(str, results.get(name, ()))}) > 1]
    strata = "cohort and " + ("class" if loss.is_binary else "event") if loss.events else "cohort"
    patients = "" if fit.inputs.groups is None else ", with each patient in one fold"
    design = f"stratified by {strata}{patients}; seed {search.random_state}"
    folds = f"{search.cv}-fold cross-validation ({design})"
    error = ERROR_WORDS[search._error_name]
    values = format_params(search.best_params_)
    best = in_prose(
        f"{_SYMBOLS[name]} = {values[name]}"
        for name in _SYMBOLS
        if values.get(name, "None") != "None"
    )
    if not tuned:
        return [f"We fixed {best}, and estimated the {error} by {folds}."]
    rule = f"the least {error}"
    if search.rule == "1se":
        rule = f"the fewest features within one standard error of {rule}"
    if search.max_features:
        rule += f" among models of at most {counted(search.max_features, 'feature')}"
    sentences = [f"We tuned {in_prose(tuned)} by {folds}, taking {rule}.", f"That gave {best}."]
    if len(search.averaged_) > 1:
        sentences.append(
            f"The final model averages {len(search.averaged_)} candidates, each by how often it "
            "was chosen in bootstrap samples of the held-out predictions. There, a simpler ridge "
            "regression was preferred unless it lost by a standard error."
        )
    return sentences


def _assessment(fit: FitRun) -> list[str]:
    sentences = [
        "Comparisons of held-out errors were corrected by the bootstrap for the choice of the "
        "best candidate. Each cohort's scores are those of that candidate's out-of-fold "
        "predictions, uncorrected, with 95% percentile intervals from bootstrap samples of its "
        "patients."
    ]
    if stability := fit.stability:
        sentences.append(
            f"For stability selection we refitted the model on both halves of "
            f"{counted(stability.n_pairs, 'random split')}, and called a feature stable if at "
            f"least {stability.threshold:.0%} of the fits selected it."
        )
    return sentences
