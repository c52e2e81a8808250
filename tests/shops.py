"""Small instances, and plain reference code to hold the kernels against."""

import itertools
import random
from dataclasses import replace

import numpy as np
from hypothesis import strategies as st

from ijsp_cli.model.goal import Goal
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.objective import OBJECTIVES
from ijsp_cli.model.parts import DueDates
from ijsp_cli.model.ranking import RANKINGS
from ijsp_cli.model.schedule import Schedule

INTERVAL_RANKINGS = ["mp", "lex1", "lex2", "yx", "crisp"]


def shop(*jobs, machines=None):
    """Each job is a list of (machine, lo, hi)."""
    machine, lo, hi = np.array([op for job in jobs for op in job], np.int64).T.copy()
    first_op = np.cumsum([0, *map(len, jobs)])
    names = [tuple(map(str, range(count))) for count in (len(jobs), machines or machine.max() + 1)]
    return Instance("shop", first_op, machine, lo, hi, 0, *names)


@st.composite
def shops(draw, jobs=6, length=5, machines=4, scales=(1,)):
    """With zero durations, jobs of unequal length, and repeated and idle machines."""
    count, scale = draw(st.integers(1, machines)), draw(st.sampled_from(scales))
    times = st.sampled_from([0, 0, 1, 2, 3, 5, 9])
    operation = st.tuples(st.integers(0, count - 1), times, times).map(
        lambda op: (op[0], op[1] * scale, op[1] * scale + op[2] * (scale + 1) // 2)
    )
    job = st.lists(operation, min_size=1, max_size=length)
    return shop(*draw(st.lists(job, min_size=1, max_size=jobs)), machines=count)


def random_shop(seed, jobs, length, machines, longest=9):
    rng = random.Random(seed)

    def operation():
        lo = rng.choice([0, *[rng.randint(1, longest)] * 6])
        return rng.randrange(machines), lo, lo + rng.choice([0, rng.randint(0, longest)])

    return shop(*([operation() for _ in range(length)] for _ in range(jobs)), machines=machines)


def with_features(instance, seed, features):
    """Any of choices, releases and dues, drawn at the scale of its durations."""
    rng, size, jobs = np.random.default_rng(seed), instance.operation_count, len(instance.job_names)
    scale, machines = max(int(instance.hi.max()), 1), len(instance.machine_names)
    if "choices" in features and machines > 1:
        counts = rng.choice([1, 1, 2, min(3, machines)], size)
        counts[0] = 2
        machine = np.concatenate([rng.permutation(machines)[:count] for count in counts])
        others = rng.integers(0, size, len(machine))
        instance = replace(
            instance,
            option_counts=counts,
            machine=machine,
            lo=instance.lo[others],
            hi=instance.hi[others],
        )
    if "releases" in features:
        release = rng.integers(0, 2 * scale, size) * (rng.random(size) < 0.4)
        release[0] += 1
        instance = replace(instance, release=release)
    if "dues" in features:
        due = rng.integers(-scale // 2, scale * max(2, size // jobs), jobs)
        is_due = np.array([1, *(rng.random(jobs - 1) < 0.85)])
        due_dates = DueDates(
            lo=due * is_due,
            hi=(due + rng.choice([0, 0, scale // 2], jobs)) * is_due,
            is_due=is_due,
            weight=np.where(is_due, rng.choice([0, 1, 1, 2, 5], jobs), 1),
        )
        instance = replace(instance, due_dates=due_dates)
    return instance


ALL_FEATURES = ("choices", "releases", "dues")


def flexible_shops(**sizes):
    features = st.sets(st.sampled_from(ALL_FEATURES), min_size=1)
    return st.builds(with_features, shops(**sizes), st.integers(0, 999), features)


def goal(ranking="mp", objective="makespan"):
    return Goal(OBJECTIVES[objective], RANKINGS[ranking])


def shuffled(instance, seed):
    return np.random.default_rng(seed).permutation(instance.job).astype(np.uint32)


def insertion_ends(instance, genes):
    """The paper's decoder, word for word. Returns each operation's (lo, hi) end."""
    lines = {machine: [] for machine in instance.machine.tolist()}
    next_op, ends = instance.first_op.tolist(), {}
    for job in genes:
        op = next_op[job]
        next_op[job] += 1
        ready = ends[op - 1] if op > instance.first_op[job] else (0, 0)
        line, duration = lines[instance.machine[op]], (int(instance.lo[op]), int(instance.hi[op]))
        for slot in range(len(line) + 1):
            free = line[slot - 1][1] if slot else (0, 0)
            start = max(ready[0], free[0]), max(ready[1], free[1])
            end = start[0] + duration[0], start[1] + duration[1]
            if slot == len(line) or (end[0] <= line[slot][0][0] and end[1] <= line[slot][0][1]):
                line.insert(slot, (start, end))
                ends[op] = end
                break
    return [ends[op] for op in sorted(ends)]


def appended_ends(instance, sequence):
    schedule = Schedule(instance, list(sequence))
    return list(
        zip(schedule.spans("lo")[1].tolist(), schedule.spans("hi")[1].tolist(), strict=True)
    )


def all_schedules(instance):
    def extend(prefix, left):
        if not any(left):
            yield np.array(Schedule(instance, prefix).operations)
        for job in itertools.compress(range(len(left)), left):
            yield from extend([*prefix, job], [n - (j == job) for j, n in enumerate(left)])

    orders, found = list(extend([], np.diff(instance.first_op).tolist())), {}
    for options in itertools.product(*map(instance.options_of, range(instance.operation_count))):
        machine = instance.machine[list(options)]
        for order in orders:
            lines = order[np.argsort(machine[order], kind="stable")].tobytes()
            found.setdefault((options, lines), order)
    return [Schedule.of(instance, order, np.array(key[0])) for key, order in found.items()]


def by_definition(ranking, schedule, objective="makespan"):
    """The rankings as the paper states them, apart from the weights in the product."""
    if ranking == "crisp":
        key = (schedule.value(OBJECTIVES[objective], "mid"),)
    else:
        lo, hi = (schedule.value(OBJECTIVES[objective], end) for end in ("lo", "hi"))
        key = {"mp": (lo + hi,), "lex1": (lo, hi), "lex2": (hi, lo), "yx": (lo + hi, hi - lo)}[
            ranking
        ]
    return key + by_definition(ranking, schedule) if objective == "tardiness" else key
