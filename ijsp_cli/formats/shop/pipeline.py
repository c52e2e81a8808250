"""Reading a shop from its tables, in stages that each return new values:

    which table is which → a role for each column → the rows that hold work → joined rows
    → typed values → routes → a shop → an instance

Two rules hold throughout. A guess never removes work, reorders a route against another column or
invents a machine. And every row is accounted for.

Any stage may find that a column cannot be used. What happens then is decided here alone: the shop
is read again without the column or its table and with a warning, or it is refused.
"""

from collections import Counter
from dataclasses import replace
from fractions import Fraction

from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.notes import holding_warnings, log, warn
from ijsp_cli.formats.sheets.table import Table
from ijsp_cli.formats.shop.account.lines import Tally, account_of
from ijsp_cli.formats.shop.account.unused import warn_of_unused
from ijsp_cli.formats.shop.instance import instance_of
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
from ijsp_cli.formats.shop.routes.steps import Step, find_routes
from ijsp_cli.formats.shop.shop import Shop
from ijsp_cli.formats.shop.tables.join import Rows, joined
from ijsp_cli.formats.shop.tables.layouts import one_step_a_row, refuse_a_plan, with_empty_durations
from ijsp_cli.formats.shop.tables.own_steps import orders_with_routings, stacked
from ijsp_cli.formats.shop.tables.rows import Selection, select_rows
from ijsp_cli.formats.shop.tables.twins import warn_of_twins
from ijsp_cli.formats.shop.values.cells import typed_columns
from ijsp_cli.formats.shop.values.timeline import Timeline
from ijsp_cli.model.calendar import Calendar, seconds_in
from ijsp_cli.model.errors import InputError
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


def read_shop(name: str, given: dict[str, Table], hints: Hints) -> dict[str, Instance]:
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
        if not hints.is_for_a_plan:
            log.info("%s", "\n  ".join(account))
    return {
        key: replace(each, shop=each.shop and replace(each.shop, account=tuple(account)))
        for key, each in instances.items()
    }


def _may_leave_out_column(problem: Unusable, hints: Hints) -> bool:
    return problem.column.is_optional and (isinstance(problem, LeftOut) or not hints.is_for_a_plan)


def _may_leave_out_table(kind: str, tables: dict[str, Table], hints: Hints) -> bool:
    """Earlier releases solved a workbook's operations without its other sheets."""
    if kind == "routings" and "operations" in tables:
        return True
    is_a_guess = kind not in dict(hints.tables) and kind != "operations" and not hints.shop_file
    return is_a_guess and "operations" in tables and not hints.is_for_a_plan


def _refusal(problem: Unusable, kind: str) -> InputError:
    column = problem.column
    role = column.role.removeprefix("job_") if kind == "orders" else column.role
    if role in (*NEEDED, *KINDS[kind].needed) or problem.is_needed or column.table.declared:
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
    by_instance: dict[str, dict[str, list[Step]]] = {}
    for part, job in dict.fromkeys(jobs):
        by_instance.setdefault(part, {})[job] = routes.steps[part, job]

    maker = ShopMaker(Rows(columns, unused), others, jobs, hints)
    finished = selections["orders"].columns["job"].cells if "orders" in tables else ()
    instances = {}
    for part, own in by_instance.items():
        key, full_name = (part, f"{name}_{part}") if len(by_instance) > 1 else (name, name)
        shop = maker.shop(full_name, own, {*own, *finished}, is_in_row_order=order is None)
        instance = instances[key] = instance_of(shop)
        for names_of_a_kind in (instance.job_names, instance.machine_names, [*shop.operators]):
            warn_of_twins(names_of_a_kind, shop.place())
        if hints.is_for_a_plan:
            instances[key] = replace(instance, shop=shop)
        elif instance.constraints and not hints.operators:
            instances[key] = replace(instance, unconstrained=_as_released(shop, tables, hints))
    aside = Counter({"passed over, with an operator or a tool": len(routes.operator_rows)})
    tally = Tally(maker.finished_steps, maker.choice_rows, aside + maker.finished_rows, idle)
    _warn_of_guesses(columns)
    _warn_of_unused(selections, unused, left_out | routes.explained, columns, hints)
    return instances, account_of([*instances.values()], selections, Rows(columns, unused), tally)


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
    return times.table.declared.get(times.role, times.heading) != times.heading


def _as_released(shop: Shop, tables: dict[str, Table], hints: Hints) -> Instance | None:
    """The shop as an earlier release gave it to every solver, if one did."""
    nobody = replace(shop.with_options(lambda option: option._replace(operators=())), operators={})
    nobody = nobody.with_steps(
        lambda step: step._replace(options=tuple({o.machine: o for o in step.options}.values()))
    )
    if shop.operators and not (plain := instance_of(nobody)).constraints:
        return plain
    return instance_of(_unconstrained(nobody, hints)) if _was_solved_by_any(tables, hints) else None


def _was_solved_by_any(tables: dict[str, Table], hints: Hints) -> bool:
    """Release 2.0.0 passed over a real shop's constraints, so every solver took such a file."""
    roles = [role for role, heading in hints.columns if heading]
    is_asked_for = any(
        "." in role or role in ("family", "wait", "after", "count") for role in roles
    )
    return "operations" in tables and not (
        hints.tables or hints.reviser or hints.shop_file or is_asked_for
    )


def _unconstrained(shop: Shop, hints: Hints) -> Shop:
    """With the shifts of the options for all machines, and none of a real shop's constraints."""
    unit, start = shop.timeline.unit, shop.timeline.start
    calendar = Calendar(start, unit, hints.shifts, hints.holidays) if start and unit else None
    if unit == "d":
        shop = shop.with_days_scaled(
            Fraction(*(seconds_in("d", s) for s in (shop.timeline.shifts, hints.shifts)))
        )
    return replace(shop, is_real=False, timeline=Timeline(unit, hints.shifts, calendar))


def _warn_of_guesses(columns: Columns) -> None:
    for role, column in columns.items():
        if column.found is Found.GUESS and role not in ("sequence", "operation"):
            warn(
                f"{column.place()}: {column.name} is taken to be the {role}. If it is not, give "
                + option_for(role, "")
            )
