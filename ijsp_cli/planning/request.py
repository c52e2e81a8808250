"""What a plan is asked for: the shop, and the options with those of an earlier plan beneath them.

Everything that can be refused is refused here, before any search starts or any file is touched.
"""

import os
from pathlib import Path
from typing import Any, NamedTuple

from ijsp_cli.experiment.config.document import Section
from ijsp_cli.experiment.config.reading import as_written, named_columns, named_tables, read_hints
from ijsp_cli.experiment.config.variants import choice_in, resolve_variant
from ijsp_cli.experiment.one_run import Variant
from ijsp_cli.formats.notes import log
from ijsp_cli.formats.shop.origin import Origin
from ijsp_cli.formats.shop.periods import OPTIONS
from ijsp_cli.formats.shop.status import DONE
from ijsp_cli.formats.shop.timeline import TO_BE_PLACED
from ijsp_cli.model.errors import InputError, quoted, suggestion
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.objective import MAKESPAN, TARDINESS
from ijsp_cli.planning.clock import Clock
from ijsp_cli.planning.memory import MEMORY, Memory, folder_of, recall
from ijsp_cli.planning.shop import Reading, read_shop
from ijsp_cli.solvers.base import Probability, Settings

SECONDS = 10
_KEPT_FOR_TOMORROW = (
    *("objective", "ranking", "deadline", "execution", *OPTIONS.values()),
    *("spread", "history", "distribution", "correlation"),
)
PLAN_KEYS = (*_KEPT_FOR_TOMORROW, "progress", "promise")
BEST, ORDER, PRIORITY = EXECUTIONS = "best", "order", "priority"


class _Correlation(Settings):
    correlation: Probability


class Request(NamedTuple):
    reading: Reading
    instance: Instance
    origin: Origin
    variant: Variant
    execution: str  # `best` only where there is a choice
    deadline: tuple[str, float] | None  # as written, and as a time
    promised: int | None  # the job whose date is asked for
    settings: dict[str, Any]  # as written, for the next plan to inherit
    doubts: dict[str, list[str]]  # about the input, by the question that they stand under
    is_a_what_if: bool  # a what-if gets its own folder, so the earlier plan stays

    @property
    def earlier(self) -> Memory | None:
        return self.reading.earlier


def read_request(source: str | None, options: Section, previous: Path | None) -> Request:
    previous = previous and folder_of(previous)
    earlier = recall(previous) if previous else None
    settings, source = (
        _with_earlier(options, earlier, previous),
        source or _source_of(earlier, previous),
    )
    reading, instance, origin, about_marks = read_shop(source, settings, earlier)
    if earlier and not {op.key for op in earlier.operations} & {*origin.keys, *origin.gone}:
        raise InputError(
            f"--from: the plan in {previous} has no order and step in common with {source}"
        )
    deadline = None
    if text := settings.get("deadline"):
        deadline = text, Clock(instance).deadline(text, reading.hints.date_order)
    if (job := options.get("promise")) is not None and job not in instance.job_names:
        raise InputError(
            f"--promise: {source} has no open order {quoted(job)}; "
            f"{suggestion(job, instance.job_names)}"
        )
    variant = _variant(settings, reading, instance)
    doubts = {
        "Is the start right?": _doubts_about_the_start(
            instance, origin, earlier, "start" in options
        )
    }
    doubts["Is the progress right?"] = about_marks
    for line in (line for lines in doubts.values() for line in lines):
        log.warning("%s", line)
    return Request(
        *(reading, instance, origin, variant, _execution(settings, variant), deadline),
        promised=None if job is None else instance.job_names.index(job),
        settings=as_written(settings)
        | {key: settings[key] for key in _KEPT_FOR_TOMORROW if key in settings},
        doubts=doubts,
        is_a_what_if=bool(earlier and options.keys() & {"promise", *OPTIONS.values()}),
    )


def _source_of(earlier: Memory | None, previous: Path | None) -> str:
    if not (earlier and previous and earlier.source):
        raise InputError("give the shop's table, as in `ijsp plan shop.xlsx`")
    return (
        os.path.relpath(previous.resolve() / earlier.source)
        if earlier.source.startswith("./")
        else earlier.source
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
    for key in inherited.keys() & options.keys() & set(OPTIONS.values()):
        settings[key] = list(
            dict.fromkeys(text for each in (inherited, options) for text, _ in each.listed(key))
        )
    return settings


def _doubts_about_the_start(
    instance: Instance, origin: Origin, earlier: Memory | None, is_start_given: bool
) -> list[str]:
    """Warns where the start looks wrong: work that is done took time, so it must have moved."""
    if not instance.calendar:
        if any(TO_BE_PLACED in note for note in instance.notes):
            return ["The due dates are not used, because dates need --start and a unit of time."]
        return []
    start = f"{instance.calendar.start:%a %Y-%m-%d %H:%M}"
    done = {key for key, status in origin.gone.items() if status == DONE}
    running = {origin.keys[op] for op in instance.running.nonzero()[0]}
    if earlier:
        running -= {op.key for op in earlier.operations if op.is_running}
        done &= {op.key for op in earlier.operations}
    had_a_start = earlier is not None and "start" in earlier.settings
    was = read_hints(Section("", earlier.settings)).start if earlier and had_a_start else None
    is_unmoved = instance.calendar.start == was if was else not is_start_given
    if is_unmoved and (done or (running and not is_start_given)):
        return [
            f"Some steps are done or running, but the plan still starts on {start}, so it may use "
            "hours that are over. Give the present time with --start."
        ]
    if was and not is_unmoved and origin.has_relative_times:
        return [
            f"The start has moved to {start}, and releases and due dates that are numbers count "
            "from there. To keep them in place, write them as dates."
        ]
    return []
