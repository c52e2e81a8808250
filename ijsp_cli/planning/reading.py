"""The shop that a plan is for: read from its tables, given ranges, and brought up to date."""

import os
from dataclasses import replace
from datetime import datetime, timedelta
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple, get_args

from ijsp_cli.estimation.spread import Spread, parse_spread, with_spread
from ijsp_cli.experiment.config.variants import choice_in
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.notes import keeping_notes, log, warn
from ijsp_cli.formats.options.document import Section
from ijsp_cli.formats.options.reading import read_hints
from ijsp_cli.formats.shop.benchmark import shop_of_benchmark
from ijsp_cli.formats.shop.pipeline import InstanceWithShop
from ijsp_cli.formats.shop.tables.added import Added
from ijsp_cli.formats.shop.tables.side_tables import visible_pages
from ijsp_cli.formats.shop.values.pins import PinRow, pins_in_a_workbook, read_pins
from ijsp_cli.formats.shop.values.progress import Mark, marks_in, progress_tables
from ijsp_cli.formats.sources import read_one
from ijsp_cli.model.calendar import AROUND_THE_CLOCK, Calendar, seconds_in
from ijsp_cli.model.distributions import Distribution, distribution_for
from ijsp_cli.model.errors import InputError, NoWork, quoted
from ijsp_cli.model.exact.plant import Period
from ijsp_cli.model.exact.shop import Shop
from ijsp_cli.model.exact.timeline import Timeline
from ijsp_cli.planning.future.reading import Future, read_future
from ijsp_cli.planning.options import Options
from ijsp_cli.planning.pins.pinning import Pinning, pinned
from ijsp_cli.planning.pins.records import TABLE, TYPED, WORKBOOK
from ijsp_cli.planning.state.fixed_times import Numbers, numbers_in, with_dates
from ijsp_cli.planning.state.memory import earlier_state, start_of
from ijsp_cli.planning.state.records import State
from ijsp_cli.planning.state.remaining import Remaining, work_left
from ijsp_cli.planning.state.reports import state_at
from ijsp_cli.planning.state.taking_back import without_part
from ijsp_cli.planning.state.what_ifs import (
    PERIOD_OPTIONS,
    ends_before,
    parse_period,
    parse_release,
    with_periods,
    with_release,
)

if TYPE_CHECKING:
    from ijsp_cli.estimation.history import History

_PERIODS_KEPT = timedelta(days=90)  # after their end, for the steps that have run since before


class Input(NamedTuple):
    shop: Shop
    marks: list[Mark] | None  # of --progress
    notes: tuple[str, ...]  # the warnings about the shop's tables
    hints: Hints
    spread: Spread | None
    pins: dict[str, list[PinRow]]  # by each source that was read
    warnings: list[str]  # all of them


class Situation(NamedTuple):
    """The shop at the start of the plan."""

    left: Remaining
    state: State
    oddities: list[str]
    notes: tuple[str, ...]  # the reader's warnings
    hints: Hints
    spread: Spread | None
    numbers: Numbers | None
    periods: dict[str, dict[str, Period]]  # by option and text
    future: Future
    pinning: Pinning

    @property
    def history(self) -> "History | None":
        history: History | None = self.hints.reviser
        return history if history and history.rows else None


def read_input(options: Options) -> Input:
    """Reads every file of a plan. Nothing after this opens one."""
    settings = options.settings
    with keeping_notes() as warnings:
        hints = read_hints(settings)._replace(
            is_for_a_plan=True, shop_file=options.shop_file, pin_pages=[]
        )
        progress = progress_tables(settings["progress"], hints) if "progress" in settings else []
        marks = marks_in(progress, hints) if progress else None
        if settings.get("history"):
            from ijsp_cli.estimation.history import History

            hints = hints._replace(reviser=History(settings["history"], hints))
        if settings.get("add"):
            hints = hints._replace(added=Added(visible_pages(os.fspath(settings["add"]), "--add")))
        spread = parse_spread(str(settings["spread"])) if settings.get("spread") else None
        shop, notes = _read(options.source, settings, hints)
        shop = with_spread(shop, spread) if spread and not hints.reviser else shop
        pins = _read_pins(options, shop.timeline, hints)
        if progress:
            pins[WORKBOOK] = pins_in_a_workbook(progress, shop.timeline, hints)
            if not (marks or pins[WORKBOOK]):
                warn(f"{settings['progress']}: no step is marked as done, running or cancelled")
    return Input(shop, marks, notes, hints, spread, pins, warnings)


