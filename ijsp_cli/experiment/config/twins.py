"""A file's two instances: the real shop, and the shop as release 2.0.0 read it.

Solvers that cannot model a real shop still solve the second. Where the two meet in one result
folder they get different names, so no study sets their runs against each other.
"""

import os
from dataclasses import replace
from pathlib import Path

from ijsp_cli.experiment.config.experiment import Experiment
from ijsp_cli.experiment.results.folder import MANIFEST
from ijsp_cli.experiment.results.manifest import read_manifest
from ijsp_cli.formats.notes import log
from ijsp_cli.model.instance import Instance


def named_apart(experiment: Experiment, folder: Path) -> Experiment:
    """The plain name stays with the one that the folder holds, and else goes to the real shop."""
    twins = [each for plan in experiment.plans.values() for each in plan.instances if each.twin]
    if not twins:
        return experiment
    holders = {each.name: each.digest for each in twins if not each.lacks_constraints}
    if os.path.isfile(folder / MANIFEST):
        holders |= read_manifest(folder / MANIFEST).instances
    renamed: dict[tuple[str, bool], Instance] = {}
    for each in twins:
        holder, twin = holders.get(each.name), each.twin
        if (
            holder != each.digest
            and holder in (twin.digest, twin.bare.digest)
            and _key(each) not in renamed
        ):
            name = f"{each.name}-{'unconstrained' if each.lacks_constraints else 'constrained'}"
            log.info("%s is stored as %s, apart from its other reading", each.name, name)
            renamed[_key(each)] = replace(each, name=name)
    plans = {
        label: plan._replace(instances=[renamed.get(_key(each), each) for each in plan.instances])
        for label, plan in experiment.plans.items()
    }
    return replace(experiment, plans=plans)


def _key(instance: Instance) -> tuple[str, bool]:
    return instance.name, instance.lacks_constraints
