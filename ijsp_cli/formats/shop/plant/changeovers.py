"""The table of changeovers."""

from collections.abc import Sequence

from ijsp_cli.formats.escaping import from_cell
from ijsp_cli.formats.shop.plant.centres import Centres
from ijsp_cli.formats.shop.roles.columns import Columns
from ijsp_cli.formats.shop.tables.join import warn_of_unmatched
from ijsp_cli.model.exact.plant import Changeover
from ijsp_cli.model.table import NO_FAMILY

_ANY = ("", "*", "any", "all", "other")


def read_changeovers(table: Columns, times: list[int], centres: Centres) -> tuple[Changeover, ...]:
    """`times` has each row's duration in the finest ticks."""
    machines = centres.matching(table.get("machine"), len(times))
    before = map(_family_in, table["from"].cells)
    after = map(_family_in, table["to"].cells)
    return tuple(map(Changeover, machines, before, after, times))


def _family_in(cell: str) -> str | None:
    name = str(from_cell(cell))
    if name.casefold() in _ANY:
        return None
    return "" if name == NO_FAMILY else name


def families_in(changeovers: Sequence[Changeover]) -> set[str]:
    return {family for row in changeovers for family in (row.before, row.after) if family}


def warn_of_unknown_families(
    table: Columns, changeovers: Sequence[Changeover], known: Sequence[str]
) -> None:
    before = dict.fromkeys(row.before for row in changeovers if row.before)
    only_after = [row.after for row in changeovers if row.after and row.after not in before]
    warn_of_unmatched(table["from"], before, known, "is the family of no step")
    warn_of_unmatched(table["to"], only_after, known, "is the family of no step")
