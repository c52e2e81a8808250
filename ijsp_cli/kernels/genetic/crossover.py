"""Crossovers for permutations with repetition. Each makes two children from two parents.

They are the three that Díaz et al. (2020) compare: job order (JOX), generalised order (GOX) and
precedence preservative (PPX) crossover.
"""

from typing import NamedTuple

import numpy as np

from ijsp_cli.kernels.jit import Array, inline, signed, step, unsigned
from ijsp_cli.kernels.rng import below
from ijsp_cli.kernels.shop import ClassicalShop, fill

JOX, GOX, PPX = range(3)
CROSSOVERS = {"jox": JOX, "gox": GOX, "ppx": PPX}


class CrossoverSpace(NamedTuple):
    """Work space for a crossover."""

    by_job: Array
    by_position: Array


def new_scratch(shop: ClassicalShop) -> CrossoverSpace:
    jobs = len(shop.first_op) - 1
    return CrossoverSpace(np.zeros((3, jobs), np.uint32), np.zeros((2, len(shop.job)), np.uint32))


@inline
def _jox(
    rng: Array, scratch: CrossoverSpace, mother: Array, father: Array, children: Array
) -> None:
    """Job order crossover: some jobs keep their places, the rest take the other parent's order."""
    moves = scratch.by_job[0]
    for job in range(len(moves)):
        moves[job] = below(rng, 2)
    mother_places, father_places = scratch.by_position[0], scratch.by_position[1]
    daughter, son = children[0], children[1]
    in_mother = in_father = 0
    for position in range(len(mother)):  # always write, and advance only past a job that moves
        mother_places[unsigned(in_mother)] = father_places[unsigned(in_father)] = position
        in_mother += moves[mother[position]]
        in_father += moves[father[position]]
    for position in range(len(mother)):
        daughter[position], son[position] = mother[position], father[position]
    for moved in range(in_mother):
        hers, his = mother_places[moved], father_places[moved]
        daughter[hers], son[his] = father[his], mother[hers]


@step
def _gox(rng: Array, scratch: CrossoverSpace, receiver: Array, donor: Array, child: Array) -> None:
    """Generalised order crossover: a third to a half of the donor goes in, in one piece, where
    its first operation stood in the receiver."""
    size = len(donor)
    length = max(1, size // 3 + below(rng, size // 2 - size // 3 + 1))
    begin = below(rng, size - length + 1)
    before, inside, seen = scratch.by_job[0], scratch.by_job[1], scratch.by_job[2]
    for job in range(len(seen)):
        before[job] = inside[job] = seen[job] = 0
    for job in donor[:begin]:
        before[job] += 1
    for job in donor[begin : begin + length]:
        inside[job] += 1
    filled = 0
    for job in receiver:
        if job == donor[begin] and seen[job] == before[job]:
            for donated in donor[begin : begin + length]:
                child[filled] = donated
                filled += 1
        elif not before[job] <= seen[job] < before[job] + inside[job]:
            child[filled] = job
            filled += 1
        seen[job] += 1


@inline
def _next_unused(parent: Array, position: int, seen: Array, taken: Array) -> int:
    while seen[parent[position]] < taken[parent[position]]:
        seen[parent[position]] += 1
        position += 1
    return position


@step
def _ppx(rng: Array, scratch: CrossoverSpace, first: Array, second: Array, child: Array) -> None:
    """Precedence preserving crossover: each gene is the first unused one of a random parent."""
    taken, seen_in_first, seen_in_second = scratch.by_job[0], scratch.by_job[1], scratch.by_job[2]
    for counts in (taken, seen_in_first, seen_in_second):
        fill(counts, 0)
    in_first = in_second = signed(0)
    for position in range(len(child)):
        if below(rng, 2):
            in_first = _next_unused(first, in_first, seen_in_first, taken)
            child[position] = first[in_first]
        else:
            in_second = _next_unused(second, in_second, seen_in_second, taken)
            child[position] = second[in_second]
        taken[child[position]] += 1


@step
def cross(
    kind: int, rng: Array, scratch: CrossoverSpace, mother: Array, father: Array, children: Array
) -> None:
    if kind == JOX:
        _jox(rng, scratch, mother, father, children)
    elif kind == GOX:
        _gox(rng, scratch, mother, father, children[0])
        _gox(rng, scratch, father, mother, children[1])
    else:
        _ppx(rng, scratch, mother, father, children[0])
        _ppx(rng, scratch, father, mother, children[1])
