"""Real shops against counting hours, brute force and PyJobShop."""

import itertools

import numpy as np
import pytest

from ijsp_cli import InputError, evaluate, simulate, solve
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.simulation.by_priority import ByPriority, Policy
from ijsp_cli.simulation.in_order import InOrder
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
@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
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


def pyjobshop_optimum(shop):
    from pyjobshop import Model, SolveStatus

    model, machines = Model(), {}
    for name in shop.machines:
        hours = itertools.groupby(range(400), key=lambda hour, name=name: shop.is_open(name, hour))
        closed = [list(run) for is_open, run in hours if not is_open]
        machines[name] = model.add_machine(breaks=[(run[0], run[-1] + 1) for run in closed])
    jobs = [model.add_job(release_date=release) for release in shop.release]
    tasks = [model.add_task(jobs[step.job], allow_breaks=True) for step in shop.steps]
    last = {step.job: op for op, step in enumerate(shop.steps)}
    for op, step in enumerate(shop.steps):
        before = [last[job] for job in step.after]
        for other in before + [op - 1] * bool(op and shop.steps[op - 1].job == step.job):
            model.add_end_before_start(tasks[other], tasks[op], delay=shop.steps[other].wait)
        for name, (duration, _) in step.options.items():
            model.add_mode(tasks[op], machines[name], duration)
    if shop.changeover:  # a task of no length at time 0 gives each machine its first family
        for name, machine in machines.items():
            first = model.add_task(latest_start=0)
            model.add_mode(first, machine, 0)
            own = [(tasks[op], s) for op, s in enumerate(shop.steps) if name in s.options]
            for task, step in own:
                for other, family in [(first, shop.family[name]), *((t, s.family) for t, s in own)]:
                    model.add_setup_time(
                        machine, other, task, shop.changeover_for(name, family, step)
                    )
    end = model.add_task()
    model.add_mode(end, model.add_machine(), 0)
    for op in last.values():
        model.add_end_before_start(tasks[op], end, delay=shop.steps[op].wait)
    result = model.solve(display=False, num_workers=1, time_limit=60)
    assert result.status == SolveStatus.OPTIMAL
    return result.objective


# Its set-up times run on through a break, and ours pause, so the two are not held together.
@pytest.mark.parametrize("left_out", ["hours", "changeovers"])
@pytest.mark.parametrize("seed", range(3))
def test_crisp_shops_reach_the_optimum_of_pyjobshop(seed, left_out):
    has = set(CONSTRAINTS) - {left_out, "suppliers"}
    shop = RealShop(seed, jobs=4, length=3, has=has, crisp=True)
    assert solve(shop.instance, generations=5).makespan.hi == pyjobshop_optimum(shop)
