"""Ways to search a parameter space. Each is deterministic, so a rerun replays the stored runs."""

import math
import warnings
from itertools import product
from typing import Any

from ijsp_cli.studies.tuning.space import TunedParameter
from ijsp_cli.studies.tuning.trials import Setting, SettingTrials

_RUNS_PER_LOOK = 6


def grid_settings(factors: list[TunedParameter]) -> list[Setting]:
    combinations = product(*(factor.choices for factor in factors))
    return [
        {key: value for choice in choices for key, value in choice.items()}
        for choices in combinations
    ]


def grid(trials: SettingTrials, factors: list[TunedParameter]) -> Setting:
    return trials.best([{}, *grid_settings(factors)])


def sequential(trials: SettingTrials, factors: list[TunedParameter]) -> Setting:
    """One factor at a time, in the order of the config, each keeping the best so far."""
    best: Setting = {}
    for factor in factors:
        best = trials.best([best, *(best | choice for choice in factor.choices)])
    return best


def with_optuna(trials: SettingTrials, factors: list[TunedParameter], count: int) -> Setting:
    """TPE proposes; a Wilcoxon test on the paired runs drops what trails the best so far."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    seeds = trials.plan.seeds
    stride = math.ceil(_RUNS_PER_LOOK / len(trials.plan.instances))
    with warnings.catch_warnings(action="ignore"):  # the pruner calls itself experimental
        pruner = optuna.pruners.WilcoxonPruner(p_threshold=0.1)
        study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=0), pruner=pruner)
        (default,) = trials.scores([{}])
        steps = dict(enumerate(default.ravel().tolist()))
        study.add_trial(optuna.trial.create_trial(value=default.mean(), intermediate_values=steps))
        finishers: list[Setting] = [{}]
        for _ in range(count):
            trial, reported = study.ask(), 0
            setting = {k: v for factor in factors for k, v in _suggest(trial, factor).items()}
            for used in range(stride, len(seeds) + stride, stride):
                scores = trials.scores([setting], seeds[:used])[0].ravel()
                if math.isinf(scores[0]):
                    break
                for step in range(reported, len(scores)):
                    trial.report(float(scores[step]), step)
                reported = len(scores)
                if used < len(seeds) and trial.should_prune():
                    break
            else:
                finishers.append(setting)
            study.tell(trial, float(scores.mean()))
    return trials.best(finishers)


def _suggest(trial: Any, factor: TunedParameter) -> Setting:
    if (span := factor.range) is None:
        return factor.choices[trial.suggest_categorical(factor.name, range(len(factor.choices)))]
    if factor.whole:
        return {
            factor.name: trial.suggest_int(factor.name, int(span.low), int(span.high), log=span.log)
        }
    value = float(f"{trial.suggest_float(factor.name, span.low, span.high, log=span.log):.3g}")
    return {factor.name: min(max(value, span.low), span.high)}
