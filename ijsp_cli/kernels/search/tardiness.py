"""Tabu search on tardiness. It shares its graph, its bans and its choice with the makespan's."""

from typing import NamedTuple

from ijsp_cli.kernels.jit import Array, kernel, signed
from ijsp_cli.kernels.rng import uniform
from ijsp_cli.kernels.search.graph import WideGraph, makespan_of
from ijsp_cli.kernels.search.lateness import LateMoves, TieBreak, list_late_moves, measure_tardiness
from ijsp_cli.kernels.search.tabu import Memory, Tactics, advance, choose, keep_best
from ijsp_cli.kernels.shop import WideShop, copy, rank_of
from ijsp_cli.kernels.simd import HI, LO, lane


class Standing(NamedTuple):
    now: Array  # tardiness and makespan, at both ends
    best: Array
    goal: tuple[int, int, int, int]  # a rank that no schedule beats
    above_bound: TieBreak
    at_bound: TieBreak  # once only the makespan can still fall


@kernel
def measure(shop: WideShop, graph: WideGraph, values: Array) -> None:
    measure_tardiness(shop, graph, values)
    makespan = makespan_of(graph)
    values[2 + LO], values[2 + HI] = lane(makespan, LO), lane(makespan, HI)


@kernel
def lower_tardiness(
    shop: WideShop,
    graph: WideGraph,
    moves: LateMoves,
    memory: Memory,
    tactics: Tactics,
    rng: Array,
    standing: Standing,
    steps: int,
) -> int:
    """Try at most `steps` moves, and return how many: fewer means that the search is over."""
    counters, now, best, weights = memory.counters[0], standing.now, standing.best, tactics.weights
    for made in range(steps):
        record = rank_of(shop, best)
        if counters.idle >= tactics.depth or record <= standing.goal:
            return made
        counters.idle += 1
        end = signed(uniform(rng) < tactics.hi_share)
        tie_break = standing.at_bound if record[0] <= standing.goal[0] else standing.above_bound
        count = list_late_moves(shop, graph, moves, rng, end, weights, tie_break)
        to_record = weights[LO] * (best[LO] - now[LO]) + weights[HI] * (best[HI] - now[HI])
        chosen = choose(graph, moves, memory, rng, count, weights, tactics.toll, to_record)
        if chosen >= 0:
            advance(shop, graph, moves, memory, tactics, rng, chosen)
            measure(shop, graph, now)
            if rank_of(shop, now) < record:
                copy(now, best)
                keep_best(graph, memory)
    return steps
