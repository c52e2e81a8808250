"""The shop with its pool of future orders, and how a plan is executed in it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ijsp_cli.formats.shop.compiling.instance import instance_of
from ijsp_cli.model.collecting import places_of
from ijsp_cli.model.exact.shop import Shop
from ijsp_cli.model.exact.timeline import When
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.limits import FINEST
from ijsp_cli.model.shop_data import Presence
from ijsp_cli.planning.future.arrivals import Stream
from ijsp_cli.planning.future.axis import Axis
from ijsp_cli.planning.future.pool import Pool, drawn_pool, orders_of
from ijsp_cli.simulation.by_priority import ByPriority, Policy
from ijsp_cli.simulation.dispatch import Dispatch, Priorities


class Outlook(NamedTuple):
    known: Instance
    shop: Shop  # it and the instance have the known orders, and then the pool
    instance: Instance
    stream: Stream
    pool: Pool

    @property
    def next_plan(self) -> float:
        """In the instance's ticks."""
        return self._in_units(self.pool.first_arrival) * 10**self.instance.decimals

    @property
    def until(self) -> float:
        """When the last orders arrive, in the shop's unit."""
        return self._in_units(self.pool.last_arrival)

    def _in_units(self, when: When) -> float:
        (time,) = self.shop.timeline.times([when], True, self.shop.decimals)
        return (time or 0) / FINEST

    def for_known(self, whole: Dispatch) -> Dispatch:
        """The priorities of the known steps, taken from those for the known and the future ones."""
        assert whole.priorities
        (shop, policy), size = whole.priorities, self.known.operation_count
        own = ByPriority(self.known, shop.may_use[: len(self.known.machine)])
        return Dispatch.by_priority(own, Policy(policy.plain[:size], policy.with_changeover[:size]))

    def followed(self, told: Dispatch, later: Dispatch) -> Dispatch:
        """The shop does as it was `told` until the next plan, for which `later` stands in."""
        from ijsp_cli.kernels.real.by_priority import first_period

        assert later.priorities
        shop, policy = later.priorities
        if told.priorities:
            # No future order is known before the next plan, so their priorities do not matter.
            pool = 0, self.instance.operation_count - self.known.operation_count
            own = (np.pad(each, pool) for each in told.priorities.policy[:2])
            first = first_period(self.next_plan, priorities=tuple(own))
        else:
            first = first_period(self.next_plan, told.schedule.operations, told.schedule.options)
        return later._replace(priorities=Priorities(shop, policy._replace(first=first)))

    def behind(self, told: Dispatch) -> Dispatch:
        """Priorities with the known steps as planned, and below them the pool as it arrives."""
        may_use = np.ones(len(self.instance.machine), bool)
        plain = with_changeover = -places_of(told.typical().starts) * 1.0
        if told.priorities:
            plain, with_changeover = told.priorities.policy[:2]
            may_use[: len(self.known.machine)] = told.priorities.shop.may_use
        pool = -1.0 * np.arange(len(plain), self.instance.operation_count)
        policy = Policy(np.append(plain, pool), np.append(with_changeover, pool))
        return Dispatch.by_priority(ByPriority(self.instance, may_use), policy)


def outlook_of(
    known: Instance, shop: Shop, stream: Stream, axis: Axis, kept: Pool | None = None
) -> Outlook | None:
    """Adds a pool to the shop: the one that was `kept`, or else a new one."""
    pool = kept or drawn_pool(known, shop, stream, axis)
    if not (pool and (possible := orders_of(pool, known, shop))):
        return None
    whole = replace(shop, orders=(*shop.orders, *possible))
    presence = Presence(len(shop.orders), pool.expected / len(pool.orders), pool.evidence)
    return Outlook(known, whole, replace(instance_of(whole), presence=presence), stream, pool)
