"""From a request to what the shop is told: a fixed sequence, or priorities.

A fixed sequence comes from the memetic solver, with a run on each core. Priorities come from their
own search, whose threads work together. Under `best` both get a short trial, and the rest of the
time goes to the one that is clearly ahead, or else to both. With an earlier plan, part of the time
goes to keeping that plan instead.
"""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from ijsp_cli.experiment import signals
from ijsp_cli.experiment.execution.runner import Runner
from ijsp_cli.experiment.one_run import Run
from ijsp_cli.experiment.results.tables import best_of
from ijsp_cli.formats.notes import log
from ijsp_cli.model.distributions import mean_lane
from ijsp_cli.planning.request import BEST, ORDER, PRIORITY, Work
from ijsp_cli.planning.search.effort import Effort
from ijsp_cli.planning.search.forward import put_first
from ijsp_cli.planning.search.priorities import kept_as_before, with_longer_runs
from ijsp_cli.planning.search.repair import PlanRepair
from ijsp_cli.planning.search.selection import NEGLIGIBLE, deciding_objective, gain_of
from ijsp_cli.simulation.dispatch import Dispatch
from ijsp_cli.simulation.estimates import Purpose, generator
from ijsp_cli.simulation.sample import Key, Sample
from ijsp_cli.solvers import watch
from ijsp_cli.solvers.base import Task
from ijsp_cli.solvers.bounds import bound_in
from ijsp_cli.solvers.choice import LocalSearch, local_search_for
from ijsp_cli.solvers.memetic.evolution import MEMETIC
from ijsp_cli.solvers.priorities.search import PrioritySearch
from ijsp_cli.solvers.rule import RULE, RuleParams

_REPAIR_SHARE = 0.25  # the share of the time that goes to repairing an earlier fixed sequence
FOR_THE_COST_OF_PINS = 0.15  # the share that goes to a plan without them
_TRIAL_SHARE, _LONGEST_TRIAL = 0.12, 6.0  # the trial's share of the time, and its most seconds
# After the trial, the fixed sequence's distance from the lower bound is divided by that of the
# priorities. Between these two ratios both searches go on. The range favours the fixed sequence,
# because that gains more from further time.
_ORDER_IS_AHEAD, _PRIORITY_IS_AHEAD = 0.9, 1.8
_ANNEALING_GAINS = 2.0  # divides the ratio, since annealing a real shop in scenarios starts slowly


class SearchResult(NamedTuple):
    dispatch: Dispatch
    rival: Dispatch | None  # the best of the other kind of execution, where both were tried
    is_after_a_trial: bool  # whether the losing kind had only the short trial
    later: Dispatch | None = None  # where orders are expected: what stands in for the next plans
    seconds: float = 0
    is_held: bool = False  # it has the earlier plan's lists


def trial_of(seconds: float) -> float:
    return min(_TRIAL_SHARE * seconds, _LONGEST_TRIAL)


