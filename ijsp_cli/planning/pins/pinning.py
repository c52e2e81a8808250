"""From the work that is left to that work with the planner's pins and the freeze."""

from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

from ijsp_cli.formats.shop.values.pins import PinRow
from ijsp_cli.model.exact.shop import Shop
from ijsp_cli.planning.future.reading import Future
from ijsp_cli.planning.options import Options
from ijsp_cli.planning.pins.applying import apply_pins
from ijsp_cli.planning.pins.freeze import end_of_freeze, freeze
from ijsp_cli.planning.pins.keeping import PinsToday, pins_today
from ijsp_cli.planning.pins.records import FROZEN, PINNED
from ijsp_cli.planning.pins.steps import OpenSteps
from ijsp_cli.planning.state.records import State, StepKey
from ijsp_cli.planning.state.remaining import Remaining


class Pinning(NamedTuple):
    today: PinsToday
    unpinned: Shop  # the work that is left, without the pins and the freeze
    freeze_end: datetime | float | None = None
    frozen: tuple[StepKey, ...] = ()  # in their sequence

    @property
    def binds(self) -> bool:
        return bool(self.today.pins or self.frozen)


def pinned(
    left: Remaining,
    given: Mapping[str, list[PinRow]],
    state: State,
    future: Future,
    options: Options,
) -> tuple[Remaining, Pinning]:
    settings = options.settings
    earlier = options.earlier
    unpinned = [str(text) for text, _ in settings.listed("unpin")]
    today = pins_today(given, unpinned, earlier, state, future.since_earlier)
    end = end_of_freeze(str(settings.get("freeze") or ""), left.shop) if left.keys else None
    if not (today.pins or (end and earlier)):
        return left, Pinning(today, left.shop, end)
    steps = OpenSteps(left)
    apply_pins(today, steps)
    if end and earlier:
        first = {str(name) for name, _ in settings.listed("first")}
        today.notes.extend(freeze(end, earlier, steps, future, today.new, first))
    places = {key: step.frozen_place for key, step in steps.steps.items() if step.frozen_place}
    marks = dict.fromkeys(places, FROZEN) | dict.fromkeys(today.pins, PINNED)
    pinning = Pinning(today, left.shop, end, tuple(sorted(places, key=places.__getitem__)))
    return left._replace(shop=steps.as_a_shop(), pinned=marks), pinning
