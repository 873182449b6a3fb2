"""The Markdown summary of a run."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd
from tabulate import tabulate

from benchmarks.case import MAX_BYTES
from benchmarks.matching import ACCURACY
from benchmarks.problems import REFERENCE_TOL, SCENARIOS
from benchmarks.ratios import by_race, geometric_mean, model_name, races, rows_of, times
from benchmarks.reading import EDGES, GENES, MIN_SCORE, SAMPLES
from benchmarks.scaling import BASE
from benchmarks.search import COHORTS, EDGES_A_GENE, RIDGE, ROWS
from sil.solvers.functional import DEFAULT_TOL

METHOD = f"""\
Every solver has one thread and the same 25 values of λ. A time is the best of several turns; a
ratio is the peer's time over SIL's, as a geometric mean over a problem's cases. An error is the
largest distance of any coefficient on the path from a reference solved to a KKT residual of
{REFERENCE_TOL:g}. A peer runs at its loosest tolerance, of four a decade, that keeps the error
within {ACCURACY:g}. SIL runs at its default, {DEFAULT_TOL:g}; where that is not accurate enough,
its tolerance is tightened in the same way.

SIL's and FISTA's times are the whole `fit_grid` call. `sil_path` is SIL's solver again, behind an
estimator's checks of the input. Other peers are timed on all arithmetic, but are given their
duplicated design for free; "with copying" adds the building of it. "≥" marks a peer that ran out of
time before it was accurate. Compilation is counted apart.

