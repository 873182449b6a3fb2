"""From a path to text: size limit, compression and encoding."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from sil._utils.locales import from_locale
from sil._utils.names import listed
from sil.files.messages import AnyPath, FileError, note

MAX_BYTES = 2 * 1024**3
MAX_EMPTY_LINES = 2_000_000  # a spreadsheet may write all of its 1,048,576 rows
ZIP_SIGNATURE = b"PK\x03\x04"  # which an .xlsx workbook has too

_FILLERS = b' \t\v\f,;|"'  # a line of these alone holds nothing
_COMPRESSIONS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_OTHER_FORMATS = {
    rb"\xd0\xcf\x11\xe0": "an .xls or password-protected workbook",
    rb"RD[XA]\d\n|X\n\0\0": "an R data file",
    rb"\x89HDF": "an HDF5 file",
    rb"PAR1\x15": "a Parquet file",
    rb"%PDF-": "a PDF file",
    rb"\{\\rtf": "a rich text file",
}
_BYTE_ORDER_MARKS = {  # UTF-32's little-endian mark starts with UTF-16's, so it comes first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def read_bytes(path: AnyPath) -> bytes:
    """Return a file's content, unpacked if it is gzip, bzip2, xz or a zip of one file."""
    try:
        check_size(path, Path(path).stat().st_size)
        with Path(path).open("rb") as stream:
            # One read is much quicker, but only a regular file has a size to check.
            raw = stream.read() if Path(path).is_file() else _read_within_limit(path, stream)
    except OSError as error:
        raise FileError(path, f"cannot be read: {error.strerror}") from None
    for signature, unpack in _COMPRESSIONS.items():
        if re.match(signature, raw):
            try:
                raw = _read_within_limit(path, unpack(io.BytesIO(raw)))
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise FileError(path, f"the archive is damaged or cut short ({error})") from None
    if raw[257:262] == b"ustar":
        raise FileError(path, "this is a tar archive; unpack it, and give the files that you need")
    return _unzipped(path, raw) if raw.startswith(ZIP_SIGNATURE) else raw


def check_size(path: AnyPath, size: int) -> None:
    """Refuse content with more bytes than the limit."""
    if size > MAX_BYTES:
        raise FileError(path, f"its content is over the limit of {MAX_BYTES / 1024**3:g} GiB")


def decode(path: AnyPath, raw: bytes, encoding: str | None = None) -> str:
    """Return text with Unix line ends, composed accents and no invisible marks.

    `encoding` is used for content that is not Unicode, so one value serves a mix of files.
    """
    for signature, kind in _OTHER_FORMATS.items():
        if re.match(signature, raw):
            raise FileError(path, f"this is {kind}; save it as CSV or .xlsx")
    if unicode_form := _unicode_form(raw):
        text = _decode_as(path, raw, unicode_form)
    else:
        try:
            text = raw.decode()
        except UnicodeDecodeError as error:
            text = _decode_as(path, raw, encoding) if encoding else _western(path, raw, error.start)
    if "\0" in text:
        raise FileError(path, "this is not a text file: it holds zero bytes")
    text = _normalised(text)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return _within_empty_line_limit(path, text.removesuffix("\x1a"))  # DOS's end of file


def normal_name(name: str) -> str:
    """Return a name as it would stand in a cell that the readers have read."""
    return _normalised(from_locale(name)).strip()


def _within_empty_line_limit(path: AnyPath, text: str) -> str:
    """Refuse text that is mostly empty lines or comments: a tiny archive can hold a billion.

    Empty lines at the end are dropped, which changes no line's number.
    """
    if text.count("\n") <= MAX_EMPTY_LINES:
        return text
    if text.endswith("\n\n"):  # or this would copy a large file twice for nothing
        text = text.rstrip("\n") + "\n"
    n_lines = n_filled = 0
    for start in range(0, len(text), 2**24):
        stripped = text[start : start + 2**24].encode().translate(None, _FILLERS)
        block = np.frombuffer(stripped, np.uint8)
        ends = block == ord("\n")
        n_lines += int(np.count_nonzero(ends))
        n_filled += int(np.count_nonzero(ends[:-1] & ~ends[1:] & (block[1:] != ord("#"))))
    if n_lines - n_filled > max(MAX_EMPTY_LINES, 2 * n_filled):
        cause = f"has more than the limit of {MAX_EMPTY_LINES:,} empty lines and comments"
        raise FileError(path, cause)
    return text


def _normalised(text: str) -> str:
    """Give one spelling to text that looks the same, so that equal names match."""
    if text.isascii():
        return text
    text = re.sub("[\ufeff\u200b\u200e\u200f]", "", re.sub("[\xa0\u202f]", " ", text))
    return unicodedata.normalize("NFC", text)


def _unzipped(path: AnyPath, raw: bytes) -> bytes:
    """Return the one file of a zip archive. Anything else, such as a workbook, stays as it is."""
    with suppress(zipfile.BadZipFile, OSError, EOFError, RuntimeError, zlib.error):
        archive = zipfile.ZipFile(io.BytesIO(raw))
        names = [name for name in archive.namelist() if not re.search(r"^__MACOSX/|/$", name)]
        if len(names) == 1:
            return _read_within_limit(path, archive.open(names[0]))
    return raw


def _read_within_limit(path: AnyPath, stream: Any) -> bytes:
    content = io.BytesIO()
    while chunk := stream.read(1 << 24):
        content.write(chunk)
        check_size(path, content.tell())
    return content.getvalue()


def _unicode_form(raw: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if raw.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero byte beside each digit and Latin letter.
    even, odd = raw[0:2000:2], raw[1:2000:2]
    if (even.count(0) > len(even) / 2) != (odd.count(0) > len(odd) / 2):
        return "utf-16-le" if odd.count(0) > even.count(0) else "utf-16-be"
    return None


def _decode_as(path: AnyPath, raw: bytes, encoding: str) -> str:
    try:
        return raw.decode(encoding)
    except LookupError:
        raise FileError(path, f"unknown encoding {encoding!r}; try cp1252 or cp1251") from None
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise FileError(path, f"this is not valid {encoding} ({error.reason})", line) from None


def _western(path: AnyPath, raw: bytes, position: int) -> str:
    """Read as Windows-1252 if the result looks like a Western language, and say so."""
    if b"\0" in raw:
        raise FileError(path, "this is not a text file: it holds zero bytes")
    text = raw.decode("cp1252", errors="replace")
    line = raw.count(b"\n", 0, position) + 1
    word = re.split(r'[\s,;"]', text[max(position - 20, 0) : position])[-1]
    word += re.split(r'[\s,;"]', text[position : position + 20])[0]
    # Other scripts come out as runs of accents or as signs inside words; UTF-8 as pairs like Ã©.
    foreign = r"\ufffd|[^\0-\x7f]{3}|[ÂÃ][^\0-\x7f]|[£¥³¹¿¯ƒ‚ˆ‡†][a-z]"
    if re.search(foreign, text):
        cause = f"not UTF-8, and unlikely to be Windows-1252 ({listed([word])})"
        raise FileError(path, f"{cause}; name its code page, as in --encoding cp1251", line)
    note(path, f"not UTF-8; read as Windows-1252, giving {word!r}. If wrong, set --encoding", line)
    return text
