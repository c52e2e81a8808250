"""Executing one schedule in many scenarios at once. Scenarios lie along the last axis."""

from ijsp_cli.kernels.jit import Array, kernel
from ijsp_cli.kernels.shop import copy, fill


@kernel
def execute_scenarios(
    order: Array,
    job: Array,
    machine: Array,
    release: Array,
    durations: Array,
    free: Array,
    makespans: Array,
    ends: Array,
) -> None:
    """`job` and `machine` give each operation's two rows in `free`, the times they come free.

    Unless it is empty, `ends` gets each operation's ends.
    """
    for row in range(len(free)):
        fill(free[row], 0)
    fill(makespans, 0)
    for op in order:
        job_free, machine_free, duration = free[job[op]], free[machine[op]], durations[op]
        released = release[op]
        for scenario in range(len(makespans)):  # the compiler vectorises this loop
            end = max(job_free[scenario], machine_free[scenario], released) + duration[scenario]
            job_free[scenario] = machine_free[scenario] = end
            makespans[scenario] = max(makespans[scenario], end)
        if len(ends):
            copy(job_free, ends[op])
