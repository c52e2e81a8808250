"""Which table is which, among the sheets of a workbook, the files of a folder and those named.

A page with a job, a machine and a duration is a table of operations, whatever it is called, and
each such page is an instance. Any other page is told by its title, and must have its
kind's columns.
"""

from pathlib import Path
from typing import NamedTuple

from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.sheets.pages import Page, only_page, pages_named
from ijsp_cli.formats.sheets.table import Record, Table
from ijsp_cli.formats.sheets.xlsx import Sheet, reading_workbook
from ijsp_cli.formats.shop.pipeline import read_tables
from ijsp_cli.formats.shop.roles.assignment import guessed_roles, missing_roles
from ijsp_cli.formats.shop.roles.headings import has_word
from ijsp_cli.formats.shop.roles.kinds import OF_STEPS, PINS, kind_called
from ijsp_cli.formats.shop.roles.suggestions import DESCRIBE, lacking_columns
from ijsp_cli.formats.shop.tables.header_row import Likeness, header_for, header_in_sheet, roles_in
from ijsp_cli.formats.shop.tables.layouts import (
    changeovers_of_matrix,
    find_matrices,
    is_a_plan,
    refuse_a_plan,
    table_of_matrices,
)
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.wording import listed


class _RatedPage(NamedTuple):
    page: Page
    likeness: Likeness  # to a table of operations
    header: Record


def read_pages(stem: str, pages: list[Page], source: str, hints: Hints) -> dict[str, Instance]:
    """The instances by the title of their page."""
    pages = _without_pins(pages, hints)
    named = {kind: _named_page(kind, where) for kind, where in hints.tables if where}
    taken = {page.source for page in named.values()}
    found = [_candidate(page, hints) for page in pages if page.source not in taken]
    usable = [each for each in found if each.page.is_visible and not is_a_plan(each.header[1])]
    best = max((each.likeness for each in usable), default=Likeness.NONE)
    mains = [each for each in usable if each.likeness == best >= Likeness.WHOLE]
    if "operations" in named:
        mains = [_candidate(named.pop("operations"), hints)]
    elif "routings" in named:
        mains = []
    if not mains and not named and (matrices := _matrices(usable)):
        with reading_workbook(source):
            table = table_of_matrices(*matrices, source)
        _warn_of_unread([each for each in found if each.page.sheet not in matrices], source, hints)
        return read_tables(stem, {"operations": table}, hints._replace(columns=()))

    linked = _linked_pages([each for each in usable if each not in mains], named, hints, mains)
    picked = [e for e in found if e.page.title == hints.member and e.page not in linked.values()]
    if not mains and not picked and not {"routings", "orders"} <= linked.keys():
        raise _refusal(found, source, hints)
    if mains and "orders" not in linked:
        linked.pop("routings", None)
    tables = {kind: table_of_kind(kind, page, hints) for kind, page in linked.items()}
    instances = {} if picked or mains else read_tables(stem, tables, hints)
    for page, _, header in picked or mains:
        name = stem if [each.page for each in mains] == [page] else f"{stem}_{page.title}"
        parts = read_tables(name, {"operations": page.table_under(header)} | tables, hints)
        _warn_of_hidden_columns(page, header)
        instances |= {
            f"{page.title}_{key}" if parts.keys() - {name} else page.title: parts[key]
            for key in parts
        }
    unread = [each for each in found if each not in mains and each.page not in linked.values()]
    _warn_of_unread([] if picked else unread, source, hints)
    return instances


def _without_pins(pages: list[Page], hints: Hints) -> list[Page]:
    """A plan reads those once it knows the steps."""
    others = []
    for page in pages:
        is_titled = page.is_visible and page.title.casefold() == PINS and len(pages) > 1
        if not is_titled or _candidate(page, hints).likeness >= Likeness.WHOLE:
            others.append(page)
        elif hints.pin_pages is None:
            warn(f"{page.source}: only `ijsp plan` reads pins")
        else:
            hints.pin_pages.append(page)
    return others


def named_tables(hints: Hints) -> dict[str, Table]:
    """Those that --table names."""
    given = ((kind, where) for kind, where in hints.tables if where)
    return {kind: table_of_kind(kind, _named_page(kind, where), hints) for kind, where in given}


def _candidate(page: Page, hints: Hints) -> _RatedPage:
    return _RatedPage(page, *header_in_sheet(page.top or [(1, [])], hints))


