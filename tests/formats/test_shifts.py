"""The one grammar of shifts and times of day."""

from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ijsp_cli.formats.shifts import described, parse_shifts, read_shifts
from ijsp_cli.formats.times_of_day import parse_time_of_day, written_time
from ijsp_cli.model.hours import united
from ijsp_cli.model.shifts import hours_a_week, shift_spans, shifts_of_days, spans_by_day
from tests.commands import rows, said, write

HALF_HOUR = 1800


@st.composite
def working_days(draw):
    """Up to three periods within 24 hours of the first one's begin, which may be a night's."""
    begin = draw(st.integers(0, 47))
    marks = sorted(draw(st.sets(st.integers(1, 47), min_size=5, max_size=5)))
    edges = [HALF_HOUR * (begin + mark) for mark in [0, *marks]]
    return list(zip(edges[::2], edges[1::2], strict=True))[: draw(st.integers(1, 3))]


@st.composite
def rotas(draw):
    """A day's work is left out where it would run into the next day's."""
    kinds = draw(st.lists(working_days(), min_size=1, max_size=3))
    count = 7 * draw(st.integers(1, 3))
    days = draw(st.lists(st.sampled_from([[], *kinds]), min_size=count, max_size=count))
    for day in range(count):
        following = days[(day + 1) % count]
        if days[day] and following and days[day][-1][1] > 48 * HALF_HOUR + following[0][0]:
            days[day] = []
    return shifts_of_days(days if any(days) else [kinds[0], *days[1:]])


@settings(max_examples=200)
@given(rotas())
def test_printed_shifts_read_back_with_each_night_on_its_own_day(shifts):
    read = parse_shifts(described(shifts))
    assert [*map(united, spans_by_day(read, 42))] == [*map(united, spans_by_day(shifts, 42))]


@given(st.integers(0, 24 * 60 - 1))
def test_a_printed_time_of_day_reads_back(minutes):
    assert parse_time_of_day(written_time(60 * minutes)).seconds == 60 * minutes


@pytest.mark.parametrize(
    ("text", "reading"),
    [
        ("Mon-Fri 9am-5", "Mon-Fri 09:00-17:00"),
        ("Mon-Fri 3pm-11", "Mon-Fri 15:00-23:00"),
        ("Mon-Fri 08:00-5:00", "Mon-Fri 08:00-17:00"),
        ("Mon-Fri 13:00-17:00,8:00-12:00", "Mon-Fri 08:00-12:00,13:00-17:00"),
        ("Mon-Fri 2-10pm", "Mon-Fri 14:00-22:00"),
        ("Mon-Fri 8-12,1-5pm", "Mon-Fri 08:00-12:00,13:00-17:00"),
        ("Mon-Fri 10pm-6", "Mon-Fri 22:00-06:00"),
        ("Sat 02:00-06:00,10:00-12:00", "Sat 2am-6am,10am-noon"),
        ("Sat 7.30am-12", "Sat 07:30-12:00"),
    ],
)
def test_hours_as_people_write_them(text, reading):
    assert spans_by_day(parse_shifts(text)) == spans_by_day(parse_shifts(reading))


def test_a_shift_that_no_shop_means_is_warned_of():
    assert "20 h" in read_shifts(["Mon-Fri 09:00-05:00"]).doubts[0][1]
    assert not read_shifts(["Mon-Fri 06:00-22:00"]).doubts


ROTA = "week of 2027-01-04: Mon-Fri 6-14; week of 2027-01-11: Mon-Thu 14-22"


def test_a_rota_repeats_before_and_after_its_weeks():
    shifts = parse_shifts(ROTA)
    assert hours_a_week(shifts) == 36
    for monday, begin in [("2026-12-28", 14), ("2027-01-18", 6), ("2027-03-08", 14)]:
        assert shift_spans(shifts, datetime.fromisoformat(monday), 1)[0][0] == 3600 * begin


def test_a_plan_follows_a_rota_from_one_morning_to_the_next():
    write("shop.csv", "Order,Machine,Duration (h)\nA,Saw,10\n")
    common = "--continue --out out --time-limit 0.02 --workers 1"
    said(f'plan shop.csv --start "2027-01-08 06:00" --shifts "{ROTA}" {common}')
    assert rows("out/plan.csv")[0]["end"] == "2027-01-11 16:00"
    said(f'plan --start "2027-01-14 06:00" {common}')
    assert rows("out/plan.csv")[0]["end"] == "2027-01-18 08:00"
    assert "verified" in said("verify out")
