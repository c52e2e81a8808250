"""How one report changes what is known of one step."""

from dataclasses import replace
from datetime import datetime
from typing import Any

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
from ijsp_cli.planning.state.records import Expected, Fact


def news_in(report: Report, before: Report) -> Report:
    """The parts that differ from what the same source said last time. The rest is no report."""
    if report == before:
        return NO_REPORT
    parts: Any = zip(report, before, NO_REPORT, strict=True)
    news = Report(*(new if new != old else empty for new, old, empty in parts))
    if news.time is None and report.time not in (None, before.time):  # it happened once more
        news = news._replace(status=report.status)
    if news.status == DONE:  # its count may be old, but is now the final one
        news = news._replace(completed=report.completed)
    return news._replace(machine=report.machine, operator=report.operator)


def is_overruled(report: Report, fact: Fact) -> bool:
    """Whether it says when it was true, and something newer is known. A late booking of work that
    is done still counts, unless the step has been opened again since."""
    is_older = bool(report.time and fact.at and report.time < fact.at)
    return is_older and (fact.is_reopened or report.advance < STATUSES.index(fact.status))


def after_report(
    fact: Fact, report: Report, expected: Expected | None, now: datetime | None
) -> Fact:
    if report.status == HOLD:  # it stops the work, but undoes none
        fact = replace(fact, is_held=True)
        report = report._replace(status=OPEN if fact.status == RUNNING else "")
    elif report.status:
        fact = replace(fact, is_held=False, is_inferred=False)
    if report.status not in ("", fact.status):
        fact = replace(_with_status(fact, report, expected, now), scrap=fact.scrap)
    if report.scrap is not None:
        fact = replace(fact, scrap=report.scrap)
    if report.completed is not None:
        fact = replace(fact, completed=report.completed)
    if fact.status == DONE:
        return replace(
            fact, machine=report.machine or fact.machine, ended=report.ended or fact.ended
        )
    if fact.status != RUNNING:
        return fact
    fact = replace(
        fact, machine=report.machine or fact.machine, operator=report.operator or fact.operator
    )
    if report.left or report.completed:
        return replace(fact, left=report.left, measured=now)
    if report.started and not (fact.left or fact.completed):
        return replace(fact, started=report.started, measured=None)
    return fact


def _with_status(
    fact: Fact, report: Report, expected: Expected | None, now: datetime | None
) -> Fact:
    """Where the report has no time, the earlier plan's is the best evidence."""
    is_reopened = fact.status in FINISHED and report.status not in FINISHED
    new = Fact(report.status, report.time or now, is_held=fact.is_held, is_reopened=is_reopened)
    if report.status == DONE:
        ended = min(expected.end, now) if expected and expected.end and now else now
        return replace(new, machine=fact.machine, ended=ended)
    if fact.is_reopened and report.status not in FINISHED:
        new = replace(new, is_reopened=True, at=fact.at)
    if not is_reopened:
        new = replace(new, completed=fact.completed)
    if report.status != RUNNING:
        return new
    was_to_start = expected.start if expected else None
    if started := report.started or (now and was_to_start and was_to_start < now and was_to_start):
        return replace(new, started=started)
    return replace(new, measured=now)
