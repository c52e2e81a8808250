"""The best plan that a short search finds without the pins and the freeze, to tell their cost."""

from dataclasses import replace

from ijsp_cli.experiment import signals
from ijsp_cli.formats.shop.compiling.instance import instance_of
from ijsp_cli.planning.followed import Followed
from ijsp_cli.planning.forecast import step_keys
from ijsp_cli.planning.future.outlook import outlook_of
from ijsp_cli.planning.plan import Plan
from ijsp_cli.planning.request import ORDER
from ijsp_cli.planning.search.effort import Effort
from ijsp_cli.planning.search.executions import FOR_THE_COST_OF_PINS
from ijsp_cli.planning.search.kept_lists import kept_lists, kept_priorities
from ijsp_cli.simulation.dispatch import Dispatch
from ijsp_cli.solvers.base import Task
from ijsp_cli.solvers.memetic.evolution import MEMETIC
from ijsp_cli.solvers.priorities.search import PrioritySearch


def best_without_pins(plan: Plan) -> Followed | None:
    """Today's lists and the earlier plan's are candidates too. None if the expected orders would
    be others, as when only a pin gives a machine any work."""
    work = plan.work
    keys = work.left.keys
    shop = work.pinning.unpinned
    instance = instance_of(shop)
    outlook = later = None
    if plan.outlook:
        outlook = outlook_of(
            instance, shop, plan.outlook.stream, work.future.axis, plan.outlook.pool
        )
        if not outlook or outlook.instance.operation_count != len(plan.sample.shares):
            return None
        stand_in = dict(plan.kept_forecast()["stand_in"])
        later = kept_priorities(stand_in, step_keys(outlook.instance, keys), outlook.instance)
    lists = [plan.planned_steps(), work.earlier.operations if work.earlier else []]
    told = [kept_lists(steps, keys, instance) for steps in lists if steps]
    goal = work.variant.goal
    seconds = FOR_THE_COST_OF_PINS * (work.variant.stop.time_limit or 0)
    effort = Effort(instance, goal, is_counted=True)
    if work.execution == ORDER or not plan.found.dispatch.priorities:
        # Waits of no length make it a real shop, whose search is compiled already.
        real = replace(instance, wait=instance.waits)
        stop, params = effort.of_memetic(seconds)
        found = MEMETIC.search(Task(real, goal.as_searched(real), stop, 0), params).schedule
        told.append(Dispatch(replace(found, instance=instance)))
    else:
        search = PrioritySearch(instance, goal, 1)
        search.advance(seconds, 1, 1, lambda: signals.stop_asked, effort.clock(search.executions))
        told.append(search.candidates()[0])
    sample = plan.sample.part().for_instance(outlook.instance if outlook else instance)
    candidates = (Followed(shop, own, outlook, later) for own in told)
    return min(candidates, key=lambda candidate: sample.key(candidate.whole))
