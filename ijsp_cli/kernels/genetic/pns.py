"""Population-based neighbourhood search: a reconstruction of Lei (2011) from its description.

Each member of a population is changed at random, and a change is kept if the schedule is no worse.
The paper uses this method as its baseline.
"""

from typing import NamedTuple

import numpy as np

from ijsp_cli.kernels.genetic.decoding import Decoder, decode
from ijsp_cli.kernels.genetic.mutation import SWAP, mutate
from ijsp_cli.kernels.genetic.population import (
    Population,
    add_random_member,
    admit,
    close_generation,
    is_full,
    score,
)
from ijsp_cli.kernels.genetic.selection import tournament
from ijsp_cli.kernels.jit import Array, kernel
from ijsp_cli.kernels.shop import ClassicalShop, copy, rank_of, values_in


class Neighbour(NamedTuple):
    genes: Array
    measured: Array  # its values


def new_neighbour(shop: ClassicalShop) -> Neighbour:
    return Neighbour(np.zeros_like(shop.job), np.zeros(values_in(shop), np.int64))


@kernel
def search_neighbourhoods(
    shop: ClassicalShop,
    decoder: Decoder,
    population: Population,
    rng: Array,
    swaps: int,
    neighbour: Neighbour,
    steps: int,
) -> None:
    """Go on for at most `steps` members. The first of a generation is the best so far, the others
    win a binary tournament; each tries `swaps` swaps and keeps those that are no worse."""
    counters = population.counters[0]
    for _ in range(steps):
        if counters.generation == 0:
            add_random_member(shop, decoder, population, rng, False)
        else:
            new, place = counters.generation % 2, counters.filled
            if place == 0:
                admit(population, population.best_genes, population.best_values)
            else:
                winner = tournament(shop, rng, population.values[1 - new], 2)
                measured = population.values[1 - new, winner]
                admit(population, population.genes[1 - new, winner], measured)
            genes, measured = population.genes[new, place], population.values[new, place]
            for _ in range(swaps):
                trial = neighbour.genes
                copy(genes, trial)
                mutate(SWAP, rng, trial)
                decode(shop, decoder, trial)
                score(shop, decoder, population, trial, neighbour.measured)
                if rank_of(shop, neighbour.measured) <= rank_of(shop, measured):
                    copy(trial, genes)
                    copy(neighbour.measured, measured)
        if is_full(population) and close_generation(population):
            return
