"""A real shop without its constraints, for the solvers that cannot model them.

Earlier releases passed over some constraints, so any solver took such a file. It still
does, with a warning. The reader pairs the two instances here, and
`as_solved_by` chooses between them.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from fractions import Fraction

from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.shop.compiling.instance import instance_of
from ijsp_cli.model.calendar import Calendar, seconds_in
from ijsp_cli.model.exact.shop import Shop, Step
from ijsp_cli.model.exact.timeline import Timeline
from ijsp_cli.model.instance import Instance

_NEWER_ROLES = ("family", "wait", "after", "count")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PairedInstance(Instance):
    """One of the two, with the other."""

    other: Instance


def paired(instance: Instance, shop: Shop, kinds: Collection[str], hints: Hints) -> Instance:
    """The shop's instance, with the one that a release gave to every solver, if one did."""
    if not instance.constraints or hints.operators:
        return instance
    unstaffed = replace(shop.with_steps(_without_resources), operators={})
    if (shop.operators or instance.tools) and not (plain := instance_of(unstaffed)).constraints:
        return instance.extended(PairedInstance, other=plain)
    if "operations" in kinds and not _asks_for_constraints(hints):
        return instance.extended(PairedInstance, other=instance_of(_plain(unstaffed, hints)))
    return instance


def without_constraints(instance: Instance) -> Instance | None:
    if isinstance(instance, PairedInstance) and instance.constraints:
        return instance.other
    return None


def _without_resources(step: Step) -> Step:
    by_machine = {
        option.machine: option._replace(operators=(), tools=()) for option in step.options
    }
    return step._replace(options=tuple(by_machine.values()))


def _asks_for_constraints(hints: Hints) -> bool:
    """Whether it has an option that those releases lacked."""
    roles = [role for role, heading in hints.columns if heading]
    names_a_newer_role = any("." in role or role in _NEWER_ROLES for role in roles)
    return bool(hints.tables or hints.reviser or hints.shop_file or names_a_newer_role)


def _plain(shop: Shop, hints: Hints) -> Shop:
    """With the shifts of the options for all machines, and none of a real shop's constraints."""
    unit = shop.timeline.unit
    start = shop.timeline.start
    calendar = Calendar(start, unit, hints.shifts, hints.holidays) if start and unit else None
    if unit == "d":
        days = seconds_in("d", shop.timeline.shifts), seconds_in("d", hints.shifts)
        shop = shop.with_days_scaled(Fraction(*days))
    return replace(
        shop, may_have_constraints=False, timeline=Timeline(unit, hints.shifts, calendar)
    )
