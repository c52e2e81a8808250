"""From a job's rows to its steps. Rows with one step number are a choice of machines.

Only one machine of a choice does the work, so rows are merged only if nothing speaks against it.
"""

from collections.abc import Hashable, Sequence
from itertools import pairwise
from typing import NamedTuple

from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.shop.account.unused import NOT_MODELLED
from ijsp_cli.formats.shop.plant.centres import names_in
from ijsp_cli.formats.shop.roles.columns import (
    Column,
    ColumnKey,
    Columns,
    Found,
    Unusable,
    option_for,
)
from ijsp_cli.formats.shop.roles.headings import has_word
from ijsp_cli.formats.shop.routes.lots import Quantities
from ijsp_cli.formats.shop.routes.step_order import StepNumbers, counts_up
from ijsp_cli.formats.shop.values.machines import stem_of
from ijsp_cli.model.collecting import grouped, rows_by
from ijsp_cli.model.errors import quoted
from ijsp_cli.model.wording import counted, listed

RowsOfAStep = list[int]  # its rows

# Words in the heading of an unused column whose cells differ between the rows of one step.
_OTHER_ROUTE = (
    "assembly asm subassembly sub level component part item product article material line lot "
    "split batch suffix pos position"
)
_OTHER_WORK = "description desc text instructions? activity task operation op"
_OF_THE_MACHINE = (
    "machine resource centre center cost price rate speed energy power alt alternative alternate "
    "option preference preferred priority rank actual notes? comments? remarks? id row key"
)
_RESOURCE_KIND = "type kind category class"
_LABOUR = "labou?r operators? workers? crew person personnel staff human employees? setter"
_TOOLING = "tools? tooling fixtures?"


class Routes(NamedTuple):
    steps: dict[Hashable, list[RowsOfAStep]]  # by job, in their order
    operator_rows: list[int]  # passed over, because they name who tends a step's machine
    explained: set[ColumnKey]  # the unused columns that a warning has named


def find_routes(
    columns: Columns, unused: list[Column], jobs: Sequence[Hashable], order: StepNumbers | None
) -> Routes:
    groups = [*rows_by(jobs).values()]
    if order is None:
        _warn_of_repeated_names(columns, groups)
        _warn_of_a_possible_choice(columns, groups)
        return Routes({jobs[rows[0]]: [[row] for row in rows] for rows in groups}, [], set())
    merger = _Merger(columns, unused, order, groups)
    steps = {jobs[rows[0]]: merger.steps(rows) for rows in groups}
    merger.give_warnings()
    return Routes(steps, merger.operator_rows, merger.explained)


def _warn_of_repeated_names(columns: Columns, groups: list[list[int]]) -> None:
    names, machines = columns.get("operation"), columns["machine"].values
    for above, below in (pair for rows in groups for pair in pairwise(rows)):
        if (
            names
            and names.values[above] == names.values[below]
            and machines[above] != machines[below]
        ):
            warn(
                f"{names.place(below)}: {quoted(names.values[below])} stands twice in a row; here "
                "and below, both are done in turn. For a choice of machines, write A;B or give "
                "the rows one step number"
            )
            return


def _warn_of_a_possible_choice(columns: Columns, groups: list[list[int]]) -> None:
    """Routings without steps often list the machines that could each make the product."""
    machine, several = columns["machine"], [rows for rows in groups if len(rows) > 1]
    is_a_routing = columns["job"].table is not machine.table
    if several and is_a_routing and "operation" not in columns and not machine.table.declared:
        warn(
            f"{machine.place(several[0][1])}: no column numbers the steps, so a product's rows are "
            "done in turn. If they are a choice of machines, give them one number in a shop file"
        )


