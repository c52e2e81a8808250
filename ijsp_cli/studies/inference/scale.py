"""The one scale on which two variants' difference is sized, given an interval and tested."""

from typing import NamedTuple

import numpy as np

from ijsp_cli.model.parts import Floats

LOG_RATIO, SHARE_OF_MEAN = "log ratio", "share of the mean of the two"


class Differences(NamedTuple):
    """One for each instance. Swapping the variants only changes the signs."""

    values: Floats
    scale: str

    @classmethod
    def between(cls, ours: Floats, theirs: Floats) -> "Differences":
        """Two zeros tie. One zero has no ratio, so all instances then use the nearest scale that
        allows it, which agrees with the log ratio for small differences and ends at ±200%."""
        differ = ~np.isclose(ours, theirs, rtol=1e-12, atol=0)
        values, ours, theirs = np.zeros(len(differ)), ours[differ], theirs[differ]
        if (ours > 0).all() and (theirs > 0).all():
            values[differ] = np.log(ours) - np.log(theirs)
            return cls(values, LOG_RATIO)
        values[differ] = 2 * (ours - theirs) / (np.abs(ours) + np.abs(theirs))
        return cls(values, SHARE_OF_MEAN)

    def percent(self, value: float) -> float:
        if self.scale == LOG_RATIO:
            return 100 * float(np.expm1(min(value, 700)))
        return 100 * float(np.clip(value, -2, 2))

    @property
    def mean_percent(self) -> float:
        return self.percent(round(self.values.mean(), 14)) if len(self.values) else np.nan
