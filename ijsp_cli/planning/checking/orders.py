"""The rows of orders.csv against those of plan.csv, and the answers against both."""

import re
from collections.abc import Iterator, Mapping, Sequence

from ijsp_cli.model.instance import Instance
from ijsp_cli.planning.checking.steps import WrittenStep
from ijsp_cli.planning.checking.written import Row, WrittenAxis

DONE, LATE = "When is it all done?", "Which orders will be late?"
_DATE = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d")
_ON_TIME = re.compile(r"([\d,]+) of ([\d,]+) orders?")
_AT_RISK, _ROUNDING = 0.05, 1e-4  # of a chance


def order_faults(
    instance: Instance, orders: list[Row], steps: Mapping[int, WrittenStep], axis: WrittenAxis
) -> Iterator[str]:
    jobs = {name: job for job, name in enumerate(instance.job_names)}
    listed = {order["job"] for order in orders}
    for name in (
        name for name, job in jobs.items() if instance.has_due[job] and name not in listed
    ):
        yield f"the order {name} has no row"
    for order in orders:
        if order["job"] not in jobs:
            yield f"the shop has no order {order['job']}"
            continue
        last = instance.operations_of(jobs[order["job"]])[-1]
        yield from _end_faults(order, steps[last].row, axis.length(instance.waits[last]), axis)
        if order["due"]:
            yield from _lateness_faults(order, axis)


def _end_faults(order: Row, last_step: Row, wait: float, axis: WrittenAxis) -> Iterator[str]:
    for column in (each for each in ("end", "end_median", "end_p95") if each in order):
        difference = axis.time(order[column]) - axis.time(last_step[column])
        # Each 95% date is moved to open hours by itself, so the wait need not lie between them.
        is_moved = column == "end_p95" and wait and difference >= -axis.tolerance
        if abs(difference - wait) > axis.tolerance and not is_moved:
            yield f"the {column} of {order['job']} is not that of its last step"


def _lateness_faults(order: Row, axis: WrittenAxis) -> Iterator[str]:
    chance, due = float(order["late_chance"]), axis.time(order["due"])
    but = f"but a late_chance of {chance:g}"

    def lateness(column: str) -> float:
        """Where the shop counts working time, closed hours make nothing late."""
        end = axis.time(order[column])
        return axis.shop_hours.open_between(due, end) if due >= 0 else end - due

    for column, least in (("end", _ROUNDING / 2), ("end_median", 0.45), ("end_p95", _ROUNDING / 2)):
        if column in order and chance < least and lateness(column) > 2 * axis.tolerance:
            yield f"{order['job']} has its {column} after its due date, {but}"
    if "end_median" in order and chance > 0.55 and lateness("end_median") < -axis.tolerance:
        yield f"{order['job']} has its end_median before its due date, {but}"


def answer_faults(
    answers: Mapping[str, Sequence[str]], orders: list[Row], steps: list[Row], axis: WrittenAxis
) -> Iterator[str]:
    if steps and (done := _DATE.search("".join(answers.get(DONE, [])[:1]))):
        last = max(axis.time(row["end_median"]) for row in (*steps, *orders))
        gap = axis.shop_hours.open_between(last, axis.time(done[0]))
        is_exact = "exactly" in answers[DONE][0] and len({row["job"] for row in steps}) == len(
            orders
        )
        if gap < -axis.tolerance or (is_exact and gap > axis.tolerance):
            yield f"the answer that all is done at {done[0]} does not fit the last end_median"
    if counts := _ON_TIME.match("".join(answers.get(LATE, [])[:1])):
        on_time, dated = (int(each.replace(",", "")) for each in counts.groups())
        chances = [float(order["late_chance"]) for order in orders if order["due"]]
        fewest, most = (
            sum(each < _AT_RISK + by for each in chances) for by in (-_ROUNDING, _ROUNDING)
        )
        if dated != len(chances) or not fewest <= on_time <= most:
            yield f"the answer that {on_time} of {dated} orders are on time does not fit orders.csv"
