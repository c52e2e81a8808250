"""Following one plan until the next, and jobs that do not come."""

import numpy as np
import pytest

from ijsp_cli import read_instance
from ijsp_cli.kernels.real.by_priority import first_period
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.simulation.by_priority import ByPriority, Policy
from ijsp_cli.simulation.in_order import SequenceSimulator
from tests.commands import ROOT, write

ONE_MACHINE = "job,machine,duration,release\nA,M,2,0\nB,M,2,0\nC,M,2,0\nD,M,2,3\n"
A_FIRST = np.array([4.0, 3, 2, 1])


def ends(first=None, durations=(2, 2, 2, 2)):
    shop = ByPriority(read_instance(write("shop.csv", ONE_MACHINE)))
    policy = Policy(A_FIRST, A_FIRST, first=first)
    return shop.results(policy, np.array([durations], float)).job_ends[0].tolist()


@pytest.mark.parametrize(
    ("until", "expected"),
    [(0, [2, 4, 6, 8]), (2, [4, 6, 2, 8]), (2.5, [6, 4, 2, 8]), (99, [8, 4, 2, 6])],
)
def test_other_priorities_hold_until_the_next_plan(until, expected):
    assert ends(first_period(until, priorities=(-A_FIRST, -A_FIRST))) == expected


@pytest.mark.parametrize(
    ("until", "expected"), [(1, [3, 5, 7, 9]), (4, [7, 9, 11, 5]), (99, [11, 9, 7, 5])]
)
def test_a_fixed_sequence_keeps_a_machine_idle_until_the_next_plan(until, expected):
    assert ends(first_period(until, [3, 2, 1, 0], range(4))) == expected


def test_a_job_that_does_not_come_takes_no_time():
    assert ends(durations=(2, -1, 2, 2)) == [2, 0, 4, 6]


@pytest.mark.parametrize("seed", range(5))
def test_a_sequence_that_is_followed_for_ever_is_a_fixed_sequence(seed):
    instance = read_instance(ROOT / "examples/workshop.csv", start="2027-01-04")
    rng, shop = np.random.default_rng(seed), ByPriority(instance)
    order = instance.in_order_of(rng.random(instance.operation_count))
    told = Schedule.of(instance, order, instance.first_option[:-1])
    durations, flat = rng.uniform(instance.lo, instance.hi)[None], np.zeros(len(order))
    policy = Policy(flat, flat, first=first_period(1e15, told.operations, told.options))
    fixed = SequenceSimulator(instance).results(order, np.array(told.options), durations)
    assert shop.results(policy, durations).job_ends == pytest.approx(fixed.job_ends)
