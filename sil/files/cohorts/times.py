"""Survival times, which may stand in two columns, as GDC's days to death and to a visit do."""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress

from sil.datasets.outcomes import event_coding
from sil.files.cohorts.cells import Column, SampleCell, without_zero_fraction
from sil.files.cohorts.flow import USED, WITHOUT_OUTCOME
from sil.files.cohorts.roles import EVENT, SECOND_TIME, Roles
from sil.files.messages import AnyPath, note


def first_known_times(columns: Mapping[str, Column], roles: Roles) -> Column:
    """Return each sample's cell in the first of the time's columns that has a value for it."""
    by_sample = zip(*(columns[name] for name in roles.times if name in columns), strict=True)
    return [next(filter(_is_known, cells), cells[0]) for cells in by_sample]


def note_time_sources(
    path: AnyPath, columns: Mapping[str, Column], roles: Roles, fates: Sequence[str]
) -> None:
    """Say which column gave the used samples' times, and where it may be the wrong one."""
    names = [name for name in roles.times if name in columns]
    if len(names) < 2:
        return
    has_event = _events(columns, roles)
    counts = {name: [0, 0] for name in names}  # of censored times, and of events
    n_early = 0
    for i in (i for i in has_event if fates[i] == USED):
        times = {n: cell.number for n in names if (cell := columns[n][i]) and _is_known(cell)}
        if times:
            source = next(iter(times))
            counts[source][int(has_event[i])] += 1
            if has_event[i] and times[source] < max(times.values()):
                n_early += 1
    sources = (
        f"{n!r} for {ended:,} event(s) and {censored:,} censored"
        for n, (censored, ended) in counts.items()
    )
    note(path, f"took the time from {', and from '.join(sources)}")
    if n_early:
        advice = "--time takes the column of the events' times first"
        note(
            path, f"{n_early:,} event(s) have a later time in a column that was not used; {advice}"
        )


def note_one_sided_loss(
    path: AnyPath, columns: Mapping[str, Column], roles: Roles, fates: Sequence[str]
) -> None:
    """Say so if the samples without a time are most of the censored ones, or of the events."""
    has_event = _events(columns, roles)
    counts = Counter((event, fates[i]) for i, event in has_event.items())
    for event, kind in (False, "censored patients"), (True, "patients with an event"):
        n_lost, n_left = counts[event, WITHOUT_OUTCOME], counts[event, USED]
        if n_lost > n_left:
            finding = f"{n_lost:,} {kind} lack a time and {n_left or 'none'} are left"
            advice = f". {SECOND_TIME}" if len(roles.times) == 1 else ""
            note(path, f"{finding}, which biases every hazard and survival curve{advice}")


def _events(columns: Mapping[str, Column], roles: Roles) -> dict[int, bool]:
    """Return whether each sample had an event, where that is clear."""
    cells = enumerate(columns.get(roles.columns.get(EVENT, ""), ()))
    texts = {i: without_zero_fraction(cell.text) for i, cell in cells if cell and _is_known(cell)}
    coding: dict[str, bool] = {}
    # A word such as "Not Reported" is refused later, unless its samples are left out.
    for words in *([word] for word in set(texts.values())), texts.values():
        with suppress(ValueError):
            coding |= event_coding(words)
    return {i: coding[text] for i, text in texts.items() if text in coding}


def _is_known(cell: SampleCell | None) -> bool:
    return cell is not None and not cell.is_missing
