"""The speed baseline: the default GA as plain scalar numba code.

It scans every slot, decodes every child and writes back with `argsort`. It draws the product's
random numbers in the product's order, so both make the very same generations.
"""

import numpy as np
from numba import njit

from ijsp_cli.kernels.jit import Array
from ijsp_cli.kernels.rng import below, new_rng, shuffle, uniform
from ijsp_cli.model.instance import Instance

Shop = tuple[Array, Array, Array, Array]


@njit
def _decode(shop: Shop, genes: Array, slots: Array, keys: Array, makespan: Array) -> None:
    first_op, machine, lo, hi = shop
    next_op = first_op[:-1].copy()
    job_lo, job_hi = np.zeros(len(next_op), np.int64), np.zeros(len(next_op), np.int64)
    used = np.zeros(len(slots), np.int64)
    for position in range(len(genes)):
        job = genes[position]
        op = next_op[job]
        next_op[job] += 1
        m, slot = machine[op], 0
        start_lo, start_hi = job_lo[job], job_hi[job]
        while slot < used[m] and (
            start_lo + lo[op] > slots[m, slot, 0] or start_hi + hi[op] > slots[m, slot, 1]
        ):
            start_lo = max(job_lo[job], slots[m, slot, 2])
            start_hi = max(job_hi[job], slots[m, slot, 3])
            slot += 1
        for moved in range(used[m], slot, -1):
            for column in range(4):
                slots[m, moved, column] = slots[m, moved - 1, column]
        used[m] += 1
        job_lo[job], job_hi[job] = start_lo + lo[op], start_hi + hi[op]
        slots[m, slot, 0], slots[m, slot, 1] = start_lo, start_hi
        slots[m, slot, 2], slots[m, slot, 3] = job_lo[job], job_hi[job]
        keys[position] = 2 * (start_lo + start_hi) + (hi[op] > 0)
    makespan[0], makespan[1] = job_lo.max(), job_hi.max()
    genes[:] = genes[np.argsort(keys, kind="mergesort")]


@njit
def _jox(moves: Array, keeper: Array, giver: Array, child: Array) -> None:
    source = 0
    for position in range(len(child)):
        if moves[keeper[position]]:
            while not moves[giver[source]]:
                source += 1
            child[position] = giver[source]
            source += 1
        else:
            child[position] = keeper[position]


@njit
def _move_one_gene(rng: Array, genes: Array) -> None:
    source, target = below(rng, len(genes)), below(rng, len(genes) - 1)
    target += target >= source
    direction = 1 if target > source else -1
    for position in range(source, target, direction):
        genes[position], genes[position + direction] = genes[position + direction], genes[position]


@njit
def _survivors(spans: Array) -> tuple[int, int]:
    order = np.argsort(spans[:, 0] + spans[:, 1], kind="mergesort")
    for other in order[1:]:
        if spans[other, 0] != spans[order[0], 0] or spans[other, 1] != spans[order[0], 1]:
            return order[0], other
    return order[0], order[1]


@njit
def _evolve(shop: Shop, job: Array, slots: Array, rng: Array, size: int, generations: int) -> int:
    genes, spans = np.empty((size, len(job)), np.int64), np.empty((size, 2), np.int64)
    family, family_spans = np.empty((4, len(job)), np.int64), np.empty((4, 2), np.int64)
    keys, moves = np.empty(len(job), np.int64), np.empty(len(shop[0]) - 1, np.int64)
    for member in range(size):
        genes[member] = job
        shuffle(rng, genes[member])
        _decode(shop, genes[member], slots, keys, spans[member])
    for _ in range(generations):
        mates = np.arange(size)
        shuffle(rng, mates)
        genes, spans = genes[mates], spans[mates]
        for first in range(0, size, 2):
            family[2:], family_spans[2:] = genes[first : first + 2], spans[first : first + 2]
            uniform(rng)  # the crossover rate is 1
            for index in range(len(moves)):
                moves[index] = below(rng, 2)
            for child in range(2):
                _jox(moves, family[2 + child], family[3 - child], family[child])
                if uniform(rng) < 0.05:
                    _move_one_gene(rng, family[child])
                _decode(shop, family[child], slots, keys, family_spans[child])
            for place, member in enumerate(_survivors(family_spans)):
                genes[first + place], spans[first + place] = family[member], family_spans[member]
    return (spans[:, 0] + spans[:, 1]).min()


def plain_ga(instance: Instance, seed: int, generations: int, population: int = 250) -> int:
    """The best lo + hi, in ticks. The population must be even."""
    shop = instance.first_op, instance.machine, instance.lo, instance.hi
    slots = np.zeros(
        (len(instance.machine_names), np.bincount(instance.machine).max(), 4), np.int64
    )
    return _evolve(shop, instance.job, slots, new_rng(seed), population, generations)
