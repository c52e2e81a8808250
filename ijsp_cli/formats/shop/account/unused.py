"""Warnings for the unused columns that could change the plan. The others are only listed."""

from collections.abc import Hashable, Sequence

from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.numbers import is_number
from ijsp_cli.formats.shop.roles.columns import Column, Columns, option_for
from ijsp_cli.formats.shop.roles.headings import TIMED, has_word, words_of
from ijsp_cli.formats.shop.routes.step_order import (
    Order,
    counts_up,
    first_disagreement,
    rows_by,
    step_numbers,
)
from ijsp_cli.formats.shop.values.status import CANCELLED, DONE, status_in
from ijsp_cli.model.wording import listed

_NOT_MODELLED = {
    "changeovers": "changeover change_over setup set_up cleaning cleanup teardown",
    "fixed times": "fixed frozen pinned locked start finish",
    "predecessors": "predecessors? successors? prerequisites? precedences? preceding depends "
    "dependency dependencies after before requires parent",
    "transport or waiting times": "transport transfer travel move wait waiting queue lag cooling "
    "curing drying",
    "operators or tools": "operators? workers? tools? tooling fixtures? skills? crew labou?r",
    "shifts or capacities": "capacity shifts? calendar downtime maintenance",
    "priorities": "priority prio urgency rush",
    "further machines": "alternatives? alternate alt eligible",
    "further dates": "due deadline release ready earliest latest",
    "overlapping or split steps": "overlap splits? send_ahead",
    "work on hold": "hold blocked",
}
_ADVICE = {
    "changeovers": "Give changeovers in a table of their own",
    "predecessors": "If it names jobs that must end first, name it with --column after=",
    "transport or waiting times": "If that time follows the step, name it with --column wait=",
    "shifts or capacities": "Give those in a table 'machines'",
    "priorities": "If it is a number that grows with the urgency, name it with --column weight=",
    "further machines": "Write a choice of machines as A;B",
}
_OF_MONEY = "cost costs price wage"
_MACHINE_COUNT = (
    "(?:no|nr|num|number|count|qty)(?:_of)?_(?:machines|stations|resources) machines_available "
    "(?:machine|resource|station)s?_(?:count|qty|quantity) parallel"
)
_EFFICIENCY = "efficiency eff oee utili[sz]ation performance productivity yield scrap speed factor"
_OUTSIDE = "sub_?contract(?:ed|or|ing)? subcon outside outsourced? external supplier vendor osp"
_BATCHES = "batch(?:es)? lot_size cavities base_(?:qty|quantity)"
_PROGRESS = (
    "remaining left open_(?:qty|quantity) (?:qty|quantity)_open progress complete completed "
    "(?:current|next|last)_(?:step|op|operation)"
)
_OF_ORDER = "seq sequence step order index idx pos position line rank sort stage level"
_NEUTRAL = {"", "0", "0.0", "-", "no", "n", "false", "none", "n/a"}
_FULL = {"1", "1.0", "100", "100%", "100.0"}  # one machine, or full efficiency


def warn_of_unused(
    unused: list[Column],
    columns: Columns,
    jobs: Sequence[Hashable],
    order: Order | None,
    hints: Hints,
) -> None:
    """Columns with one cause share a warning."""
    causes: dict[str, list[Column]] = {}
    declined = {role for role, heading in hints.columns if not heading}
    for column in unused:
        cells = {cell.casefold() for cell in set(column.cells)} - _NEUTRAL
        if not cells or declined & column.meaning.ranks.keys():
            continue
        cause = _by_heading(column, cells, columns, hints) if column.heading else None
        if not cause and "sequence" not in declined:
            cause = _as_step_order(column, jobs, order)
        if cause:
            causes.setdefault(cause, []).append(column)
    for cause, alike in causes.items():
        names = listed([column.name for column in alike])
        warn(f"{alike[0].place()}: {names} {'are' if alike[1:] else 'is'} not honoured: {cause}")


def warn_of_unused_in_plant(unused: list[Column]) -> None:
    """Warns of unused columns in the tables of machines, hours and changeovers."""
    for column in unused:
        cells = {cell.casefold() for cell in set(column.cells)} - _NEUTRAL - _FULL
        words = f"{_EFFICIENCY} {_OUTSIDE} {_MACHINE_COUNT} days? weekdays? repeats? status state"
        is_risky = (
            has_word(column.heading, words) or column.meaning.unit or not_modelled(column.heading)
        )
        if cells and is_risky and not has_word(column.heading, _OF_MONEY):
            warn(
                f"{column.place()}: {column.name} is not honoured, though it could change the plan"
            )


