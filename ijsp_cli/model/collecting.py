"""Grouping and ranking, which every layer needs."""

from collections.abc import Iterable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Key = TypeVar("Key")
Member = TypeVar("Member")


def grouped(pairs: Iterable[tuple[Key, Member]]) -> dict[Key, list[Member]]:
    """Each key with its members. Both keep the order in which they first appear."""
    groups: dict[Key, list[Member]] = {}
    for key, member in pairs:
        groups.setdefault(key, []).append(member)
    return groups


def rows_by(keys: Iterable[Key]) -> dict[Key, list[int]]:
    """Each key with the rows in which it stands."""
    return grouped((key, row) for row, key in enumerate(keys))


def places_of(values: ArrayLike) -> NDArray[np.integer[Any]]:
    """Each value's place in rising order along the last axis, from 0. Ties keep their order."""
    return np.argsort(values, kind="stable").argsort()
