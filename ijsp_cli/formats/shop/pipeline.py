"""Reading a shop from its table, in stages that each return new values:

    cells → a role for each column → the rows that hold work → typed values → routes → an instance

Two rules hold throughout. A guess never removes work, reorders a route against another column or
invents a machine. And every row is accounted for.

Any stage may find that a column cannot be used. What happens then is decided here alone: the table
is read again without the column and with a warning, or it is refused.
"""

from collections import Counter
from dataclasses import replace

from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.notes import holding_warnings, log, warn
from ijsp_cli.formats.sheets.cells import tidy
from ijsp_cli.formats.sheets.table import Table
from ijsp_cli.formats.shop.account import account_of
from ijsp_cli.formats.shop.columns import Column, Columns, Found, LeftOut, Unusable, option_for
from ijsp_cli.formats.shop.headings import read_heading
from ijsp_cli.formats.shop.instances import InstanceMaker
from ijsp_cli.formats.shop.layouts import one_step_a_row, refuse_a_plan
from ijsp_cli.formats.shop.roles import NEEDED, find_roles
from ijsp_cli.formats.shop.routes import Step, find_routes
from ijsp_cli.formats.shop.rows import select_rows
from ijsp_cli.formats.shop.step_order import settle_order
from ijsp_cli.formats.shop.unused import warn_of_unused
from ijsp_cli.formats.shop.values import typed_columns
from ijsp_cli.model.errors import InputError
from ijsp_cli.model.instance import Instance


def read_shop(name: str, table: Table, hints: Hints) -> dict[str, Instance]:
    """One instance under its own name, or several by the cells of an `instance` column."""
    refuse_a_plan(table)
    table, left_out = one_step_a_row(table, hints), dict[int, str]()
    with holding_warnings() as warnings:
        while True:
            warnings[:] = left_out.values()
            try:
                instances, account = _read(name, table, hints, set(left_out))
                break
            except Unusable as problem:
                left_out[problem.column.index] = _warning_or_refusal(problem, hints)
        log.info("%s", "\n  ".join(account))
    return {
        key: replace(each, origin=each.origin._replace(account=account)) if each.origin else each
        for key, each in instances.items()
    }


def _warning_or_refusal(problem: Unusable, hints: Hints) -> str:
    column = problem.column
    if column.is_optional and (isinstance(problem, LeftOut) or not hints.is_for_a_plan):
        return f"{problem}. So {column.name} is not used"
    if column.role in NEEDED:
        raise InputError(str(problem)) from None
    way_out = f"To leave {column.name} out, give {option_for(column.role, '')}"
    raise InputError(f"{problem}. {way_out}") from None


def _read(
    name: str, table: Table, hints: Hints, left_out: set[int]
) -> tuple[dict[str, Instance], list[str]]:
    selected, passed_over = select_rows(table, find_roles(table, hints, left_out))
    columns = typed_columns(selected, hints)
    unused = _unused_columns(table, columns)
    names = columns["job"].values
    parts = columns["instance"].values if "instance" in columns else [""] * len(names)
    jobs = list(zip(parts, names, strict=True))
    order = settle_order(columns, jobs)
    routes = find_routes(columns, unused, jobs, order)
    by_instance: dict[str, dict[str, list[Step]]] = {}
    for part, job in dict.fromkeys(jobs):
        by_instance.setdefault(part, {})[job] = routes.steps[part, job]

    maker, instances = InstanceMaker(columns, unused, jobs, hints), {}
    rows_aside = Counter({f"passed over, {reason}": rows for reason, rows in passed_over.items()})
    rows_aside["passed over, with an operator or a tool"] = len(routes.operator_rows)
    choice_rows: list[int] = []
    for part, own in by_instance.items():
        key, full_name = (part, f"{name}_{part}") if len(by_instance) > 1 else (name, name)
        built = maker.instance(full_name, own, is_in_row_order=order is None)
        instances[key] = built.instance
        rows_aside += built.rows_gone
        choice_rows += built.choice_rows

    _warn_of_guesses(columns)
    explained = left_out | routes.explained
    warn_of_unused([c for c in unused if c.index not in explained], columns, jobs, order, hints)
    return instances, account_of([*instances.values()], columns, unused, choice_rows, rows_aside)


def _unused_columns(table: Table, columns: Columns) -> list[Column]:
    """Those with any content, over the same rows as the others."""
    used, rows, unused = {c.index for c in columns.values()}, columns["machine"].rows, []
    width = max(len(table.rows[row]) for row in rows)
    padded = replace(table, headings=[*table.headings, *[""] * (width - len(table.headings))])
    for index in (index for index in range(width) if index not in used):
        cells = [
            tidy(row[index]) if index < len(row) else ""
            for row in map(table.rows.__getitem__, rows)
        ]
        if any(cells):
            meaning = read_heading(padded.headings[index])
            unused.append(Column(padded, index, "", Found.GUESS, meaning, True, rows, cells))
    return unused


def _warn_of_guesses(columns: Columns) -> None:
    for role, column in columns.items():
        if column.found is Found.GUESS and role not in ("sequence", "operation"):
            warn(
                f"{column.place()}: {column.name} is taken to be the {role}. If it is not, give "
                + option_for(role, "")
            )