def _read_pins(options: Options, timeline: Timeline, hints: Hints) -> dict[str, list[PinRow]]:
    """Those that belong to the shop's tables, and those of --pins."""
    tables = hints.pin_pages if hints.table_of_pins is None else [hints.table_of_pins]
    typed = options.typed.get("pins")
    if not typed and options.settings.get("pins"):
        tables = [*tables, options.settings["pins"]]
    sources = {TABLE: [*filter(None, tables)], TYPED: [typed] if typed else []}
    return {
        source: [row for where in places for row in read_pins(where, timeline, hints)]
        for source, places in sources.items()
        if places
    }


def brought_up_to_date(read: Input, options: Options) -> Situation:
    """Joins today's input to what the earlier plan remembers, and finds the work that is left."""
    shop, marks, notes, hints, spread, pins, _ = read
    settings = options.settings
    earlier = options.earlier
    calendar = shop.timeline.calendar
    numbers = numbers_in(shop, earlier.numbers if earlier else None)
    if numbers and numbers.calendar != calendar:
        shop = with_dates(shop, numbers.calendar)
    for text, _ in settings.listed("release"):
        shop = with_release(shop, *parse_release(str(text), shop, hints.date_order))
    now = calendar.start if calendar else hints.start
    periods = {option: _periods(option, options, shop, hints) for option in PERIOD_OPTIONS}
    before, expected = State(), {}
    if earlier:
        before, expected = earlier_state(earlier, shop, start_of(earlier) or now), earlier.expected
    state, oddities = state_at(now, shop, marks, before, expected)
    future, timeline = read_future(shop, state, options), shop.timeline
    shop = with_periods(shop, {option: own.values() for option, own in periods.items()})
    if future.stream and timeline.unit == "d":  # on the new axis, a day may have other hours
        days = (seconds_in("d", each.shifts) for each in (timeline, shop.timeline))
        future = future._replace(stream=future.stream.scaled(Fraction(*days)))
    left = work_left(shop, state, expected, oddities)
    left, pinning = pinned(left, pins, state, future, options)
    long_ago = now and now - _PERIODS_KEPT
    written = {
        option: {text: period for text, period in own.items() if not ends_before(period, long_ago)}
        for option, own in periods.items()
    }
    return Situation(
        left=left,
        state=state,
        oddities=oddities.lines(),
        notes=notes,
        hints=hints,
        spread=spread,
        numbers=numbers,
        periods=written,
        future=future,
        pinning=pinning,
    )


def _read(source: str, settings: Section, hints: Hints) -> tuple[Shop, tuple[str, ...]]:
    try:
        instance = read_one(source, hints)
    except NoWork as error:
        if not settings.get("continue"):
            raise
        log.info("%s", error)
        calendar = Calendar(hints.start or datetime.now(), "h")
        return Shop(source, str, (), {}, Timeline("h", AROUND_THE_CLOCK, calendar), 0), ()
    if isinstance(instance, InstanceWithShop):
        shop = instance.shop
    elif hints.reviser or hints.added:
        raise InputError(
            f"{source}: --{'add' if hints.added else 'history'} needs a table, not a benchmark"
        )
    else:
        shop = shop_of_benchmark(instance, hints)
    shop = replace(shop, name=instance.name)
    has_hours = hints.start or hints.holidays or hints.shifts != AROUND_THE_CLOCK
    if has_hours and not shop.timeline.calendar:
        parts = {"--unit": shop.timeline.unit, "--start": hints.start}
        needed = " and ".join(name for name, given in parts.items() if not given)
        raise InputError(f"{source}: to show dates, the plan also needs {needed}")
    if settings.get("distribution"):
        asked: Any = choice_in(settings, "distribution", list(get_args(Distribution)))
        shop = replace(shop, distribution=distribution_for(instance, asked))
    return shop, instance.notes


def _periods(option: str, options: Options, shop: Shop, hints: Hints) -> dict[str, Period]:
    """By their texts. What is taken back does not touch those that are typed beside it."""
    order = hints.date_order

    def texts(section: Section, key: str = option) -> list[str]:
        return [str(text) for text, _ in section.listed(key)]

    new = texts(options.given) if shop.orders else []
    every = {
        text: parse_period(option, text, shop, order, text in new)
        for text in texts(options.settings)
    }
    typed = texts(options.typed)
    older = {text: period for text, period in every.items() if text not in typed}
    for text in texts(options.settings, f"undo_{option}"):
        older = without_part(option, older, text, shop, order)
    for text in new:
        if text not in typed and text not in older:
            warn(f"{options.source}: it has the {option} {quoted(text)}, so change it there too")
    return older | {text: every[text] for text in typed}
