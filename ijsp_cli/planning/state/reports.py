"""One function makes the state from the shop, the floor's reports and the earlier state.

1. The floor is right about what has happened, even where no plan would have had it so.
2. Every report has a time, and the newer one wins. A changed cell in the shop's table is a report
   too, and a word that a source merely repeats is none.
3. A step is known by its order and its own name or number, never by its place among the rows.
4. Work ends only because someone said so.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from ijsp_cli.formats.shop.values.progress import Mark, combined
from ijsp_cli.formats.shop.values.status import step_key
from ijsp_cli.model.collecting import grouped
from ijsp_cli.model.errors import quoted
from ijsp_cli.model.exact.report import (
    DONE,
    FINISHED,
    HOLD,
    NO_REPORT,
    OPEN,
    RUNNING,
    STATUSES,
    Report,
)
from ijsp_cli.model.exact.shop import Order, Shop, Step
from ijsp_cli.planning.state.facts import after_report, is_overruled, news_in
from ijsp_cli.planning.state.identity import identified
from ijsp_cli.planning.state.oddities import Odd, Oddities
from ijsp_cli.planning.state.pieces import pieces_of
from ijsp_cli.planning.state.records import Expected, Fact, State, StepKey, StepRecord
from ijsp_cli.planning.state.running import options_named

_BOOKED_LATE = timedelta(days=1)  # a plan may start somewhat before its latest bookings
_REMEMBERED = timedelta(days=14)  # after a row has left the table, in case one export was faulty


def state_at(
    now: datetime | None,
    shop: Shop,
    marks: Sequence[Mark] | None,
    earlier: State,
    expected: Mapping[StepKey, Expected],
) -> tuple[State, Oddities]:
    """`marks` are None if no progress was given. `expected` has the earlier plan's steps."""
    morning = _Morning(
        now, shop, earlier, expected, keeps_marks=marks is None and now == earlier.now
    )
    by_order = grouped((mark.job, mark) for mark in marks or ())
    present = {order.name: order for order in shop.orders}
    orders = {
        name: morning.records(present.get(name) or Order(name, ()), by_order.get(name, []))
        for name in {**present, **earlier.orders, **by_order}
    }
    typed = {name: machine.family for name, machine in shop.machines.items()}
    edited = {m: f for m, f in typed.items() if f != earlier.typed_families.get(m, f)}
    families = earlier.families | morning.families(typed) | edited
    orders = {name: records for name, records in orders.items() if records}
    return State(now, orders, families, earlier.typed_families | typed), morning.oddities