def not_modelled(heading: str) -> str | None:
    """The kind of constraint that a heading seems to hold."""
    return next((kind for kind, words in _NOT_MODELLED.items() if has_word(heading, words)), None)


def _by_heading(column: Column, cells: set[str], columns: Columns, hints: Hints) -> str | None:
    heading, roles = column.heading, column.meaning.ranks.keys()
    if roles & dict(hints.columns).keys() or has_word(heading, _OF_MONEY):
        return None
    if cause := _as_progress(column, hints):
        return cause
    if roles & {"min", "max"} and "duration" in columns:
        return f"its other end was not found; name that with {option_for('max', 'HEADER')} or min="
    if has_word(heading, _OUTSIDE):
        return (
            "it looks like outside work. Declare an outside supplier in a table 'machines', with "
            "the count 'unlimited'"
        )
    if any(any(map(str.isdigit, cell)) for cell in cells) and (cause := _as_amount(column, cells)):
        return cause
    if kind := not_modelled(heading):
        advice = f". {_ADVICE[kind]}" if kind in _ADVICE else ""
        return f"it looks like a constraint that is not modelled ({kind}){advice}"
    is_a_time = column.meaning.unit or "time" in words_of(heading)
    if (
        is_a_time
        and not roles
        and all(map(is_number, cells))
        and not has_word(heading, "actual total")
    ):
        return "it looks like a further time, and is not added to the durations"
    if rivals := [columns[role] for role in roles & columns.keys() if role in TIMED]:
        return f"{rivals[0].name} is the {rivals[0].role}; choose with --column {rivals[0].role}="
    return None


def _as_progress(column: Column, hints: Hints) -> str | None:
    statuses = {status_in(cell, column.heading) for cell in set(column.cells)}
    if not statuses & {DONE, CANCELLED} or "completed" in column.meaning.ranks:
        return None
    if not hints.is_for_a_plan:
        return (
            "rows that are done or cancelled are scheduled like the others; `ijsp plan` drops them"
        )
    return f"it seems to mark work that is over. If so, give {option_for('status', column.heading)}"


def _as_amount(column: Column, cells: set[str]) -> str | None:
    heading = column.heading
    if has_word(heading, _MACHINE_COUNT) and cells - _FULL:
        return f"it looks like a number of machines. If so, give {option_for('count', heading)}"
    if has_word(heading, _EFFICIENCY) and cells - _FULL:
        return "it looks like an efficiency, and the durations are taken as they stand"
    if (
        has_word(heading, _BATCHES)
        and all(map(is_number, cells))
        and not has_word(heading, "no id")
    ):
        return "each time is for a whole step. If it is for one batch, head it 'per batch'"
    if has_word(heading, _PROGRESS) or "completed" in column.meaning.ranks:
        return "it looks like progress, but each step is planned in full"
    return None


def _as_step_order(column: Column, jobs: Sequence[Hashable], order: Order | None) -> str | None:
    """Numbers that differ within each job, and count in the same way or are headed like it."""
    groups = rows_by(jobs)
    numbers, misfit = step_numbers(column.cells, jobs)
    if misfit is not None or len(groups) == len(jobs) or any(n % 1 for n in set(numbers)):
        return None
    counts = [sorted({numbers[row] for row in rows}) for rows in groups]
    if sum(map(len, counts)) < len(jobs):
        return None
    in_use = order.numbers if order else range(len(jobs))
    disagrees = first_disagreement(numbers, in_use, groups) is not None
    begin_alike = len(groups) > 1 and len({count[0] for count in counts}) == 1
    is_a_count = begin_alike or counts_up(numbers, groups)
    if not order and not is_a_count:  # an identifier that was handed out job by job
        is_a_count = disagrees and all(c[-1] - c[0] < 10 * len(c) for c in counts) and len(jobs) > 3
    is_headed_so = has_word(column.heading, _OF_ORDER)
    if (disagrees and (is_a_count or is_headed_so)) or (is_a_count and not order):
        followed = (
            f"{order.column.name} is followed" if order else "the rows are taken as they stand"
        )
        option = option_for("sequence", column.heading or "HEADER")
        return f"it may give the order of the steps, but {followed}. If it does, give {option}"
    return None
