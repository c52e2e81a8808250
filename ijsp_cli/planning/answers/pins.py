"""Which pins hold, with what chance, and what they cost together."""

from datetime import datetime

from ijsp_cli.model.exact.timeline import Moment, When
from ijsp_cli.model.limits import FINEST
from ijsp_cli.model.wording import chance, counted, listed
from ijsp_cli.planning.answers.answer import Answer
from ijsp_cli.planning.answers.effect import Totals, figures_by_order, from_to
from ijsp_cli.planning.clock import Time, written
from ijsp_cli.planning.judging import Judge
from ijsp_cli.planning.pins.records import KeptPin
from ijsp_cli.planning.plan import Plan
from ijsp_cli.planning.search.without_pins import best_without_pins
from ijsp_cli.planning.tables import Row

QUESTION = "Do the pins hold?"
PIN_COLUMNS = ["job", "operation", "machine", "operator", "not_before", "start", "behind", "note"]
PIN_COLUMNS += ["chance"]
_MOST_TOLD = 12


def about_the_pins(plan: Plan) -> list[Answer]:
    """The last line is their cost."""
    pinning = plan.work.pinning
    if not pinning.binds:
        return []
    clock = plan.tables.clock
    pins = sorted(pinning.today.pins.values(), key=lambda kept: kept.pin.start is None)
    lines = [_said(kept, plan) for kept in pins[:_MOST_TOLD]]
    if len(pins) > _MOST_TOLD:
        lines.append(f"All {len(pins):,} are in pins.csv.")
    if pinning.frozen and pinning.freeze_end is not None:
        steps = counted(len(pinning.frozen), "step")
        lines.append(f"The freeze keeps {steps}, up to {clock.brief(pinning.freeze_end)}.")
    return [Answer(QUESTION, [*lines, _cost(plan)])]


def pin_rows(plan: Plan) -> list[Row]:
    """For pins.csv, which `--pins` reads again."""
    return [
        {
            "job": kept.key[0],
            "operation": kept.name,
            "machine": kept.pin.machine or None,
            "operator": kept.pin.operator or None,
            "not_before": written(_time(kept.pin.not_before)),
            "start": written(_time(kept.pin.start)),
            "behind": ";".join(map(":".join, kept.pin.behind)) or None,
            "note": kept.pin.note or None,
            "chance": _chance_to_hold(kept, plan),
        }
        for kept in plan.work.pinning.today.pins.values()
    ]


def _time(when: When | None) -> Time | None:
    if isinstance(when, Moment):
        return when.time
    return None if when is None else max(when, 0) / FINEST


def _chance_to_hold(kept: KeptPin, plan: Plan) -> float | None:
    """None unless it waits for a fixed start. One that has passed counts from now."""
    start = _time(kept.pin.start)
    keys = plan.work.left.keys
    instance = plan.work.instance
    if start is None or kept.key not in keys or instance.running[keys.index(kept.key)]:
        return None
    clock = plan.tables.clock
    now: datetime | float = clock.calendar.start if clock.calendar else 0
    # A moment later, a start at the turn of two shifts lies in the second.
    starts = (
        plan.tables.forecast.starts[keys.index(kept.key)]
        + 0.01 * bool(clock.calendar) / clock.per_unit
    )
    delays = clock.on_the_clock(starts) - max(clock.between(now, start), 0)
    tolerance = instance.start_tolerance / 10**instance.decimals * clock.per_unit
    return round(float((delays <= tolerance * (1 + 1e-4)).mean()), 4)


def _said(kept: KeptPin, plan: Plan) -> str:
    pin = kept.pin
    clock = plan.tables.clock
    parts = [f"on {pin.machine}"] if pin.machine else []
    parts += [f"with {pin.operator}"] if pin.operator else []
    parts += [f"behind {job}:{step}" for job, step in pin.behind]
    for words, when in (("not before", pin.not_before), ("at", pin.start)):
        if (time := _time(when)) is not None:
            parts.append(f"{words} {clock.brief(time)}")
    line = f"{kept}: {listed(parts, len(parts))}."
    if (holds := _chance_to_hold(kept, plan)) is not None:
        line += f" The chance that this start holds is {chance(holds)}."
    return f"{line} ({pin.note})" if pin.note else line


def _cost(plan: Plan) -> str:
    work = plan.work
    earlier = work.earlier
    is_the_same = earlier and earlier.pins == list(work.pinning.today.pins.values())
    if (
        earlier
        and is_the_same
        and earlier.figures == figures_by_order(plan)
        and earlier.cost_of_pins
    ):
        return earlier.cost_of_pins
    if not (free := best_without_pins(plan)):
        return "Their cost cannot be told, since other orders would be expected without them."
    sample = plan.sample.part()
    correction = work.future.correction
    ours = Totals.of(Judge(plan.followed, sample, correction).figures(plan.followed))
    in_the_free_shop = sample.for_instance(free.whole.schedule.instance)
    theirs = Totals.of(Judge(free, in_the_free_shop, correction).figures(free))
    is_worse = (ours.lateness, ours.end) > (theirs.lateness, theirs.end)
    if is_worse and (change := from_to(theirs, ours, work.instance.has_dues, plan.tables.clock)):
        return f"What they cost together, beside the best plan found without them: {change}."
    return "Together they cost next to nothing, beside the best plan found without them."