class _Morning:
    def __init__(
        self,
        now: datetime | None,
        shop: Shop,
        earlier: State,
        expected: Mapping[StepKey, Expected],
        keeps_marks: bool,
    ) -> None:
        self._now, self._shop, self._earlier, self._expected = now, shop, earlier, expected
        self._keeps_marks, self.oddities = keeps_marks, Oddities()
        self._ended: list[tuple[StepRecord, Step | None]] = []  # since the earlier plan

    def records(self, order: Order, marks: list[Mark]) -> list[StepRecord]:
        known = self._earlier.orders.get(order.name, [])
        before, old_keys = identified(order, known), {record.key for record in known}
        keys = {record.key for record in before}
        missing = [self._missing(record) for record in known if record.key not in keys]
        missing = [record for record in missing if self._is_worth_keeping(record, order)]
        said = self._said(order, before, missing, old_keys, marks)
        route = [
            self._updated(record, step, said.get(record.key, NO_REPORT), record.key in old_keys)
            for record, step in zip(before, order.steps, strict=True)
        ]
        self._close_counted_steps(order, route)
        self._infer_bookings(before, route, old_keys)
        for old, new, step in zip(before, route, order.steps, strict=True):
            if new.fact.status == DONE != old.fact.status:
                self._ended.append((new, step))
            if old.fact.status in FINISHED and new.fact.status not in FINISHED:
                if _has_grown(old, step):
                    self.oddities.note(Odd.GROWN, new)
                    continue
                self.oddities.note(Odd.REOPENED, new)
            elif old.is_missing and new.fact.status != OPEN and not step.report.status:
                self.oddities.note(Odd.RETURNED, new, new.fact.status)
        return missing + route

    def families(self, typed: Mapping[str, str]) -> dict[str, str]:
        """Each machine is set up for the last step that it has done."""
        ends = []
        for record, step in self._ended:
            expected, ended = self._expected.get(record.key), record.fact.ended
            machine, family = (expected.machine, expected.family) if expected else ("", None)
            if step:
                reported = options_named(step, record.fact.machine) or step.options
                machine = reported[0].machine if len(reported) == 1 else machine
                family = step.family
            # Work that no plan knew may be long past, so it does not overrule the table.
            is_recent = expected or (ended and not typed.get(machine))
            if machine and family is not None and is_recent and self._shop.changeovers:
                ends.append(
                    (ended or datetime.min, expected.place if expected else 0, machine, family)
                )
        return {machine: family for *_, machine, family in sorted(ends)}

    def _missing(self, record: StepRecord) -> StepRecord:
        """Many exports drop a step when it is done. One that was to have begun has then ended."""
        if record.is_missing:
            return record
        record = replace(record, is_missing=True, missing_since=self._now)
        expected, now = self._expected.get(record.key), self._now
        if now and expected and expected.start and expected.end and expected.start < now:
            record = replace(record, fact=replace(record.fact, ended=min(expected.end, now)))
            self._ended.append((record, None))
        return record

    def _is_worth_keeping(self, record: StepRecord, order: Order) -> bool:
        if order.steps or not (self._now and record.missing_since):
            return bool(order.steps)
        is_recent = self._now - record.missing_since <= _REMEMBERED + timedelta(seconds=record.wait)
        return is_recent and record.fact != Fact()

    def _said(
        self,
        order: Order,
        route: list[StepRecord],
        missing: list[StepRecord],
        old_keys: set[StepKey],
        marks: Iterable[Mark],
    ) -> dict[StepKey, Report]:
        """A mark names a step as a plan shows it, or by its number in the table."""
        said: dict[StepKey, Report] = {}
        for mark in marks:
            fitting = [
                (record, step)
                for record, step in zip(route, order.steps, strict=True)
                if mark.step in (step_key(record.name), step_key(step.label))
            ]
            # A number that was only handed out today may have meant another row yesterday.
            is_unsure = any(s.name is None and r.key not in old_keys for r, s in fitting)
            if mark.report.machine and (len(fitting) > 1 or is_unsure):
                fitting = [each for each in fitting if options_named(each[1], mark.report.machine)]
            if len(fitting) == 1:
                key = fitting[0][0].key
                said[key] = combined(said.get(key, NO_REPORT), mark.report)
            elif fitting or not self._was_known(mark, missing):
                subject = f"{quoted(mark.job)}, step {quoted(mark.step)}"
                self.oddities.note(Odd.UNMATCHED, subject, mark.place)
        return said

    def _was_known(self, mark: Mark, missing: list[StepRecord]) -> bool:
        """A step that is over may have left the table before its mark arrives."""
        known = [*missing, *self._earlier.orders.get(mark.job, [])]
        return mark.report.status in FINISHED and any(step_key(r.name) == mark.step for r in known)

    def _updated(
        self, record: StepRecord, step: Step, marked: Report, is_known: bool
    ) -> StepRecord:
        fact, option = record.fact, step.options[0]
        step = step._replace(report=self._as_of_now(step.report, record))
        marked = self._as_of_now(marked, record)
        if fact.status == DONE and _has_grown(record, step):
            fact = self._with_further_pieces(record, step)
        if record.is_missing and fact.status != DONE:
            fact = replace(fact, ended=None)
        if record.table and record.table.status == HOLD != step.report.status:
            fact = replace(fact, is_held=False)
        of_table, of_progress = _table_news(record, step), news_in(marked, record.progress)
        if of_table.status in (*FINISHED, RUNNING) and of_progress.status == OPEN:
            self.oddities.note(Odd.CONTRADICTED, record, of_table.status)
        if is_known or of_progress != NO_REPORT or step.report != NO_REPORT:
            news = combined(*(self._usable(each, record) for each in (of_table, of_progress)))
            if step.quantity and (news.completed or 0) >= step.quantity:
                news = news._replace(status=DONE)
            fact = after_report(fact, news, self._expected.get(record.key), self._now)
        if fact.status == DONE and not (is_known or marked.status == DONE or step.report.ended):
            fact = replace(fact, ended=None)  # it may have been done at any time
        if record.fact.status in FINISHED and fact.status not in FINISHED and not fact.completed:
            is_partly_done = (step.report.completed or 0) < (step.quantity or 0)
            fact = replace(fact, completed=step.report.completed if is_partly_done else None)
        is_edited = record.typed != option.typed and (record.typed or step.report.status == RUNNING)
        is_measured = fact.measured == self._now and (fact.left or fact.completed)
        if fact.status == RUNNING and is_known and is_edited and not (step.batch or is_measured):
            fact = replace(fact, left=None, measured=self._now)  # the new cell is the time left
        wait = self._shop.timeline.seconds(step.wait)
        progress = record.progress if self._keeps_marks else marked
        name = step.name or record.name
        if fact.scrap and not step.quantity:
            self.oddities.note(Odd.NO_QUANTITY, record)
        of_row = option.machine, option.typed, wait
        return StepRecord(
            record.key, name, *of_row, fact, step.report, progress, quantity=step.quantity
        )

    def _with_further_pieces(self, record: StepRecord, step: Step) -> Fact:
        """Only the table that has the new quantity can say that all of it is done."""
        completed = record.fact.completed or record.quantity or 0
        if step.report.status == DONE or completed >= (step.quantity or 0):
            if not (step.report.completed or completed >= (step.quantity or 0)):
                self.oddities.note(Odd.DONE_THOUGH_GROWN, record)
            return record.fact
        scrap = record.fact.scrap if record.fact.completed else None
        return Fact(at=self._now, completed=completed, scrap=scrap, is_reopened=True)

    def _close_counted_steps(self, order: Order, route: list[StepRecord]) -> None:
        """A step is done when its good pieces and its scrap are all that reached it."""
        if not any(record.fact.completed or record.fact.scrap for record in route):
            return
        pieces = pieces_of(order.steps, [record.fact for record in route])
        for place, (record, still_open) in enumerate(zip(route, pieces.open, strict=True)):
            fact = record.fact
            is_counted = still_open == 0 and (fact.completed or fact.scrap)
            if is_counted and fact.status not in FINISHED and not fact.is_reopened:
                done = Report(DONE, completed=fact.completed)
                fact = after_report(fact, done, self._expected.get(record.key), self._now)
                route[place] = replace(record, fact=fact)

    def _as_of_now(self, report: Report, record: StepRecord) -> Report:
        """A time that is days ahead is a planned one, so it gives no status until it has come."""
        ahead = {
            role: time
            for role, time in (("started", report.started), ("ended", report.ended))
            if time and self._now and time - self._now >= _BOOKED_LATE
        }
        if not (ahead and report.is_implied):
            return report
        times: Any = dict.fromkeys(ahead)
        report = report._replace(status="", is_implied=False, **times).with_implied_status()
        for role, time in ahead.items():
            self._note_time(record, role, time, report.status)
        return report

    def _note_time(self, record: StepRecord, role: str, time: datetime, status: str) -> None:
        detail = f"{role} {time:%Y-%m-%d %H:%M}; it counts as {status or record.fact.status}"
        self.oddities.note(Odd.IN_THE_FUTURE, record, detail)

    def _usable(self, report: Report, record: StepRecord) -> Report:
        for role in ("started", "ended"):
            time = getattr(report, role)
            if time and (not self._now or time > self._now):
                report = report._replace(**{role: None})  # type: ignore[arg-type]
                # A date without a time of day ends at 23:59.
                if self._now and time != self._now.replace(hour=23, minute=59, second=0):
                    self._note_time(record, role, time, report.status)
        if is_overruled(report, record.fact):
            self.oddities.note(Odd.OVERRULED, record, report.status)
            return NO_REPORT
        return report

    def _infer_bookings(
        self, before: list[StepRecord], route: list[StepRecord], old_keys: set[StepKey]
    ) -> None:
        """A step that has begun shows that those before it are done, unless someone says
        otherwise. Taking its mark back takes that back too."""
        has_begun = is_taken_back = is_under_way = False
        for place, (old, new) in reversed(list(enumerate(zip(before, route, strict=True)))):
            fact = new.fact
            if has_begun and _may_be_unbooked(new) and (new.key in old_keys or not old_keys):
                done = after_report(fact, Report(DONE), self._expected.get(new.key), self._now)
                route[place] = replace(new, fact=replace(done, is_inferred=True))
                self.oddities.note(Odd.UNBOOKED, new)
            elif fact.is_inferred and is_taken_back and not is_under_way:
                route[place] = replace(new, fact=Fact(at=self._now, is_reopened=True))
            has_begun |= fact.status == RUNNING != old.fact.status
            is_taken_back |= fact.status == OPEN != old.fact.status and not fact.is_held
            is_under_way |= fact.status in (RUNNING, DONE) and not fact.is_inferred


def _has_grown(record: StepRecord, step: Step) -> bool:
    return bool(record.quantity and step.quantity and step.quantity > record.quantity)


def _table_news(record: StepRecord, step: Step) -> Report:
    report, before = step.report, record.table
    if before is None:  # as in the release that wrote it, the more advanced status counts
        return report if report.advance > STATUSES.index(record.fact.status) else NO_REPORT
    news = news_in(report, before)
    if before.status == HOLD and report.status in ("", OPEN):
        return news._replace(status="")
    if before.status in (*FINISHED, RUNNING) and not report.status:  # the cell was emptied
        return news._replace(status=OPEN)
    return news


def _may_be_unbooked(record: StepRecord) -> bool:
    fact, said = record.fact, (record.table or NO_REPORT, record.progress)
    if fact.status == RUNNING:
        return all(report.status != RUNNING for report in said)
    return fact.status == OPEN and not (fact.is_reopened or fact.is_held or fact.completed)
