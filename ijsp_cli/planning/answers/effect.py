"""Late orders and lateness before and after a change, and what planning anew adds to that."""

from typing import NamedTuple

from ijsp_cli.model.wording import rounded
from ijsp_cli.planning.clock import Clock
from ijsp_cli.planning.judging import Figures
from ijsp_cli.planning.plan import Plan


class Totals(NamedTuple):
    """Means over the scenarios, in clock time."""

    late_orders: float
    lateness: float
    end: float  # of the order that ends last on average

    @classmethod
    def of(cls, figures: Figures) -> "Totals":
        late, lateness = (
            float(own.sum(axis=0).mean()) for own in (figures.is_late, figures.late_by)
        )
        return cls(late, lateness, float(figures.ends.mean(axis=1).max()))


def figures_by_order(plan: Plan) -> dict[str, tuple[float, float, float]]:
    """As `Memory.figures`."""
    tables = plan.tables
    forecast = tables.forecast
    columns = forecast.late_chance, tables.mean_lateness, forecast.clock_ends.mean(axis=1)
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return dict(zip(forecast.instance.job_names, rows, strict=True))


def _totals(figures: dict[str, tuple[float, float, float]]) -> Totals:
    chances, lateness, ends = zip(*figures.values(), strict=True)
    return Totals(sum(chances), sum(lateness), max(ends))


def effect_of_the_change(plan: Plan) -> list[str]:
    """Only where the plan was tried on the earlier lists, in the earlier scenarios."""
    earlier = plan.work.earlier
    anew = plan.anew
    if not (earlier and (plan.found.is_held or anew)):
        return []
    clock = plan.tables.clock
    lines = []
    if earlier.figures and plan.work.future.is_same_morning:
        held = Totals.of(anew.held) if anew else _totals(figures_by_order(plan))
        change = from_to(_totals(earlier.figures), held, plan.work.instance.has_dues, clock)
        is_tried = plan.work.future.is_a_what_if and not plan.work.only_asks
        if change or (is_tried and plan.work.instance.has_dues):
            same = f"late orders stay at {_count(held.late_orders)} and lateness in all at "
            lines.append(f"With the same lists, {change or same + _length(held.lateness, clock)}.")
    if anew:
        gain = from_to(
            Totals.of(anew.held), Totals.of(anew.fresh), plan.work.instance.has_dues, clock
        )
        gains = [gain or "the shop does better on the orders that are expected"]
        gains += ["the fixed starts hold better"] * anew.keeps_starts_better
        if anew.is_taken:
            lines.append(f"A clearly better plan was found and taken: {', and '.join(gains)}.")
        else:
            lines.append(f"Planning anew would gain more: {', and '.join(gains)}.")
    return lines


def from_to(before: Totals, after: Totals, has_dues: bool, clock: Clock) -> str:
    """Empty if they read the same."""
    counts = [_count(own.late_orders) for own in (before, after)]
    lengths = [_length(own.lateness, clock) for own in (before, after)]
    if has_dues and (counts[0] != counts[1] or lengths[0] != lengths[1]):
        orders = (
            f"go from {counts[0]} to {counts[1]}"
            if counts[0] != counts[1]
            else f"stay at {counts[0]}"
        )
        verb = "goes " * (counts[0] == counts[1])
        return f"late orders {orders} and lateness in all {verb}from {lengths[0]} to {lengths[1]}"
    later = after.end - before.end
    if abs(later) <= 0.002 * before.end or (has_dues and after.lateness):
        return ""
    return f"the last order ends {clock.length(abs(later))} {'later' if later > 0 else 'earlier'}"


def _count(orders: float) -> str:
    return rounded(orders, 1).removesuffix(".0")


def _length(by_the_clock: float, clock: Clock) -> str:
    return clock.length(by_the_clock) if by_the_clock else "0"
