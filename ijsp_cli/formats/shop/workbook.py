"""Which sheets of a workbook are tables of work. Each of those is an instance."""

from itertools import islice
from typing import NamedTuple

from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.sheets.delimited import HEADER_SEARCH_LINES
from ijsp_cli.formats.sheets.table import Record, Table
from ijsp_cli.formats.sheets.xlsx import Sheet, open_sheets, reading_workbook
from ijsp_cli.formats.shop.headers import Likeness, header_in_sheet, roles_in
from ijsp_cli.formats.shop.layouts import find_matrices, is_a_plan, refuse_a_plan, table_of_matrices
from ijsp_cli.formats.shop.pipeline import read_shop
from ijsp_cli.formats.shop.roles import find_roles
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.wording import counted, listed


class _Candidate(NamedTuple):
    sheet: Sheet
    likeness: Likeness
    header: Record


def read_workbook(stem: str, data: bytes, source: str, hints: Hints) -> dict[str, Instance]:
    """The instances by the title of their sheet."""
    with reading_workbook(source):
        tops = ((s, list(islice(s.rows(), HEADER_SEARCH_LINES))) for s in open_sheets(data, source))
        found = [
            _Candidate(sheet, *header_in_sheet(top, hints))
            for sheet, top in tops
            if any(any(cells) for _, cells in top)
        ]
        usable = [each for each in found if each.sheet.is_visible and not is_a_plan(each.header[1])]
        best = max((each.likeness for each in usable), default=Likeness.NONE)
        tables = [each for each in usable if each.likeness == best]
        picked = [each for each in found if each.sheet.title == hints.member]
        if picked and (best >= Likeness.WHOLE or not _matrices(usable)):
            return _read_sheets(stem, picked, tables, source, hints)
        if best >= Likeness.WHOLE:
            used, instances = [each.sheet for each in tables], {}
        elif matrices := _matrices(usable):
            used = list(matrices)
            instances = read_shop(
                stem, table_of_matrices(*matrices, source), hints._replace(columns=())
            )
        else:
            raise _refusal(found, source, hints)
        instances = instances or _read_sheets(stem, tables, tables, source, hints)
    for each in found:
        if not any(each.sheet is sheet for sheet in used):
            title, cause = quoted(each.sheet.title), _why_unread(each, source)
            warn(f"{source}: the sheet {title} is not read: {cause}")
    return instances


def _matrices(candidates: list[_Candidate]) -> tuple[Sheet, Sheet] | None:
    """A sheet with a column of machines beside a column of durations is no matrix."""
    return find_matrices([each.sheet for each in candidates if not _is_a_list(each.header)])


def _is_a_list(header: Record) -> bool:
    roles = roles_in(header[1])
    return "machine" in roles and bool(roles & {"min", "max", "duration"})


def _read_sheets(
    stem: str, chosen: list[_Candidate], tables: list[_Candidate], source: str, hints: Hints
) -> dict[str, Instance]:
    instances: dict[str, Instance] = {}
    for each in chosen:
        title = each.sheet.title
        is_alone = [table.sheet.title for table in tables] == [title]
        table = _table(each, source)
        parts = read_shop(stem if is_alone else f"{stem}_{title}", table, hints)
        _warn_of_hidden(each, table)
        instances |= {f"{title}_{key}" if len(parts) > 1 else title: parts[key] for key in parts}
    return instances


def _table(candidate: _Candidate, source: str) -> Table:
    sheet, _, header = candidate
    name = f"{source}, sheet {quoted(sheet.title)}"
    rows = islice(sheet.rows(), header[0], None)
    return Table.of(name, header, rows, lambda row: f"{name}, row {row}")


def _warn_of_hidden(candidate: _Candidate, table: Table) -> None:
    if hidden := [f"row {line}" for line in table.lines if line in candidate.sheet.hidden_rows]:
        count = counted(len(hidden), "hidden row")
        advice = "delete what should not be scheduled"
        warn(f"{table.source}: read with {count} ({listed(hidden)}); {advice}")
    columns = candidate.sheet.hidden_columns
    unseen = (cell for column, cell in enumerate(table.headings, 1) if column in columns)
    if used := [quoted(cell) for cell in unseen if roles_in([cell])]:
        warn(f"{table.source}: hidden columns are read too: {listed(used)}")


def _refusal(found: list[_Candidate], source: str, hints: Hints) -> InputError:
    """It says in full what the likeliest sheet lacks, and briefly what each of the others does."""
    visible = [each for each in found if each.sheet.is_visible and each.likeness]
    for plan in (each for each in visible if is_a_plan(each.header[1])):
        refuse_a_plan(_table(plan, source))
    message = f"{source}: no visible sheet has a header such as job, machine, min, max"
    likeliest = max(visible, key=lambda each: -len(_lacking(each)), default=None)
    if likeliest:
        try:
            find_roles(_table(likeliest, source), hints)
        except InputError as error:
            message = str(error)
    others = (each for each in found if each is not likeliest)
    reasons = [f"The sheet {quoted(e.sheet.title)}: {_why_unread(e, source)}" for e in others]
    return InputError(". ".join([message, *reasons[:10]]))


def _lacking(candidate: _Candidate) -> list[str]:
    roles = roles_in(candidate.header[1])
    needs = {"a job": {"job"}, "a machine": {"machine"}, "a duration": {"min", "max", "duration"}}
    return [need for need, fitting in needs.items() if not fitting & roles]


def _why_unread(candidate: _Candidate, source: str) -> str:
    if not candidate.sheet.is_visible:
        return "it is hidden"
    if is_a_plan(candidate.header[1]):
        return "it is part of a plan that ijsp wrote"
    if candidate.likeness >= Likeness.WHOLE:
        return f"another has a plainer header; pick this one as {source}:{candidate.sheet.title}"
    columns = [quoted(cell) for cell in candidate.header[1] if cell]
    if candidate.likeness or roles_in(candidate.header[1]):
        return f"its header ({listed(columns, 12)}) lacks {listed(_lacking(candidate))}"
    return "it has no table's header"
