"""The options and keys that say how to read an instance file."""

import re
from collections.abc import Callable
from datetime import date
from os.path import expanduser
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator, Field, create_model

from ijsp_cli.formats.dates import parse_holidays, parse_option
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.options.declared import (
    FOR_READING,
    READING_KEYS,
    Declared,
)
from ijsp_cli.formats.options.document import Section, Settings
from ijsp_cli.formats.sheets.cells import tidy
from ijsp_cli.formats.sheets.frames import A_FRAME, FrameName, frame_name, is_frame
from ijsp_cli.formats.shifts import parse_shifts, read_shifts
from ijsp_cli.formats.shop.roles.headings import UNITS
from ijsp_cli.formats.shop.roles.kinds import KINDS, PINS, ROLES
from ijsp_cli.model.errors import InputError, quoted, suggestion
from ijsp_cli.model.shifts import Shifts

Parsed = TypeVar("Parsed")


def settings_for(*options: Declared) -> type[Settings]:
    """A model that checks the switches among these options, and those that declare a check."""
    fields: dict[str, Any] = {}
    for option in options:
        if isinstance(option.check, range):
            bounds = Field(ge=option.check.start, le=option.check.stop - 1)
            fields[option.key] = (Annotated[int, bounds] | None, None)
        elif option.key == "unit":
            fields[option.key] = (
                Annotated[option.check | None, BeforeValidator(_short_unit)],
                None,
            )
        elif option.check:
            fields[option.key] = (option.check | None, None)
        elif not option.metavar:
            fields[option.key] = (bool, False)
    return create_model("Checked", __base__=Settings, **fields)


def _short_unit(unit: Any) -> Any:
    return UNITS.get(unit.lower(), unit) if isinstance(unit, str) else unit


_Plain = settings_for(*FOR_READING)


def read_hints(settings: Section, base: Path = Path()) -> Hints:
    """The paths of tables start at `base`."""
    hints = Hints(
        **dict(settings.only(*_Plain.model_fields).parse(_Plain)),
        columns=tuple(named_columns(settings).items()),
        ignored=frozenset(tidy(str(name)).casefold() for name, _ in settings.listed("ignore")),
        options=settings,
    )

    def parsed(key: str, parse: Callable[[list[str]], Parsed], default: Parsed) -> Parsed:
        if not (items := [item for item, _ in settings.listed(key)]):
            return default
        try:
            return parse(list(map(str, items)))
        except ValueError as error:
            raise settings.error(key, f"{key}: {error}") from None

    def shifts(items: list[str]) -> Shifts:
        text = "; ".join(items)
        for _, doubt in read_shifts([text]).doubts:
            warn(f"{settings.place_of('shifts')}: shifts: {doubt}")
        return parse_shifts(text)

    def holidays(items: list[str]) -> tuple[date, ...]:
        return parse_holidays(items, order, settings.place_of("holidays"))

    order = hints.date_order
    tables = {
        kind: where if where in ("", A_FRAME) else str(base / expanduser(where))
        for kind, where in named_tables(settings).items()
    }
    return hints._replace(
        table_of_pins=tables.pop(PINS, None),
        tables=tuple(tables.items()),
        start=parsed("start", lambda items: parse_option(" ".join(items), order), None),
        shifts=parsed("shifts", shifts, hints.shifts),
        holidays=parsed("holidays", holidays, ()),
    )


def as_written(settings: Section) -> dict[str, Any]:
    """The options for reading files, as another config needs them to read the same instances."""
    written = {key: settings[key] for key in READING_KEYS if settings.get(key) is not None}
    if re.match(r"(?i)\s*(now|today|tomorrow)", str(written.get("start"))):
        written["start"] = f"{parse_option(written['start'], None):%Y-%m-%d %H:%M}"
    return {
        key: dict(value)
        if isinstance(value, dict)
        else list(value)
        if isinstance(value, list)
        else value
        for key, value in written.items()
    }


def named_columns(settings: Section) -> dict[str, str]:
    """`column` is the option's, and goes on top of `columns`."""
    valid = [*dict.fromkeys(role for kind in KINDS.values() for role in kind.roles)]
    valid += [f"{kind}.{role}" for kind, roles in ROLES.items() for role in roles]
    return {
        role: heading
        for key in ("columns", "column")
        for role, heading in _assignments(settings, key, ("role", "header"), valid).items()
    }


def named_tables(settings: Section) -> dict[str, Any]:
    return _assignments(settings, "table", ("kind", "file"), [*KINDS, PINS])


def _assignments(
    settings: Section, key: str, words: tuple[str, str], valid: list[str]
) -> dict[str, Any]:
    """NAME=VALUE, a list of those, or a mapping."""
    pairs: list[tuple[Any, Any, str]] = []
    for item, place in settings.listed(key):
        if isinstance(item, dict):
            pairs += [(name, "" if value is None else value, place) for name, value in item.items()]
        elif isinstance(item, str) and "=" in item:
            pairs.append((*item.partition("=")[::2], place))
        else:
            raise InputError(f"{place}: {quoted(item)} is not {'='.join(words).upper()}")
    found: dict[str, Any] = {}
    for name, value, place in pairs:
        name = str(name).strip().lower().replace("-", "_")
        if name not in valid:
            raise InputError(
                f"{place}: unknown {words[0]} {quoted(name)}; {suggestion(name, valid)}"
            )
        value = frame_name(value) if key == "table" and is_frame(value) else value
        if name in found or not isinstance(value, str | Path):
            raise InputError(f"{place}: the {words[0]} {quoted(name)} takes one {words[1]}")
        found[name] = value if isinstance(value, FrameName) else str(value).strip()
    return found
