"""Moving one order forward in a plan, with its parts, while all else keeps its place."""

import numpy as np
from numpy.typing import NDArray

from ijsp_cli.model.instance import Instance
from ijsp_cli.model.parts import Floats
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.simulation.by_priority import Policy
from ijsp_cli.simulation.dispatch import Dispatch
from ijsp_cli.solvers.bounds import times_alone

Mask = NDArray[np.bool_]


def with_its_parts(instance: Instance, job: int) -> Mask:
    """Marks the operations of the job, and of all jobs that it waits for."""
    jobs = {job}
    for each in reversed(instance.job_order):
        for op in instance.operations_of(each) if each in jobs else ():
            jobs.update(instance.awaited_jobs.get(op, ()))
    return np.isin(instance.job, list(jobs))


def put_first(dispatch: Dispatch, jobs: list[int]) -> Dispatch:
    """In a fixed sequence, each step goes before all that would not end before it can start."""
    instance = dispatch.schedule.instance
    for job in reversed(jobs):
        own = with_its_parts(instance, job)
        if dispatch.priorities:
            dispatch = raised(dispatch, own, 2 * instance.operation_count)
        else:
            lane = instance.lane("mid")
            alone = times_alone(instance, lane)[0] / lane.parts
            dispatch = placed(dispatch, own, alone, others=dispatch.typical().ends)
    return dispatch


def raised(dispatch: Dispatch, own: Mask | Floats, rise: float) -> Dispatch:
    assert dispatch.priorities
    shop, policy = dispatch.priorities
    higher = Policy(policy.plain + own * rise, policy.with_changeover + own * rise)
    return Dispatch.by_priority(shop, higher)


def placed(dispatch: Dispatch, own: Mask, times: Floats | float, others: Floats) -> Dispatch:
    """The fixed sequence by time: the order's steps at `times`, and the rest at `others`."""
    schedule, instance = dispatch.schedule, dispatch.schedule.instance
    turns = 1e-12 * (others.max() + 1) * np.argsort(schedule.operations)  # for equal times
    order = instance.in_order_of(np.where(own, times, others + turns))
    return Dispatch(Schedule.of(instance, order, np.array(schedule.options)))
