"""Tabu search on the weighted tardiness, with the makespan to break ties.

Its moves come from `lateness.py`. It shares the graph, the tabu list and the choice of a move with
the search on the makespan in `tabu.py`.
"""

from typing import NamedTuple

from ijsp_cli.kernels.jit import Array, kernel, signed
from ijsp_cli.kernels.rng import uniform
from ijsp_cli.kernels.search.graph import FlexibleGraph, makespan_of
from ijsp_cli.kernels.search.lateness import TieBreak, list_late_moves, measure_tardiness
from ijsp_cli.kernels.search.lookahead import Lookahead
from ijsp_cli.kernels.search.tabu import TabuSearch, advance, choose, keep_best
from ijsp_cli.kernels.shop import FlexibleShop, copy, rank_of
from ijsp_cli.kernels.simd import HI, LO, slot


class TardinessValues(NamedTuple):
    now: Array  # tardiness and makespan, at both ends
    best: Array  # the same, of the best schedule since the search began
    goal: tuple[int, int, int, int]  # a rank that no schedule beats
    above_bound: TieBreak  # while the tardiness is above its lower bound
    at_bound: TieBreak  # once only the makespan can still fall


@kernel
def measure(shop: FlexibleShop, graph: FlexibleGraph, values: Array) -> None:
    measure_tardiness(shop, graph, values)
    makespan = makespan_of(graph)
    values[2 + LO], values[2 + HI] = slot(makespan, LO), slot(makespan, HI)


@kernel
def lower_tardiness(
    search: TabuSearch, ahead: Lookahead, progress: TardinessValues, steps: int
) -> int:
    """Try at most `steps` moves, and return how many: fewer means that the search is over."""
    shop, graph, moves, memory, settings, rng = search
    counters, now, best, weights = memory.counters[0], progress.now, progress.best, settings.weights
    for made in range(steps):
        record = rank_of(shop, best)
        if counters.idle >= settings.depth or record <= progress.goal:
            return made
        counters.idle += 1
        end = signed(uniform(rng) < settings.hi_share)
        tie_break = progress.at_bound if record[0] <= progress.goal[0] else progress.above_bound
        count = list_late_moves(shop, graph, moves, ahead, rng, end, weights, tie_break)
        to_record = weights[LO] * (best[LO] - now[LO]) + weights[HI] * (best[HI] - now[HI])
        chosen = choose(search, count, weights, to_record)
        if chosen >= 0:
            advance(search, chosen)
            measure(shop, graph, now)
            if rank_of(shop, now) < record:
                copy(now, best)
                keep_best(graph, memory)
    return steps
