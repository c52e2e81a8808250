"""How a duration is distributed on its interval."""

from typing import Literal

import numpy as np

from ijsp_cli.model.instance import Instance
from ijsp_cli.model.shop_data import Floats, Integers

Distribution = Literal["uniform", "triangular"]


def distribution_for(instance: Instance, asked: Distribution | None) -> Distribution:
    return asked or ("uniform" if instance.mode is None else "triangular")


def durations_at(
    instance: Instance, options: Integers, shares: Floats, distribution: Distribution
) -> Floats:
    """The quantiles at `shares`, in ticks. Both have a row for each of the options.

    Without a mode, a triangle peaks at the midpoint.
    """
    lo, width = instance.lo[options, None], (instance.hi - instance.lo)[options, None]
    if distribution == "triangular":
        peak: Floats | float = 0.5
        if instance.mode is not None:
            peak = (instance.mode[options, None] - lo) / np.maximum(width, 1)
        rising = np.sqrt(shares * peak)
        shares = np.where(shares <= peak, rising, 1 - np.sqrt((1 - shares) * (1 - peak)))
    return np.ascontiguousarray(lo + shares * width)
