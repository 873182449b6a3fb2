"""A fitted model as a JSON file: all that prediction needs, and nothing that runs."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from sil import __version__
from sil._utils.arrays import Floats
from sil._utils.names import listed
from sil.datasets.covariates import Coding
from sil.datasets.missing import fill_missing, has_missing, warn_of_absent
from sil.datasets.scaling import standardised
from sil.estimators.survival import Baseline
from sil.files.cohorts import COLLAPSE
from sil.files.messages import AnyPath, FileError
from sil.files.text import decode, read_bytes
from sil.losses import losses

KIND = "sil-model"
FORMATS = (1, 2)  # 2 adds a family, covariates or a preparation; a model with none stays 1


class Shared(NamedTuple):
    """Coefficients for a new dataset, once its rows are centred and scaled among themselves."""

    coef: Floats
    center: bool
    scale: bool


class Preparation(NamedTuple):
    """What `read_cohorts` did to the training files, and must do to new ones.

    Attributes
    ----------
    log_cpm : list of str
        The datasets whose counts were converted.
    collapse : str or None
    names : dict
        Other identifiers of the model's features, each with its feature.
    """

    log_cpm: Sequence[str] = ()
    collapse: str | None = None
    names: Mapping[str, str] = {}


class Adjustment(NamedTuple):
    """The covariates, and each dataset's effects of their coded columns."""

    coding: Coding
    coef: Floats


@dataclass(frozen=True, eq=False)
class Model:
    """A linear model for each dataset: ``intercept[m] + x @ coef[m]``, in the data's own units.

    Attributes
    ----------
    datasets : list of str
    features : list of str
        The selected features; the others have no part in a prediction.
    coef : ndarray of shape (datasets, features)
    intercept : ndarray of shape (datasets,)
    columns : dict
        The training files' "outcome", "dataset" and "id" columns; None where there was none.
    training : dict
        How the model was made. Prediction does not use it.
    shared : Shared or None
        What `predict_unseen` needs. A file may lack it.
    family : {"gaussian", "binomial", "cox"}
        A prediction is then the outcome, the log-odds of ``classes[1]``, or a log relative hazard.
    classes : list of str
    baselines : list of Baseline
        One for each dataset, under "cox".
    adjustment : Adjustment or None
    means : ndarray of shape (datasets, features), or None
        The training means, which stand in for missing values. A file may lack them.
    preparation : Preparation
    """

    datasets: list[str]
    features: list[str]
    coef: Floats
    intercept: Floats
    columns: Mapping[str, str | None] = field(default_factory=dict)
    training: Mapping[str, Any] = field(default_factory=dict)
    shared: Shared | None = None
    family: str = "gaussian"
    classes: Sequence[str] = ()
    baselines: Sequence[Baseline] = ()
    adjustment: Adjustment | None = None
    means: Floats | None = None
    preparation: Preparation = field(default_factory=Preparation)

    @property
    def covariates(self) -> Mapping[str, list[str] | None]:
        """Each covariate's levels, or None for a number."""
        return self.adjustment.coding.levels if self.adjustment else {}

    def predict(self, X: pd.DataFrame, dataset: Sequence[str], *, impute: bool = False) -> Floats:
        """Predict each row of `X`, whose columns are matched by name, in its own dataset.

        With `impute`, NaN counts as the dataset's training mean.
        """
        position = {label: m for m, label in enumerate(self.datasets)}
        if unknown := sorted({str(label) for label in dataset} - set(position)):
            raise ValueError(
                f"unknown dataset {listed(unknown)}: the model was fitted on {listed(position)}"
            )
        codes = [position[label] for label in dataset]
        values = X[self.features].to_numpy(dtype=np.float64)
        if impute and has_missing(values):
            if self.means is None:
                raise ValueError(
                    "the model was saved without the means that fill gaps; run `sil fit` again"
                )
            for m in sorted(set(codes)):
                rows, where = np.equal(codes, m), f"dataset {self.datasets[m]!r}"
                warn_of_absent(values[rows], self.coef[m], self.features, where)
            values = fill_missing(values, self.means[codes])
        predicted = self.intercept[codes] + np.einsum("ij,ij->i", values, self.coef[codes])
        if self.adjustment:
            coded = self.adjustment.coding.encode(X[list(self.covariates)], dataset)
            predicted += np.einsum("ij,ij->i", coded, self.adjustment.coef[codes])
        return predicted

    def survival(self, risk: Floats, dataset: Sequence[str], times: Sequence[float]) -> Floats:
        """Return the chances, (rows, times), of outlasting each time, given `predict`'s risks."""
        hazard = np.empty((len(risk), len(times)))
        for label, baseline in zip(self.datasets, self.baselines, strict=True):
            own = np.array(dataset) == label
            hazard[own] = baseline.hazard(risk[own], times)
        return np.exp(-hazard)

    def predict_unseen(self, X: pd.DataFrame, dataset: Sequence[str]) -> Floats:
        """Predict rows of datasets that the fit never saw, each relative to its mean outcome."""
        if self.shared is None:
            raise ValueError(
                "the model was saved without its shared coefficients, which a new dataset needs; "
                "run `sil fit` again"
            )
        coef, center, scale = self.shared
        values, labels = X[self.features].to_numpy(dtype=np.float64), np.array(dataset)
        predicted = np.empty(len(values))
        for label in dict.fromkeys(dataset):
            own = labels == label
            warn_of_absent(values[own], coef, self.features, f"dataset {label!r}")
            try:
                predicted[own] = standardised(values[own], center=center, scale=scale) @ coef
            except ValueError as error:
                raise ValueError(f"dataset {label!r}: {error}") from None
        return predicted

    def save(self, path: AnyPath) -> None:
        """Write the model; every number is read back exactly."""
        content = {
            "kind": KIND,
            "format": 1,
            "sil_version": __version__,
            "columns": dict(self.columns),
            "datasets": self.datasets,
            "intercept": self.intercept.tolist(),
            "coefficients": dict(zip(self.features, self.coef.T.tolist(), strict=True)),
            "training": dict(self.training),
        }
        if self.shared:
            content["shared"] = self.shared._asdict() | {"coef": self.shared.coef.tolist()}
        if self.means is not None:
            content["means"] = self.means.tolist()
        if self.family != "gaussian" or self.adjustment or any(self.preparation):
            content |= {"format": 2, "family": self.family, "classes": list(self.classes)}
            content["baselines"] = [np.array(own).tolist() for own in self.baselines]
            content["preparation"] = self.preparation._asdict()
            content["covariates"] = dict(self.covariates)
            content["covariate_effects"] = self.adjustment.coef.tolist() if self.adjustment else []
        Path(path).write_text(json.dumps(content, indent=1, allow_nan=False) + "\n")

    @classmethod
    def load(cls, path: AnyPath) -> Self:
        """Read a model, or raise a `FileError` that says why the file is not one."""
        try:
            content = json.loads(decode(path, read_bytes(path)))
        except json.JSONDecodeError as error:
            raise FileError(path, f"not a model: {error.msg} in its JSON", error.lineno) from None
        except RecursionError:
            content = None
        if not isinstance(content, dict) or content.get("kind") != KIND:
            raise FileError(path, "not a model written by `sil fit`")
        if content.get("format") not in FORMATS:
            cause = f"has model format {content.get('format')!r}, and sil {__version__} reads"
            raise FileError(path, f"{cause} formats 1 and 2; a later sil may read it")

        def part(key: str, kind: type) -> Any:
            if not isinstance(content.get(key), kind):
                raise FileError(path, f"the model is damaged: {key!r} is absent or malformed")
            return content[key]

        datasets, columns = part("datasets", list), part("columns", dict)
        names = [*datasets, *(name for name in columns.values() if name is not None)]
        if not all(isinstance(name, str) for name in names) or len(set(datasets)) < len(datasets):
            raise FileError(path, "the model is damaged: its names must be distinct text")
        coefficients = part("coefficients", dict)
        rows = [("intercept", part("intercept", list)), *coefficients.items()]
        for name, row in rows:
            if not _is_vector(row, len(datasets)):
                cause = f"{name!r} needs a finite number for each of {len(datasets)} datasets"
                raise FileError(path, f"the model is damaged: {cause}")
        values = np.array([row for _, row in rows], dtype=np.float64)
        training, shared = part("training", dict), None
        if "shared" in content:
            coef, *flags = map(part("shared", dict).get, Shared._fields)
            if not _is_vector(coef, len(coefficients)) or any(type(f) is not bool for f in flags):
                raise FileError(path, "the model is damaged: 'shared' is malformed")
            shared = Shared(np.array(coef, dtype=np.float64), *flags)
        means = part("means", list) if "means" in content else None
        if means is not None and not (
            len(means) == len(datasets) and all(_is_vector(own, len(coefficients)) for own in means)
        ):
            raise FileError(path, "the model is damaged: 'means' is malformed")
        model = cls(
            datasets,
            list(coefficients),
            values[1:].T,
            values[0],
            columns,
            training,
            shared,
            means=None if means is None else np.array(means, dtype=np.float64),
        )
        return (
            model
            if content["format"] == 1
            else replace(model, **_format_2(path, part, len(datasets)))
        )


