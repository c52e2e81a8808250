"""The settings of `ijsp instances generate`."""

from fractions import Fraction
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from ijsp_cli.model import generation
from ijsp_cli.model.instance import Instance
from ijsp_cli.solvers.base import Settings


def _as_share(value: object) -> object:
    if not isinstance(value, str):
        return value
    text = value.strip()
    try:
        number = float(text.removesuffix("%"))
    except ValueError:
        raise ValueError("write a share such as 20% or 0.2") from None
    if text.endswith("%"):
        return round(number / 100, 12)
    if number > 1:
        raise ValueError(f"write {text}% or, for that many times, {100 * number:g}%")
    return number


Share = Annotated[float, BeforeValidator(_as_share), Field(ge=0, le=100)]


def exactly(share: float) -> Fraction:
    """0.15 as it was typed, not as the nearest binary number."""
    return Fraction(f"{share:.12f}")


class Recipe(Settings):
    spread: Share | None = None
    skewed: bool = False
    below: Share | None = None
    widen: Share | None = None
    seed: int = 0
    due_factor: Annotated[float, Field(gt=0, le=1000)] | None = None

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.widen is not None and (self.spread is not None or self._is_skewed):
            raise ValueError("--widen keeps the intervals; it goes without --spread and --skewed")
        if self._reach[0] > 1:
            raise ValueError("an interval cannot reach more than 100% below its duration")
        return self

    @property
    def _is_skewed(self) -> bool:
        return self.skewed or self.below is not None

    @property
    def _reach(self) -> tuple[Fraction, Fraction]:
        """Down and up. The defaults are those of the paper's authors."""
        if not self._is_skewed:
            return (exactly(0.15 if self.spread is None else self.spread),) * 2
        above = exactly(0.25 if self.spread is None else self.spread)
        return above / 5 if self.below is None else exactly(self.below), above

    @property
    def draws_intervals(self) -> bool:
        """--due-factor alone leaves the durations as they are."""
        return not self.due_factor or self._is_skewed or (self.spread, self.widen) != (None, None)

    def apply(self, instance: Instance) -> Instance:
        if self.due_factor:
            instance = generation.with_due_dates(instance, exactly(self.due_factor))
        if not self.draws_intervals:
            return instance
        if self.widen is not None:
            return generation.widened(instance, exactly(self.widen))
        if self._is_skewed:
            return generation.skewed(instance, *self._reach, self.seed)
        return generation.symmetric(instance, self._reach[0], self.seed)

    def __str__(self) -> str:
        parts = [self._intervals()] if self.draws_intervals else []
        return ", ".join([*parts, f"due factor {self.due_factor}"] if self.due_factor else parts)

    def _intervals(self) -> str:
        if self.widen is not None:
            return f"widened by {100 * self.widen:g}%"
        below, above = (f"{float(100 * share):g}%" for share in self._reach)
        reach = f"skewed, -{below} +{above}" if self._is_skewed else f"symmetric, {above}"
        return f"{reach}, seed {self.seed}"
