"""Immutable copies of the lists, dicts and DataFrames that a user hands to a shop."""

from collections.abc import Iterable, Iterator, Mapping, Set
from typing import Any


class FrozenMapping(Mapping[Any, Any]):
    """A dict that cannot change, and so can be hashed."""

    def __init__(self, items: Mapping[Any, Any]) -> None:
        self._items = {key: frozen(value) for key, value in items.items()}

    def __getitem__(self, key: Any) -> Any:
        return self._items[key]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)


def frozen(value: Any) -> Any:
    """Lists become tuples, and a DataFrame a tuple of its rows. A set is sorted, since the same
    shop must give the same plan in every process."""
    if value is None or isinstance(value, str | bytes | int | float | FrozenMapping):
        return value
    if hasattr(value, "itertuples"):
        return frozen(_rows_of(value))
    if isinstance(value, Mapping):
        return FrozenMapping(value)
    if isinstance(value, Set):
        return tuple(sorted(map(frozen, value), key=str))
    return tuple(map(frozen, value)) if isinstance(value, Iterable) else value


def _rows_of(frame: Any) -> list[dict[str, Any]]:
    """A named index counts as columns, and a missing value becomes None."""
    if levels := [level for level in frame.index.names if level and level not in frame.columns]:
        frame = frame.reset_index(levels)
    return list(frame.astype(object).where(frame.notna(), None).to_dict("records"))
