"""What `sil fit` leaves in its folder, and says at the end."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from sil import plots
from sil.estimators import SILRegressorCV
from sil.estimators.base import SILModel
from sil.estimators.records import described
from sil.files import FileError, write_csv
from sil.files.model import Model, Shared

_FIGURES: dict[str, Callable[[SILRegressorCV], object]] = {
    "path.png": plots.plot_path,
    "tuning.png": plots.plot_tuning,
    "coefficients.png": plots.plot_coefficients,
    "subnetwork.png": plots.plot_network,
    "findings.png": plots.plot_findings,
}
_TABLES = ("coefficients.csv", "intercepts.csv", "tuning.csv", "neighbourhoods.csv")
_OF_FULL = (
    "findings.png",
    "ranking.csv",
    "cv-predictions.csv",
    "sparse-model.json",
    "sparse-coefficients.csv",
)
FILES = ("model.json", *_TABLES, *(name for name in _FIGURES if name not in _OF_FULL))


def files(full: bool) -> list[str]:
    """Return the names that a search may write."""
    return [*FILES, *_OF_FULL] if full else [*FILES]


def check_folder(folder: Path, full: bool) -> list[str]:
    """Refuse to replace anything but an earlier fit's output, and return the names of that."""
    try:
        options = Model.load(folder / "model.json").training.get("options")
        earlier = files(isinstance(options, dict) and options.get("search") == "full")
    except FileError:
        earlier = []
    for name in files(full):
        if name not in earlier and (folder / name).exists():
            cause = (
                "would be replaced, and no model.json of an earlier fit that wrote it is beside it"
            )
            raise FileError(folder / name, f"{cause}; move it or change --out")
    return [name for name in earlier if (folder / name).is_file()]


def write(
    search: SILRegressorCV,
    folder: Path,
    columns: Mapping[str, str | None],
    training: Mapping[str, Any],
    samples: Mapping[str, Any],
) -> None:
    """Write the `files`; `samples` has the columns that go beside each row's prediction."""
    full = search.search == "full"
    outcome = {
        "graph": search.graph_summary_,
        "chosen": _plain(search.best_params_),
        "at_edge": search.at_edge_,
        "cv_mse": float(search.cv_results_["mse"][search.best_index_]),
        "averaged": [{"share": share, **_plain(own)} for share, own in search.averaged_],
        "summary": search.summary().splitlines(),
    }
    _save(search, folder / "model.json", columns, {**training, **outcome})
    tables = dict(zip(_TABLES, _tables(search), strict=True))
    if full:
        tables["ranking.csv"] = search.ranking_.reset_index()
        tables["cv-predictions.csv"] = pd.DataFrame(
            {**samples, "prediction": search.cv_predictions_}
        )
        if sparse := search.sparse_model_:
            chosen = {name: getattr(sparse, name) for name in search.best_params_}
            _save(
                sparse,
                folder / "sparse-model.json",
                columns,
                {**training, "chosen": _plain(chosen)},
            )
            tables["sparse-coefficients.csv"] = _coefficients(sparse)
    for name, table in tables.items():
        write_csv(table, folder / name)
    plt.switch_backend("agg")  # needs no display
    for name, plot in _FIGURES.items():
        if name in files(full):
            plot(search)
            plt.savefig(folder / name, dpi=150)
            plt.close()


def summary(search: SILRegressorCV) -> str:
    """Return a few lines on what was chosen and selected."""
    chosen = ", ".join(
        f"{name} {text}"
        for name, text in described(search.best_params_).items()
        if text not in ("0", "None") or name == "lam"
    )
    mse, se = (search.cv_results_[name][search.best_index_] for name in ("mse", "mse_se"))
    lines = [
        f"Chose {chosen}: cross-validated mean squared error {mse:.4g} (standard error {se:.2g})"
    ]
    if search.search == "full":
        lines += search.summary().splitlines()
    else:
        lines.append(
            f"Selected {len(search.selected_features_):,} features "
            f"in {len(search.selected_neighbourhoods_):,} neighbourhoods"
        )
        lines += search.findings_.lines()
    for name, end in search.at_edge_.items():
        flag = "--" + name.replace("_", "-")
        if name == "lam":
            flag = "--lams or --lam-min-ratio" if end == "low" else "--lams"
        lines.append(
            f"The best {name} is at the {end} end of its grid; to look further, set {flag}"
        )
    return "\n".join(lines)


def _save(
    fit: SILModel, path: Path, columns: Mapping[str, str | None], training: Mapping[str, Any]
) -> None:
    kept = fit.support_
    Model(
        fit.datasets_.tolist(),
        fit.selected_features_.tolist(),
        fit.coef_[:, kept],
        fit.intercept_,
        columns,
        {**training, "converged": fit.converged_, "kkt": fit.kkt_},
        Shared(fit.shared_coef_[kept], fit.fit_intercept, fit.standardize),
    ).save(path)


def _plain(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: np.asarray(value).tolist() for name, value in values.items()}


def _coefficients(fit: SILModel) -> pd.DataFrame:
    # Adding zero turns -0.0 into 0.0.
    table = pd.DataFrame(fit.coef_.T + 0.0, columns=fit.datasets_)
    table.insert(0, "feature", fit.feature_names_in_, allow_duplicates=True)
    return table


def _tables(search: SILRegressorCV) -> list[pd.DataFrame]:
    intercepts = pd.DataFrame({"dataset": search.datasets_, "intercept": search.intercept_})
    tuning = pd.DataFrame(search.cv_results_)
    tuning["chosen"] = (tuning.index == search.best_index_).astype(int)
    members = [
        (centre, member)
        for centre, neighbourhood in search.selected_neighbourhoods_.items()
        for member in neighbourhood
    ]
    return [
        _coefficients(search),
        intercepts,
        tuning,
        pd.DataFrame(members, columns=["centre", "member"]),
    ]
