"""Ranges that are assumed around single times, for a shop with no log."""

import re
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.limits import MAX_TOTAL_TICKS

_SHARE = re.compile(r"([-+−±]?)(\d{1,4}(?:\.\d{1,4})?|\.\d{1,4}) ?(%?)")
_MOST_DECIMALS, _FINER = 6, 2


class Spread(NamedTuple):
    below: Fraction
    above: Fraction

    def __str__(self) -> str:
        return f"from {float(100 * self.below):g}% below to {float(100 * self.above):g}% above"


def parse_spread(text: str) -> Spread:
    """Reads --spread, written as -10%..+40%, or as 30% for both ways."""
    parts = [_SHARE.fullmatch(part.strip()) for part in text.split("..")]
    signs, shares = (
        [part[1] for part in parts if part],
        [Fraction(part[2]) / (100 if part[3] else 1) for part in parts if part],
    )
    is_one = len(parts) == len(shares) == 1 and signs[0] in ("", "±")
    is_two = (
        len(parts) == len(shares) == 2
        and (signs[0] in ("-", "−") or not shares[0])
        and signs[1] in ("", "+")
    )
    if not (is_one or is_two) or any(
        part and not part[3] and Fraction(part[2]) >= 1 for part in parts
    ):
        raise InputError(
            f"--spread: {quoted(text)} is no spread such as -10%..+40%, or 30% for both ways"
        )
    if shares[0] > 1:
        raise InputError(
            f"--spread: {quoted(text)} would make durations negative; write it as -50%..+200%"
        )
    return Spread(shares[0], shares[-1])


def with_spread(instance: Instance, spread: Spread) -> Instance:
    """Single times become the modes of triangles. Typed ranges and waits stay as they are."""
    more = max(min(_FINER, _MOST_DECIMALS - instance.decimals), 0)
    if instance.horizon * 10**more * (1 + spread.above) > MAX_TOTAL_TICKS:
        raise InputError(
            f"--spread: the times of {instance.name} would pass the limit; use a coarser unit"
        )
    times = {name: values * 10**more for name, values in instance.times().items()}
    lo, hi, is_single = times["lo"], times["hi"], instance.lo == instance.hi
    times["mode"] = times.get("mode", (lo + hi) // 2)
    for name, factor in (("lo", 1 - spread.below), ("hi", 1 + spread.above)):
        times[name] = np.where(
            is_single, np.round(lo * float(factor)).astype(np.int64), times[name]
        )
    return replace(instance, decimals=instance.decimals + more, **times).in_fewest_decimals()
