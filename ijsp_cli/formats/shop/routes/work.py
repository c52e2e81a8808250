"""How long each row takes: its time for the whole quantity, with its set-up and clean-up."""

from collections.abc import Hashable, Sequence
from datetime import datetime
from fractions import Fraction

from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.numbers import shown
from ijsp_cli.formats.shop.plant.centres import Centres
from ijsp_cli.formats.shop.roles.columns import Column, Columns, Unusable, option_for
from ijsp_cli.formats.shop.roles.headings import ADDED_WORK, WORK
from ijsp_cli.formats.shop.routes.revision import StepRows
from ijsp_cli.formats.shop.tables.layouts import FROM_A_LOG
from ijsp_cli.model.calendar import DAY, Calendar, seconds_in
from ijsp_cli.model.errors import quoted
from ijsp_cli.model.exact.durations import Durations
from ijsp_cli.model.exact.timeline import Amount, Timeline
from ijsp_cli.model.limits import FINEST


class RowDurations:
    def __init__(
        self,
        columns: Columns,
        jobs: Sequence[Hashable],
        timeline: Timeline,
        centres: Centres,
        hints: Hints,
    ) -> None:
        self._centres, self._holidays = centres, hints.holidays
        self._columns, self._timeline = columns, timeline
        self._lo = columns.get("min") or columns["duration"]
        self._hi = columns.get("max") or self._lo
        self._added = [columns.get(role) for role in ADDED_WORK]
        self._times = [columns[role] for role in WORK if role in columns]
        self._is_all_per_piece = hints.per_piece
        self.quantities = self._of_each_row("quantity", jobs)
        self._batch_sizes = self._of_each_row("batch", jobs)
        self._warn_of_missing_quantities([*self._times, *filter(None, self._added)])
        self._warn_of_days_by_the_clock()

    def pieces(self, row: int) -> int | None:
        return self.quantities[row] if self.quantities else None

    def durations(self, row: int) -> Durations:
        lo, hi = (self._time(end, row) or 0 for end in (self._lo, self._hi))
        if self._lo.origin(row).meaning.is_rate and self._hi.origin(row).meaning.is_rate:
            lo, hi = hi, lo
        if lo > hi:
            raise Unusable(self._lo, row, f"min {shown(lo)} is above max {shown(hi)}")
        mode = None
        if likeliest := self._columns.get("mode"):
            mode = self._time(likeliest, row)
            if mode is not None and not lo <= mode <= hi:
                cause = f"the mode {shown(mode)} is outside [{shown(lo)}, {shown(hi)}]"
                raise Unusable(likeliest, row, cause)
        added = sum(self.added(row))
        return Durations(lo + added, hi + added, None if mode is None else mode + added)

    def added(self, row: int) -> tuple[int, ...]:
        """Its set-up and its clean-up."""
        return tuple((self._time(column, row) or 0) if column else 0 for column in self._added)

    def batch(self, row: int) -> int:
        """The pieces that take one time together, or 0 if the time is for the whole step."""
        if self._hi.origin(row).meaning.is_per_batch and self._batch_sizes:
            return self._batch_sizes[row]
        return FINEST if self._pieces_in(self._hi, row) and self.quantities else 0

    def step_rows(self) -> StepRows:
        columns, rows = self._columns, range(len(self._lo.cells))
        centres = self._centres
        names = {
            "operation": columns.get("operation") or columns.get("sequence"),
            "product": columns.get("product"),
        }
        return StepRows(
            columns,
            {role: column.cells for role, column in names.items() if column},
            [self._quantity(row) / FINEST if self.quantities else None for row in rows],
            [self.durations(row) if self._hi.values[row] else None for row in rows],
            [sum(self.added(row)) for row in rows],
            self._lo.heading.startswith(FROM_A_LOG),
            self._timeline.unit,
            lambda name: Calendar(
                datetime(2000, 1, 1), "s", centres.shifts_of(name), self._holidays
            ),
            centres.centre_of,
        )

    def _time(self, column: Column, row: int) -> int | None:
        amount: Amount | None = column.values[row]
        if amount is None:
            return None
        meaning = column.origin(row).meaning
        if meaning.is_rate:
            if not amount.ticks:
                raise Unusable(column, row, f"{column.name} is 0, so the step would never end")
            length = Fraction(self._length(amount._replace(ticks=FINEST), row))
            return round(length * self._quantity(row) / amount.ticks)
        time = self._length(amount, row)
        if meaning.is_per_batch and self._batch_sizes:
            if not self._batch_sizes[row]:
                raise Unusable(self._columns["batch"], row, "the batch size is 0")
            return round(time * -(-self._quantity(row) // self._batch_sizes[row]))
        if pieces := self._pieces_in(column, row):
            return round(Fraction(time * self._quantity(row), pieces * FINEST))
        return round(time)

    def _pieces_in(self, column: Column, row: int) -> int:
        """How many this cell's time is for, or 0. Where one end is per piece, so is the other."""
        own = column.origin(row).meaning.pieces
        if own or column.role not in WORK:
            return own
        of_ends = max(each.origin(row).meaning.pieces for each in self._times)
        return of_ends or int(self._is_all_per_piece)

    def _length(self, amount: Amount, row: int) -> int | Fraction:
        """A day of work is a working day of its machine."""
        is_in_days = amount.days or (amount.unit or self._timeline.unit) == "d"
        shifts = (
            self._centres.shifts_of(self._columns["machine"].values[row][0]) if is_in_days else None
        )
        return self._timeline.length(amount, shifts)

    def _quantity(self, row: int) -> int:
        return self.quantities[row] if self.quantities else FINEST

    def _of_each_row(self, role: str, jobs: Sequence[Hashable]) -> list[int]:
        """An empty cell takes its number from another row of its job."""
        if not (column := self._columns.get(role)):
            return []
        pairs = list(zip(jobs, column.values, strict=True))
        of_job = {job: count for job, count in reversed(pairs) if count is not None}
        for row, job in enumerate(jobs):
            is_from_a_table_without = column.origins and not column.origins[row]
            if job not in of_job and not is_from_a_table_without:
                raise Unusable(column, row, f"the {role} is empty, and the time depends on it")
        return [of_job.get(job, 0) if count is None else count for job, count in pairs]

    def _warn_of_missing_quantities(self, times: list[Column]) -> None:
        needs = {"quantity": ("piece", any(self._pieces_in(column, 0) for column in times))}
        if any(column.meaning.is_per_batch for column in times):
            needs = {"quantity": ("batch", True), "batch": ("batch", True)}
        for role, (per, is_needed) in needs.items():
            if is_needed and role not in self._columns:
                warn(
                    f"{self._lo.place()}: the times are per {per}, but no column gives the {role}, "
                    f"so each step is for one {per}. Name it with {option_for(role, 'HEADER')}"
                )
                return

    def _warn_of_days_by_the_clock(self) -> None:
        """A program that writes P2D or 1d 16h means days of 24 hours."""
        for row, amount in enumerate(self._hi.values):
            if not (amount and amount.days):
                continue
            cell, machine = self._hi.cells[row], self._columns["machine"].values[row][0]
            day = seconds_in("d", self._centres.shifts_of(machine))
            if day < DAY and (cell[0] in "Pp" or amount.ticks >= day * FINEST):
                warn(
                    f"{self._hi.place(row)}: in {quoted(cell)}, a day is read as a working day of "
                    f"{day / 3600:g} h. If it has 24, write the time in hours"
                )
                return
