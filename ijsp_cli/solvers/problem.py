"""From an instance to the kernels' arrays, and from their numbers back to times.

It chooses the kind of shop and the narrowest integer type, and holds the lower bounds at which a
search may stop.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ijsp_cli.model.distributions import distribution_for, mean_lane
from ijsp_cli.model.goal import Goal
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.objective import MAKESPAN
from ijsp_cli.model.parts import Integers
from ijsp_cli.model.shop_data import Lane
from ijsp_cli.solvers.base import Bounds
from ijsp_cli.solvers.bounds import bounds_for
from ijsp_cli.solvers.choice import is_flexible, local_search_for

DECODER_TYPES = ("int16", "int32", "int64")
GRAPH_TYPES = ("int32", "int64")
_MOST_DURATIONS_IN_A_ROW = 1000  # beyond it, a typical one would be under ten units long


class Problem:
    """Times are pairs, as the ranking's two lanes see them, with any common factor taken out."""

    def __init__(self, instance: Instance, goal: Goal, is_memetic: bool = True) -> None:
        self.instance, self.goal = instance, goal
        self._types = GRAPH_TYPES if is_memetic and goal.objective is MAKESPAN else DECODER_TYPES
        self.is_flexible = is_flexible(instance, goal)
        self.is_annealed = is_memetic and local_search_for(instance, goal).anneals
        lanes = [instance.lane(name) for name in goal.ranking.lanes]
        durations, releases, dues = (
            np.stack([lane[i] for lane in lanes], axis=1) for i in range(3)
        )
        self.weights = instance.due_weights * (goal.objective is not MAKESPAN)
        dues = dues * (self.weights > 0)[:, None]
        times = np.concatenate([durations, releases, dues]) if self.is_flexible else durations
        is_in_ticks = self.is_annealed or goal.ranking.is_fuzzy
        self.unit = 1 if is_in_ticks else max(int(np.gcd.reduce(times, axis=None)), 1)
        self.durations, self.releases = durations // self.unit, releases // self.unit
        longest = instance.most(self.durations[:, 1])
        self._horizon = int(longest.sum() + self.releases.max())
        self.dues = np.minimum(dues // self.unit, self._horizon)

    @cached_property
    def time_type(self) -> str:
        """The narrowest type that cannot overflow.

        The decoder stays within the horizon; an estimate in the graph adds up to three paths.
        """
        if self.is_annealed:
            return "float64"
        peak = (self._horizon - min(self.dues.min(), 0)) * (
            1 if self._types == DECODER_TYPES else 3
        )
        return next(name for name in self._types if peak < np.iinfo(name).max)

    @cached_property
    def shop(self) -> Any:
        from ijsp_cli.kernels.shop import ClassicalShop

        times = (each.astype(self.time_type) for each in (self.durations, self.releases, self.dues))
        shop = self.flexible_shop(*times)
        return shop if self.is_flexible else ClassicalShop(*shop[: len(ClassicalShop._fields)])

    def flexible_shop(self, duration: Any, release: Any, due: Any) -> Any:
        """The shop with these times, which may be pairs or rows of scenarios."""
        from ijsp_cli.kernels.shop import FlexibleShop

        instance, machine = self.instance, self.instance.machine_by_first_use
        return FlexibleShop(
            first_op=instance.first_op.astype(np.uint32),
            job=instance.job.astype(np.uint32),
            machine=machine.astype(np.uint32),
            load=np.bincount(machine).astype(np.uint32),
            duration=duration,
            weights=(self.goal.ranking.first, self.goal.ranking.second),
            first_option=instance.first_option.astype(np.uint32),
            release=release,
            due=due,
            job_weight=self.weights,
            started=np.append(instance.running, False),
        )

    @cached_property
    def bounds(self) -> tuple[Bounds, ...]:
        """The lower bounds on each of the goal's objectives."""
        return tuple(bounds_for(self.instance, o, self.goal.ranking) for o in self.goal.objectives)

    @cached_property
    def best_key(self) -> tuple[int, ...]:
        """The best that the bounds leave possible, in the kernels' units."""
        ranking, key = self.goal.ranking, list[int]()
        if not self.is_exact or self.instance.fixed_starts:  # no bound covers a sample, or those
            return (-1,)
        for objective, bounds in zip(self.goal.objectives, self.bounds, strict=True):
            lo, hi, total = (-(-bound // self.unit) for bound in bounds)
            if ranking.sees_intervals:
                key += ranking.best_possible(lo, hi, total)
            else:
                is_of_one_lane = objective.is_a_time and not ranking.is_fuzzy
                key += ranking.key(total, total if is_of_one_lane else 0)
        return tuple(key)

    @property
    def is_exact(self) -> bool:
        """Whether a search's values are the true ones, and neither estimates nor rounded floats."""
        is_in_floats = self.is_annealed or self.goal.ranking.is_fuzzy
        is_rounded = (
            is_in_floats and self.goal.parts * self.goal.objective.worst(self.instance) > 2**53
        )
        return not self.goal.ranking.statistic and not is_rounded

    @property
    def lightest(self) -> float:
        """The smallest weight above 0."""
        return float(self.weights[self.weights > 0].min(initial=max(self.weights.max(), 1)))

    def ticks(self, values: Sequence[int] | Integers) -> tuple[int, ...]:
        """The goal's values, which are the last of a kernel's."""
        return tuple(int(value) * self.unit for value in values[-2 * len(self.goal.objectives) :])

    def midpoint(self, lo_plus_hi: float) -> float:
        """The objective's midpoint in the user's units."""
        ticks = 10 ** self.goal.objective.decimals(self.instance)
        return float(lo_plus_hi) * self.unit / (self.goal.parts * ticks)


def at_mean_durations(instance: Instance, goal: Goal) -> Instance:
    """Crisp, in some finer unit. A fuzzy one keeps the means of its lower and its upper half."""
    lane = mean_lane(instance, goal.distribution)
    lo = hi = lane.durations
    if goal.ranking.is_fuzzy:
        modes = instance.lane("mode")
        lane = Lane(modes.durations, 2 * modes.releases, 2 * modes.dues, parts=4)
        lo, hi = (2 * end + modes.durations for end in (instance.lo, instance.hi))
    crisp = replace(instance, lo=lo, hi=hi, mode=None, distribution=None)
    crisp = crisp if instance.release is None else replace(crisp, release=lane.releases)
    return crisp.with_times({"due_lo": lane.dues, "due_hi": lane.dues}, crisp.decimals)


def scenario_type(instance: Instance, goal: Goal) -> str:
    work = instance.least(instance.hi).astype(float)
    load = np.bincount(
        instance.machine, (work / np.diff(instance.first_option))[instance.operation]
    )
    span = instance.releases.max() + load.max() + np.bincount(instance.job, work).max()
    if distribution_for(instance, goal.distribution) == "lognormal":  # most are far below `hi`
        work = np.sqrt(work * instance.least(instance.lo))
    return "int16" if span <= _MOST_DURATIONS_IN_A_ROW * work.mean() else "int32"
