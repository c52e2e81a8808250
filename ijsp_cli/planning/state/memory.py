"""plan.json and orders.csv: what tomorrow's plan needs of today's.

The first holds the options, the state of the shop, each step's place in the lists, the orders that
have arrived, and how earlier forecasts came true.
"""

import csv
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel, Field

from ijsp_cli.experiment.results import replacement
from ijsp_cli.experiment.results.manifest import read_stored
from ijsp_cli.formats.escaping import from_cell
from ijsp_cli.formats.notes import log
from ijsp_cli.formats.options.document import Section
from ijsp_cli.formats.options.reading import read_hints
from ijsp_cli.formats.shop.values.progress import Mark
from ijsp_cli.formats.shop.values.status import step_key
from ijsp_cli.formats.writing import writing_to
from ijsp_cli.model.errors import InputError
from ijsp_cli.model.exact.report import DONE, FINISHED, NO_REPORT, STATUSES, Report
from ijsp_cli.model.exact.shop import Shop
from ijsp_cli.model.exact.timeline import Amount, When
from ijsp_cli.planning.clock import Time
from ijsp_cli.planning.future.arrivals import Arrivals
from ijsp_cli.planning.future.pool import Pool
from ijsp_cli.planning.future.track_record import TrackRecord
from ijsp_cli.planning.pins.records import KeptPin, SaidPin
from ijsp_cli.planning.state.fixed_times import Numbers
from ijsp_cli.planning.state.records import Expected, Fact, State, StepKey, StepRecord
from ijsp_cli.planning.state.reports import state_at

MEMORY, ORDERS, STEPS = "plan.json", "orders.csv", "plan.csv"


Way = tuple[str, str | None]  # a machine and an operator


class StepPriority(NamedTuple):
    plain: int
    with_changeover: int
    barred: tuple[Way, ...] = ()  # the options that it may not use


class Planned(BaseModel):
    key: StepKey
    name: str
    machine: str
    operator: str | None = None
    priority: int | None = None
    priority_with_changeover: int | None = None
    barred: tuple[Way, ...] = ()
    start_median: float | datetime | None = None
    family: str | None = None  # where there are changeovers
    start: datetime | None = None
    end: datetime | None = None
    ready: datetime | None = None  # only in plans of 3.0.0: when the wait before it was to be over


class Promised(NamedTuple):
    """An order, as an earlier plan forecast it."""

    end: Time
    late_chance: float


class Memory(BaseModel):
    settings: dict[str, Any]  # the options, as they were written
    operations: list[Planned]  # in the order of the sequence
    source: str | None = None  # the shop's table, from the plan's folder
    state: State | None = None
    numbers: Numbers | None = None
    arrivals: Arrivals | None = None
    record: TrackRecord = TrackRecord()
    median_ends: dict[str, float | datetime] = {}  # unlike means, they never fall in closed hours
    answers: dict[str, list[str]] = {}  # those about the dates, for `ijsp verify`
    has_outlook: bool = False  # its forecast counts orders that are still to come
    # With the next five, another plan on the same morning has the same forecast.
    scenarios: int = 0
    stretch: float | None = None
    pool: Pool | None = None
    pool_rate: str = ""  # --arrivals, as it was when the pool was drawn
    stand_in: list[tuple[StepKey, StepPriority]] = []  # for the plans to come
    dues: dict[str, tuple[When, ...]] | None = None
    # By order: its chance of being late, and its mean lateness and end in clock time.
    figures: dict[str, tuple[float, float, float]] = {}
    first: list[str] = []  # the orders of --first
    is_a_what_if: bool = False
    pins: list[KeptPin] = []
    pins_said: list[SaidPin] = []
    frozen: list[StepKey] = []  # in their sequence
    freeze_end: float | datetime | None = None
    cost_of_pins: str = ""
    orders: dict[str, Promised] = Field(default={}, exclude=True)
    # Plans of 3.0.0 have these two in place of a state.
    marks: list[tuple[tuple[str, str], tuple[str, Amount | None, str]]] = []
    families: dict[str, str] = {}

    @property
    def has_priorities(self) -> bool:
        return any(each.priority is not None for each in self.operations)

    @property
    def expects_orders(self) -> bool:
        return self.has_outlook or any(each.expected_orders for each in self.record.open.values())

    @property
    def expected(self) -> dict[StepKey, Expected]:
        return {
            each.key: Expected(
                place, each.machine, each.family, each.start, each.end, each.operator
            )
            for place, each in enumerate(self.operations)
        }


