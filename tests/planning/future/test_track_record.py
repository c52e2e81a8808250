"""How forecasts are held against what happened."""

from datetime import datetime
from types import SimpleNamespace

import numpy as np
import pytest

from ijsp_cli.planning.answers.future import about_the_future
from ijsp_cli.planning.future.arrivals import Arrivals
from ijsp_cli.planning.future.reading import Future
from ijsp_cli.planning.future.track_record import Correction, Promise, TrackRecord
from ijsp_cli.planning.state.records import Fact, State, StepRecord
from tests.planning.future.test_arrivals import request

NOW = datetime(2027, 1, 8)
AXIS = SimpleNamespace(of=lambda times: [(t - NOW).total_seconds() / 86_400 for t in times])


def promise(end, date=2, stretch=1):
    return Promise(1, date, stretch, False, end)


def ends_of(expected, *facts):
    """On day 4, after a plan on day 3."""
    records = [StepRecord(("A", str(n), 0), "", fact=fact) for n, fact in enumerate(facts)]
    state = State(NOW, {"A": records} if facts else {})
    record = TrackRecord({"A": promise(expected)}).at(state, AXIS, 4, 3)
    return list(record.open), [each.end for each in record.ended]


def test_an_order_ends_when_the_floor_says_so():
    assert ends_of(3.2, Fact("done", ended=datetime(2027, 1, 7, 18))) == ([], [3.75])
    assert ends_of(3.2, Fact("done"), Fact("running")) == (["A"], [])


@pytest.mark.parametrize(("expected", "end"), [(3.2, 3.2), (9, 4), (1, 3)])
def test_an_end_without_a_time_lies_between_the_two_plans(expected, end):
    assert ends_of(expected, Fact("done")) == ([], [end])


def test_a_cancelled_order_does_not_count():
    assert ends_of(3.2, Fact("done"), Fact("cancelled")) == ([], [])
    assert ends_of(3.2, Fact("cancelled"), Fact("done")) == ([], [3.2])


def test_an_order_that_leaves_the_table_counts_only_if_it_was_about_to_end():
    assert [ends_of(expected)[1] for expected in (3.5, 4.4, 4.6)] == [[3.5], [4], []]


def test_only_the_first_forecast_counts():
    record = TrackRecord({"A": promise(1), "B": promise(1)})
    assert record.with_forecasts({"A": promise(5, date=6)}).open == {"A": promise(5, date=2)}


def test_an_overdue_order_counts_before_it_ends():
    record = TrackRecord({"A": promise(9), "B": promise(9, date=8)}, (promise(2), promise(2.1)))
    assert record.held(now=3) == [True, False, False]


@pytest.mark.parametrize(
    ("end", "stretch", "needed"), [(3, 1, 2), (2, 2, 2), (1, 1, 0.6), (50, 1, 3)]
)
def test_margins_move_toward_what_was_needed(end, stretch, needed):
    record = TrackRecord(ended=(promise(end, stretch=stretch),) * 60)
    assert record.stretch(50, False) == pytest.approx(1 + 0.75 * (needed - 1))
    assert record.stretch(50, True) == 1  # those plans expected no orders
    assert record.stretch(1.9, False) == 1  # their dates have not passed


def test_only_the_later_ends_are_stretched_and_a_weekend_is_not():
    today = request("A", day=8, down=["M 2027-01-20"])  # in hours by the clock, from Friday 06:00
    instance, axis = today.work.instance, today.reading.future.axis
    ends = np.array([[*[1.0] * 3, *[4] * 6, last] for last in (6, 76)]) * 10**instance.decimals
    stretched = Correction(1.5, axis).applied(instance, ends) / 10**instance.decimals
    assert stretched[:, :-1] == pytest.approx(ends[:, :-1] / 10**instance.decimals, abs=0.1)
    assert stretched[:, -1] == pytest.approx([7, 88], abs=0.1)


def test_a_later_plan_may_put_back_only_the_work_that_is_left_by_then():
    today = request("A", day=4, down=["M 2027-01-20"])
    instance, axis = today.work.instance, today.reading.future.axis
    ends = np.repeat([[20.0], [44]], 10, axis=1) * 10**instance.decimals
    later = Correction(1, axis, next_plan=1).applied(instance, ends) / 10**instance.decimals
    assert np.sort(later)[:, [4, 9]] == pytest.approx(np.array([[20, 20], [44, 46]]), abs=0.1)


def test_only_the_latest_dates_set_the_stretch():
    old, new = (promise(50),) * 200, (promise(3, date=3),) * 60
    assert TrackRecord(ended=old + new).stretch(50, False) == pytest.approx(1)


@pytest.mark.parametrize(
    ("held", "missed", "lines"), [(19, 0, 1), (113, 7, 2), (18, 3, 2), (100, 20, 3)]
)
def test_the_record_is_told_and_a_bad_one_is_called_so(held, missed, lines):
    record = TrackRecord(ended=(promise(2),) * held + (promise(2.01),) * missed)
    future = Future(None, Arrivals(elapsed=9), record, None, False)
    said = about_the_future(future, None, None).lines
    assert len(said) == lines and said[0].startswith("Only if no more work comes")
    assert lines < 2 or said[1].startswith(f"Of the last {held + missed} orders, {held} ended by")
    assert lines < 3 or "too few" in said[2]
