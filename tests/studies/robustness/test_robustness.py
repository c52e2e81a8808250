import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ijsp_cli import read_instance, simulate
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.simulation.dispatch import Dispatch
from ijsp_cli.studies.robustness.executions import execute_all
from ijsp_cli.studies.settings import Robustness
from tests.commands import here, rows, write
from tests.shops import goal, shop, shops, shuffled

SIDE_BY_SIDE = Schedule(shop([(0, 10, 20)], [(1, 10, 20)]), [0, 1])


def executed(schedule, ranking="mp", **settings):
    return next(execute_all([Dispatch(schedule)], goal(ranking), Robustness(**settings)))


def test_the_later_of_two_uniform_durations():
    """With x = (C - 10) / 10 the distribution is x², so the mean is 2/3 and E|x - 1/2| is 1/4."""
    result = executed(SIDE_BY_SIDE, scenarios=400_000, deadline="15")
    assert result.executed_mean == pytest.approx(10 + 20 / 3, abs=0.02)
    assert result.executed_p95 == pytest.approx(10 + 10 * 0.95**0.5, abs=0.02)
    assert result.epsilon == result.epsilon_interval == pytest.approx(2.5 / 15, rel=0.005)
    assert result.deadline_chance == pytest.approx(0.25, abs=0.003)


def test_one_triangular_duration():
    """A symmetric triangle of half-width 6 has a mean deviation of 2, and 1/8 below its quarter."""
    single = Schedule(shop([(0, 4, 16)]), [0])
    result = executed(single, scenarios=400_000, distribution="triangular", deadline="7")
    assert (result.epsilon, result.deadline_chance) == pytest.approx((0.2, 0.125), rel=0.02)


def test_crisp_predicts_from_the_midpoints():
    """At midpoints both jobs take 10, while the interval makespan is [10, 20]."""
    result = executed(
        Schedule(shop([(0, 0, 20)], [(1, 10, 10)]), [0, 1]), "crisp", scenarios=400_000
    )
    assert result.predicted == 10
    assert (result.epsilon, result.epsilon_interval) == pytest.approx(
        (2.5 / 10, 3.75 / 15), rel=0.01
    )


@given(shops(), st.integers(0, 99), st.sampled_from(["uniform", "triangular"]))
def test_every_execution_lies_inside_the_interval(instance, seed, distribution):
    schedule = Schedule(instance, shuffled(instance, seed).tolist())
    makespans = simulate(instance, schedule.sequence, scenarios=50, distribution=distribution)
    assert schedule.makespan.lo <= makespans.min() and makespans.max() <= schedule.makespan.hi
    assert np.isfinite(executed(schedule, scenarios=5).epsilon)


def test_all_schedules_meet_the_same_scenarios():
    instance = read_instance("abz7")
    shares = np.random.default_rng(0).random((1000, 300))  # more than one chunk
    for seed in (0, 1):
        schedule = Schedule(instance, shuffled(instance, seed).tolist())
        plainly = [
            max(
                schedule.times(
                    instance.lane("lo")._replace(
                        durations=instance.lo + row * (instance.hi - instance.lo)
                    )
                ).ends
            )
            for row in shares
        ]
        assert simulate(instance, schedule.sequence) == pytest.approx(plainly, rel=1e-12)
        assert executed(schedule).executed_p95 == pytest.approx(
            np.percentile(plainly, 95), abs=0.03
        )


def test_memory_does_not_grow_with_the_scenarios():
    executed(SIDE_BY_SIDE)
    tracemalloc.start()
    executed(SIDE_BY_SIDE, scenarios=3_000_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3_000_000  # keeping them would take eight bytes each


def test_the_command_widens_and_reports_in_the_users_units():
    write("one.csv", "job,machine,min,max\nA,M,1.0,2.0\n")
    write(
        "c.yaml",
        "instances: [one.csv]\nseeds: 1\nalgorithm: memetic\nrobustness: {widen: [0, 40%]}",
    )
    assert (
        "ends by 1.75 in"
        in here("robustness c.yaml --scenarios 100000 --deadline 1.75 --out r").stdout
    )
    plain, wide = rows("r/robustness.csv")
    assert (wide["makespan_lo"], wide["makespan_hi"], wide["predicted"]) == ("0.8", "2.2", "1.5")
    assert float(plain["epsilon"]) == pytest.approx(0.25 / 1.5, rel=0.01)
    assert float(wide["epsilon"]) == pytest.approx(1.4 * float(plain["epsilon"]))
    assert float(plain["deadline_chance"]) == pytest.approx(0.75, abs=0.01)
    assert Path("r/figures/epsilon_widened_40.pdf").exists()
    here("robustness r")
    assert {path.stem for path in Path("r/figures").iterdir()} == {"epsilon", "executed_one"}
