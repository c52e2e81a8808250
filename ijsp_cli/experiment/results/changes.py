"""What differs between a stored instance or variant and a new one of the same name."""

from dataclasses import replace

import numpy as np

from ijsp_cli.experiment.one_run import Variant
from ijsp_cli.model.errors import quoted
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.wording import counted, listed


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
            f"{counted(len(i.job_names), 'job')} of {counted(i.operation_count, 'operation')}"
            for i in (stored, new)
        )
        return f"it had {was} and now has {now}" if was != now else "the jobs' lengths changed"
    if stored.operation_names is None:
        new = replace(new, operation_names=None)
    if _only_adds(stored, new):
        new = new.bare
    if stored.digest == new.digest and _labels(stored) == _labels(new):
        return ""
    for op in range(new.operation_count):
        if (was := _operation(stored, op)) != (now := _operation(new, op)):
            return f"{was} is now {now}"
    for job, name in enumerate(new.job_names):
        if (was := _due(stored, job)) != (now := _due(new, job)):
            return f"job {quoted(name)} was {was} and is now {now}"
    if stored.constraints != new.constraints:
        was, now = (listed(each.constraints) or "no further constraints" for each in (stored, new))
        return f"it had {was}, and now has {now}"
    if (stored.distribution, stored.running.tolist()) != (new.distribution, new.running.tolist()):
        return "its distribution or its running steps have changed"
    is_changed = stored.constraints and stored.digest != new.digest
    return f"its {listed(new.constraints, conjunction='or')} have changed" if is_changed else ""


def _only_adds(stored: Instance, new: Instance) -> bool:
    """Due dates and modes, which release 1.0.0 did not read, change none of the stored runs."""
    return stored.bare is stored and stored == new


def _due(instance: Instance, job: int) -> str:
    if not instance.has_due[job]:
        return "never due"
    return f"due at {instance.due_of(job)} with weight {instance.weight_of(job):f}"


def _shown(value: object) -> str:
    return "unset" if value is None else str(value)


def _labels(instance: Instance) -> tuple[object, ...]:
    machines = [instance.machine_names[machine] for machine in instance.machine.tolist()]
    return instance.job_names, machines, instance.operation_names


def _operation(instance: Instance, op: int) -> str:
    options = " or ".join(
        f"on {quoted(instance.machine_names[instance.machine[option]])} "
        f"for [{', '.join(f'{end:f}' for end in instance.duration_of(option))}]"
        for option in instance.options_of(op)
    )
    if release := instance.releases[op]:
        options += f" from {instance.time(release):f}"
    job = quoted(instance.job_names[instance.job[op]])
    return f"job {job}, operation {quoted(instance.operation_name(op))} {options}"
