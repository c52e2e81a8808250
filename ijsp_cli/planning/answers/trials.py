"""Trials of a changed plan, for the answers that name who would pay."""

from functools import cached_property

from ijsp_cli.model.wording import chance, listed
from ijsp_cli.planning.answers.answer import MOST_NAMED
from ijsp_cli.planning.followed import Followed
from ijsp_cli.planning.forecast import AT_RISK
from ijsp_cli.planning.future.track_record import Correction
from ijsp_cli.planning.judging import Figures, Judge
from ijsp_cli.planning.tables import Tables
from ijsp_cli.simulation.sample import Sample


class Trials(Judge):
    def __init__(
        self, tables: Tables, plan: Followed, sample: Sample, correction: Correction
    ) -> None:
        super().__init__(plan, sample, correction)
        self.tables = tables

    @cached_property
    def as_planned(self) -> Figures:
        return self.figures(self.plan)

    def payers(
        self, before: Figures, after: Figures, jobs: list[int], most: int = MOST_NAMED
    ) -> str:
        def payer(job: int) -> str:
            was, now = (float(each.is_late[job].mean()) for each in (before, after))
            price = f"{self.tables.clock.hours((after.ends - before.ends)[job].mean())} later"
            if now - was > AT_RISK:
                price = "now late" if now - was == 1 else f"late {chance(now)}, was {chance(was)}"
            return f"{self.tables.jobs[job]['job']} ({price})"

        return listed([*map(payer, jobs)], most) if jobs else ""
