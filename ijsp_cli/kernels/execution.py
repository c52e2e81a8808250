"""Executing one schedule in many scenarios at once, with each machine keeping its order.

It serves the studies and the tabu search, in shops without a real one's constraints, where it is
several times as quick as `real/in_order.py`. It takes a *batch* of scenarios in one vector, so an
array has one row for each item and batch.
"""

from ijsp_cli.kernels.jit import Array, kernel, signed
from ijsp_cli.kernels.simd import store, vector_at, zeros_like
from ijsp_cli.kernels.timing import end_time, ready_time


@kernel
def execute_in_order(
    order: Array,
    job: Array,
    option: Array,
    machine: Array,
    release: Array,
    durations: Array,
    job_ends: Array,
    machine_ends: Array,
) -> None:
    """Fills `job_ends`. `machine` and `durations` go by option, and
    `release` has one row for each operation."""
    batches, zero = len(durations) // len(machine), zeros_like(vector_at(release, 0))
    for free in (job_ends, machine_ends):
        for row in range(len(free)):
            store(free, row, zero)
    for op in order:
        chosen, released = signed(option[op]), vector_at(release, op)
        job_row, machine_row = batches * signed(job[op]), batches * signed(machine[chosen])
        for batch in range(batches):
            ready = ready_time(vector_at(job_ends, job_row + batch), released)
            prepared = vector_at(machine_ends, machine_row + batch)
            end = end_time(ready, prepared, vector_at(durations, batches * chosen + batch))
            store(job_ends, job_row + batch, end)
            store(machine_ends, machine_row + batch, end)
