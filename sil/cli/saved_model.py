"""A fit as the model that `sil fit` saves."""

from argparse import Namespace
from collections.abc import Mapping
from typing import Any

import numpy as np

from sil.cli.inputs import files_of
from sil.cli.training_samples import fingerprints_of
from sil.estimators.model import SILModel
from sil.estimators.predictor import Shared
from sil.files.inputs import Inputs
from sil.files.model import Adjustment, Model, Preparation
from sil.report.fit import FitRun


def saved_model(fit: FitRun) -> Model:
    """Return the chosen model, with what the search found."""
    search, error = fit.search, fit.search._error_name
    outcome = {
        "graph": search.graph_summary_,
        "chosen": _plain(search.best_params_),
        "at_edge": search.at_edge_,
        f"cv_{error}": float(search.cv_results_[error][search.best_index_]),
        "averaged": [{"share": share, **_plain(params)} for share, params in search.averaged_],
        "summary": search.summary().splitlines(),
    }
    return _model(search, fit, outcome)


def saved_sparse_model(fit: FitRun, sparse: SILModel) -> Model:
    """Return the search's `sparse` model, with its tuning values."""
    chosen = {name: getattr(sparse, name) for name in fit.search.best_params_}
    return _model(sparse, fit, {"chosen": _plain(chosen)})


def _model(model: SILModel, fit: FitRun, outcome: Mapping[str, Any]) -> Model:
    args, inputs, selected, coding = fit.args, fit.inputs, model.support_, model._coding
    columns = {"outcome": args.outcome}
    if model._loss.is_survival:
        columns = {"time": args.time[0], "event": args.event}
    features = model.selected_features_.tolist()
    training = {
        "files": list(map(str, files_of(args))),
        "samples": inputs.sizes,
        "features": len(inputs.features),
        "options": fit.options,
        "fingerprints": fingerprints_of(inputs.X[features], inputs.y),
    }
    return Model(
        model.datasets_.tolist(),
        features,
        model.coef_[:, selected],
        model.intercept_,
        columns | {"dataset": args.dataset, "id": args.id},
        {**training, **outcome, "converged": model.converged_, "kkt": model.kkt_},
        Shared(model.shared_coef_[selected], model.fit_intercept, model.standardize),
        args.family,
        inputs.classes,
        getattr(model, "baselines_", ()),
        Adjustment(coding, model.covariate_coef_.to_numpy()) if coding.levels else None,
        model.means_[:, selected],
        _preparation(args, inputs, features),
        marks_probes=True,
        number_kind=inputs.number_kind,
        events=inputs.events,
    )


def _preparation(args: Namespace, inputs: Inputs, selected: list[str]) -> Preparation:
    others = inputs.renaming.other_names(selected) if inputs.renaming else {}
    names = {name: to[0] for name, to in others.items() if len(to) == 1 and to[0] != name}
    counted = [] if args.log_cpm is None else args.log_cpm or list(inputs.sizes)
    return Preparation(counted, args.collapse, names)


def _plain(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: np.asarray(value).tolist() for name, value in values.items()}
