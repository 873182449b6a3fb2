"""How a method's entry is shown: its label, its grids, and whether it is the baseline.

None of this reaches a fit.
"""

import re
from collections.abc import Iterable, Mapping
from typing import Any

_DOLLAR = re.compile(r"(?<!\\)\$")
_NOT_FOR_LATEX = re.compile(r"[^ -~]|(?<!\\)[%#&]|\^\^")


def split_label(label: str) -> list[str]:
    r"""Return a label's text and its formulas in turn. ``\$`` is a dollar sign.

    Raises
    ------
    ValueError
        Unless matplotlib can draw each formula, which also keeps LaTeX's other commands out.
    """
    parts = _DOLLAR.split(label)
    if len(parts) % 2 == 0:
        raise ValueError(r"a $ is not closed; write \$ for a dollar sign")
    for formula in parts[1::2]:
        _check_formula(formula)
    parts[::2] = [text.replace(r"\$", "$") for text in parts[::2]]
    return parts


def grids_of(entry: Mapping[str, Any]) -> dict[str, list[Any]]:
    """Return a class's grid, or those options of another method that list values to try."""
    if "class" in entry:
        return dict(entry.get("grid", {}))
    return {
        name: values
        for name, values in entry.get("options", {}).items()
        if isinstance(values, list) and len(values) > 1 and not _is_one_array(name, values)
    }


def named(name: str, keys: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
    """Return the (type, name) pairs that a name such as ``SIL-LS`` or ``IHM SIL-LS`` stands for."""
    return [key for key in keys if name in (key[1], " ".join(key))]


def _is_one_array(name: str, values: list[Any]) -> bool:
    """Whether a list is the solver's weights of the features, or one matrix of similarities."""
    is_matrix = all(isinstance(row, list) and list not in map(type, row) for row in values)
    return name == "weights" or (name == "similarity" and is_matrix)


def _check_formula(formula: str) -> None:
    from matplotlib.mathtext import MathTextParser  # slow to load, and seldom needed

    if not formula.strip():
        raise ValueError("there is nothing between two $")
    if found := _NOT_FOR_LATEX.search(formula):
        raise ValueError(f"LaTeX cannot take {found[0]!r} in ${formula}$; use its command for it")
    # matplotlib does not look inside \text, so the contents are tried as a formula too.
    for variant in formula, re.sub(r"\\text(?![a-z])", r"\\mathrm", formula):
        try:
            MathTextParser("path").parse(f"${variant}$")
        except ValueError as error:
            cause = re.sub(r"^\w+Exception: |, found .*|\s*\(at char.*", "", _last_line(error))
            raise ValueError(f"${formula}$ cannot be typeset: {cause}") from None


def _last_line(error: Exception) -> str:
    return str(error).strip().splitlines()[-1]
