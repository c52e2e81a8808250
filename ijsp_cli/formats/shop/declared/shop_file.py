"""A shop file: where each table is, what its columns and words mean, and the options of a plan.

It turns the export into tables that carry their roles. From there on they are read like any other.
"""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property, partial
from pathlib import Path

from ijsp_cli.formats.bundled import shipped_example
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.notes import log, warn
from ijsp_cli.formats.options.declared import PATH_KEYS, PLAN_KEYS, READING_KEYS
from ijsp_cli.formats.options.document import Section, is_yaml, read_document
from ijsp_cli.formats.options.reading import read_hints
from ijsp_cli.formats.sheets.cells import tidy, translated
from ijsp_cli.formats.sheets.pages import Page, file_and_sheet, only_page, pages_in, pages_named
from ijsp_cli.formats.sheets.table import Table
from ijsp_cli.formats.shop.roles.assignment import columns_called, missing_roles
from ijsp_cli.formats.shop.roles.kinds import OF_STEPS, ROLES, SIDE_ROLES
from ijsp_cli.formats.shop.roles.side_roles import roles_of
from ijsp_cli.formats.shop.tables.header_row import plain_header
from ijsp_cli.formats.shop.tables.linked import table_of_kind
from ijsp_cli.model.errors import InputError, quoted, suggestion
from ijsp_cli.model.wording import listed

TO_DO = "TODO"  # marks what a draft still needs
_OF_A_TABLE = ["source", "query", "columns", "values", "ignore"]


def is_shop_file(source: str) -> bool:
    """A config is YAML too."""
    path = shop_file_at(source)
    return bool(
        path and os.path.isfile(path) and read_document(path).keys() & {"tables", "sources"}
    )


def shop_file_at(source: str) -> Path | None:
    if not is_yaml(source):
        return None
    path = Path(os.path.expanduser(source))
    return path if os.path.exists(path) else shipped_example(source) or path


class ShopFile:
    def __init__(self, path: Path) -> None:
        self.path, document = path, read_document(path)
        options = [key for key in (*READING_KEYS, *PLAN_KEYS) if key not in ("table", "columns")]
        document.allow(["tables", "sources", *options])
        self._sources, self._tables = document.section("sources"), document.section("tables")
        self._tables.allow(list(ROLES))
        for kind in self._tables:
            _check_table(kind, self._tables.section(kind))
        if "operations" not in self._tables and not {"routings", "orders"} <= self._tables.keys():
            raise document.error("tables", "'tables' needs operations, or orders and routings")
        self._pages_in: Callable[[Path], list[Page]] = cache(pages_in)
        self._files: dict[Path, set[str]] = {}  # the titles that are named in each
        self.options = Section(str(path))
        for key in document.keys() - {"tables", "sources"}:
            value = document[key]
            if key in PATH_KEYS and value is not None:
                value = str(self._path_of(document.text(key)))
            if value is not None:
                self.options.put(key, value, document.place_of(key))
        for kind in self._tables.keys() & SIDE_ROLES.keys():
            if self._tables.section(kind).keys() & {"source", "query"}:
                if kind in self.options:
                    raise document.error(kind, f"the table of {kind} has a source already")
                self.options.put(kind, str(path), self._tables.place_of(kind))

    def beneath(self, hints: Hints) -> Hints:
        """The hints with this file's options, where they have none of their own."""
        if hints.shop_file:
            return hints
        if of_a_plan := sorted(self.options.keys() - set(READING_KEYS)):
            log.info("%s: only `ijsp plan` uses %s", self.path, listed(of_a_plan, 20))
        own = read_hints(self.options.under(hints.options or Section("")))
        return own._replace(
            tables=hints.tables,
            shop_file=self,
            is_for_a_plan=hints.is_for_a_plan,
            is_lenient=hints.is_lenient,
        )

    @cached_property
    def files(self) -> list[Path]:
        sections = [self._tables.section(kind) for kind in self._tables]
        named = [each.text("source") for each in sections if "source" in each]
        named = [*map(self._sources.text, self._sources), *named]
        return [file_and_sheet(str(self._path_of(each)))[0] for each in named]

    def shop_tables(self, hints: Hints) -> dict[str, Table]:
        """Without those that --table replaces."""
        kinds = (k for k in self._tables if k not in SIDE_ROLES and k not in dict(hints.tables))
        orders_first = sorted(kinds, key=lambda kind: kind != "orders")  # for --add
        tables = {kind: self._table(kind, hints) for kind in orders_first}
        self._warn_of_other_sheets()
        return tables

    def side_table(self, kind: str, where: str, hints: Hints) -> Table | None:
        """The log or the progress, if this file describes the one in `where`."""
        if kind not in self._tables:
            return None
        if self.options.get(kind) == str(self.path):
            return self._table(kind, hints) if where == str(self.path) else None
        return self._table(kind, hints, self._page(where, f"--{kind}"))

    def _table(self, kind: str, hints: Hints, page: Page | None = None) -> Table:
        section, place = self._tables.section(kind), self._tables.place_of(kind)
        columns = _texts(section.section("columns"))
        if "query" in section:
            table = self._queried(kind, section, hints)
            page = Page.of(kind, table)
        elif page is None:
            page = self._source(section, "source")
        if columns or kind in SIDE_ROLES:
            names = {part.casefold() for name in columns.values() for part in name.split(":")}
            table = page.table_under(plain_header(page, names))
        else:
            table = table_of_kind(kind, page, hints)
        if "query" not in section:
            table = _with_added(kind, table, hints)
        ignored = frozenset(tidy(str(name)).casefold() for name, _ in section.listed("ignore"))
        table = replace(table, declared=columns, ignored=ignored)
        _require_columns(table, section.section("columns"))
        if columns and kind not in SIDE_ROLES:
            named = hints._replace(columns=(*columns.items(), *hints.columns), is_declared=True)
            if missing := missing_roles(kind, table.headings, named, takes_a_matrix=False):
                raise InputError(f"{place}: the columns of {kind} lack {listed(missing)}")
        return _with_values(kind, table, section.section("values"), hints)

    def _queried(self, kind: str, section: Section, hints: Hints) -> Table:
        from ijsp_cli.formats.shop.queries.query import Query  # its parser is slow to load

        place = f"{section.place_of('query')}, the query for {kind}"
        query = Query(section.text_with_its_lines("query"), place, hints)

        def read(name: str) -> Table:
            page, names = self._source(self._sources, name), query.parsed.columns
            return _with_added(kind, page.table_under(plain_header(page, names)), hints)

        is_numbered = section.section("columns").keys() & {"operation", "sequence"}
        may_reorder = query.parsed.may_reorder
        if kind in OF_STEPS and section.get("columns") and may_reorder and not is_numbered:
            warn(f"{place}: its rows may come in any sequence. Number the steps, or add 'order by'")
        sources = {name: partial(read, name) for name in self._sources}
        return query.table(sources)

    def _source(self, section: Section, key: str) -> Page:
        """A table's source may be one of the named ones."""
        if section is not self._sources and section.text(key) in self._sources:
            section, key = self._sources, section.text(key)
        return self._page(str(self._path_of(section.text(key))), section.place_of(key))

    def _page(self, where: str, place: str) -> Page:
        page = only_page(pages_named(where, place, self._pages_in), where, place)
        self._files.setdefault(file_and_sheet(where)[0], set()).add(page.title)
        return page

    def _path_of(self, text: str) -> Path:
        return self.path.parent / os.path.expanduser(text)

    def _warn_of_other_sheets(self) -> None:
        sections = [self._sources, *map(self._tables.section, self._tables), self.options]
        named = {str(value).rpartition(":")[2] for each in sections for value in each.values()}
        for file, read in self._files.items():
            pages = (page for page in self._pages_in(file) if page.is_visible)
            if others := [quoted(page.title) for page in pages if page.title not in read | named]:
                warn(
                    f"{file}: {self.path.name} does not name {listed(others)}. To pass over a "
                    "sheet, list it under 'sources'"
                )


