"""Due dates and releases that are numbers, turned into dates."""

from datetime import datetime

from ijsp_cli.model.calendar import Calendar
from ijsp_cli.model.exact.timeline import Moment
from ijsp_cli.model.limits import FINEST
from ijsp_cli.planning.state.fixed_times import _dates

START = datetime(2027, 1, 4, 6)


def test_zero_stays_at_once_as_a_release_but_becomes_the_start_as_a_due_date():
    numbers, calendar = [0, 2 * FINEST], Calendar(START, "h")
    later = {2 * FINEST: Moment(START.replace(hour=8), False)}
    assert _dates(numbers, calendar, begins=True) == {0: 0} | later
    assert _dates(numbers, calendar, begins=False) == {0: Moment(START, False)} | later
