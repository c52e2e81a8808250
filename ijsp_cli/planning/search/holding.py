"""A plan that holds still: on the same morning it gives way only to a clearly better one.

Its lists, those that stand in for later plans and its scenarios are all kept, so its figures move
only by what has changed in the shop. An order that is new or has a new due date is fitted in.
"""

from typing import NamedTuple

import numpy as np

from ijsp_cli.model.objective import MAKESPAN
from ijsp_cli.planning.answers.answer import clear_gain
from ijsp_cli.planning.followed import Followed
from ijsp_cli.planning.forecast import AT_RISK, step_keys
from ijsp_cli.planning.future.outlook import Outlook
from ijsp_cli.planning.judging import Figures, Judge
from ijsp_cli.planning.lists import lists_of
from ijsp_cli.planning.request import BEST, PRIORITY, Work
from ijsp_cli.planning.search.fixed_starts import round_the_fixed_starts
from ijsp_cli.planning.search.forward import put_first
from ijsp_cli.planning.search.kept_lists import kept_lists, kept_priorities
from ijsp_cli.planning.search.placement import Placement
from ijsp_cli.planning.search.selection import deciding_objective, gain_of, start_delay_saved
from ijsp_cli.simulation.estimates import Purpose, generator
from ijsp_cli.simulation.sample import STEPS, Sample

_MOST_PLACED = 8  # orders; for more, a search does better


class Anew(NamedTuple):
    """A plan that is clearly better than the earlier lists, and both in the same scenarios."""

    held: Figures
    fresh: Figures
    keeps_starts_better: bool
    is_taken: bool


class Held(NamedTuple):
    plan: Followed
    placement: Placement | None  # of the order that was placed last
    entered: list[int]  # the orders that were placed


def can_be_held(work: Work) -> bool:
    earlier = work.earlier
    if not (earlier and earlier.operations and (work.future.is_same_morning or work.has_what_if)):
        return False
    if work.execution != BEST and (work.execution == PRIORITY) != earlier.has_priorities:
        return False
    if earlier.has_priorities and not work.variant.goal.ranking.statistic:
        return False
    new = _new_jobs(work)
    return len(new) <= _MOST_PLACED and len(new) < len(work.instance.job_names)


def has_its_stand_in(work: Work, outlook: Outlook | None) -> bool:
    return not outlook or bool(work.earlier and work.earlier.stand_in and work.future.kept_pool)


def held_plan(work: Work, outlook: Outlook | None, fresh: Followed | None, sample: Sample) -> Held:
    """`fresh` lends what stands in for the later plans, where the earlier plan has none."""
    earlier = work.earlier
    assert earlier
    keys = work.left.keys
    told = kept_lists(earlier.operations, keys, work.instance)
    later = fresh.later if fresh else None
    if outlook and has_its_stand_in(work, outlook):
        whole = outlook.instance
        later = kept_priorities(dict(earlier.stand_in), step_keys(whole, keys), whole)
    plan = Followed(work.left.shop, told, outlook, later)
    if work.pinning.today.new:
        plan = round_the_fixed_starts(plan, sample.part())
    placement = None
    new = _new_jobs(work)
    entered = sorted(
        {*new, *_jobs_with_a_new_due(work)}, key=lambda job: (job == work.promised, job)
    )
    for job in entered:
        placement = Placement(job, plan, job not in new, sample, work.future.correction)
        due = None
        if work.instance.has_due[job]:
            due = work.instance.dues[job] / 10**work.instance.decimals
        is_a_quote = due is None and job == work.promised and job in new
        plan = ((is_a_quote and placement.earliest(set())) or placement.chosen(due)).plan
    if [work.instance.job_names[job] for job in work.first] != earlier.first:
        plan = plan.with_lists(lambda lists: put_first(lists, work.first))
    return Held(plan, placement, entered)


def _new_jobs(work: Work) -> list[int]:
    known = {step.key[0] for step in work.earlier.operations} if work.earlier else set()
    return [job for job, name in enumerate(work.instance.job_names) if name not in known]


def _jobs_with_a_new_due(work: Work) -> list[int]:
    dues = (work.earlier and work.earlier.dues) or {}
    orders = enumerate(work.left.shop.orders)
    jobs = [
        job
        for job, order in orders
        if order.dues and dues.get(order.name, order.dues) != order.dues
    ]
    return jobs if len(jobs) <= _MOST_PLACED else []


def against_a_fresh_plan(work: Work, held: Held, fresh: Followed, sample: Sample) -> Anew | None:
    """None unless the fresh plan is clearly better, in scenarios that neither was chosen in."""
    if _lists(held.plan) == _lists(fresh):
        return None
    selection = Sample(sample.instance, sample.goal, generator(Purpose.SELECTION, 3), 3 * STEPS)
    old, new = (selection.played(plan.whole) for plan in (held.plan, fresh))
    keeps_starts_better = start_delay_saved(selection, new.key, old.key) > 0
    objective = sample.goal.objectives[deciding_objective(selection, new.key, old.key)]
    values = (objective.executed(sample.instance, own.job_ends) for own in (new, old))
    statistic = sample.goal.ranking.statistic
    is_clear = keeps_starts_better or (statistic and statistic.quantile) or clear_gain(*values) > 0
    if gain_of(selection, new.key, old.key) < 1 or not is_clear:
        return None
    judge = Judge(held.plan, sample, work.future.correction)
    before, after = judge.figures(held.plan), judge.figures(fresh)
    is_taken = not work.keeps_the_lists
    if is_taken and work.future.is_a_what_if:  # of a breakdown, which may not matter at all
        is_taken = not is_as_before(work, before)
    if is_taken and held.placement and sample.goal.objective is not MAKESPAN:
        is_taken = not _breaks_a_promise(work, held, judge, before, after)
    return Anew(before, after, keeps_starts_better, is_taken)


def _lists(plan: Followed) -> object:
    told = plan.told
    choices = told.priorities.shop.may_use.tolist() if told.priorities else told.schedule.options
    return lists_of(told), choices


def _breaks_a_promise(
    work: Work, held: Held, judge: Judge, before: Figures, after: Figures
) -> bool:
    """Where orders were only entered and are on time, a plan must keep that, and harm nobody."""
    assert held.placement
    was_safe, is_safe = (
        (figures.is_late[held.entered].mean(axis=1) <= AT_RISK).all() for figures in (before, after)
    )
    baseline = held.placement.standing or held.placement.without
    is_all_that_changed = is_as_before(work, baseline.figures, apart_from=held.entered)
    return bool(was_safe and is_all_that_changed and (not is_safe or judge.harmed(before, after)))


def is_as_before(work: Work, figures: Figures, apart_from: list[int] | None = None) -> bool:
    """Whether each order's chance of being late, lateness and end are the earlier plan's."""
    earlier = work.earlier
    assert earlier
    names = work.instance.job_names
    jobs = [job for job in range(len(names)) if job not in (apart_from or ())]
    if any(names[job] not in earlier.figures for job in jobs):
        return False
    then = np.array([earlier.figures[names[job]] for job in jobs]).reshape(-1, 3)
    now = np.array(
        [own[jobs].mean(axis=1) for own in (figures.is_late, figures.late_by, figures.ends)]
    )
    return bool(np.allclose(now.T, then, rtol=1e-3, atol=1e-3))
