"""The graph with a scenario in each lane, against plain recomputation."""

import numpy as np
import pytest
from hypothesis import assume, given, settings

from ijsp_cli.model.schedule import Schedule
from ijsp_cli.solvers.base import Stop
from ijsp_cli.solvers.memetic.budget import Budget
from ijsp_cli.solvers.memetic.searches import improver_for
from ijsp_cli.solvers.problem import Problem
from ijsp_cli.solvers.watch import Watch
from tests.kernels.search.test_flexible_search import instances, seeds
from tests.shops import goal


def ends_of(schedule, durations, releases):
    ends, job_free, machine_free = np.zeros(releases.shape, np.int64), {}, {}
    for job, op in zip(schedule.sequence, schedule.operations, strict=True):
        machine = schedule.machine[op]
        free = np.maximum(job_free.get(job, 0), machine_free.get(machine, 0))
        ends[op] = np.maximum(free, releases[op]) + durations[schedule.options[op]]
        job_free[job] = machine_free[machine] = ends[op]
    return ends


def tardiness_and_makespans(schedule, shop, durations):
    job_ends = ends_of(schedule, durations, shop.release["slots"])[
        schedule.instance.first_op[1:] - 1
    ]
    return shop.job_weight @ (job_ends - shop.due["slots"]).clip(0), job_ends.max(axis=0)


@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
@settings(max_examples=30)
@given(instances, seeds)
def test_every_step_leaves_true_lanes_and_a_true_record(objective, instance, seed):
    assume((instance.lo < instance.hi).any())
    wanted = goal("mean", objective)
    problem = Problem(instance, wanted)
    improver = improver_for(problem, Budget(Watch(None), 1, 1, Stop(), None), seed)
    search, sampling = improver._search, improver._sampling
    sampling.redraw(search.rng)
    search.load(improver.first(None))
    shop, graph, durations = search.shop, search.graph, search.shop.duration["slots"]
    for steps in [1] * 10 + [200]:
        if search.advance(steps) < steps:
            break  # a lane is full
        schedule = Schedule.of(instance, graph.order, graph.option)
        assert schedule.operations == graph.order.tolist(), "a job is out of order"
        ends = ends_of(schedule, durations, shop.release["slots"])
        assert (graph.before.length["slots"][:-1] == ends.clip(0, 32_767)).all()
        best = Schedule.of(instance, search.memory.best_order, search.memory.best_option)
        late, end = tardiness_and_makespans(best, shop, durations)
        value = late + search._sample.tie_break.weight * end
        assert search._sample.record[0] == pytest.approx(value.mean(), rel=1e-4)

    batches = (
        sampling._validation_durations["slots"]
        .reshape(len(instance.machine), sampling.batches, -1)
        .swapaxes(0, 1)
    )
    best = Schedule.of(instance, search.memory.best_order, search.memory.best_option)
    judged = np.mean([tardiness_and_makespans(best, shop, each) for each in batches], axis=(0, 2))
    found = sampling.validate(search.memory.best_order, search.memory.best_option)
    assert found == pytest.approx(judged, rel=1e-4)
