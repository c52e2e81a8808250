"""The improver for the weighted tardiness.

First schedules come from the apparent tardiness cost rule with noise. A child takes each job's
times and machines from one of its parents, and is improved by a short tabu search.
"""

from functools import cached_property

import numpy as np

from ijsp_cli.kernels.jit import Array
from ijsp_cli.kernels.search import lateness, tardiness
from ijsp_cli.kernels.search.lookahead import new_lookahead
from ijsp_cli.kernels.search.moves import new_sampled_moves
from ijsp_cli.solvers.memetic.budget import Budget
from ijsp_cli.solvers.memetic.improver import Member, Solution
from ijsp_cli.solvers.memetic.tabu.pairs import PairImprover
from ijsp_cli.solvers.problem import Problem

_TENURE = 1, 5
_REACH = 3  # how far a move goes in its block
# Each without and with a choice of machines:
_SAMPLES = 16, 32  # how many moves a step tries
_FREQUENCY_PENALTIES = 0.2, 0.03  # of a mean duration at a mean weight
_DEPTHS = 1.0, 0.5  # for each operation
_SECOND_PARENTS_JOBS = 0.4
_NOISE = 0.3  # on the logarithm of a job's urgency
_MACHINE_NOISE = 0.2  # on the logarithm of a duration, when a first member's machines are chosen
_SIZE = 8.0  # of the population, times the root of the moves, over the operations
_MOST_MEMBERS = 200
_LOOKS_AHEAD = (0.5, 1, 2, 4, 8, 16, 32, 64, 1e6)  # in mean durations


class TardinessImprover(PairImprover):
    def __init__(self, problem: Problem, budget: Budget, seed: int) -> None:
        super().__init__(problem, budget, seed)
        has_choices = problem.instance.has_choices
        self.moves = new_sampled_moves(self.shop, _REACH, _SAMPLES[has_choices])
        self._lookahead = new_lookahead(self.shop)
        weights = self.shop.job_weight
        self._lightest = problem.lightest
        self._progress = tardiness.TardinessValues(
            now=np.zeros(4, np.int64),
            best=np.zeros(4, np.int64),
            goal=problem.best_key,  # type: ignore[arg-type]
            above_bound=lateness.TieBreak(0.01 * self._lightest, share=0.02),
            at_bound=lateness.TieBreak(0.5 * self._lightest, share=0.5),
        )
        self.settings = self.settings._replace(
            min_tenure=_TENURE[0],
            max_tenure=_TENURE[1],
            frequency_penalty=_FREQUENCY_PENALTIES[has_choices]
            * float(self.shop.duration.mean() * weights.mean())
            * sum(self.settings.weights),
        )

    def shape(self, moves: float) -> tuple[int, int]:
        operations = self.problem.instance.operation_count
        size = min(round(_SIZE * moves**0.5 / operations), _MOST_MEMBERS)
        if size < 4:
            return 2, round(moves) + 1000
        return size, round(_DEPTHS[self.problem.instance.has_choices] * operations) + 20

    def first(self, noise: np.random.Generator | None) -> Solution:
        if noise is None:
            return self._by_rule(self._best_rule, 0)
        instance = self.problem.instance
        blur = _NOISE * noise.normal(size=len(instance.job_names))[instance.job]
        option = (
            self.random_options(noise, _MACHINE_NOISE)
            if instance.has_choices and noise.random() < 0.5
            else None
        )
        return Solution(self._job_by_job(blur), self._by_rule(self._best_rule, blur, option).option)

    def _job_by_job(self, blur: Array) -> Array:
        """Whole jobs in a row, the most weight for the least work first."""
        instance = self.problem.instance
        first = instance.first_op[:-1]
        work = self._work_left[first]
        priority = np.log((self.shop.job_weight + 1e-3 * self._lightest) / (work + 1)) + blur[first]
        rank = np.argsort(np.argsort(-priority))
        begin = np.maximum(
            rank * work.mean() / len(self.shop.load), self.problem.releases.sum(axis=1)[first]
        )
        return np.argsort((begin + work)[instance.job] - self._work_left, kind="stable").astype(
            np.uint32
        )

    def between(self, first: Member, second: Member, noise: np.random.Generator) -> Solution:
        """Each job keeps the times and the machines that it has in one of the parents."""
        instance = self.problem.instance
        is_taken = (noise.random(len(instance.job_names)) < _SECOND_PARENTS_JOBS)[instance.job]
        order = np.argsort(np.where(is_taken, second.starts, first.starts), kind="stable")
        return Solution(order.astype(np.uint32), np.where(is_taken, second.option, first.option))

    @cached_property
    def _best_rule(self) -> tuple[float, bool]:
        keys = {}
        for rule in ((look, by_job) for look in _LOOKS_AHEAD for by_job in (True, False)):
            keys[rule] = self.member(self._by_rule(rule, 0)).key
            if self.budget.watch.expired:
                break
        return min(keys, key=keys.__getitem__)

    def _by_rule(
        self, rule: tuple[float, bool], blur: Array | int, option: Array | None = None
    ) -> Solution:
        """Vepsalainen and Morton's apparent tardiness cost, as it ranks jobs that have slack."""
        look, by_job = rule
        problem, job = self.problem, self.problem.instance.job
        weight = self.shop.job_weight[job]
        dues = problem.dues.sum(axis=1)[job]
        latest_start = (
            np.where(weight > 0, dues, dues.max() + self._work_left.max()) - self._work_left
        )
        work = (self._work_left if by_job else self._work) + 1
        urgency = np.log((weight + 1e-3 * self._lightest) / work) + blur
        urgency -= latest_start / (look * (self._work.mean() + 1))
        urgency -= urgency.min()
        return self._dispatched(
            (2**50 * urgency / (urgency.max() + 1)).astype(np.int64), option, 0.5
        )

    def load(self, solution: Solution) -> None:
        super().load(solution)
        tardiness.measure(self.shop, self.graph, self._progress.now)
        self._progress.best[:] = self._progress.now

    def best_values(self) -> tuple[int, ...]:
        return tuple(self._progress.best.tolist())

    def advance(self, steps: int) -> int:
        return tardiness.lower_tardiness(self.state, self._lookahead, self._progress, steps)
