"""The prepared evaluator gives what `evaluate` gives."""

import numpy as np
import pytest

from ijsp_cli import Evaluator, InputError, evaluate, read_instance, simulate
from tests.real_shops import RealShop
from tests.shops import ALL_FEATURES, random_shop, with_features
from tests.solvers.test_real_shops import random_schedule


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
@pytest.mark.parametrize("ranking", ["mp", "crisp", "fuzzy"])
def test_one_sequence_or_many(seed, objective, ranking):
    flexible = with_features(random_shop(seed, 4, 3, 3), seed, ALL_FEATURES)
    instance, settings = (
        RealShop(seed, 4, 3).instance if seed % 2 else flexible,
        {"objective": objective, "ranking": ranking},
    )
    schedules = [random_schedule(instance, each) for each in range(3)]
    exact = [
        float(evaluate(instance, s.sequence, choices=s.choices, **settings).predicted)
        for s in schedules
    ]
    value, choices = Evaluator(instance, **settings), [each.choices for each in schedules]
    one = value(schedules[0].sequence, choices[0] or None)
    many = value([each.sequence for each in schedules], choices if choices[0] else None)
    assert type(one) is float and [one, *many] == pytest.approx([exact[0], *exact])


def test_other_rankings():
    ft06, turns = read_instance("ft06"), np.tile(np.arange(6), 6)
    assert Evaluator(ft06, ranking="lex2")(turns) == evaluate(ft06, turns).makespan.hi
    ends = simulate(ft06, turns, scenarios=5000)
    assert Evaluator(ft06, ranking="mean")(turns) == pytest.approx(ends.mean(), abs=0.1)
    assert Evaluator(ft06, ranking="p95")(turns) == pytest.approx(np.quantile(ends, 0.95), abs=0.3)


@pytest.mark.parametrize(
    ("sequence", "cause"),
    [
        ([0] * 36, "job 0 36 times"),
        ([6, *[0] * 35], "job 6"),
        ([-1] * 36, "job -1"),
        ([0.5] * 36, "whole numbers"),
        ([0, 1], "36 whole numbers"),
        ([[0] * 36, [0]], "differ in length"),
    ],
)
def test_a_misfit_is_refused(sequence, cause):
    with pytest.raises(InputError, match=cause):
        Evaluator(read_instance("ft06"))(sequence)
