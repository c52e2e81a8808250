"""How a plan should be followed, and how it compares with a shop that follows a dispatch rule."""

import numpy as np

from ijsp_cli.model.goal import Goal
from ijsp_cli.model.objective import LATE_ORDERS, MAKESPAN
from ijsp_cli.model.parts import Floats
from ijsp_cli.model.wording import rounded
from ijsp_cli.planning.answers.answer import Answer, clear_gain
from ijsp_cli.planning.clock import Clock
from ijsp_cli.planning.forecast import Forecast
from ijsp_cli.planning.request import BEST, Work
from ijsp_cli.planning.search.executions import SearchResult
from ijsp_cli.planning.state.memory import Memory
from ijsp_cli.simulation.in_order import Outcomes
from ijsp_cli.simulation.rules import TITLES, RuleName

WITH_A_CHANGEOVER = (
    "A step that needs a changeover counts as just above the position under 'With a changeover'."
)
_BATCHES = 10  # a percentile's noise shows between so many parts of the sample
_LEAST_SHARE = 0.002  # a smaller difference in the end of all work counts as "the same time"


def instruction(found: SearchResult, work: Work) -> str:
    """It heads every printed list."""
    has_changeovers = found.dispatch.priorities and work.instance.changeovers is not None
    return f"{_how(found, work)}." + (f" {WITH_A_CHANGEOVER}" if has_changeovers else "")


def _how(found: SearchResult, work: Work) -> str:
    if found.dispatch.priorities:
        how = "Whenever a machine is free, start the highest step on its list that has arrived"
        return how + " and has a free operator" * bool(work.instance.holds)
    whose = "machine's and operator's" if work.instance.holds else "machine's"
    return f"Keep each {whose} sequence, even while other work waits beside it"


def how_to_follow(
    found: SearchResult, forecast: Forecast, work: Work, earlier: Memory | None
) -> Answer:
    has_priorities, how = bool(found.dispatch.priorities), _how(found, work)
    why = "as --execution asked"
    if found.is_held:
        why = "as in the earlier plan"
    elif found.rival:
        theirs = Outcomes.of(forecast.instance, forecast.sample.job_ends(found.rival))
        why = _beside_the_other_way(found, forecast.outcomes, theirs, work.variant.goal)
    elif work.execution == BEST:
        why = "since the search was stopped before it had tried another way"
    elif not work.variant.goal.ranking.statistic:
        why = f"because the ranking {work.variant.ranking} describes a fixed sequence"
    lines = [f"{how}, {why}."]
    if has_priorities and work.instance.changeovers is not None:
        lines.append(WITH_A_CHANGEOVER)
    if earlier and earlier.operations and earlier.has_priorities != has_priorities:
        lines.append(
            "The earlier plan was followed in the other way; --execution can keep to that."
        )
    return Answer("How should the shop follow it?", lines)


def _beside_the_other_way(found: SearchResult, ours: Outcomes, theirs: Outcomes, goal: Goal) -> str:
    """Both are final, and meet scenarios that played no part in choosing between them."""
    rival = "a fixed sequence" if found.dispatch.priorities else "priority lists"
    rival += " from a short trial" if found.is_after_a_trial else ""
    for objective in goal.objectives:
        if objective is not MAKESPAN and _is_nothing_late(ours, theirs):
            continue
        own, other = (_ranked(each.of_objective(objective), goal) for each in (ours, theirs))
        gain = clear_gain(own, other)
        if abs(gain) > _LEAST_SHARE * other.mean():
            better = f"{_percent(abs(gain) / max(own.mean(), other.mean()))} {objective.better}"
            if gain > 0:
                return f"because in simulation that gave {better} than {rival}"
            return f"though in simulation {rival} gave {better}"
    return f"because in simulation {rival} did not do clearly better"


def _is_nothing_late(*outcomes: Outcomes) -> bool:
    """Then a share of the lateness would sound like much, and mean nothing."""
    return all(round(each.late_jobs.mean()) == 0 for each in outcomes)


