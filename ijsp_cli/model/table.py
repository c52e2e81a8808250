"""An instance as the columns of a planner's tables.

The table of operations has a row for each machine of each operation. A real shop may need further
tables, in which a time is a number from the start.
"""

from collections.abc import Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np

from ijsp_cli.model.collecting import rows_by
from ijsp_cli.model.errors import InputError, quoted, suggestion
from ijsp_cli.model.hours import OpenHours
from ijsp_cli.model.parts import Integers
from ijsp_cli.model.shop_data import ShopData

if TYPE_CHECKING:
    import pandas as pd

Cell = str | Decimal | None
_FRAMES = ("operations", "machines", "operators", "tools", "changeovers", "downtime")
_NUMBERS = {"min", "max", "mode", "release", "wait", "due", "due_min", "due_max", "weight"}
NO_FAMILY = "(none)"  # stands for the steps without a family in a table of changeovers


def step_columns(instance: ShopData, is_numbered: bool) -> dict[str, Sequence[Any]]:
    """Operators who are alike at a step share its row."""
    columns = _names(instance, is_numbered) | _numbers(instance) | _texts(instance)
    if not instance.holds:
        return columns
    alike, limits = rows_by(instance.first_alike.tolist()), instance.attended_limits()

    def attended(option: int) -> str:
        if option not in instance.holds:
            return "none"
        return "all" if limits[option] == np.inf else f"{instance.time(limits[option]):f}"

    rows = {name: [cells[option] for option in alike] for name, cells in columns.items()}
    operators = [";".join(instance.operator_name(o) or "" for o in own) for own in alike.values()]
    return {**rows, "operator": operators, "attended": [*map(attended, alike)]}


def _names(instance: ShopData, is_numbered: bool) -> dict[str, Sequence[Any]]:
    ops = instance.operation
    jobs = instance.job[ops]
    columns: dict[str, Sequence[Any]] = {"job": [instance.job_names[job] for job in jobs]}
    if is_numbered:
        columns["sequence"] = (ops - instance.first_op[jobs] + 1).tolist()
    if instance.operation_names:
        columns["operation"] = [instance.operation_names[op] for op in ops]
    return columns | {"machine": [instance.machine_names[each] for each in instance.machine]}


def _numbers(instance: ShopData) -> dict[str, Sequence[Decimal | None]]:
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
    if instance.wait is not None:
        columns["wait"] = times(instance.wait[ops])
    if instance.has_dues:
        lo, hi = instance.lane("hi").dues[jobs], instance.lane("lo").dues[jobs]
        of_jobs = {"due_min": times(lo), "due_max": times(hi)}
        if (lo == hi).all():
            of_jobs = {"due": times(lo)}
        if set(weights := [*map(instance.weight_of, range(len(instance.job_names)))]) != {1}:
            of_jobs["weight"] = [weights[job] for job in jobs]
        for name, cells in of_jobs.items():
            pairs = zip(cells, instance.has_due[jobs], strict=True)
            columns[name] = [cell if is_due else None for cell, is_due in pairs]
    return columns


def _texts(instance: ShopData) -> dict[str, Sequence[Cell]]:
    ops, columns = instance.operation.tolist(), dict[str, Sequence[Cell]]()
    if instance.changeovers:
        columns["family"] = [*map(instance.family_name, ops)]
    if awaited := instance.awaited_jobs:
        names = instance.job_names
        columns["after"] = [";".join(names[job] for job in awaited.get(op, ())) for op in ops]
    if instance.tools:
        columns["tools"] = [instance.tools_text(option) or "-" for option in range(len(ops))]
    if instance.distribution:
        columns["distribution"] = [instance.distribution] * len(ops)
    return columns


