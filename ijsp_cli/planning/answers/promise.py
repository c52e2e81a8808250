"""What date an order can be given, by executing the plan with that order ever further forward.

Everything else keeps its sequence or its priorities, and all trials meet the same scenarios. They
are measured against the shop without the order.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ijsp_cli.model.shop_data import Floats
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
    """The date is the earliest that harms no more orders than the plan itself does. At most one
    other date is named: a sooner one where it is needed, or else one that harms nobody."""
    forecast, clock, plan = trials.tables.forecast, trials.tables.clock, trials.plan
    instance, name = plan.schedule.instance, forecast.instance.job_names[job]
    own = with_its_parts(instance, job)
    moved = (_with_priorities if plan.priorities else _in_the_sequence)(plan, own)
    without = trials.figures(next(moved))

    def offer(figures: Figures, held_until: float = 0) -> _Offer:
        harmed = [n for n in trials.harmed(without, figures) if not own[instance.first_op[n]]]
        return _Offer(
            float(np.quantile(figures.times[job], CONFIDENCE)), harmed, figures, held_until
        )

    def is_sooner(one: _Offer, other: _Offer) -> bool:
        dates = clock.on_the_clock(np.array([one.date, other.date]))
        return bool(dates[1] - dates[0] > min(trials.tables.least_time, 0.01 * dates[1]))

    def said(each: _Offer) -> str:
        return clock.said(clock.times([each.date])[0])

    planned, first = offer(trials.as_planned), offer(trials.figures(put_first(plan, [job])))
    # The whole forecast knows the plan's own date better, and the tables show that one.
    planned = planned._replace(
        date=np.quantile(forecast.job_ends[job], CONFIDENCE) / 10**forecast.instance.decimals
    )
    offers = [planned, first, *(offer(trials.figures(each)) for each in moved)]
    if plan.priorities and all(each.harmed for each in offers):
        ends = np.delete(without.times, instance.job[own], axis=0).max(axis=1)
        for until in np.unique(np.quantile(ends, np.linspace(0, 1, _TRIALS))):
            held = _held_back(plan, own, int(np.ceil(until * 10**instance.decimals)))
            offers.append(offer(trials.figures(held), until))
    offers.sort(key=lambda each: (each.date, len(each.harmed), each.held_until))
    # Only a due date is a reason for others to pay.
    due = trials.tables.jobs[job]["due"]
    may_pay = set(() if due is None else planned.harmed)
    best = next((each for each in offers if set(each.harmed) <= may_pay), planned)
    if set(planned.harmed) <= may_pay and not is_sooner(best, planned):
        best = planned
    sure = f", with {CONFIDENCE:.0%} confidence" if forecast.is_uncertain else ""
    lines = [f"Promise {said(best)}{sure}."]
    due_time = forecast.dues[job]
    is_in_time = best.date <= due_time
    if due is not None:
        lines[0] += f" That {'meets' if is_in_time else 'misses'} its due date, {clock.brief(due)}."
    if not is_in_time and 0 < (risk := trials.tables.jobs[job]["late_chance"]) < 1:
        lines.append(f"In this plan, the chance that it ends after its due date is {chance(risk)}.")
    if best.harmed:
        lines.append(
            f"These orders pay for it: {trials.payers(without, best.figures, best.harmed)}."
        )
    else:
        lines.append("No other order becomes late for it, and no late one later.")
    if best.held_until:
        (until,) = clock.times([best.held_until], begins=True)
        lines.append(f"For that, its work must not begin before {clock.said(until)}.")
    elif due is None or planned.date > max(best.date, due_time):
        lines.append("To hold the shop to that date, make it the order's due date.")
    if not is_in_time and is_sooner(first, best):
        payers = trials.payers(without, first.figures, first.harmed) or "no other order"
        lines.append(f"If it goes first, it is done by {said(first)}, at the cost of {payers}:")
        lines.append(f"{command} {written_options([('first', name), ('promise', name)])}")
    elif not is_in_time and due is not None:
        lines.append("Putting it first gains little. To see what would help:")
        lines.append(f"{command} {written_options([('why', name)])}")
    elif best.harmed and (harmless := next((o for o in offers if not o.harmed), None)):
        lines.append(f"Nobody would pay if it were promised for {said(harmless)}.")
    return Answer(f"When can {name} be promised?", lines)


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
    releases = np.maximum(instance.lane("hi").releases, until * (own & ~instance.running))
    held = ByPriority(replace(instance, release=releases), shop.may_use)
    return lowest._replace(priorities=Priorities(held, policy))


def _in_the_sequence(plan: Dispatch, own: Mask) -> Iterator[Dispatch]:
    """Yields the plan with the order last, which is as good as without it, and then with it ever
    further forward."""
    starts = plan.typical().starts
    alone = placed(plan, own, -1, starts).typical().starts
    times: list[Floats | float] = [np.inf, np.inf]
    for share in np.linspace(0, 1, _TRIALS, endpoint=False):
        times += [alone + share * (starts - alone), alone + share**2 * starts.max()]
    return (placed(plan, own, each, starts) for each in times)
