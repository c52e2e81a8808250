"""An instance as a planner's table that reads back as the same instance."""

from collections.abc import Iterator
from decimal import Decimal

from ijsp_cli.formats.numbers import unambiguous
from ijsp_cli.formats.tables.routes import step_numbers
from ijsp_cli.model.instance import Instance, Integers
from ijsp_cli.model.interval import EXACT, plain

Cell = str | Decimal | None


def table_rows(instance: Instance) -> Iterator[list[Cell]]:
    """The header, then a row for each machine of each operation."""
    ops, unit = instance.operation, f" ({instance.unit})" if instance.unit else ""
    jobs = instance.job[ops]

    def times(ticks: Integers) -> list[Cell]:
        return [unambiguous(instance.time(each)) for each in ticks.tolist()]

    columns: dict[str, list[Cell]] = {"job": [instance.job_names[job] for job in jobs]}
    if instance.has_choices or not _names_keep_the_order(instance):
        columns["sequence"] = [Decimal(int(step)) for step in ops - instance.first_op[jobs] + 1]
    if instance.operation_names:
        columns["operation"] = [instance.operation_names[op] for op in ops]
    columns["machine"] = [instance.machine_names[machine] for machine in instance.machine]
    columns |= {f"min{unit}": times(instance.lo), f"max{unit}": times(instance.hi)}
    if instance.mode is not None:
        columns[f"mode{unit}"] = times(instance.mode)
    if instance.release is not None:
        columns["release"] = times(instance.release[ops])
    if instance.is_due is not None and instance.weight is not None:
        lo, hi = instance.lane("hi").dues[jobs], instance.lane("lo").dues[jobs]
        of_jobs = (
            {"due": times(lo)} if (lo == hi).all() else {"due_min": times(lo), "due_max": times(hi)}
        )
        one = 10**instance.weight_decimals
        if (instance.weight != one).any():
            weights = instance.weight[jobs].tolist()
            of_jobs["weight"] = [unambiguous(plain(EXACT.divide(each, one))) for each in weights]
        for name, cells in of_jobs.items():
            pairs = zip(cells, instance.is_due[jobs], strict=True)
            columns[name] = [cell if is_due else None for cell, is_due in pairs]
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