Each peer races with the best of several set-ups. A compressed design has p + 1 rows a dataset,
from a Cholesky factor whose time counts. Set-ups that need over {MAX_BYTES / 1e9:g} GB are left
out, and so, on real data, are those that were slower at p = 1,000. In the real data each cohort's
genes and outcome are centred and scaled."""


def summary(timings: pd.DataFrame, machine: Mapping[str, str]) -> str:
    """Return the text of summary.md."""
    peers = timings["versions"].dropna()
    facts = dict(machine) | {"Peers": ", ".join(peers[peers != ""].unique()) or "none"}
    sections = {
        "Against the peers": _overview(timings),
        "Method": METHOD,
        "SIL-Lasso path": _convex(timings, "sil-lasso"),
        "Lasso path": _convex(timings, "lasso"),
        "Logistic SIL-Lasso path": _convex(timings, "logistic"),
        "Cox SIL-Lasso path": _convex(timings, "cox"),
        "Log-sum grid": _logsum(timings),
        "Scaling": _scaling(timings),
        "A tuned fit of a whole genome": _search(timings),
        "Profile": _profile(timings),
        "Compilation": _compilation(timings),
        "Reading files": _reading(timings),
        "Machine": "\n".join(f"- {name}: {value}" for name, value in facts.items()),
    }
    body = (f"## {title}\n\n{text}" for title, text in sections.items() if text)
    return "\n\n".join(["# Benchmarks", "![Speed against peers](speed.png)", *body]) + "\n"


def _table(rows: list[dict[str, Any]], note: str = "") -> str:
    if not rows:
        return ""
    headers = {key: key[0].upper() + key[1:] for key in rows[0]}
    return f"{note}\n\n{tabulate(rows, headers, 'github', disable_numparse=True)}".strip()


def _time(seconds: float) -> str:
    if pd.isna(seconds):
        return ""
    unit, size = ("s", 1) if seconds > 0.999 else ("ms", 1e-3) if seconds > 999e-6 else ("µs", 1e-6)
    return f"{seconds / size:.3g} {unit}"


def _error(value: float) -> str:
    return "" if pd.isna(value) else f"{value:.1e}"


def _overview(timings: pd.DataFrame) -> str:
    rows = []
    for (part, peer, structure), race in by_race(races(timings)):
        row = {"model": model_name(part, structure), "peer": peer}
        place = race["problem"].replace(dict.fromkeys(SCENARIOS, "the paper's size"))
        for name, cases in race.groupby(place, sort=False):
            row[f"at {name}"] = times(geometric_mean(cases["ratio"]), cases["bound"].any())
        rows.append(row)
    headings = dict.fromkeys((name for row in rows for name in row), "")
    return _table([headings | row for row in rows], "The peer's time over SIL's.")


def _race_cells(row: Any) -> dict[str, str]:
    spread = f" ({row.lowest:.3g} to {row.highest:.3g})" if row.cases > 1 else ""
    return {
        "SIL": _time(row.seconds_ours),
        "peer's time": "≥ " * row.bound + _time(row.seconds),
        "ratio": times(row.ratio, row.bound) + spread,
    }


def _convex(timings: pd.DataFrame, part: str) -> str:
    table = races(timings).query("part == @part")
    rows, means = [], []
    for peer, runs in table.groupby("solver", sort=False):
        rows += [
            {"peer": peer, "problem": row.problem, "cases": row.cases, **_race_cells(row)}
            | {
                "with copying": _time(row.seconds_with_copying),
                "best set-up": row.setup,
                "tolerance, SIL / peer": f"{_error(row.tol_ours)} / {_error(row.tol)}",
                "error, SIL / peer": f"{_error(row.error_ours)} / {_error(row.error) or 'none'}",
            }
            for row in runs.itertuples()
        ]
        if len(small := runs[runs["problem"].isin(SCENARIOS)]):
            means.append(f"{peer} {times(geometric_mean(small['ratio']), small['bound'].any())}")
    defaults = [
        f"{problem} {_error(error)}"
        for problem, error in rows_of(timings, part, "default")
        .groupby("problem")["error"]
        .max()
        .items()
    ]
    checks = [
        f"{row.solver} at {row.tol:g} on {row.problem}: {_error(row.error) or 'out of time'}"
        for row in rows_of(timings, part, "check").itertuples()
    ]
    texts = [
        _table(rows, f"Geometric means over the scenarios: {', '.join(means)}." if means else ""),
        defaults and f"SIL's largest errors at its default tolerance: {'; '.join(defaults)}.",
        checks and f"The reference's distance from a peer's tight solution: {'; '.join(checks)}.",
        _table(
            list(_alternatives(timings, part)),
            "Set-ups that lost, on a problem's first case:",
        ),
    ]
    return "\n\n".join(text for text in texts if text)


def _alternatives(timings: pd.DataFrame, part: str) -> Iterator[dict[str, Any]]:
    lost = rows_of(timings, part, "alternative").query("replicate == 0 and status != 'unsuited'")
    for (peer, problem), runs in lost.groupby(["solver", "problem"], sort=False):
        outcomes = (
            f"{run.setup}: {_time(run.seconds) if run.status == 'matched' else run.status}"
            for run in runs.itertuples()
        )
        yield {"peer": peer, "problem": problem, "other set-ups": "; ".join(outcomes)}


def _logsum(timings: pd.DataFrame) -> str:
    fits = rows_of(timings, "log-sum").set_index(["problem", "setup", "solver"])
    rows = []
    for row in races(timings).query("part == 'log-sum'").itertuples():
        ours, fista = (fits.loc[row.problem, row.structure, name] for name in ("SIL", "FISTA"))
        both = {
            "lower objective": "{0.share_lower_objective:.1%} / {1.share_lower_objective:.1%}",
            "largest excess": "{0.largest_objective_excess:.1e} / {1.largest_objective_excess:.1e}",
            "unconverged": "{0.unconverged:.0f} / {1.unconverged:.0f}",
        }
        rows.append(
            {"problem": row.problem, "structure": row.structure, **_race_cells(row)}
            | {"same fit": f"{ours.share_same_fit:.1%}"}
            | {name: form.format(ours, fista) for name, form in both.items()}
        )
    return _table(
        rows,
        "25 × 10 × 6 fits against FISTA, both at the default KKT tolerance. The objective is not "
        f"convex, so they may find different minima. The same fit is one within {2 * ACCURACY:g}. "
        "Pairs are SIL / FISTA: the share of fits in which it has the lower objective, and the "
        "most by which its objective exceeds the other's, as a fraction.",
    )


def _scaling(timings: pd.DataFrame) -> str:
    sizes = rows_of(timings, "scaling").set_index("problem")
    rows = [
        {
            "size": row.Index,
            "time": _time(row.seconds),
            "growth": times(row.seconds / sizes["seconds"][str(BASE)]),
            "peak memory": f"{row.peak_gb:.2f} GB",
            "iterations": f"{row.iterations:,.0f}",
            "most features selected": f"{row.selected_features:,.0f}",
            "unconverged": f"{row.unconverged:.0f}",
        }
        for row in sizes.itertuples()
    ]
    return _table(
        rows,
        "A SIL-Lasso path on one random graph, in which a feature has ten neighbours on average. "
        "Memory is the peak of a new process, with the data and their generation.",
    )


def _search(timings: pd.DataFrame) -> str:
    fits = rows_of(timings, "search")
    ridge = fits[fits["solver"] == RIDGE].set_index("problem")
    rows = [
        {
            "size": row.problem,
            "method": row.solver,
            "time": _time(row.seconds),
            f"over {RIDGE}'s": times(row.seconds / ridge["seconds"][row.problem]),
            "peak memory": f"{row.peak_gb:.2f} GB",
            "test MSE": f"{row.error:.3f}",
        }
        for row in fits.itertuples()
    ]
    return _table(
        rows,
        f"{COHORTS} cohorts of {ROWS} training and {ROWS} test rows, with a diffuse signal, noise "
        f"of variance 1, and a scale-free graph of {EDGES_A_GENE} edges a gene. scikit-learn's "
        "models get the pooled rows, centred within cohorts. RidgeCV tries 25 penalties, and "
        "ElasticNetCV 25 at a mix of 0.5, in five folds. RidgeCV leaves one row out, which the "
        "centring lets the others reveal, so it can choose too small a penalty. Memory is the peak "
        "of a new process, with the data.",
    )


def _profile(timings: pd.DataFrame) -> str:
    rows = [
        {
            "problem": row.problem,
            "model": row.setup,
            "solver": row.solver,
            "time a path": _time(row.seconds),
            "set-up": f"{row.setup_seconds / row.seconds:.0%}",
            "iterations a path": f"{row.iterations:,.0f}",
            "time an iteration": _time((row.seconds - row.setup_seconds) / max(row.iterations, 1)),
        }
        for row in rows_of(timings, "profile").itertuples()
    ]
    return _table(
        rows,
        "Both solvers at the default KKT tolerance; log-sum on 12 of the grid's 60 paths. Set-up "
        "is the work that a grid's paths share. All else, such as the checks of optimality over "
        "all features, counts towards the iterations.",
    )


def _compilation(timings: pd.DataFrame) -> str:
    skglm = rows_of(timings, "sil-lasso", "start").query("solver == 'skglm'")
    starts = pd.concat([rows_of(timings, "compilation"), skglm.assign(setup="keeps no cache")])
    rows = [
        {"solver": row.solver, "state": row.setup, "time": _time(row.seconds)}
        for row in starts.itertuples()
    ]
    return _table(
        rows,
        "A new process's imports and first tiny fit: a plain lasso, which needs only some of "
        "SIL's kernels.",
    )


def _reading(timings: pd.DataFrame) -> str:
    readers = rows_of(timings, "reading").set_index("solver")
    rows = [
        {
            "reader": row.Index,
            "time": _time(row.seconds),
            "SIL's time over it": times(readers["seconds"]["SIL"] / row.seconds),
            "peak memory": f"{row.peak_gb:.2f} GB",
        }
        for row in readers.itertuples()
    ]
    return _table(
        rows,
        f"{GENES:,} genes by {SAMPLES:,} samples with a clinical sheet, and {EDGES:,} scored edges "
        "with a table of their proteins. pandas only parses the four files, on all cores. SIL "
        f"also checks and joins them, and translates the edges that score {MIN_SCORE} or more.",
    )
