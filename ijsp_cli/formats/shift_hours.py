"""What a shift's hours mean beside the others: which half of the day, and which day.

`8-12,1-5` has a lunch break, and `22:00-02:00,02:30-06:00` is one night.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ijsp_cli.formats.times_of_day import HALF_DAY, HOUR, TimeOfDay, written_time
from ijsp_cli.model.calendar import DAY, Shift

_LONGEST_BREAK, _LONGEST_NIGHT = 2 * HOUR, 13 * HOUR
_LONGEST_USUAL, _EARLIEST_USUAL = 18 * HOUR, 4 * HOUR


class Hours(NamedTuple):
    shift: Shift
    first: TimeOfDay  # as it was written, as is the next
    last: TimeOfDay
    row: int
    follows_in_a_list: bool  # other hours stand before it, behind the same days
    names_its_day: bool  # as 'same day' or 'next day'

    @property
    def may_be_either_half(self) -> bool:
        return not (self.first.is_certain or self.last.is_certain)


def settled(written: list[Hours]) -> list[Hours]:
    hours: list[Hours] = []
    for each in written:
        hours.append(_in_its_half_of_the_day(each, hours))
        if night := _night_before(hours[-1], [h.shift for h in hours[:-1]]):
            hours[-1] = _in_the_night(hours[-1], night)
    # Rows that are sorted by their start have the end of a night above its beginning.
    for place in sorted(range(len(hours)), key=lambda place: hours[place].shift.begin):
        shifts = sorted((each.shift for each in hours), key=lambda shift: shift.begin)
        nights = (shifts[: last + 1] for last, shift in enumerate(shifts) if shift.end > DAY)
        if night := next(filter(None, (_night_before(hours[place], n) for n in nights)), None):
            hours[place] = _in_the_night(hours[place], night)
    return hours


def continues_the_night(earlier: Sequence[Shift], begin: int, end: int) -> bool:
    """Whether these hours of the next day follow the last of the earlier ones after a break."""
    evenings = [shift.begin for shift in earlier if shift.begin < DAY]
    if not evenings:
        return False
    return 0 <= begin - earlier[-1].end <= _LONGEST_BREAK and end - evenings[-1] <= _LONGEST_NIGHT


def doubt_about(hours: Hours) -> str | None:
    """For hours that are valid, but that hardly any shop means."""
    _, begin, end = hours.shift
    text = f"{written_time(begin % DAY)}-{written_time(end)}"
    if _LONGEST_USUAL < end - begin < DAY - 60:
        length = f"{(end - begin) / HOUR:.3g}"
        return f"{text} is one shift of {length} hours. If that is meant, write it in two parts"
    if hours.may_be_either_half and begin < _EARLIEST_USUAL:
        return f"the hours are read as {text}, in the night. If they are not, write am or pm"
    return None


def _in_its_half_of_the_day(hours: Hours, earlier: list[Hours]) -> Hours:
    """In a list without am or pm, an hour is the next that its number can mean. Elsewhere it is the
    one that lies nearer to the other hours of its days."""
    morning = hours.shift
    others = [each for each in earlier if each.shift.weekdays == morning.weekdays]
    if not (others and hours.may_be_either_half) or morning.begin >= HALF_DAY:
        return hours
    if all(
        each.first.is_written_in_full and each.last.is_written_in_full for each in (hours, *others)
    ) and not all(each.may_be_either_half for each in others):
        return hours  # 02:00-06:00,10:00-12:00 is all on a 24-hour clock
    afternoon = morning._replace(begin=morning.begin + HALF_DAY, end=morning.end + HALF_DAY)
    if hours.follows_in_a_list and all(each.may_be_either_half for each in others):
        is_later = morning.begin < others[-1].shift.end <= afternoon.begin
    else:
        is_later = _distance(afternoon, others) < _distance(morning, others)
    return hours._replace(shift=afternoon) if is_later else hours


def _distance(shift: Shift, others: list[Hours]) -> int:
    """To the nearest of the others, round the clock. Overlapping one counts as furthest."""
    gaps = []
    for other in (each.shift for each in others):
        after, before = (shift.begin - other.end) % DAY, (other.begin - shift.end) % DAY
        if after + before + (shift.end - shift.begin) + (other.end - other.begin) > DAY:
            return DAY
        gaps += [after, before]
    return min(gaps)


def _night_before(hours: Hours, earlier: list[Shift]) -> Shift | None:
    """The last of the earlier hours, if these go on from it. They may name its days or the next."""
    shift = hours.shift
    if not earlier or shift.begin >= DAY or hours.names_its_day:
        return None
    days = earlier[-1].weekdays
    same_days = [each for each in earlier if each.weekdays == days]
    is_named_so = shift.weekdays in (days, days[-1] + days[:-1])
    goes_on = continues_the_night(same_days, shift.begin + DAY, shift.end + DAY)
    return earlier[-1] if is_named_so and goes_on else None


def _in_the_night(hours: Hours, night: Shift) -> Hours:
    _, begin, end = hours.shift
    return hours._replace(shift=Shift(night.weekdays, begin + DAY, end + DAY))
