"""A planner's questions, answered in sentences. Each is worded here alone.

The figures come from the forecast. The terminal, the page and the workbook all show these same
lines.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from ijsp_cli.model.goal import Goal
from ijsp_cli.model.shop_data import Floats
from ijsp_cli.model.wording import chance, counted, listed, rounded
from ijsp_cli.planning.changes import MOVED, NEW, OTHER_MACHINE, Change
from ijsp_cli.planning.clock import Clock
from ijsp_cli.planning.forecast import AT_RISK, CONFIDENCE, LIKELY, Forecast
from ijsp_cli.planning.request import ORDER, PRIORITY, Request
from ijsp_cli.planning.search import Found
from ijsp_cli.simulation.in_order import Outcomes
from ijsp_cli.simulation.rules import TITLES, RuleName

_MOST_NAMED = 5
NO_UNCERTAINTY = (
    "No uncertainty is known, because the table has one time for each step. For dates that can be "
    "promised, give each step a range in the columns min and max."
)


class Answer(NamedTuple):
    question: str
    lines: list[str]


def when_done(forecast: Forecast, clock: Clock, deadline: tuple[str, float] | None) -> Answer:
    ends = forecast.makespans
    mean, safe = map(clock.said, clock.times([ends.mean(), np.quantile(ends, CONFIDENCE)]))
    lines = [f"{mean} on average, and by {safe} with {CONFIDENCE:.0%} confidence."]
    if not forecast.instance.has_ranges:
        lines = [f"{mean}, if every step takes exactly its time.", NO_UNCERTAINTY]
        if deadline:
            lines.insert(
                1, f"That {'meets' if ends[0] <= deadline[1] else 'misses'} {deadline[0]}."
            )
    elif deadline:
        lines.append(
            f"The chance of being done by {deadline[0]} is {chance((ends <= deadline[1]).mean())}."
        )
    return Answer("When is it all done?", lines)


def who_is_late(forecast: Forecast, clock: Clock) -> Answer:
    question, names, chances = (
        "Which orders will be late?",
        forecast.instance.job_names,
        forecast.late_chance,
    )
    if not (dated := int((~np.isnan(forecast.dues)).sum())):
        return Answer(question, ["No order has a due date."])
    likely, risky = (int((chances >= level).sum()) for level in (LIKELY, AT_RISK))
    orders = counted(dated, "order") + (" with a due date" if dated < len(names) else "")
    is_certain = not forecast.instance.has_ranges
    if is_certain:
        lines = [f"{likely or 'None'} of {orders} will be late."]
    elif not risky:
        lines = [f"None of {orders} has even a {AT_RISK:.0%} chance of being late."]
    else:
        lines = [f"{likely or 'None'} of {orders} will probably be late"]
        lines[0] += (
            f"; {risky - likely} {'more ' if likely else ''}may be." if risky > likely else "."
        )
    worst = np.lexsort((-forecast.late_by, -chances))[: min(risky, _MOST_NAMED)]
    for job in worst:
        late_by = clock.span(forecast.late_by[job])
        odds = f"{chance(chances[job])} chance, then by {late_by} on average"
        lines.append(
            f"{names[job]}: late by {late_by}." if is_certain else f"{names[job]}: {odds}."
        )
    if risky > len(worst):
        lines.append(f"The other {risky - len(worst)} are among the orders in the files.")
    if alone := [names[job] for job in np.flatnonzero(forecast.is_late_alone)]:
        lines.append(f"Late even in an empty shop: {listed(alone)}.")
    return Answer(question, lines)


def what_matters(forecast: Forecast) -> Answer:
    instance, shares = forecast.instance, forecast.critical_share
    ranked = np.argsort(-forecast.load, kind="stable")
    machines, machine = instance.machine_names, forecast.schedule.machine
    loads = [f"{machines[m]} ({forecast.load[m]:.0%})" for m in ranked[1:4]]
    busiest = f"{machines[ranked[0]]}, busy {forecast.load[ranked[0]]:.0%} of the time"
    lines = [f"The bottleneck is {busiest}." + (f" Next: {', '.join(loads)}." if loads else "")]
    weight = shares * (forecast.end - forecast.start)
    steps = [
        f"{instance.job_names[instance.job[op]]} on {machines[machine[op]]} ({chance(shares[op])})"
        for op in np.lexsort((-weight, -shares))[:3]
        if shares[op]
    ]
    lines.append(f"Most often critical for the end: {listed(steps)}.")
    return Answer("What matters most?", lines)


def how_to_follow(found: Found, request: Request) -> Answer:
    """Its first line heads every list."""
    has_priorities = bool(found.dispatch.priorities)
    how = "Keep each machine's order, even while other work waits beside it"
    if has_priorities:
        how = "Whenever a machine is free, start the highest step on its list that has arrived"
    why = "as --execution asked"
    if found.keys:
        why = f"because {_advantage(found, request.variant.goal)}"
    elif not request.variant.goal.ranking.statistic:
        why = f"because the ranking {request.variant.ranking} describes a fixed order"
    lines = [f"{how}, {why}."]
    if has_priorities and request.instance.changeover is not None:
        lines.append(
            "A step for which the machine needs a changeover counts with its second priority."
        )
    if request.earlier and request.earlier.has_priorities != has_priorities:
        lines.append(
            "The earlier plan was followed in the other way; --execution can keep to that."
        )
    return Answer("How should the shop follow it?", lines)


def _advantage(found: Found, goal: Goal) -> str:
    ours, other = (PRIORITY, ORDER) if found.dispatch.priorities else (ORDER, PRIORITY)
    rival = "a fixed order" if other == ORDER else "priority lists"
    rival += " from a short trial" if found.is_after_a_trial else ""
    for objective, own, theirs in zip(
        goal.objectives, found.keys[ours], found.keys[other], strict=True
    ):
        if own < 0.995 * theirs:
            share = rounded(100 * (1 - own / theirs), 0, apart_from=(0, 100))
            return f"in simulation that gave {share}% {objective.better} than {rival}"
        if own > 1.005 * theirs:
            break
    return f"in simulation {rival} did not do clearly better"


def how_much_better(
    forecast: Forecast, rules: dict[RuleName, Outcomes], goal: Goal, clock: Clock
) -> Answer:
    """Against first come, earliest due date, and the best of all the rules."""
    has_dues, ticks = forecast.instance.has_dues, 10**forecast.instance.decimals
    best = min(
        rules, key=lambda name: [rules[name].of_objective(each).mean() for each in goal.objectives]
    )
    lines = []
    for name in dict.fromkeys(n for n in ("first-come", "earliest-due", best) if n in rules):
        theirs = rules[name]
        ours = Outcomes(*(each[: len(theirs.makespan)] for each in forecast.outcomes))
        earlier = _gain(ours.makespan, theirs.makespan) / ticks
        end = f"ends {clock.span(abs(earlier))} {'earlier' if earlier > 0 else 'later'}"
        parts = [_tardiness(ours, theirs)] if has_dues else []
        parts.append(end if earlier else "ends at about the same time")
        title = TITLES[name] + (f", the best of {len(rules)} rules" if name == best else "")
        lines.append(f"Against {title}: the plan {' and '.join(parts)}.")
        gains = (
            _gain(ours.of_objective(each), theirs.of_objective(each)) for each in goal.objectives
        )
        if name == best and next(filter(None, gains), 0) < 0:
            lines.insert(
                0,
                f"The plan is worse than a simple rule, {TITLES[name]}. Follow that, "
                "or give the search more time.",
            )
    return Answer("How much better is it?", lines)


def _tardiness(ours: Outcomes, theirs: Outcomes) -> str:
    if not (less := _gain(ours.tardiness, theirs.tardiness)):
        return "has about the same tardiness"
    late = " late orders against ".join(
        rounded(each.late_jobs.mean(), 1) for each in (ours, theirs)
    )
    if not theirs.tardiness.any():
        return f"has more tardiness ({late})"
    share = rounded(100 * abs(less) / theirs.tardiness.mean(), 0, apart_from=(0, 100))
    return f"has {share}% {'less' if less > 0 else 'more'} tardiness ({late})"


def _gain(ours: Floats, theirs: Floats) -> float:
    """The mean difference in the same scenarios, or 0 where sampling could explain it."""
    gains = theirs - ours
    noise = 2 * gains.std() / len(gains) ** 0.5 + 1e-9 * np.abs(theirs).max()
    return float(gains.mean()) if abs(gains.mean()) > noise else 0.0


def what_changed(changes: list[Change], operations: int) -> Answer:
    counts = Counter(change.change for change in changes)
    moved = [change for change in changes if change.change in (MOVED, OTHER_MACHINE)]
    kept = operations - counts[NEW]
    lines = [
        f"{len(moved)} of {counted(kept, 'remaining operation')} moved."
        if moved
        else "The earlier order stays."
    ]
    others = [
        f"{count} {kind}" for kind, count in counts.items() if kind not in (MOVED, OTHER_MACHINE)
    ]
    lines[0] += f" Operations: {', '.join(others)}." if others else ""
    lines += [
        f"{c.job}, step {c.operation}, on {c.machine}: {c.detail}." for c in moved[:_MOST_NAMED]
    ]
    if len(moved) > _MOST_NAMED:
        lines.append("All are in changes.csv.")
    return Answer("What has changed?", lines)
