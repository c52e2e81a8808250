"""Path relinking: a child between two parents, by random adjacent swaps from one toward the other.

The use of it between tabu searches follows Peng, Lü and Cheng (2015).
"""

from ijsp_cli.kernels.jit import Array, kernel, unsigned
from ijsp_cli.kernels.rng import below


@kernel
def relink(rng: Array, destinations: Array, distance: int, goal: int, steps: int) -> int:
    """`destinations` lists one parent's operations by their places in the other parent.

    Only neighbours that the other parent has the other way round are swapped, so each job keeps
    its order. `distance` is the sum of the ways left to go; it is returned once it is down to
    `goal`, or after `steps` tries.
    """
    for _ in range(steps):
        if distance <= goal:
            break
        place = below(rng, len(destinations) - 1)
        left, right = destinations[unsigned(place)], destinations[unsigned(place + 1)]
        low, high = min(left, right), max(left, right)
        destinations[unsigned(place)], destinations[unsigned(place + 1)] = low, high
        distance -= 2 * ((left > place) & (right <= place))
    return distance
