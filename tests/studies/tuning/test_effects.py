from types import SimpleNamespace

import numpy as np
import pytest

from ijsp_cli.studies.tuning.effects import effects
from ijsp_cli.studies.tuning.space import TunedParameter

FACTORS = [
    TunedParameter("a", [{"a": "x"}, {"a": "y"}]),
    TunedParameter("n", [{"n": 5}, {"n": 1}, {"n": 9}]),
]


def found(scores, is_matched):
    tried = {str(s or "default"): (s, np.array([[score]])) for s, score in scores}
    plan = SimpleNamespace(variant=SimpleNamespace(algorithm="mine", params={"a": "x", "n": 5}))
    table = effects(SimpleNamespace(plan=plan, tried=tried), FACTORS, is_matched)
    return list(zip(table["value"], table["effect_pct"], strict=True))


def test_a_later_parameter_is_not_credited_with_an_earlier_ones_gain():
    """Both n were tried only with y, which gains 10 by itself."""
    scores = [({}, 0), ({"a": "y"}, -10), ({"a": "y", "n": 1}, -8), ({"a": "y", "n": 9}, -11)]
    assert found(scores, True) == [("x", 0), ("y", -10), ("1", 2), ("5", 0), ("9", -1)]


def test_scattered_values_are_pooled_in_ranges():
    scores = [({}, 0), *(({"n": n}, n) for n in range(6, 17))]
    values, means = zip(*found(scores, False)[1:], strict=True)
    assert values == ("5 to 7", "8 to 10", "11 to 13", "14 to 16")
    assert means == pytest.approx((13 / 3, 9, 12, 15))
