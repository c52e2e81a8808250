"""From each column's cells to typed values: names, numbers, lengths of time and dates."""

import re
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from typing import get_args

from ijsp_cli.formats.escaping import from_cell
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.numbers import (
    NumberStyle,
    is_number,
    parse_duration,
    parse_signed,
    parse_weight,
    within_decimals,
)
from ijsp_cli.formats.shop.roles.columns import Column, Columns, LeftOut, Unusable
from ijsp_cli.formats.shop.roles.headings import (
    ADDED_WORK,
    DUES,
    STAMPS,
    TIMED,
    UNITS,
    WORK,
    names_a_time_unit,
)
from ijsp_cli.formats.shop.roles.kinds import OF_PERIODS
from ijsp_cli.formats.shop.values.amounts import (
    amount_with_unit,
    has_its_own_unit,
    is_minutes_and_seconds,
)
from ijsp_cli.formats.shop.values.dated import DATED, typed_dates, typed_stamps
from ijsp_cli.formats.shop.values.machines import typed_machines
from ijsp_cli.model.distributions import Distribution
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.exact.timeline import Amount
from ijsp_cli.model.wording import counted

_NAMES = ("job", "machine", "operation", "instance")
_COUNTS = ("quantity", "completed", "scrap", "batch")
_TIMES_ELSEWHERE = [
    ("changeovers", "duration"),
    *((kind, role) for kind in OF_PERIODS for role in ("from", "to")),
]
_MAX_NAME = 1000
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_OF_QUANTITY = "pc pcs pce piece pieces ea each unit units set sets st stk kg g t lb l m mm box lot"


def typed_columns(
    steps: Columns, others: dict[str, Columns], hints: Hints
) -> tuple[Columns, dict[str, Columns]]:
    """The steps, and the other tables by kind. They share one way of writing numbers and dates."""
    columns = _those_that_count(steps, others, hints)
    for column in columns.values():
        _check_kind_of_cells(column)
    for kind, role in _TIMES_ELSEWHERE:
        if kind in others:
            columns[f"{kind}.{role}"] = others[kind][role]
    numeric = [c for c in columns.values() if c.role in (*TIMED, *DATED, "weight", *_COUNTS)]
    numbers = (cell for column in numeric for cell in set(column.cells) if is_number(cell))
    style = NumberStyle(numbers, hints.decimal, columns["machine"].table.is_comma_separated)
    typed = dict(columns)
    for role in (role for role in _NAMES if role in columns):
        typed[role] = columns[role].parsed(partial(checked_name, role))
    typed["machine"] = typed_machines(typed["machine"])
    if "unit" in columns:
        typed["unit"] = _typed_units(columns["unit"], hints)
    for key, column in columns.items():
        if column.role in TIMED and column.role not in DATED:
            units = typed.get("unit") if column.table is typed["machine"].table else None
            typed[key] = _typed_times(column, style, units, hints)
        elif key in ("weight", *_COUNTS):
            typed[key] = _parsed_numbers(column, style, partial(_plain_number, key))
    for role in columns.keys() & STAMPS:
        typed[role] = typed_stamps(columns[role], hints)
    typed |= typed_dates(
        {key: column for key, column in typed.items() if column.role in DATED},
        hints,
        typed.get("max") or typed["duration"],
        lambda column: _typed_times(column, style, None, hints),
    )
    others = {
        kind: {role: typed.pop(f"{kind}.{role}", column) for role, column in own.items()}
        for kind, own in others.items()
    }
    return typed, others


def _those_that_count(columns: Columns, others: Collection[str], hints: Hints) -> Columns:
    """A weight needs due dates, a quantity needs a time per piece, and kg is no unit of time."""
    if "batch" in columns and not columns["batch"].is_optional:
        columns = _per_batch(columns)
    meanings = [column.meaning for role, column in columns.items() if role in (*WORK, *ADDED_WORK)]
    is_per_batch = any(meaning.is_per_batch for meaning in meanings)
    is_per_piece = hints.per_piece or is_per_batch or any(meaning.pieces for meaning in meanings)
    has_routings = "job" not in columns or columns["job"].table is not columns["machine"].table
    unit = columns.get("unit")
    is_of_quantity = unit and unit.is_optional and not names_a_time_unit(unit.heading)
    words = {cell.casefold().rstrip(".") for cell in unit.cells} if unit else set()
    counts = {
        "product": has_routings or hints.reviser,
        "family": "changeovers" in others,
        "job_status": hints.is_for_a_plan,
        "weight": columns.keys() & set(DUES),
        "batch": is_per_batch,
        "quantity": is_per_piece or hints.reviser or _counts_pieces(columns),
        "unit": not (is_of_quantity and words <= {"", *_OF_QUANTITY.split()}),
    }
    counts["attended"] = "operator" in columns or "operators" in others or hints.operators
    if tools := columns.get("tools"):  # `Tool` may just describe the step
        is_its_own_name = tools.meaning.ranks.get("tools") == 2
        counts["tools"] = is_its_own_name or "tools" in others or not tools.is_optional
    counts["completed"] = counts["scrap"] = counts["quantity"]
    return {role: column for role, column in columns.items() if counts.get(role, True)}


def _per_batch(columns: Columns) -> Columns:
    """Whoever names the size of a batch means that the times are for one."""
    if any(column.meaning.pieces or column.meaning.is_per_batch for column in columns.values()):
        return columns
    return columns | {
        role: replace(column, meaning=column.meaning._replace(is_per_batch=True))
        for role, column in columns.items()
        if role in WORK
    }


