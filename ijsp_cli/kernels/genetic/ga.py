"""The generation loop of the paper's genetic algorithm.

It selects mates, crosses and mutates them, decodes the children and fills the next generation, as
in Díaz et al. (2020). Each call makes a given number of steps and can be resumed.
"""

from typing import NamedTuple

import numpy as np

from ijsp_cli.kernels.genetic.crossover import CrossoverSpace, cross, new_scratch
from ijsp_cli.kernels.genetic.decoding import Decoder, decode, decode_twins, new_decoder, write_back
from ijsp_cli.kernels.genetic.mutation import mutate
from ijsp_cli.kernels.genetic.population import (
    Population,
    add_random_member,
    admit,
    close_generation,
    is_full,
    score,
)
from ijsp_cli.kernels.genetic.replacement import GENERATIONAL, best_two, keep_elite
from ijsp_cli.kernels.genetic.selection import select
from ijsp_cli.kernels.jit import Array, by_reference, inline, kernel
from ijsp_cli.kernels.rng import uniform
from ijsp_cli.kernels.shop import ClassicalShop, copy, values_in
from ijsp_cli.kernels.sorting import Sorter, new_sorter


class Operators(NamedTuple):
    """The GA's parameters, with each operator as its number."""

    crossover: int
    crossover_rate: float
    mutation: int
    mutation_rate: float
    selection: int
    tournament_size: int
    replacement: int
    elite: int  # members that a generational replacement keeps
    writes_back: bool  # a chromosome takes on the order of its decoded schedule


@by_reference
class Breeding(NamedTuple):
    """Work space for breeding."""

    mates: Array  # members, couple by couple
    wheel: Array  # the cumulative chances of a roulette
    children: Array
    second_decoder: Decoder
    family: Array  # the values of two children, then of their two parents
    scratch: CrossoverSpace
    standings: Array  # members, best first
    sorter: Sorter


def new_breeding(shop: ClassicalShop, size: int, inserts: bool) -> Breeding:
    return Breeding(
        mates=np.zeros(size, np.uint32),
        wheel=np.zeros(size),
        children=np.zeros((2, len(shop.job)), np.uint32),
        second_decoder=new_decoder(shop, inserts),
        family=np.zeros((4, values_in(shop)), np.int64),
        scratch=new_scratch(shop),
        standings=np.zeros((2, size), np.uint32),
        sorter=new_sorter(size),
    )


@inline
def _same(first: Array, second: Array) -> bool:
    differences = 0
    for position in range(len(first)):
        differences += first[position] != second[position]
    return differences == 0


@inline
def _breed(
    shop: ClassicalShop,
    decoder: Decoder,
    population: Population,
    rng: Array,
    operators: Operators,
    breeding: Breeding,
) -> None:
    """The next couple has two children, and two of the four join the new generation."""
    counters = population.counters[0]
    old = (counters.generation - 1) % 2
    mates, children, family = breeding.mates, breeding.children, breeding.family
    # In an odd population the last member mates with the first, and one of that family survives.
    couple = mates[counters.filled], mates[(counters.filled + 1) % len(mates)]
    parents = population.genes[old, couple[0]], population.genes[old, couple[1]]
    if uniform(rng) < operators.crossover_rate:
        cross(operators.crossover, rng, breeding.scratch, parents[0], parents[1], children)
    else:
        copy(parents[0], children[0])
        copy(parents[1], children[1])

    novel = 0  # a bit for each child that is not its parent over again
    for child in range(2):
        copy(population.values[old, couple[child]], family[2 + child])
        if uniform(rng) < operators.mutation_rate:
            mutate(operators.mutation, rng, children[child])
        if _same(children[child], parents[child]):
            copy(family[2 + child], family[child])
        else:
            novel |= 1 << child

    decoders = decoder, breeding.second_decoder
    if novel == 0b11:
        decode_twins(shop, decoders, children)
    for child in range(2):
        if novel == 1 << child:
            decode(shop, decoders[child], children[child])
        if novel >> child & 1:
            score(shop, decoders[child], population, children[child], family[child])

    for member in best_two(operators.replacement, shop, family):
        if is_full(population):
            break
        # Only survivors are written back: the order of the others' genes is never read.
        if operators.writes_back and novel >> member & 1:
            write_back(shop, decoders[member], children[member])
        admit(population, children[member] if member < 2 else parents[member - 2], family[member])


@kernel
def evolve(
    shop: ClassicalShop,
    decoder: Decoder,
    population: Population,
    rng: Array,
    operators: Operators,
    breeding: Breeding,
    steps: int,
) -> None:
    """Go on for at most `steps` couples."""
    counters = population.counters[0]
    for _ in range(steps):
        if counters.generation == 0:
            add_random_member(shop, decoder, population, rng, operators.writes_back)
        else:
            if counters.filled == 0:
                values = population.values[(counters.generation - 1) % 2]
                kind, size = operators.selection, operators.tournament_size
                select(kind, size, shop, rng, values, breeding.wheel, breeding.mates)
            _breed(shop, decoder, population, rng, operators, breeding)
        if is_full(population):
            if operators.replacement == GENERATIONAL and counters.generation > 0:
                keep_elite(shop, population, operators.elite, breeding.sorter, breeding.standings)
            if close_generation(population):
                return
