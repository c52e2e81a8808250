"""The studies' sections of a config, which their options override."""

import re
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from ijsp_cli.experiment.config.instance_generator import Share
from ijsp_cli.model.distributions import Distribution
from ijsp_cli.model.limits import MAX_RUNS, MAX_SEED
from ijsp_cli.model.objective import OBJECTIVES
from ijsp_cli.solvers.base import Count, Probability, Settings, Whole

_OF_AN_OBJECTIVE = {
    "mid": "the {}'s midpoint",
    "lo": "the {}'s lower end",
    "hi": "the {}'s upper end",
    "mean": "the mean executed {}",
    "p95": "the 95th percentile of the executed {}",
}
METRIC_NAMES = {  # in words
    "makespan_mid": "the makespan's midpoint",
    "makespan_lo": "the makespan's lower end",
    "makespan_hi": "the makespan's upper end",
    "width": "the makespan's width",
    "predicted": "the predicted value",
    "fuzzy_expected": "the objective's fuzzy expected value",
    "epsilon": "the prediction's error ε",
    "epsilon_interval": "the midpoint's error ε",
    "executed_mean": "the mean executed makespan",
    "executed_p95": "the 95th percentile of the executed makespan",
    "seconds": "the seconds of a run",
    **{
        f"{objective.column}_{figure}": words.format(objective.title)
        for objective in list(OBJECTIVES.values())[1:]
        for figure, words in _OF_AN_OBJECTIVE.items()
    },
    "late_jobs_mean": "the mean number of late jobs",
}
SHORT_METRICS = {
    "mid": "makespan_mid",
    "midpoint": "makespan_mid",
    "lo": "makespan_lo",
    "hi": "makespan_hi",
    **{name: f"{objective.column}_mid" for name, objective in OBJECTIVES.items()},
}


def full_name(metric: Any) -> Any:
    if not isinstance(metric, str):
        return metric
    return SHORT_METRICS.get(metric.lower(), re.sub("[ -]", "_", metric.casefold()))


def metric_in_words(metric: str | None) -> str | None:
    """A metric of the user's own has only its name."""
    return METRIC_NAMES.get(metric or "", metric)


class Compare(Settings):
    metric: Annotated[str | None, BeforeValidator(full_name)] = None  # the objective's midpoint
    maximise: bool = False
    baseline: str | None = None
    variants: list[str] = Field(default_factory=list)
    alpha: Annotated[float, Field(gt=0, lt=1)] = 0.05
    scenarios: Count | None = None
    published: Path | None = None


class Sampling(Settings):
    scenarios: Count = 1000
    distribution: Distribution | None = None  # triangular where an instance has modes
    seed: Annotated[Whole, Field(ge=0, le=MAX_SEED)] = 0
    correlation: Probability | None = None  # between the steps of one job


def _as_list(value: object) -> object:
    return value if isinstance(value, list) else [value]


class Robustness(Sampling):
    widen: Annotated[list[Share], BeforeValidator(_as_list), Field(min_length=1)] = Field(
        default=[0.0]
    )
    deadline: Annotated[Decimal, Field(ge=0, le=10**18)] | None = None


class Tune(Settings):
    strategy: Literal["grid", "sequential", "optuna"] = "sequential"
    trials: Annotated[Whole, Field(ge=1, le=MAX_RUNS)] = 30
    check_seeds: Annotated[Whole, Field(ge=1, le=MAX_RUNS)] | None = None
    space: Any = Field(default=None, exclude=True)
    holdout: Any = Field(default=None, exclude=True)


SECTIONS: dict[str, type[Settings]] = {"robustness": Robustness, "compare": Compare, "tune": Tune}
