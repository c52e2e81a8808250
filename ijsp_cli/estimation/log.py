"""A shop's log of past work, as one row for each step. Only the columns with a role are kept."""

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from ijsp_cli.formats.dates import (
    date_stored_as,
    has_time_zone,
    is_ambiguous,
    parse_moment,
    shown_order,
    without_time_zone,
)
from ijsp_cli.formats.escaping import from_cell
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.numbers import NumberStyle, is_number
from ijsp_cli.formats.options.declared import DateOrder
from ijsp_cli.formats.shop.roles.side_roles import Roles
from ijsp_cli.formats.shop.tables.rows import TOTAL
from ijsp_cli.formats.shop.tables.side_tables import side_tables
from ijsp_cli.formats.shop.tables.twins import warn_of_twins
from ijsp_cli.formats.shop.values.amounts import amount_with_unit, has_its_own_unit
from ijsp_cli.formats.shop.values.status import step_key
from ijsp_cli.model.calendar import DAY, Calendar, seconds_in
from ijsp_cli.model.collecting import grouped
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.limits import FINEST
from ijsp_cli.model.parts import Floats
from ijsp_cli.model.wording import centre_of, counted, listed

_LONGEST = 366 * DAY  # of one report, in seconds
_SAMPLED_DATES = 50  # to find a column's layouts
_NEEDS: dict[str, Callable[[Roles], bool]] = {
    "the job": lambda roles: "job" in roles,
    "the operation or the machine": lambda roles: bool(roles.keys() & {"operation", "machine"}),
    "the actual time, or started and ended": lambda roles: (
        "actual" in roles or {"started", "ended"} <= roles.keys()
    ),
}


