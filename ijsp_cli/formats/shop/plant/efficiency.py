"""A machine's efficiency. At 80%, a run takes 1.25 times as long, and a set-up no longer."""

import re
from fractions import Fraction

from ijsp_cli.formats.shop.roles.columns import Column, LeftOut
from ijsp_cli.model.errors import quoted

_NUMBER = re.compile(r"(\d{0,4}(?:[.,]\d{1,20})?) ?(%?)")
_LARGEST_FACTOR = 3  # a larger number without a sign is a percentage
_LEAST, _MOST = Fraction(1, 100), 10


def efficiencies(column: Column) -> list[Fraction | None]:
    """From 80%, 80 or 0.8. The numbers without a sign must all be of one kind."""
    values: list[Fraction | None] = []
    first_bare: tuple[str, bool] | None = None
    for row, cell in enumerate(column.cells):
        found = _NUMBER.fullmatch(cell)
        number = Fraction(found[1].replace(",", ".")) if found and found[1] else Fraction(0)
        has_a_sign = cell.endswith("%")
        is_a_percentage = has_a_sign or number > _LARGEST_FACTOR
        value = number / 100 if is_a_percentage else number
        if cell and not _LEAST <= value <= _MOST:
            cause = f"holds {quoted(cell)}, which is no efficiency such as 80% or 0.8"
            raise LeftOut(column, row, f"{column.name} {cause}")
        if cell and not has_a_sign:
            first_bare = first_bare or (cell, is_a_percentage)
            if first_bare[1] != is_a_percentage:
                cause = f"holds both {quoted(first_bare[0])} and {quoted(cell)}; write each with %"
                raise LeftOut(column, row, f"{column.name} {cause}")
        values.append(value if cell else None)
    return values
