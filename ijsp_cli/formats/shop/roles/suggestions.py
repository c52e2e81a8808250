"""The refusal of a table that lacks a column. It suggests a header only on evidence."""

from collections.abc import Mapping
from difflib import get_close_matches

from ijsp_cli.formats.numbers import is_number
from ijsp_cli.formats.sheets.table import Table
from ijsp_cli.formats.shop.roles.columns import option_for
from ijsp_cli.formats.shop.roles.headings import has_word, read_heading, words_of
from ijsp_cli.formats.shop.values.amounts import has_its_own_unit
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.wording import listed

_MOST_LISTED = 30
# Words that speak for a role, in the languages of the files that we have seen and a few more.
_EVIDENCE = {
    "job": "job order auftrag fertigungsauftrag auftragsnummer commande ordre orden pedido ordine "
    "commessa opdracht",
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
    free = [i for i, heading in enumerate(table.headings) if heading and i not in found.values()]
    unused = listed([quoted(table.headings[index]) for index in free], _MOST_LISTED)
    if kind != "operations":
        options = [option_for(f"{kind}.{role}", "HEADER") for role in missing]
        return InputError(
            f"{table.header_place}: a table of {kind} needs {listed([*map(repr, missing)])}. Its "
            f"unused columns are {unused or 'none'}. Say which is which, as in {' '.join(options)}"
        )
    sentences = [
        f"no column {listed([repr(role) for role in missing])}",
        "A table needs job, machine, and min and max (or duration)",
    ]
    if free:
        sentences.append(f"Its unused columns are {unused}")
    if "machine" in missing and not any(_speaks_for(table, index, "machine") for index in free):
        sentences.append(_how_to_give_machines(table, free))
    options = []
    for role in missing:
        fitting = [index for index in free if _speaks_for(table, index, role)]
        if role == "job" and not fitting and _names_each_row(table, found.get("operation")):
            fitting = [found["operation"]]
        options.append(
            option_for(role, table.headings[fitting[0]] if len(fitting) == 1 else "HEADER")
        )
        free = [index for index in free if [index] != fitting]
    sentences.append(f"Add what is missing, or say which is which, as in {' '.join(options)}")
    return InputError(f"{table.header_place}: {'. '.join(sentences)}")


def _how_to_give_machines(table: Table, free: list[int]) -> str:
    if sum(_holds_times(table, index) for index in free) > 1:
        return "If each machine has a column of times, head those like 'Time on Saw'"
    return "If all the work is on one machine, add a column 'machine' with its name in every row"


def _speaks_for(table: Table, index: int, role: str) -> bool:
    heading = table.headings[index]
    if has_word(heading, _AGAINST) or not any(table.cells(index)):
        return False
    is_named_so = any(
        get_close_matches(word, _EVIDENCE[role].split(), cutoff=0.85) for word in words_of(heading)
    )
    if role in ("job", "machine"):
        return is_named_so and not has_word(heading, _EVIDENCE["duration"])
    has_a_unit = role == "duration" and read_heading(heading).unit is not None
    return (is_named_so or has_a_unit) and _holds_times(table, index)


def _holds_times(table: Table, index: int) -> bool:
    cells = set(table.cells(index)) - {""}
    return bool(cells) and all(is_number(cell) or has_its_own_unit(cell) for cell in cells)


def _names_each_row(table: Table, index: int | None) -> bool:
    """A list of tasks, each with one row, is a list of jobs."""
    if index is None or not has_word(table.headings[index], "task activity"):
        return False
    return len(set(table.cells(index))) == len(table.rows)
