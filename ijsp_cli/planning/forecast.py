"""What will happen when a schedule is executed. Times are in the instance's own units.

The schedule is executed in scenarios that played no part in its search. Their percentiles
and shares give each step's times and each order's chance of being late.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ijsp_cli.model.collecting import grouped
from ijsp_cli.model.distributions import mean_lane
from ijsp_cli.model.goal import Goal
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.objective import lateness
from ijsp_cli.model.parts import Floats, Integers
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.planning.clock import Clock
from ijsp_cli.planning.future.track_record import CONFIDENCE as CONFIDENCE
from ijsp_cli.planning.future.track_record import Correction
from ijsp_cli.planning.state.records import StepKey
from ijsp_cli.simulation.dispatch import Dispatch, OneExecution
from ijsp_cli.simulation.draws import shares_by_identity
from ijsp_cli.simulation.in_order import Outcomes
from ijsp_cli.simulation.sample import Sample, scenarios_for
from ijsp_cli.solvers.bounds import times_alone

MEDIAN = 0.5
SURE, LIKELY, AT_RISK = 0.995, 0.5, 0.05  # chances of being late
_LOOSE = 2  # mean durations by which a typical start must be uncertain to count as loose
_STEPS = 2_000_000  # in all scenarios together
_SIZE_KEPT = 1.5  # a factor


def step_keys(instance: Instance, known: Sequence[StepKey]) -> list[StepKey]:
    """The steps of future orders, which follow the known ones, go by their places."""
    jobs = instance.job.tolist()
    return [*known] + [
        (instance.job_names[jobs[op]], "", op - int(instance.first_op[jobs[op]]))
        for op in range(len(known), len(jobs))
    ]


def forecast_sample(
    instance: Instance, goal: Goal, keys: Sequence[StepKey] = (), earlier_size: int = 0
) -> Sample:
    """It keeps the earlier plan's size while that suits, since another would move every figure."""
    size = scenarios_for(instance, _STEPS)
    if size / _SIZE_KEPT <= earlier_size <= size * _SIZE_KEPT:
        size = earlier_size
    shares = shares_by_identity(instance, step_keys(instance, keys), size, goal.correlation)
    return Sample(instance, goal, shares)


