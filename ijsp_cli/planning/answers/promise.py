"""What date an order can be given, by executing the plan with that order ever further forward.

Everything else keeps its sequence or its priorities, and all trials meet the same scenarios. They
are measured against the shop without the order.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ijsp_cli.model.parts import Floats
from ijsp_cli.model.wording import chance
from ijsp_cli.planning.answers.answer import Answer
from ijsp_cli.planning.answers.trials import Figures, Trials
from ijsp_cli.planning.forecast import CONFIDENCE
from ijsp_cli.planning.request import written_options
from ijsp_cli.planning.search.forward import Mask, placed, put_first, raised, with_its_parts
from ijsp_cli.simulation.by_priority import ByPriority
from ijsp_cli.simulation.dispatch import Dispatch, Priorities

_TRIALS = 8


class _Offer(NamedTuple):
    date: float  # in the instance's unit
    harmed: list[int]  # the other orders
    figures: Figures
    held_until: float  # under priorities, a free machine would start the order before


def when_to_promise(job: int, trials: Trials, command: str) -> Answer:
    """Names the date to promise, and at most one other: a sooner one if the first misses the due
    date, or else one that delays no other order."""
    tables, offers = trials.tables, _Offers(job, trials)
    clock, order, best, first = tables.clock, tables.jobs[job], offers.best, offers.first
    name, due, due_time = order["job"], order["due"], tables.forecast.dues[job]
    is_in_time = best.date <= due_time

    def said(offer: _Offer) -> str:
        date = clock.when_open(offer.date, due_time) if tables.forecast.is_uncertain else offer.date
        return clock.said(clock.times([float(date)])[0])

    sure = f", with {CONFIDENCE:.0%} confidence" if tables.forecast.is_uncertain else ""
    lines = [f"Promise {said(best)}{sure}."]
    if due is not None:
        lines[0] += (
            f" That {'meets' if is_in_time else 'misses'} its due date, {clock.brief_due(due)}."
        )
    if not is_in_time and 0 < (risk := order["late_chance"]) < 1:
        lines.append(f"In this plan, the chance that it ends after its due date is {chance(risk)}.")
    if best.harmed:
        lines.append(f"These orders pay for it: {offers.payers(best)}.")
    else:
        lines.append("No other order becomes late for it, and no late one later.")
    if best.held_until:
        (until,) = clock.times([best.held_until], begins=True)
        lines.append(f"For that, its work must not begin before {clock.said(until)}.")
    elif due is None or offers.planned.date > max(best.date, due_time):
        lines.append("To hold the shop to that date, make it the order's due date.")
    if not is_in_time and offers.is_sooner(first, best):
        payers = offers.payers(first) or "no other order"
        lines.append(f"If it goes first, it is done by {said(first)}, at the cost of {payers}:")
        lines.append(f"{command} {written_options([('first', name), ('promise', name)])}")
    elif not is_in_time and due is not None:
        lines.append("Putting it first gains little. To see what would help:")
        lines.append(f"{command} {written_options([('why', name)])}")
    elif best.harmed and (harmless := next((o for o in offers.by_date if not o.harmed), None)):
        lines.append(f"Nobody would pay if it were promised for {said(harmless)}.")
    return Answer(f"When can {name} be promised?", lines)


class _Offers:
    """The dates that an order could be given, each with the orders that would pay for it."""

    def __init__(self, job: int, trials: Trials) -> None:
        plan, forecast = trials.plan, trials.tables.forecast
        self._job, self._trials = job, trials
        self._own = with_its_parts(plan.schedule.instance, job)
        without, *moved = (_with_priorities if plan.priorities else _in_sequence)(plan, self._own)
        self._without = trials.figures(without)
        # The whole forecast knows the plan's own date better, and the tables show that one.
        date = np.quantile(forecast.job_ends[job], CONFIDENCE) / 10**forecast.instance.decimals
        self.planned, self.first = (
            self._of(plan)._replace(date=date),
            self._of(put_first(plan, [job])),
        )
        offers = [self.planned, self.first, *map(self._of, moved)]
        if plan.priorities and all(each.harmed for each in offers):
            offers += self._held_back()
        self.by_date = sorted(
            offers, key=lambda each: (each.date, len(each.harmed), each.held_until)
        )

    @property
    def best(self) -> _Offer:
        """The earliest offer that delays only orders which the plan itself delays. An order
        without a due date may delay none."""
        planned, due = self.planned, self._trials.tables.jobs[self._job]["due"]
        may_pay = set(() if due is None else planned.harmed)
        best = next((each for each in self.by_date if set(each.harmed) <= may_pay), planned)
        is_as_good = set(planned.harmed) <= may_pay and not self.is_sooner(best, planned)
        return planned if is_as_good else best

    def is_sooner(self, one: _Offer, other: _Offer) -> bool:
        tables = self._trials.tables
        dates = tables.clock.on_the_clock(np.array([one.date, other.date]))
        return bool(dates[1] - dates[0] > min(tables.least_time, 0.01 * dates[1]))

    def payers(self, offer: _Offer) -> str:
        return self._trials.payers(self._without, offer.figures, offer.harmed)

    def _of(self, dispatch: Dispatch, held_until: float = 0) -> _Offer:
        figures, first_op = self._trials.figures(dispatch), dispatch.schedule.instance.first_op
        harmed = self._trials.harmed(self._without, figures)
        others = [job for job in harmed if not self._own[first_op[job]]]
        return _Offer(
            float(np.quantile(figures.times[self._job], CONFIDENCE)), others, figures, held_until
        )

    def _held_back(self) -> Iterator[_Offer]:
        """Offers in which the order does not begin until more and more of the others have ended."""
        plan, instance = self._trials.plan, self._trials.plan.schedule.instance
        ends = np.delete(self._without.times, instance.job[self._own], axis=0).max(axis=1)
        for until in np.unique(np.quantile(ends, np.linspace(0, 1, _TRIALS))):
            ticks = int(np.ceil(until * 10**instance.decimals))
            yield self._of(_held_back(plan, self._own, ticks), until)


def _with_priorities(plan: Dispatch, own: Mask) -> Iterator[Dispatch]:
    """Yields the shop without the order, and then with it ever higher."""
    size = 2 * len(own)
    yield _held_back(plan, own, plan.schedule.instance.horizon)
    yield from (
        raised(plan, own, rise) for rise in (-size, *np.geomspace(size / 200, size, _TRIALS))
    )


def _held_back(plan: Dispatch, own: Mask, until: int) -> Dispatch:
    instance, lowest = plan.schedule.instance, raised(plan, own, -2 * len(own))
    assert lowest.priorities
    shop, policy = lowest.priorities
    releases = np.maximum(instance.releases, until * (own & ~instance.running))
    held = ByPriority(replace(instance, release=releases), shop.may_use)
    return lowest._replace(priorities=Priorities(held, policy))


def _in_sequence(plan: Dispatch, own: Mask) -> Iterator[Dispatch]:
    """Yields the plan with the order last, which is as good as without it, and then with it ever
    further forward."""
    starts = plan.typical().starts
    alone = placed(plan, own, -1, starts).typical().starts
    times: list[Floats | float] = [np.inf, np.inf]
    for share in np.linspace(0, 1, _TRIALS, endpoint=False):
        times += [alone + share * (starts - alone), alone + share**2 * starts.max()]
    return (placed(plan, own, each, starts) for each in times)
