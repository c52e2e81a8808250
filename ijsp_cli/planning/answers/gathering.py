"""All of a plan's answers, from its forecast and from trials of changed plans."""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from ijsp_cli.planning.answers.answer import Answer
from ijsp_cli.planning.answers.baselines import executed_rules
from ijsp_cli.planning.answers.capacity import what_would_help
from ijsp_cli.planning.answers.changes import Change, changes_since
from ijsp_cli.planning.answers.consequences import what_changed
from ijsp_cli.planning.answers.dates import about_the_ranges, when_done, who_is_late
from ijsp_cli.planning.answers.effect import effect_of_the_change
from ijsp_cli.planning.answers.future import about_the_future
from ijsp_cli.planning.answers.in_force import in_force
from ijsp_cli.planning.answers.pins import about_the_pins
from ijsp_cli.planning.answers.promise import when_to_promise
from ijsp_cli.planning.answers.trials import Trials
from ijsp_cli.planning.answers.verdicts import how_much_better, how_to_follow
from ijsp_cli.planning.answers.why import why
from ijsp_cli.planning.future.track_record import Correction
from ijsp_cli.planning.plan import Plan
from ijsp_cli.planning.reading import Situation
from ijsp_cli.planning.search.placement import Placement
from ijsp_cli.simulation.sample import STEPS


class Said(NamedTuple):
    """The answers, by where the page has them."""

    on_top: list[Answer]  # warnings, what was asked for, and what has changed
    dates: list[Answer]
    advice: Answer
    method: list[Answer]
    changes: list[Change] | None  # to the lists, where there is an earlier plan

    @property
    def answers(self) -> list[Answer]:
        return [*self.on_top, *self.dates, self.advice, *self.method]


def answers_about(plan: Plan, situation: Situation, command: str) -> Said:
    """`command` begins a what-if on this plan. The simulations release Python's lock, so those that
    share no state with the plan's own run in a thread beside it."""
    work = plan.work
    with ThreadPoolExecutor(1) as beside:
        rules = beside.submit(executed_rules, plan.sample.part(), work.left.arrivals)
        tables = plan.tables
        whole = plan.forecasts.of_all
        on_top = _asked_for(plan, command) + about_the_pins(plan)
        advice = what_would_help(_trials(plan, STEPS, Correction()), beside)
        changes = None
        if work.earlier:
            changes = changes_since(
                work.earlier, plan.found.dispatch, work.left.keys, work.left.gone
            )
            is_exact = plan.found.is_held and work.earlier.scenarios == len(plan.sample)
            changed = what_changed(work.earlier, tables, changes, is_exact)
            on_top.append(changed._replace(lines=changed.lines + effect_of_the_change(plan)))
        on_top += in_force(plan, situation.periods)
        done = when_done(tables.forecast, tables.clock, work.deadline, len(work.left.held))
        late = who_is_late(tables)
        method = [
            how_to_follow(plan.found, whole, work, work.earlier),
            about_the_future(work.future, plan.outlook, tables.clock),
            how_much_better(whole, rules.result(), work.variant.goal, tables.clock),
            *about_the_ranges(situation),
        ]
    dates = [late, done] if work.instance.has_dues else [done, late]
    return Said(on_top, dates, advice, method, changes)


def _asked_for(plan: Plan, command: str) -> list[Answer]:
    """The answers to --promise and --why."""
    work = plan.work
    trials = _trials(plan, 2 * STEPS, work.future.correction)
    answers = []
    if work.promised is not None:
        placement = plan.placement
        is_first = work.promised in work.first
        if not placement or placement.job != work.promised or is_first:
            correction = work.future.correction
            placement = Placement(
                work.promised, plan.followed, True, plan.sample, correction, may_move=not is_first
            )
        answers.append(when_to_promise(placement, trials, command))
    if work.explained is not None:
        answers += why(work.explained, trials, command)
    return answers


def _trials(plan: Plan, steps: int, correction: Correction) -> Trials:
    return Trials(plan.tables, plan.followed, plan.sample.part(steps), correction)
