"""Executing a schedule in many more scenarios than its search saw, a row of them at a time."""

from ijsp_cli.kernels.jit import Array, kernel, signed
from ijsp_cli.kernels.rng import below
from ijsp_cli.kernels.shop import WideShop
from ijsp_cli.kernels.simd import add_scaled, float_zeros, later, pair_at, store, zeros_like


@kernel
def judge(
    shop: WideShop, order: Array, option: Array, bank: Array, free: Array, late: Array, ends: Array
) -> None:
    """`bank` has a row for each option, once for each row of `late` and `ends`. Those get each
    scenario's tardiness and makespan. `free` has a row for each job, then for each machine."""
    jobs, zero = len(shop.first_op) - 1, zeros_like(pair_at(free, 0))
    for batch in range(len(ends)):
        for row in range(len(free)):
            store(free, row, zero)
        for op in order:
            job, machine = shop.job[op], jobs + signed(shop.machine[option[op]])
            start = later(
                later(pair_at(free, job), pair_at(shop.release, op)), pair_at(free, machine)
            )
            end = start + pair_at(bank, batch * len(shop.machine) + signed(option[op]))
            store(free, job, end)
            store(free, machine, end)
        makespan, tardiness = zero, float_zeros(zero)
        for index in range(jobs):
            end, due = pair_at(free, index), pair_at(shop.due, index)
            makespan = later(makespan, end)
            tardiness = add_scaled(tardiness, later(end, due) - due, shop.job_weight[index])
        store(late, batch, tardiness)
        store(ends, batch, makespan)


@kernel
def deal(
    rng: Array, first_option: Array, quantiles: Array, shuffles: Array, durations: Array
) -> None:
    """A stratified sample: each operation's quantiles, in a random one of the `shuffles`."""
    for op in range(len(first_option) - 1):
        shuffle = shuffles[below(rng, len(shuffles))]
        for option in range(signed(first_option[op]), signed(first_option[op + 1])):
            for index in range(len(shuffle)):
                durations[option, index] = quantiles[option, shuffle[index]]
