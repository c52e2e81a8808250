"""Each order's first forecast beside its real end, and the correction that follows.

A forecast cannot know what later plans will do, such as putting an order back for a more urgent
one. So each order's latest simulated ends get a margin for that, and are then stretched by as much
as the latest orders needed. The constants were chosen on ten generated seasons.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ijsp_cli.model.collecting import places_of
from ijsp_cli.model.exact.report import CANCELLED, DONE
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.parts import Floats
from ijsp_cli.planning.clock import Clock
from ijsp_cli.planning.future.axis import Axis
from ijsp_cli.planning.state.records import State

CONFIDENCE = 0.95
ENOUGH = 20  # orders, before the record is told or used
_MOST_KEPT = 300  # of the orders that have ended
_TRUST = 20  # the uncorrected forecast counts as much as so many orders
_LEAST_STRETCH, _MOST_STRETCH = 0.6, 3.0
_RECENT = 60  # the dates from which the stretch is learnt
_PUT_BACK = 0.1  # at the 95% date: the margin, as a share of the time after the next plan
_TAIL_POWER = 4  # how quickly both corrections fade toward the median
_GRID = 10_000  # points at which clock time is converted to working days


class Promise(NamedTuple):
    """An order's first forecast, and its end. Times count from the shop's first plan."""

    median: float
    date: float  # the 95% date that was given
    stretch: float  # with which that date was made
    expected_orders: bool  # whether its plan counted on any
    end: float  # the real one, or while the order is open the latest plan's median
    order: str = ""  # once it has ended, in case it is opened again


class Correction(NamedTuple):
    stretch: float = 1
    axis: Axis | None = None
    next_plan: float | None = None  # on that axis, where orders are expected

    @property
    def is_idle(self) -> bool:
        return self.stretch == 1 and self.next_plan is None

    def applied(self, instance: Instance, job_ends: Floats) -> Floats:
        """Each job's 95% date lies so many times as far from its median, after it has been put
        back. Ends near the median hardly move, so neither does the chance of being late."""
        if self.is_idle:
            return job_ends
        ticks = times = np.linspace(0, 2 * _MOST_STRETCH * job_ends.max() + 1, _GRID)
        if self.axis:  # a weekend must not be stretched
            times = self.axis.of(Clock(instance).times(ticks / 10**instance.decimals))
            times += np.linspace(0, 1e-3 * times[-1], _GRID)  # so that it can be inverted
        ends = np.interp(job_ends, ticks, times)
        median = np.median(ends, axis=1, keepdims=True)
        ranks = (places_of(ends) + 0.5) / ends.shape[1]
        tail = ((ranks - 0.5).clip(0) / (CONFIDENCE - 0.5)) ** _TAIL_POWER
        if self.next_plan is not None:
            ends = ends + _PUT_BACK * tail * (ends - self.next_plan).clip(0)
        ends += (self.stretch - 1) * (ends - median).clip(0) * (tail if self.stretch > 1 else 1)
        return np.where(ranks > 0.5, np.interp(ends, times, ticks), job_ends)


@dataclass(frozen=True)
class TrackRecord:
    open: dict[str, Promise] = field(default_factory=dict)
    ended: tuple[Promise, ...] = ()

    def at(self, state: State, axis: Axis, now: float, last_plan: float) -> "TrackRecord":
        """An order that has left the table counts as ended only if it was about to end. Where no
        time was reported, the end is the one that was expected, but between the two plans."""
        reopened = {each.order: each for each in self.ended if _is_reopened(each.order, state)}
        still_open, ended = {}, [each for each in self.ended if each.order not in reopened]
        for name, promise in (self.open | reopened).items():
            facts = [each.fact for each in state.route(name)] if name in state.orders else []
            statuses = {fact.status for fact in facts}
            if statuses - {DONE, CANCELLED}:
                still_open[name] = promise
                continue
            was_about_to_end = promise.end <= 1.5 * now - 0.5 * last_plan
            has_ended = facts[-1].status == DONE if facts else was_about_to_end
            if has_ended:
                end = min(max(promise.end, last_plan), now)
                if facts and facts[-1].ended and facts[-1].ended != state.now:
                    end = now + float(axis.of([facts[-1].ended])[0])
                ended.append(promise._replace(end=end, order=name))
        return TrackRecord(still_open, tuple(ended[-_MOST_KEPT:]))

    def with_forecasts(self, today: dict[str, Promise]) -> "TrackRecord":
        """An order that is on hold has no forecast, and so leaves the record."""
        kept = {name: self.open.get(name, new)._replace(end=new.end) for name, new in today.items()}
        return TrackRecord(kept, self.ended)

    def held(self, now: float) -> list[bool]:
        """For each order that has ended or is overdue: whether its date held."""
        overdue = [False for each in self.open.values() if each.date < now]
        return [each.end <= each.date for each in self.ended] + overdue

    def stretch(self, now: float, expects_orders: bool) -> float:
        """Only dates that have passed count, or orders that ended early would weigh too much."""
        promises = [*self.ended, *(p._replace(end=max(p.end, now)) for p in self.open.values())]
        needed = [
            each.stretch * (each.end - each.median) / (each.date - each.median)
            for each in sorted(promises, key=lambda each: each.date)
            if each.median < each.date <= now and each.expected_orders == expects_orders
        ][-_RECENT:]
        if len(needed) < ENOUGH:
            return 1.0
        learnt = np.clip(np.quantile(needed, CONFIDENCE), _LEAST_STRETCH, _MOST_STRETCH)
        return float(1 + (learnt - 1) * len(needed) / (len(needed) + _TRUST))


def _is_reopened(order: str, state: State) -> bool:
    """A step was taken back, or one such as rework was added behind those that are done."""
    facts = [each.fact for each in state.route(order)] if order in state.orders else []
    statuses = {fact.status for fact in facts}
    has_a_past = DONE in statuses or any(fact.is_reopened for fact in facts)
    return has_a_past and bool(statuses - {DONE, CANCELLED})
