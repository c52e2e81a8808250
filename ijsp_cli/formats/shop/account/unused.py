"""One warning for each table, which names the unused columns that could change a plan."""

import re
from collections.abc import Collection, Mapping, Sequence

from ijsp_cli.formats.dates import parse_moment
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.numbers import is_number
from ijsp_cli.formats.sheets.cells import column_letters
from ijsp_cli.formats.sheets.table import Table
from ijsp_cli.formats.shop.roles.headings import has_word, read_heading
from ijsp_cli.formats.shop.values.amounts import has_its_own_unit
from ijsp_cli.formats.shop.values.status import status_in
from ijsp_cli.model.errors import quoted
from ijsp_cli.model.exact.report import FINISHED
from ijsp_cli.model.wording import listed

NOT_MODELLED = "tools? tooling fixtures? predecessors? successors? precedences? prerequisites?"
_LABELS = "description desc notes? comments? remarks? reason customer name"
_OUTSIDE = "subcontract subcontracted subcontractor outside external"
_NEUTRAL = {"", "0", "0.0", "-", "no", "n", "false", "none", "n/a"}
_MOST_WORDS, _SAMPLE, _MOST_NAMED = 8, 30, 6


def warn_of_unused(
    table: Table, unused: Mapping[int, Sequence[str]], names: Collection[str], hints: Hints
) -> None:
    """`unused` has the cells of each such column, and `names` those of jobs, steps and machines.
    Where a shop file gives the table's columns, any other is named."""
    declined, parts = {role for role, heading in hints.columns if not heading}, []
    for index, cells in sorted(unused.items()):
        heading = table.heading(index)
        name = heading or f"column {column_letters(index)}"
        if hints.for_table(table).ignores(name) or declined & read_heading(heading).ranks.keys():
            continue
        if (doubt := doubt_about(heading, cells, names, hints)) or table.declared:
            parts.append(quoted(name) + (f" ({doubt})" if doubt else ""))
    advice = "Give each a role with --column or a shop file, or --ignore it"
    if hints.shop_file:
        advice = f"Give each a role in {hints.shop_file.path.name}, or list it under 'ignore'"
    if parts:
        warn(f"{table.source}: not used: {listed(parts, _MOST_NAMED)}. {advice}")


def doubt_about(
    heading: str, cells: Sequence[str], names: Collection[str], hints: Hints | None = None
) -> str | None:
    """What the column holds, if that could matter."""
    distinct = [cell for cell in dict.fromkeys(cells) if cell.casefold() not in _NEUTRAL]
    sample, roles = distinct[:_SAMPLE], read_heading(heading).ranks
    if not distinct or "product" in roles:
        return None
    if 2 * sum(is_number(cell) or has_its_own_unit(cell) for cell in sample) > len(sample):
        return "--per-piece multiplies by it" if hints and "quantity" in roles else "numbers"
    if 2 * sum(bool(parse_moment(cell, None)) for cell in sample) > len(sample):
        return "dates"
    if any(status_in(cell, heading) in FINISHED for cell in sample):
        return "progress" if not hints or hints.is_for_a_plan else "only `ijsp plan` reads progress"
    if has_word(heading, _OUTSIDE):
        return "an outside supplier is a machine with the count 'unlimited'"
    if has_word(heading, _LABELS):
        return None
    if any(part.strip() in names for cell in sample for part in re.split("[;|,]", cell)):
        return "names of jobs, steps or machines"
    is_few = len(distinct) <= _MOST_WORDS and all(cell.count(" ") < 3 for cell in distinct)
    if is_few or has_word(heading, NOT_MODELLED):
        if hints and not names:  # a log's words may be people, whom a plan's files must not name
            return "a few words"
        return ", ".join(cell[:20] for cell in distinct[:2]) + ", ..." * bool(distinct[2:])
    return None
