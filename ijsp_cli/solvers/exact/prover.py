"""Closing the gap above a schedule with CP-SAT: a proof from above, and bounds from below."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from ijsp_cli.model.instance import Lane
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.solvers.base import Bounds, Task
from ijsp_cli.solvers.exact.model import Answer, ExactModel
from ijsp_cli.solvers.watch import Watch

_PROOF_SHARE = 0.7  # of the time, where one thread must do both parts in turn


class Prover:
    def __init__(
        self, task: Task, start: Schedule, bounds: Bounds, watch: Watch, limit: float
    ) -> None:
        self._task, self._watch, self._limit = task, watch, limit
        self.best, self.proven, self._ranking = start, False, task.goal.ranking
        self._floor = bounds._asdict()
        lo, hi = task.instance.lo, task.instance.hi
        self._durations = {"lo": lo, "hi": hi, "total": lo + hi}
        self._lock, self._stopped = threading.Lock(), False
        self._running: set[ExactModel] = set()

    @property
    def bounds(self) -> Bounds:
        lo, hi, total = Bounds(**self._floor)
        return Bounds(lo, hi, max(total, lo + hi) if self._ranking.sees_intervals else total)

    def run(self) -> None:
        """The main thread only waits, so that it sees Ctrl-C."""
        # Unless the user gave a time limit a proof must repeat, and parallel CP-SAT does not.
        threads = self._task.threads if self._task.stop.time_limit else 1
        with ThreadPoolExecutor(min(threads, 2)) as pool:
            until = self._limit * (1 if threads > 1 else _PROOF_SHARE)
            parts = [pool.submit(self._prove, until, max(threads - 1, 1)), pool.submit(self._bound)]
            try:
                while wait(parts, timeout=0.02).not_done and not self._is_over():
                    pass
            finally:
                self._stopped = True
                while wait(parts, timeout=0.01).not_done:
                    for model in list(self._running):
                        model.solver.stop_search()
            for part in parts:
                part.result()

    def _is_over(self, until: float = math.inf) -> bool:
        return self._stopped or self.proven or self._watch.seconds >= min(until, self._limit)

    def _solve(self, model: ExactModel, until: float, threads: int) -> Answer:
        self._running.add(model)
        answer = model.solve(until - self._watch.seconds, threads, self._task.seed)
        self._running.remove(model)
        key = self._task.goal.key
        with self._lock:
            if answer.schedule and key(answer.schedule) < key(self.best):
                self.best = answer.schedule
        return answer

    def _raise_floor(self, graph: str, bound: int) -> None:
        with self._lock:
            self._floor[graph] = max(self._floor[graph], bound)
            if self._ranking.figures == ["total"] and self.bounds.total >= self._values()["total"]:
                self.proven = True

    def _values(self) -> dict[str, int]:
        lo, hi = self._task.goal.values(self.best)
        return {"lo": lo, "hi": hi, "total": lo + hi if self._ranking.sees_intervals else hi}

    def _prove(self, until: float, threads: int) -> None:
        """Ask for anything better: in what the ranking compares first, then in its tie-break."""
        fixed: dict[str, int] = {}
        for goal in self._ranking.figures:
            to_beat = self._values()[goal]
            if self._is_over(until):
                return
            if to_beat > getattr(self.bounds, goal):
                model = self._model_within(fixed | {goal: to_beat - 1}, goal, until)
                if model is None:
                    return
                bound = self._solve(model, until, threads).bound
                reached = to_beat if bound is None else min(bound, to_beat)
                if not fixed:  # a bound among the ties is none on all schedules
                    self._raise_floor(goal, reached)
                if reached < self._values()[goal]:
                    return
            fixed[goal] = self._values()[goal]
        self.proven = True

    def _model_within(self, caps: dict[str, int], goal: str, until: float) -> ExactModel | None:
        exact, floor = ExactModel(self._task.instance), self.bounds
        if len(caps) == 1 and (goal != "total" or not self._ranking.sees_intervals):
            exact.model.minimize(
                exact.add_graph(self._durations[goal], self._floor[goal], caps[goal])
            )
            return exact
        total = caps["total"] if "total" in caps else caps["lo"] + caps["hi"]
        lo = exact.add_graph(self._durations["lo"], floor.lo, caps.get("lo", total - floor.hi))
        hi = exact.add_graph(self._durations["hi"], floor.hi, caps.get("hi", total - floor.lo))
        # A third graph, at the durations lo + hi, is implied by the two. It is what makes the
        # proof short: it alone feels the whole limit on their sum.
        exact.model.add(exact.add_graph(self._durations["total"], 0, total) <= lo + hi)
        exact.model.add_linear_constraint(lo + hi, min(floor.total, total), total)
        exact.model.minimize({"lo": lo, "hi": hi, "total": lo + hi}[goal])
        for ops in exact.machines:
            if self._is_over(until):
                return None
            exact.share_order(ops)
        return exact

    def _bound(self) -> None:
        """Each graph on its own is a crisp job shop, far easier than the three together."""
        graphs = self._ranking.figures[:1]
        if graphs == ["total"] and self._ranking.sees_intervals:
            graphs += ["lo", "hi"]  # their bounds add up to one on the total
        for index, graph in enumerate(graphs):
            share = 1 if graph == graphs[-1] else 0.5 if index else 0.7
            now = self._watch.seconds
            self._bisect(graph, until=now + share * (self._limit - now))

    def _bisect(self, graph: str, until: float) -> None:
        """Refute ever longer makespans. Where an answer takes too long, aim lower."""
        unit = max(int(np.gcd.reduce(self._durations[graph])), 1)
        durations = self._durations[graph] // unit
        low, high = -(-self._floor[graph] // unit), max(self.best.ends(Lane(durations, 1)))
        while low < high and not self._is_over(until):
            target, now = (low + high - 1) // 2, self._watch.seconds
            exact = ExactModel(self._task.instance)
            exact.add_graph(durations, low, target)
            answer = self._solve(exact, now + (until - now) * (0.5 if target > low else 1), 1)
            if answer.bound is None:
                low = target + 1
                self._raise_floor(graph, low * unit)
            else:
                high = max(answer.schedule.ends(Lane(durations, 1))) if answer.schedule else target
