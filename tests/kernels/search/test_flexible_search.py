"""With releases, choices and due dates: the incremental graph against full recomputation."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba import njit

from ijsp_cli.kernels.search import graph as graphs
from ijsp_cli.kernels.search import lateness, tabu
from ijsp_cli.kernels.search.moves import STAYS
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.solvers.base import Stop
from ijsp_cli.solvers.memetic.budget import Budget
from ijsp_cli.solvers.memetic.improver import Solution
from ijsp_cli.solvers.memetic.searches import improver_for
from ijsp_cli.solvers.problem import Problem
from ijsp_cli.solvers.watch import Watch
from tests.shops import ALL_FEATURES, goal, random_shop, shops, shuffled, with_features

seeds = st.integers(0, 999)
bases = shops() | st.builds(random_shop, seeds, *map(st.just, (7, 5, 4)))
instances = st.builds(with_features, bases, seeds, st.just(ALL_FEATURES))


@njit
def _late_moves(search, end, ahead):
    shop, graph, moves, _, _, rng = search
    tie_break = lateness.TieBreak(0.0, 0.0)
    return lateness.list_late_moves(shop, graph, moves, ahead, rng, end, (1.0, 1.0), tie_break)


@njit
def _estimated_moves(search, end, _ahead):
    return tabu.propose(search.moves, search, end, graphs.makespan_of(search.graph))


@njit
def _make(shop, graph, mover, target, option, follower):
    if option != STAYS:
        graphs.transfer(shop, graph, mover, option, target, follower)
    elif graphs.can_move(graph, mover, target):
        graphs.move(graph, mover, target)


def started(instance, seed, objective, ranking="mp"):
    problem = Problem(instance, goal(ranking, objective))
    improver = improver_for(problem, Budget(Watch(None), 1, 1, Stop(), None), seed)
    improver.set_depth(10**6)
    order = np.array(Schedule(instance, shuffled(instance, seed).tolist()).operations, np.uint32)
    solution = Solution(order, improver.random_options(np.random.default_rng(seed), 9))
    improver.load(solution)
    return improver, solution


def checked(improver):
    """The graph's schedule, once its links, heads and tails are found true."""
    problem, graph = improver.problem, improver.graph
    order, none = graph.order.tolist(), len(graph.order)
    schedule = Schedule.of(problem.instance, graph.order, graph.option)
    assert schedule.operations == order, "a job is out of order"
    assert graph.place[order].tolist() == list(range(none))
    for machine in set(schedule.machine):  # so the order is topological: no cycle
        line = [op for op in order if schedule.machine[op] == machine]
        assert graph.before.machine[line].tolist() == [none, *line[:-1]]
        assert graph.after.machine[line].tolist() == [*line[1:], none]
        assert graph.any_on[graph.machine[line[0]]] in line
    for end, lane in enumerate(problem.goal.ranking.lanes):
        assert (graph.before.length[:-1, end] * problem.unit == schedule.spans(lane)[1]).all()
    tails = np.zeros_like(graph.after.length)
    for op in reversed(order):
        longest = np.maximum(tails[graph.after.job[op]], tails[graph.after.machine[op]])
        tails[op] = longest + problem.durations[graph.option[op]]
    assert (graph.after.length == tails).all()
    return schedule


@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
@given(instances, seeds)
def test_every_step_leaves_a_true_graph_and_true_values(objective, instance, seed):
    improver, _ = started(instance, seed, objective)
    problem, memory = improver.problem, improver.memory
    for steps in [1] * 20 + [600]:
        improver.advance(steps)
        checked(improver)
        best = Schedule.of(instance, memory.best_order, memory.best_option)
        assert problem.ticks(improver.best_values()) == problem.goal.values(best)


@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
@given(instances, seeds)
def test_running_work_stays_first_on_its_machine(objective, instance, seed):
    firsts = [op for op in instance.first_op[:-1] if len(instance.options_of(op)) == 1]
    on_machine = {instance.machine[instance.first_option[op]]: op for op in firsts}
    is_running = np.isin(np.arange(instance.operation_count), [*on_machine.values()])
    instance = replace(instance, started=1 * is_running, release=instance.releases * ~is_running)
    improver, _ = started(instance, seed, objective)
    for steps in [1] * 20 + [600]:
        improver.advance(steps)
        assert checked(improver).keeps_running_work_first


@pytest.mark.parametrize(
    ("objective", "ranking"), [("makespan", "mp"), ("tardiness", "mp"), ("tardiness", "crisp")]
)
@given(instances, seeds, st.integers(0, 1))
def test_no_listed_move_makes_a_cycle_and_swaps_are_foreseen_exactly(
    objective, ranking, instance, seed, end
):
    improver, solution = started(instance, seed, objective, ranking)
    shop, graph, moves, problem = (
        improver.shop,
        improver.graph,
        improver.moves,
        improver.problem,
    )
    listing = _late_moves if objective == "tardiness" else _estimated_moves
    before = sum(problem.goal.values(checked(improver))[:2])
    for index in range(listing(improver.state, end, getattr(improver, "_lookahead", None))):
        improver.load(solution)
        mover, target, option = moves.mover[index], moves.target[index], moves.option[index]
        is_swap = option == STAYS and target in (
            graph.before.machine[mover],
            graph.after.machine[mover],
        )
        _make(shop, graph, mover, target, option, moves.follower[index])
        after = sum(problem.goal.values(checked(improver))[:2])
        if is_swap and objective == "tardiness":
            assert moves.extra[index] * problem.unit == after - before
