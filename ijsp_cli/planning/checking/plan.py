"""A whole plan, before it is written and for `ijsp verify`."""

import csv
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from ijsp_cli.formats.escaping import from_cell
from ijsp_cli.model.instance import Instance
from ijsp_cli.planning.checking.orders import answer_faults, order_faults
from ijsp_cli.planning.checking.steps import StepChecker
from ijsp_cli.planning.checking.written import Row, WrittenAxis
from ijsp_cli.planning.state.memory import MEMORY, ORDERS, STEPS

_NAMES = ("job", "operation", "machine", "operator")
_ENDS = ("end", "end_median", "end_p95")


def plan_faults(
    folder: Path, instance: Instance, answers: Mapping[str, Sequence[str]], expects_orders: bool
) -> Iterator[str]:
    """Each fault names its file. New orders may take any step's turn."""
    try:
        steps, orders = _rows(folder / STEPS), _rows(folder / ORDERS)
        axis = _axis(instance, [*steps, *orders])
        checker = StepChecker(instance, steps, axis)
        has_priorities = any(row.get("priority") for row in steps)
        keeps_its_turn = not (expects_orders or (has_priorities and instance.has_ranges))
        if faults := [*checker.faults(keeps_its_turn)]:
            yield from (f"{STEPS}: {fault}" for fault in faults)
            return
        yield from (
            f"{ORDERS}: {each}" for each in order_faults(instance, orders, checker.steps, axis)
        )
        yield from (f"{MEMORY}: {each}" for each in answer_faults(answers, orders, steps, axis))
    except OSError as error:
        yield f"{Path(error.filename).name}: cannot be read: {error.strerror}"
    except (KeyError, ValueError, TypeError, OverflowError, csv.Error) as error:
        yield f"{STEPS} or {ORDERS}: a column or a cell is missing or damaged: {error}"


def execution_faults(instance: Instance, steps: list[Row]) -> Iterator[str]:
    """For the rows of one execution, in which everything must hold."""
    return StepChecker(instance, steps, _axis(instance, steps)).faults(keeps_its_turn=True)


def _axis(instance: Instance, rows: list[Row]) -> WrittenAxis:
    return WrittenAxis(instance, {row[column] for row in rows for column in _ENDS if column in row})


def _rows(path: Path) -> list[Row]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    return [row | {name: from_cell(row[name]) for name in _NAMES if name in row} for row in rows]
