"""The Python side of annealing a real shop: its lanes, its temperatures and its slices of time.

`Annealer` owns the arrays that `kernels/real/annealing.py` changes. It turns the goal into costs,
and charges each change that is tried to the run's budget.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ijsp_cli.kernels import objectives
from ijsp_cli.kernels.jit import Array
from ijsp_cli.kernels.real import annealing, changes, sample, sequence
from ijsp_cli.kernels.real_shop import real_shop
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.objective import MAKESPAN
from ijsp_cli.model.parts import Floats
from ijsp_cli.solvers.memetic.budget import Budget
from ijsp_cli.solvers.memetic.improver import Solution
from ijsp_cli.solvers.problem import Problem

_TIE_WEIGHT = 0.01  # what the makespan counts beside tardiness, in the lightest job's weight
# A change pays for the work and the changeovers that it adds, divided by the number of machines.
_WORKLOAD_WEIGHT, _LATE_WORKLOAD_WEIGHT, _CHANGEOVER_WEIGHT = 7.0, 1.0, 0.6
_RESOURCE_WEIGHT = 1.0  # the makespan alone does not show an operator's idle time until it is gone
_JOB_SHARE, _TRANSFER_SHARE, _OFF_PATH_SHARE = 0.05, 0.7, 0.2  # see `annealing.Annealing`
_LATE_ORDER = 8.0  # a late order costs so many typical durations
_TARDINESS_SHARE = 0.02  # what tardiness counts beside late orders
_START_DELAY_WEIGHT = 20.0  # of a fixed start, beside the weights of all jobs together
_SCREENING = 0.3  # in typical durations; see `annealing.Annealing`
_SAMPLE_COST = 3  # of a change that is tried with a sample, in moves
_MOVES_PER_START = 20  # what loading and keeping a schedule costs, in moves


class Annealer:
    def __init__(
        self,
        problem: Problem,
        budget: Budget,
        rng: Array,
        lanes: tuple[Floats, Floats],
        key_weights: Floats,
        parts: int = 1,
    ) -> None:
        """`lanes` are the durations and the due dates, with a row for each lane and so many `parts`
        to a tick. `key_weights` has a row for each part of the key that ranks schedules."""
        instance, self._budget, self._rng = problem.instance, budget, rng
        self.shop = real_shop(instance, parts)
        self._front_place = np.full(instance.operation_count, len(instance.front))
        self._front_place[instance.front] = np.arange(len(instance.front))
        self._front_place[instance.running] = 0
        self.own_lanes = slice(0, None)
        if instance.shares_out_copies and instance.has_ranges:
            # The copies of a tool are given out at the midpoints, in a lane that counts nothing.
            self.own_lanes = slice(1, None)
            lanes = np.vstack([self.shop.midpoint, lanes[0]]), np.vstack([lanes[1][0], lanes[1]])
            key_weights = np.pad(key_weights, ((0, 0), (1, 0)))
        self.sequence = sequence.new_sequence(self.shop, instance.queue, *lanes)
        self.sequence = self.sequence._replace(has_like_operators=_has_like_operators(instance))
        has_choices = instance.has_machine_choices or not self.sequence.has_like_operators
        self.sample = sample.new_sample(self.sequence, 0)
        self._scratch = changes.new_scratch(self.sequence)
        self.record = annealing.new_record(self.sequence, len(key_weights))
        is_late, weights = problem.goal.objective is not MAKESPAN, problem.weights
        mean_weight = float(weights[weights > 0].mean()) if weights.any() else 1.0
        self.typical = float(np.median(lanes[0]) or lanes[0].mean() or 1)
        self.scale = self.typical * mean_weight  # the unit of temperature
        costs = objectives.Costs(
            0.0, float(is_late), _TIE_WEIGHT * problem.lightest if is_late else 1.0
        )
        if not problem.goal.objective.is_a_time:
            costs = objectives.Costs(
                _LATE_ORDER * self.typical, *(_TARDINESS_SHARE * each for each in costs[1:])
            )
        costs = costs._replace(start_delay=_START_DELAY_WEIGHT * max(float(weights.sum()), 1))
        has_resources = instance.holds or instance.scarce_tools_held
        per_machine = mean_weight / len(instance.machine_names)
        lane_weights = 1e-3 ** np.arange(len(key_weights)) @ key_weights
        self.settings = annealing.Annealing(
            costs=costs,
            lane_weights=np.maximum(lane_weights / lane_weights.sum(), 1e-6),
            key_weights=key_weights,
            first_column=objectives.COLUMNS - len(problem.goal.objectives),
            goal=np.full(len(self.record.key), -1.0),
            cooling=1.0,
            workload_weight=(_LATE_WORKLOAD_WEIGHT if is_late else _WORKLOAD_WEIGHT) * per_machine,
            changeover_weight=_CHANGEOVER_WEIGHT * per_machine,
            resource_weight=_RESOURCE_WEIGHT * bool(has_resources and not is_late),
            lane_allowance=0.3 * self.scale / len(lane_weights),
            screening=_SCREENING * self.scale,
            job_share=0.0
            if self.sequence.has_like_operators or instance.shares_out_copies
            else _JOB_SHARE,
            transfer_share=_TRANSFER_SHARE * has_choices,
            off_path_share=_OFF_PATH_SHARE,
        )
        self._usual, self.work_factor = self.settings, 1.0
        self._cost = (1 + len(lane_weights)) / 2  # a try's cost in moves; most end early

    @contextmanager
    def with_a_sample(self) -> Iterator[None]:
        """In this context `load_with` gives the scenarios that decide."""
        usual = self.sample, self.settings, self._cost, self.sequence.durations.copy()
        self.sample = sample.new_sample(self.sequence, len(self.shop.machine))
        self._cost = _SAMPLE_COST
        self.settings = self.settings._replace(goal=np.full(len(self.settings.goal), -1.0))
        try:
            yield
        finally:
            self.sample, self.settings, self._cost, self.sequence.durations[:] = usual

    def load_with(self, solution: Solution, scenarios: Floats, risk: float) -> None:
        """The first scenario is the lane too. With `risk`, the worst counts e ** risk times as much
        as the best."""
        # Work that just fills a shift must not spill over by rounding.
        self.sample.durations["slots"] = scenarios.T * (1 - 1e-4)
        self.sequence.durations[self.own_lanes] = scenarios[0]
        self.load(solution)
        if risk:
            self._try(self.settings, 0)  # which times the sample
            costs, weights = self.sample.costs["slots"]
            weights[:] = np.exp(risk * costs.argsort().argsort() / len(costs))
            weights /= weights.sum()

    def _try(self, settings: annealing.Annealing, steps: int) -> int:
        state = self.shop, self.sequence, self.sample, self._scratch
        return annealing.anneal(*state, settings, self.record, self._rng, steps)

    def weigh_added_work(self, factor: float) -> None:
        self.work_factor, usual = factor, self._usual
        self.settings = self.settings._replace(
            workload_weight=factor * usual.workload_weight,
            changeover_weight=factor * usual.changeover_weight,
        )

    def load(self, solution: Solution, by_time: bool = False) -> None:
        self.sequence.order[:] = solution.order[
            np.argsort(self._front_place[solution.order], kind="stable")
        ]
        self.sequence.option[:] = solution.option
        self._time_all()
        if by_time:
            movable = self.sequence.order[self.sequence.window.first :]
            movable[:] = movable[
                np.argsort(self.sequence.ends[0, self.sequence.released + movable], kind="stable")
            ]
            self._time_all()
        self.record.order[:], self.record.option[:] = self.sequence.order, self.sequence.option
        self._begin_record()
        self._budget.used += round(_MOVES_PER_START * self._cost)

    @contextmanager
    def within(self, first: int, stop: int, exits: sequence.Exits) -> Iterator[None]:
        """In this context only one window of the loaded schedule moves, and only its
        exits count."""
        whole, settings = self.sequence, self.settings
        self.sequence = whole._replace(window=sequence.Window(int(first), int(stop)), exits=exits)
        self.settings = settings._replace(goal=np.full(len(settings.goal), -1.0))
        self._time_all()
        self._begin_record()
        try:
            yield
        finally:
            self.sequence, self.settings = whole, settings

    def _time_all(self) -> None:
        """Each operation keeps its operator, so that a stored schedule keeps its values."""
        sequence.load(self.shop, self.sequence._replace(has_like_operators=False))

    def _begin_record(self) -> None:
        self.record.key[:], self._scratch.path[0] = np.inf, 0
        self.record.counters["best_start_delay"] = np.inf
        annealing.keep_if_best(self.sequence, self.settings, self.record)

    @property
    def best(self) -> Solution:
        """The best schedule since the last `load`."""
        return Solution(self.record.order.copy(), self.record.option.copy())

    @property
    def current(self) -> Solution:
        return Solution(self.sequence.order.copy(), self.sequence.option.copy())

    def save_changeovers(self, moves: float) -> None:
        """Makes changes that cost nothing, so that work of one family runs together where
        it can."""
        usual, slight = self.settings, 1e-6 * self.scale / self.typical
        self.settings = usual._replace(
            goal=np.full(len(usual.goal), -1.0),
            workload_weight=0.0,
            changeover_weight=slight,
            off_path_share=1.0,
        )
        self.anneal(moves, 1e-8, 1e-8)
        self.settings = usual

    def anneal(self, moves: float, hot: float, cold: float) -> None:
        """Go on for so many of the budget's moves. The temperatures are in typical durations."""
        budget, before, made = self._budget, self._budget.used, 0
        tries = math.ceil(min(moves, (budget.moves or math.inf) - before) / self._cost)
        settings = self.settings._replace(cooling=(cold / hot) ** (1 / max(tries, 1)))
        self.record.counters["temperature"] = hot * self.scale

        def advance(steps: int) -> bool:
            nonlocal made
            steps = max(min(steps, tries - made), 0)
            made += (now := self._try(settings, steps))
            # Where no move is possible the tries still count, or a counted search would never end.
            budget.used = before + math.ceil((made or tries) * self._cost)
            return now < steps or made >= tries

        budget.in_slices(f"anneal {len(self.sample.durations)}", advance)


def _has_like_operators(instance: Instance) -> bool:
    """Whether any operator can take any option's place, at any time and with its duration."""
    count, options = len(instance.operator_names), np.arange(len(instance.machine))
    if not count or len(set(instance.operator_hours())) > 1 or len(instance.holds) < len(options):
        return False
    if not instance.is_all_attended:  # then `sort_by_time` could reorder an operator's steps
        return False
    is_in_turn = instance.operator == options % count
    return bool((is_in_turn & (instance.first_alike == options - options % count)).all())
