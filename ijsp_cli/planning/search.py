"""From an instance to the schedule of its plan, on the ordinary runner.

Each core runs the memetic solver with its own seed, and the best result is taken. With an earlier
plan, part of the time goes to repairing that plan instead.
"""

import logging
import time

from ijsp_cli.experiment import signals
from ijsp_cli.experiment.execution.runner import Runner
from ijsp_cli.experiment.one_run import Run, given_run
from ijsp_cli.experiment.results.tables import best_of
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.planning.repair import PlanRepair
from ijsp_cli.planning.request import Request
from ijsp_cli.simulation.by_priority import ByPriority, policy_of
from ijsp_cli.simulation.rules import TITLES, Features, RuleName
from ijsp_cli.solvers.base import Stop

log = logging.getLogger("ijsp")

_REPAIR_SHARE = 0.25  # of the time, when there is an earlier plan


def find_schedule(runner: Runner, request: Request, workers: int) -> Schedule:
    """One run on each core. The schedule that is chosen is stored as the variant `plan`."""
    instance, variant, earlier = request.instance, request.variant, request.earlier
    origin, config = request.origin, {"plan": request.settings}
    limit, store, began = variant.stop.time_limit or 0, runner.store, time.monotonic()
    repair_seconds = _REPAIR_SHARE * limit if earlier else 0
    search = variant.model_copy(update={"stop": Stop(time_limit=limit - repair_seconds)})
    with signals.patient():
        runs = [Run(instance, "search", search, seed) for seed in range(workers)]
        runner.complete(runs, config, label="planning")
        runner.close()
        if store.records:
            (schedule,) = store.schedules([best_of(list(store.records.values()), variant.goal)])
        else:
            runner.require_success()
            rule: RuleName = "atc" if instance.has_dues else "most-work-remaining"
            features = Features(instance)
            log.warning("Stopped before the search had begun, so the plan is just %s", TITLES[rule])
            schedule = ByPriority(instance).schedule(policy_of(features, rule), features.durations)
        if earlier:
            repair = PlanRepair(schedule, variant.goal, earlier, origin.keys)
            schedule = repair.repaired(
                min(repair_seconds, 0.5) if signals.stop_asked else repair_seconds
            )
    chosen = Run(
        instance, "plan", variant.model_copy(update={"algorithm": "plan", "params": {}}), 0
    )
    store.register([chosen], config, overwrite=False)
    store.add(given_run(chosen, schedule, time.monotonic() - began))
    return schedule
