"""The tools of a fixed sequence, in which each copy of a tool serves its operations in turn.

The copies are given out as `tool_predecessors` in `model/timing.py` says, in one pass at the
midpoints. To every lane and scenario, a copy's sequence is then a set of arcs without a lag.
"""

import math
from typing import NamedTuple

import numpy as np

from ijsp_cli.kernels.jit import Array, inline, signed, step, unsigned
from ijsp_cli.kernels.real_shop import RealShop
from ijsp_cli.kernels.shop import fill
from ijsp_cli.kernels.simd import Vector, later
from ijsp_cli.kernels.timing import time_at

NOBODY = -1


class ToolTurns(NamedTuple):
    """The first two have a row for each operation, and a *slot* for each copy that it may hold."""

    copy: Array
    holder_before: Array  # the operation that holds that copy just before it
    last_holder: Array  # by copy, as work space


def new_tool_turns(shop: RealShop) -> ToolTurns:
    copy, holder_before = np.full((2, len(shop.job), shop.tools.shape[1]), NOBODY, np.int32)
    return ToolTurns(copy, holder_before, np.full(shop.first_copy[-1], NOBODY, np.int32))


@inline
def with_tools_free(turns: ToolTurns, ends: Array, op: int, ready: Vector) -> Vector:
    for slot in range(turns.holder_before.shape[1]):
        if turns.holder_before[op, slot] != NOBODY:
            ready = later(ready, time_at(ends, unsigned(turns.holder_before[op, slot])))
    return ready


@step
def take_tools(
    shop: RealShop, turns: ToolTurns, ends: Array, op: int, option: int, needed_at: float
) -> None:
    """The operation comes next, and but for its tools it could begin at `needed_at`."""
    needed_at = -1.0 if shop.has_ranges else needed_at
    for slot in range(shop.tools.shape[1]):
        tool = shop.tools[option, slot]
        turns.copy[op, slot] = turns.holder_before[op, slot] = NOBODY
        if tool == NOBODY:
            continue
        best = 0
        least_misfit = math.inf
        for copy in range(signed(shop.first_copy[tool]), signed(shop.first_copy[tool + 1])):
            holder = turns.last_holder[copy]
            free = 0.0 if holder == NOBODY else ends[holder]
            misfit = free if free > needed_at else -free
            if holder != signed(op) and (misfit < least_misfit or least_misfit == math.inf):
                best = copy
                least_misfit = misfit
        turns.copy[op, slot] = best
        turns.holder_before[op, slot] = turns.last_holder[best]
        turns.last_holder[best] = op


@step
def find_last_tool_holders(turns: ToolTurns, order: Array, stop: int) -> None:
    """Of each copy, before the place `stop` in the order."""
    fill(turns.last_holder, NOBODY)
    missing = len(turns.last_holder)
    for place in range(stop - 1, -1, -1):
        op = order[unsigned(place)]
        for slot in range(turns.copy.shape[1]):
            copy = turns.copy[op, slot]
            if copy != NOBODY and turns.last_holder[copy] == NOBODY:
                turns.last_holder[copy] = op
                missing -= 1
        if not missing:
            return


@inline
def copy_turns(source: ToolTurns, target: ToolTurns, op: int) -> None:
    for slot in range(source.copy.shape[1]):
        target.copy[op, slot] = source.copy[op, slot]
        target.holder_before[op, slot] = source.holder_before[op, slot]
