"""plan.json and orders.csv: what tomorrow's plan needs of today's.

The first holds the options, the marks of progress, and each step's place in the lists.
"""

import csv
import os
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel, Field

from ijsp_cli.experiment.results import replacement
from ijsp_cli.experiment.results.manifest import read_stored
from ijsp_cli.formats.escaping import from_cell
from ijsp_cli.formats.hints import StepKey
from ijsp_cli.formats.notes import log
from ijsp_cli.formats.shop.status import Mark, MarkKey
from ijsp_cli.formats.writing import writing_to
from ijsp_cli.model.errors import InputError
from ijsp_cli.planning.clock import Time

MEMORY, ORDERS = "plan.json", "orders.csv"


class Planned(BaseModel):
    key: StepKey
    name: str
    machine: str
    priority: int | None = None
    is_running: bool = False
    family: str | None = None  # where there are changeovers
    ready: datetime | None = None  # when the wait before it was to be over


class Promised(NamedTuple):
    """An order, as an earlier plan forecast it."""

    end: Time
    late_chance: float


class Memory(BaseModel):
    settings: dict[str, Any]  # the options, as they were written
    operations: list[Planned]  # in the order of the sequence
    source: str | None = None  # the shop's table, from the plan's folder
    marks: list[tuple[MarkKey, Mark]] = []
    families: dict[str, str] = {}  # that progress has left the machines set up for
    median_ends: dict[str, float | datetime] = {}  # unlike means, they never fall in closed hours
    orders: dict[str, Promised] = Field(default={}, exclude=True)

    @property
    def has_priorities(self) -> bool:
        return any(each.priority is not None for each in self.operations)


def folder_of(given: Path) -> Path:
    return given.parent if given.name == MEMORY else given


def recall(folder: Path) -> Memory:
    with writing_to(folder):
        replacement.finish(folder)
    if not os.path.isfile(folder / MEMORY):
        raise InputError(f"--from: {folder} holds no plan; give the folder that `ijsp plan` wrote")
    memory = read_stored(folder / MEMORY, Memory)
    try:
        with (folder / ORDERS).open(encoding="utf-8-sig", newline="") as file:
            memory.orders = {
                from_cell(row["job"]): Promised(_time(row["end"]), float(row["late_chance"]))
                for row in csv.DictReader(file)
            }
    except (OSError, KeyError, ValueError, TypeError, csv.Error):
        log.warning("%s: cannot be read, so the orders are not compared with it", folder / ORDERS)
    return memory


def _time(cell: str) -> Time:
    return datetime.fromisoformat(cell) if ":" in cell else float(cell)
