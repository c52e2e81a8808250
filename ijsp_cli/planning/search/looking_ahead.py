"""The search for a shop that expects further orders.

Priorities are searched for the known and the future orders together. They also stand in for the
plans to come: any other candidate is followed until the next plan, and then gives way to them.
"""

from typing import NamedTuple

from ijsp_cli.experiment import signals
from ijsp_cli.experiment.execution.runner import Runner
from ijsp_cli.formats.notes import log
from ijsp_cli.model.ranking import RANKINGS
from ijsp_cli.planning.answers.answer import clear_gain
from ijsp_cli.planning.future.outlook import Outlook
from ijsp_cli.planning.request import BEST, ORDER, PRIORITY, Work
from ijsp_cli.planning.search.effort import Effort
from ijsp_cli.planning.search.executions import Search, SearchResult, trial_of
from ijsp_cli.planning.search.priorities import kept_as_before, with_longer_runs
from ijsp_cli.planning.search.selection import gain_of, start_delay_saved
from ijsp_cli.simulation.dispatch import Dispatch
from ijsp_cli.simulation.estimates import Purpose, generator
from ijsp_cli.simulation.sample import STEPS, Sample
from ijsp_cli.solvers.priorities.search import PrioritySearch


class _Gain(NamedTuple):
    """Over the fresh priorities."""

    size: float  # in improvement thresholds for the time until the next plan
    is_clear: bool  # sampling cannot explain it


class SearchAhead(Search):
    def __init__(self, runner: Runner, work: Work, workers: int, outlook: Outlook) -> None:
        super().__init__(runner, work, workers)
        self._outlook, goal = outlook, self._goal
        goal = goal if goal.ranking.statistic else goal._replace(ranking=RANKINGS["mean"])
        # Candidates differ only until the next plan, so it takes more scenarios to tell them apart.
        self._futures = Sample(outlook.instance, goal, generator(Purpose.SELECTION, 2), 3 * STEPS)
        self._priorities = PrioritySearch(outlook.instance, goal, workers)
        self._priority_effort = Effort(outlook.instance, goal, work.is_counted)

    def _found(self, seconds: float, repair_seconds: float) -> SearchResult:
        execution, is_after_a_trial = self._work.execution, False
        log.info("Searching for %.3g s, with the orders that are expected", seconds)
        if execution == BEST:
            trial = trial_of(seconds)
            self._side_by_side(trial, trial / seconds, 1, self._try_an_order)
            is_after_a_trial, seconds = not self._sequence()[0].is_clear, seconds - trial
        if execution == PRIORITY or is_after_a_trial or (signals.stop_asked and self._best):
            self._advance_priorities(seconds + repair_seconds, 1, self._workers)
            self._offer_priorities()
        else:
            self._side_by_side(seconds, 1, max(self._workers // 3, 1), self._search_for_an_order)
        told, rival = self._outlook.for_known(self._later), None
        if execution != PRIORITY:
            gain, sequence = self._sequence()
            earlier = self._work.earlier
            is_in_use = earlier and earlier.operations and not earlier.has_priorities
            # A sequence gives up more than one day shows, so it must be clearly ahead.
            is_ahead = execution == ORDER or (gain.is_clear and gain.size > (0 if is_in_use else 1))
            told, rival = (sequence, told) if is_ahead else (told, sequence)
        told = self._near_the_earlier(told, repair_seconds)
        rival = rival if execution == BEST else None
        return SearchResult(told, rival, is_after_a_trial and bool(told.priorities), self._later)

    def _offer_priorities(self) -> None:
        quick = self._futures.part()
        self._later = with_longer_runs(quick.best(self._priorities.candidates())[1], quick)
        self._played = self._futures.played(self._later)

    def _gain(self, told: Dispatch) -> _Gain:
        futures, objective = self._futures, self._goal.objective
        both = futures.played(self._outlook.followed(told, self._later)), self._played
        keys = [played.key for played in both]
        size = gain_of(futures, *keys) / self._outlook.pool.share_followed
        values = (objective.executed(futures.instance, played.job_ends) for played in both)
        return _Gain(size, clear_gain(*values) > 0 or start_delay_saved(futures, *keys) > 0)

    def _sequence(self) -> tuple[_Gain, Dispatch]:
        sequences = [self._outlook.for_known(self._later).as_a_sequence()]
        sequences += [self._best[ORDER][1]] if self._best else []
        return max(((self._gain(each), each) for each in sequences), key=lambda pair: pair[0])

    def _near_the_earlier(self, fresh: Dispatch, seconds: float) -> Dispatch:
        earlier = self._work.earlier
        keys = self._work.left.keys
        if earlier and earlier.has_priorities and fresh.priorities:
            return kept_as_before(fresh, earlier, keys, lambda draft: self._gain(draft).size > -1)
        kept = self._kept(fresh, seconds)
        return (
            kept if kept is fresh or self._gain(kept).size > self._gain(fresh).size - 1 else fresh
        )