@dataclass(frozen=True)
class Forecast:
    dispatch: Dispatch
    sample: Sample
    typical: OneExecution
    starts: Floats  # a row for each operation, with its times in all scenarios from early to late
    ends: Floats
    end_late: Floats  # the 95th percentile
    critical_share: Floats
    work: Floats  # by machine
    job_ends: Floats  # in ticks: a row for each job and a column for each scenario

    @classmethod
    def of(cls, dispatch: Dispatch, sample: Sample) -> "Forecast":
        ticks, details = 10**dispatch.schedule.instance.decimals, dispatch.details(sample.shares)
        return cls(
            dispatch,
            sample,
            dispatch.typical().in_units(ticks),
            starts=np.sort(details.starts) / ticks,
            ends=np.sort(details.ends) / ticks,
            end_late=np.quantile(details.ends, CONFIDENCE, axis=1) / ticks,
            critical_share=details.critical_share,
            work=details.work / ticks,
            job_ends=details.job_ends,
        )

    def for_known(self, told: Dispatch) -> "Forecast":
        """The part for the known orders, of a forecast that covers the future ones too."""
        known = told.schedule.instance
        size = known.operation_count
        alone = Forecast.of(told, Sample(known, self.sample.goal, self.sample.shares[:size]).part())
        scale = 10.0 ** (known.decimals - self.instance.decimals)
        times = ("starts", "ends", "end_late")
        own = {name: getattr(self, name)[:size] for name in times}
        job_ends = self.job_ends[: len(known.job_names)] * scale
        return replace(alone, sample=self.sample, job_ends=job_ends, **own)

    def corrected(self, correction: Correction) -> "Forecast":
        if correction.is_idle:
            return self
        job_ends = correction.applied(self.instance, self.job_ends)
        ticks = 10**self.instance.decimals
        median = self.at(MEDIAN)[1]
        end_late = median + correction.stretch * (self.end_late - median)
        last = self.instance.last_op
        safe = np.quantile(job_ends, CONFIDENCE, axis=1)
        end_late[last] = (safe - self.instance.waits[last]) / ticks
        return replace(self, job_ends=job_ends, end_late=self._in_sequence(end_late))

    def _in_sequence(self, ends: Floats) -> Floats:
        """Each step's margin was stretched by itself, but none may end after what follows it."""
        instance, median = self.instance, self.at(MEDIAN)[1]
        waits, ends = instance.waits / 10**instance.decimals, np.maximum(ends, median)
        for job in reversed(instance.job_order):
            for op in reversed(instance.operations_of(job)):
                before = [op - 1] if op > instance.first_op[job] else []
                before += instance.last_op[instance.awaited_jobs.get(op, [])].tolist()
                ends[before] = np.minimum(ends[before], ends[op] - waits[before])
        return ends

    def at(self, level: float) -> tuple[Floats, Floats]:
        """Each step's start and end at this percentile. Both occur in a scenario, so unlike means
        they lie in open hours."""
        rank = int(level * (self.starts.shape[1] - 1))
        return self.starts[:, rank], self.ends[:, rank]

    @cached_property
    def end(self) -> Floats:
        return self.ends.mean(axis=1)

    @property
    def is_uncertain(self) -> bool:
        return self.sample.instance.is_uncertain

    @property
    def known(self) -> int:
        """How many of the jobs are real orders. They come first."""
        return self.instance.presence.known if self.instance.presence else len(self.job_ends)

    @property
    def schedule(self) -> Schedule:
        return self.dispatch.schedule

    @property
    def instance(self) -> Instance:
        return self.schedule.instance

    @cached_property
    def is_loose(self) -> bool:
        """Whether a typical step's time is uncertain by several times its length."""
        spread = np.median(self.at(CONFIDENCE)[0] - self.at(1 - CONFIDENCE)[0])
        return bool(spread > _LOOSE * np.mean(self.durations))

    @cached_property
    def makespans(self) -> Floats:
        return self.job_ends.max(axis=0) / 10**self.instance.decimals

    @cached_property
    def clock_ends(self) -> Floats:
        """The jobs' ends in clock time from the start, closed hours included."""
        return Clock(self.instance).on_the_clock(self.job_ends / 10**self.instance.decimals)

    @cached_property
    def durations(self) -> Floats:
        """Each operation's mean duration on its machine."""
        lane = mean_lane(self.instance, None)
        return lane.durations[self.schedule.options] / lane.parts / 10**self.instance.decimals

    @cached_property
    def outcomes(self) -> Outcomes:
        """The objectives in each scenario, in ticks."""
        return Outcomes.of(self.instance, self.job_ends)

    @cached_property
    def dues(self) -> Floats:
        """Each job's due date, or NaN if it has none."""
        dues = self.instance.dues / 10**self.instance.decimals
        return np.where(self.instance.has_due, dues, np.nan)

    @cached_property
    def late_chance(self) -> Floats:
        return (self.lateness > 0).mean(axis=1)

    @cached_property
    def late_by(self) -> Floats:
        """Each job's mean lateness, over the scenarios in which it is late."""
        return self.lateness.sum(axis=1) / np.maximum((self.lateness > 0).sum(axis=1), 1)

    @cached_property
    def is_late_alone(self) -> NDArray[np.bool_]:
        """Whether each job is late in an empty shop, at mean durations on its quickest machines."""
        lane = mean_lane(self.instance, None)
        ends = times_alone(self.instance, lane)[1][:, None] / lane.parts
        return lateness(self.instance, ends)[:, 0] > 0

    @cached_property
    def position(self) -> Integers:
        """Each operation's place in its machine's sequence, from 1."""
        position = np.zeros(len(self.end), np.int64)
        for queue in self.queues:
            position[queue] = np.arange(1, len(queue) + 1)
        return position

    @cached_property
    def queues(self) -> list[list[int]]:
        queues = grouped((self.schedule.machine[op], op) for op in self.schedule.operations)
        return [queues.get(machine, []) for machine in range(len(self.instance.machine_names))]

    @cached_property
    def lateness(self) -> Floats:
        return lateness(self.instance, self.job_ends) / 10**self.instance.decimals
