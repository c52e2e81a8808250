"""From a request to what the shop is told: a fixed sequence, or priorities.

A fixed sequence comes from the memetic solver, with a run on each core. Priorities come from their
own search, whose threads work together. Under `best` both get a short trial, and the rest of the
time goes to the one that is clearly ahead, or else to both. With an earlier plan, part of the time
goes to keeping that plan instead.
"""

import logging
import time
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from ijsp_cli.experiment import signals
from ijsp_cli.experiment.execution.runner import Runner
from ijsp_cli.experiment.one_run import Run, given_run
from ijsp_cli.experiment.results.tables import best_of
from ijsp_cli.planning.lists import kept_as_before, with_longer_runs
from ijsp_cli.planning.repair import PlanRepair
from ijsp_cli.planning.request import BEST, ORDER, PRIORITY, Request, Work
from ijsp_cli.planning.selection import NEGLIGIBLE, SelectionSample
from ijsp_cli.simulation.dispatch import Dispatch
from ijsp_cli.solvers import watch
from ijsp_cli.solvers.base import Stop, Task
from ijsp_cli.solvers.compilation import announce_as_one, build_for, ensure_compiled
from ijsp_cli.solvers.memetic.evolution import MEMETIC, MemeticParams
from ijsp_cli.solvers.priorities.search import PrioritySearch
from ijsp_cli.solvers.problem import is_real, is_rolled
from ijsp_cli.solvers.rule import RULE, RuleParams

log = logging.getLogger("ijsp")

_REPAIR_SHARE = 0.25  # the share of the time that goes to repairing an earlier fixed sequence
_TRIAL_SHARE, _LONGEST_TRIAL = 0.12, 6.0  # the trial's share of the time, and its most seconds
# After the trial, the fixed sequence's distance from the lower bound is divided by that of the
# priorities. Between these two ratios both searches go on. The range favours the fixed sequence,
# because that gains more from further time.
_ORDER_IS_AHEAD, _PRIORITY_IS_AHEAD = 0.9, 1.8
_ANNEALING_GAINS = 2.0  # divides the ratio, since annealing a real shop in scenarios starts slowly

Key = tuple[float, ...]


class Found(NamedTuple):
    dispatch: Dispatch
    rival: Dispatch | None  # the best of the other kind of execution, where both were tried
    is_after_a_trial: bool  # whether the losing kind had only the short trial


