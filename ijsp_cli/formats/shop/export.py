"""An instance as a planner's table that reads back as the same instance."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from ijsp_cli.formats.dates import date_stored_as
from ijsp_cli.formats.numbers import unambiguous
from ijsp_cli.formats.shop.dated import DATED, NUMBERS
from ijsp_cli.formats.shop.headings import WORK
from ijsp_cli.formats.shop.step_order import step_numbers
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.table import Cell, name_columns, number_columns


def table_rows(instance: Instance) -> Iterator[list[Cell]]:
    """The header, then a row for each machine of each operation."""
    columns = name_columns(instance, instance.has_choices or not _names_keep_the_order(instance))
    if "sequence" in columns:
        columns["sequence"] = [*map(Decimal, columns["sequence"])]
    for name, cells in number_columns(instance).items():
        columns[_heading(name, cells, instance.unit)] = [c and unambiguous(c) for c in cells]
    yield list(columns)
    yield from map(list, zip(*columns.values(), strict=True))


def _heading(name: str, cells: Sequence[Decimal | None], unit: str | None) -> str:
    """Times that could be taken for dates say that they are not."""
    if name in DATED and any(date_stored_as(f"{cell:f}") for cell in set(cells) if cell):
        return f"{name} ({unit or NUMBERS})"
    return f"{name} ({unit})" if unit and name in WORK else name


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
