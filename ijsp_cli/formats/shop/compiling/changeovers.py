"""From the rows of a shop's changeovers to a matrix for each machine."""

from collections.abc import Sequence

import numpy as np

from ijsp_cli.model.collecting import rows_by
from ijsp_cli.model.errors import InputError
from ijsp_cli.model.exact.plant import Changeover
from ijsp_cli.model.exact.shop import Shop
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.limits import MAX_CHANGEOVER_CELLS, MAX_FAMILIES
from ijsp_cli.model.parts import Changeovers, Integers


class TooManyChangeovers(InputError):
    """The message has no place, which only the reader of the table knows."""


def changeovers_of(shop: Shop, instance: Instance, tick: int) -> Changeovers | None:
    """None if no machine ever needs one. A tick is `tick` of the finest."""
    if not shop.changeovers:
        return None
    by_use = [instance.machine_names[m] for m in dict.fromkeys(instance.machine.tolist())]
    of_steps = [step.family for step in shop.steps]
    names = dict.fromkeys(["", *of_steps, *(shop.machines[name].family for name in by_use)])
    if len(names) > MAX_FAMILIES + 1:
        raise TooManyChangeovers(f"more than the limit of {MAX_FAMILIES:,} families")
    number = {name: place for place, name in enumerate(names)}
    table_of, matrices = _matrices(shop, by_use, number, tick)
    if not any(matrix.any() for matrix in matrices):
        return None
    machines = instance.machine_names
    return Changeovers(
        family_names=tuple(names),
        family=np.array([number[name] for name in of_steps]),
        first_family=np.array([number[shop.machines[name].family] for name in machines]),
        table=np.array([table_of[name] for name in machines]),
        times=np.concatenate(matrices, axis=None),
    )


def _matrices(
    shop: Shop, machines: list[str], families: dict[str, int], tick: int
) -> tuple[dict[str, int], list[Integers]]:
    """Which matrix each machine has, and the distinct matrices. A supplier needs no changeovers."""
    rows_of = rows_by([row.machines for row in shop.changeovers])
    known: dict[tuple[object, ...], int] = {}
    distinct: dict[bytes, tuple[int, Integers]] = {}
    table_of = {}
    for name in machines:
        groups = tuple(group for group in rows_of if group is None or name in group)
        groups = () if shop.machines[name].is_unlimited else groups
        if groups not in known:
            if (len(distinct) + 1) * len(families) ** 2 > MAX_CHANGEOVER_CELLS:
                raise TooManyChangeovers(
                    f"machines × families × families pass the limit of {MAX_CHANGEOVER_CELLS:,}"
                )
            rows = sorted(row for group in groups for row in rows_of[group])
            matrix = _matrix([shop.changeovers[row] for row in rows], families, tick)
            known[groups] = distinct.setdefault(matrix.tobytes(), (len(distinct), matrix))[0]
        table_of[name] = known[groups]
    return table_of, [matrix for _, matrix in distinct.values()]


def _matrix(rows: Sequence[Changeover], families: dict[str, int], tick: int) -> Integers:
    matrix = np.zeros((len(families), len(families)), np.int64)
    within_a_family = np.zeros(len(families), np.int64)
    for row in reversed(rows):
        before = slice(None) if row.before is None else families.get(row.before)
        after = slice(None) if row.after is None else families.get(row.after)
        if before is None or after is None:
            continue
        matrix[before, after] = row.time // tick
        if isinstance(before, int) and before == after:
            within_a_family[before] = row.time // tick
    np.fill_diagonal(matrix, within_a_family)  # that takes no time unless a row names it twice
    return matrix
