"""The objectives of `model/objective.py`, from the jobs' ends in one lane of a real shop."""

from typing import NamedTuple

from ijsp_cli.kernels.jit import Array, inline

# The columns of a row of values, in the order in which they count.
LATE_ORDERS, TARDINESS, MAKESPAN = range(3)
COLUMNS = 3
START_DELAY = 3  # of the fixed starts. It is in a further column, and counts before all others


class Costs(NamedTuple):
    """What a search minimises: one number that weighs the objectives."""

    late_orders: float
    tardiness: float
    makespan: float
    start_delay: float = 0.0


@inline
def add_job(values: Array, end: float, due: float, weight: float) -> None:
    values[LATE_ORDERS] += weight * (end > due)
    values[TARDINESS] += weight * max(end - due, 0.0)
    values[MAKESPAN] = max(values[MAKESPAN], end)


@inline
def cost_of(costs: Costs, values: Array) -> float:
    return (
        costs.late_orders * values[LATE_ORDERS]
        + costs.tardiness * values[TARDINESS]
        + costs.makespan * values[MAKESPAN]
        + costs.start_delay * values[START_DELAY]
    )