def _with_added(kind: str, table: Table, hints: Hints) -> Table:
    """The rows of --add are in the export's own words, so they join it before any query."""
    is_extended = hints.added and kind in ("orders", "operations")
    return hints.added.to(table) if is_extended else table


def _check_table(kind: str, section: Section) -> None:
    section.allow(_OF_A_TABLE)
    given = section.keys() & {"source", "query"}
    if len(given) > 1 or not (given or kind in SIDE_ROLES):
        raise InputError(f"{section.place}: the table of {kind} needs either a source or a query")
    for key in ("columns", "values"):
        section.section(key).allow(ROLES[kind])


def _texts(section: Section) -> dict[str, str]:
    return {key: section.text(key) for key in section if section[key] is not None}


def _require_columns(table: Table, columns: Section) -> None:
    for role, name in _texts(columns).items():
        found = columns_called(table.headings, name)[0]
        stem, _, unit = name.rpartition(":")
        if len(found) > 1:
            cause = f"{table.source} has two columns {quoted(name)}. A query can tell them apart"
        elif found:
            continue
        elif name == TO_DO:
            cause = f"say which column of {table.source} is the {role}"
        elif columns_called(table.headings, stem)[0]:
            cause = f"{quoted(unit)} is no unit such as h, min/pc, h/100 pcs, pcs/h or min/batch"
        else:
            known = suggestion(name, filter(None, table.headings))
            cause = f"{table.source} has no column {quoted(name)}; {known}"
        raise columns.error(role, cause)


def _with_values(kind: str, table: Table, values: Section, hints: Hints) -> Table:
    """Replaces the export's words by what they stand for."""
    if not values:
        return table
    roles = roles_of(kind, table, hints)
    rows = [list(row) for row in table.rows]
    for role in values:
        _require_own_column(role, roles, values)
        words = values.section(role)
        for word in (word for word in words if words[word] == TO_DO):
            raise words.error(word, f"say what {quoted(word)} stands for")
        meanings = dict.fromkeys((tidy(word).casefold() for word in words), "")
        meanings |= {tidy(word).casefold(): text for word, text in _texts(words).items()}
        for row in rows:
            word = row[roles[role]]
            if (meaning := meanings.get(tidy(word).casefold())) is not None:
                row[roles[role]] = translated(word, meaning)
    return replace(table, rows=[*rows])


def _require_own_column(role: str, roles: dict[str, int], values: Section) -> None:
    if role not in roles:
        raise values.error(role, f"no column is the {role}; name it under 'columns'")
    if list(roles.values()).count(roles[role]) > 1:
        raise values.error(role, "that column has two roles. Give each its own, with a query")
