"""Who can do each step: from a shop's operators to one option for each machine and operator."""

from dataclasses import replace
from functools import cache, cached_property

from ijsp_cli.formats.builder import check_size
from ijsp_cli.model.calendar import Shift
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.exact.shop import Option, Shop, Step
from ijsp_cli.model.hours import without
from ijsp_cli.model.shifts import whole_rotas
from ijsp_cli.model.wording import listed


def staffed(shop: Shop) -> Shop:
    """Each option of the result names one operator, or has None, and nothing else says who may."""
    if not shop.operators:
        return shop
    staffing = Staffing(shop)
    options = ((option, step.is_running) for step in shop.steps for option in step.options)
    size = sum(max(len(staffing.operators_of(*each) or ()), 1) for each in options)
    check_size(size, shop.place(), "operations, with each machine and operator of a choice")
    named_only = {name: own._replace(is_listed=False) for name, own in shop.operators.items()}
    return replace(shop.with_steps(staffing.step), operators=named_only)


class Staffing:
    def __init__(self, shop: Shop) -> None:
        self._shop = shop
        self.able = cache(self._able_to_run)

    def step(self, step: Step) -> Step:
        options: dict[object, Option] = {}
        for option in step.options:
            names = self.operators_of(option, step.is_running)
            if names is None:
                options.setdefault((option.machine, None), option._replace(operators=None))
            for name in names or ():
                options.setdefault((option.machine, name), option._replace(operators=(name,)))
        if not options:
            raise InputError(f"{self._shop.place(step.options[0].row)}: {self._lack(step)}")
        return step._replace(options=tuple(options.values()))

    def operators_of(self, option: Option, is_running: bool = False) -> tuple[str, ...] | None:
        """The preferred one first, or None if it needs nobody. The floor is right about who is at
        a running step."""
        if option.operators is None or (option.attended == 0 and not self._has_changeovers(option)):
            return None
        if is_running and option.operators:
            return option.operators
        return self.able(option.machine, option.operators)

    def _has_changeovers(self, option: Option) -> bool:
        return any(group is None or option.machine in group for group in self._with_changeovers)

    @cached_property
    def _with_changeovers(self) -> set[frozenset[str] | None]:
        return {row.machines for row in self._shop.changeovers if row.time}

    def shares_hours(self, operator: str, machine: str) -> bool:
        own = self._shop.operators[operator].shifts
        return own is None or _overlap(own, self._shop.machines[machine].shifts)

    def _able_to_run(self, machine: str, named: tuple[str, ...]) -> tuple[str, ...] | None:
        operators, is_outside = self._shop.operators, self._shop.machines[machine].is_unlimited
        listing = [
            name
            for name, each in operators.items()
            if each.is_listed
            and (not is_outside if each.machines is None else machine in each.machines)
        ]
        named = tuple(name for name in named if name in operators)
        if not (named or listing):
            return None
        able = [n for n in named if not listing or n in listing or not operators[n].is_listed]
        there = (name for name in (able if named else listing) if self.shares_hours(name, machine))
        return tuple(sorted(there, key=self._skills.__getitem__))

    @cached_property
    def _skills(self) -> dict[str, int]:
        """Who can run the fewest machines is asked first, so that the others stay free."""
        operators, machines = self._shop.operators.items(), self._shop.machines
        return {name: len(machines if o.machines is None else o.machines) for name, o in operators}

    def _lack(self, step: Step) -> str:
        machines = listed([*map(quoted, dict.fromkeys(o.machine for o in step.options))], 3, "or")
        named = [*map(quoted, dict.fromkeys(n for o in step.options for n in o.operators or ()))]
        who = f"the step names {listed(named, 3)}, but " if named else ""
        return (
            f"nobody can ever run {machines}: {who}no such operator has both that machine and a "
            "shift in which it is open"
        )


@cache
def _overlap(one: tuple[Shift, ...], other: tuple[Shift, ...]) -> bool:
    first, second = whole_rotas([one, other])
    return without(first, second) != first
