"""Running and scoring settings for `tune`. Settings become variants on the ordinary runner."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ijsp_cli.experiment.config.experiment import VariantRuns
from ijsp_cli.experiment.execution.runner import Runner
from ijsp_cli.experiment.one_run import Key, Record, Run, Variant
from ijsp_cli.experiment.results.tables import lane_values
from ijsp_cli.model.objective import MAKESPAN
from ijsp_cli.model.parts import Floats
from ijsp_cli.solvers.registry import SOLVERS

Setting = dict[str, Any]  # the parameters that it sets
DEFAULT = "default"


def inactive(plan: VariantRuns, setting: Setting) -> dict[str, tuple[str, object]]:
    """The parameters that do nothing in this setting, each with what it would need."""
    solver, params = SOLVERS.get(plan.variant.algorithm), plan.variant.params | setting
    conditions = solver.params.counts_only_if.items() if solver else ()
    return {key: (other, value) for key, (other, value) in conditions if params[other] != value}


def changed(plan: VariantRuns, setting: Setting) -> Setting:
    idle = inactive(plan, setting)
    return {
        key: setting[key]
        for key, old in plan.variant.params.items()
        if setting.get(key, old) != old and key not in idle
    }


def name_of(plan: VariantRuns, setting: Setting) -> str:
    return " ".join(f"{key}={value}" for key, value in changed(plan, setting).items()) or DEFAULT


def variant_of(plan: VariantRuns, setting: Setting) -> Variant:
    return plan.variant.model_copy(update={"params": plan.variant.params | changed(plan, setting)})


class SettingTrials:
    def __init__(self, runner: Runner, plan: VariantRuns, config: dict[str, Any]) -> None:
        self._runner, self.plan, self._config = runner, plan, config
        self.tried: dict[str, tuple[Setting, Floats]] = {}
        self.keys: set[Key] = set()
        self.failed: set[str] = set()  # settings with a failed run, which cannot win
        self.is_of_default = plan.variant.goal.objective is MAKESPAN

    def scores(
        self, settings: Iterable[Setting], seeds: Sequence[int] | None = None
    ) -> list[Floats]:
        """For each setting, a row a seed and a column an instance: how many percent each run
        lies above the default's mean on its instance. So every instance weighs the same."""
        plan, settings = self.plan, list(settings)
        seeds = plan.seeds if seeds is None else seeds
        runs = [*self._runs({}, plan.seeds), *(r for s in settings for r in self._runs(s, seeds))]
        label = name_of(plan, settings[0]) if len(settings) == 1 else f"{len(settings)} settings"
        self._runner.complete(list({run.key: run for run in runs}.values()), self._config, label)
        self._runner.require_only_faults()
        self.failed |= {run.variant_name for run in runs if run.key in self._runner.failures}
        if DEFAULT in self.failed:
            self._runner.require_success()
        self.keys.update(run.key for run in runs if run.key not in self._runner.failures)
        reference = self._values({}, plan.seeds).mean(axis=0)
        scores = []
        for setting in settings:
            if (name := name_of(plan, setting)) in self.failed:
                self.tried.pop(name, None)
                scores.append(np.full((len(seeds), len(plan.instances)), np.inf))
                continue
            values = self._values(setting, seeds)
            # Tardiness is often 0, or nearly, which no percentage can be taken of.
            base = reference if self.is_of_default else (values + reference) / 2
            scores.append(100 * (values - reference) / np.where(base > 0, base, 1))
            if name not in self.tried or len(seeds) > len(self.tried[name][1]):
                self.tried[name] = changed(plan, setting), scores[-1]
        return scores

    def best(self, settings: list[Setting]) -> Setting:
        """The earliest wins a tie."""
        return settings[int(np.argmin([round(s.mean(), 10) for s in self.scores(settings)]))]

    def _runs(self, setting: Setting, seeds: Sequence[int]) -> list[Run]:
        name, variant = name_of(self.plan, setting), variant_of(self.plan, setting)
        return [
            Run(instance, name, variant, seed) for seed in seeds for instance in self.plan.instances
        ]

    def _values(self, setting: Setting, seeds: Sequence[int]) -> Floats:
        records = (self._runner.store.records[run.key] for run in self._runs(setting, seeds))
        return np.array([self._objective(record) for record in records]).reshape(len(seeds), -1)

    def _objective(self, record: Record) -> float:
        """What the ranking compares first."""
        goal = self.plan.variant.goal
        if goal.ranking.statistic:
            return float(record.predicted)
        return float(goal.key_of(lane_values(record, goal))[0]) / sum(goal.ranking.first)
