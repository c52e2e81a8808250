"""What is left of a step that has begun, and on which machine and with whom it runs."""

import math
from collections.abc import Collection, Mapping
from datetime import datetime, timedelta
from fractions import Fraction
from functools import cache, partial
from statistics import NormalDist

from ijsp_cli.formats.shop.compiling.staffing import Staffing
from ijsp_cli.model.distributions import TAIL_SCORE
from ijsp_cli.model.exact.durations import Durations
from ijsp_cli.model.exact.plant import Period
from ijsp_cli.model.exact.shop import ROUNDING, Option, Shop, Step
from ijsp_cli.model.exact.timeline import Moment, When
from ijsp_cli.model.hours import Span, united, without
from ijsp_cli.model.shifts import shift_spans
from ijsp_cli.model.wording import centre_of
from ijsp_cli.planning.state.oddities import Odd, Oddities
from ijsp_cli.planning.state.records import Expected, StepKey, StepRecord

_LOOKED_AHEAD = timedelta(weeks=8)  # for who can go on with a step first
_OUTRUN_SHARE = Fraction(1, 10)  # of its time, which a step keeps once it should have ended


def options_named(step: Step, machines: str) -> list[Option]:
    names = {name.strip().casefold() for name in machines.split(";")}
    return [each for each in step.options if _is_among(each.machine, names)]


def _is_among(machine: str, names: Collection[str]) -> bool:
    return machine.casefold() in names or centre_of(machine).casefold() in names


def option_in_use(
    shop: Shop, step: Step, record: StepRecord, planned: str, busy: Collection[str], odd: Oddities
) -> Option:
    """The one that was reported, or else the one that was planned, or else any that is free."""
    reported = record.fact.machine
    options = options_named(step, reported)
    if reported and not options:
        others = [name for name in shop.machines if _is_among(name, {reported.casefold()})]
        options = [step.options[0]._replace(machine=name) for name in others]
        odd.note(Odd.ELSEWHERE if options else Odd.UNKNOWN_MACHINE, record, reported)
    options = options or list(step.options)
    chosen = min(options, key=lambda each: (each.machine in busy, each.machine != planned))
    if chosen.machine != planned and len({centre_of(each.machine) for each in options}) > 1:
        odd.note(Odd.WHICH_MACHINE, record, chosen.machine)
    return chosen


def with_operators(
    shop: Shop,
    in_use: dict[StepKey, Option],
    running: list[StepRecord],
    expected: Mapping[StepKey, Expected],
    odd: Oddities,
) -> dict[StepKey, Option]:
    """Each option names first who is at it, and then who could take it over. Of those who can go
    on with it soonest, that is the one reported, or else a free one, if possible as planned."""
    staffing, staffed, busy = Staffing(shop), {}, set[str]()
    coming_hours = cache(partial(_coming_hours, shop))

    def wait_for(operator: str, machine: str) -> float:
        own = coming_hours(operator)
        shared = without(own, without(own, coming_hours(machine)))
        return shared[0][0] if shared else math.inf

    for record in sorted(running, key=lambda each: not each.fact.operator):
        option, name = in_use[record.key], record.fact.operator
        reported = [
            n for n in shop.operators_called(name) if staffing.shares_hours(n, option.machine)
        ]
        if name and shop.operators and not shop.operators_called(name):
            odd.note(Odd.UNKNOWN_OPERATOR, record, name)
        able = staffing.operators_of(option)
        if able is None or option.attended is not None:  # its set-up counts as over
            staffed[record.key] = option._replace(operators=None)
            continue
        planned = expected[record.key].operator if record.key in expected else None
        ranks = {
            n: (wait_for(n, option.machine), n not in reported, n in busy, n != planned)
            for n in (*able, *reported)
        }
        names = tuple(sorted(ranks, key=ranks.__getitem__))
        staffed[record.key] = option._replace(operators=names or None)
        busy.update(names[:1])
    return staffed


def _coming_hours(shop: Shop, name: str) -> list[Span]:
    now = shop.timeline.start
    return open_spans(shop, name, now, now + _LOOKED_AHEAD) if now else [(0, 1)]


