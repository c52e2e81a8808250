"""How many of an order's pieces reach each step, once some are lost.

Pieces are lost where they are reported as scrap, or where a step is done with fewer than it got.
Neighbouring steps with one name are lots, which share the pieces.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from ijsp_cli.model.exact.report import CANCELLED, DONE
from ijsp_cli.model.exact.shop import Step
from ijsp_cli.planning.state.records import Fact


class Pieces(NamedTuple):
    """In the finest ticks."""

    open: list[int | None]  # by step: those that it still has to make; None without a quantity
    ordered: int
    short: int


def pieces_of(steps: Sequence[Step], facts: Sequence[Fact]) -> Pieces:
    still_open: list[int | None] = []
    ordered, left = 0, Fraction(0)
    for _, places in groupby(range(len(steps)), key=lambda place: steps[place].name or place):
        lots = [(steps[place], facts[place]) for place in places]
        planned = sum(step.quantity or 0 for step, _ in lots)
        if not planned:
            still_open += [None] * len(lots)
            continue
        if not ordered:
            ordered, left = planned, Fraction(planned)
        # A step with more than the order has counts in another unit, as where bars are cut up.
        unit = max(Fraction(planned, ordered), Fraction(1))
        reaching, lost = min(left * unit / planned, Fraction(1)), 0
        for step, fact in lots:
            arrived = round((step.quantity or 0) * reaching)
            made = (fact.completed or 0) + (fact.scrap or 0)
            still_open.append(max(arrived - made, 0) if step.quantity else None)
            lost += _lost(arrived, fact)
        if lost:  # as a share, since a step with fewer may count boxes
            left -= left * lost / (planned * reaching)
    return Pieces(still_open, ordered, ordered - round(left))


def _lost(arrived: int, fact: Fact) -> int:
    """A count of the good pieces is the better evidence, since scrap may have been made again."""
    if fact.status == CANCELLED:
        return 0
    if fact.status == DONE and fact.completed:
        return max(arrived - fact.completed, 0)
    return min(fact.scrap or 0, arrived)