def _ranked(values: Floats, goal: Goal) -> Floats:
    statistic = goal.ranking.statistic
    if not (statistic and statistic.quantile and len(values) > _BATCHES):
        return values
    return np.array([*map(statistic.of, np.array_split(values, _BATCHES))])


def how_much_better(
    forecast: Forecast, rules: dict[RuleName, Outcomes], goal: Goal, clock: Clock
) -> Answer:
    """Compares the plan with first come, earliest due date, and the best of all the rules."""
    best = min(
        rules, key=lambda name: [rules[name].of_objective(each).mean() for each in goal.objectives]
    )
    ours = Outcomes(*(each[: len(rules[best].makespan)] for each in forecast.outcomes))
    lines, ticks = [], 10**forecast.instance.decimals
    for name in dict.fromkeys(n for n in ("first-come", "earliest-due", best) if n in rules):
        theirs = rules[name]
        earlier = clear_gain(
            *(clock.on_the_clock(each.makespan / ticks) for each in (ours, theirs))
        )
        if abs(earlier) <= _LEAST_SHARE * clock.on_the_clock(theirs.makespan / ticks).mean():
            earlier = 0
        end = (
            f"{clock.length(abs(earlier))} {'earlier' if earlier > 0 else 'later'}"
            if earlier
            else "at about the same time"
        )
        title = TITLES[name] + (f", the best of {len(rules)} rules" if name == best else "")
        rest = f"{_lateness(ours, theirs)}. All" if forecast.instance.has_dues else "all"
        is_endless = forecast.instance.presence and forecast.instance.has_dues
        said = _lateness(ours, theirs) if is_endless else f"{rest} is done {end}"
        lines.append(f"Against {title}: {said}.")
    if forecast.instance.presence:
        lines.append("These figures count the expected orders too.")
    if _is_worse(ours, rules[best], goal):
        lines.insert(
            0,
            f"The plan is worse than a simple rule, {TITLES[best]}, on average. Follow that, or "
            "give the search more time.",
        )
    fewest = min(rules.values(), key=lambda each: each.late_orders.mean())
    could_be_fewer = clear_gain(ours.late_orders, fewest.late_orders) < 0
    if goal.objective is not LATE_ORDERS and could_be_fewer and not _is_nothing_late(ours):
        lines.append("For the most orders on time, plan with --objective late-orders.")
    return Answer("How much better is it?", lines)


def _is_worse(ours: Outcomes, theirs: Outcomes, goal: Goal) -> bool:
    """A tie-break counts only where the plan's own objective is 0."""
    for objective in goal.objectives:
        if gain := clear_gain(ours.of_objective(objective), theirs.of_objective(objective)):
            is_slight = objective is not MAKESPAN and _is_nothing_late(ours)
            counts = objective is goal.objective or not ours.of_objective(goal.objective).any()
            return gain < 0 and counts and not is_slight
    return False


def _lateness(ours: Outcomes, theirs: Outcomes) -> str:
    """Words the late orders and their lateness, and says so where the two go opposite ways."""
    fewer = clear_gain(ours.late_jobs, theirs.late_jobs)
    less = clear_gain(ours.tardiness, theirs.tardiness)
    own, other = (round(each.late_jobs.mean()) for each in (ours, theirs))
    count = "as many orders are on time" if own == other else "about as many orders are on time"
    if fewer and own != other:
        count = (
            f"{'more' if fewer > 0 else 'fewer'} orders are on time ({own} late instead of {other})"
        )
    if not less or _is_nothing_late(ours, theirs):
        return f"{count}, with about the same lateness"
    if own != other and not (own and other):
        return count
    if not theirs.tardiness.any():
        return f"{count}, with more lateness"
    way = "less" if less > 0 else "more"
    amount = f"{_percent(abs(less) / theirs.tardiness.mean())} {way} lateness in all"
    if fewer * less < 0 and own != other:
        return f"{count}, but the late ones are {way} late, which makes {amount}"
    return f"{count}, with {amount}"


def _percent(share: float) -> str:
    return rounded(100 * share, 0, apart_from=(0, 100)) + "%"