def _counts_pieces(columns: Columns) -> bool:
    """The pieces done shorten even a time that is for the whole step."""
    counts = [columns[role] for role in ("completed", "scrap") if role in columns]
    if not (counts and "quantity" in columns):
        return False
    done = (cell for column in counts for cell in column.cells if cell)
    return all(map(str.isdecimal, {*columns["quantity"].cells, *done}))


def _check_kind_of_cells(column: Column) -> None:
    """`Mode` may say Auto, `Weight` 12 kg, and `Task` may be filled in only here and there."""
    for cell in dict.fromkeys(column.cells) if column.is_optional else ():
        if column.role in ("operation", "instance") and not cell:
            cause = "has an empty cell"
        elif column.role in ("mode", "weight") and cell and not is_number(cell):
            if column.role == "mode" and has_its_own_unit(cell):
                continue
            cause = f"holds {quoted(cell)}, which is not a number"
        elif column.role == "scrap" and cell and not re.fullmatch(r"\d+([.,]0*)?", cell):
            cause = f"holds {quoted(cell)}, which is no number of pieces"
        elif column.role == "distribution" and cell.casefold() not in ("", *get_args(Distribution)):
            cause = f"holds {quoted(cell)}, not uniform, triangular or lognormal"
        else:
            continue
        raise LeftOut(column, column.cells.index(cell), f"{column.name} {cause}")


def checked_name(role: str, cell: str) -> str:
    name = str(from_cell(cell))
    if not name:
        raise InputError(f"the {role} is empty")
    if len(name) > _MAX_NAME:
        raise InputError(f"the {role} is longer than the limit of {_MAX_NAME} characters")
    if _CONTROL.search(name):
        raise InputError(f"the {role} {quoted(name)} holds a control character")
    return name


def _typed_units(column: Column, hints: Hints) -> Column:
    has_default = hints.unit or len(set(column.cells) - {""}) == 1

    def unit(cell: str) -> str | None:
        word = cell.casefold().rstrip(".")
        if word not in UNITS and (word or not has_default):
            raise InputError(f"unknown unit {quoted(cell)}; write s, min, h or d")
        return UNITS.get(word)

    return column.parsed(unit)


_ReadNumber = Callable[[str, Callable[[str, str], int]], int]


def _parsed_numbers(
    column: Column, style: NumberStyle, parse: Callable[[str, _ReadNumber], object]
) -> Column:
    """`parse` gets a cell, and a function that reads digits in the table's style."""
    what = column.role if column.role in ("min", "max") else f"the {column.role}"
    rounded = set()

    def number(text: str, check: Callable[[str, str], int]) -> int:
        pointed = style.with_point(text, what)
        if (shorter := within_decimals(pointed)) is not pointed:
            rounded.add(text)
        return check(shorter, what)

    typed = column.parsed(lambda cell: parse(cell, number))
    if rows := [row for row, cell in enumerate(column.cells) if cell in rounded]:
        count = counted(len(rows), "row")
        warn(f"{column.place(rows[0])}: {column.name} is rounded to 9 decimals, in {count}")
    return typed


def _plain_number(role: str, cell: str, number: _ReadNumber) -> int | None:
    if role == "weight":
        return number(cell, lambda text, _: parse_weight(text)) if cell else None
    return number(without_unit_of_quantity(cell), parse_duration) if cell else None


def without_unit_of_quantity(cell: str) -> str:
    digits, _, word = cell.rpartition(" ")
    is_counted = is_number(digits) and word.casefold().rstrip(".") in _OF_QUANTITY.split()
    return digits if is_counted else cell


def _typed_times(column: Column, style: NumberStyle, units: Column | None, hints: Hints) -> Column:
    own_unit = column.meaning.unit
    check = parse_signed if column.role in DUES else parse_duration

    def amount(cell: str, number: _ReadNumber) -> Amount | None:
        if not cell and (hints.reviser or column.role not in ("min", "max", "duration")):
            return None
        if not cell.isdigit() and has_its_own_unit(cell) and not column.meaning.is_rate:
            return amount_with_unit(cell, own_unit, lambda digits: number(digits, check))
        return Amount(number(cell, check), own_unit)

    typed = _parsed_numbers(column, style, amount)
    short = (c for c in dict.fromkeys(column.cells) if is_minutes_and_seconds(c, own_unit))
    if (cell := next(short, None)) and "ss" not in column.heading.casefold().partition(":")[2]:
        warn(
            f"{column.place(column.cells.index(cell))}: {quoted(cell)} is read as minutes and "
            f"seconds, because of the heading {column.name}. If it is hours, head it (h:mm)"
        )
    if units and not own_unit:
        pairs = zip(typed.values, units.values, strict=True)
        values = [each and each._replace(unit=each.unit or unit) for each, unit in pairs]
        typed = replace(typed, values=values)
    return typed if hints.unit else _with_bare_numbers_settled(typed)


def _with_bare_numbers_settled(column: Column) -> Column:
    """A number beside `45 min` is in minutes too. Beside `45 min` and `2 h`, nobody can tell."""
    amounts = [each for each in dict.fromkeys(column.values) if each]
    spoken = {each.spoken_unit for each in amounts} - {None}
    bare = [each for each in amounts if each.ticks and not each.unit]
    if not spoken or not bare:
        return column
    row = column.values.index(bare[0])
    cause = f"{quoted(column.cells[row])} has no unit, and other cells of {column.name} have one"
    if len(spoken) > 1 or any(":" in cell for cell in set(column.cells)):
        raise Unusable(column, row, f"{cause}. Write the unit there too, or give --unit")
    unit = spoken.pop()
    warn(f"{column.place(row)}: {cause}. It is taken to be in {unit}, like them")
    values = [each and each._replace(unit=each.unit or unit) for each in column.values]
    return replace(column, values=values)
