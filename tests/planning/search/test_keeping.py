"""Keeping an earlier plan's lists, and putting an order first."""

from pathlib import Path

import numpy as np
import pytest

from ijsp_cli import read_instance
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.planning.search.effort import Effort
from ijsp_cli.planning.search.forward import put_first
from ijsp_cli.planning.search.priorities import kept_as_before, with_longer_runs
from ijsp_cli.planning.search.repair import PlanRepair
from ijsp_cli.planning.state.memory import Memory, Planned
from ijsp_cli.simulation.by_priority import ByPriority, Policy, policy_of
from ijsp_cli.simulation.dispatch import Dispatch
from ijsp_cli.simulation.rules import Features
from ijsp_cli.simulation.sample import Sample
from tests.commands import write
from tests.shops import goal
from tests.transcripts import assert_as_approved, figures

EXAMPLES = Path(__file__).with_name("examples")
GOAL = goal("mean", "tardiness")


def shop(table, **tables):
    tables = {kind: write(f"{kind}.csv", text) for kind, text in tables.items()}
    return read_instance(write("shop.csv", table), tables=tables)


def keys_of(instance):
    ops = range(instance.operation_count)
    return [(instance.job_names[instance.job[op]], instance.operation_name(op), 0) for op in ops]


def by_priority(instance, *priorities):
    plain = np.array(priorities, float)
    return Dispatch.by_priority(ByPriority(instance), Policy(plain, plain))


def names(schedule):
    return "".join(schedule.instance.job_names[job] for job in schedule.sequence)


def on(machine, schedule):
    instance = schedule.instance
    own = (
        op for op in schedule.operations if instance.machine_names[schedule.machine[op]] == machine
    )
    return "".join(instance.job_names[instance.job[op]] for op in own)


@pytest.mark.parametrize(("due", "sequence"), [(99, "ACB"), (5, "ABC")])
def test_a_family_runs_together_unless_that_makes_an_order_late(due, sequence):
    instance = shop(
        f"job,machine,duration,due,family\nA,M,2,2,red\nB,M,2,{due},blue\nC,M,2,99,red\n",
        changeovers="from,to,duration\nred,blue,1\nblue,red,1\n",
    )
    sample = Sample(instance, GOAL, np.random.default_rng(0))
    assert names(with_longer_runs(by_priority(instance, 3, 2, 1), sample).schedule) == sequence


@pytest.mark.parametrize(
    ("refusals", "sequences"), [(0, ["EDCBA"]), (9, ["EDCBA", "AEDCB", "ADCBE", "ABCDE"])]
)
def test_ever_more_orders_get_their_fresh_priorities_the_furthest_first(refusals, sequences):
    instance = shop("job,machine,duration\n" + "".join(f"{job},M,1\n" for job in "ABCDE"))
    keys, tried = keys_of(instance), []
    was = [Planned(key=k, name="0", machine="M", priority=n) for n, k in enumerate(keys)]

    def is_as_good(draft):
        tried.append(names(draft.schedule))
        return len(tried) > refusals

    fresh = by_priority(instance, 5, 4, 3, 2, 1)
    kept = kept_as_before(fresh, Memory(settings={}, operations=was), keys, is_as_good)
    assert tried == sequences and (kept is fresh) == bool(refusals)


def test_a_new_step_stands_where_the_fresh_priorities_have_it():
    instance = shop("job,machine,duration\nA,M,1\nN,M,1\nB,M,1\nC,P,1\nD,P,1\n")
    keys, old = keys_of(instance), {"A": 1, "B": 2, "C": 4, "D": 3}
    was = [Planned(key=k, name="0", machine="", priority=old[k[0]]) for k in keys if k[0] in old]
    fresh = by_priority(instance, 5, 4, 3, 1, 2)
    kept = kept_as_before(fresh, Memory(settings={}, operations=was), keys, lambda _: True)
    assert kept.priorities.policy.plain.tolist() == [3, 4, 5, 2, 1]


