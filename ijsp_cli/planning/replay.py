"""A season: a shop that runs for weeks with its true durations, under a rule or with daily plans.

Each morning's plan sees the orders that are known by then, what is done and what is running. The
shop then follows its lists until the next morning. Times here count clock time from the first
morning, in the shop's unit.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ijsp_cli.formats.options.document import Section
from ijsp_cli.formats.options.reading import read_hints
from ijsp_cli.formats.sheets.frames import frame_name
from ijsp_cli.formats.shop.built.tables import options_of
from ijsp_cli.formats.shop.tables.files import read_built
from ijsp_cli.model.distributions import distribution_for, durations_at
from ijsp_cli.model.errors import InputError
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.parts import Floats
from ijsp_cli.model.shop import Order, Shop, Step
from ijsp_cli.planning.clock import Clock
from ijsp_cli.planning.making import make_plan
from ijsp_cli.planning.options import settled_options
from ijsp_cli.simulation.by_priority import ByPriority, policy_of
from ijsp_cli.simulation.dispatch import Dispatch, OneExecution
from ijsp_cli.simulation.rules import Features, RuleName

_SHARES = (np.arange(200) + 0.5) / 200  # of a range, to find the mean of what is left of it
Position = tuple[str, int]  # an order, and one of its steps from 0


class Season(NamedTuple):
    """The shop has every order, as `read_shop` gives it. No plan sees the other two."""

    shop: Shop
    known: Mapping[str, float]  # by order: when it becomes known
    actual: Mapping[str, Sequence[float]]  # by order: what each step really takes


class StepRun(NamedTuple):
    """A step that has begun. Unless it is done, its end is what the latest lists would give."""

    machine: str
    operator: str | None
    start: float
    end: float
    work_left: float  # at the next morning, with any changeover that is under way
    possible: Floats  # the durations that a planner holds possible


class Morning(NamedTuple):
    time: float
    begun: list[Position]  # the steps that then began before the next morning


def ends_under_rule(season: Season, rule: RuleName) -> dict[str, float]:
    """Each order's end, if the shop follows a dispatch rule and makes no plans."""
    instance = _instance_of(season.shop)
    ticks = 10**instance.decimals
    known = _on_the_axis(instance, [season.known[name] for name in instance.job_names])
    releases = np.maximum(instance.releases, known[instance.job])
    actual = np.concatenate([season.actual[name] for name in instance.job_names])
    policy = policy_of(Features(instance), rule)
    durations = ticks * actual[instance.operation][None].astype(float)
    results = ByPriority(instance).results(policy, durations, releases=releases[None])
    ends = _on_the_clock(instance, results.job_ends[0])
    return dict(zip(instance.job_names, ends.tolist(), strict=True))


