"""From an instance to the kernels' arrays, and from their numbers back to times."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ijsp_cli.model.goal import Goal
from ijsp_cli.model.instance import Instance, Integers
from ijsp_cli.model.objective import MAKESPAN
from ijsp_cli.solvers.base import Bounds
from ijsp_cli.solvers.bounds import bounds_for

DECODER_TYPES = ("int16", "int32", "int64")
GRAPH_TYPES = ("int32", "int64")


class Problem:
    """Times are pairs, as the ranking's two lanes see them, with any common factor taken out."""

    def __init__(self, instance: Instance, goal: Goal, types: tuple[str, ...]) -> None:
        self.instance, self.goal, self._types = instance, goal, types
        self.is_wide = instance.has_choices or instance.release is not None
        self.is_wide |= goal.objective is not MAKESPAN
        lanes = [instance.lane(name) for name in goal.ranking.lanes]
        self._parts = lanes[0].parts
        durations, releases, dues = (
            np.stack([lane[i] for lane in lanes], axis=1) for i in range(3)
        )
        self._weights = instance.due_weights * (goal.objective is not MAKESPAN)
        dues = dues * (self._weights > 0)[:, None]
        times = np.concatenate([durations, releases, dues]) if self.is_wide else durations
        self.unit = max(int(np.gcd.reduce(times, axis=None)), 1)
        self.durations, self.releases = durations // self.unit, releases // self.unit
        longest = np.maximum.reduceat(self.durations[:, 1], instance.first_option[:-1])
        self._horizon = int(longest.sum() + self.releases.max())
        self.dues = np.minimum(dues // self.unit, self._horizon)

    @cached_property
    def time_type(self) -> str:
        """The narrowest type that cannot overflow.

        The decoder stays within the horizon; an estimate in the graph adds up to three paths.
        """
        peak = (self._horizon - min(self.dues.min(), 0)) * (
            1 if self._types == DECODER_TYPES else 3
        )
        return next(name for name in self._types if peak < np.iinfo(name).max)

    @cached_property
    def shop(self) -> Any:
        from ijsp_cli.kernels.shop import Shop, WideShop

        instance, ranking, time = self.instance, self.goal.ranking, self.time_type
        machine = instance.machine_by_first_use
        indices = (instance.first_op, instance.job, machine, np.bincount(machine))
        first_op, job, machine32, load = (values.astype(np.uint32) for values in indices)
        weights = ranking.first, ranking.second
        shop = Shop(first_op, job, machine32, load, self.durations.astype(time), weights)
        if not self.is_wide:
            return shop
        return WideShop(
            *shop,
            first_option=instance.first_option.astype(np.uint32),
            release=self.releases.astype(time),
            due=self.dues.astype(time),
            job_weight=self._weights,
        )

    @cached_property
    def bounds(self) -> tuple[Bounds, ...]:
        """For each of the goal's objectives."""
        return tuple(bounds_for(self.instance, o, self.goal.ranking) for o in self.goal.objectives)

    @cached_property
    def best_key(self) -> tuple[int, ...]:
        """The best that the bounds leave possible, in the kernels' units."""
        ranking, key = self.goal.ranking, list[int]()
        for bounds in self.bounds:
            lo, hi, total = (-(-bound // self.unit) for bound in bounds)
            if ranking.sees_intervals:
                key += ranking.best_possible(lo, hi, total)
            else:
                key += ranking.key(total, total)
        return tuple(key)

    def ticks(self, values: Sequence[int] | Integers) -> tuple[int, ...]:
        """The goal's values, which are the last of a kernel's."""
        return tuple(int(value) * self.unit for value in values[-2 * len(self.goal.objectives) :])

    def midpoint(self, lo_plus_hi: float) -> float:
        """Of the objective, in the user's units."""
        ticks = 10 ** self.goal.objective.decimals(self.instance)
        return float(lo_plus_hi) * self.unit / (2 * self._parts * ticks)
