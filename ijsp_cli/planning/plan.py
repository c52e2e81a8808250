"""A plan as an object in memory: the work, what the shop is told to do, and what will come of it.

It takes a change to the shop, and searches or forecasts again, without opening a file of the user's
or compiling a kernel. Each such step gives a new plan and leaves this one as it is.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from ijsp_cli.experiment import signals
from ijsp_cli.experiment.execution.runner import Runner
from ijsp_cli.formats.shop.compiling.instance import instance_of
from ijsp_cli.model.exact.shop import Shop
from ijsp_cli.model.objective import MAKESPAN
from ijsp_cli.planning.answers.verdicts import instruction
from ijsp_cli.planning.carrying import in_instance
from ijsp_cli.planning.clock import Clock
from ijsp_cli.planning.forecast import Forecast, forecast_sample
from ijsp_cli.planning.future.outlook import Outlook, outlook_of
from ijsp_cli.planning.request import PRIORITY, Work
from ijsp_cli.planning.search.compiling import compile_for_plans
from ijsp_cli.planning.search.executions import Search, SearchResult
from ijsp_cli.planning.search.looking_ahead import SearchAhead
from ijsp_cli.planning.state.memory import Memory, Planned
from ijsp_cli.planning.tables import Tables
from ijsp_cli.simulation.sample import Sample
from ijsp_cli.solvers.compilation import FOR_PLANS, build_for
from ijsp_cli.solvers.memetic.evolution import MEMETIC


class Forecasts(NamedTuple):
    of_all: Forecast  # with the orders that are expected
    of_known: Forecast  # as the planner is told it


@dataclass(frozen=True)
class Plan:
    work: Work
    found: SearchResult  # where orders are expected, its `later` and its `rival` cover those too
    outlook: Outlook | None
    sample: Sample  # the scenarios of its forecast, which every changed plan meets too

    @classmethod
    def searched(cls, work: Work, runner: Runner, workers: int) -> "Plan":
        """The best plan that the work's time limit allows. `runner` must hold no runs yet."""
        found, outlook = _search(runner, work, workers)
        sample = forecast_sample(outlook.instance if outlook else work.instance, work.variant.goal)
        if not outlook:
            return cls(work, found, None, sample)
        rival = found.rival
        if rival:
            rival = outlook.followed(rival, found.later or outlook.behind(rival))
        later = found.later or outlook.behind(found.dispatch)
        return cls(work, found._replace(rival=rival, later=later), outlook, sample)

    def searched_again(self, runner: Runner, workers: int) -> "Plan":
        """A plan that stays as near to this one as its quality allows."""
        memory = Memory(settings={}, operations=self.planned_steps())
        plan = Plan.searched(self.work._replace(earlier=memory), runner, workers)
        return replace(plan, work=self.work)

    def changed(self, change: Callable[[Shop], Shop]) -> "Plan":
        """The same lists in a changed shop, such as one with more downtime or another due date.

        The change must keep every step, and each machine and operator that the lists use.
        """
        left = self.work.left._replace(shop=change(self.work.left.shop))
        instance = replace(instance_of(left.shop), notes=self.work.instance.notes)
        found = SearchResult(in_instance(self.found.dispatch, instance), None, False)
        outlook = self.outlook
        if outlook and self.found.later:
            whole = change(outlook.shop)
            with_pool = replace(instance_of(whole), presence=outlook.instance.presence)
            outlook = outlook._replace(known=instance, shop=whole, instance=with_pool)
            found = found._replace(later=in_instance(self.found.later, with_pool))
        sample = self.sample.for_instance(outlook.instance if outlook else instance)
        return Plan(self.work._replace(left=left, instance=instance), found, outlook, sample)

    @cached_property
    def forecasts(self) -> Forecasts:
        told = self.found.dispatch
        correction = self.work.future.correction
        if not (self.outlook and self.found.later):
            whole = Forecast.of(told, self.sample)
            return Forecasts(whole, whole.corrected(correction))
        whole = Forecast.of(self.outlook.followed(told, self.found.later), self.sample)
        return Forecasts(whole, whole.for_known(told).corrected(correction))

    @cached_property
    def tables(self) -> Tables:
        """The forecast for the known orders, as rows by step, by order and by machine."""
        work = self.work
        clock = Clock(work.instance)
        how = instruction(self.found, work)
        return Tables(self.forecasts.of_known, work.left, clock, how, work.earlier)

    def planned_steps(self) -> list[Planned]:
        """What the next plan remembers of each step, in the order of the sequence."""
        copied = ["machine", "operator", "priority", "priority_with_changeover", "family"]
        copied += ["start", "end"] if self.work.instance.calendar else []
        steps = []
        for op in self.found.dispatch.schedule.operations:
            row = self.tables.operations[op]
            own = {key: row[key] for key in copied}
            steps.append(Planned(key=self.work.left.keys[op], name=row["operation"], **own))
        return steps


def _search(runner: Runner, work: Work, workers: int) -> tuple[SearchResult, Outlook | None]:
    future = work.future
    with signals.patient():
        for_an_order = build_for(MEMETIC.label, work.instance, work.variant.goal)
        compile_for_plans(FOR_PLANS if work.execution == PRIORITY else for_an_order, workers)
        outlook = None
        if future.stream:
            outlook = outlook_of(work.instance, work.left.shop, future.stream, future.axis)
        if outlook and work.variant.goal.objective is not MAKESPAN:
            return SearchAhead(runner, work, workers, outlook).run(), outlook
        return Search(runner, work, workers).run(), outlook
