"""What one more machine, shift, person or skill would gain where the shop is busiest.

The same lists meet the same scenarios with and without it. Planning anew could gain more.
"""

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from functools import partial
from itertools import chain

import numpy as np

from ijsp_cli.formats.shop.compiling.staffing import Staffing, staffed
from ijsp_cli.model.exact.shop import Shop
from ijsp_cli.model.shifts import is_around_the_clock
from ijsp_cli.model.wording import counted, listed
from ijsp_cli.planning.answers.answer import Answer, clear_gain
from ijsp_cli.planning.answers.trials import Trials
from ijsp_cli.planning.carrying import in_larger_shop
from ijsp_cli.planning.followed import Followed
from ijsp_cli.planning.judging import Figures
from ijsp_cli.planning.lists import WorkCentre, work_centres
from ijsp_cli.planning.state import additions
from ijsp_cli.planning.state.what_ifs import with_another_shift
from ijsp_cli.planning.tables import Tables

_CENTRES, _OPERATORS, _MOST_TOLD = 3, 2, 4
_MOST_FOR_ALL_SHIFTS = 5000  # steps; each trial of a shift builds the instance again
_LEAST_SHARE = 0.02  # a smaller gain in time is not worth a word
QUESTION = "What would help most?"


def what_would_help(trials: Trials, beside: Executor) -> Answer:
    """Each trial is simulated `beside` this thread, while the next one is made."""
    tables = trials.tables
    instance, loads = tables.forecast.instance, tables.loads
    centres = sorted(work_centres(instance), key=lambda each: -loads.machines.peak(each.machines))
    peaks = {each.name: loads.machines.peak(each.machines) for each in centres}
    peaks |= {name: loads.operators.peak([n]) for n, name in enumerate(instance.operator_names)}
    if not (busiest := sorted(filter(peaks.get, peaks), key=lambda name: -peaks[name])):
        return Answer(QUESTION, ["No machine limits the work."])
    centres = [each for each in centres[:_CENTRES] if peaks[each.name]]
    gains, idle = [], []
    ideas = chain(_machines(trials.plan, centres), _people(tables, trials.plan))
    for what, figures in [(what, beside.submit(trials.figures, trial)) for what, trial in ideas]:
        size, words = _gain(trials.as_planned, figures.result(), tables)
        if words:
            gains.append((size, f"{what[0].upper()}{what[1:]}: {words}."))
        else:
            idle.append(what)
    lines = [line for _, line in sorted(gains, reverse=True)[:_MOST_TOLD]]
    if idle:
        lines.append(f"Little is gained by {listed(idle, 6, 'or')}, if the lists stay as they are.")
    others = [f"{name} ({peaks[name]:.0%})" for name in busiest[1:_CENTRES]]
    lines.append(
        f"The bottleneck is {busiest[0]}, busy {peaks[busiest[0]]:.0%} of the time in the busiest "
        + ("five days." if tables.clock.calendar else "third of the plan.")
        + (f" Next: {listed(others)}." if others else "")
    )
    return Answer(QUESTION, lines)


def _with_more(
    plan: Followed, addition: Callable[[Shop], Shop], like: Mapping[str, str]
) -> Followed:
    carry = partial(in_larger_shop, like=like)
    return plan.in_changed_shop(lambda shop: addition(staffed(shop)), carry)


def _machines(plan: Followed, centres: list[WorkCentre]) -> Iterator[tuple[str, Followed]]:
    instance = plan.whole.schedule.instance
    shop = plan.shop
    has_time = True
    for name, machines in centres:
        like = instance.machine_names[machines[0]]
        larger = partial(additions.with_another_machine, like=like)
        yield f"one more machine at {name}", _with_more(plan, larger, {additions.ADDED: like})
        names = {instance.machine_names[machine] for machine in machines}
        if has_time and not all(is_around_the_clock(shop.machines[n].shifts) for n in names):
            has_time = instance.operation_count <= _MOST_FOR_ALL_SHIFTS
            longer = partial(with_another_shift, machines=names)
            yield f"one more shift at {name}", plan.in_changed_shop(longer)


def _people(tables: Tables, plan: Followed) -> Iterator[tuple[str, Followed]]:
    """Each of the busiest operators gets a twin, or help at their main work centre from whoever has
    the most time."""
    known = tables.forecast
    instance = plan.whole.schedule.instance
    staffing = Staffing(plan.shop)
    names, load = known.instance.operator_names, tables.loads.operators
    by_load = sorted(range(len(names)), key=lambda each: -load.peak([each]))
    numbers, taught = {name: n for n, name in enumerate(instance.operator_names)}, set()
    for busy in (each for each in by_load[:_OPERATORS] if load.peak([each])):
        larger = partial(additions.with_another_operator, like=names[busy])
        yield f"one more person like {names[busy]}", _with_more(plan, larger, {})
        is_own = known.instance.operator[known.schedule.options] == busy
        main = np.bincount(known.schedule.machine, known.durations * is_own).argmax()
        centre = next(each for each in work_centres(known.instance) if main in each.machines)
        able = instance.operator[np.isin(instance.machine, centre.machines)]
        pupils = [
            name
            for name in map(names.__getitem__, reversed(by_load))
            if numbers[name] not in able
            and all(staffing.shares_hours(name, instance.machine_names[m]) for m in centre.machines)
        ]
        if pupils and centre.name not in taught:
            taught.add(centre.name)
            machines = {instance.machine_names[machine] for machine in centre.machines}
            larger = partial(additions.with_another_skill, operator=pupils[0], machines=machines)
            yield f"teaching {pupils[0]} to run {centre.name}", _with_more(plan, larger, {})


def _gain(before: Figures, after: Figures, tables: Tables) -> tuple[list[float], str]:
    """In whole orders, and in times of at least an hour or a typical step."""
    clock, weights = tables.clock, tables.forecast.instance.due_weights
    orders = clear_gain(after.is_late.sum(axis=0), before.is_late.sum(axis=0))
    late = clear_gain(after.late_by.sum(axis=0), before.late_by.sum(axis=0))
    weighted = clear_gain(weights @ after.late_by, weights @ before.late_by)
    end = clear_gain(after.ends.max(axis=0), before.ends.max(axis=0))
    if weighted < -_LEAST_SHARE * (weights @ before.late_by).mean():
        return [], ""
    least, parts = tables.least_time, []
    is_less_late = late >= max(least, _LEAST_SHARE * before.late_by.sum(axis=0).mean())
    if (count := round(abs(orders))) and (orders > 0 or is_less_late):
        parts.append(f"{counted(count, 'more order' if orders > 0 else 'fewer order')} on time")
    if is_less_late:
        parts.append(f"{clock.hours(late)} less lateness in all")
    if end >= max(least, _LEAST_SHARE * before.ends.max(axis=0).mean()):
        parts.append(f"all is done {clock.hours(end)} earlier")
    return [weighted, orders, end] if is_less_late or count else [0, 0, end], listed(parts)
