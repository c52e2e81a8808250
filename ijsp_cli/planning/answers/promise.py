"""What date an order can be given. It is tested as it would be followed: entered as the due date.

Everything else keeps its sequence or its priorities, and all trials meet the same scenarios. They
are measured against the shop without the order.
"""

import numpy as np

from ijsp_cli.model.wording import chance, listed
from ijsp_cli.planning.answers.answer import Answer
from ijsp_cli.planning.answers.trials import Trials
from ijsp_cli.planning.forecast import AT_RISK, CONFIDENCE
from ijsp_cli.planning.request import written_options
from ijsp_cli.planning.search.forward import put_first
from ijsp_cli.planning.search.placement import Offer, Placement

_TRIALS = 8


def when_to_promise(placement: Placement, trials: Trials, command: str) -> Answer:
    """Names the date to promise, and at most one other: a sooner one if the first misses the due
    date, or else one that delays no other order."""
    tables = trials.tables
    job = placement.job
    clock = tables.clock
    order = tables.jobs[job]
    name, due, due_time = order["job"], order["due"], tables.forecast.dues[job]
    offers = _Offers(placement, trials)
    best, date, held_until = offers.best()
    is_in_time = date <= due_time

    def said(time: float) -> str:
        return clock.said(clock.times([time])[0])

    sure = f", with {CONFIDENCE:.0%} confidence" if tables.forecast.is_uncertain else ""
    lines = [f"Promise {said(date)}{sure}."]
    if due is not None:
        lines[0] += (
            f" That {'meets' if is_in_time else 'misses'} its due date, {clock.brief_due(due)}."
        )
    if not is_in_time and 0 < (risk := order["late_chance"]) < 1:
        lines.append(f"In this plan, the chance that it ends after its due date is {chance(risk)}.")
    if best.harmed:
        lines.append(f"These orders pay for it: {offers.payers(best, most=len(best.harmed))}.")
    else:
        lines.append("No other order becomes late for it, and no late one later.")
    if nudged := offers.put_at_risk(best):
        lines.append(f"These come to be at risk, though by under five points: {nudged}.")
    if held_until:
        (until,) = clock.times([held_until], begins=True)
        lines.append(f"For that, its work must not begin before {clock.said(until)}.")
        if (sooner := placement.chosen(date)).harmed:
            payers = offers.payers(sooner, most=len(sooner.harmed))
            lines.append(f"If you give it no such release, these pay: {payers}.")
    elif due is None or offers.planned.date > date:
        lines.append("To hold the shop to that date, make it the order's due date.")
    first = Offer(trials.plan.with_lists(lambda lists: put_first(lists, [job])), placement)
    if not is_in_time and offers.is_sooner(first.date, date):
        payers = offers.payers(first) or "no other order"
        lines.append(
            f"If it goes first, it is done by {said(offers.shown(first))}, at the cost of {payers}:"
        )
        lines.append(f"{command} {written_options([('first', name), ('promise', name)])}")
    elif not is_in_time and due is not None:
        lines.append("Putting it first gains little. To see what would help:")
        lines.append(f"{command} {written_options([('why', name)])}")
    elif best.harmed and (harmless := placement.earliest(set())):
        lines.append(f"Nobody would pay if it were promised for {said(offers.shown(harmless))}.")
    return Answer(f"When can {name} be promised?", lines)


class _Offers:
    def __init__(self, placement: Placement, trials: Trials) -> None:
        self._placement = placement
        self._trials = trials
        self._tables = trials.tables
        self.planned = placement.standing or Offer(trials.plan, placement)
        if self.planned.plan.told is not trials.plan.told:
            self.planned = Offer(trials.plan, placement)

    def best(self) -> tuple[Offer, float, float]:
        """The earliest offer that delays only orders which the plan itself delays; an order without
        a due date may delay none. With its date, and until when the order must be held back."""
        placement = self._placement
        has_a_due = self._tables.jobs[placement.job]["due"] is not None
        may_pay = set(self.planned.harmed if has_a_due else ())
        best = placement.earliest(may_pay)
        if not best and (held := self._held_back()):
            return held[0], self.shown(held[0]), held[1]
        is_planned_enough = may_pay.issuperset(self.planned.harmed)
        if not best or (is_planned_enough and not self.is_sooner(best.date, self.planned.date)):
            best = self.planned
        date = self.shown(best)
        for _ in range(_TRIALS):
            best = placement.chosen(date)
            if best.meets(date):
                break
            date = self.shown(best)
        return best, date, 0

    def shown(self, offer: Offer) -> float:
        """Its date as a customer is given it."""
        clock = self._tables.clock
        date = clock.rounded_up(offer.date - clock.precision / 2)
        date += 0 if offer.meets(date) else clock.precision
        if not self._tables.forecast.is_uncertain:
            return date
        return float(clock.when_open(date, self._tables.forecast.dues[self._placement.job]))

    def is_sooner(self, one: float, other: float) -> bool:
        dates = self._tables.clock.on_the_clock(np.array([one, other]))
        return bool(dates[1] - dates[0] > min(self._trials.least_time, 0.01 * dates[1]))

    def payers(self, offer: Offer, most: int = 5) -> str:
        without = self._placement.without.figures
        return self._trials.payers(without, offer.figures, offer.harmed, most)

    def put_at_risk(self, offer: Offer) -> str:
        without = self._placement.without.figures
        was, now = (own.is_late.mean(axis=1) for own in (without, offer.figures))
        jobs = self._placement.others(np.flatnonzero((was < AT_RISK) & (now >= AT_RISK)).tolist())
        names = [self._tables.jobs[job]["job"] for job in jobs if job not in offer.harmed]
        return listed(names, len(names))

    def _held_back(self) -> tuple[Offer, float] | None:
        """Under priorities, a free machine would start the order too soon. It is tried after more
        and more of the others have ended."""
        placement = self._placement
        instance = placement.judge.sample.instance
        others = placement.others(list(range(len(self._tables.jobs))))
        ends = placement.without.quick.times[others].max(axis=1, initial=0)
        for until in np.unique(np.quantile(ends, np.linspace(0, 1, _TRIALS))) if others else ():
            until = self._tables.clock.rounded_up(float(until))
            offer = placement.held_back(int(np.ceil(until * 10**instance.decimals)))
            if offer.spares(set()):
                return offer, until
        return None