class _Merger:
    def __init__(
        self, columns: Columns, unused: list[Column], order: StepNumbers, groups: list[list[int]]
    ) -> None:
        self._columns, self._unused = columns, unused
        self._column, self._numbers = order
        self._machines: Sequence[tuple[str, ...]] = columns["machine"].values
        self._kinds = [column for column in unused if has_word(column.heading, _RESOURCE_KIND)]
        self._names = [column for column in unused if _is_about(column, _OTHER_WORK)]
        if "operation" in columns and self._column.role == "sequence":
            self._names.append(columns["operation"])
        # These are the step numbers of 1.0.0, of the user, and of the tables that we write.
        self._is_a_count = counts_up(self._numbers, groups)
        is_ours = self._column.heading == "sequence" and self._is_a_count
        self._is_sure = is_ours or not self._column.is_optional
        self._tells_steps_apart = any(len({self._numbers[r] for r in rows}) > 1 for rows in groups)
        self._warnings: dict[str, str] = {}  # the first of each kind
        self._lists: dict[ColumnKey, list[list[str]]] = {}
        self._quantities, self._has_lost_lots = Quantities(columns, unused), False
        self.operator_rows: list[int] = []
        self.explained: set[ColumnKey] = set()

    def steps(self, rows: list[int]) -> list[RowsOfAStep]:
        in_order = sorted(rows, key=self._numbers.__getitem__)
        by_number = [*grouped((self._numbers[row], row) for row in in_order).values()]
        by_number = [self._without_operators(tied) if tied[1:] else tied for tied in by_number]
        self._has_lost_lots = self._has_lost_lots or self._quantities.warn_of_lost_lots(by_number)
        steps: list[RowsOfAStep] = []
        for tied in by_number:
            if tied[1:] and self._quantities.are_lots(tied, by_number):
                steps += self._lots(tied)
            else:
                steps += self._tied(tied)
        return steps

    def give_warnings(self) -> None:
        for message in self._warnings.values():
            warn(message)
        if rows := self.operator_rows:
            example = quoted(self._machines[rows[0]][0])
            warn(
                f"{self._column.place(rows[0])}: operators and tools, such as {example}, are no "
                f"machines, so steps are planned without {counted(len(rows), 'such row')}. Name a "
                "step's operators in a column 'operator'"
            )

    def _without_operators(self, rows: list[int]) -> list[int]:
        def is_operator(row: int) -> bool:
            kinds = [column.cells[row] for column in self._kinds]
            is_of_that_kind = any(has_word(kind, f"{_LABOUR} {_TOOLING}") for kind in kinds)
            return is_of_that_kind or all(has_word(name, _LABOUR) for name in self._machines[row])

        machines = [row for row in rows if not is_operator(row)]
        if 0 < len(machines) < len(rows):
            self.operator_rows += [row for row in rows if row not in machines]
            self.explained |= {column.key for column in self._kinds}
        return machines or rows

    def _lots(self, rows: list[int]) -> list[RowsOfAStep]:
        assert self._quantities.column
        self._warn_once(
            "lots",
            rows[1],
            f"rows with one number in {self._column.name} share the order's pieces in "
            f"{self._quantities.column.name}, so they are lots, and all do their work. Steps of "
            "one job never run at the same time, so they are done in turn",
        )
        return [[row] for row in rows]

    def _tied(self, rows: list[int]) -> list[RowsOfAStep]:
        """The steps of rows that share a number."""
        if len(rows) == 1:
            return [rows]
        column = self._column
        differing = [each for each in self._unused if len({each.cells[row] for row in rows}) > 1]
        is_repeated = len({(self._machines[row], self._operator(row)) for row in rows}) == 1
        if is_repeated and len({*map(self._work_named_in, rows)}) == 1 and self._is_sure:
            self._check_choice(rows, differing)
        if awaiting := self._column_that_lists(rows):
            cause = f"{awaiting.name} names the machines of one step number together"
            self._warn_once(
                "all", rows[1], f"{cause}, so they are no choice, and all do their work"
            )
            return [[row] for row in rows]
        for other in (each for each in differing if _is_about(each, _OTHER_ROUTE)):
            raise Unusable(
                column,
                rows[1],
                f"two rows of job {quoted(self._columns['job'].cells[rows[0]])} have one number in "
                f"{column.name} and differ in {other.name}, so they may be separate routes. Give "
                "each route a job of its own. For a choice of machines, --ignore that column",
                is_needed=True,
            )
        if not self._is_sure and (column.found is Found.GUESS or not self._tells_steps_apart):
            self._warn_once("line", rows[1], self._in_turn_as_a_line_number())
            return [[row] for row in rows]
        steps = [
            [rows[i] for i in each] for each in rows_by(map(self._work_named_in, rows)).values()
        ]
        if len(steps) > 1:
            names = [each.name for each in self._names if len({each.cells[r] for r in rows}) > 1]
            self._warn_once(
                "names",
                steps[1][0],
                f"two rows have one number in {column.name} but differ in {listed(names)}. Steps "
                "of one job never run at the same time, so here and below they are done in turn. "
                "If they are a choice of machines, give them one name too",
            )
        for step in (step for step in steps if len(step) > 1):
            self._check_choice(step, [each for each in differing if each not in self._names])
        return steps

    def _column_that_lists(self, rows: list[int]) -> Column | None:
        """An unused one in which another step waits for all of these machines."""
        machines = {name for row in rows for name in self._machines[row]}
        lists = (each for each in self._unused if has_word(each.heading, NOT_MODELLED))
        return next((each for each in lists if machines in map(set, self._lists_in(each))), None)

    def _lists_in(self, column: Column) -> list[list[str]]:
        if column.key not in self._lists:
            self._lists[column.key] = [names_in(cell) for cell in set(column.cells) if ";" in cell]
        return self._lists[column.key]

    def _in_turn_as_a_line_number(self) -> str:
        return (
            f"rows of one job share a number in {self._column.name}, which may number order lines, "
            "so they are done in turn. If they are a choice of machines, give "
            + option_for(self._column.role, self._column.heading)
        )

    def _operator(self, row: int) -> str:
        return self._columns["operator"].cells[row] if "operator" in self._columns else ""

    def _work_named_in(self, row: int) -> tuple[str, ...]:
        """`Turn on Lathe 1` and `Turn on Lathe 2` name the same work."""
        machine = self._columns["machine"].cells[row].casefold()
        return tuple(each.cells[row].casefold().replace(machine, "") for each in self._names)

    def _check_choice(self, rows: RowsOfAStep, differing: list[Column]) -> None:
        column, first_rows = self._column, dict[tuple[str, str], int]()
        for row in rows:
            for machine in self._machines[row]:
                if (first := first_rows.setdefault((machine, self._operator(row)), row)) != row:
                    raise Unusable(
                        column,
                        row,
                        f"job {quoted(self._columns['job'].cells[row])} has operation "
                        f"{quoted(column.cells[row])} twice on one machine, first at "
                        f"{column.place(first)}. If the export repeats a step, a shop file's query "
                        "can 'select distinct'. If the rows are lots, it must sum them instead",
                        is_needed=True,
                    )
        machines = list(dict.fromkeys(machine for machine, _ in first_rows))
        if len(machines) == 1:
            return
        choice = (
            f"rows with one number in {column.name} are read as a choice, so only one of "
            f"{listed([*map(quoted, machines)], 3)} does the work"
        )
        are_alike = len(set(map(stem_of, machines))) == 1
        odd = [each for each in differing if not has_word(each.heading, _OF_THE_MACHINE)]
        if self._quantities.differ(rows) and self._quantities.column not in odd:
            odd += filter(None, [self._quantities.column])
        if odd:
            self.explained |= {each.key for each in odd}
            names = listed([each.name for each in odd])
            self._warn_once("differ", rows[1], f"{choice}, though they differ in {names}")
        elif not self._is_sure and not (self._is_a_count and are_alike):
            way_out = f"If all do, give {option_for(column.role, '')}"
            self._warn_once("unlike", rows[1], f"{choice}. {way_out}")

    def _warn_once(self, kind: str, row: int, cause: str) -> None:
        self._warnings.setdefault(kind, f"{self._column.place(row)}: {cause}")


def _is_about(column: Column, words: str) -> bool:
    """`Part` is about a part, but `Part cost` is not."""
    others = _OF_THE_MACHINE.replace(" id ", " ") if words == _OTHER_ROUTE else _OF_THE_MACHINE
    return has_word(column.heading, words) and not has_word(
        column.heading, f"{others} {_RESOURCE_KIND}"
    )
