"""A plan as an object in memory: the work, what the shop is told to do, and what will come of it.

It takes a change to the shop, and searches or forecasts again, without opening a file of the user's
or compiling a kernel. Each such step gives a new plan and leaves this one as it is.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from ijsp_cli.experiment import signals
from ijsp_cli.experiment.execution.runner import Runner
from ijsp_cli.model.exact.shop import Shop
from ijsp_cli.model.objective import MAKESPAN
from ijsp_cli.planning.answers.verdicts import instruction
from ijsp_cli.planning.clock import Clock
from ijsp_cli.planning.followed import Followed
from ijsp_cli.planning.forecast import Forecast, forecast_sample, step_keys
from ijsp_cli.planning.future.outlook import Outlook, outlook_of
from ijsp_cli.planning.request import PRIORITY, Work
from ijsp_cli.planning.search.compiling import compile_for_plans
from ijsp_cli.planning.search.executions import Search, SearchResult
from ijsp_cli.planning.search.fixed_starts import round_the_fixed_starts
from ijsp_cli.planning.search.holding import (
    Anew,
    against_a_fresh_plan,
    can_be_held,
    has_its_stand_in,
    held_plan,
)
from ijsp_cli.planning.search.kept_lists import priorities_of
from ijsp_cli.planning.search.looking_ahead import SearchAhead
from ijsp_cli.planning.search.placement import Placement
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
    anew: Anew | None = None  # where a search found a plan that is clearly better than the earlier
    placement: Placement | None = None  # of an order that was entered into the earlier plan

    @classmethod
    def searched(cls, work: Work, runner: Runner, workers: int) -> "Plan":
        """The best plan that the work's time limit allows. `runner` must hold no runs yet."""
        with signals.patient():
            outlook = _prepared(work, workers)
            instance = outlook.instance if outlook else work.instance
            size = work.earlier.scenarios if work.earlier else 0
            sample = forecast_sample(instance, work.variant.goal, work.left.keys, size)
            fresh = None
            if not (work.only_asks and can_be_held(work) and has_its_stand_in(work, outlook)):
                found = _completed(_search(runner, work, workers, outlook), work, outlook, sample)
                fresh = cls(work, found, outlook, sample)
            if fresh and not can_be_held(work):
                return fresh
            held = held_plan(work, outlook, fresh.followed if fresh else None, sample)
            anew = against_a_fresh_plan(work, held, fresh.followed, sample) if fresh else None
        if fresh and anew and anew.is_taken:
            return replace(fresh, anew=anew)
        found = SearchResult(held.plan.told, None, False, held.plan.later, is_held=True)
        return cls(work, found, outlook, sample, anew, held.placement)

    def searched_again(self, runner: Runner, workers: int) -> "Plan":
        """A plan that stays as near to this one as its quality allows."""
        memory = Memory(settings={}, operations=self.planned_steps(), **self.kept_forecast())
        pool = self.outlook.pool if self.outlook else None
        future = self.work.future._replace(is_same_morning=True, is_a_what_if=False, kept_pool=pool)
        again = self.work._replace(earlier=memory, future=future)
        again = again._replace(keeps_the_lists=False, only_asks=False)
        return replace(Plan.searched(again, runner, workers), work=self.work)

    def changed(self, change: Callable[[Shop], Shop]) -> "Plan":
        """The same lists in a changed shop, such as one with more downtime or another due date.

        The change must keep every step, and each machine and operator that the lists use.
        """
        changed = self.followed.in_changed_shop(change)
        left = self.work.left._replace(shop=changed.shop)
        work = self.work._replace(left=left, instance=changed.told.schedule.instance)
        found = SearchResult(changed.told, None, False, changed.later, is_held=True)
        sample = self.sample.for_instance(changed.whole.schedule.instance)
        return Plan(work, found, changed.outlook, sample)

    @property
    def followed(self) -> Followed:
        return Followed(self.work.left.shop, self.found.dispatch, self.outlook, self.found.later)

    def kept_forecast(self) -> dict[str, Any]:
        """The fields of `Memory` with which the next plan can have the same forecast."""
        work = self.work
        kept: dict[str, Any] = {
            "scenarios": len(self.sample),
            "stretch": work.future.correction.stretch,
            "pool_rate": work.future.rate,
            "dues": {order.name: order.dues for order in work.left.shop.orders},
            "first": [work.instance.job_names[job] for job in work.first],
        }
        if self.outlook and self.found.later:
            keys = step_keys(self.outlook.instance, work.left.keys)
            kept["pool"] = self.outlook.pool
            kept["stand_in"] = list(zip(keys, priorities_of(self.found.later), strict=True))
        return kept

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
        copied += ["start_median", *(["start", "end"] if self.work.instance.calendar else [])]
        told = self.found.dispatch
        priorities = priorities_of(told) if told.priorities else None
        steps = []
        for op in self.found.dispatch.schedule.operations:
            row = self.tables.operations[op]
            own = {key: row[key] for key in copied}
            own["barred"] = priorities[op].barred if priorities else ()
            steps.append(Planned(key=self.work.left.keys[op], name=row["operation"], **own))
        return steps


def _prepared(work: Work, workers: int) -> Outlook | None:
    """Compiles the kernels, and adds the orders that are expected."""
    for_an_order = build_for(MEMETIC.label, work.instance, work.variant.goal)
    compile_for_plans(FOR_PLANS if work.execution == PRIORITY else for_an_order, workers)
    future = work.future
    if not future.stream:
        return None
    return outlook_of(work.instance, work.left.shop, future.stream, future.axis, future.kept_pool)


def _search(runner: Runner, work: Work, workers: int, outlook: Outlook | None) -> SearchResult:
    if outlook and work.variant.goal.objective is not MAKESPAN:
        return SearchAhead(runner, work, workers, outlook).run()
    return Search(runner, work, workers).run()


def _completed(
    found: SearchResult, work: Work, outlook: Outlook | None, sample: Sample
) -> SearchResult:
    """With lists for the expected orders, and with the steps before fixed starts pulled forward."""
    if outlook:
        rival = found.rival
        if rival:
            rival = outlook.followed(rival, found.later or outlook.behind(rival))
        found = found._replace(rival=rival, later=found.later or outlook.behind(found.dispatch))
    plan = Followed(work.left.shop, found.dispatch, outlook, found.later)
    plan = round_the_fixed_starts(plan, sample.part())
    return found._replace(dispatch=plan.told, later=plan.later)
