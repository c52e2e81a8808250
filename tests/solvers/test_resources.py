"""Operations that hold resources besides their machine, against counting hours and brute force."""

import itertools
import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from ijsp_cli import solve
from ijsp_cli.experiment.results.manifest import StoredInstance
from ijsp_cli.kernels.real.sample import SCENARIOS
from ijsp_cli.kernels.rng import new_rng
from ijsp_cli.model.objective import TARDINESS
from ijsp_cli.model.parts import Resources
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.simulation.by_priority import ByPriority, Policy
from ijsp_cli.simulation.in_order import InOrder
from ijsp_cli.solvers.base import Stop
from ijsp_cli.solvers.memetic.annealing.annealer import Annealer
from ijsp_cli.solvers.memetic.budget import Budget
from ijsp_cli.solvers.memetic.improver import Solution
from ijsp_cli.solvers.problem import Problem
from ijsp_cli.solvers.watch import Watch
from tests.real_shops import RealShop
from tests.shops import goal
from tests.solvers.test_real_shops import random_schedule


class WithResources:
    """Two resources. One is always there, and the other keeps the hours of the first machine."""

    def __init__(self, seed, **size):
        rng = random.Random(seed)
        self.shop = shop = RealShop(seed, **size)
        nights = {name for name, shifts in shop.shifts.items() if "22:00-06:00" in shifts}
        plain, names = shop.instance, shop.instance.machine_names
        self.like = next((name for name in names if name not in nights), None)
        self.holds = [
            rng.choice([[], [0]] if names[machine] in nights else [[], [0], [1], [0, 1]])
            for machine in plain.machine
        ]
        self.holds[0] = [0]
        self.attended = [rng.choice([1, 2, 99]) for _ in plain.machine]
        options, resources = np.array([(o, r) for o, own in enumerate(self.holds) for r in own]).T
        old = plain.calendars
        always_open = {
            n: np.append(getattr(old, n), 0) for n in ("span_counts", "repeat", "period")
        }
        of_resource = [len(old.repeat), old.of_machine[names.index(self.like or names[0])]]
        self.instance = replace(
            plain,
            resources=Resources(("Crane", "Ada"), options, resources, np.array(self.attended)),
            calendars=replace(old, of_resource=np.array(of_resource), **always_open),
        )

    def finish(self, option, hour, work, is_attended):
        places = [self.instance.machine_names[self.instance.machine[option]]]
        places += [self.like] * (is_attended and 1 in self.holds[option])
        while work:
            work, hour = work - all(self.shop.is_open(each, hour) for each in places), hour + 1
        return hour

    def job_ends(self, operations, options, durations):
        shop, free = self.shop, Counter()
        jobs, family = list(shop.release), dict(shop.family)
        for op in operations:
            step, option = shop.steps[op], options[op]
            machine, held = (
                self.instance.machine_names[self.instance.machine[option]],
                self.holds[option],
            )
            changeover = shop.changeover_for(machine, family[machine], step)
            prepared = self.finish(
                option, max(free[each] for each in (machine, *held)), changeover, True
            )
            start = max(prepared, *(jobs[job] for job in (step.job, *step.after)))
            attended = min(durations[option], self.attended[option]) if held else 0
            released = self.finish(option, start, attended, True)
            end = self.finish(option, released, durations[option] - attended, False)
            jobs[step.job] = end + step.wait
            for resource in held:
                free[resource] = released
            if machine not in shop.unlimited:
                free[machine], family[machine] = end, step.family
        return jobs


@pytest.mark.parametrize("seed", range(20))
def test_the_evaluator_and_both_executions_agree_with_counting_hours(seed):
    case = WithResources(seed, jobs=5, length=3)
    instance = StoredInstance.of(case.instance).instance()
    schedule = random_schedule(instance, seed)
    counted = case.job_ends(schedule.operations, schedule.options, instance.hi)
    assert schedule.value(TARDINESS, "hi") == case.shop.value(counted, "tardiness")
    assert (
        InOrder(schedule).job_ends(1.0 * instance.hi[schedule.options, None])[:, 0].tolist()
        == counted
    )
    assert max(counted) <= instance.horizon and instance.digest != case.shop.instance.digest

    shop, priorities = ByPriority(instance), 1.0 * np.random.default_rng(seed).permutation(15)
    shop.results(Policy(priorities, priorities), 1.0 * instance.hi[None])
    run, free, worked = shop.execution, Counter(), Counter()
    assert sorted(run.order) == list(range(15))
    for op, resource, begin, end in run.turns[1 : 1 + int(run.turns[0, 0])].astype(int):
        assert begin >= free[resource]  # it does one thing at a time, and only while it is there
        assert case.finish(run.option[op], begin, end - begin, True) == end
        free[resource], worked[op, resource] = end, worked[op, resource] + end - begin
    for op, option in enumerate(run.option):
        attended = run.changeover[op] + min(instance.hi[option], case.attended[option])
        assert len(instance.options_of(op)) > 1 or all(
            worked[op, resource] == attended for resource in case.holds[option]
        )


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
def test_the_search_finds_what_brute_force_finds(seed, objective):
    case = WithResources(seed, crisp=True)
    instance = case.instance
    orders = {tuple(order) for order, _ in case.shop.every_schedule()}
    choices = itertools.product(*map(instance.options_of, range(instance.operation_count)))
    ends = (case.job_ends(*each, instance.hi) for each in itertools.product(orders, choices))
    result = solve(instance, objective=objective, generations=20)
    assert getattr(result, objective).hi == min(case.shop.value(each, objective) for each in ends)


@pytest.mark.parametrize("seed", range(10))
def test_annealing_keeps_its_lane_and_its_sample_true(seed):
    instance = (
        WithResources(seed, jobs=6, length=3).instance
        if seed % 2
        else RealShop(seed, 6, 3).instance
    )
    lane, first = instance.lane("hi"), random_schedule(instance, seed)
    lanes, budget = (
        (1.0 * lane.durations[None], 1.0 * lane.dues[None]),
        Budget(Watch(None), 10**6, 1, Stop(), None),
    )
    annealer = Annealer(
        Problem(instance, goal("mp", "tardiness")), budget, new_rng(seed), lanes, np.ones((1, 1))
    )
    scenarios = np.random.default_rng(seed).uniform(
        instance.lo, instance.hi, (SCENARIOS, len(instance.lo))
    )
    with annealer.with_a_sample():
        annealer.load_with(
            Solution(np.array(first.operations), np.array(first.options)), scenarios, 0
        )
        annealer.anneal(3000, 1, 1)
        schedule = Schedule.of(instance, *annealer.current)
        assert schedule.sequence != first.sequence
        ends = InOrder(schedule).details(scenarios.T[schedule.options]).ends
        assert annealer.sequence.ends[0, :18] == pytest.approx(ends[:, 0])
        annealer._try(annealer.settings, 0)
        rounded = InOrder(schedule).details(0.9999 * scenarios.T[schedule.options]).ends
        assert annealer.sample.ends["slots"][:18] == pytest.approx(rounded, abs=0.01)
