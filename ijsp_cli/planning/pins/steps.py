"""The steps that are left, by their keys, while pins and a freeze change them."""

from dataclasses import replace

from ijsp_cli.model.exact.shop import Shop, Step
from ijsp_cli.planning.state.records import StepKey
from ijsp_cli.planning.state.remaining import Remaining


class OpenSteps:
    def __init__(self, left: Remaining) -> None:
        self.shop = left.shop
        self.steps: dict[StepKey, Step] = dict(zip(left.keys, left.shop.steps, strict=True))
        self.position: dict[StepKey, int] = {}  # in its order, from 0
        self.before: dict[StepKey, list[StepKey]] = {}  # the steps that it waits for
        keys = iter(left.keys)
        routes = {order.name: [next(keys) for _ in order.steps] for order in left.shop.orders}
        for route in routes.values():
            for position, key in enumerate(route):
                parts = (routes[name][-1] for name in self.steps[key].after if name in routes)
                self.position[key] = position
                self.before[key] = [*route[:position][-1:], *parts]

    def change(self, key: StepKey, **fields: object) -> None:
        self.steps[key] = self.steps[key]._replace(**fields)  # type: ignore[arg-type]

    def least_work(self, key: StepKey) -> int:
        return min(option.times.lo for option in self.steps[key].options)

    def path_back(self, key: StepKey, target: StepKey) -> list[StepKey] | None:
        """The steps from `key` to `target`, of which each waits for the next, if it does."""
        came_from: dict[StepKey, StepKey | None] = {key: None}
        unseen = [key]
        while unseen and target not in came_from:
            later = unseen.pop()
            for earlier in self.before[later]:
                if earlier not in came_from:
                    came_from[earlier] = later
                    unseen.append(earlier)
        if target not in came_from:
            return None
        path = [target]
        while previous := came_from[path[-1]]:
            path.append(previous)
        return path[::-1]

    def as_a_shop(self) -> Shop:
        changed = iter(self.steps.values())
        shop = self.shop.with_steps(lambda _: next(changed))
        is_real = any(step.behind or step.fixed_start or step.frozen_place for step in shop.steps)
        return replace(shop, may_have_constraints=shop.may_have_constraints or is_real)
