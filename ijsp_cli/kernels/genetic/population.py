"""What the GA and PNS share: two generations of chromosomes, the best so far, and the counters.

All state is in arrays, so a search can return to Python after any step and go on unchanged.
"""

from typing import NamedTuple

import numpy as np

from ijsp_cli.kernels.genetic.decoding import Decoder, decode, decoded_makespan, write_back
from ijsp_cli.kernels.jit import Array, inline, step
from ijsp_cli.kernels.rng import shuffle
from ijsp_cli.kernels.shop import Shop, copy, rank, rank_of
from ijsp_cli.kernels.simd import HI, LO

_COUNTERS = np.dtype(
    [
        ("generation", np.int64),  # the one being made; 0 is the random population
        ("filled", np.int64),  # its members so far
        ("improved_in", np.int64),
        ("evaluations", np.int64),
        ("logged", np.int64),  # rows of `log` in use; Python empties it
    ]
)


class Population(NamedTuple):
    genes: Array  # generation g is genes[g % 2]
    makespans: Array
    best_genes: Array
    best_makespan: Array
    counters: Array
    log: Array  # for each finished generation, lo + hi of the best and of the mean
    last_generation: int
    stall: int


def new_population(shop: Shop, size: int, last_generation: int, stall: int) -> Population:
    return Population(
        genes=np.zeros((2, size, len(shop.job)), np.uint32),
        makespans=np.zeros((2, size, 2), np.int64),
        best_genes=np.zeros_like(shop.job),
        best_makespan=np.full(2, 2**61, np.int64),
        counters=np.zeros(1, _COUNTERS),
        log=np.zeros((256, 2)),
        last_generation=last_generation,
        stall=stall,
    )


@inline
def score(shop: Shop, decoder: Decoder, population: Population, genes: Array, out: Array) -> None:
    """Put the makespan of the genes just decoded in `out`; keep them if they are the best yet."""
    counters = population.counters[0]
    counters.evaluations += 1
    out[LO], out[HI] = decoded_makespan(decoder)
    if rank(shop, out[LO], out[HI]) < rank_of(shop, population.best_makespan):
        copy(genes, population.best_genes)
        copy(out, population.best_makespan)
        counters.improved_in = counters.generation


@inline
def admit(population: Population, genes: Array, makespan: Array) -> None:
    """Add a member to the generation being made."""
    counters = population.counters[0]
    copy(genes, population.genes[counters.generation % 2, counters.filled])
    copy(makespan, population.makespans[counters.generation % 2, counters.filled])
    counters.filled += 1


@step
def add_random_member(
    shop: Shop, decoder: Decoder, population: Population, rng: Array, writes: bool
) -> None:
    counters = population.counters[0]
    genes, makespan = population.genes[0, counters.filled], population.makespans[0, counters.filled]
    copy(shop.job, genes)
    shuffle(rng, genes)
    decode(shop, decoder, genes)
    score(shop, decoder, population, genes, makespan)
    if writes:
        write_back(shop, decoder, genes)
    counters.filled += 1


@inline
def is_full(population: Population) -> bool:
    return population.counters[0].filled == population.genes.shape[1]


@step
def close_generation(population: Population) -> bool:
    """Log the generation just made, and say whether Python must look before the next."""
    counters = population.counters[0]
    makespans = population.makespans[counters.generation % 2]
    total = 0.0
    for member in range(len(makespans)):
        total += makespans[member, LO] + makespans[member, HI]
    population.log[counters.logged, 0] = population.best_makespan[LO] + population.best_makespan[HI]
    population.log[counters.logged, 1] = total / len(makespans)
    finished = counters.generation
    counters.logged += 1
    counters.generation += 1
    counters.filled = 0
    return (
        finished >= population.last_generation
        or finished - counters.improved_in >= population.stall
        or counters.logged == len(population.log)
    )
