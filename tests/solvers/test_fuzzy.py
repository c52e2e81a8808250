"""The ranking fuzzy, against its definition and brute force."""

from dataclasses import replace

import numpy as np
import pytest

from ijsp_cli import InputError, evaluate, read_instance, solve
from ijsp_cli.model.objective import OBJECTIVES
from ijsp_cli.model.schedule import Schedule
from tests.commands import here, rows, write
from tests.shops import ALL_FEATURES, all_schedules, random_shop, with_features

TWO = "2\n2\n{}\n0 1\n1 0\n{}\n(1,2,9) (3,4,5)\n(2,6,7) (1,1,4)\n"


def fuzzy_shop(seed, features=()):
    instance = with_features(random_shop(seed, 3, 2 if features else 3, 3), seed, features)
    mode = np.random.default_rng(seed).integers(instance.lo, instance.hi + 1)
    return instance.with_times(
        {"mode": mode, "due_hi": instance.lane("hi").dues}, instance.decimals
    )


def expected(schedule, objective):
    """From three crisp shops."""
    instance = schedule.instance
    lanes = (
        replace(instance, lo=d, hi=d, mode=None) for d in (instance.lo, instance.mode, instance.hi)
    )
    a, b, c = (replace(schedule, instance=each).value(objective, "hi") for each in lanes)
    return (a + 2 * b + c) / 4


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("kind", ["memetic", "ga", "annealed", "late", "late ga"])
def test_the_search_finds_the_least_expected_value(seed, kind):
    is_late = "late" in kind
    instance = fuzzy_shop(seed, ALL_FEATURES[1:] * is_late)
    if kind == "annealed":
        instance = replace(instance, wait=np.zeros(instance.operation_count, np.int64))
    objective = OBJECTIVES["tardiness" if is_late else "makespan"]
    settings = (
        {"algorithm": "ga", "params": {"decoder": "append"}}
        if "ga" in kind
        else {"algorithm": "memetic", "params": {"iterations": 20_000}}
    )
    result = solve(instance, objective=objective.name, ranking="fuzzy", generations=20, **settings)
    best = min(expected(each, objective) for each in all_schedules(instance))
    assert result.predicted == expected(Schedule(instance, result.sequence), objective) == best
    assert result.bound <= best


@pytest.mark.parametrize(
    "labels", [("RESOURCE SEQUENCE", "PROCESSING TIMES"), ("Matriz de operaciones", "DURACIONES")]
)
def test_any_labels_are_read_by_shape(labels):
    instance = read_instance(write("two.txt", TWO.format(*labels)))
    assert instance.mode.tolist() == [2, 4, 6, 1] and instance.machine.tolist() == [0, 1, 1, 0]
    assert evaluate(instance, [0, 1, 0, 1], ranking="fuzzy").predicted == (5 + 2 * 10 + 14) / 4
    with pytest.raises(InputError, match="line 5"):  # words within a matrix are no label
        read_instance(write("bad.txt", TWO.format(*labels).replace("0 1\n", "0 1\nsome words\n")))


def test_its_columns_and_its_comparison():
    write("two.txt", TWO.format("", ""))
    for ranking in ("fuzzy", "mp"):
        here(f"solve two.txt --ranking {ranking} --variant {ranking} --seeds 2 --stall 2 --out r")
    fuzzy, *_, plain = rows("r/runs.csv")
    assert (fuzzy["predicted"], fuzzy["makespan_mode"], plain["makespan_mode"]) == (
        "9.75",
        "10",
        "",
    )
    here("verify r")
    here("compare r --no-figures")
    assert {(r["metric"], r["mean"]) for r in rows("r/comparison.csv")} == {
        ("fuzzy_expected", "9.75")
    }
    assert "use memetic" in here("solve two.txt --ranking fuzzy --algorithm cpsat", 2).stderr


def test_the_standard_files_are_read(data):
    assert all(read_instance(path).mode is not None for path in (data / "fuzzy").iterdir())
