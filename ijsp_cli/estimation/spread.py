"""Ranges that are assumed around single times, for a shop with no log."""

import re
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.exact.durations import Durations
from ijsp_cli.model.exact.shop import Option, Shop
from ijsp_cli.model.limits import MAX_DECIMALS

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
    signs = [part[1] for part in parts if part]
    shares = [Fraction(part[2]) / (100 if part[3] else 1) for part in parts if part]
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


def with_spread(shop: Shop, spread: Spread) -> Shop:
    """Single times become the modes of triangles. Typed ranges and waits stay as they are."""
    decimals = max(min(shop.decimals + _FINER, _MOST_DECIMALS), shop.decimals)
    all_times = [option.times for step in shop.steps for option in step.options]
    were_uniform = not shop.distribution and all(each.mode is None for each in all_times)

    def widened(option: Option) -> Option:
        times = option.times
        if times.lo < times.hi:
            return option._replace(times=times._replace(is_uniform=were_uniform))
        lo, hi = (
            int(round(times.lo * factor, decimals - MAX_DECIMALS))
            for factor in (1 - spread.below, 1 + spread.above)
        )
        return option._replace(times=Durations(lo, hi, times.lo))

    if all(each.lo < each.hi for each in all_times):
        return shop
    return replace(shop.with_options(widened), decimals=decimals)
