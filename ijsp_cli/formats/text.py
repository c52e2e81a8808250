"""From a file to text, whatever its encoding and line ends. Every reader starts here."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

from ijsp_cli.formats.notes import warn
from ijsp_cli.model.errors import InputError
from ijsp_cli.model.limits import MAX_FILE_BYTES, MAX_LINES

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5\xce-\xd1][\x80-\xbf]|[\xe2-\xe8][\x80-\xbf]{2}")
_FILLED_LINE = re.compile(r"\S[^\n]*")


def at_line(source: object, line: int) -> str:
    return f"{source}, line {line}"


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > limit:
        size = f"{limit >> 20} MiB" if limit >> 20 else f"{limit >> 10} KiB"
        raise InputError(f"{path}: larger than the limit of {size}")
    return data


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    return decode(read_bytes(path, limit), path)


def decode(data: bytes, source: object) -> str:
    encoding = _declared_encoding(data)
    if encoding not in (None, "utf-8"):
        data = _decoded(data, str(encoding), source).encode()
    while data.startswith(codecs.BOM_UTF8):
        data = data[len(codecs.BOM_UTF8) :]
    data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.removesuffix(b"\x1a")  # the end-of-file mark of DOS
    if (nul := data.find(b"\0")) >= 0:
        line = data.count(b"\n", 0, nul) + 1
        raise InputError(f"{at_line(source, line)}: binary data where text was expected")
    if data.count(b"\n") > MAX_LINES:
        raise InputError(f"{source}: more than the limit of {MAX_LINES:,} lines")
    try:
        return _decoded(data, "utf-8", source)
    except InputError:
        # Windows-1252 is hardly ever valid UTF-8 by chance: this is UTF-8 with a flaw.
        if encoding is not None or _UTF8_LETTER.search(data):
            raise
    text = _decoded(data, "windows-1252", source)
    warn(f"{source}: not UTF-8, so read as Windows-1252; if names look wrong, save as UTF-8")
    return text


def _declared_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of its digits and separators.
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > max(len(data[:2000]) // 8, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decoded(data: bytes, encoding: str, source: object) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        place = at_line(source, data[: error.start].decode(encoding, "replace").count("\n") + 1)
        raise InputError(f"{place}: not valid {encoding} text; save the file as UTF-8") from None


def filled_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, stripped, with their numbers."""
    number, position = 1, 0
    for match in _FILLED_LINE.finditer(text):
        number += text.count("\n", position, match.start())
        position = match.end()
        yield number, match.group().rstrip()
