"""Plan repair: the earlier plan with new work fitted in, changed only where that clearly pays.

Yesterday's sequence is kept unless a fresh one is better by the improvement threshold. Candidates
are tried by local search. Each is a time and a machine for every operation, in order of time.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ijsp_cli.model.distributions import mean_lane
from ijsp_cli.model.parts import Floats, Integers
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.planning.search.effort import Effort
from ijsp_cli.planning.search.selection import gain_of
from ijsp_cli.planning.state.memory import Memory
from ijsp_cli.planning.state.records import StepKey
from ijsp_cli.simulation.sample import Key, Sample

# These three count in improvement thresholds.
_TIE_BREAK = 0.5  # for a makespan twice as long
_WORTH_A_CHANGE = 0.25  # what one move of old work must gain
_WORTH_STARTING_OVER = 2.0  # a repair that still loses this much gives way to the fresh plan
_STEPS = 30_000  # in the scenarios of one try
_TRIES_PER_NEW_OPERATION, _TRIES_PER_CHANGE, _PATIENCE = 300, 400, 4


class _Candidate(NamedTuple):
    cost: float  # in improvement thresholds above the fresh plan
    times: Floats
    option: Integers


class PlanRepair:
    def __init__(
        self, fresh: Schedule, sample: Sample, earlier: Memory, keys: list[StepKey], effort: Effort
    ) -> None:
        self._instance = instance = fresh.instance
        self._sample, self._rng = sample.part(_STEPS), np.random.default_rng(0)
        self._executions, self._clock = 0, effort.clock(lambda: self._executions)
        self._lane = mean_lane(instance, None)
        self._fresh_times, self._fresh_option = self._starts(fresh), np.array(fresh.options)
        self._rank = np.full(len(keys), np.nan)  # each step's place in the earlier plan
        self._old_option = self._fresh_option.copy()
        planned = {each.key: (rank, each) for rank, each in enumerate(earlier.operations)}
        for op in (op for op, key in enumerate(keys) if key in planned):
            rank, was = planned[keys[op]]
            # A running step has its operator, whoever was planned.
            options = [self._fresh_option[op]] if instance.running[op] else instance.options_of(op)
            if same := [
                o for o in options if instance.machine_names[instance.machine[o]] == was.machine
            ]:
                with_operator = (o for o in same if instance.operator_name(o) == was.operator)
                self._rank[op], self._old_option[op] = rank, next(with_operator, same[0])
        self._is_new = np.isnan(self._rank)
        self._aim: Key = ()  # the fresh plan's, which is evaluated first

    def repaired(self, seconds: float) -> Schedule:
        began, fresh = self._clock(), self._evaluated(self._fresh_times, self._fresh_option)
        draft = fresh
        if not self._is_new.all():
            draft = self._with_new_work(until=began + 0.5 * seconds)
        if draft.cost > fresh.cost + 1:
            enough = fresh.cost + _WORTH_A_CHANGE
            draft = self._with_changes(draft, enough, until=began + 0.8 * seconds)
        if draft.cost > fresh.cost + _WORTH_STARTING_OVER:
            draft = self._with_old_pairs(fresh, fresh.cost + 0.5, until=began + seconds)
        return self._schedule(draft)

    def _with_new_work(self, until: float) -> _Candidate:
        """Old work keeps its sequence. New work starts where the fresh plan has it or at the end,
        and then moves wherever that lowers the cost."""
        job = self._instance.job
        is_in_old_job = np.isin(job, job[~self._is_new])  # such a step follows the one before it
        ranks = np.where(self._is_new, np.where(is_in_old_job, -1, 1e9), self._rank)
        draft = self._settled(self._evaluated(ranks, self._old_option))
        # Half a tick puts a new step before the old ones that start at the same time.
        as_fresh = np.where(self._is_new, self._fresh_times - 0.5, draft.times)
        draft = self._settled(min(draft, self._evaluated(as_fresh, draft.option), key=_cost))
        new = np.flatnonzero(self._is_new)
        for _ in range(_TRIES_PER_NEW_OPERATION * len(new)):
            if self._clock() > until:
                break
            if (trial := self._moved(draft, self._rng.choice(new), self._is_new)).cost < draft.cost:
                draft = self._settled(trial)
        return draft

    def _with_changes(self, draft: _Candidate, enough: float, until: float) -> _Candidate:
        """Makes the best of many random moves, again and again, while each is worth a change."""
        anything, idle = np.ones(len(draft.times), bool), 0
        while draft.cost > enough and idle < _PATIENCE and self._clock() < until:
            ops = self._rng.integers(len(anything), size=_TRIES_PER_CHANGE)
            best = min((self._moved(draft, op, anything) for op in ops), key=_cost)
            idle += 1
            if best.cost < draft.cost - _WORTH_A_CHANGE:
                draft, idle = self._settled(best), 0
        return draft

    def _with_old_pairs(self, draft: _Candidate, allowed: float, until: float) -> _Candidate:
        """Takes a fresh plan back toward the old one, wherever that costs next to nothing."""
        is_changing = True
        while is_changing and self._clock() < until:
            is_changing, machine = False, self._instance.machine[draft.option]
            for op in np.flatnonzero(draft.option != self._old_option):
                option = draft.option.copy()
                option[op] = self._old_option[op]
                if (
                    self._clock() < until
                    and (trial := self._evaluated(draft.times, option)).cost <= allowed
                ):
                    draft, is_changing = trial, not self._is_new[op]
            for first, second in pairwise(np.lexsort((draft.times, machine)).tolist()):
                is_reversed = self._rank[first] > self._rank[second]
                if is_reversed and machine[first] == machine[second] and self._clock() < until:
                    times = draft.times.copy()
                    times[[first, second]] = times[[second, first]]
                    trial = self._evaluated(times, draft.option)
                    if trial.cost <= allowed and (trial.times == times).all():
                        draft, is_changing = trial, True
        return draft

    def _moved(self, draft: _Candidate, op: int, is_free: Integers) -> _Candidate:
        """Moves one operation to another time or machine, or shifts the rest of its job."""
        instance, rng = self._instance, self._rng
        times, option = draft.times.copy(), draft.option.copy()
        job = instance.operations_of(instance.job[op])
        earliest = times[op - 1] if op > job[0] else self._lane.releases[op]
        if rng.random() < 0.5 and not instance.running[op]:
            option[op] = rng.choice(instance.options_of(op))
        if rng.random() < 0.5:
            latest = times[op + 1] if op < job[-1] else times.max() + 1
            times[op] = rng.uniform(min(earliest, latest), latest)
        else:
            rest = np.arange(op, job[-1] + 1)
            work = self._lane.durations[option[rest]]
            begin = earliest + rng.random() ** 2 * max(times.max() - earliest, 0)
            planned = begin + (np.cumsum(work) - work) * rng.choice([1, 1.5, 3])
            times[rest] = np.where(is_free[rest], planned, times[rest])
            # An old step must not be pushed along by a new one before it.
            ceilings = np.where(is_free[rest], np.inf, times[rest])
            times[rest] = np.minimum(times[rest], np.minimum.accumulate(ceilings[::-1])[::-1])
        return self._evaluated(times, option)

    def _evaluated(self, times: Floats, option: Integers) -> _Candidate:
        """Corrects the times so that running and frozen work is first and routes hold."""
        front = self._instance.front
        times = times.copy()
        times[front] = np.arange(-len(front), 0) - 1
        earlier, later = self._instance.precedences
        while (is_early := times[later] < times[earlier] + (earlier > later)).any():
            # Equal times keep the order of the operations' numbers.
            gaps = earlier[is_early] > later[is_early]
            np.maximum.at(times, later[is_early], times[earlier[is_early]] + gaps)
        key = self._sample.key_of_sequence(np.argsort(times, kind="stable"), option)
        self._aim, self._executions = self._aim or key, self._executions + len(self._sample) + 10
        tie_break = _TIE_BREAK * key[-1] / max(self._aim[-1], 1e-9)
        return _Candidate(gain_of(self._sample, self._aim, key) + tie_break, times, option)

    def _schedule(self, draft: _Candidate) -> Schedule:
        return Schedule.of(self._instance, np.argsort(draft.times, kind="stable"), draft.option)

    def _settled(self, draft: _Candidate) -> _Candidate:
        """The same sequence, with the times at which the operations would start."""
        return draft._replace(times=self._starts(self._schedule(draft)))

    def _starts(self, schedule: Schedule) -> Floats:
        starts = np.array(schedule.times(self._lane).starts, float)
        # A running step may go on only after one that it overlaps, but keeps its place.
        starts[self._instance.running] = -1
        turn = np.argsort(schedule.operations) / len(starts)  # separates operations of no length
        return starts + turn * max(0.5, 1e-9 * starts.max())


def _cost(draft: _Candidate) -> float:
    return draft.cost
