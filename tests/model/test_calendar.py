from datetime import date, datetime, timedelta

import numpy as np
import pytest

from ijsp_cli.formats.shifts import parse_shifts
from ijsp_cli.model.calendar import Calendar

MONDAY = datetime(2027, 1, 4, 6)
HOLIDAY = date(2027, 1, 6)


def is_day_shift(time):
    clock = f"{time:%H:%M}"
    if time.weekday() == 5:
        return "08:00" <= clock < "12:00"
    is_open = "06:00" <= clock < "14:00" or "14:30" <= clock < "22:00"
    return time.weekday() < 5 and is_open and time.date() != HOLIDAY


def is_night_shift(time):
    began = time - timedelta(hours=22)
    return began.hour < 8 and began.weekday() in (6, 0, 1, 2, 3) and began.date() != HOLIDAY


@pytest.mark.parametrize(
    ("shifts", "is_open"),
    [
        ("Mon-Fri 06:00-14:00,14:30-22:00; Sat 8-12", is_day_shift),
        ("Sun-Thu 22:00-06:00", is_night_shift),
        ("mon,tue", lambda time: time.weekday() < 2),
    ],
)
def test_against_counting_half_hours(shifts, is_open):
    calendar = Calendar(MONDAY, "h", parse_shifts(shifts), (HOLIDAY,))
    halves = [MONDAY + timedelta(minutes=30 * count) for count in range(48 * 16)]
    opened = np.array([is_open(time) for time in halves])
    worked = (np.cumsum(opened) - opened) / 2
    assert calendar.working_time(halves).tolist() == worked.tolist()
    begins = np.array(halves, "datetime64[m]")[opened]
    assert (calendar.moments(worked[opened], begins=True) == begins).all()
    assert (calendar.moments(worked[opened] + 0.5) == begins + 30).all()
    closed = calendar.closed_hours(np.datetime64(halves[-1] + timedelta(days=1)))
    assert [
        not any(a <= np.datetime64(t) < b for a, b in closed) for t in halves
    ] == opened.tolist()
