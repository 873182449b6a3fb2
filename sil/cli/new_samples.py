"""Read the samples for `sil predict` as the model's own were read."""

import logging
from argparse import Namespace
from contextlib import suppress
from typing import Any

import numpy as np

from sil._utils.arrays import Floats
from sil._utils.names import listed
from sil.cli.options import data_files
from sil.files import Cohorts, FileError, IdMap, SampleFlow, read_cohorts, read_id_map
from sil.files.cohorts.conditions import parse_conditions
from sil.files.identifiers.id_map import Link, as_probe
from sil.files.model import Model
from sil.losses import loss_of

_READING = ["features_in", "decimal", "encoding", "sheet", "samples", "drop_incomplete", "collapse"]
_READING += ["keep", "drop", "strand"]


def read_new_samples(args: Namespace, model: Model) -> Cohorts:
    """Return the model's features and covariates, with labels that it knows unless `--unseen`.

    The outcome is read too if its columns are given, or else from the fit's under ``--scores``.
    """
    by_file = any(label is not None for label, _ in args.data)
    usual = {
        "dataset": None if by_file else model.columns.get("dataset"),
        "id": model.columns.get("id"),
    }
    columns = {role: vars(args)[role] or name for role, name in usual.items()}
    stored = model.training.get("options")
    stored = stored if isinstance(stored, dict) else {}
    covariates = {} if args.unseen else model.covariates
    # Counts are scaled by the sum of all genes, which no other column may enter.
    conditions = parse_conditions(stored.get("keep") or (), stored.get("drop") or ())
    others = [*model.columns.values(), *model.covariates, *stored.get("ignore", ())]
    others += [*(stored.get("time") or ()), *(condition.column for condition in conditions)]
    outcome = _outcome_options(args, model, stored)
    read = [*columns.values(), *covariates, *outcome.get("time", ())]
    read += [outcome.get("outcome"), outcome.get("event")]
    spare = [name for name in others if name and name not in read]
    links = _stored_links(model)
    links += read_id_map(args.id_map, encoding=args.encoding).links if args.id_map else []
    options: dict[str, Any] = {name: vars(args)[name] for name in _READING} | columns
    options["collapse"] = args.collapse or model.preparation.collapse
    options["strand"] = args.strand or stored.get("strand")
    cohorts = read_cohorts(
        data_files(args),
        **options,
        **outcome,
        optional=[*spare, *(name for role, name in usual.items() if name and not vars(args)[role])],
        ignore=[*args.ignore, *spare],
        features=model.features,
        covariates=list(covariates),
        categorical=[name for name, levels in covariates.items() if levels is not None],
        id_map=IdMap(links) if links else None,
        log_cpm=_counted(args, model),
        missing=args.missing or stored.get("missing", "error"),
        max_missing=stored.get("max_missing"),
        number_kind=model.number_kind,
        known_events=model.events,
    )
    if args.unseen:
        return cohorts
    if by_file and not args.samples:
        _note_other_labels(args, model, cohorts)
    if len(model.datasets) == 1 and not (by_file or columns["dataset"]):
        return _as_one_dataset(cohorts, model.datasets[0])
    if unknown := sorted(set(cohorts.labels.tolist()) - set(model.datasets)):
        raise ValueError(
            f"the model has no dataset {listed(unknown)}, only {listed(model.datasets)}; "
            "give the labels' column as --dataset, or each file as LABEL=FILE. For a dataset "
            "that is new, add --unseen"
        )
    return cohorts


def observed_outcome(cohorts: Cohorts, model: Model) -> Floats:
    """Return the outcome as the model's loss takes it, with 1 for the class that it models."""
    if not model.classes:
        return np.asarray(cohorts.y, dtype=np.float64)
    if unknown := sorted(set(cohorts.y.tolist()) - set(model.classes)):
        raise ValueError(
            f"the outcome has {listed(unknown)}, but the model's classes are "
            f"{listed(model.classes)}; --keep or --drop leaves other samples out"
        )
    return np.where(cohorts.y == model.classes[1], 1.0, 0.0)


def _stored_links(model: Model) -> list[Link]:
    """Return the links from other names to a model's features."""
    names = model.preparation.names
    numbers = [name for name in names if name.isdecimal()]
    if not model.marks_probes:
        names = {**names, **{as_probe(number): names[number] for number in numbers}}
    kinds_differ = any(names.get(as_probe(number)) != names[number] for number in numbers)
    probes = {to for to in names.values() if kinds_differ and names.get(as_probe(to)) == to}
    return [(name, as_probe(to) if to in probes else to, 0) for name, to in names.items()]


def _outcome_options(args: Namespace, model: Model, stored: dict[str, Any]) -> dict[str, Any]:
    """Return the arguments of `read_cohorts` for the outcome, or none if it is not wanted."""
    given = {role: name for role in ("outcome", "time", "event") if (name := vars(args).get(role))}
    if not given and not vars(args).get("scores"):
        return {}
    if loss_of(model.family).is_survival:
        times = stored.get("time") or [model.columns.get("time") or "time"]
        usual = {"time": times, "event": model.columns.get("event") or "event"}
        wanted = "--time and --event"
    else:
        usual, wanted = {"outcome": model.columns.get("outcome") or "outcome"}, "--outcome"
    if not given.keys() <= usual.keys():
        raise ValueError(f"the model is of --family {model.family}, so give {wanted}")
    return {"family": model.family} | usual | given


def _as_one_dataset(cohorts: Cohorts, label: str) -> Cohorts:
    relabelled = cohorts._replace(labels=np.full(len(cohorts.ids), label))
    relabelled.flow = {label: SampleFlow(*map(sum, zip(*cohorts.flow.values(), strict=True)))}
    return relabelled


def _counted(args: Namespace, model: Model) -> bool | list[str]:
    """Return the datasets to convert: those that were in training, unless the user says."""
    if args.log_cpm is not None:
        return args.log_cpm or True
    counted = list(model.preparation.log_cpm)
    if args.unseen and counted and set(counted) != set(model.datasets):
        note = "only some of the model's datasets had counts; if the new one has, add --log-cpm"
        logging.getLogger("sil").warning(note)
    return set(counted) == set(model.datasets) or counted


def _note_other_labels(args: Namespace, model: Model, cohorts: Cohorts) -> None:
    """Say so if a file that is given as LABEL=FILE names other datasets itself."""
    if column := model.columns.get("dataset"):
        with suppress(FileError):
            options = {name: vars(args)[name] for name in _READING}
            options.update(dataset=column, optional=[column], ignore=args.ignore)
            named = read_cohorts(data_files(args), features=[], **options).labels
            if len(named) == len(cohorts.labels) and (differs := named != cohorts.labels).any():
                logging.getLogger("sil").warning(
                    f"the column {column!r} says {listed(np.unique(named[differs]))} for "
                    f"{differs.sum()} sample(s), but LABEL=FILE decides their dataset"
                )
