"""The options and keys that say how to read an instance file."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BeforeValidator

from ijsp_cli.experiment.config.document import Section
from ijsp_cli.formats.dates import parse_holidays, parse_option
from ijsp_cli.formats.hints import DateOrder, Format, Hints
from ijsp_cli.formats.numbers import DecimalMark
from ijsp_cli.formats.shifts import parse_shifts
from ijsp_cli.formats.shop.headings import ROLES, UNITS
from ijsp_cli.model.errors import InputError, quoted, suggestion
from ijsp_cli.solvers.base import Settings

Parsed = TypeVar("Parsed")


def _short_unit(unit: Any) -> Any:
    return UNITS.get(unit.lower(), unit) if isinstance(unit, str) else unit


class _Plain(Settings):
    format: Format | None = None
    decimal: DecimalMark | None = None
    per_piece: bool = False
    unit: Annotated[Literal["s", "min", "h", "d"] | None, BeforeValidator(_short_unit)] = None
    date_order: DateOrder | None = None


READING_KEYS = [*_Plain.model_fields, "column", "columns", "start", "shifts", "holidays"]


def read_hints(settings: Section) -> Hints:
    plain = Section(settings.place)
    for key in settings.keys() & _Plain.model_fields.keys():
        plain.put(key, settings[key], settings.place_of(key))
    hints = Hints(**dict(plain.parse(_Plain)), columns=tuple(named_columns(settings).items()))

    def parsed(key: str, parse: Callable[[list[str]], Parsed], default: Parsed) -> Parsed:
        if not (items := [item for item, _ in settings.listed(key)]):
            return default
        try:
            return parse(list(map(str, items)))
        except ValueError as error:
            raise settings.error(key, f"{key}: {error}") from None

    order = hints.date_order
    return hints._replace(
        start=parsed("start", lambda items: parse_option(" ".join(items), order), None),
        shifts=parsed("shifts", lambda items: parse_shifts("; ".join(items)), hints.shifts),
        holidays=parsed("holidays", lambda items: parse_holidays(items, order), ()),
    )


def as_written(settings: Section) -> dict[str, Any]:
    """For a config that must read its instances in the same way."""
    written = {key: settings[key] for key in READING_KEYS if settings.get(key) is not None}
    return {
        key: dict(value)
        if isinstance(value, dict)
        else list(value)
        if isinstance(value, list)
        else value
        for key, value in written.items()
    }


def named_columns(settings: Section) -> dict[str, str]:
    """ROLE=HEADER, a list of those, or a mapping. `column` is the option's, and goes on top."""
    columns: dict[str, str] = {}
    for key in ("columns", "column"):
        pairs: list[tuple[Any, Any, str]] = []
        for item, place in settings.listed(key):
            if isinstance(item, dict):
                pairs += [(role, heading or "", place) for role, heading in item.items()]
            elif isinstance(item, str) and "=" in item:
                role, _, heading = item.partition("=")
                pairs.append((role, heading, place))
            else:
                raise InputError(f"{place}: {quoted(item)} is not ROLE=HEADER")
        layer: dict[str, str] = {}
        for role, heading, place in pairs:
            role = str(role).strip().lower().replace("-", "_")
            if role not in ROLES:
                raise InputError(f"{place}: unknown role {quoted(role)}; {suggestion(role, ROLES)}")
            if role in layer or not isinstance(heading, str):
                raise InputError(f"{place}: the role {quoted(role)} takes one header")
            layer[role] = heading.strip()
        columns |= layer
    return columns
