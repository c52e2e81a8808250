"""Executions, histograms and lanes in a shop with decimals, against values worked out by hand."""

import numpy as np
import pytest

from ijsp_cli import read_instance
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.simulation.by_priority import ByPriority, Policy
from ijsp_cli.simulation.dispatch import Dispatch, executions
from ijsp_cli.simulation.estimates import estimate
from ijsp_cli.simulation.histogram import Histogram
from ijsp_cli.simulation.in_order import InOrder
from ijsp_cli.simulation.lanes import Lanes
from ijsp_cli.simulation.rules import Features, rule_for
from ijsp_cli.simulation.sample import Sample
from tests.commands import write
from tests.shops import goal

TABLE = "job,machine,min,max,release,due,weight\nA,M,1,2,0.5,3,2\nA,N,2,4,,3,2\nB,M,1,3,,4,5\n"


def shop(table=TABLE, **options):
    return read_instance(write("shop.csv", table), **options)


def test_a_histogram_gives_the_mean_and_the_quantiles_of_its_values():
    histogram, values = Histogram(10, 20), np.array([10.5, 11, 11, 14, 19.5])
    histogram.add(values[:2]), histogram.add(values[2:])
    assert histogram.mean == pytest.approx(13.2)
    assert [each.tolist() for each in histogram.values()] == [[10.5, 11, 14, 19.5], [1, 2, 1, 1]]
    for share in (0, 0.1, 0.6, 0.95, 1):
        assert histogram.quantile(share) == pytest.approx(np.quantile(values, share))
    assert np.flatnonzero(histogram.counts).tolist() == [819, 1638, 6553, 15563]
    (single := Histogram(3, 3)).add(np.array([3.0, 3]))
    assert single.quantile(0.5) == 3


def test_a_histogram_keeps_values_beyond_its_range():
    (histogram := Histogram(10, 20)).add(np.array([4.0, 30]))
    assert [each.tolist() for each in histogram.values()] == [[4, 30], [1, 1]]


def test_lanes_give_late_orders_tardiness_and_the_makespan():
    schedule = Schedule(shop(), [0, 0, 1])
    lanes = Lanes.named(schedule.instance, ("lo", "mid", "hi"))
    expected = [[2, 10, 35], [2, 40, 50], [7, 145, 65]]
    assert lanes.of_schedule(schedule).tolist() == expected
    assert lanes.of_sequences(np.array([[0, 0, 1]])).tolist() == [expected]
    assert lanes.of_sequences(np.array([[0, 1, 1]])) is None


def test_priorities_become_the_sequence_that_they_give_at_mean_durations():
    """At the means A has gone when C arrives. With any longer ones, C would pass B."""
    instance = shop("job,machine,min,max,release\nA,M,1,3,0\nB,M,1,1,0\nC,M,1,1,2.5\n")
    ranks = np.array([0.7, 0.1, 0.9])
    dispatch = Dispatch.by_priority(ByPriority(instance), Policy(ranks, ranks))
    assert dispatch.schedule.sequence == [0, 1, 2]
    assert dispatch.priorities.policy.plain.tolist() == [2, 1, 3]
    assert dispatch.job_ends(np.ones((3, 1))).ravel().tolist() == [30, 50, 40]


@pytest.mark.parametrize("is_by_priority", [False, True])
def test_the_typical_execution_and_its_turns_in_the_shops_unit(is_by_priority):
    instance, ranks = shop(operators=1), np.array([3.0, 2, 1])
    dispatch = Dispatch.by_priority(ByPriority(instance), Policy(ranks, ranks))
    dispatch = dispatch if is_by_priority else Dispatch(dispatch.schedule)
    typical = dispatch.typical().in_units(10)
    assert (typical.starts.tolist(), typical.ends.tolist()) == ([2, 3.5, 0], [3.5, 6.5, 2])
    assert typical.turns.tolist() == [[2, 0, 0, 2], [0, 0, 2, 3.5], [1, 0, 3.5, 6.5]]


def test_details_are_the_same_in_several_chunks(monkeypatch):
    monkeypatch.setattr("ijsp_cli.simulation.dispatch._CHUNK_DURATIONS", 1)
    shares = np.zeros((3, 10))
    shares[2, 8:] = 1  # B takes 3 in the last two scenarios, and then ends last
    details = Dispatch(Schedule(shop(), [0, 0, 1])).details(shares)
    assert details.job_ends[1].tolist() == [25] * 8 + [45] * 2
    assert details.critical_share == pytest.approx([1, 0.8, 0.2])
    assert details.work == pytest.approx([24, 20])


