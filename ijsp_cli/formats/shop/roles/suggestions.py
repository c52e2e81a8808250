"""The refusal of a table that lacks a column. It suggests one only if header and values fit."""

from collections.abc import Collection, Mapping

from ijsp_cli.formats.numbers import is_number
from ijsp_cli.formats.sheets.table import Table
from ijsp_cli.formats.shop.roles.columns import option_for
from ijsp_cli.formats.shop.roles.headings import has_word, read_heading
from ijsp_cli.formats.shop.values.amounts import has_its_own_unit
from ijsp_cli.model.errors import InputError
from ijsp_cli.model.wording import listed

DESCRIBE = "`ijsp init --describe` drafts a shop file, in which you can say what the export means"
# Words that speak for a role, in the languages of the files that we have seen and a few more.
_EVIDENCE = {
    "job": "job order auftrag fertigungsauftrag auftragsnummer commande ordre orden ordem pedido "
    "ordine commessa opdracht",
    "machine": "machine resource workcenter workcentre workstation station equipment maschine "
    "arbeitsplatz anlage linie máquina maquina macchina poste",
    "duration": "duration time hours minutes dauer zeit bearbeitungszeit stunden minuten durée "
    "duree temps duración duracion tiempo durata duur",
    "min": "min minimum optimistic shortest",
    "max": "max maximum pessimistic longest",
}
# Words that make a heading say something else about the job, the machine or the time.
_AGAINST = (
    "count qty quantity type status date start end finish due lead queue wait setup cost price "
    "priority total stamp zone description"
)


def lacking_columns(
    kind: str, table: Table, missing: list[str], found: Mapping[str, int]
) -> InputError:
    fitting = {role: fitting_column(table, role, found.values()) for role in missing}
    prefix, advice = "" if kind == "operations" else f"{kind}.", DESCRIBE
    indices = [index for index in fitting.values() if index is not None]
    if len(set(indices)) == len(missing):
        pairs = zip(missing, indices, strict=True)
        options = (option_for(prefix + role, table.headings[index]) for role, index in pairs)
        advice = f"Perhaps you mean {' '.join(options)}"
    lacks = listed([*map(repr, missing)])
    return InputError(f"{table.header_place}: no column {lacks} for a table of {kind}. {advice}")


def fitting_column(table: Table, role: str, taken: Collection[int]) -> int | None:
    free = (index for index in range(len(table.headings)) if index not in taken)
    fitting = [index for index in free if role in _EVIDENCE and _speaks_for(table, index, role)]
    return fitting[0] if len(fitting) == 1 else None


def _speaks_for(table: Table, index: int, role: str) -> bool:
    heading, cells = table.headings[index], set(table.cells(index)) - {""}
    if not cells or has_word(heading, _AGAINST) or not has_word(heading, _EVIDENCE[role]):
        return False
    if role not in ("job", "machine"):
        return all(is_number(cell) or has_its_own_unit(cell) for cell in cells)
    is_a_time = read_heading(heading).unit or has_word(heading, _EVIDENCE["duration"])
    return not is_a_time and not any(is_number(cell) and not cell.isdigit() for cell in cells)
