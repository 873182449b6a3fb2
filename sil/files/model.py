"""A fitted model as a JSON file: all that prediction needs, and nothing that runs."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
import yaml
from jsonschema import Draft202012Validator

from sil import __version__
from sil._utils.arrays import Floats, Indices
from sil._utils.names import listed
from sil._utils.writing import write_file
from sil.datasets.covariates import Coding
from sil.datasets.frames import as_pandas, find_columns
from sil.estimators.predictor import Baseline, LinearPredictor, Shared
from sil.files.messages import AnyPath, FileError
from sil.files.text import decode, read_bytes
from sil.losses import DEFAULT_FAMILY, losses

KIND = "sil-model"
FORMATS = (1, 2)  # 2 adds a family, covariates or a preparation; a model with none stays 1

_SCHEMA = Path(__file__).with_name("model.schema.yaml")


class Preparation(NamedTuple):
    """What `read_cohorts` did to the training files, and must do to new ones."""

    log_cpm: Sequence[str] = ()  # the datasets whose counts were converted
    collapse: str | None = None
    names: Mapping[str, str] = {}  # other identifiers of the features, each with its feature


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
    family : str
        A prediction is its linear predictor: such as the outcome, the log-odds of ``classes[1]``,
        or a log relative hazard.
    classes : list of str
    baselines : list of Baseline
        One for each dataset, for a survival outcome.
    adjustment : Adjustment or None
    means : ndarray of shape (datasets, features), or None
        The training means, which stand in for missing values. A file may lack them.
    preparation : Preparation
    marks_probes : bool
        Whether the preparation's names write a numbered probe as "probe:12". If not, 12 could be
        that or the Entrez gene.
    number_kind : str or None
        Whether the features that are numbers are "Entrez numbers" or "array probes", if known.
    events : mapping from text to bool
        Whether each value in the training files' column of events was read as an event.
    """

    datasets: list[str]
    features: list[str]
    coef: Floats
    intercept: Floats
    columns: Mapping[str, str | None] = field(default_factory=dict)
    training: Mapping[str, Any] = field(default_factory=dict)
    shared: Shared | None = None
    family: str = DEFAULT_FAMILY
    classes: Sequence[str] = ()
    baselines: Sequence[Baseline] = ()
    adjustment: Adjustment | None = None
    means: Floats | None = None
    preparation: Preparation = field(default_factory=Preparation)
    marks_probes: bool = False
    number_kind: str | None = None
    events: Mapping[str, bool] = field(default_factory=dict)

    @property
    def covariates(self) -> Mapping[str, list[str] | None]:
        """Each covariate's levels, or None for a number."""
        return self.adjustment.coding.levels if self.adjustment else {}

    def predict(self, X: pd.DataFrame, dataset: Sequence[str], *, impute: bool = False) -> Floats:
        """Predict each row of `X`, whose columns are matched by name, in its own dataset.

        With `impute`, NaN counts as the dataset's training mean.
        """
        codes, covariates = self._codes(dataset), None
        if self.adjustment:
            covariates = self.adjustment.coding.encode(_named(X, list(self.covariates)), dataset)
        values = _named(X, self.features).to_numpy(dtype=np.float64)
        return self._predictor().predict(values, codes, covariates, impute=impute)

    def survival(self, risk: Floats, dataset: Sequence[str], times: Sequence[float]) -> Floats:
        """Return the chances, (rows, times), of outlasting each time, given `predict`'s risks."""
        return np.exp(-self._predictor().cumulative_hazard(risk, self._codes(dataset), times))

    def predict_unseen(self, X: pd.DataFrame, dataset: Sequence[str]) -> Floats:
        """Predict rows of datasets that the fit never saw, each relative to its mean outcome."""
        values, labels = _named(X, self.features).to_numpy(dtype=np.float64), np.array(dataset)
        predicted = np.empty(len(values))
        for label in dict.fromkeys(dataset):
            rows = labels == label
            predicted[rows] = self._predictor().predict_unseen(values[rows], f"dataset {label!r}")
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
        if self.family != DEFAULT_FAMILY or self.adjustment or any(self.preparation):
            content |= {"format": 2, "family": self.family, "classes": list(self.classes)}
            content["baselines"] = [np.array(steps).tolist() for steps in self.baselines]
            content["preparation"] = self.preparation._asdict()
            content["covariates"] = dict(self.covariates)
            content["covariate_effects"] = self.adjustment.coef.tolist() if self.adjustment else []
        if self.preparation.names and self.marks_probes:
            content["marks_probes"] = True
        if self.number_kind:
            content["number_kind"] = self.number_kind
        if self.events:
            content["events"] = dict(self.events)
        if self.adjustment and self.adjustment.coding.absent:
            content["absent_levels"] = self.adjustment.coding.absent
        write_file(Path(path), json.dumps(content, indent=1, allow_nan=False) + "\n")

    @classmethod
    def load(cls, path: AnyPath) -> Self:
        """Read a model, or raise a `FileError` that says why the file is not one."""
        content = _read_checked(path)
        try:
            return cls(**_format_1(content), **_format_2(content))
        except ValueError as error:
            raise FileError(path, f"the model is damaged: {error}") from None

    def _predictor(self) -> LinearPredictor:
        return LinearPredictor(
            self.datasets,
            self.features,
            self.coef,
            self.intercept,
            self.adjustment.coef if self.adjustment else None,
            self.means,
            self.shared,
            self.baselines,
        )

    def _codes(self, dataset: Sequence[str]) -> Indices:
        position = {label: m for m, label in enumerate(self.datasets)}
        if unknown := sorted({str(label) for label in dataset} - set(position)):
            raise ValueError(
                f"unknown dataset {listed(unknown)}: the model was fitted on {listed(position)}"
            )
        return np.array([position[label] for label in dataset], dtype=np.intp)


