"""Due dates, choices of machine, and shops with all of it. CP-SAT runs beside us at equal time."""

import heapq
import math
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import shops
from benchmarks.common import SECOND_RELEASE, release, save, solved, written
from benchmarks.plain_cpsat import plain_cpsat
from ijsp_cli import Instance, read_instance
from ijsp_cli.model.generation import with_due_dates
from ijsp_cli.model.objective import TARDINESS
from ijsp_cli.model.schedule import Schedule

ELSEWHERE = "published, other machines"
_REAL_SEEDS = (101, 102)  # not those on which parameters were chosen


def _memetic(
    name: str, files: list[Path], limit: float, objective: str, env: dict[str, str] | None = None
) -> pd.DataFrame:
    options = ["--algorithm", "memetic", "--objective", objective, "--time-limit", limit]
    return solved(name, *files, *options, "--seeds", 1, env=env).set_index("instance")


def _cpsat(files: list[Path], limit: float, objective: str) -> pd.Series:
    return plain_cpsat(files, limit, objective=objective).set_index("instance")["predicted"]


def _dated(name: str, factor: float) -> Instance:
    instance = read_instance(name)
    midpoints = (instance.lo + instance.hi) // 2
    crisp = replace(instance, name=f"{name}_{factor}", lo=midpoints, hi=midpoints)
    return with_due_dates(crisp, Fraction(str(factor)))


def tardiness(data: Path) -> None:
    known = pd.read_csv(data / "tardiness.csv")
    known.index = known["instance"] + "_" + known["factor"].astype(str)
    rows = []
    for work, limit, is_in in (
        ("la01-20", 1, known["instance"] <= "la20"),
        ("la21-40", 10, known["instance"] > "la20"),
    ):
        part = known[is_in]
        files = written("tardiness", map(_dated, part["instance"], part["factor"]))
        ours = _memetic(f"tardiness-{work}", files, limit, "tardiness")
        found = {
            "memetic": ours["predicted"],
            "CP-SAT": _cpsat(files, limit, "tardiness"),
            # Where it has no figure, the row is proven optimal and counts as met.
            f"best of 2017, {ELSEWHERE}": part["published_2017"].fillna(part["best_known"]),
        }
        for method, values in found.items():
            excess = values.reindex(part.index) - part["best_known"]
            gap = 100 * excess.sum(skipna=False) / part["best_known"].sum()
            rows.append([work, limit, method, gap, (excess < 0).sum(), (excess == 0).sum()])
    columns = ["work", "seconds", "method", "above_best_known_pct", "beaten", "equalled"]
    save("tardiness", pd.DataFrame(rows, columns=columns))


def flexible(data: Path) -> None:
    known, files = pd.read_csv(data / "flexible.csv", index_col=0), sorted(data.glob("flexible/*"))
    found = {
        "memetic": _memetic("flexible", files, 10, "makespan")["predicted"],
        "CP-SAT": _cpsat(files, 10, "makespan"),
        f"CP Optimizer in 900 s, {ELSEWHERE}": known["cp_optimizer"],
    }
    gaps = pd.DataFrame(
        {name: 100 * (each / known["best_known"] - 1) for name, each in found.items()}
    )
    save("flexible", gaps.groupby(known["family"]).mean().reset_index())


def real(_data: Path) -> None:
    instances = [shops.real(size, seed) for size in (100, 500, 3000) for seed in _REAL_SEEDS]
    files = written("real", instances)
    ours = _memetic("real", files, 10, "tardiness")
    ga = solved("real-ga", *files, "--objective", "tardiness", "--time-limit", 10, "--seeds", 1)
    earlier = _memetic("old-real", files, 10, "tardiness", release(SECOND_RELEASE))
    table = pd.DataFrame(
        {
            "memetic": ours["predicted"],
            "2.0.0": earlier["predicted"],
            "ga": ga.set_index("instance")["predicted"],
            "CP-SAT": _cpsat(files, 10, "tardiness"),
            "ATC rule": {
                each.name: min(_atc(each, k) for k in (1, 2, 4, 8, 16)) for each in instances
            },
            "bound": ours["bound"],
            "seconds": ours["seconds"],
        }
    )
    save("real", table.loc[[each.name for each in instances]].rename_axis("instance").reset_index())


def _atc(instance: Instance, looks_ahead: float) -> float:
    """Apparent tardiness cost at the midpoints, written apart from the solver's own start.

    A ready operation joins the queue in which it would end first. A free machine takes the one
    with the most weight per unit of work, discounted by its job's slack.
    """
    lane, job, machine = instance.lane("mid"), instance.job.tolist(), instance.machine.tolist()
    work, mean = lane.durations.tolist(), float(lane.durations.mean())
    least = np.minimum.reduceat(lane.durations, instance.first_option[:-1])
    left = [int(least[op : instance.first_op[job[op] + 1]].sum()) for op in range(len(job))]
    events = [(int(lane.releases[op]), 0, int(op)) for op in instance.first_op[:-1]]
    heapq.heapify(events)
    queues: list[list[int]] = [[] for _ in instance.machine_names]
    booked, free = [0] * len(queues), [0] * len(queues)
    order, options = [], np.zeros(len(job), np.int64)

    def urgency(op: int) -> float:
        slack = max(lane.dues[job[op]] - left[op] - now, 0)
        return (
            math.log(instance.due_weights[job[op]] / work[options[op]]) - slack / looks_ahead / mean
        )

    while events:
        now, has_ended, op = heapq.heappop(events)
        if not has_ended:
            options[op] = min(
                instance.options_of(op), key=lambda o: max(booked[machine[o]], now) + work[o]
            )
            here = machine[options[op]]
            booked[here] = max(booked[here], now) + work[options[op]]
            queues[here].append(op)
        elif op + 1 < instance.first_op[job[op] + 1]:
            heapq.heappush(events, (max(now, int(lane.releases[op + 1])), 0, op + 1))
        if not events or events[0][0] > now:
            for here, queue in enumerate(queues):
                if queue and free[here] <= now:
                    queue.remove(op := max(queue, key=urgency))
                    order.append(op)
                    free[here] = now + work[options[op]]
                    heapq.heappush(events, (free[here], 1, op))
    return float(Schedule.of(instance, np.array(order), options).interval(TARDINESS).mid)
