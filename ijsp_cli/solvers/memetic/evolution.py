"""Tabu search inside a small population, which shrinks and converges as the budget runs out."""

from itertools import combinations
from statistics import fmean
from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import Field

from ijsp_cli.solvers.base import Count, Outcome, Params, Point, Solver, Stop, Task, Whole
from ijsp_cli.solvers.memetic.budget import Budget
from ijsp_cli.solvers.problem import GRAPH_TYPES, Problem

if TYPE_CHECKING:
    from ijsp_cli.solvers.memetic.improver import Member

_NOISE = 3.0  # on the dispatch rule, in units of the longest job
_MOST_MEMBERS = 48
_SURVIVORS = 0.2  # the share of the first population's size that is left at the end
_NEAR = 0.4  # of the mean distance in the first population


class MemeticParams(Params):
    """What is left unset follows from the instance's size and the budget."""

    population: Annotated[Whole, Field(ge=2, le=1000)] | None = None  # at the start
    depth: Count | None = None  # moves without gain that end one tabu search
    iterations: Count | None = None  # stop after this many moves in all


def shape(operations: int, moves: float) -> tuple[int, int]:
    """The first population's size and the search depth that suit a budget."""
    size = round(4.8 * moves**0.5 / operations)
    if size < 4:  # too little time for a population: all of it goes to one search
        return 2, round(moves) + 1000
    size = min(size, _MOST_MEMBERS)
    searches = 0.4 * size * (32 + size)
    return size, min(max(round(moves / searches), 50), 100 * operations)


class _Evolution:
    def __init__(self, task: Task, params: MemeticParams) -> None:
        from ijsp_cli.solvers.memetic.improver import Improver

        self._operations = task.instance.operation_count
        self._budget = Budget(self._operations, task.stop, params.iterations)
        self._problem = Problem(task.instance, task.goal, GRAPH_TYPES)
        size, depth = shape(self._operations, self._budget.expected_moves)
        self._size = params.population or size
        self._improver = Improver(self._problem, self._budget, task.seed, params.depth or depth)
        self._choices = np.random.default_rng([task.seed, 1])
        self._members: list[Member] = []
        self._generation = self._improved_in = 0

    def run(self) -> Outcome:
        self._best = self._improver.improved(self._improver.dispatched(None))
        self._members.append(self._best)
        while len(self._members) < self._size and not self._interruption():
            noise = _NOISE * self._choices.random(self._operations)
            self._members.append(self._improve(self._improver.dispatched(noise)))
        if not (reason := self._close_generation()):
            self._first_spread = fmean(
                a.distance(b) for a, b in combinations(self._members[:_MOST_MEMBERS], 2)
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
            sequence=self._problem.instance.job[self._best.order].tolist(),
            objective=self._problem.ticks(*self._best.makespan),
            bounds=self._problem.bounds,
            generations=self._generation,
            evaluations=self._budget.used,
            seconds=self._budget.watch.seconds,
            stop_reason=reason,
            convergence=self._budget.watch.points,
        )

    def _improve(self, order: np.ndarray) -> "Member":
        member = self._improver.improved(order)
        if member.key < self._best.key:
            self._best, self._improved_in = member, self._generation
        return member

    def _worst(self) -> int:
        return max(range(len(self._members)), key=lambda index: self._members[index].key)

    def _shrink(self, progress: float) -> None:
        if len(self._members) > max(round(self._size * (1 - (1 - _SURVIVORS) * progress)), 2):
            del self._members[self._worst()]

    def _breed(self, progress: float) -> None:
        """A child near a member competes with that member alone, any other with the worst."""
        members, size = self._members, len(self._members)
        first = int(self._choices.random() * size)
        second = (first + 1 + int(self._choices.random() * (size - 1))) % size
        child = self._improve(self._improver.between(members[first], members[second]))
        left = (1 - progress) / max(1 - self._first_progress, 1e-9)
        distances = [child.distance(member) for member in members]
        rival = int(np.argmin(distances))
        if distances[rival] > max(_NEAR * self._first_spread * left, 2):
            rival = self._worst()
        if child.key <= members[rival].key:
            members[rival] = child

    def _interruption(self) -> str | None:
        return "optimal" if self._best.key <= self._improver.goal else self._budget.reason()

    def _close_generation(self) -> str | None:
        watch, midpoint = self._budget.watch, self._problem.midpoint
        best, mean = sum(self._best.makespan), fmean(sum(m.makespan) for m in self._members)
        watch.record(Point(self._generation, watch.seconds, midpoint(best), midpoint(mean)))
        return self._interruption() or self._budget.stop.reason(self._generation, self._improved_in)


def search(task: Task, params: MemeticParams) -> Outcome:
    return _Evolution(task, params).run()


MEMETIC = Solver("memetic", MemeticParams, Stop(), search, GRAPH_TYPES)
