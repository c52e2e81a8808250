"""What a plan is asked for: the shop, and the options with those of an earlier plan beneath them.

Everything that can be refused is refused here, before any search starts or any file is touched.
"""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ijsp_cli.experiment.config.document import Section
from ijsp_cli.experiment.config.reading import as_written, named_columns, named_tables
from ijsp_cli.experiment.config.variants import choice_in, resolve_variant
from ijsp_cli.experiment.one_run import Variant
from ijsp_cli.formats.escaping import file_name
from ijsp_cli.formats.notes import log
from ijsp_cli.formats.sheets.pages import file_and_sheet
from ijsp_cli.formats.shop.account.lines import total_work
from ijsp_cli.formats.shop.instance import instance_of
from ijsp_cli.formats.shop.values.status import DONE, RUNNING
from ijsp_cli.formats.shop.values.timeline import TO_BE_PLACED
from ijsp_cli.model.errors import InputError, quoted, suggestion
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.objective import MAKESPAN, TARDINESS
from ijsp_cli.planning.clock import Clock
from ijsp_cli.planning.reading import Reading, read_shop, start_of
from ijsp_cli.planning.state.memory import MEMORY, Memory, folder_of, holds_a_plan, recall
from ijsp_cli.planning.state.what_ifs import PERIOD_OPTIONS
from ijsp_cli.solvers.base import Probability, Settings

SECONDS = 10
_KEPT_FOR_TOMORROW = (
    *("objective", "ranking", "deadline", "execution", "arrivals", *PERIOD_OPTIONS),
    *("spread", "history", "distribution", "correlation"),
)
PLAN_KEYS = (*_KEPT_FOR_TOMORROW, "progress", "promise", "continue", "by_count")
BEST, ORDER, PRIORITY = EXECUTIONS = "best", "order", "priority"
_MOST_OPERATIONS = 20_000


class _Correlation(Settings):
    correlation: Probability


class Work(NamedTuple):
    """What is to be searched for."""

    instance: Instance
    variant: Variant
    execution: str  # `best` only where there is a choice
    deadline: tuple[str, float] | None  # as written, and as a time
    promised: int | None  # the job whose date is asked for
    is_counted: bool  # see `search/effort.py`


class Request(NamedTuple):
    source: str
    out: Path
    reading: Reading
    work: Work | None  # None on a day with nothing to do
    earlier: Memory | None
    settings: dict[str, Any]  # as written, for the next plan to inherit
    account: list[str]
    doubts: dict[str, list[str]]  # about the input, by the question that they stand under


def read_request(
    source: str | None, options: Section, previous: Path | None, out: Path | None
) -> Request:
    if continues := options.get("continue"):
        out = _folder_to_continue(source, previous, out)
        previous = out if holds_a_plan(out) else None
    previous = previous and folder_of(previous)
    earlier = recall(previous, "--continue" if continues else "--from") if previous else None
    settings = _with_earlier(options, earlier, previous)
    source = source or _source_of(earlier, previous)
    reading = read_shop(source, settings, options, earlier)
    left, work = reading.left, None
    if not continues:
        _require_work(source, reading, earlier, previous)
    account = list(left.shop.account)
    if left.keys:
        work = _work(source, reading, settings, options)
        account.append(total_work([work.instance]))
    if left.shop.account:
        log.info("%s", "\n  ".join(account))
    if reading.history:
        log.info("%s", "\n  ".join(reading.history.account()))
        reading.history.warn_if_far_off()
    doubts = {
        "Is the start right?": _doubts_about_the_start(reading, earlier, "start" in options),
        "Is the progress right?": reading.oddities,
    }
    for line in (line for lines in doubts.values() for line in lines):
        log.warning("%s", line)
    kept = {key: settings[key] for key in _KEPT_FOR_TOMORROW if key in settings}
    kept |= {option: texts for option, texts in reading.periods.items() if option in kept}
    out = out or _default_folder(
        left.shop.name, "what-if" if reading.future.is_a_what_if else "plan"
    )
    return Request(
        source,
        out,
        reading,
        work,
        earlier,
        as_written(settings) | kept,
        account,
        doubts,
    )


def _default_folder(name: str, kind: str) -> Path:
    return Path("results", file_name(f"{name}-{kind}"))


