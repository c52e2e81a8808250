"""The incremental graph against full recomputation."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numba import njit

from ijsp_cli import read_instance
from ijsp_cli.kernels.rng import new_rng
from ijsp_cli.kernels.search import graph as graphs
from ijsp_cli.kernels.search import tabu
from ijsp_cli.kernels.search.moves import new_moves
from ijsp_cli.kernels.search.relinking import relink
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.solvers.problem import Problem
from tests.shops import appended_ends, goal, random_shop, shops, shuffled

SETTINGS = tabu.TabuSettings(10**6, 2, 4, 0.5, (-1, 0), (1.0, 1.0), ((1.0, 1.0), (1.0, 1.0)), 0.5)
instances = shops() | st.builds(random_shop, st.integers(0, 99), *map(st.just, (7, 5, 4)))


@njit
def _feasible_moves(graph, moves, rng, end):
    search = tabu.TabuSearch(None, graph, moves, None, SETTINGS, rng)
    count = tabu.propose(moves, search, end, graphs.makespan_of(graph))
    return [i for i in range(count) if graphs.can_move(graph, moves.mover[i], moves.target[i])]


@njit
def _move(graph, mover, target):
    graphs.move(graph, mover, target)


def _started(instance, seed):
    problem = Problem(instance, goal("mp"))
    graph, memory = graphs.new_graph(problem.shop), tabu.new_memory(problem.shop)
    order = np.array(Schedule(instance, shuffled(instance, seed).tolist()).operations, np.uint32)
    tabu.begin_search(problem.shop, graph, memory, SETTINGS, order)
    return problem, graph, memory


def _lines(instance, order):
    return {m: [op for op in order if instance.machine[op] == m] for m in set(instance.machine)}


def _check_graph(problem, graph):
    instance, order, none = problem.instance, graph.order.tolist(), len(graph.order)
    sequence = instance.job[order].tolist()
    assert Schedule(instance, sequence).operations == order, "a job is out of order"
    assert graph.place[order].tolist() == list(range(none))
    for line in _lines(instance, order).values():  # so the order is topological: no cycle
        assert graph.before.machine[line].tolist() == [none, *line[:-1]]
        assert graph.after.machine[line].tolist() == [*line[1:], none]
    assert [problem.ticks(end) for end in graph.before.length[:-1]] == appended_ends(
        instance, sequence
    )
    tails = np.zeros_like(graph.after.length)
    for op in reversed(order):
        longest = np.maximum(tails[graph.after.job[op]], tails[graph.after.machine[op]])
        tails[op] = longest + graph.duration[op]
    assert (graph.after.length == tails).all()


@given(instances, st.integers(0, 999))
def test_every_step_of_a_search_leaves_a_true_graph(instance, seed):
    problem, graph, memory = _started(instance, seed)
    moves, rng = new_moves(problem.shop), new_rng(seed)
    for steps in [1] * 25 + [600]:
        tabu.continue_search(
            tabu.TabuSearch(problem.shop, graph, moves, memory, SETTINGS, rng), steps
        )
        _check_graph(problem, graph)


def test_the_frequency_penalty_spreads_the_moves_and_move_counts_fade():
    def move_count(frequency_penalty):
        problem, graph, memory = _started(read_instance("ft10"), 0)
        moves, settings = (
            new_moves(problem.shop),
            SETTINGS._replace(frequency_penalty=frequency_penalty),
        )
        search = tabu.TabuSearch(problem.shop, graph, moves, memory, settings, new_rng(0))
        made = tabu.continue_search(search, 20_000)
        assert made == 20_000
        return memory.move_count / 256

    free, penalised = move_count(0.0), move_count(20.0)
    assert penalised.max() < free.max() / 2
    # Losing an eighth every 64 moves settles between 7 and 8 times 64.
    assert 7 * 64 <= penalised.sum() <= 8 * 64 + 5


def _estimate_the_long_way(graph, segment, head, tail):
    """Balas and Vazacopoulos: new heads and tails along the segment, all else as it was."""
    before, after = graph.before, graph.after
    starts, longest = [], 0
    for op in segment:
        starts.append(np.maximum(head, before.length[before.job[op]]))
        head = starts[-1] + graph.duration[op]
    for op, start in zip(segment[::-1], starts[::-1], strict=True):
        tail = np.maximum(tail, after.length[after.job[op]]) + graph.duration[op]
        longest = np.maximum(longest, start + tail)
    makespan = before.length.max(axis=0)
    critical = (before.length + after.length - graph.duration)[segment].max(axis=0) == makespan
    return np.where(critical, longest, np.maximum(longest, makespan)) - makespan


@settings(max_examples=120)
@given(instances, st.integers(0, 999), st.integers(0, 1))
def test_every_listed_move_is_acyclic_and_rightly_estimated(instance, seed, end):
    problem, graph, _ = _started(instance, seed)
    moves = new_moves(problem.shop)
    for index in _feasible_moves(graph, moves, new_rng(seed), end):
        _, graph, _ = _started(instance, seed)
        mover, target = moves.mover[index], moves.target[index]
        line = _lines(instance, graph.order.tolist())[instance.machine[mover]]
        origin, destination = line.index(mover), line.index(target)
        first, last = sorted((origin, destination))
        head = graph.before.length[graph.before.machine[line[first]]]
        tail = graph.after.length[graph.after.machine[line[last]]]
        line.insert(destination, line.pop(origin))
        assert (
            moves.change[index] == _estimate_the_long_way(graph, line[first : last + 1], head, tail)
        ).all()
        _move(graph, mover, target)
        _check_graph(problem, graph)
        assert _lines(instance, graph.order.tolist())[instance.machine[mover]] == line


@given(st.permutations(range(12)), st.integers(0, 999))
def test_relinking_goes_as_far_as_asked_and_keeps_what_the_parents_share(start, seed):
    def distance(places):
        return sum(abs(place - index) for index, place in enumerate(places))

    def inversions(places):
        return {(a, b) for index, a in enumerate(places) for b in places[index:] if a > b}

    child, half = np.array(start), distance(start) // 2
    left = relink(new_rng(seed), child, distance(start), half, 10**6)
    assert half - 2 < left == distance(child.tolist()) <= half
    assert inversions(child.tolist()) <= inversions(start)
