"""Whether one plan is better than another by enough to matter.

A shop should change its plan only for an *improvement threshold*: an end 2% earlier, or 5% less
tardiness that also amounts to 0.3 of a mean step. Gains are measured in such thresholds.
"""

import numpy as np

from ijsp_cli.model.objective import MAKESPAN, Objective
from ijsp_cli.simulation.sample import Key, Sample

_MAKESPAN_SHARE, _TARDINESS_SHARE = 0.02, 0.05
_LEAST_STEPS, _LEAST_ORDERS = 0.3, 0.1  # for an order of the mean weight
_FOR_A_FIXED_START = 1e4  # their delay counts before any objective
NEGLIGIBLE = 0.1  # a smaller gain is a tie


def threshold(sample: Sample, objective: Objective, value: float) -> float:
    """The least fall from this value that matters."""
    if objective is MAKESPAN:
        return max(_MAKESPAN_SHARE * value, 1e-9)
    instance, weights = sample.instance, sample.instance.due_weights
    step = float(instance.lo.mean() + instance.hi.mean()) / 2
    weight = float(weights.sum()) / max(int(np.count_nonzero(weights)), 1)
    least = weight * (_LEAST_STEPS * step if objective.is_a_time else _LEAST_ORDERS)
    return max(_TARDINESS_SHARE * value, least, 1e-9)


def gain_of(sample: Sample, key: Key, other: Key) -> float:
    """By how many thresholds `key` beats `other`."""
    index = deciding_objective(sample, key, other)
    lower = min(key[index], other[index])
    gain = (other[index] - key[index]) / threshold(sample, sample.goal.objectives[index], lower)
    return gain + _FOR_A_FIXED_START * start_delay_saved(sample, key, other)


def start_delay_saved(sample: Sample, key: Key, other: Key) -> float:
    """In tolerances."""
    if len(key) == len(sample.goal.objectives):
        return 0
    return (other[0] - key[0]) / sample.instance.start_tolerance


def deciding_objective(sample: Sample, key: Key, other: Key) -> int:
    """A tie-break decides only where the objectives before it are equal and next to nothing.
    The index counts from the end, of the objectives and of the keys alike."""
    objectives = sample.goal.objectives
    for index, objective in enumerate(objectives[:-1], start=-len(objectives)):
        least = threshold(sample, objective, 0)
        if (
            abs(key[index] - other[index]) > NEGLIGIBLE * least
            or min(key[index], other[index]) > least
        ):
            return index
    return -1