@pytest.mark.parametrize("count", [3, 8, 13])
def test_both_executors_agree_for_any_number_of_scenarios(count):
    plan = InOrder(Schedule(shop(), [1, 0, 0]))
    durations = np.random.default_rng(0).uniform(1, 9, (3, count))
    assert plan.job_ends(durations) == pytest.approx(plan.details(durations).job_ends)


def test_schedules_on_other_machines_meet_the_same_scenarios():
    instance = shop("job,step,machine,min,max,due\nA,1,M,0,10,5\nA,1,N,0,20,5\n")
    chunks = list(
        executions([Dispatch(Schedule(instance, [0], [n])) for n in (0, 1)], 5000, None, 0)
    )
    on_m, on_n = np.hstack([chunk.makespan for chunk in chunks])
    assert len(on_m) == 5000 and on_n == pytest.approx(2 * on_m)
    assert chunks[0].late_jobs.mean(axis=1) == pytest.approx([0.5, 0.75], abs=0.03)


def test_an_estimate_takes_all_its_scenarios_in_chunks(monkeypatch):
    schedule, mean = Schedule(shop("job,machine,min,max\nA,M,0,1.5\n"), [0]), goal("mean")
    whole = estimate(mean, schedule)
    monkeypatch.setattr("ijsp_cli.simulation.estimates._CHUNK_DURATIONS", 1500)
    assert estimate(mean, schedule) == whole and float(whole) == pytest.approx(0.75, abs=0.02)


def test_options_with_an_operator_make_a_sample_smaller():
    sizes = [len(Sample(shop(operators=n), goal(), np.random.default_rng(0))) for n in (None, 10)]
    assert sizes == [250_000 // 153, 250_000 // 163]


@pytest.mark.parametrize(
    ("name", "latest_start", "scale"),
    [("atc", [70, 82], [22.5, 22.5]), ("covert", [85, 91], [60, 36])],
)
def test_where_machines_close_a_rule_allows_three_times_the_work(name, latest_start, scale):
    write("machines.csv", "machine,shifts\nM,Mon-Fri 6-14\nN,Mon-Fri 6-22\n")
    table = "job,machine,duration (h),due\nA,M,2,100\nA,N,3,100\n"
    instance = shop(table, tables={"machines": "machines.csv"}, start="2027-01-04 06:00")
    rule, ticks = rule_for(Features(instance), name)[1], 10**instance.decimals
    assert rule.latest_start / ticks == pytest.approx(latest_start)
    assert rule.slack_scale / ticks == pytest.approx(scale)


def test_equal_steps_go_by_the_table_and_arrivals_replace_releases():
    features = Features(shop("job,machine,duration\nA,M,1\nB,M,1\nC,M,1\n"))
    assert (np.diff(rule_for(features, "shortest")[1].log_ratio) < 0).all()
    assert rule_for(features, "first-come", [2, 0, 1])[0].tolist() == [1, 3, 2]


def test_weights_keep_their_decimals_and_an_order_that_is_never_late_weighs_next_to_nothing():
    features = Features(shop("job,machine,duration,due,weight\nA,M,0,5,2.5\nB,M,8,,1\n"))
    assert features.weight == pytest.approx([2.5, 2.5e-6])
    assert rule_for(features, "shortest")[1].work == pytest.approx([4e-9, 8], rel=1e-6)
    assert Features(shop("job,machine,duration\nA,M,1\n")).weight.tolist() == [1]


def test_of_two_free_machines_a_step_takes_the_one_that_is_quicker_on_average():
    instance = shop("job,step,machine,min,max\nA,1,M,1,9\nA,1,N,4,4\n")
    flat = np.zeros(1)
    assert Dispatch.by_priority(ByPriority(instance), Policy(flat, flat)).schedule.choices == [1]


def test_a_fixed_sequence_keeps_a_wait_outside_a_plan_too():
    instance = shop("job,machine,duration,wait\nA,M,2,5\nA,N,3,\n")
    ends = InOrder(Schedule(instance, [0, 0])).job_ends(np.array([[2.0], [3.0]]))
    assert ends.tolist() == [[10]]
