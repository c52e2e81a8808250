"""What pins do to the steps: fewer options, a release, an arc, or a fixed start.

A pin that cannot be kept is refused on the day that it is given. On a later day it is only named.
"""

from itertools import pairwise

from ijsp_cli.formats.shop.compiling.staffing import Staffing
from ijsp_cli.model.errors import InputError, quoted, suggestion
from ijsp_cli.model.exact.shop import Option
from ijsp_cli.model.wording import listed
from ijsp_cli.planning.pins.keeping import PinsToday
from ijsp_cli.planning.pins.records import KeptPin
from ijsp_cli.planning.pins.starts import fix_starts
from ijsp_cli.planning.pins.steps import OpenSteps
from ijsp_cli.planning.state.records import StepKey


def apply_pins(today: PinsToday, steps: OpenSteps) -> None:
    """Changes the steps. A pin loses what a newer one overrules, and notes are added."""
    staffing = Staffing(steps.shop)
    waiting = []
    for key, kept in today.pins.items():
        if key not in steps.steps:  # it is on hold
            continue
        if steps.steps[key].is_running:
            _compare_with_the_floor(kept, steps, today)
            continue
        waiting.append(key)
        options = _on_its_machine(kept, steps, today)
        options = _with_its_operator(kept, options, steps, staffing, today)
        releases = () if kept.pin.not_before is None else (kept.pin.not_before,)
        steps.change(key, options=options, releases=steps.steps[key].releases + releases)
    for key in sorted(waiting, key=today.new.__contains__):
        for ahead in today.pins[key].behind:
            _put_behind(key, ahead, steps, today)
    fix_starts([key for key in waiting if today.pins[key].pin.start is not None], steps, today)
    for key in [key for key, kept in today.pins.items() if not kept.pin.decides_anything]:
        del today.pins[key]


def _cannot_be_kept(kept: KeptPin, cause: str, today: PinsToday) -> None:
    if kept.key in today.new:
        raise InputError(f"{kept.place}: {cause}")
    today.notes.append(f"Part of the pin of {kept} is set aside: {cause.rstrip('?')}.")


def _compare_with_the_floor(kept: KeptPin, steps: OpenSteps, today: PinsToday) -> None:
    (option,) = steps.steps[kept.key].options
    pin = kept.pin
    if pin.machine and option.machine not in steps.shop.machines_called(pin.machine):
        today.notes.append(
            f"{kept} runs on {option.machine}, though it is pinned to {pin.machine}."
        )
    elif (
        pin.operator
        and option.operators
        and not _operators(pin.operator, steps) & {*option.operators}
    ):
        who = option.operators[0]
        today.notes.append(f"{kept} runs with {who}, though it is pinned to {pin.operator}.")
    elif kept.key in today.new and pin._replace(machine="", operator="").decides_anything:
        today.notes.append(f"{kept} is running already, so its pin changes nothing.")


def _operators(name: str, steps: OpenSteps) -> set[str]:
    return set(steps.shop.operators_called(name))


def _on_its_machine(kept: KeptPin, steps: OpenSteps, today: PinsToday) -> tuple[Option, ...]:
    options = steps.steps[kept.key].options
    name = kept.pin.machine
    if not name:
        return options
    machines = steps.shop.machines_called(name)
    if listed_options := tuple(option for option in options if option.machine in machines):
        return listed_options
    if not machines:
        known = suggestion(name, steps.shop.machines)
        _cannot_be_kept(kept, f"there is no machine {quoted(name)}; {known}", today)
        return options
    staffing = Staffing(steps.shop)
    moved = (options[0]._replace(machine=machine) for machine in machines)
    if not (possible := tuple(own for own in moved if staffing.operators_of(own) != ())):
        _cannot_be_kept(kept, f"nobody can do {kept} on {quoted(name)}", today)
        return options
    today.notes.append(
        f"{kept} is pinned to {name}, which its routing does not list. It keeps the duration "
        f"that it has on {options[0].machine}."
    )
    return possible


def _with_its_operator(
    kept: KeptPin,
    options: tuple[Option, ...],
    steps: OpenSteps,
    staffing: Staffing,
    today: PinsToday,
) -> tuple[Option, ...]:
    name = kept.pin.operator
    if not name:
        return options
    people = _operators(name, steps)
    staffed = []
    for option in options:
        if able := tuple(own for own in staffing.operators_of(option) or () if own in people):
            staffed.append(option._replace(operators=able))
    if staffed:
        return tuple(staffed)
    machines = listed([*dict.fromkeys(option.machine for option in options)], conjunction="or")
    cause = f"{quoted(name)} is not among those who can do {kept} on {machines}"
    if not steps.shop.operators:
        cause = f"it names the operator {quoted(name)}, but the shop has no operators"
    elif not people:
        cause = f"there is no operator {quoted(name)}; {suggestion(name, steps.shop.operators)}"
    _cannot_be_kept(kept, cause, today)
    return options


def _put_behind(key: StepKey, ahead: StepKey, steps: OpenSteps, today: PinsToday) -> None:
    kept = today.pins[key]
    if ahead not in steps.steps or ahead in steps.before[key]:
        return
    while path := steps.path_back(ahead, key):
        links = pairwise(path)
        pinned = [pair for pair in links if _is_pinned_behind(*pair, steps)]
        overruled = [(later, earlier) for later, earlier in pinned if later not in today.new]
        if not (kept.is_a_move and key in today.new and overruled):
            others = [today.pins[later].place for later, _ in pinned]
            why = f"by {listed(others)}" if others else "by the routes"
            name = f"{ahead[0]}, step {steps.steps[ahead].name}"
            cause = f"{kept} cannot be behind {name}, which itself waits for it {why}"
            _cannot_be_kept(
                kept, "a step cannot be behind itself" if ahead == key else cause, today
            )
            return
        _forget_arc(*overruled[0], steps, today)
    steps.before[key].append(ahead)
    steps.change(key, behind=(*steps.steps[key].behind, (ahead[0], steps.position[ahead])))


def _is_pinned_behind(later: StepKey, earlier: StepKey, steps: OpenSteps) -> bool:
    return (earlier[0], steps.position[earlier]) in steps.steps[later].behind


def _forget_arc(later: StepKey, earlier: StepKey, steps: OpenSteps, today: PinsToday) -> None:
    """The planner has moved the steps again."""
    steps.before[later].remove(earlier)
    arc = earlier[0], steps.position[earlier]
    steps.change(later, behind=tuple(own for own in steps.steps[later].behind if own != arc))
    kept = today.pins[later]
    names = dict(zip(kept.behind, kept.pin.behind, strict=True))
    job, step = names.pop(earlier)
    pin = kept.pin._replace(behind=tuple(names.values()))
    today.pins[later] = kept._replace(pin=pin, behind=tuple(names))
    today.notes.append(
        f"{kept} is no longer pinned behind {job}, step {step}, as you have moved it."
    )