def plant_columns(instance: ShopData) -> dict[str, dict[str, Sequence[Cell]]]:
    """The tables of machines, operators and changeovers, where the shop needs them."""
    names = instance.machine_names
    changeovers = instance.changeovers
    shifts = instance.calendars.shifts_of_everyone if instance.calendars else []
    machines: dict[str, Sequence[Cell]] = {"machine": names}
    if instance.is_unlimited is not None:
        machines["count"] = ["unlimited" if flag else "1" for flag in instance.is_unlimited]
    if shifts:
        machines["shifts"] = shifts[: len(names)]
    if changeovers and changeovers.first_family.any():
        machines["family"] = [changeovers.family_names[first] for first in changeovers.first_family]
    tables = {"machines": machines} if len(machines) > 1 else {}
    if shifts[len(names) :]:
        skills = (
            np.unique(instance.machine[instance.operator == operator])
            for operator in range(len(instance.operator_names))
        )
        tables["operators"] = {
            "operator": instance.operator_names,
            "machines": [";".join(names[machine] for machine in own) for own in skills],
            "shifts": shifts[len(names) :],
        }
    if instance.tools:
        counts = [*map(Decimal, instance.tools.counts.tolist())]
        tables["tools"] = {"tool": instance.tool_names, "count": counts}
    if changeovers:
        families = [name or NO_FAMILY for name in changeovers.family_names]
        rows = [
            (name, families[before], families[after], instance.time(int(time)))
            for machine, name in enumerate(names)
            for (before, after), time in np.ndenumerate(changeovers.matrix_of(machine))
            if time
        ]
        headings = ("machine", "from", "to", "duration")
        tables["changeovers"] = dict(zip(headings, zip(*rows, strict=True), strict=True))
    return tables


def as_numbers(cells: Sequence[Decimal | int | None]) -> Any:
    """Whole numbers where all are, and else floats."""
    if all(cell is not None and cell == int(cell) for cell in cells):
        return np.array(cells, np.int64)
    return np.array([np.nan if cell is None else float(cell) for cell in cells])


def named_hours(instance: ShopData) -> dict[str, OpenHours]:
    names = *instance.machine_names, *instance.operator_names, *instance.tool_names
    hours = instance.open_hours() + instance.operator_hours() + instance.tool_hours()
    return dict(zip(names, hours, strict=True))


def _long_enough(instance: ShopData) -> int:
    """A time by which any machine could have done all the work, one step after another."""
    work = int(instance.most(instance.hi).sum())
    begin = int(instance.releases.max() + instance.waits.sum())
    return max(
        hours.finish(max(begin, hours.repeat), work) for hours in named_hours(instance).values()
    )


def frame_of(instance: ShopData, kind: str) -> "pd.DataFrame":
    import pandas as pd

    if kind == "downtime":
        hours = named_hours(instance).items()
        ticks = 10**instance.decimals
        until = _long_enough(instance)
        spans = [
            (name, a / ticks, b / ticks) for name, own in hours for a, b in own.closed_spans(until)
        ]
        return pd.DataFrame(spans, columns=["machine", "from", "to"])
    names = {"machines": instance.machine_names, "operators": instance.operator_names}
    if kind in names:
        return pd.DataFrame(plant_columns(instance).get(kind, {kind[:-1]: names[kind]}))
    if kind == "tools":
        counts = instance.tools.counts if instance.tools else np.zeros(0, np.int64)
        return pd.DataFrame({"tool": instance.tool_names, "count": counts})
    if kind == "changeovers":
        table = pd.DataFrame(
            plant_columns(instance).get(kind), columns=["machine", "from", "to", "duration"]
        )
        return table.assign(duration=as_numbers(table["duration"].tolist()))
    if kind != "operations":
        raise InputError(f"to_frame(): no table {quoted(kind)}; {suggestion(kind, _FRAMES)}")
    columns = step_columns(instance, is_numbered=True)
    frame = pd.DataFrame(columns | {k: as_numbers(columns[k]) for k in columns.keys() & _NUMBERS})
    if "operation" not in frame:  # numbered from 0, as in a result folder
        frame.insert(1, "operation", frame.pop("sequence") - 1)
    frame.attrs = {"name": instance.name} | ({"unit": instance.unit} if instance.unit else {})
    if instance.has_dues or instance.release is not None:
        frame.attrs["dates"] = False  # or a due date of 46391 might be read back as a day in 2027
    return frame
