"""A window against the whole graph."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.shops import taillard
from ijsp_cli import solve
from ijsp_cli.kernels.rng import new_rng
from ijsp_cli.kernels.search import tabu, windows
from ijsp_cli.kernels.search.moves import new_moves
from ijsp_cli.solvers.memetic import budget
from tests.kernels.search.test_tabu import SETTINGS, _check_graph, _started, instances


def longest_through(graph, ops):
    return (graph.before.length + graph.after.length - graph.duration)[ops].max(axis=0).tolist()


@given(instances, st.integers(0, 999), st.data())
def test_a_window_sees_the_true_paths_and_leaves_a_true_graph(instance, seed, data):
    problem, whole, memory = _started(instance, seed)
    shop, size = problem.shop, data.draw(st.integers(1, instance.operation_count))
    first = data.draw(st.integers(0, instance.operation_count - size))
    window, boundary = windows.new_window(shop, size)
    own = tabu.new_memory(shop._replace(job=shop.job[:size], machine=shop.machine[:size]))
    exits = windows.cut(shop, whole, first, window, boundary, own)
    window = window._replace(exits=window.exits[:exits])
    windows.begin_window(window, own, SETTINGS)
    before = longest_through(whole, boundary.ops)
    assert own.best_makespan[0].tolist() == before

    search = tabu.TabuSearch(shop, window, new_moves(shop), own, SETTINGS, new_rng(seed))
    tabu.continue_search(search, 40)
    windows.paste(shop, whole, first, own.best_order, boundary)
    heads, links = whole.before.length[boundary.ops], whole.after.machine[:-1].copy()
    tabu.begin_search(shop, whole, memory, SETTINGS, whole.order.copy())
    _check_graph(problem, whole)
    assert (whole.before.length[boundary.ops] == heads).all() and (
        whole.after.machine[:-1] == links
    ).all()
    assert own.best_makespan[0].tolist() == longest_through(whole, boundary.ops)
    assert own.best_makespan[0].sum() <= sum(before)


def test_a_large_shop_improves_in_windows_whatever_the_slices(monkeypatch):
    instance = taillard(72, 72, seed=0)
    short, first = (
        solve(instance, algorithm="memetic", params={"iterations": n}) for n in (1, 40_000)
    )
    monkeypatch.setattr(budget, "_SLICE_SECONDS", 1e-5)
    again = solve(instance, algorithm="memetic", params={"iterations": 40_000})
    assert first.sequence == again.sequence and np.isclose(first.evaluations, 40_000, rtol=0.01)
    assert float(first.predicted) < 0.92 * float(short.predicted)


def test_a_large_shop_that_a_rule_nearly_solves_is_not_packed_first():
    result = solve(taillard(600, 10, seed=1), algorithm="memetic")
    assert result.stop_reason == "optimal" and result.evaluations < 10_000