class Log:
    def __init__(self, where: str, hints: Hints) -> None:
        self._hints = hints
        self._log, *others = side_tables("history", where, hints, _NEEDS)
        self.table, self.roles = self._log.table, self._log.roles
        for other in others:
            warn(f"{other.table.source}: not read; pick it as {where}:SHEET")
        for role in ("machine", "product"):
            warn_of_twins(filter(None, self._log.cells(role)), self.table.source)
        cells = (self._log.cells(role) for role in ("actual", "planned", "quantity"))
        numbers = {cell for own in cells for cell in set(own) if is_number(cell)}
        self._style = NumberStyle(numbers, hints.decimal, self.table.is_comma_separated)
        self.passed_over = Counter[str]()
        self._summed_steps = 0

    @property
    def unit(self) -> str | None:
        """One that suits its times, if they are known to be times at all."""
        has_clock = "started" in self.roles or any(
            map(has_its_own_unit, self._log.cells("actual")[:100])
        )
        return self._unit_of("actual") or ("h" if has_clock else None)

    def account(self) -> list[str]:
        headings = self.table.headings
        named = [
            role if role == headings[i] else f"{role} = {quoted(headings[i])}"
            for role, i in self.roles.items()
        ]
        unused = [
            quoted(each) for i, each in enumerate(headings) if each and i not in self.roles.values()
        ]
        reasons = [f"{count:,} {reason}" for reason, count in self.passed_over.items()]
        summed = (
            f"The pieces of several bookings are added up, in {counted(self._summed_steps, 'step')}"
        )
        used = len(self.table.rows) - self.passed_over.total()
        return [
            f"{self.table.source}: {counted(len(self.table.rows), 'row')}: {used:,} used"
            + (f"; passed over {listed(reasons, 10)}" if reasons else ""),
            *filter(None, [self.table.origin, summed * bool(self._summed_steps)]),
            f"Columns: {', '.join(named)}",
            *([f"Not used: {listed(unused, 12)}"] if unused else []),
        ]

    def steps(self, unit: str | None, calendar_of: Callable[[str], Calendar]) -> pd.DataFrame:
        """The earlier orders first, with times in `unit`. Several reports of a step are added
        up."""
        rows = pd.DataFrame(
            {role: self._names(role) for role in ("job", "operation", "machine", "product")}
        )
        rows["operation"] = rows["operation"].map(
            {name: step_key(name) for name in set(rows["operation"])}
        )
        rows["quantity"] = self._numbers("quantity")
        rows["started"], ended = self._moments("started"), self._moments("ended")
        rows["planned"], actual = (
            self._lengths(role, unit, rows["quantity"]) for role in ("planned", "actual")
        )
        is_timed = np.array([bool(cell) for cell in self._log.cells("actual")], bool)
        has_an_end = np.array([bool(cell) for cell in self._log.cells("ended")], bool)
        worked = self._worked(rows["machine"], rows["started"], ended, calendar_of)
        rows["actual"] = np.where(
            is_timed, actual, worked / seconds_in(unit or "h", self._hints.shifts)
        )
        rows["step"] = rows["operation"].where(rows["operation"] != "", rows["machine"])
        rows["machine"] = rows["machine"].map(
            {name: centre_of(name) for name in set(rows["machine"])}
        )
        is_unfinished = pd.Series(
            ~has_an_end & (~is_timed | (rows["started"].notna() & ("ended" in self.roles)))
        )
        elapsed = (ended - rows["started"]).dt.total_seconds()
        seconds = np.where(is_timed, actual * seconds_in(unit or "s", self._hints.shifts), elapsed)
        of_steps = [rows["job"], rows["step"]]
        reasons = {
            "without a job or a step": (rows["job"] == "") | (rows["step"] == ""),
            "of totals": rows["job"].map(TOTAL.fullmatch).notna(),
            "unfinished": is_unfinished,
            "of a step that is unfinished": is_unfinished.groupby(of_steps).transform("any"),
            "unreadable": rows["actual"].isna(),
            "negative": (rows["actual"] < 0) | (~is_timed & (elapsed < 0)),
            "longer than a year": pd.Series(seconds > _LONGEST),
        }
        return self._added_up(self._without(rows, reasons))

    def _without(self, rows: pd.DataFrame, reasons: dict[str, pd.Series]) -> pd.DataFrame:
        self.passed_over, is_kept = Counter[str](), pd.Series(True, rows.index)
        for reason, is_bad in reasons.items():
            self.passed_over[reason] = int((is_kept & is_bad).sum())
            is_kept &= ~is_bad
        rows = rows[is_kept]
        has_time = rows.groupby(["job", "step"])["actual"].transform("sum") > 0
        self.passed_over["of a step that took no working time"] = int((~has_time).sum())
        self.passed_over = +self.passed_over
        return rows[has_time]

    def _added_up(self, rows: pd.DataFrame) -> pd.DataFrame:
        rows = rows.assign(
            product=rows["product"].replace("", None),
            arrival=rows.groupby("job", sort=False).ngroup(),
        )
        steps = (
            rows.sort_values("actual", ascending=False, kind="stable")
            .groupby(["job", "step"], sort=False, as_index=False)
            .agg(
                **{
                    role: (role, "first") for role in ("operation", "machine", "product", "arrival")
                },
                reports=("actual", "size"),
                started=("started", "min"),
                actual=("actual", "sum"),
                **{
                    f"{role}_{figure}": (role, figure)
                    for role in ("quantity", "planned")
                    for figure in ("min", "max", "sum")
                },
            )
        )
        steps["planned"] = _of_whole_steps(steps, "planned")
        steps["quantity"] = _quantities(steps)
        self._summed_steps = int((steps["quantity"] > steps["quantity_max"]).sum())
        by_job = steps.groupby("job")
        for role in ("product", "quantity"):
            steps[role] = steps[role].fillna(by_job[role].transform("first"))
        steps = steps.assign(
            product=steps["product"].fillna(""), begun=by_job["started"].transform("min")
        )
        return steps.sort_values(["begun", "arrival", "started"], ignore_index=True)

    def _names(self, role: str) -> list[str]:
        names = {cell: str(from_cell(cell)) for cell in set(self._log.cells(role))}
        return [names[cell] for cell in self._log.cells(role)]

    def _unit_of(self, role: str) -> str | None:
        return self._log.meaning(role, self._hints).unit

    def _number(self, cell: str, role: str) -> float:
        if not is_number(cell.lstrip("-−")):
            return np.nan
        try:
            return float(self._style.with_point(cell, f"the {role}"))
        except InputError as error:
            row = next(row for row, each in enumerate(self._log.cells(role)) if cell in each)
            raise InputError(f"{self.table.place(row)}: {error}") from None
        except ValueError:
            return np.nan

    def _numbers(self, role: str) -> Floats:
        values = {cell: self._number(cell, role) for cell in set(self._log.cells(role))}
        return self._column(role, values)

    def _column(self, role: str, values: dict[str, float]) -> Floats:
        """A row whose actual time is unreadable is counted among those passed over instead."""
        cells = self._log.cells(role)
        unread = {cell for cell, value in values.items() if cell and np.isnan(value)}
        if unread and role != "actual":
            rows = [row for row, cell in enumerate(cells) if cell in unread]
            warn(
                f"{self.table.place(rows[0])}: {quoted(cells[rows[0]])} under "
                f"{quoted(self._log.heading(role))} is not a number. The column has "
                f"{counted(len(rows), 'such cell')}, read as empty"
            )
        return np.array([values[cell] for cell in cells], float)

    def _lengths(self, role: str, unit: str | None, quantities: Floats) -> Floats:
        """A column without a unit has that of the other, or else the shop's."""
        own = self._unit_of(role) or self._unit_of("actual") or self._unit_of("planned") or unit
        shifts = self._hints.shifts
        per_unit = seconds_in(unit or own or "h", shifts)

        def length(cell: str) -> float:
            if not has_its_own_unit(cell):
                return self._number(cell, role) * (seconds_in(own, shifts) / per_unit if own else 1)
            amount = amount_with_unit(
                cell, own, lambda digits: round(FINEST * np.nan_to_num(self._number(digits, role)))
            )
            return (amount.ticks + amount.days * seconds_in("d", shifts)) / FINEST / per_unit

        lengths = {cell: length(cell) for cell in set(self._log.cells(role))}
        values = self._column(role, lengths)
        pieces = self._log.meaning(role, self._hints).pieces
        return values * np.asarray(quantities) / pieces if pieces else values

    def _moments(self, role: str) -> pd.Series:
        """Most cells share a few layouts, and a known layout is quick to read."""
        cells, order = pd.Series(self._log.cells(role), dtype=str), self._date_order()
        if zoned := next(filter(has_time_zone, cells.unique()), None):
            cells = cells.map(without_time_zone)
            warn(
                f"{self.table.header_place}: times such as {quoted(zoned)} are read as the shop's "
                "local time, without their zone"
            )
        moments = pd.Series(pd.NaT, cells.index, "datetime64[s]")
        for layout in _layouts(cells[cells != ""].unique(), order):
            read = pd.to_datetime(cells[moments.isna()], format=layout, errors="coerce")
            moments = moments.fillna(read.astype("datetime64[s]"))
        odd = cells[moments.isna() & (cells != "")].unique()
        slow = {cell: parse_moment(date_stored_as(cell) or cell, order) for cell in odd}
        others = cells.map({cell: moment.time for cell, moment in slow.items() if moment})
        return moments.fillna(pd.to_datetime(others).astype("datetime64[s]"))

    def _date_order(self) -> DateOrder | None:
        days = {
            cell.partition(" ")[0]
            for role in ("started", "ended")
            for cell in self._log.cells(role)
        }
        shown = (
            {self._hints.date_order}
            if self._hints.date_order
            else set(map(shown_order, days)) - {None}
        )
        if len(shown) != 1 and (odd := next(filter(is_ambiguous, sorted(days)), None)):
            raise InputError(
                f"{self.table.header_place}: {quoted(odd)} is ambiguous: the day or the month may "
                "come first. Give --date-order dmy or --date-order mdy"
            )
        return next(iter(shown), None)

    def _worked(
        self,
        machines: pd.Series,
        started: pd.Series,
        ended: pd.Series,
        calendar_of: Callable[[str], Calendar],
    ) -> Floats:
        """The seconds for which each row's machine was open between its start and its end."""
        worked = np.full(len(machines), np.nan)
        is_known = (started.notna() & ended.notna()).to_numpy()
        for calendar, names in grouped((calendar_of(m), m) for m in set(machines)).items():
            rows = is_known & machines.isin(names).to_numpy()
            seconds = calendar.working_seconds
            worked[rows] = seconds(ended[rows].to_numpy()) - seconds(started[rows].to_numpy())
        return worked


