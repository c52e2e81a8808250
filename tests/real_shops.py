"""Random real shops as a user's tables, and their timing by counting hours one at a time.

The counting reads the tables' own values, so it checks the reader as well as the timing.
"""

import itertools
import random
from dataclasses import dataclass
from datetime import datetime, timedelta

import pandas as pd

from ijsp_cli import read_instance

START = datetime(2027, 1, 4, 5)  # a Monday
CONSTRAINTS = ("hours", "changeovers", "waits", "assemblies", "suppliers")
SHIFTS = {
    "Mon-Fri 06:00-14:00": lambda day, hour: day < 5 and 6 <= hour < 14,
    "Mon-Sat 06:00-22:00": lambda day, hour: day < 6 and 6 <= hour < 22,
    "Mon-Thu 22:00-06:00": lambda day, hour: (day < 4 and hour >= 22) or (0 < day < 5 and hour < 6),
    "Mon-Sun 00:00-24:00": lambda day, hour: True,
}


@dataclass
class Step:
    job: int
    options: dict  # for each machine, (lo, hi)
    family: str
    wait: int
    after: list


class RealShop:
    def __init__(self, seed, jobs=3, length=2, machines=3, has=CONSTRAINTS, crisp=False):
        rng = random.Random(seed)
        self.machines = [f"M{number}" for number in range(machines)]
        self.unlimited = {self.machines[-1]} if "suppliers" in has and seed % 2 else set()
        self.shifts = {m: rng.choice(list(SHIFTS)) for m in self.machines if "hours" in has}
        self.periods = {
            kind: [(rng.choice(self.machines), (a := rng.randrange(40)), a + rng.randint(1, 9))]
            for kind in (("downtime", "overtime") if "hours" in has else ())
        }
        families = "PQR" if "changeovers" in has else ["P"]
        self.family = {machine: rng.choice(families) for machine in self.machines}
        self.changeover = {pair: rng.randint(0, 6) for pair in itertools.permutations(families, 2)}
        self.release = [rng.choice([0, 0, rng.randint(0, 12)]) for _ in range(jobs)]
        self.due = [rng.randint(3, 10 * length) for _ in range(jobs)]
        self.weight = [rng.randint(1, 3) for _ in range(jobs)]

        def step(job):
            usable = rng.sample(self.machines, rng.choice([1, 1, 2]))
            times = [rng.randint(crisp, 7) for _ in usable]
            times = [(lo, lo + (not crisp) * rng.randint(0, 4)) for lo in times]
            wait = rng.choice([0, rng.randint(1, 9)]) if "waits" in has else 0
            after = [j for j in range(job) if "assemblies" in has and rng.random() < 0.6 / jobs]
            return Step(
                job, dict(zip(usable, times, strict=True)), rng.choice(families), wait, after
            )

        self.steps = [step(job) for job in range(jobs) for _ in range(length)]
        self.instance = read_instance(self._operations(), tables=self._tables(), start=START)

    def _operations(self):
        rows = [
            {"job": f"J{step.job}", "operation": op, "machine": machine}
            | {"min (h)": lo, "max (h)": hi, "family": step.family, "wait (h)": step.wait}
            | {"after": ";".join(f"J{job}" for job in step.after), "weight": self.weight[step.job]}
            | {"release": moment(self.release[step.job]), "due": moment(self.due[step.job])}
            for op, step in enumerate(self.steps)
            for machine, (lo, hi) in step.options.items()
        ]
        return pd.DataFrame(rows)

    def _tables(self):
        machines = [
            (m, "unlimited" if m in self.unlimited else 1, self.shifts.get(m, ""), self.family[m])
            for m in self.machines
        ]
        tables = {
            "machines": pd.DataFrame(machines, columns=["machine", "count", "shifts", "family"])
        }
        for kind, periods in self.periods.items():
            rows = [(machine, moment(begin), moment(end)) for machine, begin, end in periods]
            tables[kind] = pd.DataFrame(rows, columns=["machine", "from", "to"])
        if rows := [(*pair, time) for pair, time in self.changeover.items()]:
            tables["changeovers"] = pd.DataFrame(rows, columns=["from", "to", "duration (h)"])
        return tables

    def is_open(self, machine, hour):
        def is_in(kind):
            return any(m == machine and a <= hour < b for m, a, b in self.periods.get(kind, ()))

        day, time = divmod(hour + START.hour, 24)
        has_a_shift = machine not in self.shifts or SHIFTS[self.shifts[machine]](day % 7, time)
        return (has_a_shift or is_in("overtime")) and not is_in("downtime")

    def finish(self, machine, hour, work):
        while work:
            work, hour = work - self.is_open(machine, hour), hour + 1
        return hour

    def changeover_for(self, machine, family, step):
        return 0 if machine in self.unlimited else self.changeover.get((family, step.family), 0)

    def job_ends(self, operations, machines, end):
        """Each machine keeps its order. `end` is 0 for the shortest times, 1 for the longest."""
        jobs, free, family = list(self.release), dict.fromkeys(self.machines, 0), dict(self.family)
        for op in operations:
            step, machine = self.steps[op], machines[op]
            ready = max(jobs[job] for job in (step.job, *step.after))
            changeover = self.changeover_for(machine, family[machine], step)
            prepared = self.finish(machine, free[machine], changeover)
            done = self.finish(machine, max(ready, prepared), step.options[machine][end])
            jobs[step.job] = done + step.wait
            if machine not in self.unlimited:
                free[machine], family[machine] = done, step.family
        return jobs

    def values(self, operations, machines, objective):
        """The objective with the shortest and with the longest durations."""
        return tuple(
            self.value(self.job_ends(operations, machines, end), objective) for end in (0, 1)
        )

    def value(self, ends, objective):
        late = zip(self.weight, ends, self.due, strict=True)
        if objective == "late-orders":
            return sum(weight for weight, end, due in late if end > due)
        if objective == "tardiness":
            return sum(weight * max(end - due, 0) for weight, end, due in late)
        return max(ends)

    def every_schedule(self):
        def orders(done):
            left = [op for op in range(len(self.steps)) if op not in done]
            if not left:
                yield done
            for op in left:
                first = [
                    o
                    for o in left
                    if self.steps[o].job in (self.steps[op].job, *self.steps[op].after)
                ]
                if [o for o in first if o < op] == []:
                    yield from orders([*done, op])

        return itertools.product(orders([]), itertools.product(*(s.options for s in self.steps)))

    def by_priority(self, plain, with_changeover, end):
        """Execution by priority, hour by hour. Returns the jobs' ends."""
        steps, ends = self.steps, {}
        free, family = dict.fromkeys(self.machines, 0), dict(self.family)
        last = {step.job: op for op, step in enumerate(steps)}

        def is_ready(op, now):
            before = [last[job] for job in steps[op].after]
            before += [op - 1] if op and steps[op - 1].job == steps[op].job else []
            is_released = self.release[steps[op].job] <= now
            return is_released and all(o in ends and ends[o] + steps[o].wait <= now for o in before)

        def priority(op, machine):
            return (
                with_changeover
                if self.changeover_for(machine, family[machine], steps[op])
                else plain
            )[op]

        for now in itertools.count():
            while pairs := [
                (priority(op, machine), -step.options[machine][end], -choice, op, machine)
                for op, step in enumerate(steps)
                for choice, machine in enumerate(step.options)
                if op not in ends and is_ready(op, now)
                if free[machine] <= now and self.is_open(machine, now)
            ]:
                *_, op, machine = max(pairs)
                work = self.changeover_for(machine, family[machine], steps[op])
                ends[op] = self.finish(machine, now, work + steps[op].options[machine][end])
                if machine not in self.unlimited:
                    free[machine], family[machine] = ends[op], steps[op].family
            if len(ends) == len(steps):
                return [ends[op] + steps[op].wait for op in last.values()]


def moment(hours):
    return f"{START + timedelta(hours=hours):%Y-%m-%d %H:%M}"