def _named_page(kind: str, where: str) -> Page:
    pages = pages_named(where, place := f"--table {kind}")
    return only_page([p for p in pages if kind_called(p.title) == kind] or pages, where, place)


def _linked_pages(
    candidates: list[_RatedPage], named: dict[str, Page], hints: Hints, mains: list[_RatedPage]
) -> dict[str, Page]:
    linked, settled = dict(named), dict(hints.tables)
    for page, _, _ in candidates:
        kind = kind_called(page.title)
        if (
            kind
            and kind not in settled
            and not missing_roles(kind, header_for(kind, page, hints)[1], hints)
        ):
            linked.setdefault(kind, page)
    lacking = {"routings", "orders"} - linked.keys()
    if not mains and named and len(lacking) == len(candidates) == 1:
        linked[lacking.pop()] = candidates[0].page
    return linked


def table_of_kind(kind: str, page: Page, hints: Hints) -> Table:
    table = page.table_under(header_for(kind, page, hints))
    if kind == "changeovers" and missing_roles(kind, table.headings, hints, takes_a_matrix=False):
        if any(has_word(each, "from") for each in table.headings[1:]):  # a list after all
            return table
        return changeovers_of_matrix(table, page.title)
    return table


def _matrices(candidates: list[_RatedPage]) -> tuple[Sheet, Sheet] | None:
    """A sheet with a column of machines beside a column of durations is no matrix."""
    sheets = (
        each.page.sheet for each in candidates if _lacking(each, "operations", Hints()) != ["job"]
    )
    return find_matrices([sheet for sheet in sheets if sheet])


def _warn_of_hidden_columns(page: Page, header: Record) -> None:
    hidden = page.sheet.hidden_columns if page.sheet else ()
    unseen = (cell for column, cell in enumerate(header[1], 1) if column in hidden)
    if used := [quoted(cell) for cell in unseen if roles_in([cell])]:
        warn(f"{page.source}: hidden columns are read too: {listed(used)}")


def _warn_of_unread(candidates: list[_RatedPage], source: str, hints: Hints) -> None:
    declined = {kind for kind, where in hints.tables if not where}
    for each in candidates:
        if kind_called(each.page.title) not in declined:
            warn(f"{source}: {_called(each.page)} is not read: {_why_unread(each, source, hints)}")


def _called(page: Page) -> str:
    return f"the sheet {quoted(page.title)}" if page.sheet else quoted(Path(page.source).name)


def _refusal(found: list[_RatedPage], source: str, hints: Hints) -> InputError:
    """It says what the likeliest page lacks."""
    visible = [each for each in found if each.page.is_visible and each.likeness]
    for page, _, header in (each for each in visible if is_a_plan(each.header[1])):
        refuse_a_plan(page.table_under(header))
    if page_and_kind := min(
        ((each, kind) for each in visible for kind in OF_STEPS),
        key=lambda pair: (
            len(_lacking(pair[0], pair[1], hints)),
            kind_called(pair[0].page.title) != "routings",
        ),
        default=None,
    ):
        (page, _, header), kind = page_and_kind
        if missing := missing_roles(kind, header[1], hints):
            table = page.table_under(header)
            return lacking_columns(kind, table, missing, guessed_roles(kind, table, hints))
        cause = "if these are routings, name them with --table, and their orders too"
        return InputError(f"{page.source}: it names no job; {cause}. {DESCRIBE}")
    return InputError(f"{source}: no visible table has a job, a machine and a duration. {DESCRIBE}")


def _lacking(candidate: _RatedPage, kind: str, hints: Hints) -> list[str]:
    return missing_roles(kind, candidate.header[1], hints)


def _why_unread(candidate: _RatedPage, source: str, hints: Hints) -> str:
    page, likeness, header = candidate
    if not page.is_visible:
        return "it is hidden"
    if is_a_plan(header[1]):
        return "it is part of a plan that ijsp wrote"
    if likeness >= Likeness.WHOLE:
        return f"another has a plainer header; pick this one as {source}:{page.title}"
    if kind := kind_called(page.title):
        if missing := missing_roles(kind, header_for(kind, page, hints)[1], hints):
            return f"as a table of {kind} it lacks {listed([*map(repr, missing)])}. {DESCRIBE}"
        return f"it is a table of {kind}, which nothing here is joined to"
    return f"its name does not say what it holds. {DESCRIBE}"
