"""The two samples of a search in scenarios.

The search works in a small stratified sample, which is drawn anew for each round. Its results are
compared on a larger validation sample that never changes (common random numbers).
"""

from ijsp_cli.kernels.jit import Array, kernel, signed
from ijsp_cli.kernels.rng import below
from ijsp_cli.kernels.shop import FlexibleShop
from ijsp_cli.kernels.simd import add_scaled, as_floats, later, store, vector_at, zeros_like


@kernel
def score_scenarios(
    shop: FlexibleShop, job_ends: Array, tardiness: Array, makespans: Array
) -> None:
    """From the result of `execute_in_order`, fill a row of each output for each batch."""
    for batch in range(len(makespans)):
        makespan = zeros_like(vector_at(job_ends, 0))
        late = as_floats(makespan)
        for job in range(len(shop.job_weight)):
            end, due = vector_at(job_ends, job * len(makespans) + batch), vector_at(shop.due, job)
            makespan = later(makespan, end)
            late = add_scaled(late, later(end, due) - due, shop.job_weight[job])
        store(tardiness, batch, late)
        store(makespans, batch, makespan)


@kernel
def draw_stratified(
    rng: Array, first_option: Array, quantiles: Array, shuffles: Array, durations: Array
) -> None:
    """Give each operation its own quantiles, in the order of a random one of the `shuffles`."""
    for op in range(len(first_option) - 1):
        shuffle = shuffles[below(rng, len(shuffles))]
        for option in range(signed(first_option[op]), signed(first_option[op + 1])):
            for index in range(len(shuffle)):
                durations[option, index] = quantiles[option, shuffle[index]]
