"""What a shop has besides its orders: machines, hours, changeovers, and its axis of time."""

from collections.abc import Iterable
from datetime import timedelta

from ijsp_cli.formats.builder import decimals_of
from ijsp_cli.formats.escaping import from_cell
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.shop.compiling.open_hours import fault_of_period
from ijsp_cli.formats.shop.plant.centres import UNLIMITED, Centres
from ijsp_cli.formats.shop.plant.changeovers import (
    families_in,
    read_changeovers,
    warn_of_unknown_families,
)
from ijsp_cli.formats.shop.plant.operators import read_operators
from ijsp_cli.formats.shop.plant.tools import ToolReader
from ijsp_cli.formats.shop.roles.columns import Column, Columns, Unusable, option_for
from ijsp_cli.formats.shop.tables.join import Rows, warn_of_unmatched
from ijsp_cli.formats.shop.values.timeline import settle_timeline
from ijsp_cli.model.calendar import days_in_rota
from ijsp_cli.model.errors import InputError
from ijsp_cli.model.exact.plant import Changeover, Machine, Period
from ijsp_cli.model.exact.shop import ROUNDING
from ijsp_cli.model.exact.timeline import Amount, Moment, When
from ijsp_cli.model.limits import MAX_ROTA_WEEKS


class Plant:
    def __init__(self, rows: Rows, tables: dict[str, Columns], hints: Hints) -> None:
        """`tables` are those of other kinds than orders and steps."""
        columns, self._tables, self._hints = rows.columns, tables, hints
        self.centres = centres = Centres(columns, tables, hints)
        self.operators = read_operators(columns, tables, centres, hints)
        self.tools = ToolReader(columns, tables.get("tools"))
        shifts = set(map(centres.shifts_of, centres.names))
        shifts |= {each.shifts for each in self.operators.values() if each.shifts}
        if days_in_rota(shift for each in shifts for shift in each) > 7 * MAX_ROTA_WEEKS:
            raise InputError(
                f"{columns['machine'].table.source}: the shop's rotas only repeat together after "
                f"more than the limit of {MAX_ROTA_WEEKS} weeks"
            )
        self.timeline = settle_timeline(columns, tables, shifts, hints)
        self.waits = self._lengths(columns["wait"]) if "wait" in columns else []
        self.changeovers: tuple[Changeover, ...] = ()
        if table := tables.get("changeovers"):
            self.changeovers = read_changeovers(table, self._lengths(table["duration"]), centres)
            self._check_families(table, rows)
        self.decimals = decimals_of({*self.waits, *(row.time for row in self.changeovers)})
        self.may_have_constraints = bool(
            self.timeline.is_by_the_clock
            or any(centres.of(name).size == UNLIMITED for name in centres.names)
            or columns.keys() & {"wait", "after", "job_after", "tools"}
            or table
        )

    def machines(self, used: Iterable[str]) -> dict[str, Machine]:
        """These first. Idle ones follow, since the floor may put work on them."""
        centres = self.centres
        return {
            name: Machine(
                centres.shifts_of(name), centre.size == UNLIMITED, centre.family, centre.group
            )
            for name in dict.fromkeys([*used, *centres.names, *centres.listed])
            for centre in [centres.of(name)]
        }

    def whens(self, column: Column) -> list[When | None]:
        amounts = (each for each in set(column.values) if isinstance(each, Amount))
        numbers = {each: round(self.timeline.length(each)) for each in amounts}
        return [numbers.get(each, each) for each in column.values]

    def periods(self, kind: str, decimals: int) -> tuple[Period, ...]:
        if not (columns := self._tables.get(kind)):
            return ()
        first, last = columns["from"], columns["to"]
        others = [*self.operators, *self.tools.counts]
        machines = self.centres.matching(columns.get("machine"), len(first.values), others)
        periods = []
        for row, (begin, end) in enumerate(zip(self.whens(first), self.whens(last), strict=True)):
            if end is None and isinstance(begin, Moment) and begin.is_whole_day:
                end = begin
            if "date" in columns and isinstance(begin, Moment) and isinstance(end, Moment):
                runs_overnight = begin.time.date() == end.time.date() and end.end < begin.time
                end = end._replace(time=end.time + timedelta(days=runs_overnight))
            if begin is None or end is None:
                column = first if begin is None else last
                raise Unusable(column, row, "it needs both a beginning and an end")
            periods.append(Period(machines[row], begin, end))
            written = first.cells[row], last.cells[row]
            if fault := fault_of_period(periods[-1], written, self.timeline, decimals):
                raise Unusable(last, row, fault)
        return tuple(periods)

    def _lengths(self, column: Column) -> list[int]:
        """Waits pass by the clock, and changeovers are work."""
        shifts = None if column.role == "wait" else self._hints.shifts
        lengths = {
            each: int(self.timeline.length(each, shifts)) for each in set(column.values) if each
        }
        return [lengths.get(each, 0) // ROUNDING * ROUNDING for each in column.values]

    def _check_families(self, table: Columns, rows: Rows) -> None:
        named = families_in(self.changeovers)
        if not (family := rows.columns.get("family")):
            fitting = [column for column in rows.unused if named & set(column.cells)]
            option = option_for("family", fitting[0].heading if len(fitting) == 1 else "HEADER")
            place = table["from"].place()
            warn(f"{place}: no step has a family for these changeovers. Give {option}")
            return
        of_steps = [*filter(None, map(from_cell, dict.fromkeys(family.cells)))]
        of_machines = [self.centres.of(name).family for name in self.centres.names]
        warn_of_unknown_families(table, self.changeovers, of_steps + of_machines)
        if all(None not in (row.before, row.after) for row in self.changeovers):
            warn_of_unmatched(family, of_steps, named, "is in no changeover")
