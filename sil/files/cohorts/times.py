"""A survival time that stands in two columns, as GDC's days to death and to the last visit do."""

from collections.abc import Mapping, Sequence

from sil.datasets.outcomes import event_coding
from sil.files.cohorts.cells import Column, SampleCell
from sil.files.cohorts.roles import EVENT, Roles
from sil.files.messages import AnyPath, note


def first_known_times(columns: Mapping[str, Column], roles: Roles) -> Column:
    """Return each sample's cell in the first of the time's columns that has a value for it."""
    by_sample = zip(*(columns[name] for name in roles.times if name in columns), strict=True)
    return [next(filter(_is_known, cells), cells[0]) for cells in by_sample]


def note_time_sources(
    path: AnyPath, columns: Mapping[str, Column], roles: Roles, kept: Sequence[int]
) -> None:
    """Say which column gave the `kept` samples' times, and where it may be the wrong one."""
    names = [name for name in roles.times if name in columns]
    if len(names) < 2:
        return
    events = {i: cell.text for i in kept if (cell := columns[roles.columns[EVENT]][i])}
    try:
        coding = event_coding(events.values())
    except ValueError:  # the reader refuses these events later, with their place
        return
    counts = {name: [0, 0] for name in names}  # of censored times, and of events
    n_early = 0
    for i, event in events.items():
        times = {n: cell.number for n in names if (cell := columns[n][i]) and _is_known(cell)}
        if times:
            source = next(iter(times))
            counts[source][int(coding[event])] += 1
            if coding[event] and times[source] < max(times.values()):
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


def _is_known(cell: SampleCell | None) -> bool:
    return cell is not None and not cell.is_missing
