"""What `sil fit` leaves in its folder, and says at the end."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from sil import plots
from sil._utils.writing import write_file
from sil.application.genes import enrich
from sil.cli.figures import with_pdfs, write_figure
from sil.cli.saved_model import saved_model, saved_sparse_model
from sil.estimators.base import BaseSILCV
from sil.estimators.model import SILModel
from sil.files import FileError, write_csv
from sil.files.graphs.gene_sets import measured_sets
from sil.files.model import Model
from sil.losses import DEFAULT_FAMILY, losses
from sil.report.fit import FitRun, fit_page
from sil.tuning.results import ERROR_WORDS, format_params

_FIGURES: dict[str, Callable[[Any], object]] = {
    "path.png": plots.plot_path,
    "tuning.png": plots.plot_tuning,
    "coefficients.png": plots.plot_coefficients,
    "subnetwork.png": plots.plot_network,
    "findings.png": plots.plot_findings,
    "roc.png": plots.plot_roc,
    "calibration.png": plots.plot_calibration,
    "survival.png": plots.plot_survival,
    "stability.png": plots.plot_stability,
}
_TABLES = ("coefficients.csv", "intercepts.csv", "tuning.csv", "neighbourhoods.csv")
_ALWAYS = ("model.json", *_TABLES, "path.png", "tuning.png", "coefficients.png", "subnetwork.png")
FILES = tuple(with_pdfs(_ALWAYS))
_TOP_GENES, _LEAST_SET = 30, 5  # of the test for enrichment, as in the application study


def output_names(options: Mapping[str, Any]) -> list[str]:
    """Return the names that a fit with these options may write."""
    # An earlier fit's options may name a family that this installation lacks.
    loss = losses().get(str(options.get("family")), losses()[DEFAULT_FAMILY])
    is_full = options.get("search") == "full"
    optional = {
        ("findings.png", "ranking.csv", "cv-predictions.csv"): is_full,
        ("sparse-model.json", "sparse-coefficients.csv"): is_full,
        ("cv-predictions.csv", "roc.png", "calibration.png"): loss.is_binary,
        ("cv-predictions.csv", "survival.png"): loss.is_survival,
        ("covariate-effects.csv",): options.get("covariates"),
        ("stability.csv", "stability.png"): options.get("stability"),
        ("report.html",): options.get("report"),
        ("enrichment.csv",): options.get("gene_sets"),
    }
    added = (name for names, asked in optional.items() if asked for name in names)
    written = list(dict.fromkeys([*_ALWAYS, *added]))
    # A PDF beside a fit that wrote none is the user's.
    return with_pdfs(written) if options.get("pdf") else written


def check_folder(folder: Path, names: Sequence[str]) -> list[str]:
    """Refuse to replace anything but an earlier fit's output, and return the names of that."""
    try:
        options = Model.load(folder / "model.json").training.get("options")
        earlier = output_names(options if isinstance(options, dict) else {})
    except FileError:
        earlier = []
    for name in names:
        if name not in earlier and (folder / name).exists():
            cause = "would be replaced, and no model.json beside it shows that a fit wrote it"
            raise FileError(folder / name, f"{cause}; move it or change --out")
    return [name for name in earlier if (folder / name).is_file()]


def write(fit: FitRun, folder: Path) -> None:
    """Write the files that `output_names` lists."""
    search, names = fit.search, output_names(fit.options)
    saved_model(fit).save(folder / "model.json")
    if "sparse-model.json" in names and (sparse := search.sparse_model_):
        saved_sparse_model(fit, sparse).save(folder / "sparse-model.json")
        write_csv(_coefficients(sparse), folder / "sparse-coefficients.csv")
    tables = _tables(fit)
    for name, table in tables.items():
        if name in names:
            write_csv(table, folder / name)
    pictures = {}
    for name, plot in _FIGURES.items():
        if name in names:
            source = fit.stability if plot is plots.plot_stability else search
            pictures[name] = write_figure(plot, source, folder / name)
    page = fit_page(fit, [_choice(search), *_edges(search)], pictures, tables.get("enrichment.csv"))
    write_file(folder / "report.html", page)


