"""Which operations are critical: those whose every delay would delay the end of all work."""

import numpy as np

from ijsp_cli.model.schedule import Schedule
from ijsp_cli.model.shop_data import Floats, Integers


def critical_shares(
    schedule: Schedule, starts: Floats | Integers, ends: Floats | Integers
) -> Floats:
    """By operation: the share of the executions, which are the columns, in which it is critical.

    Going backwards, an operation is critical if it ends last, or just as a critical one starts.
    """
    instance, makespans = schedule.instance, ends.max(axis=0)
    tolerance = 1e-11 * makespans if ends.dtype.kind == "f" else 0
    # When the next operation starts, if it is critical, and else the makespan.
    of_job = np.tile(makespans, (len(instance.job_names), 1))
    of_machine = np.tile(makespans, (len(instance.machine_names), 1))
    shares = np.zeros(len(ends))
    for op in reversed(schedule.operations):
        job, machine = instance.job[op], schedule.machine[op]
        is_critical = ends[op] >= np.minimum(of_job[job], of_machine[machine]) - tolerance
        of_job[job] = of_machine[machine] = np.where(is_critical, starts[op], makespans)
        shares[op] = is_critical.mean()
    return shares
