"""The files that every kind of study makes of its sections."""

from collections.abc import Mapping, Sequence
from typing import Any

from sil.report.latex import fragments
from sil.report.page import Section, page_files


def report_files(
    description: Mapping[str, Any], lead: str, verdict: Sequence[str], sections: Sequence[Section]
) -> dict[str, str | bytes]:
    """Return a study's page, figures, LaTeX fragments and ``headline.txt``, by path."""
    name = description["name"]
    title = f"{description['kind'].capitalize()} study: {name}"
    return {
        **fragments(sections, name),
        "headline.txt": "".join(f"{line}\n" for line in [lead, *verdict]),
        **page_files(title, lead, sections, verdict),
    }


def optional_files(figures: Sequence[str], tables: Sequence[str]) -> list[str]:
    """Return the patterns of the files of these figures and tables, for `files.write_outputs`."""
    patterns = [f"figures/{name}.{kind}" for name in figures for kind in ("png", "pdf", "tex")]
    return [*patterns, *(f"tables/{name}.tex" for name in tables)]
