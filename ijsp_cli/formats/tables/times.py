"""A table's numbers in one unit: durations with their set-ups and quantities, and weights."""

from collections.abc import Callable
from fractions import Fraction

from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.numbers import (
    FINEST,
    NumberStyle,
    is_number,
    parse_duration,
    parse_signed,
    within_decimals,
)
from ijsp_cli.formats.tables.columns import option_for
from ijsp_cli.formats.tables.grid import Grid
from ijsp_cli.formats.tables.headings import TIMED, UNITS, WORK, in_minutes, read_heading
from ijsp_cli.model.calendar import SECONDS, seconds_in
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.wording import counted

Column = list[int | None]  # in the finest ticks, by row

_CALLED = {"duration": "the duration", "mode": "the mode", "min": "min", "max": "max"}
_OF_QUANTITY = "pc pcs pce piece pieces ea each unit units set sets st stk kg g t lb l m mm box lot"


class Times:
    def __init__(self, grid: Grid, commas_part: bool) -> None:
        self._grid = grid
        roles = [role for role in (*TIMED, "weight", "quantity") if role in grid]
        numbers = (cell for role in roles for cell in set(grid[role]) if is_number(cell))
        self._style = NumberStyle(numbers, grid.hints.decimal, commas_part)
        for role in ("mode", "setup", "weight"):
            self._require_numbers(role)
        self._row_units = self._read_unit_column()
        self.unit = self._settle_unit()

    def work(self, jobs: list[object]) -> dict[str, Column]:
        """min and max or duration, and perhaps mode, each for the whole lot and with its set-up."""
        grid = self._grid
        work = {role: self.converted(role) for role in WORK if role in grid}
        of_a_piece = [role for role in work if read_heading(grid.heading(role)).per_piece]
        if grid.hints.per_piece or of_a_piece:
            self._require_numbers("quantity")
        if "quantity" in grid and (grid.hints.per_piece or of_a_piece):
            counts = self._quantities(jobs)
            for role, times in work.items():
                work[role] = [t and t * n // FINEST for t, n in zip(times, counts, strict=True)]
        else:
            grid.columns.pop("quantity", None)
            if grid.hints.per_piece or of_a_piece:
                warn(
                    f"{grid.header_place}: the times are per piece, but there is no quantity, so "
                    f"each is for one piece. Name it with {option_for('quantity', 'HEADER')}"
                )
        if "setup" in grid:
            setups = self.converted("setup")
            for role, times in work.items():
                pairs = zip(times, setups, strict=True)
                work[role] = [None if t is None else t + (setup or 0) for t, setup in pairs]
        return work

    def converted(self, role: str, cells: list[str] | None = None) -> Column:
        """A column in the table's unit. `cells` stand in for its own."""
        grid = self._grid
        values = self.numbers(role, parse_signed if "due" in role else parse_duration, cells)
        if self.unit is None:
            return values
        own, by_row = self._unit_of(role), role in (*WORK, "setup") and self._row_units
        units = [own or unit for unit in by_row] if by_row else [own] * len(values)
        if set(units) <= {self.unit, None}:
            return values
        length = {unit: seconds_in(unit, grid.hints.shifts) for unit in SECONDS}
        return [
            value and round(Fraction(value * length[unit or self.unit], length[self.unit]))
            for value, unit in zip(values, units, strict=True)
        ]

    def numbers(
        self, role: str, parse: Callable[[str, str], int], cells: list[str] | None = None
    ) -> Column:
        grid, what = self._grid, _CALLED.get(role, f"the {role}")
        cells = grid[role] if cells is None else cells
        is_needed = role in ("min", "max", "duration")
        values: Column = []
        rounded = []
        with grid.optional(role):
            for row, cell in enumerate(cells):
                try:
                    text = self._style.with_point(cell, what)
                    if (shorter := within_decimals(text)) is not text:
                        rounded.append(row)
                    values.append(parse(shorter, what) if cell or is_needed else None)
                except InputError as error:
                    raise grid.error(row, str(error)) from None
        if rounded:
            heading, rows = quoted(grid.heading(role)), counted(len(rounded), "row")
            warn(f"{grid.place(rounded[0])}: {heading} is rounded to 9 decimals, in {rows}")
        return values

    def _require_numbers(self, role: str) -> None:
        cells = self._grid.get(role)
        if odd := next((c for c in dict.fromkeys(cells) if c and not is_number(c)), None):
            self._grid.give_up(role, f"holds {quoted(odd)}, which is no number", cells.index(odd))

    def _quantities(self, jobs: list[object]) -> list[int]:
        """An empty cell takes the quantity from another row of its job."""
        counts = self.numbers("quantity", parse_duration)
        pairs = list(zip(jobs, counts, strict=True))
        of_job = {job: count for job, count in reversed(pairs) if count is not None}
        for row, job in enumerate(jobs):
            if job not in of_job:
                raise self._grid.error(row, "the quantity is empty, and the time is per piece")
        return [of_job[job] if count is None else count for job, count in pairs]

    def _unit_of(self, role: str) -> str | None:
        heading = self._grid.heading(role)
        return "min" if role == "duration" and in_minutes(heading) else read_heading(heading).unit

    def _read_unit_column(self) -> list[str | None]:
        grid = self._grid
        if "unit" not in grid:
            return []
        cells = [cell.casefold().rstrip(".") for cell in grid["unit"]]
        says_time = read_heading(grid.heading("unit")).ranks.get("unit") == 2
        if grid.is_a_guess("unit") and not says_time and set(cells) <= {"", *_OF_QUANTITY.split()}:
            del grid.columns["unit"]
            return []
        has_default = grid.hints.unit or len(set(cells) - {""}) == 1
        with grid.optional("unit"):
            for row, cell in enumerate(cells):
                if cell not in UNITS and (cell or not has_default):
                    unit = quoted(grid["unit"][row])
                    raise grid.error(row, f"unknown unit {unit}; write s, min, h or d")
        return [UNITS.get(cell) for cell in cells]

    def _settle_unit(self) -> str | None:
        """As the user says, or else the finest that the durations come in."""
        grid = self._grid
        work = [role for role in WORK if role in grid]
        ends = [read_heading(grid.heading(role)) for role in ("min", "max") if role in grid]
        remarks = {(end.unit, end.remark) for end in ends if end.unit or end.remark}
        if len(remarks) > 1 and not all(unit for unit, _ in remarks):
            raise InputError(f"{grid.header_place}: min and max are in different, unknown units")
        own = {*map(self._unit_of, work), *self._row_units} - {None}
        if own or grid.hints.unit:
            for role in (role for role in TIMED if role in grid and role not in WORK):
                heading = read_heading(grid.heading(role))
                if (
                    heading.remark
                    and not heading.unit
                    and all(map(is_number, filter(None, grid[role])))
                ):
                    grid.give_up(role, f"is in the unknown unit {quoted(heading.remark)}")
            return grid.hints.unit or min(map(str, own), key=SECONDS.__getitem__)
        stated = [role for role in TIMED if role in grid and self._unit_of(role)]
        if not stated:
            return None
        unit = self._unit_of(stated[0])
        warn(
            f"{grid.header_place}: the durations name no unit, so they are taken to be in "
            f"{unit}, as {quoted(grid.heading(stated[0]))} is. If not, give --unit"
        )
        return unit
