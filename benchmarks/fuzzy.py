"""The ranking fuzzy beside mp and crisp under its own measure, and beside proven optima."""

import itertools
import timeit
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import OUT, save, solved
from ijsp_cli import Evaluator, read_instance
from ijsp_cli.model.instance import Instance

_RECORDS = Path("results/reference/fuzzy.csv")
_MOST_PROVEN, _PROOF_SECONDS = 100, 30  # operations; for each instance


def fuzzy(data: Path) -> None:
    """A record in results/reference/ stays unless it is beaten. Copy the new table there."""
    instances = {path.stem: read_instance(path) for path in sorted((data / "fuzzy").iterdir())}
    value = {name: Evaluator(each, ranking="fuzzy") for name, each in instances.items()}
    tables = []
    for ranking in ("fuzzy", "mp", "crisp"):
        options = "--algorithm", "memetic", "--ranking", ranking, "--time-limit", 1, "--seeds", 3
        runs = solved(f"fuzzy-{ranking}", data / "fuzzy", *options)
        tables.append(runs.merge(pd.read_csv(OUT / f"fuzzy-{ranking}/schedules.csv")))
    runs = pd.concat(tables, ignore_index=True)
    pairs = zip(runs["instance"], runs["sequence"], strict=True)
    runs["expected"] = [value[name]([*map(int, text.split())]) for name, text in pairs]
    table = runs.pivot_table("expected", "instance", "ranking")
    table["bound"] = tables[0].groupby("instance")["bound"].max()
    known = pd.read_csv(_RECORDS) if _RECORDS.exists() else runs[:0]
    best = (
        pd.concat([known, runs]).sort_values("expected", kind="stable").drop_duplicates("instance")
    )
    table["best"] = best.set_index("instance")["expected"]
    save("fuzzy", table.reset_index())
    print((100 * (table.div(table["best"], axis=0) - 1)).mean().round(3).to_string())
    save("fuzzy-records", best[["instance", "expected", "sequence"]].sort_values("instance"))


def fuzzy_optima(data: Path) -> None:
    """After the part `fuzzy`, whose best values are the proofs' upper bounds."""
    table = pd.read_csv(OUT / "fuzzy.csv")
    instances = (read_instance(data / f"fuzzy/{name}.txt") for name in table["instance"])
    table["optimum"] = [
        _optimum(each, best) if each.operation_count <= _MOST_PROVEN else np.nan
        for each, best in zip(instances, table["best"], strict=True)
    ]
    proven = table.dropna()
    save("fuzzy-optima", proven.assign(above_pct=100 * (proven["fuzzy"] / proven["optimum"] - 1)))


def _optimum(instance: Instance, known: float) -> float:
    """Three sets of start times share one Boolean for each pair of operations on a machine."""
    from ortools.sat.python import cp_model

    assert instance.mode is not None
    model, ops, ends = cp_model.CpModel(), range(instance.operation_count), []
    pairs = [
        (a, b)
        for a, b in itertools.combinations(ops, 2)
        if instance.machine[a] == instance.machine[b]
    ]
    is_before = {pair: model.new_bool_var("") for pair in pairs}
    for times in (instance.lo.tolist(), instance.mode.tolist(), instance.hi.tolist()):
        *start, end = (model.new_int_var(0, sum(times), "") for _ in range(len(times) + 1))
        for op in ops:
            model.add(
                start[op] + times[op] <= (end if op + 1 in instance.first_op else start[op + 1])
            )
        for (a, b), is_first in is_before.items():
            model.add(start[a] + times[a] <= start[b]).only_enforce_if(is_first)
            model.add(start[b] + times[b] <= start[a]).only_enforce_if(~is_first)
        for machine in set(instance.machine.tolist()):
            own = np.flatnonzero(instance.machine == machine)
            model.add_no_overlap(
                model.new_fixed_size_interval_var(start[o], times[o], "") for o in own
            )
        ends.append(end)
    model.add(ends[0] + 2 * ends[1] + ends[2] <= round(4 * known))
    model.minimize(ends[0] + 2 * ends[1] + ends[2])
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = _PROOF_SECONDS, 2
    return solver.objective_value / 4 if solver.solve(model) == cp_model.OPTIMAL else np.nan


def evaluator(_data: Path) -> None:
    ft10, rng = read_instance("ft10"), np.random.default_rng(0)
    value, rows = Evaluator(ft10), rng.permuted(np.tile(ft10.job, (1000, 1)), axis=1)
    given = {"a list": (rows[0].tolist(), 1), "an array": (rows[0], 1), "1000 rows": (rows, 1000)}
    table = []
    for name, (sequence, count) in given.items():
        seconds = timeit.repeat(partial(value, sequence), number=10_000 // count, repeat=7)
        table.append({"given": name, "microseconds": 100 * np.median(seconds)})
    save("evaluator", pd.DataFrame(table))
