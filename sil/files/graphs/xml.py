"""XML that is parsed with no entity expanded and no DTD fetched."""

from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from sil.files.messages import AnyPath, FileError

MAX_CHARACTERS = 64 * 1024**2


def parse_xml(path: AnyPath, text: str) -> Element:
    """Return the root, with tags as they are written. A declared entity is refused."""
    if len(text) > MAX_CHARACTERS:
        raise FileError(path, f"is over the limit of {MAX_CHARACTERS // 1024**2} MiB for XML")
    builder, parser = TreeBuilder(), expat.ParserCreate()
    blank = text[: len(text) - len(text.lstrip())].count("\n")

    def refuse_entity(name: str, *_: object) -> None:
        line = parser.CurrentLineNumber + blank
        raise FileError(path, f"declares the XML entity {name!r}, which a graph never needs", line)

    parser.StartElementHandler = builder.start
    parser.EndElementHandler = builder.end
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        cause = f"not well-formed XML: {expat.ErrorString(error.code)}"
        raise FileError(path, cause, error.lineno + blank) from None
    return builder.close()
