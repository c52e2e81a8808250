"""When the work is done, which orders will be late, and how far the ranges can be trusted."""

import numpy as np

from ijsp_cli.model.wording import chance, counted, listed, rounded
from ijsp_cli.planning.answers.answer import MOST_NAMED, Answer
from ijsp_cli.planning.clock import Clock
from ijsp_cli.planning.forecast import AT_RISK, CONFIDENCE, LIKELY, Forecast
from ijsp_cli.planning.reading import Reading
from ijsp_cli.planning.tables import Row, Tables

NO_UNCERTAINTY = (
    "No uncertainty is known, because each step that is left has one time. For dates that can be "
    "promised, give --history with a log of past work, --spread, or the columns min and max."
)


def when_done(
    forecast: Forecast, clock: Clock, deadline: tuple[str, float] | None, held: int
) -> Answer:
    ends = forecast.makespans
    slack = forecast.instance.rounding_error / 10**forecast.instance.decimals
    mean, safe = map(clock.said, clock.times([ends.mean(), np.quantile(ends, CONFIDENCE)]))
    lines = [f"{mean} on average, and by {safe} with {CONFIDENCE:.0%} confidence."]
    if forecast.instance.has_closed_hours:  # where the mean may fall in the night
        (typical,) = map(clock.said, clock.times([np.quantile(ends, 0.5, method="lower")]))
        lines = [f"Typically {typical}, and by {safe} with {CONFIDENCE:.0%} confidence."]
    if not forecast.is_uncertain:
        lines = [f"{mean}, if every step takes exactly its time.", NO_UNCERTAINTY]
        if deadline:
            lines.insert(
                1, f"That {'meets' if ends[0] <= deadline[1] + slack else 'misses'} {deadline[0]}."
            )
    elif deadline:
        lines.append(
            f"The chance of being done by {deadline[0]} is {chance((ends <= deadline[1]).mean())}."
        )
    if held:
        lines.append(f"That is without the work on hold, of {counted(held, 'order')}.")
    return Answer("When is it all done?", lines)


def who_is_late(tables: Tables) -> Answer:
    question, forecast = "Which orders will be late?", tables.forecast
    if not (dated := [order for order in tables.orders if order["due"] is not None]):
        return Answer(question, ["No order has a due date in this plan."])
    likely, risky = (int((forecast.late_chance >= level).sum()) for level in (LIKELY, AT_RISK))
    orders = counted(len(dated), "order") + (
        " with a due date" if len(dated) < len(tables.orders) else ""
    )
    first = f"{len(dated) - risky:,} of {orders} will be on time"
    if forecast.is_uncertain:
        first += f", each with {1 - AT_RISK:.0%} confidence or more"
    others = []
    if likely:
        others.append(f"{likely:,} will{' probably' if forecast.is_uncertain else ''} be late")
    if risky > likely:
        others.append(f"{risky - likely:,} may be late")
    lines = [f"{first}." + (f" {' and '.join(others)}." if others else "")]
    if forecast.is_uncertain and (mean := float(forecast.late_chance.sum())) >= AT_RISK:
        lines.append(f"On average, {rounded(mean, 1)} of them will be late.")
    worst = sorted(
        dated,
        key=lambda order: (
            -round(order["late_chance"], 1),
            -order["clock_late_by"],
            -order["late_chance"],
        ),
    )
    lines += [
        _lateness(order, tables.clock)
        for order in [o for o in worst if o["late_chance"] >= AT_RISK][:MOST_NAMED]
    ]
    if risky > MOST_NAMED:
        lines.append(f"The table of orders names {risky - MOST_NAMED:,} more that may be late.")
    if alone := [
        order["job"] for order in dated if order["late_alone"] and order["late_chance"] >= LIKELY
    ]:
        lines.append(f"Late even in an empty shop: {listed(alone)}.")
    return Answer(question, lines)


def _lateness(order: Row, clock: Clock) -> str:
    due, end = clock.brief(order["due"]), clock.brief(order["median_end"])
    if order["late_chance"] >= 0.995:
        by = clock.length(max(clock.between(order["due"], order["median_end"]), 0))
        return f"{order['job']} is due {due} and ends {end}, {by} late."
    by = clock.length(order["clock_late_by"])
    odds = f"The chance that it is late is {chance(order['late_chance'])}"
    return f"{order['job']} is due {due}. {odds}, and it would then be about {by} late."


def about_the_ranges(reading: Reading) -> list[Answer]:
    lines = reading.history.sentences() if reading.history else []
    typed = [option.typed for step in reading.left.shop.steps for option in step.options]
    if reading.spread and (reading.history or all(lo < hi for lo, hi in typed)):
        lines.append("--spread is not used, since the steps have ranges already.")
    elif reading.spread:
        which = "Some" if any(lo < hi for lo, hi in typed) else "The"
        lines.append(
            f"{which} ranges were assumed, not measured: {reading.spread} each single time."
        )
        lines.append(
            "The chances and the 95% dates are only as good as that. A log would tell, with "
            "--history."
        )
    return [Answer("Where do the ranges come from?", lines)] if lines else []
