"""JSON with one record an operation: a list of them, or an object that has it under `data`."""

import json
import re
from decimal import Decimal
from typing import Any

from ijsp_cli.formats.builder import check_size
from ijsp_cli.formats.sheets.table import Table
from ijsp_cli.formats.text import at_line
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.limits import MAX_OPERATIONS

_OPENING = re.compile(r'\s*(\{\s*["}]|\[\s*[\[\]{])')
_FLAT_OBJECT = re.compile(r"\{[^{}]*\}")


def is_json(text: str) -> bool:
    return bool(_OPENING.match(text))


def records_table(text: str, source: str) -> tuple[Table, dict[str, Any]]:
    """The records, and the object around them."""
    document = _parse(text, source)
    header = document if isinstance(document, dict) else {}
    records = header.get("data", header.get("operations")) if header else document
    if not isinstance(records, list) or not records:
        raise InputError(f"{at_line(source, 1)}: expected a list of operations under 'data'")
    lines = _record_lines(text, len(records))

    def place(index: int) -> str:
        return f"{at_line(source, lines[index]) if lines else source}, record {index + 1}"

    for index, record in enumerate(records):
        if not isinstance(record, dict) or not any(record.values()):
            raise InputError(f"{place(index)}: expected an object with job, machine and duration")
    keys = list(dict.fromkeys(key for record in records for key in record))[:100]
    order = list(range(len(records)))
    if all(str(record.get("job")).isdecimal() for record in records):
        order.sort(key=lambda index: Decimal(records[index]["job"]))
    rows = ((index, [_as_text(records[index].get(key)) for key in keys]) for index in order)
    return Table.of(source, (0, keys), rows, place, is_comma_separated=True), header


def _parse(text: str, source: str) -> Any:
    check_size(max(text.count("{") + text.count("[") - 10, text.count(",") // 10), source)

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(record := dict(pairs)) < len(pairs):
            keys = [key for key, _ in pairs]
            repeated = next(
                key for key, kept in zip(keys, [*record, None], strict=False) if key != kept
            )
            raise InputError(f"{source}: the key {quoted(repeated)} stands twice in one object")
        return record

    try:
        return json.loads(
            text, object_pairs_hook=unique, parse_int=str, parse_float=_without_empty_decimals
        )
    except json.JSONDecodeError as error:
        raise InputError(f"{at_line(source, error.lineno)}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(f"{source}: the JSON is nested too deeply") from None


def _without_empty_decimals(number: str) -> str:
    """Job 1.0 is job 1."""
    return number.removesuffix(".0")


def _record_lines(text: str, count: int) -> list[int]:
    """json keeps no positions, but records without nesting are easy to find again."""
    lines, line, position = [], 1, 0
    for match in _FLAT_OBJECT.finditer(text):
        line += text.count("\n", position, match.start())
        position = match.start()
        lines.append(line)
    return lines if len(lines) == count <= MAX_OPERATIONS else []


def _as_text(value: object) -> str:
    if isinstance(value, list):  # of machines
        return ";".join(map(str, value))
    return "" if value is None else str(value)
