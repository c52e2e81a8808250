"""Changed plans in the scenarios of the plan's own forecast, and whom they harm.

They include the future orders, which compete for the machines. Only the known ones are told.
"""

from typing import NamedTuple

import numpy as np

from ijsp_cli.model.objective import lateness
from ijsp_cli.model.parts import Floats
from ijsp_cli.planning.clock import Clock
from ijsp_cli.planning.followed import Followed
from ijsp_cli.planning.forecast import AT_RISK
from ijsp_cli.planning.future.track_record import Correction
from ijsp_cli.planning.tables import clock_dues_of
from ijsp_cli.simulation.sample import Sample


class Figures(NamedTuple):
    """By order and scenario. Another shift changes what an hour of working time means, so `ends`
    and `late_by` count clock time."""

    times: Floats  # the ends, in the instance's unit
    ends: Floats
    late_by: Floats
    is_late: Floats
    job_ends: Floats  # in ticks and uncorrected, with those of the future orders


class Judge:
    def __init__(self, plan: Followed, sample: Sample, correction: Correction) -> None:
        instance = plan.told.schedule.instance
        clock = Clock(instance)
        self.plan = plan
        self.sample = sample
        self.correction = correction
        self.dues = clock_dues_of(plan.shop, instance)
        step = np.median(instance.least(instance.lo + instance.hi)) / 2 / 10**instance.decimals
        step = float(step or 1) * clock.per_unit
        # The least clock time that is worth acting on.
        self.least_time = min(step, 3600) if instance.unit else step

    def figures(self, plan: Followed) -> Figures:
        dispatch = plan.whole
        instance = dispatch.schedule.instance
        simulated = dispatch.job_ends(self.sample.shares)
        job_ends = simulated.copy()
        known = slice(len(self.dues))
        # An order that a trial holds back for ever would spoil the correction's scale.
        own = np.flatnonzero(job_ends[known].max(axis=1) < self.sample.instance.horizon)
        if len(own):
            job_ends[own] = self.correction.applied(instance, job_ends[own])
        times = job_ends[known] / 10**instance.decimals
        ends = Clock(instance).on_the_clock(times)
        is_late = (lateness(instance, job_ends)[known] > 0).astype(float)
        late_by = (ends - self.dues[:, None]).clip(0) * is_late
        return Figures(times, ends, late_by, is_late, simulated)

    def harmed(self, before: Figures, after: Figures) -> list[int]:
        """The orders that are late noticeably more often or by noticeably more, the worst first."""
        more_often = after.is_late.mean(axis=1) - before.is_late.mean(axis=1)
        growth = ((after.late_by - before.late_by) * before.is_late).mean(axis=1)
        is_harmed = (more_often > AT_RISK) | (growth > self.least_time / 2)
        return sorted(
            np.flatnonzero(is_harmed).tolist(), key=lambda n: (-more_often[n], -growth[n])
        )
