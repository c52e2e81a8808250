"""The draft of a shop file for an export, which a user then corrects."""

import json
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.sheets.cells import column_letters
from ijsp_cli.formats.sheets.pages import Page, file_and_sheet, pages_named
from ijsp_cli.formats.sheets.table import Table
from ijsp_cli.formats.shop.account.unused import doubt_about
from ijsp_cli.formats.shop.declared.shop_file import TO_DO
from ijsp_cli.formats.shop.roles.assignment import missing_roles
from ijsp_cli.formats.shop.roles.headings import TIMED, has_word, in_minutes, read_heading
from ijsp_cli.formats.shop.roles.kinds import OF_STEPS, SIDE_ROLES, kind_called
from ijsp_cli.formats.shop.roles.side_roles import roles_of
from ijsp_cli.formats.shop.roles.suggestions import fitting_column
from ijsp_cli.formats.shop.tables.header_row import plain_header
from ijsp_cli.formats.shop.values.amounts import has_its_own_unit
from ijsp_cli.formats.shop.values.status import status_in
from ijsp_cli.formats.sources import instance_files
from ijsp_cli.formats.writing import path_from
from ijsp_cli.model.errors import InputError

_VALUES_SHOWN = 4
_PLAIN = re.compile(r"(?!null$)[^\W\d][\w./()%-]*(?:[ :][\w./()%-]+)*", re.IGNORECASE)


class _Source(NamedTuple):
    name: str  # for a query
    where: str
    page: Page
    table: Table | str  # or why it cannot be read


def draft_for(export: Path, shop_file: Path) -> str:
    sources = list(_sources(export, shop_file.parent))
    if not sources:
        raise InputError(f"{export}: holds no table")
    kinds = _kinds(sources)
    lines = [
        f"# What {_remark(export.name)} means. Check each guess and settle each {TO_DO}. Then run:",
        f"#   ijsp plan {_remark(shop_file.name)} --dry-run",
        "start: today  # when work begins; or a time such as 2027-01-04 06:00",
        "# out: current",
        "# continue: true",
        "sources:  # under these names, a table may be a query in place of a source",
    ]
    for each in sources:
        lines.append(f"  {each.name}: {_scalar(each.where)}")
        if isinstance(each.table, str):
            lines.append(f"  # {TO_DO}: {_remark(each.table)}")
        elif each.name not in kinds:
            lines.append(f"  # {TO_DO}: if a plan needs this, add it to the tables or to a query")
            lines += [
                f"  #   {_column(each.table, index).replace('  # ', ': ', 1)}"
                for index in range(len(each.table.headings))
            ]
    lines.append("tables:")
    for each in sources:
        if each.name in kinds and isinstance(each.table, Table):
            lines += [f"  {kinds[each.name]}:", f"    source: {each.name}"]
            lines += [f"    {line}" for line in _described(kinds[each.name], each.table)]
    return "\n".join([*lines, ""])


def _sources(export: Path, folder: Path) -> Iterator[_Source]:
    names: set[str] = set()
    for given in instance_files(export) if os.path.isdir(export) else [export]:
        pages, file = pages_named(str(given), "--describe"), file_and_sheet(str(given))[0]
        where = path_from(folder, file).removeprefix("./")
        for page in pages:
            name = re.sub(r"\W+", "_", page.title.casefold()).strip("_") or "sheet"
            name = f"sheet_{name}" if name[0].isdigit() or name == "null" else name
            while name in names:
                name += "_2"
            names.add(name)
            try:
                table: Table | str = page.table_under(plain_header(page))
            except InputError as error:
                table = str(error)
            yield _Source(name, f"{where}:{page.title}" if page.sheet else where, page, table)


