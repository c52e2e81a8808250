"""The dispatch rules' ingredients, and samples, against values worked out by hand."""

import numpy as np
import pytest

from ijsp_cli import read_instance
from ijsp_cli.model.goal import Goal
from ijsp_cli.model.objective import TARDINESS
from ijsp_cli.model.ranking import RANKINGS
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.simulation.by_priority import ByPriority, policy_of
from ijsp_cli.simulation.dispatch import Dispatch
from ijsp_cli.simulation.estimates import estimate
from ijsp_cli.simulation.rules import Features, rule_for
from ijsp_cli.simulation.sample import Sample
from tests.commands import write

TABLE = """job,machine,min,max,release,due,weight,wait
A,M,1,3,5,40,1,3
A,N,3,5,,40,1,
B,M,5,7,0,30,3,
"""


def shop(text=TABLE):
    return read_instance(write("shop.csv", text))


@pytest.mark.parametrize(
    ("name", "ranks"),
    [("first-come", [2, 1, 3]), ("earliest-due", [2, 1, 3]), ("most-work-remaining", [3, 1, 2])],
)
def test_fixed_rules(name, ranks):
    assert rule_for(Features(shop()), name)[0].tolist() == ranks


@pytest.mark.parametrize(
    ("name", "ratios", "latest_start", "scale"),
    [
        ("shortest", [1 / 2, 1 / 4, 3 / 6], [0] * 3, [1] * 3),
        ("least-work-left", [1 / 4.7, 1 / 5.2, 3 / 7.8], [0] * 3, [1] * 3),
        ("atc", [1 / 2, 1 / 4, 3 / 6], [22, 32, 18], [12] * 3),
        ("covert", [1 / 2, 1 / 4, 3 / 6], [31, 36, 24], [36, 16, 24]),
    ],
)
def test_rules_that_change_with_time(name, ratios, latest_start, scale):
    rule = rule_for(Features(shop()), name)[1]
    assert np.exp(rule.log_ratio) == pytest.approx(ratios)
    assert (rule.latest_start.tolist(), rule.slack_scale.tolist()) == (latest_start, scale)
    assert rule.is_cost_over_time == (name == "covert")


def test_a_part_is_due_when_its_assembly_must_start_and_an_order_without_a_date_is_last():
    table = "job,machine,duration,due,weight,after\nP,M,1,,,\nA,M,4,30,6,P\nX,M,2,,,\n"
    features = Features(shop(table))
    assert features.due.tolist() == [26, 30, 30 + 24 + 1]
    assert features.weight == pytest.approx([3, 6, 6e-6], rel=1e-4)


@pytest.mark.parametrize(("ranking", "late"), [("mean", 2.5), ("p95", 9)])
def test_a_sample_and_an_estimate_give_the_rankings_statistic(ranking, late):
    instance = shop("job,machine,min,max,due\nA,M,0,20,10\n")
    goal, schedule = (
        Goal(TARDINESS, RANKINGS[ranking]),
        Schedule.of(instance, *np.zeros((2, 1), int)),
    )
    sample = Sample(instance, goal, np.random.default_rng(0))
    assert sample.key(Dispatch(schedule))[0] == pytest.approx(late, rel=0.01)
    assert float(estimate(goal, schedule)) == pytest.approx(late, rel=0.06)
    assert (len(sample), len(sample.part(15_100)), len(sample.part(1))) == (1655, 100, 32)


def test_the_typical_execution_is_at_mean_durations():
    by_priority = Dispatch.by_priority(
        ByPriority(shop()), policy_of(Features(shop()), "first-come")
    )
    for dispatch in (by_priority, Dispatch(by_priority.schedule)):
        assert dispatch.typical().ends.tolist() == [8, 15, 6]
