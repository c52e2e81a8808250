"""What the GA and PNS share: two generations of chromosomes, the best so far, and the counters.

All state is in arrays, so a search can return to Python after any step and go on unchanged.
"""

from typing import NamedTuple

import numpy as np

from ijsp_cli.kernels.genetic.decoding import Decoder, decode, measure, write_back
from ijsp_cli.kernels.genetic.modes import Modes, add_modes, new_modes
from ijsp_cli.kernels.jit import Array, by_reference, inline, step
from ijsp_cli.kernels.rng import shuffle
from ijsp_cli.kernels.shop import ClassicalShop, copy, rank_of, values_in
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


@by_reference
class Population(NamedTuple):
    genes: Array  # generation g is genes[g % 2]
    values: Array  # of each member: see `values_in`
    best_genes: Array
    best_values: Array
    counters: Array  # the generation, how far it is filled, and the evaluations
    log: Array  # for each finished generation, lo + hi of the best and of the mean
    last_generation: int
    stall: int  # generations without gain that end the run
    shown: int  # the first of the two values that are logged
    modes: Modes


def new_population(
    shop: ClassicalShop,
    size: int,
    last_generation: int,
    stall: int,
    shown: int = 0,
    modes: Modes | None = None,
) -> Population:
    return Population(
        genes=np.zeros((2, size, len(shop.job)), np.uint32),
        values=np.zeros((2, size, values_in(shop)), np.int64),
        best_genes=np.zeros_like(shop.job),
        best_values=np.full(values_in(shop), 2**61, np.int64),
        counters=np.zeros(1, _COUNTERS),
        log=np.zeros((256, 2)),
        last_generation=last_generation,
        stall=stall,
        shown=shown,
        modes=modes or new_modes(shop),
    )


@inline
def score(
    shop: ClassicalShop, decoder: Decoder, population: Population, genes: Array, out: Array
) -> None:
    """Put the values of the genes just decoded in `out`; keep them if they are the best yet."""
    counters = population.counters[0]
    counters.evaluations += 1
    measure(shop, decoder, out)
    if len(population.modes.duration):
        add_modes(shop, decoder, population.modes, genes, out)
    if rank_of(shop, out) < rank_of(shop, population.best_values):
        copy(genes, population.best_genes)
        copy(out, population.best_values)
        counters.improved_in = counters.generation


@inline
def admit(population: Population, genes: Array, makespan: Array) -> None:
    """Add a member to the generation being made."""
    counters = population.counters[0]
    copy(genes, population.genes[counters.generation % 2, counters.filled])
    copy(makespan, population.values[counters.generation % 2, counters.filled])
    counters.filled += 1


@step
def add_random_member(
    shop: ClassicalShop, decoder: Decoder, population: Population, rng: Array, writes: bool
) -> None:
    counters = population.counters[0]
    genes, makespan = population.genes[0, counters.filled], population.values[0, counters.filled]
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
    values = population.values[counters.generation % 2]
    lo, hi, total = population.shown + LO, population.shown + HI, 0.0
    for member in range(len(values)):
        total += values[member, lo] + values[member, hi]
    population.log[counters.logged, 0] = population.best_values[lo] + population.best_values[hi]
    population.log[counters.logged, 1] = total / len(values)
    finished = counters.generation
    counters.logged += 1
    counters.generation += 1
    counters.filled = 0
    return (
        finished >= population.last_generation
        or finished - counters.improved_in >= population.stall
        or counters.logged == len(population.log)
    )
