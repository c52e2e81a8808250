"""Timing given sequences in a few lanes, in a shop without a real shop's constraints.

Its arguments are plain arrays, since numba takes microseconds to unpack a named tuple.
"""

from ijsp_cli.kernels.jit import Array, kernel
from ijsp_cli.kernels.objectives import COLUMNS, add_job
from ijsp_cli.kernels.shop import fill


@kernel
def measure_sequences(
    first_op: Array,
    first_option: Array,
    machine: Array,
    job_weight: Array,
    durations: Array,
    releases: Array,
    dues: Array,
    sequences: Array,
    choices: Array,
    free: Array,
    values: Array,
) -> int:
    """Times have a row for each lane, and `values` one for each sequence and lane. `choices` may
    have no rows. Returns the first sequence that does not fit the shop, or else -1."""
    jobs = len(job_weight)
    for row in range(len(sequences)):
        for lane in range(len(durations)):
            fill(free, 0)  # by job, by job again for its steps so far, and by machine
            for place in range(sequences.shape[1]):
                job = sequences[row, place]
                if not 0 <= job < jobs:
                    return row
                op = first_op[job] + int(free[jobs + job])
                if op == first_op[job + 1]:
                    return row
                option = first_option[op] + (choices[row, place] if len(choices) else 0)
                if not first_option[op] <= option < first_option[op + 1]:
                    return row
                queue = 2 * jobs + machine[option]
                start = max(free[job], free[queue], releases[lane, op])
                free[job] = free[queue] = start + durations[lane, option]
                free[jobs + job] += 1
            own = values[row, lane, :COLUMNS]
            fill(own, 0)
            for job in range(jobs):
                add_job(own, free[job], dues[lane, job], job_weight[job])
    return -1
