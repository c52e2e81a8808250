"""Choosing parameters, and checking the winner on runs that had no part in the choice."""

import math
from functools import partial
from pathlib import Path

import pandas as pd
import yaml

from ijsp_cli.experiment.config.experiment import Experiment, VariantRuns
from ijsp_cli.experiment.config.variants import overlay, resolve_variant
from ijsp_cli.experiment.execution.runner import Runner
from ijsp_cli.experiment.results.caveats import caveats
from ijsp_cli.formats.options.document import Section
from ijsp_cli.formats.options.reading import as_written, named_tables
from ijsp_cli.model.errors import quoted, require_extra
from ijsp_cli.model.limits import MAX_RUNS, MAX_SEED
from ijsp_cli.model.parts import Floats
from ijsp_cli.model.wording import counted, listed
from ijsp_cli.solvers.registry import known_solvers
from ijsp_cli.studies.inference import statistics
from ijsp_cli.studies.inference.rank_tests import pairs_needed
from ijsp_cli.studies.inference.verdicts import check_verdict, is_clearly_worse, shift
from ijsp_cli.studies.settings import Tune
from ijsp_cli.studies.study import Finding, Method, Study
from ijsp_cli.studies.tuning import strategies
from ijsp_cli.studies.tuning.effects import effects
from ijsp_cli.studies.tuning.space import read_space
from ijsp_cli.studies.tuning.trials import DEFAULT, Setting, SettingTrials, inactive, name_of

_ALPHA = 0.05
_CHECK_PAIRS = 12  # by default: enough to confirm a winner that loses a pair or two


