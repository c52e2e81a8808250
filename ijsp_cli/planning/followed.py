"""A plan as the shop follows it: its lists until the next plan, and then those that stand in."""

from collections.abc import Callable
from typing import NamedTuple

from ijsp_cli.model.exact.shop import Shop
from ijsp_cli.planning.carrying import in_shop
from ijsp_cli.planning.future.outlook import Outlook
from ijsp_cli.simulation.dispatch import Dispatch


class Followed(NamedTuple):
    shop: Shop  # with the known orders
    told: Dispatch
    outlook: Outlook | None = None  # where orders are expected, as is the next
    later: Dispatch | None = None

    @property
    def whole(self) -> Dispatch:
        """What a forecast executes."""
        if self.outlook and self.later:
            return self.outlook.followed(self.told, self.later)
        return self.told

    def with_lists(self, change: Callable[[Dispatch], Dispatch]) -> "Followed":
        return self._replace(told=change(self.told), later=self.later and change(self.later))

    def in_changed_shop(
        self,
        change: Callable[[Shop], Shop],
        carry: Callable[[Dispatch, Shop], Dispatch] = in_shop,
    ) -> "Followed":
        """The change must keep every step."""
        shop = change(self.shop)
        told = carry(self.told, shop)
        if not (self.outlook and self.later):
            return Followed(shop, told)
        whole = change(self.outlook.shop)
        later = carry(self.later, whole)
        outlook = self.outlook._replace(
            known=told.schedule.instance, shop=whole, instance=later.schedule.instance
        )
        return Followed(shop, told, outlook, later)
