"""Every compiled timing follows arcs between any steps, and releases that differ by scenario."""

from functools import cached_property

import numpy as np
import pytest

from ijsp_cli.kernels.real.sample import SCENARIOS
from ijsp_cli.kernels.rng import new_rng
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.model.shop_data import Arcs
from ijsp_cli.simulation.by_priority import ByPriority, Policy
from ijsp_cli.simulation.in_order import SequenceSimulator
from ijsp_cli.solvers.base import Stop
from ijsp_cli.solvers.memetic.annealing.annealer import Annealer
from ijsp_cli.solvers.memetic.budget import Budget
from ijsp_cli.solvers.memetic.improver import Solution
from ijsp_cli.solvers.problem import Problem
from ijsp_cli.solvers.watch import Watch
from tests.real_shops import RealShop
from tests.shops import goal


class WithArcs(Instance):
    """Arcs from the middle of one job to the middle of a later one, with lags of their own."""

    @cached_property
    def arcs(self):
        more = np.array([[1, 4, 7], [3, 7, 0], [6, 13, 30]]).T
        return Arcs(*np.hstack([super().arcs, more]))


@pytest.fixture(params=range(6))
def case(request):
    instance = RealShop(request.param, jobs=5, length=3).instance.extended(WithArcs)
    rng = np.random.default_rng(request.param)
    return instance, rng.integers(0, 40, (SCENARIOS, instance.operation_count))


def reference(instance, order, options, releases):
    lane = instance.lane("hi")._replace(releases=releases)
    return Schedule.of(instance, np.array(order), np.array(options)).times(lane)


def assert_keeps_its_arcs(instance, starts, ends, releases):
    earlier, later, lag = instance.arcs
    assert (starts >= releases).all() and (starts[later] >= ends[earlier] + lag).all()


def test_in_a_fixed_sequence(case):
    instance, releases = case
    order, options = np.arange(instance.operation_count), instance.first_option[:-1]
    durations = np.tile(1.0 * instance.hi, (SCENARIOS, 1))
    results = SequenceSimulator(instance).results(order, options, durations, True, releases)
    for scenario, own in enumerate(releases):
        assert results.ends[scenario].tolist() == reference(instance, order, options, own).ends
        assert_keeps_its_arcs(instance, results.starts[scenario], results.ends[scenario], own)


def test_by_priority_each_scenario_is_as_if_it_were_the_only_one(case):
    instance, releases = case
    policy = Policy(*2 * [-1.0 * np.arange(instance.operation_count)])
    durations = np.tile(1.0 * instance.hi, (SCENARIOS, 1))
    results = ByPriority(instance).results(policy, durations, True, releases=releases)
    for scenario, own in enumerate(releases):
        alone = instance.with_times({"release": own}, instance.decimals)
        expected = ByPriority(alone).results(policy, durations[:1], True).ends[0]
        assert results.ends[scenario].tolist() == expected.tolist()
        assert_keeps_its_arcs(instance, results.starts[scenario], results.ends[scenario], own)


def test_in_the_annealings_lane_and_sample(case):
    instance, releases = case
    size, lane = instance.operation_count, instance.lane("hi")
    lanes = 1.0 * lane.durations[None], 1.0 * lane.dues[None]
    budget = Budget(Watch(None), 10**6, 1, Stop(), None)
    problem = Problem(instance, goal("mp", "tardiness"))
    annealer = Annealer(problem, budget, new_rng(0), lanes, np.ones((1, 1)))
    annealer.settings = annealer.settings._replace(job_share=0.3)
    durations = np.tile(1.0 * instance.hi, (SCENARIOS, 1))
    with annealer.with_a_sample():
        annealer.sample.releases["slots"] = releases.T
        annealer.sequence.releases[0] = releases[0]
        annealer.load_with(Solution(np.arange(size), instance.first_option[:-1]), durations, 0)
        annealer.anneal(3000, 3, 3)
        order, options = annealer.current
        assert order.tolist() != list(range(size))
        times = reference(instance, order, options, releases[0])
        assert annealer.sequence.ends[0, :size].tolist() == times.ends
        assert_keeps_its_arcs(instance, np.array(times.starts), np.array(times.ends), releases[0])
        annealer._try(annealer.settings, 0)
        exact = SequenceSimulator(instance).results(
            order, options, 0.9999 * durations, True, releases
        )
        assert pytest.approx(exact.ends, abs=0.01) == annealer.sample.ends["slots"][:size].T
