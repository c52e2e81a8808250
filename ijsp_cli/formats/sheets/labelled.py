"""A table beside the shop's own, such as a log or a list of progress, with its columns by role."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from ijsp_cli.formats.bundled import shipped_example
from ijsp_cli.formats.sheets.pages import Page, file_and_sheet, pages_in
from ijsp_cli.formats.sheets.table import Table
from ijsp_cli.model.errors import InputError, quoted, suggestion

Roles = dict[str, int]  # each role's column


class Labelled(NamedTuple):
    table: Table
    roles: Roles

    def cells(self, role: str) -> list[str]:
        """Empty ones where no column has the role."""
        if role not in self.roles:
            return [""] * len(self.table.rows)
        return self.table.cells(self.roles[role])

    def heading(self, role: str) -> str:
        return self.table.headings[self.roles[role]] if role in self.roles else ""


def labelled_tables(
    where: str,
    option: str,
    roles_of: Callable[[Sequence[str]], Roles],
    needs: Mapping[str, Callable[[Roles], bool]],
) -> Iterator[Labelled]:
    """The tables in FILE or FILE:SHEET that have what `needs` names. There is at least one."""
    nearest: tuple[list[str], Sequence[str], str] | None = None
    is_found = False
    for page in _pages(where, option):
        rows = [(row, roles_of(row[1][:1000])) for row in page.top]
        lacking = [[name for name, has in needs.items() if not has(roles)] for _, roles in rows]
        for (row, roles), names in zip(rows, lacking, strict=True):
            if not names:
                is_found = True
                yield Labelled(page.table_under(row), roles)
                break
            if nearest is None or len(names) < len(nearest[0]):
                nearest = names, row[1], page.source
    if not is_found:
        names, headings, source = nearest or (list(needs), (), where)
        have = ", ".join(quoted(heading) for heading in headings[:20] if heading) or "none"
        raise InputError(
            f"{source}: {option} needs a column for {' and for '.join(names)}. The columns are "
            f"{have}. Name one with --column {option.lstrip('-')}.ROLE=HEADER"
        )


def _pages(where: str, option: str) -> list[Page]:
    if not Path(where).is_file():
        where = str(shipped_example(where) or where)
    file, title = file_and_sheet(where)
    if not (path := Path(file or where).expanduser()).is_file():
        raise InputError(f"{option}: {where}: no such file")
    pages = pages_in(path)
    if title and title not in (titles := [page.title for page in pages]):
        raise InputError(f"{path}: no sheet {quoted(title)}; {suggestion(title, titles)}")
    return [page for page in pages if page.title == title or (not title and page.is_visible)]
