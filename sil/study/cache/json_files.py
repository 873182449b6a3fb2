"""The JSON files that a study's steps pass to each other."""

import base64
import io
import json
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sil._utils.writing import write_file

FORMAT = 1


def json_text(content: Mapping[str, Any], indent: int | None = 2) -> str:
    """Return a mapping as JSON, with the format's version."""
    return json.dumps({"format": FORMAT, **content}, indent=indent, default=str) + "\n"


def write_json(path: Path, content: Mapping[str, Any], indent: int | None = 2) -> None:
    """Write `json_text`, whole or not at all."""
    write_file(path, json_text(content, indent))


def read_json(path: Path) -> dict[str, Any]:
    """Read what `write_json` wrote."""
    try:
        content: dict[str, Any] = json.loads(path.read_bytes())
    except ValueError as error:
        raise ValueError(f"{path} is damaged ({error}): delete it and run again") from None
    if content.pop("format", None) != FORMAT:
        raise ValueError(f"{path} is not in format {FORMAT}: delete it and run again")
    return content


def pack(array: NDArray[Any]) -> str:
    """Return an array as compressed text, which JSON holds far more cheaply than its numbers."""
    content = io.BytesIO()
    np.save(content, array)
    return base64.b64encode(zlib.compress(content.getvalue())).decode()


def unpack(text: str) -> NDArray[Any]:
    """Return the array that `pack` was given."""
    return np.load(io.BytesIO(zlib.decompress(base64.b64decode(text))))
