"""An instance as a planner's tables that read back as the same instance."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import takewhile, zip_longest

from ijsp_cli.formats.dates import date_stored_as
from ijsp_cli.formats.numbers import unambiguous
from ijsp_cli.formats.shifts import parse_shifts
from ijsp_cli.formats.shop.roles.headings import WORK
from ijsp_cli.formats.shop.routes.step_order import step_numbers
from ijsp_cli.formats.shop.values.dated import DATED, NUMBERS
from ijsp_cli.model.calendar import AROUND_THE_CLOCK, DAY, SECONDS
from ijsp_cli.model.exact.timeline import Timeline
from ijsp_cli.model.hours import Span, united, without
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.limits import FINEST
from ijsp_cli.model.shifts import is_around_the_clock, shift_spans
from ijsp_cli.model.table import Cell, named_hours, plant_columns, step_columns


def tables_of(instance: Instance) -> dict[str, list[list[Cell]]]:
    """The instance's tables by kind. Only a real shop has more than its operations."""
    columns = step_columns(instance, instance.has_choices or not _names_keep_the_order(instance))
    if "sequence" in columns:
        columns["sequence"] = [*map(Decimal, columns["sequence"])]
    tables = {"operations": columns}
    tables |= plant_columns(instance) | _departures_from_shifts(instance)
    return {kind: list(_rows(each, instance.unit)) for kind, each in tables.items()}


def _rows(columns: dict[str, Sequence[Cell]], unit: str | None) -> Iterator[list[Cell]]:
    yield [_heading(name, cells, unit) for name, cells in columns.items()]
    for row in zip(*columns.values(), strict=True):
        yield [unambiguous(cell) if isinstance(cell, Decimal) else cell for cell in row]


def _heading(name: str, cells: Sequence[Cell], unit: str | None) -> str:
    """Times that could be taken for dates say that they are not."""
    numbers = (f"{cell:f}" for cell in set(cells) if isinstance(cell, Decimal))
    if name in DATED and any(map(date_stored_as, numbers)):
        return f"{name} ({unit or NUMBERS})"
    return f"{name} ({unit})" if unit and name in WORK else name


def _departures_from_shifts(instance: Instance) -> dict[str, dict[str, Sequence[Cell]]]:
    """The tables of downtime and overtime. A holiday counts as downtime."""
    rows: dict[str, list[tuple[Cell, ...]]] = {"downtime": [], "overtime": []}
    shifts = instance.calendars.shifts_of_everyone if instance.calendars else []
    for (name, hours), own in zip_longest(named_hours(instance).items(), shifts):
        if not hours.repeat:
            continue
        before = takewhile(lambda span, end=hours.repeat: span[0] < end, hours.open_spans())  # type: ignore[misc]
        actual, usual = united(list(before)), _usual_spans(instance, own, hours.repeat)
        for kind, spans in (
            ("downtime", without(usual, actual)),
            ("overtime", without(actual, usual)),
        ):
            rows[kind] += [(name, *map(instance.time, s)) for s in spans]
    return {
        kind: dict(zip(("machine", "from", "to"), zip(*own, strict=True), strict=True))
        for kind, own in rows.items()
        if own
    }


def _usual_spans(instance: Instance, written_shifts: str | None, until: int) -> list[Span]:
    shifts = parse_shifts(written_shifts) if written_shifts else AROUND_THE_CLOCK  # as for a tool
    calendar = instance.calendar
    if not calendar or is_around_the_clock(shifts):
        return [(0, until)]
    days = until * SECONDS[calendar.unit] // 10**instance.decimals // DAY
    timeline = Timeline(calendar.unit, calendar.shifts, calendar)
    step = FINEST // 10**instance.decimals
    return [
        (
            timeline.ticks(a, instance.decimals, True) // step,
            timeline.ticks(b, instance.decimals, False) // step,
        )
        for a, b in shift_spans(shifts, calendar.start, days)
    ]


def _names_keep_the_order(instance: Instance) -> bool:
    """Names with digits are read as step numbers."""
    names = instance.operation_names
    if not names or not any(map(str.isdigit, "".join(names))):
        return True
    numbers, misfit = step_numbers(names, instance.job.tolist())
    return misfit is None and all(
        numbers[op - 1] < numbers[op]
        for job in range(len(instance.job_names))
        for op in instance.operations_of(job)[1:]
    )
