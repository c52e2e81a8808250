"""An instance as a planner's table that reads back as the same instance."""

from collections.abc import Iterator
from decimal import Decimal

from ijsp_cli.formats.numbers import unambiguous
from ijsp_cli.formats.tables.routes import step_numbers
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.table import Cell, name_columns, number_columns


def table_rows(instance: Instance) -> Iterator[list[Cell]]:
    """The header, then a row for each machine of each operation."""
    columns = name_columns(instance, instance.has_choices or not _names_keep_the_order(instance))
    if "sequence" in columns:
        columns["sequence"] = [*map(Decimal, columns["sequence"])]
    for name, cells in number_columns(instance).items():
        unit = f" ({instance.unit})" if instance.unit and name in ("min", "max", "mode") else ""
        columns[name + unit] = [cell and unambiguous(cell) for cell in cells]
    yield list(columns)
    yield from map(list, zip(*columns.values(), strict=True))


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
