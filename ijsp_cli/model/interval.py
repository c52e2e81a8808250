from dataclasses import dataclass
from decimal import Context, Decimal

# Times must not depend on the precision that a notebook has set for its own decimals.
EXACT = Context(prec=40)


def plain(value: Decimal) -> Decimal:
    """The same number with no exponent and no trailing zeros."""
    return Decimal(format(value.normalize(EXACT), "f"))


@dataclass(frozen=True)
class Interval:
    """A time known only to lie between `lo` and `hi`, exact and in the instance's own units."""

    lo: Decimal
    hi: Decimal

    @property
    def mid(self) -> Decimal:
        return plain(EXACT.divide(EXACT.add(self.lo, self.hi), 2))

    def __str__(self) -> str:
        return f"[{self.lo:f}, {self.hi:f}]"