class Search:
    def __init__(self, runner: Runner, work: Work, workers: int) -> None:
        self._runner = runner
        self._workers = workers
        self._work = work
        self._instance = work.instance
        self._goal = work.variant.goal
        self._sample = Sample(self._instance, self._goal, generator(Purpose.SELECTION, 1))
        self._best: dict[str, tuple[Key, Dispatch]] = {}
        self._effort = self._priority_effort = Effort(self._instance, self._goal, work.is_counted)
        self._tried: Key = ()  # what the fixed sequence reached in its trial
        self._is_over = False

    def run(self) -> SearchResult:
        began = time.monotonic()
        earlier = self._work.earlier
        seconds = self._work.variant.stop.time_limit or 0
        seconds *= 1 - FOR_THE_COST_OF_PINS * self._work.pinning.binds
        had_an_order = earlier and not earlier.has_priorities
        is_repaired = had_an_order and self._work.execution != PRIORITY
        repair_seconds = _REPAIR_SHARE * seconds if is_repaired else 0
        found = self._found(seconds - repair_seconds, repair_seconds)
        if first := self._work.first:
            plans = found.dispatch, found.rival, found.later
            told, rival, later = (each and put_first(each, first) for each in plans)
            found = SearchResult(told or found.dispatch, rival, found.is_after_a_trial, later)
        return found._replace(seconds=time.monotonic() - began)

    def _found(self, seconds: float, repair_seconds: float) -> SearchResult:
        kinds = [ORDER, PRIORITY] if self._work.execution == BEST else [self._work.execution]
        searched = self._search(kinds, seconds)
        kind = self._winner()
        dispatch = self._kept(with_longer_runs(self._best[kind][1], self._sample), repair_seconds)
        rival = next((best for name, (_, best) in self._best.items() if name != kind), None)
        return SearchResult(dispatch, rival, len(searched) < len(kinds))

    def _search(self, kinds: list[str], seconds: float) -> list[str]:
        """Shares the time among the kinds of execution. Returns those that got more than
        a trial."""
        if PRIORITY in kinds:
            self._priorities = PrioritySearch(self._instance, self._goal, self._workers)
        if len(kinds) > 1:
            trial = trial_of(seconds)
            self._side_by_side(trial, trial / seconds, 1, self._try_an_order)
            kinds, seconds = self._worth_more_time(), seconds - trial
        if signals.stop_asked and self._best:
            return kinds
        names = {ORDER: "a fixed sequence", PRIORITY: "priorities"}
        log.info(
            "Searching for %s for %.3g s", " and ".join(map(names.__getitem__, kinds)), seconds
        )
        if kinds == [ORDER]:
            self._search_for_an_order(seconds, self._workers)
        elif kinds == [PRIORITY]:
            self._advance_priorities(seconds, 1, self._workers)
            self._offer_priorities()
        else:
            self._side_by_side(seconds, 1, max(self._workers // 3, 1), self._search_for_an_order)
        return kinds

    def _side_by_side(
        self, seconds: float, until: float, cores: int, for_an_order: Callable[[float, int], None]
    ) -> None:
        """The fixed sequence gets so many cores, or on a single one half of the time."""
        if self._workers == 1:
            self._advance_priorities(seconds / 2, until, 1)
            for_an_order(seconds / 2, 1)
        else:
            with ThreadPoolExecutor(1) as beside:
                other = beside.submit(
                    self._advance_priorities, seconds, until, self._workers - cores
                )
                try:
                    for_an_order(seconds, cores)
                    other.result()
                finally:
                    self._is_over = not other.done()
        self._offer_priorities()

    def _advance_priorities(self, seconds: float, until: float, threads: int) -> None:
        clock = self._priority_effort.clock(self._priorities.executions)
        self._priorities.advance(seconds, until, threads, self._is_stopped, clock)

    def _try_an_order(self, seconds: float, _cores: int) -> None:
        stop, params = self._effort.of_memetic(seconds)
        task = Task(self._instance, self._goal.as_searched(self._instance), stop, self._workers)
        watch.listener = lambda _: self._is_stopped()
        try:
            if not signals.stop_asked:
                self._offer(ORDER, [Dispatch(MEMETIC.search(task, params).schedule)])
                self._tried = self._best[ORDER][0]
        finally:
            watch.listener = None

    def _worth_more_time(self) -> list[str]:
        ratio = (
            self._ratio_of_excess(self._tried, self._best[PRIORITY][0]) if self._tried else np.inf
        )
        if ratio <= _ORDER_IS_AHEAD:
            return [ORDER]
        if local_search_for(self._instance, self._goal) is not LocalSearch.ANNEALING_IN_WINDOWS:
            ratio /= _ANNEALING_GAINS
        return [PRIORITY] if ratio >= _PRIORITY_IS_AHEAD else [ORDER, PRIORITY]

    def _ratio_of_excess(self, key: Key, other: Key) -> float:
        """How far `key` lies above the lower bound, divided by how far `other` does."""
        index, lane = deciding_objective(self._sample, key, other), mean_lane(self._instance, None)
        bound = bound_in(self._instance, self._goal.objectives[index], lane) / lane.parts
        bound = 0.97 * min(bound, key[index], other[index])
        return (key[index] - bound + 1e-9) / (other[index] - bound + 1e-9)

    def _search_for_an_order(self, seconds: float, workers: int) -> None:
        runner = self._runner
        stop, params = self._effort.of_memetic(seconds)
        variant = self._work.variant.model_copy(
            update={"stop": stop, "params": params.model_dump()}
        )
        runs = [Run(self._instance, "search", variant, seed) for seed in range(workers)]
        runner.complete(runs, runner.store.manifest.config, label="planning")
        runner.close()
        if records := list(runner.store.records.values()):
            # A run's record does not tell how well it keeps the fixed starts.
            best = records if self._instance.fixed_starts else [best_of(records, self._goal)]
            schedules = runner.store.schedules(best)
            self._offer(ORDER, [*map(Dispatch, schedules)])
        else:
            runner.require_success()
        if not self._best:
            log.warning(
                "Stopped before the search had begun, so the plan is just a dispatch rule's"
            )
            self._offer(
                ORDER,
                [Dispatch(RULE.search(runs[0].task(), RuleParams()).schedule).as_a_sequence()],
            )

    def _offer_priorities(self) -> None:
        """Offers the priorities, and as a fixed sequence also their execution at mean durations."""
        self._offer(PRIORITY, self._priorities.candidates())
        if self._work.execution == BEST:
            self._offer(ORDER, [self._best[PRIORITY][1].as_a_sequence()])

    def _offer(self, kind: str, candidates: list[Dispatch]) -> None:
        best = self._sample.best(candidates)
        if kind not in self._best or best[0] < self._best[kind][0]:
            self._best[kind] = best

    def _is_stopped(self) -> bool:
        return self._is_over or signals.stop_asked or bool(signals.received)

    def _winner(self) -> str:
        """The kind of execution to recommend. A fixed sequence is simpler to follow, so it wins a
        tie. A shop changes its way of working only for the improvement threshold."""
        if len(self._best) == 1:
            return next(iter(self._best))
        gain = gain_of(self._sample, self._best[PRIORITY][0], self._best[ORDER][0])
        needed, earlier = NEGLIGIBLE, self._work.earlier
        if earlier and earlier.operations:
            needed = -1 if earlier.has_priorities else 1
        return PRIORITY if gain > needed else ORDER

    def _kept(self, fresh: Dispatch, seconds: float) -> Dispatch:
        """Brings the fresh plan as near to the earlier one as its quality allows."""
        earlier = self._work.earlier
        keys = self._work.left.keys
        if not earlier or earlier.has_priorities != bool(fresh.priorities):
            return fresh
        if fresh.priorities:
            sample, aim = self._sample, self._sample.key(fresh)
            return kept_as_before(
                fresh, earlier, keys, lambda draft: gain_of(sample, aim, sample.key(draft)) < 1
            )
        repair = PlanRepair(fresh.schedule, self._sample, earlier, keys, self._effort)
        return Dispatch(repair.repaired(min(seconds, 0.5) if signals.stop_asked else seconds))
