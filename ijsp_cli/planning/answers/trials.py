"""Changed plans, executed in the first scenarios of the plan's own forecast.

They include the future orders, which compete for the machines. Only the known ones are told.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ijsp_cli.model.exact.shop import Shop
from ijsp_cli.model.objective import lateness
from ijsp_cli.model.parts import Floats
from ijsp_cli.model.wording import chance, listed
from ijsp_cli.planning.answers.answer import MOST_NAMED
from ijsp_cli.planning.clock import Clock
from ijsp_cli.planning.forecast import AT_RISK
from ijsp_cli.planning.future.track_record import Correction
from ijsp_cli.planning.tables import Tables
from ijsp_cli.simulation.dispatch import Dispatch
from ijsp_cli.simulation.sample import Sample


class Figures(NamedTuple):
    """By order and scenario. Another shift changes what an hour of working time means, so all but
    `times` count clock time."""

    times: Floats  # the ends, in the instance's unit
    ends: Floats
    late_by: Floats
    is_late: Floats


class Trials:
    def __init__(
        self, tables: Tables, plan: Dispatch, shop: Shop, sample: Sample, correction: Correction
    ) -> None:
        self.tables, self.plan, self.shop = tables, plan, shop
        self._shares, self._correction = sample.shares, correction

    @cached_property
    def as_planned(self) -> Figures:
        return self.figures(self.plan)

    def figures(self, dispatch: Dispatch) -> Figures:
        instance, dues = dispatch.schedule.instance, self.tables.clock_dues
        job_ends, known = dispatch.job_ends(self._shares), slice(len(dues))
        # An order that a trial holds back for ever would spoil the correction's scale.
        own = np.flatnonzero(job_ends[known].max(axis=1) < self.plan.schedule.instance.horizon)
        if len(own):
            job_ends[own] = self._correction.applied(instance, job_ends[own])
        times = job_ends[known] / 10**instance.decimals
        ends = Clock(instance).on_the_clock(times)
        is_late = (lateness(instance, job_ends)[known] > 0).astype(float)
        return Figures(times, ends, (ends - dues[:, None]).clip(0) * is_late, is_late)

    def harmed(self, before: Figures, after: Figures) -> list[int]:
        """The orders that are late noticeably more often or by noticeably more, the worst first."""
        more_often = after.is_late.mean(axis=1) - before.is_late.mean(axis=1)
        growth = ((after.late_by - before.late_by) * before.is_late).mean(axis=1)
        is_harmed = (more_often > AT_RISK) | (growth > self.tables.least_time / 2)
        return sorted(
            np.flatnonzero(is_harmed).tolist(), key=lambda n: (-more_often[n], -growth[n])
        )

    def payers(self, before: Figures, after: Figures, jobs: list[int]) -> str:
        def payer(job: int) -> str:
            was, now = (float(each.is_late[job].mean()) for each in (before, after))
            price = f"{self.tables.clock.hours((after.ends - before.ends)[job].mean())} later"
            if now - was > AT_RISK:
                price = "now late" if now - was == 1 else f"late {chance(now)}, was {chance(was)}"
            return f"{self.tables.jobs[job]['job']} ({price})"

        return listed([*map(payer, jobs)], MOST_NAMED) if jobs else ""
