"""The self-contained HTML page: sections of paragraphs, tables, pictures and listings."""

import base64
import struct
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import yaml
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from sil.report.images import Images, render_formula
from sil.report.tables import LINE, Row, Table
from sil.report.text import write_parts


@dataclass(frozen=True)
class Picture:
    """A PNG in the page. It is saved as ``figures/<name>.png``, with any PDF beside it."""

    name: str
    png: bytes
    caption: str
    title: str = ""
    pdf: bytes = b""

    @classmethod
    def of(cls, name: str, images: Images, title: str, caption: str) -> Self:
        return cls(name, images.png, caption, title, images.pdf)

    @property
    def url(self) -> str:
        return _url(self.png)

    @property
    def width(self) -> int:
        return struct.unpack(">I", self.png[16:20])[0]


@dataclass(frozen=True)
class Prose:
    """Paragraphs that are also written as ``tables/<name>.tex``."""

    name: str
    paragraphs: Sequence[str]


@dataclass(frozen=True)
class Listing:
    """Preformatted text."""

    text: str


@dataclass(frozen=True)
class Section:
    """A titled run of blocks. Inside another section it is folded until the reader opens it."""

    title: str
    blocks: Sequence["Block"]


Block = str | Table | Picture | Prose | Listing | Section


def first_open(parts: Sequence[Section]) -> list[Block]:
    """Show the first of several like parts, and fold the rest."""
    return [*parts[0].blocks, *parts[1:]]


def page_files(
    title: str, lead: str, sections: Sequence[Section], verdict: Sequence[str] = ()
) -> dict[str, str | bytes]:
    """Return the contents of every picture and of ``report.html``, by path. All text is escaped."""
    environment = Environment(
        loader=PackageLoader("sil.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["typeset"] = lambda text: Markup(write_parts(text, escape, _formula))
    environment.tests["long"] = lambda text: len(text) > LINE
    environment.filters["kind"] = lambda block: type(block).__name__
    template = environment.get_template("page.html")
    files: dict[str, bytes] = {}
    for block in flatten(sections):
        if isinstance(block, Picture):
            files |= Images(block.png, block.pdf).files(f"figures/{block.name}")
    page = template.render(title=title, lead=lead, verdict=verdict, sections=sections)
    return {**{path: content for path, content in files.items() if content}, "report.html": page}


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


def flatten(blocks: Iterable[Block]) -> Iterator[Block]:
    """Yield the blocks, with each section replaced by its contents."""
    for block in blocks:
        yield from flatten(block.blocks) if isinstance(block, Section) else [block]


def _url(png: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(png).decode()


def _formula(formula: str) -> str:
    png, height, depth = render_formula(formula)
    image = Markup(
        '<img class="formula" src="{}" alt="{}" style="height: {:.2f}em; vertical-align: {:.2f}em">'
    )
    return image.format(_url(png), formula, height, -depth)