class Search:
    def __init__(self, runner: Runner, request: Request, work: Work, workers: int) -> None:
        self._runner, self._request, self._workers = runner, request, workers
        self._work, self._instance, self._goal = work, work.instance, work.variant.goal
        self._sample = SelectionSample(self._instance, self._goal)
        self._best: dict[str, tuple[Key, Dispatch]] = {}
        self._is_over = False

    def run(self) -> Found:
        """Searches, and stores the schedule that is chosen as the variant `plan`."""
        request, began = self._request, time.monotonic()
        kinds = [ORDER, PRIORITY] if self._work.execution == BEST else [self._work.execution]
        seconds = self._work.variant.stop.time_limit or 0
        had_an_order = request.earlier and not request.earlier.has_priorities and ORDER in kinds
        repair_seconds = _REPAIR_SHARE * seconds if had_an_order else 0
        with signals.patient():
            self._compile(kinds)
            searched = self._search(kinds, seconds - repair_seconds)
            kind = self._winner()
            dispatch = self._kept(
                with_longer_runs(self._best[kind][1], self._sample), repair_seconds
            )
        variant = self._work.variant.model_copy(update={"algorithm": "plan", "params": {}})
        chosen, store = Run(self._instance, "plan", variant, 0), self._runner.store
        store.register([chosen], {"plan": request.settings}, overwrite=False)
        store.add(given_run(chosen, dispatch.schedule, time.monotonic() - began))
        rival = next((best for name, (_, best) in self._best.items() if name != kind), None)
        return Found(dispatch, rival, len(searched) < len(kinds))

    def _compile(self, kinds: list[str]) -> None:
        names = [RULE.label, MEMETIC.label] if ORDER in kinds else [RULE.label]
        builds = [build_for(name, self._instance, self._goal) for name in names]
        announce_as_one(builds, "the search for this kind of shop")
        for build in builds if len(kinds) > 1 else builds[:1]:  # workers compile their own
            if build is builds[0] or not signals.stop_asked:
                ensure_compiled(build)

    def _search(self, kinds: list[str], seconds: float) -> list[str]:
        """Shares the time among the kinds of execution. Returns those that got more than
        a trial."""
        if kinds == [ORDER]:
            self._search_for_an_order(seconds, self._workers)
            return kinds
        self._priorities = PrioritySearch(self._instance, self._goal, self._workers)
        if len(kinds) > 1:
            began = time.monotonic()
            kinds = self._trial(min(_TRIAL_SHARE * seconds, _LONGEST_TRIAL), seconds)
            seconds = max(seconds - (time.monotonic() - began), 0.5 * seconds)
        if signals.stop_asked and self._best:
            return kinds
        if kinds == [ORDER]:
            self._search_for_an_order(seconds, self._workers)
        elif kinds == [PRIORITY]:
            self._search_for_priorities(seconds, self._workers)
        elif self._workers == 1:
            self._search_for_priorities(seconds / 2, 1)
            self._search_for_an_order(seconds / 2, 1)
        else:
            for_order = max(self._workers // 3, 1)
            with ThreadPoolExecutor(1) as beside:
                try:
                    other = beside.submit(
                        self._priorities.advance,
                        seconds,
                        1,
                        self._workers - for_order,
                        self._is_stopped,
                    )
                    self._search_for_an_order(seconds, for_order)
                    other.result()
                finally:
                    self._is_over = True
            self._offer_priorities()
        return kinds

    def _trial(self, seconds: float, whole: float) -> list[str]:
        """Tries both kinds of execution briefly. Returns those that deserve the rest of
        the time."""
        task = Task(
            self._instance,
            self._goal.as_searched(self._instance),
            Stop(time_limit=seconds),
            self._workers,
        )
        watch.listener = lambda _: self._is_stopped()
        try:
            with ThreadPoolExecutor(1) as beside:
                order = (
                    None
                    if signals.stop_asked
                    else beside.submit(MEMETIC.search, task, MemeticParams())
                )
                if order and self._workers == 1:
                    order.result()
                self._priorities.advance(
                    seconds, seconds / whole, max(self._workers - 1, 1), self._is_stopped
                )
        finally:
            watch.listener = None
        self._offer_priorities()
        if not order:
            return [PRIORITY]
        self._offer(ORDER, [Dispatch(order.result().schedule)])
        own = self._sample.key(Dispatch(order.result().schedule))
        ratio = self._sample.ratio_of_excess(own, self._best[PRIORITY][0])
        if ratio <= _ORDER_IS_AHEAD:
            return [ORDER]
        if is_real(self._instance, self._goal) and not is_rolled(self._instance, self._goal):
            ratio /= _ANNEALING_GAINS
        return [PRIORITY] if ratio >= _PRIORITY_IS_AHEAD else [ORDER, PRIORITY]

    def _search_for_an_order(self, seconds: float, workers: int) -> None:
        request, runner = self._request, self._runner
        variant = self._work.variant.model_copy(update={"stop": Stop(time_limit=seconds)})
        runs = [Run(self._instance, "search", variant, seed) for seed in range(workers)]
        runner.complete(runs, {"plan": request.settings}, label="planning")
        runner.close()
        if records := list(runner.store.records.values()):
            schedules = runner.store.schedules([best_of(records, self._goal)])
            self._offer(ORDER, [*map(Dispatch, schedules)])
        else:
            runner.require_success()
        if not self._best:
            log.warning(
                "Stopped before the search had begun, so the plan is just a dispatch rule's"
            )
            self._offer(ORDER, [Dispatch(RULE.search(runs[0].task(), RuleParams()).schedule)])

    def _search_for_priorities(self, seconds: float, threads: int) -> None:
        log.info("Searching for priorities for %.3g s", seconds)
        self._priorities.advance(seconds, 1, threads, self._is_stopped)
        self._offer_priorities()

    def _offer_priorities(self) -> None:
        """Offers the priorities, and as a fixed sequence also their execution at mean durations."""
        self._offer(PRIORITY, self._priorities.candidates())
        if self._work.execution == BEST:
            self._offer(ORDER, [Dispatch(self._best[PRIORITY][1].schedule)])

    def _offer(self, kind: str, candidates: list[Dispatch]) -> None:
        best = self._sample.best(candidates)
        if kind not in self._best or best[0] < self._best[kind][0]:
            self._best[kind] = best

    def _is_stopped(self) -> bool:
        return self._is_over or signals.stop_asked or bool(signals.received)

    def _winner(self) -> str:
        """The kind of execution to recommend. A fixed sequence is simpler to follow, so it wins a
        tie. A shop changes its way of working only for a gain that matters."""
        if len(self._best) == 1:
            return next(iter(self._best))
        gain = self._sample.gain(self._best[PRIORITY][0], self._best[ORDER][0])[0]
        needed, earlier = NEGLIGIBLE, self._request.earlier
        if earlier and earlier.operations:
            needed = -1 if earlier.has_priorities else 1
        return PRIORITY if gain > needed else ORDER

    def _kept(self, fresh: Dispatch, seconds: float) -> Dispatch:
        """Brings the fresh plan as near to the earlier one as its quality allows."""
        earlier, keys = self._request.earlier, self._request.reading.left.keys
        if not earlier or earlier.has_priorities != bool(fresh.priorities):
            return fresh
        if fresh.priorities:
            return kept_as_before(fresh, earlier, keys, self._sample)
        repair = PlanRepair(fresh.schedule, self._goal, earlier, keys)
        return Dispatch(repair.repaired(min(seconds, 0.5) if signals.stop_asked else seconds))