def test_in_a_sequence_an_order_passes_only_work_that_would_hold_it_up():
    instance = shop("job,machine,min,max\nA,M,1,3\nB,M,3,5\nC,M,1,1\nF,N,2,4\nF,M,1,1\n")
    first = put_first(Dispatch(Schedule(instance, [0, 1, 2, 3, 3])), [3])
    assert on("M", first.schedule) == "AFBC"


def repair(instance, fresh, earlier, old_jobs):
    keys = keys_of(instance)
    was = [
        Planned(key=keys[op], name="", machine=instance.machine_names[earlier.machine[op]])
        for op in earlier.operations
        if keys[op][0] in old_jobs
    ]
    sample, memory = (
        Sample(instance, GOAL, np.random.default_rng(0)),
        Memory(settings={}, operations=was),
    )
    return PlanRepair(fresh, sample, memory, keys, Effort(instance, GOAL, True))


@pytest.mark.parametrize(("due", "sequence"), [(99, "NCBA"), (38.5, "NCBA"), (20, "NACB")])
def test_old_work_moves_only_where_that_clearly_pays(due, sequence):
    dues = {"A": due, "B": 99, "C": 30, "N": 10}
    instance = shop(
        "job,machine,duration,due\n" + "".join(f"{j},M,10,{d}\n" for j, d in dues.items())
    )
    fresh, earlier = Schedule(instance, [3, 0, 2, 1]), Schedule(instance, [2, 1, 0, 3])
    assert names(repair(instance, fresh, earlier, "ABC").repaired(0.3)) == sequence


def moves_of_a_repair():
    routes = [("M;N", "P", "M"), ("N", "M;P", "N;P"), ("P", "M;N")]
    table = "job,machine,min,max,release,due\n" + "".join(
        f"{job},{machine},{1 + (3 * n + step) % 5},{6 + n % 3},{n % 2},{16 + 3 * n}\n"
        for n, job in enumerate("ABCDEFG")
        for step, machine in enumerate(routes[n % 3])
    )
    instance = shop(table)
    features, rules = Features(instance), ("atc", "shortest")
    fresh, earlier = (
        ByPriority(instance).schedule(policy_of(features, rule), features.durations)
        for rule in rules
    )
    search = repair(instance, fresh, earlier, "ABCDE")
    draft = search._evaluated(search._fresh_times, search._fresh_option)
    for op in (0, 1, 2, 3, 7, 14, 15, 16, 17, 18):
        for is_free in (search._is_new, np.arange(19) % 3 != 2):
            moved = search._moved(draft, op, is_free)
            changed = moved.times[moved.times != draft.times]
            yield figures(f"moving {op}", [moved.cost, moved.option[op], *changed])
    for old_jobs, seconds in (
        ("ABCDE", 0.2),
        ("ABCDEFG", 0.002),
        ("ABCDEFG", 0.02),
        ("ABCDEFG", 9),
        ("", 1),
    ):
        search = repair(instance, fresh, earlier, old_jobs)
        repaired = search.repaired(seconds)
        lists = " ".join(on(machine, repaired) for machine in "MNP")
        yield f"keeping {old_jobs} for {seconds} s: {lists} after {search._executions} executions"


def test_examples():
    """See tests/transcripts.py. A slip in a move would only keep fewer of the old places."""
    assert_as_approved(moves_of_a_repair(), EXAMPLES / "repair.txt")


def test_a_fresh_plan_takes_back_the_old_pairs_that_cost_nothing():
    instance = shop("job,machine,duration,due\nA,M,10,10\nB,M,10,99\nC,M,10,99\n")
    search = repair(instance, Schedule(instance, [0, 1, 2]), Schedule(instance, [2, 1, 0]), "ABC")
    fresh = search._evaluated(search._fresh_times, search._fresh_option)
    assert names(search._schedule(search._with_old_pairs(fresh, fresh.cost, until=9))) == "ACB"
