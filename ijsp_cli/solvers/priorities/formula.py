"""A family of dispatch rules as fixed priorities. A few numbers choose one of them.

A step's *cost* is its work times a price for its work centre. It goes first if its order weighs
much and costs little, and later by its *slack*: the time from when it is expected to start until it
must start. The expected starts come from simulating the rule itself.
"""

from typing import Any, NamedTuple

import numpy as np

from ijsp_cli.model.collecting import places_of
from ijsp_cli.model.goal import Goal
from ijsp_cli.model.hours import OpenHours
from ijsp_cli.model.objective import MAKESPAN
from ijsp_cli.model.parts import Floats, Integers
from ijsp_cli.simulation.by_priority import Policy
from ijsp_cli.simulation.rules import Features
from ijsp_cli.solvers.priorities.trials import MeanTimes

_MOST_PRICES = 24  # the busiest work centres get one of their own
_CENTRE_SPREAD = 0.35
_NEVER_SURE = 0.03  # added to a chance, before its logarithm is taken


class Terms(NamedTuple):
    """The first entries of a row of numbers. The prices of the work centres follow."""

    # Logarithms of factors:
    later_cost: Any  # of the order's remaining steps, beside the step's own
    lead_per_work: Any  # how long the remaining work takes to get through the shop
    lead_per_cost: Any
    slack_rate: Any  # how far a step falls back for each typical step of slack
    due_rate: Any  # likewise for a later latest start, whenever it is expected
    changeover: Any  # what a changeover takes from a priority
    giving_up: Any  # how far a step falls back once its order is far too late
    # Plain numbers:
    price_by_load: Any
    weight_power: Any
    risk_power: Any  # on the order's chance of being late
    hope_power: Any  # on its chance of being on time
    postponing: Any  # the share of its expected delay by which a step's latest start is put off


_SPREADS = Terms(*[0.7] * 8, *[0.28] * 4)
_FIRST_GUESS = Terms(-3.5, 0, -1.2, -1.5, -7, 0, -4, 2, 1, 0.3, 0, 0)
# From the apparent tardiness cost to the least slack, with and without giving way when late:
_RATES = ((-1.5, -7, 0), (-3, -7, 0), (-2, -3.5, 0), (-2, -3.5, 1), (-4, -1.5, 0), (-4, -1.5, 1))


class Formula:
    def __init__(self, features: Features, goal: Goal) -> None:
        self._features, instance = features, features.instance
        self.has_dues = goal.objective is not MAKESPAN
        self.centre, self._load, open_share = _centres(features)
        self._price_of = np.minimum(places_of(-self._load), _MOST_PRICES)
        self.spreads = np.array([*_SPREADS, *[_CENTRE_SPREAD] * (self._price_of.max() + 1)])
        self.step = features.mean_work / open_share  # a typical one's clock time, in ticks
        self._work = features.work / features.mean_work + 1e-3
        left = features.remaining(features.work / open_share + instance.waits)
        due, weight = features.with_assemblies(
            features.job_dues * self.has_dues, features.job_weights, left
        )
        weight = weight if self.has_dues else np.ones(len(weight))
        self._left, self._due, self._log_weight = left / self.step, due / self.step, np.log(weight)
        times = instance.changeover_matrices[instance.changeover_matrices > 0]
        self._changeover = np.log1p(4 * (times.mean() if len(times) else 0) / features.mean_work)

    def first_guesses(self) -> Floats:
        guesses = [
            _FIRST_GUESS._replace(later_cost=later, slack_rate=slack, due_rate=due, postponing=off)
            for later in (-3.5, -1.5)
            for slack, due, off in _RATES
        ]
        return np.pad(guesses, ((0, 0), (0, len(self.spreads) - len(_SPREADS))))

    def policies(self, numbers: Floats, expected: MeanTimes) -> Policy:
        """A candidate for each row of `numbers`."""
        given = Terms(*numbers.T[: len(_SPREADS), :, None])
        factor, job = Terms(*np.exp(np.clip(given, -20, 12))), self._features.instance.job
        prices = np.exp(given.price_by_load * self._load + numbers[:, len(given) + self._price_of])
        cost = (prices / prices.mean(axis=1, keepdims=True)).take(self.centre, 1) * self._work
        later, starts = self._features.remaining(cost).clip(0), expected.starts / self.step
        latest = self._due - factor.lead_per_work * self._left - factor.lead_per_cost * later
        of_jobs = given.risk_power * np.log(_NEVER_SURE + expected.at_risk)
        of_jobs += given.hope_power * np.log(_NEVER_SURE + 1 - expected.at_risk)
        plain = of_jobs.take(job, 1) + given.weight_power * self._log_weight
        plain -= np.log(cost + factor.later_cost * later) + factor.due_rate * latest
        if self.has_dues:
            slack = np.maximum(latest - starts, 0)
            plain -= factor.slack_rate * slack
            plain -= factor.due_rate * given.postponing * (slack + starts - latest)
            plain -= factor.giving_up * np.log1p(np.maximum(starts + self._left - self._due, 0))
        return Policy(plain, plain - factor.changeover * self._changeover)


def _centres(features: Features) -> tuple[Integers, Floats, float]:
    """Each operation's work centre, each centre's load as a share of the highest, and the share of
    the time in which a typical step's machine is open."""
    instance = features.instance
    first, machine = instance.first_option[:-1], instance.machine
    share = features.durations / np.diff(instance.first_option)[instance.operation]
    work = np.bincount(machine, share, len(instance.machine_names)) * ~instance.unlimited
    span = 100 * max(work.max(), 1)

    def open_shares(hours: list[OpenHours]) -> Floats:
        return np.array([each.worked(span) / span for each in hours]).clip(0.05)

    open_share = open_shares(instance.open_hours())
    load = (work / open_share)[machine]
    if hours := instance.operator_hours():
        attended = np.minimum(instance.attended_limits() / (features.durations + 1e-9), 1)
        of_operators = 1.0 * np.bincount(instance.operator + 1, share * attended, len(hours) + 1)
        of_operators[1:] /= open_shares(hours)
        load = np.maximum(load, of_operators[instance.operator + 1] * (instance.operator >= 0))
    _, centre = np.unique(np.minimum.reduceat(machine, first), return_inverse=True)
    of_ops = np.add.reduceat(load, first) / np.diff(instance.first_option)
    loads = np.bincount(centre, of_ops) / np.bincount(centre)
    return centre, loads / (loads.max() or 1), float(open_share[machine].mean())