def _named(X: Any, names: Sequence[str]) -> pd.DataFrame:
    """Return the columns of these names, of whatever type the frame's own names are."""
    frame = as_pandas(X)
    places = find_columns(frame, names)
    if absent := [name for name in names if name not in places]:
        raise KeyError(f"X lacks the columns {listed(absent)}")
    return frame.iloc[:, list(places.values())]


def _read_checked(path: AnyPath) -> dict[str, Any]:
    """Return a file's JSON, if it is a model of a known format that fits the schema."""
    try:
        # NaN and Infinity stay text, which the schema takes for no number.
        content = json.loads(decode(path, read_bytes(path)), parse_constant=str)
    except json.JSONDecodeError as error:
        raise FileError(path, f"not a model: {error.msg} in its JSON", error.lineno) from None
    except RecursionError:
        content = None
    if not isinstance(content, dict) or content.get("kind") != KIND:
        raise FileError(path, "not a model written by `sil fit`")
    if content.get("format") not in FORMATS:
        cause = f"has model format {content.get('format')!r}, and sil {__version__} reads"
        raise FileError(path, f"{cause} formats 1 and 2; a later sil may read it")
    validator = Draft202012Validator(yaml.safe_load(_SCHEMA.read_bytes()))
    if found := next(validator.iter_errors(content), None):
        rule: Any = found.schema
        keys = [key for key in found.absolute_path if isinstance(key, str)]
        if not keys:
            keys = [key for key in rule["required"] if key not in content]
        key = keys[-1] if keys[0] == "coefficients" and found.absolute_path else keys[0]
        reason = rule.get("description", "is absent or malformed")
        raise FileError(path, f"the model is damaged: {key!r} {reason}")
    return content


def _format_1(content: Mapping[str, Any]) -> dict[str, Any]:
    """Return the fields of a `Model` that every format has."""
    M, p = len(content["datasets"]), len(content["coefficients"])
    for key, values in [("intercept", content["intercept"]), *content["coefficients"].items()]:
        if len(values) != M:
            raise ValueError(f"{key!r} needs a finite number for each of {M} datasets")
    fields = {key: content[key] for key in ("datasets", "columns", "training")}
    fields["number_kind"] = content.get("number_kind")
    fields["features"] = list(content["coefficients"])
    fields["intercept"] = np.array(content["intercept"], np.float64)
    fields["coef"] = np.array([*content["coefficients"].values()], np.float64).reshape(p, M).T
    if shared := content.get("shared"):
        _require("shared", len(shared["coef"]) == p)
        coef = np.array(shared["coef"], np.float64)
        fields["shared"] = Shared(coef, shared["center"], shared["scale"])
    if "means" in content:
        fields["means"] = _table("means", content["means"], M, p)
    return fields


def _format_2(content: Mapping[str, Any]) -> dict[str, Any]:
    """Return the fields that format 2 adds, or none for format 1."""
    if content["format"] == 1:
        return {}
    _require("family", content["family"] in losses())
    loss, M = losses()[content["family"]], len(content["datasets"])
    _require("classes", len(content["classes"]) == (2 if loss.is_binary else 0))
    _require("baselines", len(content["baselines"]) == (M if loss.is_survival else 0))
    baselines = []
    for rows in content["baselines"]:
        steps = _table("baselines", rows, 2, len(rows[0]) if rows else 0)
        _require("baselines", bool((np.diff(steps) >= 0).all()))
        baselines.append(Baseline(*steps))
    coding = Coding(content["covariates"], list(map(tuple, content.get("absent_levels", ()))))
    n_rows = M if coding.levels else 0
    effects = _table("covariate_effects", content["covariate_effects"], n_rows, len(coding.names))
    return {
        "family": content["family"],
        "classes": content["classes"],
        "baselines": baselines,
        "adjustment": Adjustment(coding, effects) if coding.levels else None,
        "preparation": Preparation(*map(content["preparation"].get, Preparation._fields)),
        "marks_probes": content.get("marks_probes", False),
        "events": content.get("events", {}),
    }


def _table(key: str, rows: list[list[float]], n_rows: int, n_columns: int) -> Floats:
    _require(key, [len(row) for row in rows] == [n_columns] * n_rows)
    return np.array(rows, np.float64)


def _require(key: str, holds: bool) -> None:
    if not holds:
        raise ValueError(f"{key!r} is malformed")
