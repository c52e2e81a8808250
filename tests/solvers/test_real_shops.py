"""Real shops against counting hours, brute force and PyJobShop."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks.plain_pyjobshop import pyjobshop_makespan
from benchmarks.plants import START, plant, tables_of
from ijsp_cli import InputError, evaluate, read_instance, simulate, solve
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.simulation.by_priority import ByPriority, Policy
from ijsp_cli.simulation.in_order import InOrder
from ijsp_cli.solvers.memetic.annealing.rolling import Rolling
from tests.real_shops import CONSTRAINTS, RealShop

KEYS = {"mp": sum, "lex1": tuple, "lex2": lambda ends: ends[::-1]}


def as_counted(shop, result):
    schedule = Schedule(shop.instance, result.sequence, result.choices)
    return schedule.operations, [shop.instance.machine_names[m] for m in schedule.machine]


def random_schedule(instance, seed):
    rng = np.random.default_rng(seed)
    options = [rng.choice(instance.options_of(op)) for op in range(instance.operation_count)]
    return Schedule.of(instance, instance.in_order_of(rng.random(len(options))), np.array(options))


@pytest.mark.parametrize("seed", range(25))
def test_the_evaluator_and_the_kernel_agree_with_counting_hours(seed):
    shop = RealShop(seed, jobs=6, length=4)
    instance, schedule = shop.instance, random_schedule(shop.instance, seed)
    result = evaluate(instance, schedule.sequence, choices=schedule.choices)
    order = as_counted(shop, result)
    assert (result.makespan.lo, result.makespan.hi) == shop.values(*order, "makespan")
    assert (result.tardiness.lo, result.tardiness.hi) == shop.values(*order, "tardiness")
    lanes = np.stack([instance.lo, instance.hi], axis=1)[schedule.options].astype(float)
    ends = InOrder(schedule).job_ends(lanes).T.tolist()
    assert ends == [shop.job_ends(*order, end) for end in (0, 1)]
    executed = simulate(instance, schedule.sequence, choices=schedule.choices, scenarios=50)
    assert result.makespan.lo <= executed.min() <= executed.max() <= result.makespan.hi


@pytest.mark.parametrize("seed", range(25))
def test_execution_by_priority_agrees_with_counting_hours(seed):
    shop = RealShop(seed, jobs=6, length=3, crisp=True)
    rng, size = np.random.default_rng(seed), len(shop.steps)
    plain = 2.0 * rng.permutation(size)
    with_changeover = plain - 2 * rng.integers(0, size) - 1
    results = ByPriority(shop.instance).results(
        Policy(plain, with_changeover), shop.instance.hi[None].astype(float)
    )
    assert results.job_ends[0].tolist() == shop.by_priority(plain, with_changeover, 1)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("objective", ["makespan", "tardiness", "late-orders"])
def test_the_search_finds_what_brute_force_finds(seed, objective):
    shop = RealShop(seed)
    values = {shop.values(*each, objective) for each in shop.every_schedule()}
    for ranking, key in KEYS.items():
        result = solve(shop.instance, objective=objective, ranking=ranking, generations=20)
        assert key(shop.values(*as_counted(shop, result), objective)) == min(map(key, values))
        assert ranking != "mp" or 2 * result.bound <= min(map(sum, values))


@pytest.mark.parametrize("ranking", ["crisp", "yx", "mean", "p95"])
def test_every_ranking_gives_a_schedule_that_obeys_the_constraints(ranking):
    shop = RealShop(3, jobs=5, length=3)
    result = solve(shop.instance, objective="tardiness", ranking=ranking, generations=1)
    counted = shop.values(*as_counted(shop, result), "tardiness")
    assert (result.tardiness.lo, result.tardiness.hi) == counted


@pytest.mark.parametrize("algorithm", ["ga", "pns", "cpsat"])
def test_a_solver_that_does_not_model_a_constraint_names_it(algorithm):
    with pytest.raises(InputError, match="changeovers"):
        solve(RealShop(0, has=["changeovers"]).instance, algorithm=algorithm)


# Its set-up times run on through a break, and ours pause, so the two are not held together.
@pytest.mark.parametrize("left_out", ["hours", "changeovers"])
@pytest.mark.parametrize("seed", range(3))
def test_crisp_shops_reach_the_optimum_of_pyjobshop(seed, left_out):
    has = set(CONSTRAINTS) - {left_out, "suppliers"}
    shop = RealShop(seed, jobs=4, length=3, has=has, crisp=True)
    assert solve(shop.instance, generations=5).makespan.hi == pyjobshop_makespan(
        shop.instance, 60, must_prove=True
    )


def test_work_of_one_family_runs_together_where_that_costs_nothing():
    steps = [("Long", "Furnace", 500, "")] + [
        (f"J{n}", "Paint", 2, "RGB"[n % 3]) for n in range(12)
    ]
    instance = read_instance(
        pd.DataFrame(steps, columns=["job", "machine", "duration", "family"]).assign(
            due=[500, *range(200, 212)]
        ),
        tables={"changeovers": pd.DataFrame({"from": ["*"], "to": ["*"], "duration": [3]})},
    )
    result = solve(instance, objective="tardiness")
    assert np.count_nonzero(Schedule(instance, result.sequence).changeovers) == 3


def test_a_large_shop_improves_in_windows_and_repeats(monkeypatch):
    folder = plant(Path("shop"), 200, ranges="crisp", is_full=True, load=1.2)
    instance = read_instance(folder / "operations.csv", tables=tables_of(folder), start=START)

    def tardiness():
        return solve(instance, objective="tardiness", params={"iterations": 150_000}).tardiness.hi

    first, again = tardiness(), tardiness()
    monkeypatch.setattr(Rolling, "improved", lambda _, solution, *__: [solution])
    assert (
        first
        == again
        < tardiness()
        < solve(instance, algorithm="rule", objective="tardiness").tardiness.hi
    )


def test_a_large_shops_sequence_for_the_mean_is_executed_better_than_that_for_midpoints():
    folder = plant(Path("shop"), 200, is_full=True, load=0.9)
    instance = read_instance(folder / "operations.csv", tables=tables_of(folder), start=START)

    def executed(ranking):
        result = solve(
            instance, objective="tardiness", ranking=ranking, params={"iterations": 200_000}
        )
        return simulate(
            instance, result.sequence, choices=result.choices, objective="tardiness", scenarios=100
        ).mean()

    assert executed("mean") < executed("crisp")
