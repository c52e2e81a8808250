"""What was understood of a table. Every row is accounted for, and the total work is named."""

from collections import Counter

import numpy as np

from ijsp_cli.formats.sheets.cells import column_letters
from ijsp_cli.formats.shifts import described, hours_a_week
from ijsp_cli.formats.shop.columns import Column, Columns
from ijsp_cli.formats.shop.headings import has_word
from ijsp_cli.model.calendar import Calendar
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.wording import counted, listed


def account_of(
    instances: list[Instance],
    columns: Columns,
    unused: list[Column],
    choice_rows: list[int],
    rows_aside: Counter[str],
) -> list[str]:
    """`choice_rows` gave a step another machine. `rows_aside` counts the rest by their reason."""
    machine = columns["machine"]
    roles = [
        c.role if c.heading.casefold() == c.role else f"{c.role} = {c.name}"
        for c in columns.values()
    ]
    lines = [f"{machine.table.source}: {_counts(instances)}", f"Columns: {', '.join(roles)}"]
    if unused:
        lines.append(f"Not used: {listed([_unused(column, unused) for column in unused], 20)}")
    parts = [counted(sum(each.operation_count for each in instances), "step")]
    if choice_rows:
        places = [machine.place(row).rpartition(", ")[2] for row in sorted(choice_rows)[:4]]
        places += ["..."] if choice_rows[4:] else []
        parts.append(f"{len(choice_rows):,} with another machine for a step ({', '.join(places)})")
    parts += [f"{count:,} {reason}" for reason, count in rows_aside.items()]
    lines.append(f"{counted(len(machine.table.rows), 'row')}: {listed(parts, 10)}")
    lines.append(f"Work: {_total_work(instances)}")
    if calendar := instances[0].calendar:
        lines.append(f"Shifts: {_shifts(calendar)}")
    return lines


def _unused(column: Column, unused: list[Column]) -> str:
    if not column.heading:
        return f"column {column_letters(column.index)}"
    has_batches = any(has_word(each.heading, "batch") for each in unused if each is not column)
    is_quantity = "quantity" in column.meaning.ranks and not has_word(column.heading, "batch")
    if is_quantity and not has_batches:
        return f"{column.name} (--per-piece would multiply the times by it)"
    return column.name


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
    if choices := sum(int((np.diff(each.first_option) > 1).sum()) for each in instances):
        parts.append(f"{counted(choices, 'choice')} of machine")
    if dues := sum(int(each.is_due.sum()) for each in instances if each.is_due is not None):
        parts.append(counted(dues, "due date"))
    if first.unit:
        start = f" from {first.calendar.start:%Y-%m-%d %H:%M}" if first.calendar else ""
        parts.append(f"times in {first.unit}{start}")
    return "; ".join(parts)


def _total_work(instances: list[Instance]) -> str:
    def total(end: str) -> float:
        quickest = (np.minimum.reduceat(getattr(i, end), i.first_option[:-1]) for i in instances)
        return sum(float(i.time(work.sum())) for i, work in zip(instances, quickest, strict=True))

    def amount(scale: float, unit: str | None) -> str:
        ends = dict.fromkeys(f"{round(total(end) / scale, 2):,.15g}" for end in ("lo", "hi"))
        return f"{' to '.join(ends)} {unit or ''}".strip()

    unit = instances[0].unit
    text = amount(1, unit)
    if unit in ("s", "min"):
        text += f" ({amount(3600 if unit == 's' else 60, 'h')})"
    has_choices = any(each.has_choices for each in instances)
    return f"{text} in all" + (", on the quickest machines" if has_choices else "")


def _shifts(calendar: Calendar) -> str:
    text = f"{described(calendar.shifts)}, which is {hours_a_week(calendar.shifts):g} h a week"
    return f"{text}; {counted(len(calendar.holidays), 'holiday')}" if calendar.holidays else text