def _kinds(sources: list[_Source]) -> dict[str, str]:
    """By the source's name. The one that comes nearest to a table of steps is taken for it."""
    tables = {e.name: e.table for e in sources if isinstance(e.table, Table) and e.page.is_visible}
    titled = {each.name: kind_called(each.page.title) for each in sources if each.name in tables}
    for name, table in tables.items():
        if {"job", "actual"} <= roles_of("history", table, Hints()).keys():
            is_a_log = any(has_word(heading, "act actual") for heading in table.headings)
            titled[name] = "history" if is_a_log and len(tables) > 1 else titled[name]

    def lacking(name: str, kind: str) -> int:
        return len(missing_roles(kind, tables[name].headings, Hints()))

    for name in (name for name in tables if titled[name] == "orders"):
        if not lacking(name, "operations") or _repeats_a_job(tables[name]):
            titled[name] = None  # its rows are steps, whatever it is called
    kinds = OF_STEPS if "orders" in titled.values() else OF_STEPS[:1]
    steps = min(
        ((name, kind) for name in tables for kind in kinds),
        key=lambda each: (titled[each[0]] not in (None, "routings"), lacking(*each)),
        default=None,
    )
    found = {steps[1]: steps[0]} if steps else {}
    for name, kind in titled.items():
        if kind and kind not in OF_STEPS and name not in found.values():
            found.setdefault(kind, name)
    return {name: kind for kind, name in found.items()}


def _repeats_a_job(table: Table) -> bool:
    roles = roles_of("operations", table, Hints())
    jobs = [*filter(None, table.cells(roles["job"]))] if "job" in roles else []
    return len(set(jobs)) < len(jobs) and bool(roles.keys() & {"operation", "sequence", "machine"})


def _described(kind: str, table: Table) -> list[str]:
    is_side = kind in SIDE_ROLES
    roles = roles_of(kind, table, Hints())
    lines, words, ignored = ["columns:"], [], []
    for role in [] if is_side else missing_roles(kind, table.headings, Hints(), False):
        if (index := fitting_column(table, role, roles.values())) is None:
            lines.append(f"  {role}: {TO_DO}  # needed: name its column, or write a query")
        else:
            roles[role] = index
    by_index = {index: role for role, index in roles.items()}
    for index, heading in enumerate(table.headings):
        role, column, cells = by_index.get(index, ""), _column(table, index), table.cells(index)
        if role:
            lines.append(f"  {role}: {column}{_about_its_unit(role, heading, cells)}")
            words += _unknown_words(role, heading, cells)
        elif not heading or doubt_about(heading, cells, ()):
            lines += [f"  # {TO_DO}, give a role or ignore: {column}"] * any(cells)
        else:
            ignored.append(f"  - {column}")
    return lines + ["values:"] * bool(words) + words + ["ignore:"] * bool(ignored) + ignored


def _about_its_unit(role: str, heading: str, cells: list[str]) -> str:
    is_work = role in TIMED and role not in ("release", "due", "due_min", "due_max")
    has_a_unit = read_heading(heading).unit or in_minutes(heading)
    if is_work and not (has_a_unit or any(map(has_its_own_unit, cells[:100]))):
        return f"  {TO_DO}: add its unit, as in :h or :min/pc"
    return ""


def _unknown_words(role: str, heading: str, cells: list[str]) -> list[str]:
    if role not in ("status", "job_status"):
        return []
    unknown = [cell for cell in dict.fromkeys(cells) if status_in(cell, heading) is None][:20]
    lines = [f"    {_scalar(cell)}: {TO_DO}  # done, running, hold or open" for cell in unknown]
    return [f"  {role}:", *lines] if lines else []


def _column(table: Table, index: int) -> str:
    """Its heading, with a few of its values as a comment."""
    values = [*filter(None, dict.fromkeys(table.cells(index)))]
    shown = [value[:25] for value in values[:_VALUES_SHOWN]] + ["..."] * bool(
        values[_VALUES_SHOWN:]
    )
    heading = table.headings[index] or f"column {column_letters(index)}"
    return f"{_scalar(heading)}  # {_remark(', '.join(shown)) or 'empty'}"


def _scalar(text: str) -> str:
    if _PLAIN.fullmatch(text):
        return text
    return json.dumps(text, ensure_ascii=not text.isprintable())


def _remark(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)
