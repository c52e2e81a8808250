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
from ijsp_cli.formats.shop.unconstrained import PairedInstance
from ijsp_cli.model.instance import Instance


def named_apart(experiment: Experiment, folder: Path) -> Experiment:
    """The plain name stays with the one that the folder holds, and else goes to the real shop."""
    instances = (instance for plan in experiment.plans.values() for instance in plan.instances)
    pairs = [instance for instance in instances if isinstance(instance, PairedInstance)]
    if not pairs:
        return experiment
    holders = {instance.name: instance.digest for instance in pairs if instance.constraints}
    if os.path.isfile(folder / MANIFEST):
        holders |= read_manifest(folder / MANIFEST).instances

    def named(instance: Instance) -> Instance:
        if not isinstance(instance, PairedInstance):
            return instance
        if holders.get(instance.name) not in (instance.other.digest, instance.other.bare.digest):
            return instance
        suffix = "constrained" if instance.constraints else "unconstrained"
        log.info(
            "%s is stored as %s-%s, apart from the other", instance.name, instance.name, suffix
        )
        return replace(instance, name=f"{instance.name}-{suffix}")

    plans = {
        label: plan._replace(instances=[*map(named, plan.instances)])
        for label, plan in experiment.plans.items()
    }
    return replace(experiment, plans=plans)
