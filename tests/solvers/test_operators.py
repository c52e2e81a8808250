"""The job shop with operators: reading, bounds, stored schedules, and brute force."""

import itertools
from collections import Counter

import pytest

from ijsp_cli import InputError, evaluate, read_instance, solve
from tests.commands import here, rows, write
from tests.shops import random_shop

NAMED = "job,machine,duration,operator\nA,Saw,8,Ada\nB,Drill,8,Ada\n"


def by_brute_force(table, count):
    steps = {job: own[["machine", "max"]].to_numpy().tolist() for job, own in table.groupby("job")}

    def makespan(jobs, operators):
        free, done = Counter(), Counter()
        for job, operator in zip(jobs, operators, strict=True):
            machine, duration = steps[job][done[job]]
            owners = ("job", job), ("machine", machine), operator
            end, done[job] = max(free[each] for each in owners) + duration, done[job] + 1
            free |= Counter(dict.fromkeys(owners, end))
        return max(free.values(), default=0)

    people = list(itertools.product(range(count), repeat=len(table)))
    return min(makespan(j, o) for j in set(itertools.permutations(table["job"])) for o in people)


@pytest.mark.parametrize("seed", range(6))
def test_like_operators_against_brute_force(seed):
    table = random_shop(seed, 3, 2, 4).to_frame()
    table["min"] = table["max"]
    result = solve(read_instance(table, operators=2), generations=10)
    assert result.bound <= result.makespan.hi == by_brute_force(table, 2)
    assert result.bound >= table["max"].sum() / 2


def test_a_folder_carries_the_operators():
    here("solve ft06 --operators 2 --seeds 1 --set iterations=2000 --out r")
    (stored,), (run,) = rows("r/schedules.csv"), rows("r/runs.csv")
    sequence, operators = ([*map(int, stored[key].split())] for key in ("sequence", "operators"))
    again = evaluate(read_instance("ft06", operators=2), sequence, operators=operators)
    assert set(operators) == {0, 1} and again.makespan.mid == float(run["makespan_mid"]) >= 197 / 2
    here("import ft06 r/best/ft06__memetic.csv --operators 2 --variant kept --out r")
    assert rows("r/runs.csv")[0]["makespan_mid"] == run["makespan_mid"]
    here("verify r")
    here("robustness r --scenarios 20 --no-figures")
    assert float(rows("r/robustness.csv")[0]["executed_mean"]) > 90
    with pytest.raises(InputError, match="operator at entry 0 is 2"):
        evaluate(again.instance, sequence, operators=[2] * 36)


def test_workers_have_their_own_durations():
    path = write("w.fjs", "2 2 2\n1 1 1 2 1 3 2 9\n1 1 2 2 1 4 2 5\n")
    result = solve(read_instance(path), generations=3)
    assert result.makespan.hi == 5 and sorted(result.to_frame()["operator"]) == ["1", "2"]


def test_a_released_table_still_solves_with_every_solver():
    write("named.csv", NAMED)
    here("solve named.csv --seeds 1 --generations 1 --out m")
    printed = here("solve named.csv --algorithm ga --seeds 1 --generations 1 --out g").stderr
    assert [rows(f"{out}/runs.csv")[0]["makespan_hi"] for out in "mg"] == ["16", "8"]
    assert "without its operators" in printed
    assert "operators" in here("solve ft06 --operators 2 --algorithm ga", 2).stderr
