"""The closed hours that a chart of a real shop shades."""

from itertools import islice
from typing import NamedTuple

from ijsp_cli.model.hours import OpenHours
from ijsp_cli.model.instance import Instance

MOST_CLOSINGS = 1000  # of one machine
_MOST_BANDS = 10_000


class Closed(NamedTuple):
    """Neighbouring machines with the same hours."""

    first_machine: int
    last_machine: int
    spans: list[tuple[float, float]]  # in the instance's unit


def closed_hours(
    instance: Instance, until: float, hours: list[OpenHours] | None = None
) -> list[Closed]:
    """Of the machines, unless other `hours` are given."""
    hours, ticks = hours or instance.open_hours(), 10**instance.decimals
    firsts = [m for m, own in enumerate(hours) if not m or own is not hours[m - 1]]
    most = min(MOST_CLOSINGS, _MOST_BANDS // len(firsts))
    return [
        Closed(first, stop - 1, [(begin / ticks, end / ticks) for begin, end in spans])
        for first, stop in zip(firsts, [*firsts[1:], len(hours)], strict=True)
        if (spans := list(islice(hours[first].closed_spans(until * ticks), most)))
    ]