def folder_of(given: Path) -> Path:
    return given.parent if given.name == MEMORY else given


def holds_a_plan(folder: Path) -> bool:
    """Even a damaged one, which must not be taken for the first day."""
    names = (MEMORY, ORDERS, STEPS, "plan.html", "plan.xlsx")
    return replacement.is_under_way(folder) or any(os.path.lexists(folder / n) for n in names)


def recall(folder: Path, option: str) -> Memory:
    with writing_to(folder):
        replacement.finish(folder)
    if not os.path.isfile(folder / MEMORY):
        raise InputError(
            f"{option}: {folder} holds no plan, for it lacks {MEMORY}; give the folder that "
            "`ijsp plan` wrote"
        )
    memory = read_stored(folder / MEMORY, Memory)
    try:
        memory.orders = {
            from_cell(row["job"]): Promised(_time(row["end"]), float(row["late_chance"]))
            for row in _rows(folder / ORDERS)
        }
    except (OSError, KeyError, ValueError, TypeError, csv.Error):
        log.warning("%s: cannot be read, so the orders are not compared with it", folder / ORDERS)
    if memory.state is None:
        with suppress(OSError, KeyError, ValueError, TypeError, csv.Error):
            _add_planned_times(memory, folder)
    return memory


def earlier_state(memory: Memory, shop: Shop, start: datetime | None) -> State:
    """Earlier releases kept only marks. They are applied to today's steps, as of that plan."""
    if memory.state:
        return memory.state
    orders: dict[str, list[StepRecord]] = {}
    for each in memory.operations:
        records = orders.setdefault(each.key[0], [])
        if each.ready and not records:  # a step that is done stands in for the wait before it
            fact = Fact(DONE, ended=each.ready)
            records.append(StepRecord((each.key[0], "", 0), "", wait=1, fact=fact, is_missing=True))
        records.append(StepRecord(each.key, each.name))
    planned = {(each.key[0], step_key(each.name)) for each in memory.operations}
    marks = [
        Mark(job, step, Report(status, left, machine), MEMORY)
        for (job, step), (status, left, machine) in memory.marks
        if status in STATUSES and not (status in FINISHED and (job, step) in planned)
    ]
    unmarked = shop.with_steps(lambda step: step._replace(report=NO_REPORT))
    state, _ = state_at(start, unmarked, marks, State(start, orders, memory.families), {})
    return replace(
        state, orders={job: [*map(_as_released, own)] for job, own in state.orders.items()}
    )


def _as_released(record: StepRecord) -> StepRecord:
    """It is not known what the table said then, nor when a marked step ended."""
    fact = record.fact if record.is_missing else replace(record.fact, ended=None)
    return replace(record, table=None, typed=None, fact=fact)


def _add_planned_times(memory: Memory, folder: Path) -> None:
    rows = {(from_cell(r["job"]), from_cell(r["operation"])): r for r in _rows(folder / STEPS)}
    for each in memory.operations:
        row = rows[each.key[0], each.name]
        each.start, each.end = (datetime.fromisoformat(row[name]) for name in ("start", "end"))


def _rows(path: Path) -> Iterator[dict[str, str]]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        yield from csv.DictReader(file)


def _time(cell: str) -> Time:
    return datetime.fromisoformat(cell) if ":" in cell else float(cell)


def start_of(earlier: Memory) -> datetime | None:
    return earlier.state.now if earlier.state else read_hints(Section("", earlier.settings)).start
