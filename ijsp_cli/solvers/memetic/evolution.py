"""Tabu search inside a small population, which shrinks and converges as the budget runs out.

This is a memetic algorithm. Each child of two random members is improved by local search, and then
replaces the member nearest to it or the worst. An `Improver` supplies all that depends on the goal.
"""

from itertools import combinations
from statistics import fmean
from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import Field

from ijsp_cli.model.schedule import Schedule
from ijsp_cli.solvers.base import Count, Outcome, Params, Point, Solver, Stop, Task, Whole
from ijsp_cli.solvers.memetic.budget import Budget, default_moves
from ijsp_cli.solvers.memetic.pace import pace_of
from ijsp_cli.solvers.problem import Problem
from ijsp_cli.solvers.watch import Watch

if TYPE_CHECKING:
    from ijsp_cli.solvers.memetic.improver import Member, Solution

_MOST_MEASURED = 48  # members, for the first population's spread
_SURVIVORS = 0.2  # the share of the first population's size that is left at the end
_NEAR = 0.4  # of the mean distance in the first population


class MemeticParams(Params):
    """What is left unset follows from the instance's size and the budget."""

    population: Annotated[Whole, Field(ge=2, le=1000)] | None = None  # at the start
    depth: Count | None = None  # moves without gain that end one tabu search
    iterations: Count | None = None  # stop after this many moves in all


class _Evolution:
    def __init__(self, task: Task, params: MemeticParams) -> None:
        from ijsp_cli.solvers.memetic.searches import improver_for

        pace, watch = pace_of(task.goal, task.instance), Watch(task.stop.time_limit)
        default = default_moves(task.instance.operation_count, pace)
        self._budget = Budget(watch, default, pace, task.stop, params.iterations)
        self._problem = Problem(task.instance, task.goal)
        self._improver = improver_for(self._problem, self._budget, task.seed)
        size, depth = self._improver.shape(self._budget.expected_moves)
        self._size = params.population or size
        self._improver.set_depth(params.depth or depth)
        self._choices = np.random.default_rng([task.seed, 1])
        self._members: list[Member] = []
        self._generation = self._improved_in = 0

    def run(self) -> Outcome:
        self._best = self._improver.improved(self._improver.first(None))
        self._members.append(self._best)
        while len(self._members) < self._size and not self._interruption():
            self._members.append(self._improve(self._improver.first(self._choices)))
        if not (reason := self._close_generation()):
            self._positions = np.array([member.positions for member in self._members])
            self._first_spread = fmean(
                np.abs(a - b).sum() for a, b in combinations(self._positions[:_MOST_MEASURED], 2)
            )
            self._first_progress = self._budget.progress(0)
        while not reason:
            self._generation += 1
            children = len(self._members)
            for child in range(children):
                if not self._interruption():
                    progress = self._budget.progress(self._generation - 1 + child / children)
                    self._shrink(progress)
                    self._breed(progress)
            reason = self._close_generation()
        return Outcome(
            schedule=Schedule.of(self._problem.instance, self._best.order, self._best.option),
            values=self._problem.ticks(self._best.values) if self._problem.is_exact else None,
            bounds=self._problem.bounds,
            generations=self._generation,
            evaluations=self._budget.used,
            seconds=self._budget.watch.seconds,
            stop_reason=reason,
            convergence=self._budget.watch.points,
        )

    def _improve(self, solution: "Solution") -> "Member":
        member = self._improver.improved(solution)
        if member.key < self._best.key:
            self._best, self._improved_in = member, self._generation
        return member

    def _worst(self) -> int:
        return max(range(len(self._members)), key=lambda index: self._members[index].key)

    def _shrink(self, progress: float) -> None:
        if len(self._members) > max(round(self._size * (1 - (1 - _SURVIVORS) * progress)), 2):
            del self._members[worst := self._worst()]
            self._positions = np.delete(self._positions, worst, axis=0)

    def _breed(self, progress: float) -> None:
        """A child near a member competes with that member alone, any other with the worst."""
        members, size = self._members, len(self._members)
        first = int(self._choices.random() * size)
        second = (first + 1 + int(self._choices.random() * (size - 1))) % size
        child = self._improve(
            self._improver.between(members[first], members[second], self._choices)
        )
        left = (1 - progress) / max(1 - self._first_progress, 1e-9)
        distances = np.abs(self._positions - child.positions).sum(axis=1)
        rival = int(np.argmin(distances))
        if distances[rival] > max(_NEAR * self._first_spread * left, 2):
            rival = self._worst()
        if child.key <= members[rival].key:
            members[rival], self._positions[rival] = child, child.positions

    def _interruption(self) -> str | None:
        return "optimal" if self._best.key <= self._problem.best_key else self._budget.reason()

    def _close_generation(self) -> str | None:
        watch, shown = self._budget.watch, self._improver.shown
        mean = fmean(map(shown, self._members))
        watch.record(Point(self._generation, watch.seconds, shown(self._best), mean))
        return self._interruption() or self._budget.stop.reason(self._generation, self._improved_in)


def search(task: Task, params: MemeticParams) -> Outcome:
    return _Evolution(task, params).run()


MEMETIC = Solver(
    "memetic",
    MemeticParams,
    Stop(),
    search,
    sees_scenarios=True,
    sees_real_shops=True,
    runs_memetic=True,
)
