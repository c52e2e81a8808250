"""Closing the gap above a schedule with CP-SAT: a proof from above, and bounds from below.

It asks for a strictly better schedule in each figure that the ranking compares. If there is none,
the schedule is optimal. Otherwise the single lanes give lower bounds.
"""

import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from ijsp_cli.model.objective import MAKESPAN, Objective
from ijsp_cli.model.ranking import Figure
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.model.shop_data import Lane, LaneName
from ijsp_cli.solvers.base import Bounds, Task
from ijsp_cli.solvers.bounds import bounds_for
from ijsp_cli.solvers.exact.model import ExactModel, ModelResult
from ijsp_cli.solvers.watch import Watch

_PROOF_SHARE = 0.7  # of the time, where one thread must do both parts in turn
_LANES: dict[Figure, LaneName] = {"lo": "lo", "hi": "hi", "total": "mid"}

Stage = tuple[Objective, Figure]


class Prover:
    def __init__(
        self,
        task: Task,
        start: Schedule,
        watch: Watch,
        limit: float,
        shown: Callable[[Schedule], float],
    ) -> None:
        self._task, self._watch, self._limit, self._shown = task, watch, limit, shown
        self.best, self.proven, self._ranking = start, False, task.goal.ranking
        objectives = task.goal.objectives
        self._stages = [(each, figure) for each in objectives for figure in self._ranking.figures]
        self._lower_bounds = {
            o: bounds_for(task.instance, o, self._ranking)._asdict() for o in objectives
        }
        self._lock, self._stopped = threading.Lock(), False
        self._running: set[ExactModel] = set()

    def bounds(self, objective: Objective) -> Bounds:
        lo, hi, total = Bounds(**self._lower_bounds[objective])
        return Bounds(lo, hi, max(total, lo + hi) if self._ranking.sees_intervals else total)

    def run(self) -> None:
        """The main thread only waits, so that it sees Ctrl-C."""
        # Unless the user gave a time limit a proof must repeat, and parallel CP-SAT does not.
        threads = self._task.threads if self._task.stop.time_limit else 1
        with ThreadPoolExecutor(min(threads, 2)) as pool:
            until = self._limit * (1 if threads > 1 else _PROOF_SHARE)
            parts = [pool.submit(self._prove, until, max(threads - 1, 1)), pool.submit(self._bound)]
            try:
                shown = None
                while wait(parts, timeout=0.02).not_done and not self._is_over():
                    if shown is not self.best:
                        shown = self.best
                        self._watch.best = self._shown(shown)
                    if self._watch.expired:
                        break
            finally:
                self._stopped = True
                while wait(parts, timeout=0.01).not_done:
                    for model in list(self._running):
                        model.solver.stop_search()
            for part in parts:
                part.result()

    def _is_over(self, until: float = math.inf) -> bool:
        return self._stopped or self.proven or self._watch.seconds >= min(until, self._limit)

    def _solve(self, model: ExactModel, until: float, threads: int) -> ModelResult:
        self._running.add(model)
        answer = model.solve(until - self._watch.seconds, threads, self._task.seed)
        self._running.remove(model)
        key = self._task.goal.key
        with self._lock:
            if answer.schedule and key(answer.schedule) < key(self.best):
                self.best = answer.schedule
        return answer

    def _lower_bound(self, stage: Stage) -> int:
        return getattr(self.bounds(stage[0]), stage[1])

    def _reached(self, stage: Stage) -> int:
        objective, figure = stage
        if figure == "total" and self._ranking.sees_intervals:
            return self.best.value(objective, "lo") + self.best.value(objective, "hi")
        return self.best.value(objective, _LANES[figure])

    def _raise_bound(self, stage: Stage, bound: int) -> None:
        with self._lock:
            known = self._lower_bounds[stage[0]]
            known[stage[1]] = max(known[stage[1]], bound)
            self.proven |= all(
                self._lower_bound(each) >= self._reached(each) for each in self._stages
            )

    def _prove(self, until: float, threads: int) -> None:
        """Ask for anything better: in what the goal compares first, then in each tie-break."""
        fixed: dict[Stage, int] = {}
        for stage in self._stages:
            to_beat = self._reached(stage)
            if self._is_over(until):
                return
            if to_beat > self._lower_bound(stage):
                model = self._model_within(fixed | {stage: to_beat - 1}, stage, until)
                if model is None:
                    return
                bound = self._solve(model, until, threads).bound
                proven = to_beat if bound is None else min(bound, to_beat)
                if not fixed:  # a bound among the ties is none on all schedules
                    self._raise_bound(stage, proven)
                if proven < self._reached(stage):
                    return
            fixed[stage] = self._reached(stage)
        self.proven = True

    def _limits(self, objective: Objective, caps: dict[Stage, int]) -> dict[Figure, int]:
        """What the caps leave possible for each figure."""
        least, worst = self.bounds(objective), objective.worst(self._task.instance)
        lo, hi = (caps.get((objective, end), worst) for end in ("lo", "hi"))
        total = caps.get((objective, "total"), lo + hi)
        return {"lo": min(lo, total - least.hi), "hi": min(hi, total - least.lo), "total": total}

    def _model_within(self, caps: dict[Stage, int], goal: Stage, until: float) -> ExactModel | None:
        instance, exact = self._task.instance, ExactModel(self._task.instance)
        figures = [*{figure for _, figure in caps}]
        if len(figures) > 1 or (figures == ["total"] and self._ranking.sees_intervals):
            # A third graph, at the durations lo + hi, is implied by the two. It is what makes the
            # proof short: it alone feels the whole limit on their sum.
            figures = ["lo", "hi", "total"]
        limits = {objective: self._limits(objective, caps) for objective, _ in caps}
        ends_by = limits.get(MAKESPAN, {})
        graphs = {f: exact.add_graph(instance.lane(_LANES[f]), ends_by.get(f)) for f in figures}
        for objective, limit in limits.items():
            values = {}
            for figure, graph in graphs.items():
                is_implied = figure == "total" and len(graphs) > 1
                least = 0 if is_implied else self._lower_bound((objective, figure))
                values[figure] = exact.add_value(objective, graph, least, limit[figure])
            if len(graphs) > 1:
                both, least = values["lo"] + values["hi"], self._lower_bound((objective, "total"))
                exact.model.add(values["total"] <= both)
                exact.model.add_linear_constraint(both, min(least, limit["total"]), limit["total"])
                values["total"] = both
            if objective is goal[0]:
                exact.model.minimize(values[goal[1]])
        for options in exact.machines if len(graphs) > 1 else ():
            if self._is_over(until):
                return None
            exact.share_order(options)
        return exact

    def _bound(self) -> None:
        """Each graph on its own is a crisp job shop, far easier than the three together."""
        objective, figures = self._stages[0][0], self._ranking.figures[:1]
        if figures == ["total"] and self._ranking.sees_intervals:
            figures += ["lo", "hi"]  # their bounds add up to one on the total
        for index, figure in enumerate(figures):
            share = 1 if figure == figures[-1] else 0.5 if index else 0.7
            now = self._watch.seconds
            self._bisect(objective, figure, until=now + share * (self._limit - now))

    def _bisect(self, objective: Objective, figure: Figure, until: float) -> None:
        """Refute ever higher values. Where an answer takes too long, aim lower."""
        name, whole = _LANES[figure], self._task.instance.lane(_LANES[figure])
        unit = max(int(np.gcd.reduce(np.concatenate(whole[:3]))), 1)
        lane = Lane(whole.durations // unit, whole.releases // unit, whole.dues // unit, 1)
        low = -(-self._lower_bounds[objective][figure] // unit)
        high = self.best.value(objective, name) // unit
        while low < high and not self._is_over(until):
            target, now = (low + high - 1) // 2, self._watch.seconds
            exact = ExactModel(self._task.instance)
            graph = exact.add_graph(lane, target if objective is MAKESPAN else None)
            exact.add_value(objective, graph, low, target)
            answer = self._solve(exact, now + (until - now) * (0.5 if target > low else 1), 1)
            if answer.bound is None:
                low = target + 1
                self._raise_bound((objective, figure), low * unit)
            else:
                high = answer.schedule.value(objective, name) // unit if answer.schedule else target
