"""What a plan is asked for: the shop, and what is to be searched for.

Everything that can be refused is refused here, before any search starts or any file is touched.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ijsp_cli.experiment.config.variants import choice_in, resolve_variant
from ijsp_cli.experiment.one_run import Variant
from ijsp_cli.experiment.results.ownership import OwnFiles
from ijsp_cli.formats.commands import command_text
from ijsp_cli.formats.dates import LAST_YEAR
from ijsp_cli.formats.notes import keeping_notes, log
from ijsp_cli.formats.numbers import shown
from ijsp_cli.formats.options.declared import LASTING_KEYS
from ijsp_cli.formats.options.document import Section
from ijsp_cli.formats.options.reading import as_written
from ijsp_cli.formats.shop.account.lines import total_work
from ijsp_cli.formats.shop.compiling.instance import instance_of
from ijsp_cli.formats.shop.values.timeline import TO_BE_PLACED
from ijsp_cli.model.errors import InputError, quoted, suggestion
from ijsp_cli.model.exact.report import DONE, RUNNING
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.objective import MAKESPAN, TARDINESS
from ijsp_cli.model.wording import listed
from ijsp_cli.planning.clock import Clock
from ijsp_cli.planning.future.reading import Future
from ijsp_cli.planning.options import Options, default_folder
from ijsp_cli.planning.pins.pinning import Pinning
from ijsp_cli.planning.reading import Input, Situation, brought_up_to_date, read_input
from ijsp_cli.planning.state.memory import Memory, start_of
from ijsp_cli.planning.state.remaining import Remaining
from ijsp_cli.solvers.base import Probability, Settings

SECONDS = 10
BEST, ORDER, PRIORITY = EXECUTIONS = "best", "order", "priority"
_MOST_OPERATIONS, _MOST_NAMED = 20_000, 12

_ONLY_ASKING = {"why", "promise", "from", "out", "continue", "start", "time_limit", "by_count"}
_ONLY_ASKING |= {"workers", "quiet"}


class _Correlation(Settings):
    correlation: Probability


class Work(NamedTuple):
    """What is to be searched for."""

    left: Remaining
    instance: Instance  # of that shop
    future: Future
    earlier: Memory | None  # the plan to stay near
    variant: Variant
    execution: str  # `best` only where there is a choice
    deadline: tuple[str, float] | None  # as written, and as a time
    promised: int | None  # the job whose date is asked for
    explained: int | None  # that of --why
    first: list[int]  # the jobs that go before all others
    is_counted: bool  # see `search/effort.py`
    pinning: Pinning
    keeps_the_lists: bool  # see `Options`
    has_what_if: bool  # the option, which keeps the lists even on another morning
    only_asks: bool  # by --why or --promise, and tries no change


class Request(NamedTuple):
    source: str
    out: Path
    lock: OwnFiles | None  # that of `out`, if it is held already
    workers: int | None
    reading: Situation
    work: Work | None  # None on a day with nothing to do
    earlier: Memory | None
    goes_on_in_out: bool  # from the plan there, or from none if there was none
    settings: dict[str, Any]  # as written, for the next plan to inherit
    account: list[str]
    command: str  # that begins a what-if on this plan
    warnings: list[str]
    doubts: dict[str, list[str]]  # about the input, by the question that they stand under


def written_options(options: Sequence[tuple[str, object]]) -> str:
    return command_text(word for key, text in options for word in (f"--{key}", str(text)))


def read_request(options: Options) -> Request:
    return request_for(read_input(options), options)


def request_for(read: Input, options: Options) -> Request:
    source = options.source
    earlier = options.earlier
    previous = options.previous
    with keeping_notes() as warnings:
        warnings += read.warnings
        reading = brought_up_to_date(read, options)
        left = reading.left
        work = None
        if not options.switches.continues:
            _require_work(source, reading, earlier, previous)
        account = list(left.shop.account)
        if left.keys:
            work = _work(reading, options)
            account.append(total_work([work.instance]))
        if left.shop.account:
            log.info("%s", "\n  ".join(account))
        if reading.history:
            log.info("%s", "\n  ".join(reading.history.account()))
            reading.history.warn_if_far_off()
    doubts = {
        "Is the start right?": _doubts_about_the_start(reading, earlier, "start" in options.given),
        "Is the progress right?": reading.oddities,
        "Are the pins right?": reading.pinning.today.notes,
        "Which orders end short?": _short_orders(left),
    }
    for line in (line for lines in doubts.values() for line in lines):
        log.warning("%s", line)
    kept = dict(options.remembered.only(*LASTING_KEYS))
    for option in kept.keys() & reading.periods.keys():
        typed = {str(text) for text, _ in options.remembered.listed(option)}
        of_the_file = {str(text) for text, _ in options.given.listed(option)} - typed
        kept[option] = [text for text in reading.periods[option] if text not in of_the_file]
    kind = "what-if" if options.is_a_what_if else "plan"
    out = options.out or default_folder(left.shop.name, kind)
    tried = [
        (key, text)
        for key in ("add", "first", "release")
        for text, _ in options.settings.listed(key)
    ]
    return Request(
        source,
        out,
        options.lock,
        options.switches.workers,
        reading,
        work,
        earlier,
        options.switches.continues or bool(previous and previous.resolve() == out.resolve()),
        as_written(options.remembered) | kept,
        account,
        f"ijsp plan {written_options([('from', out), *tried])}",
        warnings,
        doubts,
    )


def _short_orders(left: Remaining) -> list[str]:
    orders = [
        f"{name} is {shown(pieces.short)} of {shown(pieces.ordered)} pieces short"
        for name, pieces in left.short.items()
    ]
    advice = "Later steps are planned for the pieces that are left. To make more, add an order"
    return [f"{listed(orders, _MOST_NAMED)}. {advice}."] if orders else []


def _require_an_end(instance: Instance, source: str) -> None:
    """Work that takes centuries has the wrong unit, and would take hours to simulate."""
    if not (calendar := instance.calendar):
        return
    until = float(calendar.working_time(f"{LAST_YEAR + 1}-01-01")) * 10**instance.decimals
    work = np.add.reduceat(instance.least(instance.hi) + instance.waits, instance.first_op[:-1])
    machines = instance.machine[instance.first_option[:-1]].tolist()
    hours = [each.worked(until) for each in instance.open_hours()]
    staffed = sum(each.worked(until) for each in instance.operator_hours())
    for op, machine in enumerate(machines):
        is_attended = instance.operator[instance.first_option[op]] >= 0 and instance.is_all_attended
        room = min(hours[machine], staffed) if is_attended else hours[machine]
        if work[instance.job[op]] > until or instance.lo[instance.first_option[op]] > room:
            name = quoted(instance.job_names[instance.job[op]])
            raise InputError(
                f"{source}: the order {name} would end after the year {LAST_YEAR}. Check its "
                "times and their unit"
            )


def _require_work(
    source: str, reading: Situation, earlier: Memory | None, previous: Path | None
) -> None:
    left = reading.left
    if not left.keys:
        raise InputError(
            f"{left.shop.place()}: all is done{', on hold' if left.held else ''} or cancelled; "
            "nothing is left to plan"
        )
    if earlier and earlier.operations and not earlier.expected.keys() & {*left.keys, *left.gone}:
        raise InputError(
            f"--from: the plan in {previous} has no order and step in common with {source}. To go "
            "on from it all the same, give it as --out, with --continue"
        )


def _work(reading: Situation, options: Options) -> Work:
    left, source, settings = reading.left, options.source, options.settings
    if len(left.keys) > _MOST_OPERATIONS:
        raise InputError(
            f"{source}: a plan takes at most {_MOST_OPERATIONS:,} operations; use `ijsp solve`"
        )
    instance = replace(instance_of(left.shop), notes=reading.notes)
    _require_an_end(instance, source)
    deadline = None
    if text := settings.get("deadline"):
        deadline = str(text), Clock(instance).deadline(str(text), reading.hints.date_order)

    def job(option: str, given: object) -> int:
        if (name := str(given)) in left.held:
            raise InputError(f"--{option}: {quoted(name)} is on hold, so it has no date")
        if name not in instance.job_names:
            known = suggestion(name, instance.job_names)
            raise InputError(f"--{option}: {source} has no open order {quoted(name)}; {known}")
        return instance.job_names.index(name)

    if not instance.has_dues and "objective" not in options.given:  # today's orders may have none
        settings = settings.under(Section("", {"objective": MAKESPAN.name}))
    variant = _variant(settings, reading, instance)
    return Work(
        left,
        instance,
        reading.future,
        options.earlier,
        variant,
        _execution(settings, variant),
        deadline,
        job("promise", settings["promise"]) if "promise" in settings else None,
        job("why", settings["why"]) if "why" in settings else None,
        [job("first", name) for name, _ in settings.listed("first")],
        options.switches.by_count,
        reading.pinning,
        options.keeps_the_lists,
        options.switches.what_if,
        options.keeps_the_lists and options.typed.keys() <= _ONLY_ASKING,
    )


def _variant(settings: Section, reading: Situation, instance: Instance) -> Variant:
    defaults = {"ranking": "mean", "objective": (TARDINESS if instance.has_dues else MAKESPAN).name}
    stop = Section("", {"time_limit": SECONDS}).under(settings.only("time_limit"))
    fixed = Section("", {"algorithm": "memetic", "stop": stop})
    variant = resolve_variant(Section("", defaults).under(settings).under(fixed), [instance])
    learnt = reading.history.correlation if reading.history else 0
    asked = Section(
        settings.place_of("correlation"), {"correlation": settings.get("correlation", learnt)}
    )
    return variant.model_copy(update={**dict(asked.parse(_Correlation)), "is_for_a_plan": True})


def _execution(settings: Section, variant: Variant) -> str:
    """An interval encloses the executions of a fixed sequence, but not those by priority."""
    execution = choice_in(settings, "execution", list(EXECUTIONS))
    if variant.goal.ranking.statistic or execution == ORDER:
        return execution
    if execution == PRIORITY:
        cause = f"priorities are ranked by mean or p95; {variant.ranking} needs --execution order"
        raise settings.error("ranking", cause)
    return ORDER


def _doubts_about_the_start(
    reading: Situation, earlier: Memory | None, is_start_given: bool
) -> list[str]:
    """Warns where the start looks wrong: work that is done took time, so it must have moved."""
    calendar, numbers = reading.left.shop.timeline.calendar, reading.numbers
    if not (calendar and reading.left.keys):
        if any(TO_BE_PLACED in note for note in reading.notes):
            return ["The due dates are not used, because dates need --start and a unit of time."]
        return []
    start, was = f"{calendar.start:%a %Y-%m-%d %H:%M}", earlier and start_of(earlier)
    records = (record for own in reading.state.orders.values() for record in own)
    planned = earlier.expected if earlier else None
    statuses = {each.fact.status for each in records if planned is None or each.key in planned}
    is_unmoved = calendar.start == was if was else not is_start_given
    if is_unmoved and (
        DONE in statuses or (RUNNING in statuses and not (earlier or is_start_given))
    ):
        return [
            f"Some steps are done or running, but the plan still starts on {start}, so it may use "
            "hours that are over. Give the present time with --start."
        ]
    if was and calendar.start < was:
        return [f"The plan starts on {start}, before the earlier one of {was:%Y-%m-%d %H:%M}."]
    if was and not is_unmoved and numbers and numbers.calendar.start != calendar.start:
        return [
            f"Releases and due dates that are numbers have not changed since the start was "
            f"{numbers.calendar.start:%a %Y-%m-%d %H:%M}, so they still count from there."
        ]
    if was and not is_unmoved and numbers:
        return [
            f"The start has moved to {start}, and releases and due dates that are numbers count "
            "from there. To keep them in place, write them as dates."
        ]
    return []
