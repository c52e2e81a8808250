"""Saying what was understood of a table, and what was not used."""

import re

from ijsp_cli.formats.notes import log, warn
from ijsp_cli.formats.tables.cells import column_letters
from ijsp_cli.formats.tables.columns import option_for
from ijsp_cli.formats.tables.grid import Grid
from ijsp_cli.formats.tables.headings import not_modelled, read_heading
from ijsp_cli.model.errors import quoted
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.wording import counted, listed

_FINISHED = re.compile("done|complete|finished|closed|cancel", re.IGNORECASE)


def give_account(grid: Grid, instances: list[Instance]) -> None:
    source = re.sub(r"(, (line|row|record) \d+)+$", "", grid.header_place)
    log.info("%s: %s", source, _counts(instances))
    roles = sorted(grid.columns.items(), key=lambda item: item[1])
    log.info("  Columns: %s", ", ".join(_role(role, grid.headings[index]) for role, index in roles))
    unused = [
        index
        for index in range(max(map(len, grid.rows)))
        if index not in grid.columns.values()
        and (
            _heading(grid, index)
            or any(row[index : index + 1] > [""] for row in map(list, grid.rows))
        )
    ]
    if unused:
        log.info("  Not used: %s", listed([_unused(grid, index) for index in unused], 20))
    for index in unused:
        if index not in grid.explained and (cause := _danger(grid, index)):
            warn(f"{grid.header_place}: {quoted(grid.headings[index])} is not honoured: {cause}")


def _heading(grid: Grid, index: int) -> str:
    return grid.headings[index] if index < len(grid.headings) else ""


def _role(role: str, heading: str) -> str:
    return role if heading.casefold() == role else f"{role} = {quoted(heading)}"


def _unused(grid: Grid, index: int) -> str:
    if not (heading := _heading(grid, index)):
        return f"column {column_letters(index)}"
    is_quantity = "quantity" in read_heading(heading).ranks
    return quoted(heading) + " (--per-piece would multiply the times by it)" * is_quantity


def _danger(grid: Grid, index: int) -> str | None:
    heading = _heading(grid, index)
    roles = read_heading(heading).ranks.keys()
    if not heading or roles & dict(grid.hints.columns).keys() or not any(grid.cells(index)):
        return None
    if "status" in roles and any(map(_FINISHED.match, set(grid.cells(index)))):
        return (
            "rows that are done or cancelled are scheduled like the others; `ijsp plan` drops them"
        )
    if roles & {"min", "max"} and "duration" in grid:
        return f"its other end was not found; name that with {option_for('max', 'HEADER')} or min="
    if kind := not_modelled(heading):
        return f"it looks like a constraint that is not modelled ({kind})"
    return None


def _counts(instances: list[Instance]) -> str:
    first = instances[0]
    sizes = [
        counted(sum(len(each.job_names) for each in instances), "job"),
        counted(sum(each.operation_count for each in instances), "operation"),
        counted(max(len(each.machine_names) for each in instances), "machine"),
    ]
    text = f"{counted(len(instances), 'instance')} with " * (len(instances) > 1) + ", ".join(sizes)
    choices = sum(
        int((i.option_counts > 1).sum()) for i in instances if i.option_counts is not None
    )
    dues = sum(int(each.is_due.sum()) for each in instances if each.is_due is not None)
    text += f"; {counted(choices, 'choice')} of machine" * bool(choices)
    text += f"; {counted(dues, 'due date')}" * bool(dues)
    text += f"; times in {first.unit}" * bool(first.unit)
    return text + (f" from {first.calendar.start:%Y-%m-%d %H:%M}" if first.calendar else "")
