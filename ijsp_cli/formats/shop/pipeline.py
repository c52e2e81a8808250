"""Reading a shop from its tables, in stages that each return new values:

    which table is which → a role for each column → the rows that hold work → joined rows
    → typed values → routes → a shop → an instance

Two rules hold throughout. A guess never removes work, reorders a route against another column or
invents a machine. And every row is accounted for.

Any stage may find that a column cannot be used. What happens then is decided here alone: the shop
is read again without the column or its table and with a warning, or it is refused.
"""

from collections import Counter
from dataclasses import dataclass, replace

from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.notes import holding_warnings, log, warn
from ijsp_cli.formats.sheets.table import Table
from ijsp_cli.formats.shop.account.lines import Tally, account_of
from ijsp_cli.formats.shop.account.unused import warn_of_unused
from ijsp_cli.formats.shop.compiling.changeovers import TooManyChangeovers
from ijsp_cli.formats.shop.compiling.instance import instance_of
from ijsp_cli.formats.shop.plant.calendars import with_calendars
from ijsp_cli.formats.shop.roles.assignment import (
    NEEDED,
    PROGRESS,
    find_roles,
    missing_roles,
    require_named_columns,
)
from ijsp_cli.formats.shop.roles.columns import (
    Column,
    ColumnKey,
    Columns,
    Found,
    LeftOut,
    Unusable,
    UnusableCalendar,
    option_for,
)
from ijsp_cli.formats.shop.roles.kinds import KINDS, OF_STEPS
from ijsp_cli.formats.shop.routes.orders import ShopMaker
from ijsp_cli.formats.shop.routes.step_order import settle_order
from ijsp_cli.formats.shop.routes.steps import RowsOfAStep, find_routes
from ijsp_cli.formats.shop.tables.join import Rows, joined
from ijsp_cli.formats.shop.tables.layouts import one_step_a_row, refuse_a_plan, with_empty_durations
from ijsp_cli.formats.shop.tables.own_steps import orders_with_routings, stacked
from ijsp_cli.formats.shop.tables.rows import Selection, select_rows
from ijsp_cli.formats.shop.tables.twins import warn_of_twins
from ijsp_cli.formats.shop.unconstrained import paired
from ijsp_cli.formats.shop.values.cells import typed_columns
from ijsp_cli.model.errors import InputError
from ijsp_cli.model.exact.shop import Shop
from ijsp_cli.model.instance import Instance

