"""What a new plan means for the orders, beside an earlier one. Sampling noise is no change."""

from collections import Counter
from datetime import datetime

import numpy as np

from ijsp_cli.model.exact.report import DONE
from ijsp_cli.model.wording import chance, counted, listed
from ijsp_cli.planning.answers.answer import MOST_NAMED, Answer
from ijsp_cli.planning.answers.changes import MOVED, NEW, OTHER_MACHINE, Change
from ijsp_cli.planning.clock import Clock
from ijsp_cli.planning.forecast import AT_RISK, LIKELY
from ijsp_cli.planning.state.memory import Memory, Promised
from ijsp_cli.planning.tables import Row, Tables

# Two samples of the same plan rarely differ by so many standard errors, even among many orders.
_ERRORS = 4 * 2**0.5
_LEAST_STEPS = 0.25  # the smallest move of an end that is named, in mean durations of a step


def what_changed(earlier: Memory, tables: Tables, changes: list[Change], is_exact: bool) -> Answer:
    """`is_exact` says that both plans have the same lists and scenarios, so nothing is noise."""
    errors = 0 if is_exact else _ERRORS
    pairs = [
        (job, order, before)
        for job, order in enumerate(tables.jobs)
        if order["job"] not in tables.left.held
        and (before := earlier.orders.get(order["job"]))
        and isinstance(before.end, datetime) == isinstance(order["end"], datetime)
    ]
    lines = _risks(pairs, tables.forecast.job_ends.shape[1], errors)
    # Without dates, time 0 moves on with the work, so the ends of two plans cannot be compared.
    if tables.clock.calendar or not any(change.change == DONE for change in changes):
        lines += _moves(pairs, tables, earlier, errors)
        if pairs and not lines:
            lines = ["No order has become late or safe, and none ends noticeably earlier or later."]
    if new := [
        order
        for order in tables.orders
        if (earlier.orders or not earlier.operations) and order["job"] not in earlier.orders
    ]:
        ends = [
            f"{order['job']} (ends {tables.clock.brief(order['end_median'])}"
            + (", late)" if order["late_chance"] >= LIKELY else ")")
            for order in new
        ]
        lines.append(f"New: {listed(ends)}.")
    return Answer(
        "What has changed?", lines + _sequence(changes, tables.forecast.instance.operation_count)
    )


def _risks(pairs: list[tuple[int, Row, Promised]], scenarios: int, errors: float) -> list[str]:
    groups: dict[str, list[str]] = {
        "late": [],
        "at risk": [],
        "safe": [],
        "no longer likely to be late": [],
    }
    for _, order, before in pairs:
        old, new = before.late_chance, order["late_chance"]
        noise = errors * ((old + new) / 2 * (1 - (old + new) / 2) / scenarios) ** 0.5
        was, now = np.digitize([old, new], [AT_RISK, LIKELY])
        if was != now and abs(new - old) > noise * (scenarios > 1):
            state = ("safe", "at risk" if now > was else "no longer likely to be late", "late")[now]
            odds = "" if {old, new} == {0, 1} else f" ({chance(old)} to {chance(new)})"
            groups[state].append(order["job"] + odds)
    return [
        f"{counted(len(names), 'order')} {'is' if len(names) == 1 else 'are'} "
        f"{'' if 'longer' in state else 'now '}{state}: {listed(names, 8)}."
        for state, names in groups.items()
        if names
    ]


def _moves(
    pairs: list[tuple[int, Row, Promised]], tables: Tables, earlier: Memory, errors: float
) -> list[str]:
    """Names the orders whose median end has moved: clearly more than half of the executions must
    lie on one side of the earlier one."""
    clock, forecast, moves = tables.clock, tables.forecast, []
    least = _LEAST_STEPS * float(np.mean(forecast.durations)) * clock.per_unit
    start, scenarios = clock.calendar.start if clock.calendar else 0, forecast.job_ends.shape[1]
    for job, order, before in pairs:
        was = earlier.median_ends.get(order["job"])
        by = clock.between(was or before.end, order["end" if was is None else "end_median"])
        share = (forecast.clock_ends[job] > clock.between(start, was or before.end)).mean()
        is_clear = scenarios == 1 or abs(share - 0.5) >= errors * 0.5 / scenarios**0.5
        if is_clear and abs(by) > least:
            moves.append((by, job, order))
    lines = []
    for word, sign in (("later", 1), ("earlier", -1)):
        if own := sorted(
            (each for each in moves if sign * each[0] > 0), key=lambda each: -abs(each[0])
        ):
            named = [_move(order, abs(by), clock) for by, _, order in own]
            orders = f"{counted(len(own), 'order')} {'ends' if len(own) == 1 else 'end'}"
            lines.append(f"{orders} {word}: {listed(named, MOST_NAMED)}.")
    return lines


def _move(order: Row, by: float, clock: Clock) -> str:
    return f"{order['job']} by {clock.length(by)} (now {clock.brief(order['end_median'])})"


def _sequence(changes: list[Change], operations: int) -> list[str]:
    counts = Counter(change.change for change in changes)
    moved = [change for change in changes if change.change in (MOVED, OTHER_MACHINE)]
    first = "The remaining steps keep their sequence."
    if moved:
        remaining = counted(operations - counts[NEW], "remaining step")
        first = f"{len(moved):,} of {remaining} moved in the lists."
    others = [
        f"{count:,} {kind}" for kind, count in counts.items() if kind not in (MOVED, OTHER_MACHINE)
    ]
    lines = [first + (f" Steps: {', '.join(others)}." if others else "")]
    lines += [f"{c.job}, step {c.operation}, on {c.machine}: {c.detail}." for c in moved[:3]]
    return lines + (["All are in changes.csv."] if len(moved) > 3 else [])
