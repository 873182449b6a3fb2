"""The stage that computes the metrics of the stored fits."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from sil._utils.arrays import Floats
from sil.losses import family_of
from sil.study.cache.json_files import read_json, unpack, write_json
from sil.study.contract import Replicate
from sil.study.simulation.metrics import EvaluatedFit, Metric, Unavailable, measure, metrics_of
from sil.study.simulation.samples import checksum, draw, experiment_of, is_same_draw
from sil.study.summary import FinishedBatches

Rows = list[dict[str, Any]]  # of one replicate: one for each validation reading
Evaluation = dict[str, Any]  # of one cell: each replicate's `rows`, and any mean `curves`


def write_metrics(output: Path) -> None:
    """Fill a file of ``work/metrics/``: for each of its settings, each unit's `Evaluation`."""
    finished = FinishedBatches(output.parents[2])
    part = next(part for part in finished.parts if Path(part["metrics"]).name == output.name)
    write_json(output, {"settings": list(_evaluate_part(finished, part))}, indent=None)


def evaluations(finished: FinishedBatches) -> Iterator[tuple[dict[str, str], str, Evaluation]]:
    """Yield each cell's labels, its unit's name and its evaluation.

    What a release's rules have not evaluated is done here, and a release's batches are whole.
    """
    if not finished.parts:
        for labels, unit in finished.labelled_units:
            yield labels, unit, {"rows": finished.results(labels, unit)}
    for part in finished.parts:
        path = finished.folder / part["metrics"]
        settings = read_json(path)["settings"] if path.exists() else _evaluate_part(finished, part)
        for index, by_unit in zip(part["settings"], settings, strict=True):
            for labels, unit in _cells_of(finished, index):
                yield labels, unit, by_unit[unit]


def measure_rows(rows: Rows, drawn: Replicate, metrics: Mapping[str, Metric] | None = None) -> Rows:
    """Return a batch's rows of one replicate, with the metrics in place of the stored fits."""
    return _measure(rows, drawn, metrics)[0]


def _cells_of(finished: FinishedBatches, index: int) -> list[tuple[dict[str, str], str]]:
    setting = finished.study["settings"][index]
    return [
        (labels, unit)
        for labels, unit in finished.labelled_units
        if (labels["table"], labels["scenario"]) == (setting["table"], setting["scenario"])
    ]


def _evaluate_part(
    finished: FinishedBatches, part: Mapping[str, Any]
) -> Iterator[dict[str, Evaluation]]:
    study, checksums = finished.study, _checksums(finished.folder / part["truth"])
    metrics = metrics_of(family_of(study["config"]), study["config"]["extra_metrics"])
    for place, index in enumerate(part["settings"]):
        cells = _cells_of(finished, index)
        stored = {unit: finished.results(labels, unit) for labels, unit in cells}
        rows: dict[str, list[Rows]] = {unit: [] for unit in stored}
        curves: dict[str, list[Floats]] = {unit: [] for unit in stored}
        for labels, unit in cells:
            _check_coefficients(labels, stored[unit])
        for replicate in range(study["replicates"]):
            drawn = draw(experiment_of(study, study["settings"][index]), replicate)
            expected = checksums.get(f"{place}/{replicate}/checksum")
            if expected is not None and not is_same_draw(checksum(drawn), expected):
                raise ValueError(
                    f"generator {study['settings'][index]['design']['generator']} gave other "
                    f"samples for replicate {replicate} this time: take all randomness from rng"
                )
            for labels, unit in cells:
                try:
                    measured, curve = _measure(stored[unit][replicate], drawn, metrics)
                except ValueError as error:
                    where = f"{', '.join(labels.values())}, replicate {replicate}"
                    raise ValueError(f"{where}: {error}") from error
                rows[unit].append(measured)
                curves[unit] += [] if curve is None else [curve]
        yield {unit: {"rows": rows[unit], **_mean_curves(curves[unit])} for unit in stored}


def _checksums(path: Path) -> dict[str, Floats]:
    if not path.exists():  # a release's rules have no stage that generates
        return {}
    with np.load(path) as truth:
        return {name: truth[name] for name in truth if name.endswith("checksum")}


def _check_coefficients(labels: Mapping[str, str], results: Sequence[Rows]) -> None:
    has_coef = ["coef" in rows[0]["fit"] for rows in results if "fit" in rows[0]]
    if any(has_coef) and not all(has_coef):
        raise ValueError(
            f"{', '.join(labels.values())} has coefficients in {sum(has_coef)} of {len(has_coef)} "
            "replicates: a method must give coefficients always or never"
        )


def _measure(
    rows: Rows, drawn: Replicate, metrics: Mapping[str, Metric] | None
) -> tuple[Rows, Floats | None]:
    """Return the measured rows, and the main reading's selection curves if it has any."""
    if "failure" in rows[0]:
        return rows, None
    values: list[dict[str, float]] = []
    curves = None
    for row in rows:
        if isinstance(row["fit"], int):
            values.append(values[row["fit"]])
            continue
        fit = _restore(row, drawn)
        if not values:
            with suppress(Unavailable):
                curves = fit.curve.on_grid()
        values.append(measure(fit, metrics))
    diagnostics = ({name: value for name, value in row.items() if name != "fit"} for row in rows)
    return [measured | row for measured, row in zip(values, diagnostics, strict=True)], curves


def _restore(row: Mapping[str, Any], drawn: Replicate) -> EvaluatedFit:
    stored, test = row["fit"], drawn.test
    coef, entry = (unpack(stored[name]) if name in stored else None for name in ("coef", "entry"))
    if "predicted" in stored:
        predicted = np.split(unpack(stored["predicted"]), np.cumsum(test.sizes)[:-1])
    else:
        assert coef is not None
        predicted = [X @ coef[m] + stored["intercept"][m] for m, X in enumerate(test.X)]
    # All the metrics, and for the truth all the methods, see these same arrays.
    return EvaluatedFit(
        list(map(_read_only, predicted)),
        list(map(_read_only, test.y)),
        _read_only(coef),
        _read_only(drawn.coef),
        test.family,
        drawn.graph,
        row["seconds"],
        _read_only(entry),
    )


def _read_only(values: Any) -> Any:
    if values is not None:
        values = values.view()
        values.flags.writeable = False
    return values


def _mean_curves(curves: Sequence[Floats]) -> dict[str, Any]:
    return {"curves": np.mean(curves, axis=0).tolist(), "n_curves": len(curves)} if curves else {}
