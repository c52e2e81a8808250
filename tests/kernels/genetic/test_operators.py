from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba import njit

from benchmarks.plain_ga import plain_ga
from ijsp_cli import read_instance, solve
from ijsp_cli.kernels.genetic import crossover, mutation, replacement, selection
from ijsp_cli.kernels.genetic.population import new_population
from ijsp_cli.kernels.rng import new_rng
from ijsp_cli.kernels.sorting import new_sorter, sort_by_keys
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.solvers.problem import Problem
from tests.shops import goal, shop, shops, shuffled

seeds = st.integers(0, 9999)


def from_python(part):
    return njit(lambda *values: part(*values))


cross, mutate, select, best_two, keep_elite, sort = map(
    from_python,
    [
        crossover.cross,
        mutation.mutate,
        selection.select,
        replacement.best_two,
        replacement.keep_elite,
        sort_by_keys,
    ],
)


def ranked_by(ranking):
    return Problem(shop([(0, 1, 2)]), goal(ranking), is_memetic=False).shop


def families(name, instance, seed):
    """(first parent, second parent, child) for both children, as lists of operations."""
    parents = shuffled(instance, seed), shuffled(instance, seed + 1)
    children = np.zeros((2, instance.operation_count), np.uint32)
    scratch = crossover.new_scratch(Problem(instance, goal("mp"), is_memetic=False).shop)
    cross(crossover.CROSSOVERS[name], new_rng(seed), scratch, *parents, children)
    mother, father, daughter, son = (genes.tolist() for genes in (*parents, *children))
    assert sorted(daughter) == sorted(son) == sorted(mother)
    return [(mother, father, daughter), (father, mother, son)], scratch


@given(shops(), seeds)
def test_jox(instance, seed):
    both, scratch = families("jox", instance, seed)
    moves = scratch.by_job[0]
    for keeper, giver, child in both:
        fillers = (job for job in giver if moves[job])
        assert child == [next(fillers) if moves[job] else job for job in keeper]


@given(shops(), seeds)
def test_gox(instance, seed):
    for *parents, child in families("gox", instance, seed)[0]:
        receiver, donor = (Schedule(instance, genes).operations for genes in parents)
        size, possible = len(child), []
        for length in range(max(size // 3, 1), max(size // 2, 1) + 1):
            for begin in range(size - length + 1):
                piece = donor[begin : begin + length]
                parts = (
                    piece if op == piece[0] else [] if op in piece else [op] for op in receiver
                )
                possible.append([instance.job[op] for part in parts for op in part])
        assert child in possible


@given(shops(), seeds)
def test_ppx(instance, seed):
    for family in families("ppx", instance, seed)[0]:
        first, second, child = (list(Schedule(instance, genes).operations) for genes in family)
        for op in child:
            assert op in (first[0], second[0])
            first.remove(op)
            second.remove(op)


@pytest.mark.parametrize("name", crossover.CROSSOVERS)
def test_crossovers_mix(name):
    for first, second, child in families(name, read_instance("ft06"), seed=1)[0]:
        assert child not in (first, second)


@pytest.mark.parametrize("name", mutation.MUTATIONS)
def test_a_mutation_makes_every_change_of_its_kind_and_no_other(name):
    genes, expected, seen, rng = (0, 1, 2, 3, 4), set(), set(), new_rng(0)
    for i, j in combinations(range(5), 2):
        part = genes[i : j + 1]
        changed = {
            "insertion": [part[1:] + part[:1], part[-1:] + part[:-1]],
            "swap": [part[-1:] + part[1:-1] + part[:1]],
            "inversion": [part[::-1]],
        }
        expected |= {genes[:i] + middle + genes[j + 1 :] for middle in changed[name]}
    for _ in range(500):
        mutate(mutation.MUTATIONS[name], rng, mutant := np.array(genes, np.uint32))
        seen.add(tuple(mutant.tolist()))
    assert seen == expected


@pytest.mark.parametrize(
    ("name", "shares"),
    [
        ("shuffle", [1 / 4] * 4),
        ("roulette", [1 / 2, 1 / 4, 1 / 6, 1 / 12]),  # the reciprocals of 1, 2, 3 and 6
        ("sus", [1 / 2, 1 / 4, 1 / 6, 1 / 12]),
        ("tournament", [37 / 64, 19 / 64, 7 / 64, 1 / 64]),  # 4³ - 3³, 3³ - 2³, ...
    ],
)
def test_selection_shares(name, shares):
    values, rng = np.array([[1, 1], [2, 2], [3, 3], [6, 6]]), new_rng(0)
    draws, kernel_shop = np.zeros((10_000, 4), np.uint32), ranked_by("mp")
    for mates in draws:
        select(selection.SELECTIONS[name], 3, kernel_shop, rng, values, np.zeros(4), mates)
    assert np.bincount(draws.ravel()) / draws.size == pytest.approx(shares, abs=0.015)
    assert np.bincount(draws[:, 0]) / len(draws) == pytest.approx(shares, abs=0.03)
    if name in ("sus", "shuffle"):  # these leave nothing to chance in a whole share
        assert ((draws == 0).sum(axis=1) == 4 * shares[0]).all()


@pytest.mark.parametrize(
    ("name", "ranking", "family", "survivors"),
    [
        ("family", "mp", [(5, 7), (9, 9), (5, 7), (6, 8)], (0, 2)),
        ("family_distinct", "mp", [(5, 7), (9, 9), (5, 7), (6, 8)], (0, 3)),
        ("family_distinct", "mp", [(5, 7), (9, 9), (4, 8), (6, 8)], (0, 2)),
        ("family_distinct", "mp", [(5, 7)] * 4, (0, 1)),
        ("family_distinct", "lex2", [(1, 9), (7, 8), (6, 8), (2, 9)], (2, 1)),
        ("generational", "mp", [(9, 9), (8, 8), (1, 1), (2, 2)], (0, 1)),
    ],
)
def test_replacement(name, ranking, family, survivors):
    assert (
        best_two(replacement.REPLACEMENTS[name], ranked_by(ranking), np.array(family)) == survivors
    )


def test_the_elite_replaces_the_worst():
    population = new_population(ranked_by("lex1"), 4, 9, 9)
    population.counters[0]["generation"] = 1
    population.values[:] = [[(3, 9), (1, 5), (3, 4), (7, 7)], [(8, 9), (2, 2), (8, 8), (5, 5)]]
    population.genes[..., 0] = [[0, 1, 2, 3], [4, 5, 6, 7]]
    keep_elite(ranked_by("lex1"), population, 2, new_sorter(4), np.zeros((2, 4), np.uint32))
    assert population.genes[1, :, 0].tolist() == [1, 5, 2, 7]
    assert population.values[1].tolist() == [[1, 5], [2, 2], [3, 4], [5, 5]]


@given(st.lists(st.integers(0, 2**62) | st.integers(0, 3), min_size=1))
def test_radix_sort_is_stable(keys):
    sorter, values = new_sorter(len(keys)), np.arange(len(keys), dtype=np.uint32)
    sorter.keys[:] = keys
    sort(sorter, values)
    assert values.tolist() == sorted(range(len(keys)), key=keys.__getitem__)


@pytest.mark.parametrize("name", ["ft06", "orb07", "la29", "la31"])
def test_the_whole_ga_equals_the_plain_one(name):
    instance = read_instance(name)
    result = solve(instance, seed=3, generations=40, params={"population": 30})
    assert 2 * result.makespan.mid == plain_ga(instance, 3, 40, population=30)
