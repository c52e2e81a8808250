"""Who joins the next generation.

Either the best two of each couple and its children do, or the children replace all but an elite.
"""

from ijsp_cli.kernels.genetic.population import Population
from ijsp_cli.kernels.jit import Array, inline, step
from ijsp_cli.kernels.shop import ClassicalShop, copy, rank_of
from ijsp_cli.kernels.sorting import Sorter, sort_by_keys

FAMILY_DISTINCT, FAMILY, GENERATIONAL = range(3)
REPLACEMENTS = {"family_distinct": FAMILY_DISTINCT, "family": FAMILY, "generational": GENERATIONAL}


@inline
def _are_equal(shop: ClassicalShop, family: Array, first: int, second: int) -> bool:
    equal = True
    for column in range(len(rank_of(shop, family[first]))):  # a constant, unlike the array's width
        equal &= family[first, column] == family[second, column]
    return equal


@step
def best_two(kind: int, shop: ClassicalShop, family: Array) -> tuple[int, int]:
    """The survivors among children 0 and 1 and parents 2 and 3. Children win ties.

    A repeat has equal values at both ends; it survives only if the family has nothing else.
    """
    if kind == GENERATIONAL:
        return 0, 1
    first = 0
    for member in range(1, 4):
        if rank_of(shop, family[member]) < rank_of(shop, family[first]):
            first = member
    second, second_progress = -1, (2, rank_of(shop, family[first]))
    for member in range(4):
        equal = _are_equal(shop, family, member, first)
        standing = (1 if equal and kind == FAMILY_DISTINCT else 0, rank_of(shop, family[member]))
        if member != first and standing < second_progress:
            second, second_progress = member, standing
    return first, second


@inline
def _sort_members(shop: ClassicalShop, values: Array, sorter: Sorter, members: Array) -> None:
    for member in range(len(members)):
        members[member] = member
    for level in range(
        values.shape[1] - 1, -1, -1
    ):  # the sort is stable, so the tie-break goes first
        for place in range(len(members)):
            sorter.keys[place] = rank_of(shop, values[members[place]])[level]
        sort_by_keys(sorter, members)


@step
def keep_elite(
    shop: ClassicalShop, population: Population, elite: int, sorter: Sorter, standings: Array
) -> None:
    """The best of the old generation take the places of the worst of the new."""
    new = population.counters[0].generation % 2
    for side in range(2):
        _sort_members(shop, population.values[side], sorter, standings[side])
    for place in range(elite):
        best, worst = standings[1 - new, place], standings[new, -1 - place]
        copy(population.genes[1 - new, best], population.genes[new, worst])
        copy(population.values[1 - new, best], population.values[new, worst])
