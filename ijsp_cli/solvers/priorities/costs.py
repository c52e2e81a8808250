"""What the search for priorities minimises: the goal, as a cost for each job in one execution."""

import numpy as np

from ijsp_cli.model.goal import Goal
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.objective import MAKESPAN, lateness
from ijsp_cli.model.parts import Floats

_TIE_WEIGHT = 0.002  # what a tie-break counts beside the objective, both in typical steps
_NEARLY_LAST = 2.0  # a job is nearly the last if it ends within so many typical steps of the end
_MOST_EMPHASIS = 2.0  # a scenario counts no more for being over so many standard deviations bad
_MEMORY = 0.02  # the share of a new sample in the running mean and spread


class JobCosts:
    def __init__(self, instance: Instance, goal: Goal, step: float) -> None:
        """`step` is a typical step's length in ticks."""
        self._instance, self._goal, self._step = instance, goal, step
        self.is_by_job = goal.objective is not MAKESPAN  # or all depends on the last job
        self._moments: Floats | None = None

    def of_jobs(self, job_ends: Floats) -> Floats:
        """Each job's cost, with a row for each execution. The makespan is shared out evenly."""
        instance, scale, weights = self._instance, 1.0, self._instance.due_weights
        costs = np.zeros_like(job_ends)
        for objective in self._goal.objectives[:-1]:
            unit = self._step if objective.is_a_time else 1
            costs += scale / unit * objective.of_jobs(instance, job_ends.T).T
            scale *= _TIE_WEIGHT
        scale *= weights.mean() if self.is_by_job else 1
        return costs + scale / self._step / len(weights) * job_ends.max(axis=1, keepdims=True)

    def at_risk(self, job_ends: Floats) -> Floats:
        """Whether each job is late in each execution, or for the makespan nearly the last."""
        if self.is_by_job:
            return (lateness(self._instance, job_ends.T) > 0).T.astype(float)
        last = job_ends.max(axis=1, keepdims=True)
        return (job_ends > last - _NEARLY_LAST * self._step).astype(float)

    def emphasis(self, totals: Floats) -> Floats:
        """A weight for each scenario with these costs. For a percentile, bad ones count more."""
        statistic = self._goal.ranking.statistic
        if not (statistic and statistic.quantile):
            return np.ones(len(totals))
        moments = np.array([totals.mean(), (totals**2).mean()])
        known = moments if self._moments is None else self._moments
        mean, square = self._moments = known + _MEMORY * (moments - known)
        scores = (totals - mean) / np.sqrt(max(square - mean**2, 1e-12))
        return np.exp(np.minimum(scores, _MOST_EMPHASIS) - 0.5)
