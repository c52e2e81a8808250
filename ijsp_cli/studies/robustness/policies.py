"""How each variant is executed. A dispatch rule or a plan by priority chooses as the work arrives,
so the sequence that is stored for it is only one of its executions."""

import csv
from collections.abc import Sequence

import numpy as np

from ijsp_cli.experiment.results.folder import ResultFolder
from ijsp_cli.formats.escaping import from_cell
from ijsp_cli.model.collecting import grouped
from ijsp_cli.model.errors import InputError
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.model.wording import listed
from ijsp_cli.simulation.by_priority import ByPriority, Policy, policy_of
from ijsp_cli.simulation.dispatch import Dispatch, Priorities
from ijsp_cli.simulation.rules import Features
from ijsp_cli.solvers.rule import RULE, RuleParams, rule_in
from ijsp_cli.studies.study import Method

PLAN = "plan"  # the variant of a plan's folder, and its key in the config


def as_followed(folder: ResultFolder, variant_name: str, schedule: Schedule) -> Dispatch:
    variant, instance = folder.manifest.variants[variant_name], schedule.instance
    if variant.algorithm == RULE.label:
        name = rule_in(RuleParams(**variant.params), variant.goal)
        policy = policy_of(Features(instance, variant.distribution), name)
        return Dispatch(schedule, Priorities(ByPriority(instance), policy))
    if variant.algorithm == PLAN and (rows := _rows_with_priorities(folder)):
        try:
            return Dispatch(schedule, _priorities_in(rows, schedule))
        except (KeyError, ValueError):
            path = folder.path / "plan.csv"
            raise InputError(f"{path}: it has been changed, so its priorities are lost") from None
    return Dispatch(schedule)


def policy_lines(folders: Sequence[ResultFolder]) -> list[str]:
    names = [
        name
        for folder in folders
        for name in folder.variants
        for algorithm in [folder.manifest.variants[name].algorithm]
        if algorithm == RULE.label or (algorithm == PLAN and _rows_with_priorities(folder))
    ]
    said = f"Executed by priority, as the work arrives: {listed([*dict.fromkeys(names)], 10)}."
    return [Method(said)] if names else []


def _rows_with_priorities(folder: ResultFolder) -> list[dict[str, str]]:
    path = folder.path / "plan.csv"
    if PLAN not in folder.manifest.config:
        return []
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            return [row for row in csv.DictReader(file) if row.get("priority")]
    except (OSError, UnicodeDecodeError, csv.Error) as error:
        raise InputError(
            f"{path}: cannot be read, so it is not known how the plan is followed: {error}"
        ) from None


def _priorities_in(rows: list[dict[str, str]], schedule: Schedule) -> Priorities:
    """A row is found by its place on its machine, since steps may share a name."""
    instance = schedule.instance
    by_place = {(from_cell(row["machine"]), int(row["position"])): row for row in rows}
    ranks, may_use = np.zeros((2, instance.operation_count)), np.zeros(len(instance.machine), bool)
    for machine, ops in grouped((schedule.machine[op], op) for op in schedule.operations).items():
        for position, op in enumerate(ops, start=1):
            row = by_place[instance.machine_names[machine], position]
            ranks[:, op] = float(row["priority"]), float(row["priority_with_changeover"])
            machines, operators = (
                from_cell(row.get(key) or "").split(";") for key in ("may_use", "operators")
            )
            for option in instance.options_of(op):
                is_allowed = instance.machine_names[instance.machine[option]] in machines
                may_use[option] = is_allowed and instance.operator_name(option) in (
                    None,
                    *operators,
                )
    may_use[schedule.options] = True
    return Priorities(ByPriority(instance, may_use), Policy(ranks[0], ranks[1]))
