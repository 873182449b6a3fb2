"""The self-contained HTML page: sections of paragraphs, tables, pictures and listings."""

import base64
import struct
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import yaml
from jinja2 import Environment, PackageLoader, StrictUndefined

from sil.report.tables import Row, Table


@dataclass(frozen=True)
class Picture:
    """A PNG, embedded in the page and also saved as ``figures/<name>.png``."""

    name: str
    png: bytes
    caption: str

    @property
    def url(self) -> str:
        return "data:image/png;base64," + base64.b64encode(self.png).decode()

    @property
    def width(self) -> int:
        return struct.unpack(">I", self.png[16:20])[0]


@dataclass(frozen=True)
class Listing:
    """Preformatted text."""

    text: str


@dataclass(frozen=True)
class Section:
    """A titled run of blocks. Inside another section it is folded until the reader opens it."""

    title: str
    blocks: Sequence["Block"]


Block = str | Table | Picture | Listing | Section


def first_open(parts: Sequence[Section]) -> list[Block]:
    """Show the first of several like parts, and fold the rest."""
    return [*parts[0].blocks, *parts[1:]]


def page_files(title: str, lead: str, sections: Sequence[Section]) -> dict[str, str | bytes]:
    """Return the contents of every picture and of ``report.html``, by path. All text is escaped."""
    environment = Environment(
        loader=PackageLoader("sil.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    page = environment.get_template("page.html").render(title=title, lead=lead, sections=sections)
    pictures = {f"figures/{picture.name}.png": picture.png for picture in _pictures(sections)}
    return {**pictures, "report.html": page}


def provenance(description: Mapping[str, Any]) -> Section:
    """The seed, commit, versions and resolved config that a ``study.json`` records."""
    facts = {
        "Seed": description["seed"],
        "Commit": description["commit"] or "not recorded",
        **description["versions"],
    }
    rows = [Row([name, str(value)]) for name, value in facts.items()]
    config = yaml.safe_dump(
        description["config"], sort_keys=False, allow_unicode=True, default_flow_style=None
    )
    table = Table("Seed, commit and versions", ["Item", "Value"], [], rows)
    return Section("Provenance", [table, Section("The resolved config", [Listing(config)])])


def _pictures(blocks: Iterable[Block]) -> Iterator[Picture]:
    for block in blocks:
        if isinstance(block, Picture):
            yield block
        elif isinstance(block, Section):
            yield from _pictures(block.blocks)
