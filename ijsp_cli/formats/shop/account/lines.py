"""What was understood of a shop. Every row is accounted for, and the total work is named."""

from collections import Counter
from typing import NamedTuple

from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.sheets.cells import column_letters
from ijsp_cli.formats.shifts import described, parse_shifts
from ijsp_cli.formats.shop.roles.columns import ColumnKey
from ijsp_cli.formats.shop.roles.kinds import OF_STEPS
from ijsp_cli.formats.shop.tables.join import Rows
from ijsp_cli.formats.shop.tables.rows import Selection
from ijsp_cli.model.collecting import grouped
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.shifts import hours_a_week
from ijsp_cli.model.wording import centre_of, counted, listed

_MOST_SHIFTS = 6


class Tally(NamedTuple):
    """What became of the joined rows that are no step of their own."""

    finished_steps: int
    choice_rows: list[int]  # they give a step another machine
    aside: Counter[str]  # the rest, by their reason
    idle: Counter[str]  # the rows of orders and of routings that gave no step


def account_of(
    instances: list[Instance],
    selections: dict[str, Selection],
    rows: Rows,
    tally: Tally,
    hints: Hints,
) -> list[str]:
    kind = next(kind for kind in reversed(OF_STEPS) if kind in selections)
    steps, idle = selections[kind], {column.key for column in rows.unused}
    lines = [f"{steps.table.source}: {_counts(instances)}", *_columns(steps, idle)]
    parts = [
        counted(sum(each.operation_count for each in instances) - tally.finished_steps, "step")
    ]
    if choices := sorted(tally.choice_rows):
        places = [rows.columns["machine"].place(row).rpartition(", ")[2] for row in choices[:4]]
        places += ["..."] if choices[4:] else []
        parts.append(f"{len(choices):,} with another machine for a step ({', '.join(places)})")
    if kind == "operations":
        lines.append(_rows(steps, parts, tally.aside))
    else:
        unwanted = Counter({"for products that no order has": tally.idle[kind]})
        lines.append(_rows(steps, [f"{steps.kept - tally.idle[kind]:,} used"], unwanted))
        parts += [f"{count:,} {reason}" for reason, count in (+tally.aside).items()]
        lines.append(f"With the orders, they give {listed(parts, 10)}")
    for other, each in selections.items():
        if other != kind:
            aside = Counter({"without steps": tally.idle[other]})
            read = _rows(each, [f"{each.kept - aside.total():,} read"], aside)
            lines.append(f"{other.capitalize()}, from {each.table.source}. {read}")
            lines += [f"  {line}" for line in _columns(each, idle)]
    work = [] if hints.is_for_a_plan else [total_work(instances)]  # a plan adds what is left
    return [*lines, *work, *_shifts(instances[0]), *_without_operators(instances[0])]


def _without_operators(instance: Instance) -> list[str]:
    others = set(range(len(instance.machine_names))) - set(instance.machine[instance.operator >= 0])
    centres = dict.fromkeys(map(instance.centre_name, sorted(others)))
    return (
        [f"No operator is needed at {listed([*centres], 10)}"] if instance.holds and others else []
    )


def _rows(selection: Selection, parts: list[str], aside: Counter[str]) -> str:
    passed = {f"passed over, {reason}": rows for reason, rows in selection.passed_over.items()}
    parts = parts + [f"{count:,} {reason}" for reason, count in (Counter(passed) + aside).items()]
    return f"{counted(len(selection.table.rows), 'row')}: {listed(parts, 10)}"


def _columns(selection: Selection, idle: set[ColumnKey]) -> list[str]:
    used = [column for column in selection.columns.values() if column.key not in idle]
    roles = [c.role if c.heading.casefold() == c.role else f"{c.role} = {c.name}" for c in used]
    unused = selection.unused + [c for c in selection.columns.values() if c.key in idle]
    names = [
        column.name if column.heading else f"column {column_letters(column.index)}"
        for column in sorted(unused, key=lambda each: each.index)
    ]
    lines = [selection.table.origin, f"Columns: {', '.join(roles)}"]
    return [*filter(None, lines), *([f"Not used: {listed(names, 20)}"] if names else [])]


def _counts(instances: list[Instance]) -> str:
    first = instances[0]
    sizes = [
        counted(sum(len(each.job_names) for each in instances), "job"),
        counted(sum(each.operation_count for each in instances), "operation"),
        counted(max(len(each.machine_names) for each in instances), "machine"),
    ]
    parts = [", ".join(sizes)]
    if len(instances) > 1:
        parts = [f"{counted(len(instances), 'instance')} with {parts[0]}"]
    if first.operator_names:
        parts[0] += f", {counted(len(first.operator_names), 'operator')}"
    if choices := sum(len(set(each.operation[each.choice > 0])) for each in instances):
        parts.append(f"{counted(choices, 'choice')} of machine")
    if dues := sum(int(each.has_due.sum()) for each in instances):
        parts.append(counted(dues, "due date"))
    if first.unit:
        start = f" from {first.calendar.start:%Y-%m-%d %H:%M}" if first.calendar else ""
        parts.append(f"times in {first.unit}{start}")
    return "; ".join(parts)


def total_work(instances: list[Instance]) -> str:
    def total(end: str) -> float:
        return sum(float(each.time(each.least(getattr(each, end)).sum())) for each in instances)

    def amount(scale: float, unit: str | None) -> str:
        ends = dict.fromkeys(f"{round(total(end) / scale, 2):,.15g}" for end in ("lo", "hi"))
        return f"{' to '.join(ends)} {unit or ''}".strip()

    unit = instances[0].unit
    text = amount(1, unit)
    if unit in ("s", "min"):
        text += f" ({amount(3600 if unit == 's' else 60, 'h')})"
    has_choices = any(each.has_machine_choices for each in instances)
    return f"Work: {text} in all" + (", on the quickest machines" if has_choices else "")


def _shifts(instance: Instance) -> list[str]:
    def hours(text: str) -> str:
        return f"{text}, which is {hours_a_week(parse_shifts(text)):g} h a week"

    if not (calendar := instance.calendar):
        return []
    if not instance.calendars:
        holidays = f"; {counted(len(calendar.holidays), 'holiday')}" if calendar.holidays else ""
        return [f"Shifts: {hours(described(calendar.shifts, calendar.start.date()))}{holidays}"]
    everyone = *instance.machine_names, *instance.operator_names
    centres = grouped(zip(instance.calendars.shifts_of_everyone, everyone, strict=True))
    lines = []
    for text, names in centres.items():
        elsewhere = {centre_of(name) for name in everyone if name not in names}
        called = dict.fromkeys(n if centre_of(n) in elsewhere else centre_of(n) for n in names)
        lines.append(f"Shifts of {listed([*called], 8)}: {hours(text)}")
    more = len(lines) - _MOST_SHIFTS
    return [*lines[:_MOST_SHIFTS], f"There are {more} more sets of shifts"] if more > 1 else lines
