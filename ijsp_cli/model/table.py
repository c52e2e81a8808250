"""An instance as the columns of a planner's table: a row for each machine of each operation."""

from collections.abc import Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np

from ijsp_cli.model.interval import EXACT, plain
from ijsp_cli.model.shop_data import Integers, ShopData

if TYPE_CHECKING:
    import pandas as pd

Cell = str | Decimal | None


def name_columns(instance: ShopData, is_numbered: bool) -> dict[str, list[Any]]:
    ops = instance.operation
    jobs = instance.job[ops]
    columns: dict[str, list[Any]] = {"job": [instance.job_names[job] for job in jobs]}
    if is_numbered:
        columns["sequence"] = (ops - instance.first_op[jobs] + 1).tolist()
    if instance.operation_names:
        columns["operation"] = [instance.operation_names[op] for op in ops]
    return columns | {"machine": [instance.machine_names[each] for each in instance.machine]}


def number_columns(instance: ShopData) -> dict[str, Sequence[Decimal | None]]:
    ops = instance.operation
    jobs = instance.job[ops]

    def times(ticks: Integers) -> list[Decimal]:
        distinct = {each: instance.time(each) for each in np.unique(ticks).tolist()}
        return [distinct[each] for each in ticks.tolist()]

    columns: dict[str, Sequence[Decimal | None]]
    columns = {"min": times(instance.lo), "max": times(instance.hi)}
    if instance.mode is not None:
        columns["mode"] = times(instance.mode)
    if instance.release is not None:
        columns["release"] = times(instance.release[ops])
    if instance.is_due is not None and instance.weight is not None:
        lo, hi = instance.lane("hi").dues[jobs], instance.lane("lo").dues[jobs]
        of_jobs = (
            {"due": times(lo)} if (lo == hi).all() else {"due_min": times(lo), "due_max": times(hi)}
        )
        one = 10**instance.weight_decimals
        if (instance.weight != one).any():
            of_jobs["weight"] = [
                plain(EXACT.divide(w, one)) for w in instance.weight[jobs].tolist()
            ]
        for name, cells in of_jobs.items():
            pairs = zip(cells, instance.is_due[jobs], strict=True)
            columns[name] = [cell if is_due else None for cell, is_due in pairs]
    return columns


def as_numbers(cells: Sequence[Decimal | int | None]) -> Any:
    """Whole numbers where all are, and else floats."""
    if all(cell is not None and cell == int(cell) for cell in cells):
        return np.array(cells, np.int64)
    return np.array([np.nan if cell is None else float(cell) for cell in cells])


def frame_of(instance: ShopData) -> "pd.DataFrame":
    import pandas as pd

    frame = pd.DataFrame(name_columns(instance, is_numbered=True))
    if "operation" not in frame:  # numbered from 0, as in a result folder
        frame.insert(1, "operation", frame.pop("sequence") - 1)
    frame = frame.assign(**{k: as_numbers(cells) for k, cells in number_columns(instance).items()})
    frame.attrs = {"name": instance.name} | ({"unit": instance.unit} if instance.unit else {})
    if instance.has_dues or instance.release is not None:
        frame.attrs["dates"] = False  # or a due date of 46391 might be read back as a day in 2027
    return frame