class PlannedSeason:
    """Plays a season as `ijsp plan --continue` would be used, with its plans in one folder."""

    def __init__(self, season: Season, folder: Path, options: Mapping[str, Any]) -> None:
        """`options` are those of `ijsp plan`, by their keys."""
        shop = season.shop
        if not shop.start and (shop.downtime or shop.overtime):
            raise InputError(f"{shop.name}: a season with downtime or overtime needs dates")
        self._season = season
        self._options = {**options, "out": str(folder), "continue": True}
        self._whole = _instance_of(shop)
        self._runs: dict[Position, StepRun] = {}

    def play(self, mornings: Iterable[float]) -> Iterator[Morning]:
        """Yields after each day, while the folder still has that morning's plan."""
        steps = self._whole.operation_count
        times = iter(mornings)
        before, now = -math.inf, next(times)
        while len(self._runs) < steps or any(run.end > now for run in self._runs.values()):
            until = next(times)
            orders = [
                order for order in self._season.shop.orders if self._is_open(order, before, now)
            ]
            dispatch = self._planned(orders, now) if orders else None
            if dispatch:
                yield Morning(now, self._follow(dispatch, now, until))
            before, now = now, until

    @property
    def ends(self) -> dict[str, float]:
        """Each order's end, once the season is over."""
        whole = self._whole
        waits = whole.waits[whole.last_op] / 10**whole.decimals
        return {
            order.name: self._runs[order.name, len(order.steps) - 1].end + float(wait)
            for order, wait in zip(self._season.shop.orders, waits, strict=True)
        }

    def _is_open(self, order: Order, before: float, now: float) -> bool:
        """An order stays in the table, as done, until a plan has seen its end."""
        last = self._runs.get((order.name, len(order.steps) - 1))
        return self._season.known[order.name] <= now and (not last or last.end > before)

    def _planned(self, orders: list[Order], now: float) -> Dispatch | None:
        today = [self._as_exported(order, now) for order in orders]
        shop = replace(self._season.shop, orders=today, start=self._date_at(now))
        given = Section("the season", options_of(shop) | self._options)
        with settled_options(frame_name(shop), given) as options:
            plan = make_plan(options, in_threads=True).plan
        return plan.found.dispatch if plan else None

    def _as_exported(self, order: Order, now: float) -> Order:
        """Without dates, an export counts its times from that morning."""
        steps = [self._with_progress(order, position, now) for position in range(len(order.steps))]
        if self._season.shop.start:
            return replace(order, steps=steps)
        steps = [replace(step, release=_counted_from(now, step.release)) for step in steps]
        due: Any = order.due
        release = _counted_from(now, order.release)
        return replace(order, steps=steps, release=release, due=None if due is None else due - now)

    def _with_progress(self, order: Order, position: int, now: float) -> Step:
        step = order.steps[position]
        if not (run := self._runs.get((order.name, position))):
            return step
        mean = float(run.possible.mean())
        step = replace(step, machine=run.machine, duration=step.duration or round(mean, 3))
        if run.end <= now:
            return replace(step, status="done", ended=self._date_at(run.end))
        had = self._season.actual[order.name][position] - run.work_left
        longer = run.possible[run.possible >= had]
        left = (longer.mean() if len(longer) else had) - had
        operator = (run.operator,) if run.operator else ()
        return replace(step, status="running", left=round(float(left), 1), operator=operator)

    def _date_at(self, time: float) -> datetime | None:
        calendar = self._whole.calendar
        seconds = round(time * Clock(self._whole).per_unit)
        return calendar.start + timedelta(seconds=seconds) if calendar else None

    def _follow(self, dispatch: Dispatch, now: float, until: float) -> list[Position]:
        """Executes the plan with the true durations, and keeps what begins before `until`."""
        instance = dispatch.schedule.instance
        ticks = 10**instance.decimals
        positions = [
            (name, position)
            for name in instance.job_names
            for position in range(len(self._season.actual[name]))
            if (name, position) not in self._runs or self._runs[name, position].end > now
        ]
        true = [
            run.work_left
            if (run := self._runs.get(position))
            else self._season.actual[position[0]][position[1]]
            for position in positions
        ]
        execution = dispatch.executed(ticks * np.array(true, float)[instance.operation])
        (cut,) = _on_the_axis(instance, [until - now])
        starts = now + _on_the_clock(instance, execution.starts)
        ends = now + _on_the_clock(instance, execution.ends)
        has_begun = (execution.taken if dispatch.priorities else execution.starts) < cut
        begun = []
        for op in np.flatnonzero(has_begun | instance.running).tolist():
            option = int(execution.options[op])
            earlier = self._runs.get(positions[op])
            begun += [] if earlier else [positions[op]]
            self._runs[positions[op]] = StepRun(
                machine=instance.machine_names[instance.machine[option]],
                operator=instance.operator_name(option),
                start=earlier.start if earlier else float(starts[op]),
                end=float(ends[op]),
                work_left=_work_after(instance, execution, op, cut) / ticks,
                possible=earlier.possible if earlier else _possible_durations(instance, option),
            )
        return begun


def _instance_of(shop: Shop) -> Instance:
    return read_built(shop, read_hints(Section(shop.name, options_of(shop))))


def _counted_from(now: float, release: Any) -> float | None:
    return None if release is None else max(release - now, 0)


def _on_the_clock(instance: Instance, ticks: Floats) -> Floats:
    clock = Clock(instance)
    return clock.on_the_clock(ticks / 10**instance.decimals) / clock.per_unit


def _on_the_axis(instance: Instance, times: Sequence[float]) -> Floats:
    """From clock time to the instance's ticks, which may count only working hours."""
    lengths = np.array(times, float)
    if calendar := instance.calendar:
        seconds = (lengths * Clock(instance).per_unit).round().astype("timedelta64[s]")
        lengths = calendar.working_time(np.datetime64(calendar.start, "s") + seconds)
    return lengths * 10**instance.decimals


def _possible_durations(instance: Instance, option: int) -> Floats:
    distribution = distribution_for(instance, None)
    durations = durations_at(instance, np.array([option]), _SHARES[None], distribution)
    return durations[0] / 10**instance.decimals


def _work_after(instance: Instance, execution: OneExecution, op: int, time: float) -> float:
    """The open time that a step still needs: in its operators' turns, and then by itself."""
    option = int(execution.options[op])
    hours = instance.with_tools({}).get(option) or instance.open_hours()[instance.machine[option]]
    work = 0.0
    for _, operator, begin, end in execution.turns[execution.turns[:, 0] == op]:
        if end > time:
            staffed = hours.shared_with(instance.operator_hours()[int(operator)])
            work += staffed.worked(end) - staffed.worked(max(begin, time))
            time = end
    return work + max(hours.worked(execution.ends[op]) - hours.worked(time), 0)
