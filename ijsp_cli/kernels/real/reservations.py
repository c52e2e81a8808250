"""Keeping a machine and an operator free for a fixed start, in execution by priority.

No step begins there if at its mean duration it would still be running at that start, unless the
pinned step waits for it. The pinned step itself is taken just in time for its changeover.
"""

from typing import NamedTuple

import numpy as np

from ijsp_cli.kernels.jit import Array, step
from ijsp_cli.kernels.real_shop import RealShop
from ijsp_cli.kernels.timing import ends_in, prepared_at
from ijsp_cli.model.distributions import mean_lane
from ijsp_cli.model.shop_data import ShopData

NOT_FIXED = -1.0


class Reservations(NamedTuple):
    option: Array  # by fixed start
    is_awaited: Array  # a row for each fixed start, by operation
    time_of_op: Array
    mean: Array  # each option's duration
    moments: Array  # at which a step may begin that could not before


def new_reservations(instance: ShopData) -> tuple[Reservations, Array]:
    """With each operation's release, from which its changeover may begin."""
    size = instance.operation_count
    release = instance.releases.astype(float)
    time_of_op = np.full(size, NOT_FIXED)
    if not (fixed := instance.fixed_starts):
        nothing = np.zeros(0)
        no_options = np.zeros(0, np.uint32)
        return Reservations(
            no_options, np.zeros((0, 1), bool), time_of_op, nothing, nothing
        ), release
    time_of_op[fixed.op] = fixed.time
    moments = set(fixed.time.tolist())
    for index, op in enumerate(fixed.op.tolist()):
        changeovers = np.zeros(1)
        if instance.changeovers:
            matrix = instance.changeovers.matrix_of(instance.machine[fixed.option[index]])
            changeovers = matrix[:, instance.changeovers.family[op]].astype(float)
        release[op] = max(fixed.other_release[index], fixed.time[index] - changeovers.max())
        moments.update((fixed.time[index] - changeovers).clip(0).tolist())
    lane = mean_lane(instance, None)
    reservations = Reservations(
        option=fixed.option.astype(np.uint32),
        is_awaited=np.array([instance.awaited_by(op) for op in fixed.op.tolist()]),
        time_of_op=time_of_op,
        mean=lane.durations / lane.parts,
        moments=np.array(sorted(moments), float),
    )
    return reservations, release


@step
def may_begin(
    shop: RealShop, reservations: Reservations, op: int, option: int, changeover: float, now: float
) -> bool:
    if reservations.time_of_op[op] != NOT_FIXED:
        return now + changeover >= reservations.time_of_op[op]
    machine = shop.machine[option]
    prepared = prepared_at(shop, option, now, changeover)
    end, released = ends_in(shop, op, option, now, prepared, reservations.mean[option])
    for index in range(len(shop.fixed_op)):
        time = shop.fixed_time[index]
        if time <= now or time >= end or reservations.is_awaited[index, op]:
            continue
        reserved = reservations.option[index]
        if machine == shop.machine[reserved] and not shop.is_unlimited[machine]:
            return False
        is_staffed = shop.resources > 0 and shop.holds[option, 0] < shop.resources
        if is_staffed and time < released and shop.holds[option, 0] == shop.holds[reserved, 0]:
            return False
    return True
