"""Notice when the samples that are scored were in the fit. A model holds nobody's name."""

import logging
from contextlib import suppress
from pathlib import Path

import pandas as pd

from sil._utils.arrays import Floats
from sil._utils.names import listed
from sil.datasets.fingerprints import fingerprints, warn_of_training_rows
from sil.files import Cohorts, FileError, read_cohorts
from sil.files.model import Model


def fingerprints_of(selected: pd.DataFrame, y: Floats) -> str:
    """Return what a model keeps of its training rows, given their `selected` features."""
    return " ".join(fingerprints(_identifying(selected, y)))


def warn_of_training_samples(model: Model, source: Path, cohorts: Cohorts, y: Floats) -> None:
    """Look for the samples' values in the model, and for their names in the file beside it."""
    stored, note = model.training.get("fingerprints"), logging.getLogger("sil").warning
    values = _identifying(cohorts.X[model.features], y)
    if isinstance(stored, str) and warn_of_training_rows(stored.split(), values):
        return
    # The names catch a sample that was normalised anew, or a patient's second one.
    names = _training_names(source.with_name("cv-predictions.csv"))
    if known := [name for name in cohorts.ids.tolist() if name in names]:
        note(
            f"{len(known):,} of the {len(y):,} samples have a name that was in the fit: "
            f"{listed(known, 3)}. If they are the same patients, the scores are optimistic"
        )
    elif not isinstance(stored, str):
        note(
            "this model is too old to recognise its samples; if these were in the fit, the scores "
            "are optimistic"
        )


def _identifying(selected: pd.DataFrame, y: Floats) -> Floats:
    """Return the selected features, which `sil predict` reads too, or else the outcome."""
    return selected.to_numpy(float) if selected.shape[1] else y.reshape(len(y), -1)


def _training_names(path: Path) -> set[str]:
    """Return the names in a fit's predictions, if it wrote any and they are no row numbers."""
    with suppress(FileError):
        if path.is_file():
            ids = read_cohorts(path, id="id", dataset="dataset", features=[]).ids.tolist()
            return set() if all(map(str.isdigit, ids)) else set(ids)
    return set()
