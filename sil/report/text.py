"""Text that may hold formulas, which only a method's label brings in."""

from collections.abc import Callable, Iterable, Sequence
from typing import Self


class MathText(str):
    """Text with formulas, which the writers typeset. To all other code it is a plain stand-in.

    ``+`` and `join` keep the formulas; an f-string gives the stand-in. No ordinary string is ever
    taken for a formula, whatever dollar signs it has.
    """

    parts: Sequence[str]  # text and formulas in turn, with text at both ends

    @classmethod
    def of(cls, stand_in: str, parts: Sequence[str]) -> Self:
        text = cls(stand_in)
        text.parts = parts
        return text

    def __add__(self, other: str) -> str:
        return join("", [self, other])

    def __radd__(self, other: str) -> str:
        return join("", [other, self])


def parts_of(text: str) -> Sequence[str]:
    """Return any string's text and formulas in turn."""
    return text.parts if isinstance(text, MathText) else [text]


def join(separator: str, texts: Iterable[str]) -> str:
    """Join texts as `str.join` does, keeping their formulas."""
    texts, parts = list(texts), [""]
    for place, text in enumerate(texts):
        first, *rest = parts_of(text)
        parts[-1] += separator + first if place else first
        parts += rest
    plain = separator.join(texts)
    return MathText.of(plain, parts) if len(parts) > 1 else plain


def enumeration(texts: Sequence[str]) -> str:
    """Return "a", "a and b" or "a, b and c"."""
    return join(" and ", filter(None, [join(", ", texts[:-1]), *texts[-1:]]))


def write_parts(
    text: str, write_text: Callable[[str], str], write_formula: Callable[[str], str] = "${}$".format
) -> str:
    """Return a text in some markup, given how that writes plain text and a formula."""
    parts = enumerate(parts_of(text))
    return "".join(write_formula(part) if place % 2 else write_text(part) for place, part in parts)
