"""What differs between a stored instance or variant and a new one of the same name."""

import numpy as np

from ijsp_cli.experiment.one_run import Variant
from ijsp_cli.model.errors import quoted
from ijsp_cli.model.instance import Instance


def variant_changes(stored: Variant, new: Variant) -> str:
    was, now = stored.settings(), new.settings()
    keys = ["algorithm"] if stored.algorithm != new.algorithm else list(now)
    return ", ".join(
        f"{key} was {_shown(was.get(key))} and is now {_shown(now[key])}"
        for key in keys
        if was.get(key) != now[key]
    )


def instance_changes(stored: Instance, new: Instance) -> str:
    if not np.array_equal(stored.first_op, new.first_op):
        was, now = (
            f"{len(i.job_names)} jobs of {i.operation_count} operations" for i in (stored, new)
        )
        return f"it had {was} and now has {now}" if was != now else "the jobs' lengths changed"
    if stored == new and _labels(stored) == _labels(new):
        return ""
    for op in range(new.operation_count):
        if (was := _operation(stored, op)) != (now := _operation(new, op)):
            return f"{was} is now {now}"
    return ""


def _shown(value: object) -> str:
    return "unset" if value is None else str(value)


def _labels(instance: Instance) -> tuple[object, ...]:
    machines = [instance.machine_names[machine] for machine in instance.machine.tolist()]
    return instance.job_names, machines, instance.operation_names


def _operation(instance: Instance, op: int) -> str:
    return (
        f"job {quoted(instance.job_names[instance.job[op]])}, "
        f"operation {quoted(instance.operation_name(op))} "
        f"on {quoted(instance.machine_names[instance.machine[op]])} "
        f"for [{instance.time(instance.lo[op]):f}, {instance.time(instance.hi[op]):f}]"
    )