class Tuning:
    """Making one checks the whole config."""

    def __init__(self, experiment: Experiment, options: Section) -> None:
        top = experiment.settings
        if top.get("variants"):
            raise top.error("variants", "tune makes its own variants; take these out")
        given = top.section("tune").under(options)
        self.experiment, self.settings = experiment, given.parse(Tune)
        (self.plan,) = experiment.plans.values()
        if self.settings.strategy == "optuna":
            require_extra("optuna", "tune", f"{given.place_of('strategy')}: optuna")
        variant, space = self.plan.variant, given.section("space")
        if not space:
            raise given.error(
                "space", "nothing to tune; add 'tune: {space: {population: [50, 100]}}'"
            )
        self.factors = read_space(space, known_solvers()[variant.algorithm].params, variant.params)
        self.holdout = experiment.catalogue.instances(given, "holdout", experiment.settings)
        for instance in set(self.holdout) & set(self.plan.instances):
            raise given.error("holdout", f"{quoted(instance.name)} is also tuned on")
        for factor in self.factors:
            for choice in factor.choices:
                layer = Section("", {"params": Section(space.place_of(factor.name), choice)})
                resolve_variant(overlay(top, layer), self.plan.instances + self.holdout)
        enough = math.ceil(_CHECK_PAIRS / len(self.holdout or self.plan.instances))
        count = self.settings.check_seeds or max(len(self.plan.seeds), enough)
        first = max(self.plan.seeds) + 1
        fresh = [seed % (MAX_SEED + 1) for seed in range(first, first + count)]
        self.check = VariantRuns(variant, self.holdout or self.plan.instances, fresh)
        if self._most_settings() * _size(self.plan) > MAX_RUNS:
            raise given.error("space", f"more than the limit of {MAX_RUNS:,} runs")

    def _most_settings(self) -> int:
        """The most settings that the search can try, counting the default."""
        if self.settings.strategy == "optuna":
            return 1 + self.settings.trials
        default = self.plan.variant.params
        new = [sum(default | c != default for c in factor.choices) for factor in self.factors]
        if self.settings.strategy == "sequential":
            keys = [{key for choice in factor.choices for key in choice} for factor in self.factors]
            if sum(map(len, keys)) == len(set().union(*keys)):
                return 1 + sum(new)
            return 1 + sum(len(factor.choices) for factor in self.factors)
        sizes = [len(factor.choices) for factor in self.factors]
        return math.prod(sizes) + any(count == size for count, size in zip(new, sizes, strict=True))

    def forecast(self) -> str:
        settings, checks = self._most_settings(), 2 * _size(self.check)
        return (
            f"At most {settings * _size(self.plan) + checks:,} runs: "
            f"{counted(settings, 'setting')} × {counted(len(self.plan.instances), 'instance')} × "
            f"{counted(len(self.plan.seeds), 'seed')}, "
            f"and {checks:,} to check the winner."
        )

    def warnings(self) -> list[str]:
        needed, pairs = pairs_needed(_ALPHA), _size(self.check)
        seeds = math.ceil(needed / len(self.check.instances))
        warning = (
            f"The check has {counted(pairs, 'pair')} of runs, which cannot reach {_ALPHA:g}, so no "
            f"winner can be confirmed. Set check_seeds to {seeds} or more"
        )
        return [warning] * (pairs < needed) + self._never_counting()

    def _never_counting(self) -> list[str]:
        """Of each parameter that is varied although no setting meets its condition."""
        choices = [choice for factor in self.factors for choice in factor.choices]
        varied = {key for choice in choices for key in choice}
        return [
            f"{key} counts only with {other}={value}, which no setting has, so it is not varied"
            for key, (other, value) in inactive(self.plan, {}).items()
            if key in varied and all(choice.get(other) != value for choice in choices)
        ]

    def run(self, runner: Runner, figures: bool) -> Study:
        config = self.experiment.resolved()
        config["tune"] = self.settings.model_dump() | {
            "space": {f.name: f.choices for f in self.factors}
        }
        trials = SettingTrials(runner, self.plan, config)
        if self.settings.strategy == "optuna":
            winner = strategies.with_optuna(trials, self.factors, self.settings.trials)
        elif self.settings.strategy == "grid":
            winner = strategies.grid(trials, self.factors)
        else:
            winner = strategies.sequential(trials, self.factors)
        table = self._table(trials)
        lines: list[str] = [
            Method(f"Tried {counted(len(table), 'setting')} of {self.plan.variant.method}.")
        ]
        tables, used = {"tuning": table}, [trials]
        if (name := name_of(self.plan, winner)) == DEFAULT:
            lines.append("None beat the default, so there is no winner to check.")
        else:
            gain = shift(
                (trials.tried[name][1] - trials.tried[DEFAULT][1]).mean(), ("below", "above")
            )
            lines.append(f"The best is {name}, {gain} the default.")
            used.append(SettingTrials(runner, self.check, config))
            scores = used[-1].scores([winner, {}])
            if used[-1].failed:
                runner.require_success()
            tables["tuning_check"] = self._check(scores, winner)
            where = "held-out instances" if self.holdout else "fresh seeds"
            lines.append(check_verdict(tables["tuning_check"].iloc[0], where, _ALPHA))
            if is_clearly_worse(tables["tuning_check"].iloc[0], _ALPHA):
                winner = {}
                lines.append(Finding("So best.yaml keeps the default, which is the one to use."))
        if trials.failed:
            lines.append(f"Left out, because a run failed: {listed(sorted(trials.failed))}.")
        if not trials.is_of_default:
            lines.append(
                "Percentages are of the mean of a run and the default, since either may be 0."
            )
        tables["tuning_effects"] = effects(trials, self.factors, self.settings.strategy != "optuna")
        lines += caveats([runner.store.only(key for each in used for key in each.keys)])
        study = Study("tuning", lines, self.settings, [runner.store], tables, list(tables))
        study.texts["best.yaml"] = self._best_config(runner.store.path, winner, lines)
        if figures:
            from ijsp_cli.presentation.figures.settings import parameter_effects, setting_scores

            objective = self.plan.variant.objective
            study.figures["tuning"] = partial(setting_scores, table, objective)
            if len(found := tables["tuning_effects"]):
                study.figures["tuning_effects"] = partial(parameter_effects, found, objective)
        return study

    def _table(self, trials: SettingTrials) -> pd.DataFrame:
        keys = dict.fromkeys(key for factor in self.factors for c in factor.choices for key in c)
        default, rows = trials.tried[DEFAULT][1], []
        for name, (setting, scores) in trials.tried.items():
            differences = (scores - default[: len(scores)]).ravel()
            low, high = statistics.mean_interval(differences, _ALPHA)
            note = "dropped early" if len(scores) < len(default) else ""
            rows.append(
                {
                    "variant": name,
                    "runs": scores.size,
                    "difference_pct": differences.mean().round(10),
                }
                | {"ci_low": low, "ci_high": high}
                | {key: (self.plan.variant.params | setting)[key] for key in keys}
                | {"note": note or ("a single run has no spread" if scores.size < 2 else "")}
            )
        return pd.DataFrame(rows).sort_values(["runs", "difference_pct"], ascending=[False, True])

    def _check(self, scores: list[Floats], winner: Setting) -> pd.DataFrame:
        ours, default = (each.ravel() for each in scores)
        low, high = statistics.mean_interval(ours - default, _ALPHA)
        row = {"variant": name_of(self.plan, winner), "against": DEFAULT, "runs": len(ours)}
        row |= {"difference_pct": (ours - default).mean(), "ci_low": low, "ci_high": high}
        return pd.DataFrame([row | statistics.paired((ours - default).round(10), unit="run")])

    def _best_config(self, out: Path, winner: Setting, conclusion: list[str]) -> str:
        variant, catalogue, seeds = self.plan.variant, self.experiment.catalogue, self.plan.seeds
        sources = [source for source, _ in self.experiment.settings.listed("instances")]
        named = named_tables(self.experiment.settings).items()
        tables = {kind: file and catalogue.source_from(out, file) for kind, file in named}
        config = {
            "name": f"{self.experiment.name}-best",
            "instances": [catalogue.source_from(out, source) for source in sources],
            **as_written(self.experiment.settings),
            **({"table": tables} if tables else {}),
            "seeds": len(seeds) if seeds == list(range(len(seeds))) else seeds,
            **variant.model_dump(exclude_none=True, exclude={"correlation"}),
            "params": variant.params | winner,
        }
        text = yaml.safe_dump(config, sort_keys=False, allow_unicode=True)
        return "".join(f"# {line}\n" for line in conclusion) + text


def _size(plan: VariantRuns) -> int:
    return len(plan.instances) * len(plan.seeds)
