"""A prepared evaluator, for the inner loop of a user's own search."""

import struct
from typing import Any

import numpy as np

from ijsp_cli.api.reading import ShopLike, as_instance
from ijsp_cli.experiment.config.variants import given_variant
from ijsp_cli.formats.options.document import Section
from ijsp_cli.kernels.objectives import COLUMNS
from ijsp_cli.model.distributions import stratified_shares
from ijsp_cli.model.errors import InputError
from ijsp_cli.model.parts import Floats, Integers
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.simulation.by_priority import scenarios_at
from ijsp_cli.simulation.estimates import Purpose, generator
from ijsp_cli.simulation.lanes import NO_CHOICES, Lanes
from ijsp_cli.studies.settings import Sampling

_SCENARIOS = 200


class Evaluator:
    """Call it with a sequence for a float, or with a row for each sequence for an array.

    The value is what the ranking compares first, so smaller is better. Under `mean` and `p95` it
    comes from one sample of scenarios, which the `seed` decides. It raises InputError for a bad
    setting, or a sequence that does not fit the instance.
    """

    def __init__(
        self,
        instance: ShopLike,
        *,
        objective: str = "makespan",
        ranking: str = "mp",
        distribution: str | None = None,
        seed: int = 0,
    ) -> None:
        instance = as_instance(instance, "Evaluator()")
        names = Section("Evaluator()", {"objective": objective, "ranking": ranking})
        goal = given_variant(names, instance).goal.as_searched(instance)
        sampling = Section("Evaluator()", {"distribution": distribution, "seed": seed}).parse(
            Sampling
        )
        statistic, weights = goal.ranking.statistic, np.array(goal.ranking.first, float)
        if statistic:
            shares = stratified_shares(
                instance, generator(Purpose.SEARCH, sampling.seed), _SCENARIOS
            )
            dues = np.tile(instance.dues, (_SCENARIOS, 1))
            self._lanes = Lanes(
                instance, scenarios_at(instance, shares, sampling.distribution), dues
            )
            weights = np.ones(_SCENARIOS)
        elif goal.ranking.is_fuzzy:
            self._lanes, weights = Lanes.named(instance, ("lo", "mode", "hi")), np.array([1, 2, 1])
        else:
            self._lanes = Lanes.named(instance, goal.ranking.lanes)
        self._instance, self._has_constraints = instance, bool(instance.constraints)
        self._needs_choices, self._quantile = instance.has_choices, statistic and statistic.quantile
        self._column = COLUMNS - len(goal.objectives)
        self._weights, self._ticks = (
            weights / weights.sum(),
            10 ** goal.objective.decimals(instance),
        )
        self._size = instance.operation_count
        self._packing = struct.Struct(f"{self._size}q")

    def __call__(self, sequence: Any, choices: Any = None, operators: Any = None) -> Any:
        sequences, is_one = self._rows(sequence, "sequence")
        picks = NO_CHOICES if choices is None else self._rows(choices, "choices")[0]
        is_plain = not self._has_constraints and operators is None
        is_whole = len(picks) == len(sequences) or not (self._needs_choices or len(picks))
        values = self._lanes.of_sequences(sequences, picks) if is_plain and is_whole else None
        if values is None:
            values = self._one_by_one(sequences, picks, operators)
        if self._quantile:
            figures = np.quantile(values[:, :, self._column], self._quantile, axis=1)
        else:
            figures = values[:, :, self._column].dot(self._weights)
        return figures.item() / self._ticks if is_one else figures / self._ticks

    def _rows(self, given: Any, what: str) -> tuple[Integers, bool]:
        if isinstance(given, list | tuple) and len(given) == self._size:
            rows = np.empty((1, self._size), np.int64)
            try:
                self._packing.pack_into(rows.data, 0, *given)  # three times as quick as numpy
                return rows, True
            except (struct.error, TypeError):
                pass
        try:
            rows = np.asarray(given)
        except ValueError:
            raise InputError(f"the rows of the {what} differ in length") from None
        if rows.dtype.kind not in "iu" or rows.ndim not in (1, 2) or rows.shape[-1] != self._size:
            raise InputError(f"the {what} must be {self._size} whole numbers, or rows of so many")
        return np.ascontiguousarray(rows.reshape(-1, self._size), np.int64), rows.ndim == 1

    def _one_by_one(self, sequences: Integers, choices: Integers, operators: Any) -> Floats:
        """A schedule also says why it does not fit."""
        people = NO_CHOICES if operators is None else self._rows(operators, "operators")[0]
        if {len(choices), len(people)} - {0, len(sequences)}:
            raise InputError(
                "each sequence needs a row of its own in the choices and the operators"
            )
        schedules = [
            Schedule(
                self._instance,
                *(each[row].tolist() if len(each) else [] for each in (sequences, choices, people)),
            ).completed()
            for row in range(len(sequences))
        ]
        return np.array([*map(self._lanes.of_schedule, schedules)])
