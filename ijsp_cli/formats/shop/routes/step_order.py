"""Which column orders a job's rows. Without one, the rows are taken as they stand."""

import re
from collections.abc import Hashable, Iterable, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.shop.roles.columns import (
    Column,
    Columns,
    Found,
    LeftOut,
    Unusable,
    option_for,
)
from ijsp_cli.formats.shop.roles.headings import has_word
from ijsp_cli.model.collecting import rows_by
from ijsp_cli.model.errors import quoted

_STEP = re.compile(r"([^\d-]*|\D+-)(-?[0-9]{1,18}(?:[.,][0-9]{1,18})?)\.?")
_LONG_ID = re.compile(r"(.*[-_/.: ])([0-9]{1,18})")  # OP-2027-001-20
_PLAINLY_A_STEP = re.compile(
    r"(?i)(?:\w{1,3}|operation|step|task)?\W*\d.*"
)  # not `Turn on lathe 2`

Groups = Iterable[Sequence[int]]  # rows, such as those of each job


class StepNumbers(NamedTuple):
    column: Column
    numbers: list[Decimal]  # by row


def settle_order(columns: Columns, jobs: Sequence[Hashable]) -> StepNumbers | None:
    groups = [*rows_by(jobs).values()]
    if order := _chosen_order(columns, jobs, groups):
        _warn_of_outline_numbers(order, groups)
        _warn_of_unset_numbers(order, groups)
    return order


def _chosen_order(
    columns: Columns, jobs: Sequence[Hashable], groups: list[list[int]]
) -> StepNumbers | None:
    """A sequence column wins over numbered operations, unless it is only a guess."""
    by_operation = _by_operation(columns.get("operation"), jobs, "sequence" not in columns)
    column = columns.get("sequence")
    if column is None:
        if by_operation and by_operation.column.is_optional:
            _check_against_the_rows(by_operation, groups)
        return by_operation
    numbers, misfit = step_numbers(column.cells, jobs)
    if misfit is not None:
        cause = f"{column.name} holds {quoted(column.cells[misfit])}, which is no step number"
        raise LeftOut(column, misfit, cause)
    order = StepNumbers(column, numbers)
    if column.found is Found.NAMED:
        return order
    rival = by_operation.numbers if by_operation else range(len(jobs))
    row = first_disagreement(numbers, rival, groups)
    is_a_count = counts_up(numbers, groups)
    if row is not None and not is_a_count and _counts_turns(numbers, columns["machine"]):
        raise LeftOut(column, row, f"{column.name} counts the turns on each machine, not the steps")
    if column.found is Found.GUESS:
        _check_guess(order, by_operation, row, groups)
    elif not by_operation:
        _check_against_the_rows(order, groups)
    elif row is not None and not is_a_count and not _is_an_id(by_operation.column):
        warn(
            f"{column.place(row)}: {column.name} and {by_operation.column.name} put the steps in "
            "different orders. The first is followed; for the other, give --column sequence="
        )
    return order


def step_numbers(
    cells: Sequence[str], jobs: Sequence[Hashable]
) -> tuple[list[Decimal], int | None]:
    """Reads numbers from 10, 20 or Op1, Op2. Also returns the first row that does not fit.

    Beside 1.9, only an outline has 1.10, and there it comes later.
    """
    texts, misfit = _numbers_as_written(cells, jobs)
    fractions = {text.partition(".")[2] for text in texts}
    has_tens = any(len(each) > 1 and each.endswith("0") and int(each) for each in fractions)
    is_an_outline = has_tens and any(len(each) == 1 for each in fractions)
    return [*map(_in_an_outline if is_an_outline else Decimal, texts)], misfit


def _in_an_outline(text: str) -> Decimal:
    whole, _, part = text.partition(".")
    return Decimal(f"{whole}.{part.zfill(18)}")


def _numbers_as_written(
    cells: Sequence[str], jobs: Sequence[Hashable]
) -> tuple[list[str], int | None]:
    numbers: list[str] = []
    prefixes: dict[Hashable, str] = {}
    for row, (cell, job) in enumerate(zip(cells, jobs, strict=True)):
        step = _STEP.fullmatch(cell) or _LONG_ID.fullmatch(cell)
        prefix = step[1].strip().casefold() if step else ""
        if not step or prefixes.setdefault(job, prefix) != prefix:
            return numbers, row
        numbers.append(step[2].replace(",", "."))
    return numbers, None


def first_disagreement(
    numbers: Sequence[Decimal], others: Sequence[Decimal] | range, groups: Groups
) -> int | None:
    """A row that the two put on different sides of another row of its group."""
    for rows in groups:
        in_order = sorted(rows, key=lambda row: (others[row], numbers[row]))
        for earlier, later in pairwise(in_order):
            if numbers[later] < numbers[earlier]:
                return later
    return None


