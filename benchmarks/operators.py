"""Shops with operators: published ones, small ones beside PyJobShop, and staffed plants."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import fresh, save, solved
from benchmarks.planning import planned
from benchmarks.plants import operators_table, plant, staff, tables_of
from benchmarks.season_generator import season
from benchmarks.seasons import play
from ijsp_cli import read_instance, read_shop, solve
from ijsp_cli.model.goal import Goal
from ijsp_cli.planning.answers.baselines import executed_rules
from ijsp_cli.planning.forecast import forecast_sample

_SECONDS = 10
_ONE_RUN = "--algorithm", "memetic", "--seeds", 1, "--time-limit", _SECONDS


def _save_gaps(name: str, table: pd.DataFrame) -> None:
    table = table.assign(above_pct=100 * (table["makespan_mid"] / table["best_known"] - 1))
    save(name, table)
    print(f"On average {table['above_pct'].mean():.2f}% above the best known")


def operators(data: Path) -> None:
    known, runs = pd.read_csv(data / "operators.csv"), []
    for count, own in known.groupby("operators"):
        files = [data / f"operators/{name}.txt" for name in own["instance"]]
        found = solved("operators", *files, "--operators", count, *_ONE_RUN)
        runs.append(own.merge(found[["instance", "makespan_mid"]], validate="1:1"))
    _save_gaps("operators", pd.concat(runs))


def tools(data: Path) -> None:
    """The same shops, with one tool that every step needs in place of the like operators."""
    rows = []
    for known in pd.read_csv(data / "operators.csv").to_dict("records"):
        shop = read_shop(data / f"operators/{known['instance']}.txt")
        orders = [
            replace(order, steps=[replace(step, tools="Tool") for step in order.steps])
            for order in shop.orders
        ]
        shops = {
            "operators": replace(shop, operators=known["operators"]),
            "tool": replace(shop, orders=orders, tools={"Tool": known["operators"]}),
        }
        with ThreadPoolExecutor(len(shops)) as side_by_side:
            results = side_by_side.map(partial(solve, time_limit=_SECONDS), shops.values())
        above = (100 * (result.floats.makespan_mid / known["best_known"] - 1) for result in results)
        rows.append(known | dict(zip((f"{name}_pct" for name in shops), above, strict=True)))
    table = pd.DataFrame(rows)
    save("tools", table)
    print(table[["operators_pct", "tool_pct"]].mean().round(2).to_string())


def workers(data: Path) -> None:
    known = pd.read_csv(data / "workers.csv")
    known["best_known"] = known[["suite_best", "competitor_best"]].min(axis=1)
    runs = solved("workers", data / "workers", *_ONE_RUN)
    _save_gaps("workers", known.merge(runs[["instance", "makespan_mid"]]))


def staffed_plants(data: Path) -> None:
    """The plain plants of 80 and 300 orders, with operators."""
    rows = []
    for source in sorted((data.parent / "plants").glob("plain-[38]0*")):
        steps, folder = pd.read_csv(source / "operations.csv"), fresh("staffed")
        centres = steps["machine"].unique()
        counts = np.array([each.count(";") + 1 for each in centres])
        skills = [";".join(centres[own]) for own in staff(np.random.default_rng(0), counts)]
        folder.mkdir(parents=True)
        steps.to_csv(folder / "operations.csv", index=False)
        operators_table(skills).to_csv(folder / "operators.csv", index=False)
        instance = read_instance(folder / "operations.csv", tables=tables_of(folder))
        rules = executed_rules(forecast_sample(instance, Goal()), []).values()
        best_rule = min(each.tardiness.mean() for each in rules) / 10**instance.decimals
        row = planned(folder)
        rows.append({"plant": source.name, "of_best_rule": row["tardiness"] / best_rule} | row)
    save("staffed-plants", pd.DataFrame(rows))


def staffed_season(_data: Path) -> None:
    folder = season(fresh("season-staffed"), seed=101, load=0.85, is_staffed=True)
    save("staffed-season", pd.DataFrame([play(folder, fresh("season"))]))


def operators_pyjobshop(_data: Path) -> None:
    from benchmarks.plain_pyjobshop import pyjobshop_makespan

    rows = []
    for orders in (6, 17, 50):
        folder = plant(
            fresh("plant"), orders, load=30, ranges="crisp", is_staffed=True, seed=orders
        )
        instance = read_instance(folder / "operations.csv", tables=tables_of(folder))
        ours = int(solve(instance, time_limit=_SECONDS).makespan.hi)
        theirs = pyjobshop_makespan(instance, _SECONDS)
        rows.append({"steps": instance.operation_count, "ijsp": ours, "pyjobshop": theirs})
    save("operators-pyjobshop", pd.DataFrame(rows))