def for_open_pieces(step: Step, option: Option, pieces: int | None, setup: int) -> Durations:
    """The step's times for so many of its pieces, and with this set-up."""
    share = Fraction(1)
    if pieces is not None and step.quantity:
        batch = step.batch or 1
        share = Fraction(
            math.ceil(Fraction(pieces, batch)), math.ceil(Fraction(step.quantity, batch))
        )
    if share == 1 and setup == option.setup:
        return option.times
    added = option.setup + option.cleanup

    def remaining(time: int) -> int:
        return _rounded((time - added) * share) + setup + option.cleanup

    if option.times[:2] == option.typed or not (typed := option.typed[1]):
        return option.times.changed(remaining)
    # A range from a log or a spread surrounds the whole typed time, so it shrinks in proportion.
    return option.times.changed(lambda time: _rounded(Fraction(time * remaining(typed), typed)))


def time_left(
    shop: Shop,
    step: Step,
    option: Option,
    record: StepRecord,
    pieces: int | None,
    now: datetime | None,
    odd: Oddities,
) -> Durations:
    """By the best evidence: a reported time left, the `pieces` still open, or when it started."""
    fact, since = record.fact, record.fact.measured or record.fact.started
    work = option.typed[1] - option.setup - option.cleanup
    # A running step has been set up, unless that is all of its time or a supplier's lead time.
    keeps_setup = (
        not work
        or shop.machines[option.machine].is_unlimited
        or (fact.started and not fact.measured)
    )
    if fact.left:
        times = Durations(left := shop.length(fact.left, option.machine), left)
    else:
        times = for_open_pieces(step, option, pieces, option.setup if keeps_setup else 0)
        if not (keeps_setup or fact.completed) and option.setup > work:
            odd.note(Odd.LONG_SETUP, record)
    seconds = _worked_seconds(shop, option, since, now) if since and now else 0
    if not (seconds and times.hi):
        return times
    elapsed = shop.timeline.ticks(seconds, shop.decimals, True)
    if elapsed >= times.hi:
        odd.note(Odd.OUTRUN, record)
        return option.times.changed(
            lambda time: _rounded(time * _OUTRUN_SHARE) or min(time, ROUNDING)
        )
    if shop.distribution == "lognormal" and times.lo < times.hi:
        return _lognormal_after(times, elapsed)
    return times.changed(lambda time: max(time - elapsed, 0))


def _lognormal_after(times: Durations, elapsed: int) -> Durations:
    """What remains is not lognormal, so this is the lognormal with its median and its upper end."""
    spread = math.log(times.hi / times.lo) / (2 * TAIL_SCORE)
    logarithm = NormalDist(math.log(times.hi * times.lo) / 2, spread)
    passed = logarithm.cdf(math.log(elapsed)) if elapsed > times.lo else 0
    hi = times.hi - elapsed
    median = min(math.exp(logarithm.inv_cdf((1 + passed) / 2)) - elapsed, hi)
    return times._replace(lo=min(max(_rounded(median**2 / hi), ROUNDING), hi), hi=hi, mode=None)


def _rounded(time: Fraction | float) -> int:
    return round(time / ROUNDING) * ROUNDING


def _worked_seconds(shop: Shop, option: Option, since: datetime, until: datetime) -> int:
    """For how long the machine was open, with one of its operators there."""
    spans = open_spans(shop, option.machine, since, until)
    if option.operators:
        there = [span for name in option.operators for span in open_spans(shop, name, since, until)]
        spans = without(spans, without(spans, united(there)))
    for tool in set(option.tools):
        spans = without(spans, without(spans, open_spans(shop, tool, since, until)))
    return sum(end - begin for begin, end in spans)


def open_spans(shop: Shop, name: str, since: datetime, until: datetime) -> list[Span]:
    """The hours of a machine, operator or tool between two moments, in seconds from the first."""
    calendar = shop.timeline.calendar
    assert calendar

    def seconds(when: When, is_an_end: bool) -> int:
        if isinstance(when, Moment):
            return round(((when.end if is_an_end else when.time) - since).total_seconds())
        return round((calendar.start - since).total_seconds()) + shop.timeline.seconds(when)

    def spans(periods: Collection[Period]) -> list[Span]:
        own = (each for each in periods if each.applies_to(name))
        return [(seconds(each.begin, False), seconds(each.end, True)) for each in own]

    length = max(until - since, timedelta())
    end = round(length.total_seconds())
    owner = shop.machines.get(name) or shop.operators.get(name)
    own = owner.shifts if owner else None
    shifts = shift_spans(own, since, length.days + 1, shop.holidays) if own else [(0, end)]
    actual = without(united(shifts + spans(shop.overtime)), united(spans(shop.downtime)))
    return united([(max(a, 0), min(b, end)) for a, b in actual])