def counts_up(numbers: Sequence[Decimal], groups: Groups) -> bool:
    """Whether every group counts in the same way: 0, 1, 2, or 10, 20, 30."""
    counts = [sorted({numbers[row] for row in rows}) for rows in groups]
    longest = max(counts, key=len)
    strides = {later - earlier for earlier, later in pairwise(longest)}
    is_even = len(strides) <= 1 and longest[0] in (0, 1, *strides)
    return is_even and all(count == longest[: len(count)] for count in counts)


def _by_operation(
    column: Column | None, jobs: Sequence[Hashable], is_alone: bool
) -> StepNumbers | None:
    """Plain words only name the operations."""
    if column is None or not any(map(str.isdigit, "".join(set(column.values)))):
        return None
    numbers, misfit = step_numbers(column.values, jobs)
    if misfit is None:
        return StepNumbers(column, numbers)
    cause = f"operation {quoted(column.cells[misfit])} gives no order"
    is_numbered = any(map(_PLAINLY_A_STEP.fullmatch, set(column.values)))
    if is_alone and is_numbered and not column.is_optional:
        raise Unusable(
            column,
            misfit,
            f"{cause}. Number all operations alike, or name a column of step numbers with "
            f"{option_for('sequence', 'HEADER')}",
        )
    if is_alone:
        warn(f"{column.place(misfit)}: {cause}, so each job's rows are taken as they stand")
    return None


def _warn_of_outline_numbers(order: StepNumbers, groups: list[list[int]]) -> None:
    column, numbers = order
    if all(number == int(number) for number in set(numbers)):
        return
    texts, misfit = _numbers_as_written(column.cells, range(len(numbers)))
    outline = [*map(_in_an_outline, texts)]
    row = None if misfit is not None else first_disagreement(numbers, outline, groups)
    if row is not None and first_disagreement(numbers, range(len(numbers)), groups) is not None:
        warn(
            f"{column.place(row)}: {column.name} is read as decimals, so 1.11 comes before 1.9. "
            "If it is an outline, write 1.09 for 1.9"
        )


def _warn_of_unset_numbers(order: StepNumbers, groups: list[list[int]]) -> None:
    """An ERP system writes 0 for a number that nobody has set."""
    column, numbers = order
    with_a_zero = [rows for rows in groups if len({numbers[row] == 0 for row in rows}) == 2]
    if len(with_a_zero) > 1 and all(numbers[rows[0]] for rows in with_a_zero):
        row = next(row for row in with_a_zero[0] if not numbers[row])
        warn(
            f"{column.place(row)}: the step with 0 in {column.name} is done first, though in every "
            "job it stands below a higher number. If 0 means 'not set', give "
            + option_for(column.role, "")
        )


def _is_an_id(column: Column) -> bool:
    return has_word(column.heading, "id name")


def _counts_turns(numbers: list[Decimal], machine: Column) -> bool:
    queues = [*rows_by(machine.values).values()]
    are_distinct = all(len({numbers[row] for row in rows}) == len(rows) for rows in queues)
    return are_distinct and counts_up(numbers, queues)


def _check_against_the_rows(order: StepNumbers, groups: list[list[int]]) -> None:
    """Step numbers mostly count alike in every job. Others may be something else."""
    column, numbers = order
    row = first_disagreement(numbers, range(len(numbers)), groups)
    if row is None or counts_up(numbers, groups):
        return
    if column.found is Found.GUESS:
        _check_guess(order, None, row, groups)
    warn(
        f"{column.place(row)}: the steps are put in the order of {column.name}, which is not that "
        f"of the rows. If it does not number the steps, give {option_for(column.role, '')}"
    )


def _check_guess(
    order: StepNumbers,
    by_operation: StepNumbers | None,
    disagreement: int | None,
    groups: list[list[int]],
) -> None:
    """A guessed column may reorder rows only if it plainly counts the steps of each job."""
    column, numbers = order
    take_it = f"If it does number the steps, give {option_for('sequence', column.heading)}"
    for rows in groups:
        if len({numbers[row] for row in rows}) < len(rows):
            cause = f"rows of one job share a number in {column.name}, so it may number order lines"
            raise LeftOut(column, rows[0], f"{cause}. {take_it}")
    if disagreement is None:
        return
    is_a_count = counts_up(numbers, groups)
    if by_operation and not (is_a_count and _is_an_id(by_operation.column)):
        cause = (
            f"{column.name} would put the steps in another order than {by_operation.column.name}"
        )
        raise LeftOut(column, disagreement, f"{cause}. {take_it}")
    if not is_a_count:
        cause = f"{column.name} may number the steps, but the rows stand in another order"
        raise Unusable(column, disagreement, f"{cause}. {take_it}")
