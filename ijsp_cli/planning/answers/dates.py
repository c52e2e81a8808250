"""When the work is done, which orders will be late, and how far the ranges can be trusted."""

import numpy as np

from ijsp_cli.model.wording import chance, counted
from ijsp_cli.planning.answers.answer import MOST_NAMED, Answer
from ijsp_cli.planning.clock import Clock
from ijsp_cli.planning.forecast import AT_RISK, CONFIDENCE, LIKELY, MEDIAN, SURE, Forecast
from ijsp_cli.planning.reading import Situation
from ijsp_cli.planning.tables import Row, Tables, by_risk

LATE = "Which orders will be late?"
NO_UNCERTAINTY = (
    "No uncertainty is known, because each step that is left has one time. For dates that can be "
    "promised, give --history with a log of past work, --spread, or the columns min and max."
)


def when_done(
    forecast: Forecast, clock: Clock, deadline: tuple[str, float] | None, held: int
) -> Answer:
    ends = forecast.makespans
    slack = forecast.instance.rounding_error / 10**forecast.instance.decimals
    safe_time = clock.when_open(np.quantile(ends, CONFIDENCE), deadline[1] if deadline else np.nan)
    median, safe = map(
        clock.said, clock.times([np.quantile(ends, MEDIAN, method="lower"), float(safe_time)])
    )
    lines = [f"Typically {median}, and by {safe} with {CONFIDENCE:.0%} confidence."]
    if not forecast.is_uncertain:
        lines = [f"{median}, if every step takes exactly its time.", NO_UNCERTAINTY]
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
    question, forecast = LATE, tables.forecast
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
    if (mean := round(forecast.late_chance.sum())) != likely:
        lines.append(f"On average, about {mean:,} of them will be late.")
    worst = [order for order in by_risk(dated) if order["cause"]]
    lines += [f"{_lateness(o, tables.clock)} {o['cause']}" for o in worst[:MOST_NAMED]]
    if risky > MOST_NAMED:
        lines.append(f"The table of orders names {risky - MOST_NAMED:,} more that may be late.")
    return Answer(question, lines)


def _lateness(order: Row, clock: Clock) -> str:
    due, end = clock.brief_due(order["due"]), clock.brief(order["end_median"])
    if order["late_chance"] >= SURE:
        by = clock.length(order["clock_late_by"])
        return f"{order['job']} is due {due} and ends {end}, {by} late."
    odds = f"The chance that it is late is {chance(order['late_chance'])}"
    return f"{order['job']} is due {due} and typically ends {end}. {odds}."


def about_the_ranges(reading: Situation) -> list[Answer]:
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