_NAMES = {"job", "operation", "machine"}
# Several rows share each of these names, so a mistyped one would lose its row without a word.
_GROUPED_BY_NAME = {"routings": "product", "shifts": "name"}
# Why a column that the user named may be idle.
_NEEDS = {
    "family": "there is no table of changeovers",
    "weight": "there are no due dates",
    "batch": "the times are per piece",
    "quantity": "no time is per piece. Give --per-piece, or a unit such as :min/pc",
    "attended": "there are no operators",
    "completed": "no column gives the quantity",
    "scrap": "no column gives the quantity",
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class InstanceWithShop(Instance):
    """What a table gives when it is read for a plan, which goes on from the shop."""

    shop: Shop


def read_tables(name: str, given: dict[str, Table], hints: Hints) -> dict[str, Instance]:
    """One instance under its own name, or several by the cells of an `instance` column.

    The tables go by their kind. There are operations, or routings and orders, or all three.
    """
    tables, left_out, excuses = dict(given), set[ColumnKey](), list[str]()
    if hints.added:
        tables = hints.added.to_shop(tables, hints)
    if "operations" in tables:
        refuse_a_plan(tables["operations"])
        tables["operations"] = one_step_a_row(tables["operations"], hints)
    require_named_columns(tables, hints)
    for kind in tables.keys() & OF_STEPS if hints.reviser else ():
        own = hints.for_table(tables[kind])._replace(reviser=None)
        if "duration" in missing_roles(kind, tables[kind].headings, own):
            tables[kind] = with_empty_durations(tables[kind], hints.unit or hints.reviser.unit)
    with holding_warnings() as warnings:
        while True:
            warnings[:] = excuses
            try:
                instances, account = _read(name, tables, hints, left_out)
                break
            except Unusable as problem:
                kind = next(kind for kind in tables if tables[kind] is problem.column.table)
                if isinstance(problem, UnusableCalendar) and hints.start:
                    raise InputError(str(problem)) from None
                if _may_leave_out_column(problem, hints):
                    left_out.add(problem.column.key)
                    excuses.append(f"{problem}. So {problem.column.name} is not used")
                elif _may_leave_out_table(kind, tables, hints):
                    del tables[kind]
                    excuses.append(f"{problem}. So the table of {kind} is not used")
                else:
                    raise _refusal(problem, kind) from None
        if not hints.refuses_unusable:
            log.info("%s", "\n  ".join(account))
    return {key: _with_account(instance, account) for key, instance in instances.items()}


def _with_account(instance: Instance, account: list[str]) -> Instance:
    if not isinstance(instance, InstanceWithShop):
        return instance
    return replace(instance, shop=replace(instance.shop, account=tuple(account)))


def _may_leave_out_column(problem: Unusable, hints: Hints) -> bool:
    if not problem.column.is_optional or problem.column.table.is_built:
        return False
    return isinstance(problem, LeftOut) or not hints.refuses_unusable


def _may_leave_out_table(kind: str, tables: dict[str, Table], hints: Hints) -> bool:
    """Earlier releases solved a workbook's operations without its other sheets."""
    if tables[kind].is_built:
        return False
    if kind == "routings" and "operations" in tables:
        return True
    is_a_guess = kind not in dict(hints.tables) and kind != "operations" and not hints.shop_file
    return is_a_guess and "operations" in tables and not hints.refuses_unusable


def _refusal(problem: Unusable, kind: str) -> InputError:
    column = problem.column
    role = column.role.removeprefix("job_") if kind == "orders" else column.role
    if (
        role in (*NEEDED, *KINDS[kind].needed)
        or problem.is_needed
        or column.table.declared
        or column.table.is_built
    ):
        return InputError(str(problem))
    option = option_for(role if kind in (*OF_STEPS, "orders") else f"{kind}.{role}", "")
    return InputError(f"{problem}. To leave {column.name} out, give {option}")


def _read(
    name: str, tables: dict[str, Table], hints: Hints, left_out: set[ColumnKey]
) -> tuple[dict[str, Instance], list[str]]:
    selections = {
        kind: select_rows(kind, table, find_roles(kind, table, hints, left_out))
        for kind, table in tables.items()
    }
    others = {
        kind: each.columns for kind, each in selections.items() if kind not in (*OF_STEPS, "orders")
    }
    for kind, role in _GROUPED_BY_NAME.items():
        if kind in selections and (column := selections[kind].columns.get(role)):
            warn_of_twins(column.cells, column.place())
    parts_of_rows, idle = _joined_rows(selections)
    others, hints = with_calendars(others, parts_of_rows[0].columns, hints)
    typed = [_typed_rows(each, others, hints) for each in parts_of_rows]
    rows, others = typed[0]
    if typed[1:]:
        rows = stacked(rows, typed[1][0], selections["orders"].columns["job"].cells)
    columns, unused = rows

    names = columns["job"].values
    parts = columns["instance"].values if "instance" in columns else [""] * len(names)
    jobs = list(zip(parts, names, strict=True))
    order = settle_order(columns, jobs)
    doubtful = [each for each in unused if not hints.for_table(each.table).ignores(each.heading)]
    routes = find_routes(columns, doubtful, jobs, order)
    by_instance: dict[str, dict[str, list[RowsOfAStep]]] = {}
    for part, job in dict.fromkeys(jobs):
        by_instance.setdefault(part, {})[job] = routes.steps[part, job]

    maker = ShopMaker(Rows(columns, unused), others, jobs, hints)
    finished = selections["orders"].columns["job"].cells if "orders" in tables else ()
    instances: dict[str, Instance] = {}
    for part, own in by_instance.items():
        key, full_name = (part, f"{name}_{part}") if len(by_instance) > 1 else (name, name)
        shop = maker.shop(full_name, own, {*own, *finished}, is_in_row_order=order is None)
        try:
            instance = instance_of(shop)
        except TooManyChangeovers as error:
            raise Unusable(others["changeovers"]["from"], None, str(error)) from None
        for names_of_a_kind in (instance.job_names, instance.machine_names, [*shop.operators]):
            warn_of_twins(names_of_a_kind, shop.place())
        if hints.is_for_a_plan:
            instances[key] = instance.extended(InstanceWithShop, shop=shop)
        elif columns["machine"].table.is_built:
            instances[key] = instance
        else:
            instances[key] = paired(instance, shop, tables, hints)
    aside = Counter({"passed over, with an operator or a tool": len(routes.operator_rows)})
    tally = Tally(maker.finished_steps, maker.choice_rows, aside + maker.finished_rows, idle)
    _warn_of_guesses(columns)
    _warn_of_unused(selections, unused, left_out | routes.explained, columns, hints)
    found = [*instances.values()]
    return instances, account_of(found, selections, Rows(columns, unused), tally, hints)


def _joined_rows(selections: dict[str, Selection]) -> tuple[list[Rows], Counter[str]]:
    """The steps from the routings, and those from the operations. With the rows that gave none."""
    tables = {kind: Rows(each.columns, each.unused) for kind, each in selections.items()}
    if "orders" not in tables:
        return [tables["operations"]], Counter()
    operations, routings, orders = map(tables.get, ("operations", "routings", "orders"))
    assert orders
    if not (operations and routings):
        rows, idle = joined(operations or tables["routings"], orders)
        return [rows], idle
    routed = orders_with_routings(operations.columns, routings.columns, orders.columns)
    if not routed:
        raise Unusable(routings.columns["product"], None, "no open order takes its steps from here")
    jobs, with_own = orders.columns["job"].cells, set(operations.columns["job"].cells)
    only_routed = {row for row in routed if jobs[row] not in with_own}
    others = [row for row in range(len(jobs)) if row not in only_routed] or [routed[0]]
    (rows, idle), (own, own_idle) = (
        joined(routings, orders.take(routed)),
        joined(operations, orders.take(others)),
    )
    return [rows, own], idle + Counter(orders=own_idle["orders"])


def _typed_rows(
    rows: Rows, others: dict[str, Columns], hints: Hints
) -> tuple[Rows, dict[str, Columns]]:
    columns, others = typed_columns(rows.columns, others, hints)
    idle = [each for role, each in rows.columns.items() if role not in columns]
    return Rows(columns, rows.unused + idle), others


def _warn_of_unused(
    selections: dict[str, Selection],
    of_steps: list[Column],
    explained: set[ColumnKey],
    columns: Columns,
    hints: Hints,
) -> None:
    names = {cell for role in columns.keys() & _NAMES for cell in set(columns[role].cells)}
    for kind, selection in selections.items():
        table, unused = selection.table, {}
        for column in of_steps if kind in (*OF_STEPS, "orders") else selection.unused:
            if column.table is not table or column.key in explained:
                continue
            if column.heading in map(table.declared.get, PROGRESS) and not hints.is_for_a_plan:
                warn(f"{table.source}: only `ijsp plan` reads progress, so all steps are scheduled")
            elif column.found is not Found.NAMED:
                unused[column.index] = column.cells
            elif column.role in _NEEDS and not (column.role == "quantity" and _has_a_unit(columns)):
                warn(f"{column.place()}: {column.name} is not used: {_NEEDS[column.role]}")
        warn_of_unused(table, unused, names, hints)


def _has_a_unit(columns: Columns) -> bool:
    """Whether a shop file gives the times a unit, and so says that they are for whole steps."""
    times = columns.get("max") or columns["duration"]
    is_named_with_one = times.table.declared.get(times.role, times.heading) != times.heading
    return is_named_with_one or times.table.is_built


def _warn_of_guesses(columns: Columns) -> None:
    for role, column in columns.items():
        if column.found is Found.GUESS and role not in ("sequence", "operation"):
            warn(
                f"{column.place()}: {column.name} is taken to be the {role}. If it is not, give "
                + option_for(role, "")
            )
