"""A benchmark as a shop, so that a plan treats it like any other."""

from dataclasses import replace

from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.shop.compiling.instance import instance_of
from ijsp_cli.formats.shop.plant.operators import like_operators
from ijsp_cli.model.calendar import Calendar
from ijsp_cli.model.errors import InputError
from ijsp_cli.model.exact.durations import Durations
from ijsp_cli.model.exact.plant import Machine, Operator
from ijsp_cli.model.exact.shop import Option, Order, Shop, Step
from ijsp_cli.model.exact.timeline import Timeline
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.limits import FINEST


def with_like_operators(instance: Instance, count: int | None) -> Instance:
    if not count:
        return instance
    if instance.holds:
        raise InputError(f"{instance.name}: it has workers of its own, so leave out --operators")
    shop = replace(shop_of_benchmark(instance, Hints()), operators=like_operators(count))
    return replace(instance_of(shop), operation_names=None, notes=instance.notes)


def shop_of_benchmark(instance: Instance, hints: Hints) -> Shop:
    tick, releases = FINEST // 10**instance.decimals, instance.releases.tolist()

    def option(index: int) -> Option:
        mode = None if instance.mode is None else tick * int(instance.mode[index])
        ends = tick * int(instance.lo[index]), tick * int(instance.hi[index])
        machine, operator = (
            instance.machine_names[instance.machine[index]],
            instance.operator_name(index),
        )
        return Option(
            machine, Durations(*ends, mode), ends, operators=(operator,) if operator else ()
        )

    def step(op: int) -> Step:
        name = instance.operation_name(op)
        return Step(tuple(map(option, instance.options_of(op))), name, name, (tick * releases[op],))

    def order(job: int, name: str) -> Order:
        plain = Order(name, tuple(map(step, instance.operations_of(job))))
        if not instance.has_due[job]:
            return plain
        dues = tuple(tick * int(instance.lane(end).dues[job]) for end in ("hi", "lo"))
        weight = int(instance.due_weights[job]) * FINEST // 10**instance.weight_decimals
        return plain._replace(dues=dues, weight=weight)

    unit, start = instance.unit or hints.unit, hints.start
    calendar = Calendar(start, unit, hints.shifts, hints.holidays) if start and unit else None
    return Shop(
        instance.name,
        lambda *_: instance.name,
        tuple(order(*each) for each in enumerate(instance.job_names)),
        dict.fromkeys(instance.machine_names, Machine(hints.shifts)),
        Timeline(unit, hints.shifts, calendar),
        instance.decimals,
        holidays=hints.holidays,
        operators=dict.fromkeys(instance.operator_names, Operator(is_listed=False)),
    )