def _format_2(path: AnyPath, part: Callable[[str, type], Any], n_datasets: int) -> dict[str, Any]:
    """Return the checked values of the fields that format 1 lacks."""
    family, coding = part("family", str), Coding(part("covariates", dict))
    classes, steps, effects = (
        part(key, list) for key in ("classes", "baselines", "covariate_effects")
    )

    def require(key: str, holds: bool) -> None:
        if not holds:
            raise FileError(path, f"the model is damaged: {key!r} is malformed")

    require("family", family in losses())
    require("classes", _are_names(classes) and len(classes) == 2 * (family == "binomial"))
    require(
        "baselines", len(steps) == n_datasets * (family == "cox") and all(map(_are_steps, steps))
    )
    require("covariates", all(own is None or _are_names(own) for own in coding.levels.values()))
    sized = [_is_vector(row, len(coding.names)) for row in effects]
    require("covariate_effects", sized == [True] * n_datasets * bool(coding.levels))
    counted, rule, names = map(part("preparation", dict).get, Preparation._fields)
    named = isinstance(names, dict) and all(isinstance(own, str) for own in names.values())
    require("preparation", named and _are_names(counted) and rule in (None, *COLLAPSE))
    return {
        "preparation": Preparation(counted, rule, names),
        "family": family,
        "classes": classes,
        "baselines": [Baseline(*np.array(own, dtype=np.float64)) for own in steps],
        "adjustment": Adjustment(coding, np.array(effects, dtype=np.float64)) if effects else None,
    }


def _are_names(names: Any) -> bool:
    texts = isinstance(names, list) and all(isinstance(name, str) for name in names)
    return texts and len(set(names)) == len(names)


def _are_steps(pair: Any) -> bool:
    if not (isinstance(pair, list) and len(pair) == 2 and isinstance(pair[0], list)):
        return False
    return all(_is_vector(row, len(pair[0])) and row == sorted(row) for row in pair)


def _is_vector(row: Any, size: int) -> bool:
    if not isinstance(row, list) or len(row) != size:
        return False
    return all(type(value) in (int, float) and abs(value) < 1e308 for value in row)
