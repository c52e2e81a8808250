"""What each parameter does on its own."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ijsp_cli.studies.tuning.space import TunedParameter
from ijsp_cli.studies.tuning.trials import DEFAULT, SettingTrials, inactive

_MOST_VALUES, _BINS = 8, 4


def effects(trials: SettingTrials, factors: list[TunedParameter], is_matched: bool) -> pd.DataFrame:
    """With `is_matched`, a value is set against another in settings that differ in nothing else.

    Optuna's settings differ in everything, so there a value has the mean of those that use it.
    """
    base, default = trials.plan.variant.params, trials.tried[DEFAULT][1]
    tried = [
        (base | setting, (each - default[: len(each)]).mean())
        for setting, each in trials.tried.values()
    ]
    rows = []
    for factor in factors:
        keys = list(dict.fromkeys(key for choice in factor.choices for key in choice))
        active = [pair for pair in tried if not inactive(trials.plan, pair[0]).keys() >= set(keys)]
        if not active:
            continue
        settings, scores = zip(*active, strict=True)
        table = pd.DataFrame(
            {
                "value": [_label(setting, keys, base) for setting in settings],
                "others": [repr({k: v for k, v in s.items() if k not in keys}) for s in settings],
                "score": scores,
            }
        )
        order = [_label(base | choice, keys, base) for choice in [*factor.choices, {}]]
        if len(keys) == 1 and all(isinstance(s[keys[0]], int | float) for s in settings):
            numbers = pd.Series([setting[keys[0]] for setting in settings])
            if not is_matched and numbers.nunique() > _MOST_VALUES:
                parts = numbers.groupby(pd.qcut(numbers, _BINS, labels=False, duplicates="drop"))
                ends = zip(parts.transform("min"), parts.transform("max"), strict=True)
                table["value"] = [f"{low:.3g} to {high:.3g}" for low, high in ends]
            order = table["value"][np.argsort(numbers)].tolist()
        found = dict(_matched(table) if is_matched else _pooled(table))
        rows += [
            [factor.name, value, *found[value]]
            for value in dict.fromkeys([*order, *found])
            if value in found
        ]
    return pd.DataFrame(rows, columns=["parameter", "value", "settings", "effect_pct", "basis"])


def _label(setting: dict[str, Any], keys: list[str], base: dict[str, Any]) -> str:
    others = (f"{key}={setting[key]}" for key in keys[1:] if setting[key] != base[key])
    return " ".join([str(setting[keys[0]]), *others])


def _matched(table: pd.DataFrame) -> Iterator[tuple[str, tuple[int, float, str]]]:
    table = table[table.groupby("others")["value"].transform("nunique") > 1]
    if table.empty:
        return
    counts = Counter(table["value"])
    reference = max(counts, key=counts.__getitem__)  # the default's, which is first, wins a tie
    at_reference = table[table["value"] == reference].groupby("others")["score"].mean()
    differences = (table["score"] - table["others"].map(at_reference)).dropna()
    for value, own in differences.groupby(table["value"]):
        basis = "against the value at 0, in settings that differ in nothing else"
        yield str(value), (len(own), round(own.mean(), 10), basis)


def _pooled(table: pd.DataFrame) -> Iterator[tuple[str, tuple[int, float, str]]]:
    for value, own in table.groupby("value")["score"]:
        basis = "against the default, over all settings with that value"
        yield str(value), (len(own), round(own.mean(), 10), basis)
