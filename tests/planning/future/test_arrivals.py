"""What is learnt from the orders that arrive, without any search."""

import numpy as np
import pytest

from ijsp_cli import InputError
from ijsp_cli.formats.options.document import Section
from ijsp_cli.planning.future.outlook import outlook_of
from ijsp_cli.planning.future.reading import read_future
from ijsp_cli.planning.request import read_request
from ijsp_cli.planning.state.memory import Memory
from ijsp_cli.simulation.sample import Sample
from tests.commands import write
from tests.planning.plans import settle_options


def request(names, day=4, time="06:00", **options):
    lines = "".join(f"{name},M,2,2027-01-{day + 2:02} 06:00,{len(name)}\n" for name in names)
    table = write("shop.csv", "job,machine,duration (h),due,weight\n" + lines)
    given = {"start": f"2027-01-{day:02} {time}", "shifts": "Mon-Fri 06:00-14:00"} | options
    return read_request(settle_options(str(table), Section("", given)))


def after(earlier, today, inherited=None, **given):
    """Goes through JSON, as a stored plan does."""
    memory = Memory(settings={}, operations=[], arrivals=earlier.arrivals)
    memory = Memory.model_validate_json(memory.model_dump_json(exclude_defaults=True))
    settings, reading = Section("", (inherited or {}) | given), today.reading
    options = settle_options("shop.csv", Section("", given))._replace(
        settings=settings, earlier=memory
    )
    return read_future(
        reading.left.shop, reading.state, options._replace(is_a_what_if="promise" in given)
    )


def days(counts):
    """The future after the last of some working days, on each of which so many orders are new."""
    future, working = (
        request(["old"]).reading.future,
        [d for d in range(5, 29) if d % 7 not in (2, 3)],
    )
    for day, count in zip(working, counts, strict=False):
        future = after(future, request(["old", *(f"{day}-{n}" for n in range(count))], day))
    return future


def test_the_first_plans_orders_are_no_arrivals():
    assert request("ABC").reading.future.stream is None and days([0, 0]).stream is None


def test_the_rate_counts_working_days():
    stream = days([3] * 6).stream  # over a weekend
    assert (stream.rate, stream.gap, stream.mornings) == (pytest.approx(3), 1, 6)


def test_recent_days_count_most():
    rising, falling = days([2] * 8 + [6] * 8).stream, days([6] * 8 + [2] * 8).stream
    assert 4.6 < rising.rate < 5 and 3 < falling.rate < 3.4
    assert rising.weights[-1] == 1 and rising.weights[0] == pytest.approx(0.5 ** (15 / 7))


def test_an_order_is_remembered_with_its_route_weight_and_lead_time():
    (order,) = days([1]).arrivals.orders
    assert (order.due, order.release, order.weight) == (2, 0, 3 * 10**9)
    assert [(each.machine, each.times.lo) for each in order.steps[0].options] == [("M", 2 * 10**9)]


def test_what_is_remembered_is_bounded():
    arrivals = days([1100] * 3).arrivals
    assert len(arrivals.orders) == 3000 and arrivals.orders[-1].seen == 3


def test_planning_twice_in_a_morning_counts_each_order_once():
    once = after(request("A").reading.future, request("ABC", 5))
    twice = after(after(once, request("AB", 5)), request("ABCD", 5))
    assert (once.stream.rate, twice.stream.rate) == (2, 3)


def test_one_order_within_an_hour_is_not_one_in_every_hour():
    assert after(request("A").reading.future, request("AB", time="07:00")).stream.rate == 1


def test_without_dates_the_due_dates_tell_how_much_time_has_passed():
    def undated(lines):
        table = write("shop.csv", "job,machine,duration,due\n" + lines)
        return read_request(settle_options(str(table), Section("")))

    first = undated("A,M,5,900\n").reading.future
    stream = after(first, undated("A,M,5,500\nB,M,5,800\nC,M,5,700\n")).stream
    assert (stream.gap, stream.rate) == (400, 2 / 400)
    assert after(first, undated("A,M,5,900\nB,M,5,800\n")).stream is None


@pytest.mark.parametrize(("text", "rate"), [("12/day", 12), ("60/week", 12), ("0.5 per day", 0.5)])
def test_a_rate_can_be_given(text, rate):
    stream = request("AB", arrivals=text).reading.future.stream
    assert (stream.rate, len(stream.orders), stream.orders[0].due) == (rate, 2, 2)


@pytest.mark.parametrize("text", ["12", "many", "-1/day", "3/month", "nan/day"])
def test_a_bad_rate_is_refused(text):
    with pytest.raises(InputError, match=r"--arrivals: .* is not a rate such as 12/day"):
        request("A", arrivals=text)


def test_an_inherited_rate_gives_way_to_the_record_but_none_does_not():
    young, old, nine = days([2]), days([2, 2]), {"arrivals": "9/day"}
    assert after(young, request("XY", 6), nine).stream.rate == 9
    assert after(old, request("XY", 7), nine).stream.rate == pytest.approx(2)
    assert after(old, request("XY", 7), **nine).stream.rate == 9
    assert after(old, request("XY", 7), {"arrivals": "none"}).stream is None


@pytest.mark.parametrize("options", [{}, {"down": ["M 2027-01-12"]}])
def test_scenarios_hold_the_expected_orders_from_the_next_plan_on(options):
    today = request("ABCDEFGH", day=8, arrivals="3/day", **options)  # a Friday, and two days' work
    known, future = today.work.instance, today.reading.future
    outlook = outlook_of(known, today.reading.left.shop, future.stream, future.axis)
    whole, hours = outlook.instance, 10**outlook.instance.decimals
    monday = 72 if options else 8
    assert outlook.next_plan == whole.release[8:].min() == monday * hours
    comes = Sample(whole, today.work.variant.goal, np.random.default_rng(0)).durations >= 0
    counts = comes[:, 8:].sum(axis=1)
    assert comes[:, :8].all() and outlook.pool.expected in (6, 9)
    assert counts.mean() == pytest.approx(outlook.pool.expected, rel=0.05) and counts.std() > 1.5


def test_an_order_that_is_only_asked_about_is_no_arrival():
    quiet = days([0])
    assert after(quiet, request(["old", "Rush"], 5), promise="Rush").stream is None
    assert after(quiet, request(["old", "Rush"], 5)).stream.rate == 1
