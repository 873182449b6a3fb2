"""Complete an estimator's docstring from others, so that each option is described once."""

import re
import sys
from collections.abc import Callable
from inspect import cleandoc, signature
from typing import TypeVar

Estimator = TypeVar("Estimator", bound=type)

_HEADING = re.compile(r"^(\w+)\n-+\n", re.MULTILINE)
_ENTRY = re.compile(r"^(\w+).*(?:\n .*)*", re.MULTILINE)  # a name, and its indented description
_WRITTEN: dict[type, str] = {}  # each class's docstring, as it was before it was completed


def inherit_docstring(*sources: type) -> Callable[[Estimator], Estimator]:
    """Give a class the numpydoc entries and notes that it lacks, from the first source with them.

    It gets only the parameters that it takes. A source counts with the text that it was written
    with, not with what it has inherited itself.
    """

    def complete(cls: Estimator) -> Estimator:
        if sys.flags.optimize > 1:  # python -OO keeps no docstrings
            return cls
        classes: list[type] = [cls, *sources]
        docstrings = [_sections(_WRITTEN.setdefault(c, c.__doc__ or "")) for c in classes]
        parameters, taken = _entries(docstrings, "Parameters"), signature(cls).parameters
        sections = {
            "Parameters": "\n".join(parameters[name] for name in taken if name in parameters),
            "Attributes": "\n".join(_entries(docstrings, "Attributes").values()),
            "Notes": next(found["Notes"] for found in docstrings if "Notes" in found),
        }
        parts = (f"{title}\n{'-' * len(title)}\n{text}" for title, text in sections.items())
        cls.__doc__ = "\n\n".join([docstrings[0][""], *parts])
        return cls

    return complete


def _sections(docstring: str) -> dict[str, str]:
    """Return the text under each heading; the introduction's heading is empty."""
    parts = ["", *map(str.strip, _HEADING.split(cleandoc(docstring)))]
    return dict(zip(parts[::2], parts[1::2], strict=True))


def _entries(docstrings: list[dict[str, str]], title: str) -> dict[str, str]:
    """Return a section's entries by name, each from the first docstring that has it."""
    return {
        entry[1]: entry[0]
        for sections in reversed(docstrings)
        for entry in _ENTRY.finditer(sections.get(title, ""))
    }
