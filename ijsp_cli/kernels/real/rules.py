"""Finding the step that a dispatch rule puts first, among those that wait in one queue.

A rule's priorities rise with time, fall with a changeover and differ by machine. So a queue's heap
is ordered by an upper bound that holds for a while, and only steps whose bound could win are looked
at. That keeps a queue of thousands from costing the square of its length.
"""

import math
from typing import NamedTuple

import numpy as np

from ijsp_cli.kernels.heap import push, size_of
from ijsp_cli.kernels.jit import Array, by_reference, inline, step, unsigned
from ijsp_cli.kernels.real_shop import RealShop, option_on

CHANGEOVER_FACTOR = 4.0  # a rule counts a changeover as so many times its length
_LEAST_URGENCY = 0.001  # under cost over time
_LONG_QUEUE = 32  # in a shorter one, a bound that holds for ever is close enough


@by_reference
class Rule(NamedTuple):
    """Its priority is `log(weight / (work + 4 changeover))`, less a term for the step's slack."""

    work: Array  # by option; empty where the priorities are fixed
    log_ratio: Array  # by option: the first term without a changeover
    best_ratio: Array  # by operation, as are the next two: the highest of those
    latest_start: Array
    slack_scale: Array  # the slack that costs 1, or under cost over time all urgency
    is_cost_over_time: bool
    typical_step: float


def no_rule() -> Rule:
    return Rule(np.zeros(0), np.zeros(0), np.zeros(0), np.zeros(0), np.zeros(0), False, 0.0)


@inline
def _urgency(rule: Rule, op: int, time: float) -> float:
    slack = max(rule.latest_start[op] - time, 0.0) / rule.slack_scale[op]
    return math.log(max(1 - slack, _LEAST_URGENCY)) if rule.is_cost_over_time else -slack


@step
def bound_until(rule: Rule, op: int, time: float) -> float:
    return rule.best_ratio[op] + _urgency(rule, op, time)


@step
def renew_bounds(rule: Rule, heap: Array, until: float, now: float) -> float:
    """Returns until when the heap's bounds hold."""
    size = size_of(heap)
    if now <= until and (until < np.inf or size <= _LONG_QUEUE):
        return until
    until = now + 0.3 * math.sqrt(size) * rule.typical_step if size > _LONG_QUEUE else np.inf
    heap[0, 0] = 0
    for row in range(1, size + 1):
        op = unsigned(heap[row, 1])
        push(heap, -bound_until(rule, op, until), op)
    return until


@step
def best_by_rule(
    shop: RealShop, rule: Rule, heap: Array, machine: int, changeover: float, now: float
) -> tuple[float, int]:
    """The highest priority in a queue, and its row."""
    best, best_row, row = -np.inf, 1, 1
    while row:
        if row <= size_of(heap) and -heap[row, 0] > best:
            op = unsigned(heap[row, 1])
            option = option_on(shop, op, machine)
            priority = rule.log_ratio[option] + _urgency(rule, op, now)
            if changeover and priority > best:
                priority -= math.log1p(CHANGEOVER_FACTOR * changeover / rule.work[option])
            if priority > best:
                best, best_row = priority, row
            row *= 2
        else:  # nothing below this row can win, so go on with the next branch
            while row & 1:
                row >>= 1
            row += row > 0
    return best, best_row
