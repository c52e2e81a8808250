"""`ijsp plan` on the generated plants beside the data folder, against the best dispatch rule."""

from pathlib import Path

import pandas as pd

from benchmarks.common import OUT, SECOND_RELEASE, fresh, ijsp, release, save
from benchmarks.plants import START, tables_of
from ijsp_cli import read_instance
from ijsp_cli.model.goal import Goal
from ijsp_cli.planning.answers.baselines import executed_rules
from ijsp_cli.planning.forecast import forecast_sample


def planned(plant: Path, *options: object, env: dict[str, str] | None = None) -> dict[str, object]:
    """Its mean weighted tardiness and late orders, forecast apart from the search."""
    is_full = (plant / "downtime.csv").exists()
    source, start = plant / "operations.csv" if env else plant, ["--start", START] * is_full
    usage = ijsp("plan", source, *start, *options, "--out", fresh("plan"), "--quiet", env=env)
    orders = pd.read_csv(OUT / "plan/orders.csv", index_col="job")
    weights = pd.read_csv(plant / "operations.csv").groupby("job")["weight"].first()
    late, steps = weights * orders["late_chance"], pd.read_csv(OUT / "plan/plan.csv")
    return {
        "execution": "priority" if "priority" in steps and steps["priority"].any() else "order",
        "tardiness": (late * orders["late_by"]).sum(),
        "late_orders": late.sum(),
        "seconds": usage.seconds,
        "mb": max(usage.parent_mb, usage.worker_mb),
    }


def _best_rules(folder: Path) -> pd.Series:
    return pd.read_csv(folder / "rules.csv", index_col="plant").iloc[:, 2:].min(axis=1)


def plants(data: Path) -> None:
    """The release cannot read the full plants."""
    folder, earlier = data.parent / "plants", release(SECOND_RELEASE)
    rows = []
    for name, best_rule in _best_rules(folder).items():
        row = planned(folder / name)
        row = {"plant": name, "of_best_rule": row["tardiness"] / best_rule} | row
        if name.startswith("plain"):
            row["release"] = planned(folder / name, env=earlier)["tardiness"] / best_rule
        if name.startswith("plain-300"):
            row["one_core"] = planned(folder / name, "--workers", 1)["tardiness"] / best_rule
        rows.append(row)
    save("plants", pd.DataFrame(rows))


def rankings(data: Path) -> None:
    """In a fixed sequence, the executed tardiness under `mean` beside that under `crisp`."""
    rows, rules = [], _best_rules(data.parent / "plants")
    for plant in sorted((data.parent / "plants").glob("plain-300-*")):
        options = (("--execution", "order", "--ranking", name) for name in ("mean", "crisp"))
        mean, crisp = (planned(plant, *each)["tardiness"] / rules[plant.name] for each in options)
        rows.append({"plant": plant.name, "mean": mean, "crisp": crisp})
    save("rankings", pd.DataFrame(rows))


def late_orders(data: Path) -> None:
    """Their mean weight under each objective, and under the rule that has the fewest."""
    rows = []
    for plant in sorted((data.parent / "plants").glob("*-[38]0*")):
        instance = read_instance(
            plant / "operations.csv",
            tables=tables_of(plant),
            start=START if "full" in plant.name else None,
        )
        rules = executed_rules(forecast_sample(instance, Goal()).part(), []).values()
        row = {
            name: planned(plant, "--objective", name)["late_orders"]
            for name in ("late-orders", "tardiness")
        }
        rows.append(
            {"plant": plant.name, **row, "rule": min(each.late_orders.mean() for each in rules)}
        )
    save("late-orders", pd.DataFrame(rows))