def _of_whole_steps(steps: pd.DataFrame, role: str) -> pd.Series:
    """A figure that every report of a step repeats counts once, unless most steps show that each
    report has its own. Then equal ones are equal parts."""
    least, most, total = (steps[f"{role}_{figure}"] for figure in ("min", "max", "sum"))
    differs, has_several = least < most, (steps["reports"] > 1) & most.notna()
    is_by_report = 2 * differs.sum() > has_several.sum()
    return total.where(differs | (has_several & is_by_report), most)


def _quantities(steps: pd.DataFrame) -> pd.Series:
    """Where another step of the order has one report, that shows how many pieces it has. So a
    running total, or a few pieces that are done again, add nothing."""
    most, total = steps["quantity_max"], steps["quantity_sum"]
    of_order = most.where(steps["reports"] == 1).groupby(steps["job"]).transform("max")
    guessed = _of_whole_steps(steps, "quantity")
    return guessed.mask(total == of_order, total).mask(most == of_order, most)


def _layouts(cells: Sequence[str], order: DateOrder | None) -> list[str]:
    """Those of a sample of the cells, where they give what the slow reading gives."""
    layouts: dict[str, None] = {}
    for cell in cells[:: len(cells) // _SAMPLED_DATES + 1]:
        if moment := parse_moment(cell, order):
            is_day_first = order == "dmy" and not cell[:4].isdigit()
            layout = guess_datetime_format(cell, dayfirst=is_day_first)
            if layout and pd.to_datetime(cell, format=layout, errors="coerce") == moment.time:
                layouts[layout] = None
    # A date such as 5/5 fits with the month first too.
    return [each for each in layouts if _has_order(each, order)]


def _has_order(layout: str, order: DateOrder | None) -> bool:
    return not layout.startswith("%m" if order == "dmy" else "%d") or "%b" in layout.lower()
