"""Reading instances and shops, and taking either where an instance is needed."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime
from typing import TYPE_CHECKING, Any, TypeAlias

from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.options.document import Section
from ijsp_cli.formats.options.reading import read_hints
from ijsp_cli.formats.sheets.frames import frame_name, is_frame
from ijsp_cli.formats.shop.benchmark import shop_of_benchmark
from ijsp_cli.formats.shop.built.tables import options_of
from ijsp_cli.formats.shop.built.values import public_shop
from ijsp_cli.formats.shop.pipeline import InstanceWithShop
from ijsp_cli.formats.sources import read_one
from ijsp_cli.model.errors import InputError
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.shop import Shop

if TYPE_CHECKING:
    import pandas as pd

TableSource: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"
ShopLike: TypeAlias = "Instance | Shop | pd.DataFrame"


def read_instance(
    source: "TableSource | Shop",
    *,
    format: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str | None] | None = None,
    tables: "Mapping[str, TableSource | None] | None" = None,
    per_piece: bool = False,
    unit: str | None = None,
    start: str | datetime | None = None,
    shifts: str | None = None,
    holidays: Sequence[str | date] = (),
    date_order: str | None = None,
    ignore: Sequence[str] = (),
    operators: int | None = None,
) -> Instance:
    """Read a bundled instance by name, a file or shop file, FILE:NAME, a DataFrame or a `Shop`.

    The options mean what those of the command mean. `columns` maps roles to headers, as --column
    does, and `tables` maps kinds of table to files or DataFrames, as --table does.

    Raises:
        InputError: For a file that cannot be read, or that holds several instances.
    """
    hints = _hints("read_instance()", **locals())
    return read_one(table_name(source, "read_instance()"), hints)


def read_shop(
    source: "TableSource | Shop",
    *,
    format: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str | None] | None = None,
    tables: "Mapping[str, TableSource | None] | None" = None,
    per_piece: bool = False,
    unit: str | None = None,
    start: str | datetime | None = None,
    shifts: str | None = None,
    holidays: Sequence[str | date] = (),
    date_order: str | None = None,
    ignore: Sequence[str] = (),
    operators: int | None = None,
) -> Shop:
    """Read what `read_instance` reads, with the same options, as a `Shop` to look at or change.

    Each order has its own steps, and each duration is for the whole step on its machine: routings,
    times per piece and efficiencies have been applied. Progress in the table is kept.

    Raises:
        InputError: For a file that cannot be read, or that holds several shops.
    """
    hints = _hints("read_shop()", **locals())._replace(is_for_a_plan=True, is_lenient=True)
    instance = read_one(table_name(source, "read_shop()"), hints)
    if isinstance(instance, InstanceWithShop):
        return public_shop(replace(instance.shop, name=instance.name))
    shop = shop_of_benchmark(instance, hints)
    if instance.operation_names is None:
        shop = shop.with_steps(lambda step: step._replace(name=None))
    return public_shop(shop)


def as_instance(given: ShopLike, place: str) -> Instance:
    if isinstance(given, Instance):
        return given
    if not isinstance(given, Shop) and not is_frame(given):
        raise InputError(
            f"{place}: expected an Instance, as read_instance() gives, a Shop or a DataFrame"
        )
    return read_instance(given)


def table_name(source: object, place: str) -> str:
    if is_frame(source) or isinstance(source, Shop):
        return frame_name(source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{place}: expected a name, a path or a pandas DataFrame")
    return os.fspath(source)


def _hints(place: str, source: object, **options: Any) -> Hints:
    """The options go above those that a `Shop` has of its own."""
    given: dict[str, Any] = options_of(source) if isinstance(source, Shop) else {}
    for name, value in options.items():
        if isinstance(value, Mapping):
            value = dict(value)
        elif name in ("holidays", "ignore") and isinstance(value, Iterable):
            value = [value] if isinstance(value, str) else list(value)
        elif name == "operators" and value is not None:
            value = str(value)
        if value:
            given["table" if name == "tables" else name] = value
    return read_hints(Section(place, given))
