"""Choosing machines or operators for a given sequence, where something else has left them open."""

from collections import Counter
from collections.abc import Sequence

from ijsp_cli.model.shop_data import ShopData


def earliest_options(
    instance: ShopData, order: Sequence[int], allowed: Sequence[Sequence[int]]
) -> list[int]:
    """Each operation in turn takes the allowed option on which it ends first at the midpoints. Of
    equal ones it takes the operator who became free last. Changeovers are left out."""
    lane, machine = instance.lane("mid"), instance.machine.tolist()
    durations, releases, jobs = (
        lane.durations.tolist(),
        lane.releases.tolist(),
        instance.job.tolist(),
    )
    open_hours, attended_hours = instance.open_hours(2), instance.attended_hours(2)
    attended, is_unlimited = instance.attended_work(lane).tolist(), instance.unlimited.tolist()
    job_ends, machine_ends, held_until = Counter[int](), Counter[int](), Counter[int]()

    def times(option: int, ready: int) -> tuple[int, int, int]:
        free = max((held_until[each] for each in instance.holds.get(option, ())), default=0)
        start, hours = max(ready, free, machine_ends[machine[option]]), open_hours[machine[option]]
        released = attended_hours.get(option, hours).finish(start, attended[option])
        return hours.finish(released, durations[option] - attended[option]), -free, released

    options = [0] * len(order)
    for op in order:
        awaited = (jobs[op], *instance.awaited_jobs.get(op, ()))
        ready = max(releases[op], *(job_ends[job] for job in awaited))
        (end, _, released), options[op] = min((times(each, ready), each) for each in allowed[op])
        job_ends[jobs[op]] = end + 2 * int(instance.waits[op])
        machine_ends[machine[options[op]]] = 0 if is_unlimited[machine[options[op]]] else end
        for resource in instance.holds.get(options[op], ()):
            held_until[resource] = released
    return options
