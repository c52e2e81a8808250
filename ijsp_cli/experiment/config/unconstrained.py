"""Keeping a real shop apart from the same shop without its constraints.

Where the two meet in one result folder they get different names, so no study sets their runs
against each other.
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
    instances = [each for plan in experiment.plans.values() for each in plan.instances]
    if not any(each.unconstrained or each.constrained_digest for each in instances):
        return experiment
    holders = {each.name: each.digest for each in instances if each.unconstrained}
    if os.path.isfile(folder / MANIFEST):
        holders |= read_manifest(folder / MANIFEST).instances

    def named(instance: Instance) -> Instance:
        others, suffix = [instance.constrained_digest], "unconstrained"
        if other := instance.unconstrained:
            others, suffix = [other.digest, other.bare.digest], "constrained"
        if holders.get(instance.name) not in others:
            return instance
        log.info(
            "%s is stored as %s-%s, apart from the other", instance.name, instance.name, suffix
        )
        return replace(instance, name=f"{instance.name}-{suffix}")

    plans = {
        label: plan._replace(instances=[*map(named, plan.instances)])
        for label, plan in experiment.plans.items()
    }
    return replace(experiment, plans=plans)
