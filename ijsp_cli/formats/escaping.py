"""Keeping users' text as text, wherever we write it."""

import csv
import hashlib
import io
import re
from collections.abc import Iterable
from decimal import Decimal

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: "{" + character + "}" for character in "[]*"},  # after \\ these are options
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "ε": r"$\varepsilon$",
    "×": r"$\times$",
    "−": "$-$",
    "†": r"$\dagger$",
}


def to_cell(text: str) -> str:
    """A leading apostrophe stops a spreadsheet from running the text as a formula."""
    return "'" + text if _FORMULA.match(text) else text


def from_cell(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def csv_text(rows: Iterable[Iterable[object]], delimiter: str = ",") -> str:
    """Strings are text, None and NaN are empty, and numbers stay numbers."""
    writer = csv.writer(buffer := io.StringIO(), delimiter=delimiter, lineterminator="\n")
    writer.writerows(map(_csv_value, row) for row in rows)
    return buffer.getvalue()


def _csv_value(value: object) -> object:
    if isinstance(value, str):
        return to_cell(value)
    if isinstance(value, float):
        return f"{value:.12g}" if value == value else ""
    return f"{value:f}" if isinstance(value, Decimal) else value


def file_name(*names: str) -> str:
    """One safe file name for these names, and a different one for any others."""
    parts = []
    for name in names:
        safe = re.sub(r"_+", "_", re.sub(r"[^\w.-]|\.(?=\.)", "_", name))
        safe = safe.encode()[:80].decode(errors="ignore").strip("._-")
        digest = hashlib.sha256(name.encode()).hexdigest()[:8]
        parts.append(safe if safe == name else f"{safe or 'x'}~{digest}")
    return "__".join(parts)


def printable(text: str) -> str:
    """For a terminal, and for names that come from a file name."""
    return "".join(character if character.isprintable() else "?" for character in text)


def latex(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in text)


def markdown(text: str) -> str:
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"[\\`*\[\]|$~]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)
