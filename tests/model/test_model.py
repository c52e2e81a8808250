from dataclasses import replace
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest

from ijsp_cli import InputError, Interval, read_instance
from ijsp_cli.formats import bundled
from ijsp_cli.model import generation
from ijsp_cli.model.objective import TARDINESS
from ijsp_cli.model.parts import DueDates
from ijsp_cli.model.schedule import Schedule
from tests.shops import goal, shop

CROSSING = shop([(0, 1, 5), (1, 2, 2)], [(1, 3, 3), (0, 1, 1)])


def test_each_end_has_its_own_critical_path():
    """At lo, job 0 waits for machine 1 until 3 and ends at 5; at hi it comes at 5 and ends at 7."""
    schedule = Schedule(CROSSING, [0, 1, 0, 1])
    assert schedule.times(CROSSING.lane("lo")).ends == [1, 5, 3, 4]
    assert schedule.makespan == Interval(Decimal(5), Decimal(7))
    assert goal("mp").predicted(schedule) == 6
    assert goal("crisp").predicted(schedule) == 5  # both first operations take 3


def test_an_empty_operation_takes_its_turn():
    """Job 1's empty operation waits for machine 0 until 4, and delays its successor."""
    instance = shop([(0, 4, 4)], [(0, 0, 0), (1, 3, 3)])
    assert Schedule(instance, [0, 1, 1]).makespan.hi == 7
    assert Schedule(instance, [1, 1, 0]).makespan.hi == 4


@pytest.mark.parametrize("sequence", [[0, 0, 1], [0, 0, 0, 1], [0, 0, 1, 2], [0, 0, 1, -1]])
def test_a_sequence_must_fit(sequence):
    with pytest.raises(InputError, match="the sequence names job"):
        Schedule(CROSSING, sequence).times(CROSSING.lane("lo"))


@pytest.mark.parametrize(
    ("ranking", "order"),
    [
        ("lex1", [(1, 9), (2, 6), (2, 7), (4, 6)]),
        ("lex2", [(2, 6), (4, 6), (2, 7), (1, 9)]),
        ("yx", [(2, 6), (2, 7), (4, 6), (1, 9)]),
    ],
)
def test_rankings(ranking, order):
    assert sorted(order[1:] + order[:1], key=lambda ends: goal(ranking).ranking.key(*ends)) == order


def test_equal_midpoints_tie():
    assert (
        goal("mp").ranking.key(1, 9) == goal("mp").ranking.key(4, 6) > goal("mp").ranking.key(2, 7)
    )


def test_times_ignore_the_callers_decimal_precision():
    with localcontext(prec=2):
        assert Schedule(shop([(0, 12345, 12346)]), [0]).makespan.mid == Decimal("12345.5")


def test_bundled_instances_are_what_the_generator_draws():
    assert len(bundled.NAMES) == 138
    for name in bundled.NAMES:
        instance = read_instance(name)
        assert generation.symmetric(instance, Fraction(15, 100), seed=0) == instance
        assert (100 * (instance.hi - instance.lo) <= 15 * (instance.hi + instance.lo)).all()
        assert bundled.published_bound(instance)
    assert (len(bundled.SETS["hard12"]), len(bundled.SETS["pns17"])) == (12, 17)


def test_symmetric_reaches_the_spread_and_never_passes_it():
    crisp = shop([(0, 20, 20)] * 200)
    drawn = generation.symmetric(crisp, Fraction(15, 100), seed=1)
    assert set(drawn.hi.tolist()) == {20, 21, 22, 23}
    assert drawn != generation.symmetric(crisp, Fraction(15, 100), seed=2)


def test_skewed():
    drawn = generation.skewed(shop([(0, 100, 100)] * 900), Fraction(1, 20), Fraction(1, 4), 0)
    assert (drawn.lo.min(), drawn.lo.max(), drawn.hi.min(), drawn.hi.max()) == (95, 100, 100, 125)


def test_widening_keeps_the_midpoint_and_stops_at_zero():
    wide = generation.widened(shop([(0, 10, 13), (0, 1, 21)]), Fraction(1, 5))
    assert [*map(wide.time, wide.lo), *map(wide.time, wide.hi)] == [
        *map(Decimal, ["9.7", "0", "13.3", "22"])
    ]


def test_releases_choices_and_tardiness():
    """Job 0 takes its slower machine. Job 1 waits for its release at 3, not for machine 0.
    So they end at [2, 6] and [4, 5], and are due at [1, 4] and 9: late by [0, 5] and not at all."""
    instance = replace(
        shop([(0, 1, 1), (1, 2, 6), (0, 1, 2)]),
        first_op=np.array([0, 1, 2]),
        job_names=("a", "b"),
        option_counts=np.array([2, 1]),
        release=np.array([0, 3]),
        due_dates=DueDates(*np.array([[1, 9], [4, 9], [1, 1], [3, 1]])),
    )
    schedule = Schedule(instance, [0, 1], [1, 0])
    assert (str(schedule.makespan), str(schedule.interval(TARDINESS))) == ("[4, 6]", "[0, 15]")
    assert goal("crisp", "tardiness").predicted(schedule) == 3 * (4 - Decimal("2.5"))
    for choices in ([], [2, 0], [0, 1], [-1, 0]):
        with pytest.raises(InputError, match="choice"):
            Schedule(instance, [0, 1], choices).times(instance.lane("lo"))


def test_due_dates_by_the_factor():
    instance = generation.with_due_dates(shop(*[[(0, 3, 5), (1, 3, 3)]] * 10), Fraction("1.5"))
    assert instance.due_dates.lo.tolist() == instance.due_dates.hi.tolist() == [10] * 10
    assert instance.due_dates.weight.tolist() == [4, 4, 2, 2, 2, 2, 2, 2, 1, 1]


def test_due_dates_change_neither_the_draws_nor_the_published_bound():
    plain = read_instance("la16")
    dated = generation.with_due_dates(plain, Fraction("1.3"))
    finer = generation.widened(dated, Fraction(1, 10))
    assert generation.symmetric(finer, Fraction(15, 100), seed=0).digest == dated.digest
    assert dated == plain and bundled.published_bound(dated) == 945
