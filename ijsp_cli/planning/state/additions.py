"""A shop with one more machine, person or skill.

Each function takes a *staffed* shop, in which every option names its operator. Work that is
running, frozen or has a fixed start stays as it is.
"""

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import TypeVar

from ijsp_cli.model.exact.plant import Changeover, Period
from ijsp_cli.model.exact.shop import Option, Shop, Step

ADDED = "\0one more"  # no table can hold this name
Row = TypeVar("Row", Period, Changeover)


def with_another_machine(shop: Shop, like: str) -> Shop:
    def twin(_: Step, option: Option) -> Option | None:
        return option._replace(machine=ADDED) if option.machine == like else None

    return replace(
        _with_periods_of(like, _with_twins(shop, twin)),
        machines=shop.machines | {ADDED: shop.machines[like]},
        changeovers=_also_for_the_added(shop.changeovers, like),
    )


def with_another_operator(shop: Shop, like: str) -> Shop:
    def twin(_: Step, option: Option) -> Option | None:
        return option._replace(operators=(ADDED,)) if option.operators == (like,) else None

    larger = _with_periods_of(like, _with_twins(shop, twin))
    return replace(larger, operators=shop.operators | {ADDED: shop.operators[like]})


def with_another_skill(shop: Shop, operator: str, machines: Collection[str]) -> Shop:
    """The operator is asked last for these machines, and is as quick as the last other one."""

    def twin(step: Step, option: Option) -> Option | None:
        if option.machine not in machines or not option.operators:
            return None
        last = next(other for other in reversed(step.options) if other.machine == option.machine)
        return option._replace(operators=(operator,)) if option is last else None

    return _with_twins(shop, twin)


def _with_twins(shop: Shop, twin_of: Callable[[Step, Option], Option | None]) -> Shop:
    def with_twins(step: Step) -> Step:
        if step.is_running or step.frozen_place or step.fixed_start:
            return step
        pairs = ((option, twin_of(step, option)) for option in step.options)
        options = tuple(option for pair in pairs for option in pair if option)
        return step._replace(options=options) if len(options) > len(step.options) else step

    return shop.with_steps(with_twins)


def _with_periods_of(like: str, shop: Shop) -> Shop:
    downtime = _also_for_the_added(shop.downtime, like)
    overtime = _also_for_the_added(shop.overtime, like)
    return replace(shop, downtime=downtime, overtime=overtime)


def _also_for_the_added(rows: tuple[Row, ...], like: str) -> tuple[Row, ...]:
    return tuple(
        row._replace(machines=row.machines | {ADDED})
        if row.machines and like in row.machines
        else row
        for row in rows
    )