def summary(fit: FitRun) -> list[str]:
    """Return a few lines on what was modelled, chosen and selected."""
    search = fit.search
    lines = [f"Modelled {fit.outcome}", _choice(search)]
    if ranking := search._loss.ranking:
        y, predicted, datasets = search.cv_outcomes_, search.cv_predictions_, search.cv_datasets_
        scores = ", ".join(
            f"{label} {ranking.measure(y[datasets == label], predicted[datasets == label]):.3f}"
            for label in search.datasets_
        )
        lines.append(f"{ranking.name} in the folds that chose it, so optimistic: {scores}")
    if search.search == "full":
        lines += search.summary().splitlines()
    else:
        lines.append(
            f"Selected {len(search.selected_features_):,} features "
            f"in {len(search.selected_neighbourhoods_):,} neighbourhoods"
        )
        lines += search.findings_.lines()
    if fit.stability:
        lines.append(fit.stability.summary())
    return lines + _edges(search)


def _choice(search: BaseSILCV) -> str:
    error = search._error_name
    chosen = ", ".join(
        f"{name} {text}"
        for name, text in format_params(search.best_params_).items()
        if text not in ("0", "None") or name == "lam"
    )
    mean, se = (search.cv_results_[name][search.best_index_] for name in (error, f"{error}_se"))
    return (
        f"Chose {chosen}: cross-validated {ERROR_WORDS[error]} {mean:.4g} (standard error {se:.2g})"
    )


def _edges(search: BaseSILCV) -> list[str]:
    lines = []
    for name, end in search.at_edge_.items():
        flag = "--" + name.replace("_", "-")
        if name == "lam":
            flag = "--lams or --lam-min-ratio" if end == "low" else "--lams"
        lines.append(
            f"The best {name} is at the {end} end of its grid; to look further, set {flag}"
        )
    return lines


def _coefficients(model: SILModel) -> pd.DataFrame:
    return _by_dataset(model, "feature", model.features_, model.coef_)


def _by_dataset(model: SILModel, heading: str, names: Any, coef: Any) -> pd.DataFrame:
    # Adding zero turns -0.0 into 0.0.
    table = pd.DataFrame(coef.T + 0.0, columns=model.datasets_)
    table.insert(0, heading, names, allow_duplicates=True)
    return table


def _tables(fit: FitRun) -> dict[str, pd.DataFrame]:
    search, effects = fit.search, fit.search.covariate_coef_
    tuning = pd.DataFrame(search.cv_results_)
    tuning["chosen"] = (tuning.index == search.best_index_).astype(int)
    members = [
        (centre, member)
        for centre, neighbourhood in search.selected_neighbourhoods_.items()
        for member in neighbourhood
    ]
    inputs, outcome = fit.inputs, fit.inputs.outcome
    predicted = f"probability:{inputs.classes[1]}" if inputs.classes else "prediction"
    samples = {"id": inputs.ids, "dataset": inputs.labels}
    samples |= dict(outcome) if isinstance(outcome, pd.DataFrame) else {"outcome": outcome}
    tables = {
        "coefficients.csv": _coefficients(search),
        "intercepts.csv": pd.DataFrame(
            {"dataset": search.datasets_, "intercept": search.intercept_}
        ),
        "covariate-effects.csv": _by_dataset(
            search, "covariate", effects.columns, effects.to_numpy()
        ),
        "tuning.csv": tuning,
        "neighbourhoods.csv": pd.DataFrame(members, columns=["centre", "member"]),
        "ranking.csv": search.ranking_.reset_index(),
        "cv-predictions.csv": pd.DataFrame({**samples, predicted: search.cv_predictions_}),
    }
    if stable := fit.stability:
        shares = {"frequency": stable.frequencies, "as_centre": stable.neighbourhood_frequencies}
        table = pd.DataFrame(shares).sort_values("frequency", ascending=False, kind="stable")
        table["stable"] = (table["frequency"] >= stable.threshold).astype(int)
        tables["stability.csv"] = table.reset_index()
    if inputs.gene_sets:
        sets = measured_sets(inputs.gene_sets, inputs.features, _LEAST_SET)
        top = search.ranking_.index[:_TOP_GENES].tolist()
        tables["enrichment.csv"] = enrich(top, sets, inputs.features).query("overlap > 0")
    return tables
