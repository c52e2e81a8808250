"""First schedules that are packed into a horizon."""

import numpy as np
import pytest
from hypothesis import given
from scipy.optimize import isotonic_regression

from benchmarks.shops import packed
from ijsp_cli.kernels.search.packing import iterate
from ijsp_cli.model.goal import Goal
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.solvers.base import Stop
from ijsp_cli.solvers.memetic.budget import Budget
from ijsp_cli.solvers.memetic.tabu.makespan import MakespanImprover
from ijsp_cli.solvers.memetic.tabu.packing import PackingImprover
from ijsp_cli.solvers.problem import Problem
from ijsp_cli.solvers.watch import Watch
from tests.shops import shop, shops


def improver(instance, kind=PackingImprover):
    budget = Budget(Watch(None), 10**9, 1, Stop(), None)
    return kind(Problem(instance, Goal()), budget, 0)


def test_a_machine_takes_the_nearest_times_at_which_its_operations_fit():
    rng = np.random.default_rng(0)
    state = improver(shop(*([(0, n, n)] for n in rng.integers(1, 9, 30))))._packing
    state.by_machine[:], state.middles[:] = range(30), rng.uniform(-5, 50, 30)
    order = np.argsort(state.middles)
    wanted, work = state.middles[order], state.work[order]
    iterate(state, 40.0, 1)
    packed_tight = np.cumsum(work) - work / 2
    idle = isotonic_regression(wanted - packed_tight, weights=state.weight[order]).x
    assert state.machine_middles[order] == pytest.approx(
        packed_tight + idle.clip(0, 40 - work.sum())
    )


@given(shops(scales=(1, 10**13)))
def test_each_job_keeps_its_order(instance):
    order = improver(instance).first(np.random.default_rng(0)).order
    assert Schedule(instance, instance.job[order].tolist()).operations == order.tolist()


def test_long_jobs_that_fill_the_shop_are_packed_where_a_rule_fails():
    """By its making, the shop has a schedule of 600,000 with no idle time."""
    instance, ends = packed(50, 2500, seed=0), []
    for each in (improver(instance), improver(instance, MakespanImprover)):
        each.shape(10**5)
        ends.append(each.member(each.first(None)).values[0])
    assert ends[0] < 1.05 * 600_000 and ends[1] > 1.3 * 600_000