def _folder_to_continue(source: str | None, previous: Path | None, out: Path | None) -> Path:
    if previous:
        raise InputError("--continue goes on from the plan in --out, so leave out --from")
    if not (out or source):
        raise InputError("--continue needs the shop's table, or the plan's folder as --out")
    path = Path(file_and_sheet(source or "")[0] or source or "")
    return out or _default_folder(path.resolve().name if path.is_dir() else path.stem, "plan")


def _source_of(earlier: Memory | None, previous: Path | None) -> str:
    if not (earlier and previous and earlier.source):
        raise InputError("give the shop's table, as in `ijsp plan shop.xlsx`")
    return (
        os.path.relpath(previous.resolve() / earlier.source)
        if earlier.source.startswith("./")
        else earlier.source
    )


def _require_work(
    source: str, reading: Reading, earlier: Memory | None, previous: Path | None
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


def _work(source: str, reading: Reading, settings: Section, options: Section) -> Work:
    left = reading.left
    if len(left.keys) > _MOST_OPERATIONS:
        raise InputError(
            f"{source}: a plan takes at most {_MOST_OPERATIONS:,} operations; use `ijsp solve`"
        )
    instance = replace(instance_of(left.shop), notes=reading.notes, is_for_a_plan=True)
    deadline = None
    if text := settings.get("deadline"):
        deadline = text, Clock(instance).deadline(text, reading.hints.date_order)
    if (job := options.get("promise")) in left.held:
        raise InputError(f"--promise: {quoted(job)} is on hold, so it has no date")
    if job is not None and job not in instance.job_names:
        raise InputError(
            f"--promise: {source} has no open order {quoted(job)}; "
            f"{suggestion(job, instance.job_names)}"
        )
    if not instance.has_dues and "objective" not in options:  # today's orders may have none
        settings = settings.under(Section("", {"objective": MAKESPAN.name}))
    variant = _variant(settings, reading, instance)
    promised = None if job is None else instance.job_names.index(job)
    return Work(
        instance,
        variant,
        _execution(settings, variant),
        deadline,
        promised,
        bool(options.get("by_count")),
    )


def _variant(settings: Section, reading: Reading, instance: Instance) -> Variant:
    defaults = {"ranking": "mean", "objective": (TARDINESS if instance.has_dues else MAKESPAN).name}
    stop = Section("", {"time_limit": SECONDS}).under(settings.section("stop"))
    fixed = Section("", {"algorithm": "memetic", "stop": stop})
    variant = resolve_variant(Section("", defaults).under(settings).under(fixed), [instance])
    learnt = reading.history.correlation if reading.history else 0
    asked = Section(
        settings.place_of("correlation"), {"correlation": settings.get("correlation", learnt)}
    )
    return variant.model_copy(update=dict(asked.parse(_Correlation)))


def _execution(settings: Section, variant: Variant) -> str:
    """An interval encloses the executions of a fixed sequence, but not those by priority."""
    execution = choice_in(settings, "execution", list(EXECUTIONS))
    if variant.goal.ranking.statistic or execution == ORDER:
        return execution
    if execution == PRIORITY:
        cause = f"priorities are ranked by mean or p95; {variant.ranking} needs --execution order"
        raise settings.error("ranking", cause)
    return ORDER


def _with_earlier(options: Section, earlier: Memory | None, previous: Path | None) -> Section:
    """Options that are not given again stay as they were. Columns are kept role by role and tables
    kind by kind, and new downtime and overtime add to the old."""
    inherited = Section(f"{previous}/{MEMORY}", earlier.settings if earlier else {})
    if kept := [f"--{key.replace('_', '-')}" for key in inherited if key not in options]:
        log.info("As in the earlier plan: %s", ", ".join(kept))
    settings = inherited.under(options)
    if "column" in inherited and "column" in options:
        old, new = named_columns(inherited), named_columns(options)
        old = {role: name for role, name in old.items() if not name or name not in new.values()}
        settings["column"] = [f"{role}={name}" for role, name in (old | new).items()]
    if "table" in inherited and "table" in options:
        tables = named_tables(inherited) | named_tables(options)
        settings["table"] = [f"{kind}={file}" for kind, file in tables.items()]
    for key in inherited.keys() & options.keys() & set(PERIOD_OPTIONS):
        settings[key] = list(
            dict.fromkeys(text for each in (inherited, options) for text, _ in each.listed(key))
        )
    return settings


def _doubts_about_the_start(
    reading: Reading, earlier: Memory | None, is_start_given: bool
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
