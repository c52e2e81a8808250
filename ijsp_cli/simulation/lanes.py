"""The objectives of many sequences in a few lanes, as floats and with little overhead."""

from functools import cached_property
from typing import Any

import numpy as np

from ijsp_cli.kernels.objectives import COLUMNS, LATE_ORDERS, MAKESPAN, TARDINESS
from ijsp_cli.kernels.sequences import measure_sequences
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.parts import Floats, Integers
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.model.shop_data import LaneName
from ijsp_cli.simulation.in_order import SequenceSimulator

NO_CHOICES = np.zeros((0, 0), np.int64)


class Lanes:
    """Values have an entry for each sequence, lane and column of `kernels.objectives`, in ticks."""

    def __init__(self, instance: Instance, durations: Floats, dues: Floats) -> None:
        """Both have a row for each lane."""
        self._instance, self._durations, self._dues = instance, durations, dues
        releases = np.tile(instance.releases, (len(durations), 1))
        numbers = instance.first_op, instance.first_option, instance.machine
        times = instance.due_weights, durations, releases, dues
        self._shop: tuple[Any, ...] = (
            *(np.array(each, np.int64) for each in numbers),
            *(np.array(each, float, order="C") for each in times),
        )
        self._room = 2 * len(instance.job_names) + len(instance.machine_names)

    @classmethod
    def named(cls, instance: Instance, names: tuple[LaneName, ...]) -> "Lanes":
        lanes = [*map(instance.lane, names)]
        durations = np.array([each.durations / each.parts for each in lanes])
        return cls(instance, durations, np.array([each.dues / each.parts for each in lanes]))

    def of_sequences(self, sequences: Integers, choices: Integers = NO_CHOICES) -> Floats | None:
        """Not for a real shop. It is None if a sequence does not fit."""
        values = np.empty((len(sequences), len(self._durations), COLUMNS))
        arrays = *self._shop, sequences, choices, np.empty(self._room), values
        return values if measure_sequences(*arrays) < 0 else None

    def of_schedule(self, schedule: Schedule) -> Floats:
        """For any shop."""
        order, options = np.array(schedule.operations), np.array(schedule.options)
        ends = self._executor.results(order, options, self._shop[4]).job_ends
        late = (ends - self._dues) * (ends - self._dues > self._instance.rounding_error)
        values, weights = np.empty((len(ends), COLUMNS)), self._instance.due_weights
        values[:, LATE_ORDERS], values[:, TARDINESS] = (late > 0) @ weights, late @ weights
        values[:, MAKESPAN] = ends.max(axis=1)
        return values

    @cached_property
    def _executor(self) -> SequenceSimulator:
        return SequenceSimulator(self._instance)
