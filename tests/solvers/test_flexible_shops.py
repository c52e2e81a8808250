"""Every solver against brute force, with choices, releases and due dates."""

import itertools
from functools import cache

import pytest

from ijsp_cli import solve
from ijsp_cli.model.objective import OBJECTIVES
from ijsp_cli.model.ranking import RANKINGS
from ijsp_cli.model.schedule import Schedule
from tests.shops import (
    ALL_FEATURES,
    INTERVAL_RANKINGS,
    all_schedules,
    by_definition,
    goal,
    random_shop,
    with_features,
)
from tests.solvers.test_solvers import QUICK, SEARCHES

COMBINATIONS = [some for count in (1, 2, 3) for some in itertools.combinations(ALL_FEATURES, count)]

SHARED_OBJECTIVES = [name for name in OBJECTIVES if name != "late-orders"]  # which is memetic's


@cache
def tiny(seed, features):
    jobs, length = ((3, 2), (2, 3), (4, 1))[seed % 3]
    instance = with_features(random_shop(seed, jobs, length, machines=3), seed, features)
    return instance, all_schedules(instance)


def solved(instance, algorithm, objective, ranking, **settings):
    result = solve(instance, algorithm=algorithm, objective=objective, ranking=ranking, **settings)
    return result, Schedule(instance, result.sequence, result.choices)


def takes_the_earliest_machines(schedule, ranking):
    """As a decoder that appends would, with no tie to break."""
    instance, weigh = schedule.instance, RANKINGS[ranking]
    for entry, op in enumerate(schedule.operations):
        keys = []
        for choice in range(len(instance.options_of(op))):
            choices = [*schedule.choices[:entry], choice, *schedule.choices[entry + 1 :]]
            other = Schedule(instance, schedule.sequence, choices)
            keys.append(
                weigh.key(*(other.times(instance.lane(lane)).ends[op] for lane in weigh.lanes))
            )
        if sum(key <= keys[schedule.choices[entry]] for key in keys) > 1:
            return False
    return True


@pytest.mark.parametrize("algorithm", SEARCHES)
@pytest.mark.parametrize("features", COMBINATIONS, ids="+".join)
def test_tiny_shops_reach_the_optimum(algorithm, features):
    """The decoder of ga and pns picks the machines, so they must reach what that rule can."""
    objectives = list(OBJECTIVES)[: 1 + ("dues" in features)]
    for seed, objective, ranking in itertools.product(range(6), objectives, INTERVAL_RANKINGS):
        instance, schedules = tiny(seed, features)
        is_greedy = instance.has_choices and algorithm in ("ga", "pns")
        settings = QUICK[algorithm]
        if is_greedy:
            settings = settings | {"params": settings["params"] | {"decoder": "append"}}
        result, schedule = solved(instance, algorithm, objective, ranking, **settings)
        found = by_definition(ranking, schedule, objective)
        better = [each for each in schedules if by_definition(ranking, each, objective) < found]
        if is_greedy:
            better = [each for each in better if takes_the_earliest_machines(each, ranking)]
        assert not better, (seed, objective, ranking)
        assert result.bound <= min(map(goal(ranking, objective).predicted, schedules))
        assert algorithm != "cpsat" or result.stop_reason == "optimal"


@pytest.mark.parametrize("objective", SHARED_OBJECTIVES)
@pytest.mark.parametrize("ranking", INTERVAL_RANKINGS)
def test_memetic_meets_the_proven_optimum_with_every_feature(objective, ranking):
    for seed in range(3):
        instance = with_features(random_shop(seed, 4, 4, 3, longest=30), seed, ALL_FEATURES)
        exact, proven = solved(instance, "cpsat", objective, ranking, **QUICK["cpsat"])
        _, found = solved(instance, "memetic", objective, ranking, params={"iterations": 100_000})
        assert exact.stop_reason == "optimal"
        assert by_definition(ranking, found, objective) == by_definition(ranking, proven, objective)


@pytest.mark.parametrize("algorithm", ["ga", "pns", "memetic"])
@pytest.mark.parametrize("jobs", [9, 40])
def test_larger_shops_pass_the_independent_check_and_repeat(algorithm, jobs):
    """With 40 jobs the decoder's lines are long. `solve` raises if the evaluator disagrees."""
    objectives = OBJECTIVES if algorithm == "memetic" else SHARED_OBJECTIVES
    for seed, objective in itertools.product(range(3), objectives):
        instance = with_features(random_shop(seed, jobs, 4, 4), seed, ALL_FEATURES)
        first, again = (
            solved(instance, algorithm, objective, "yx", **QUICK[algorithm])[1] for _ in "12"
        )
        assert (first.sequence, first.choices) == (again.sequence, again.choices)
