"""Mutations, each between two different random positions.

A gene is moved, two genes are swapped, or the stretch between them is reversed.
"""

from ijsp_cli.kernels.jit import Array, step
from ijsp_cli.kernels.rng import below

INSERTION, SWAP, INVERSION = range(3)
MUTATIONS = {"insertion": INSERTION, "swap": SWAP, "inversion": INVERSION}


@step
def mutate(kind: int, rng: Array, genes: Array) -> None:
    if len(genes) < 2:
        return
    source = below(rng, len(genes))
    target = below(rng, len(genes) - 1)
    target += target >= source
    if kind == SWAP:
        genes[source], genes[target] = genes[target], genes[source]
    elif kind == INSERTION:
        moved, direction = genes[source], 1 if target > source else -1
        for position in range(source, target, direction):
            genes[position] = genes[position + direction]
        genes[target] = moved
    else:
        left, right = min(source, target), max(source, target)
        while left < right:
            genes[left], genes[right] = genes[right], genes[left]
            left, right = left + 1, right - 1
