"""What a plan is asked for: the shop, and the options with those of an earlier plan beneath them.

Everything that can be refused is refused here, before any search starts or any file is touched.
"""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ijsp_cli.experiment.config.document import Section
from ijsp_cli.experiment.config.reading import as_written, named_columns, named_tables, read_hints
from ijsp_cli.experiment.config.variants import choice_in, resolve_variant
from ijsp_cli.experiment.one_run import Variant
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.notes import log
from ijsp_cli.formats.shop.origin import Origin
from ijsp_cli.formats.shop.status import DONE
from ijsp_cli.formats.shop.timeline import TO_BE_PLACED
from ijsp_cli.formats.sources import read_one
from ijsp_cli.model.calendar import AROUND_THE_CLOCK, Calendar
from ijsp_cli.model.errors import InputError
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.objective import MAKESPAN, TARDINESS
from ijsp_cli.planning.clock import Clock
from ijsp_cli.planning.memory import MEMORY, Memory, recall
from ijsp_cli.planning.tables import origin_of

SECONDS = 10
_MOST_OPERATIONS = 20_000
_KEPT_FOR_TOMORROW = ("objective", "ranking", "deadline", "execution")
BEST, ORDER, PRIORITY = EXECUTIONS = "best", "order", "priority"


class Request(NamedTuple):
    instance: Instance
    origin: Origin
    variant: Variant
    execution: str  # `best` only where there is a choice
    deadline: tuple[str, float] | None  # as written, and as a time
    earlier: Memory | None
    settings: dict[str, Any]  # as written, for the next plan to inherit
    cautions: list[str]  # doubts about the start, which stand among the answers


def read_request(source: str, options: Section, previous: Path | None) -> Request:
    earlier = recall(previous) if previous else None
    settings = _with_earlier(options, earlier, previous)
    hints = read_hints(settings)._replace(is_for_a_plan=True)
    if earlier:
        hints = hints._replace(planned_machines={op.key: op.machine for op in earlier.operations})
    instance = _read(source, hints)
    origin, instance = origin_of(instance), replace(instance, origin=None)
    if earlier and not {op.key for op in earlier.operations} & {*origin.keys, *origin.gone}:
        raise InputError(
            f"--from: the plan in {previous} has no order and step in common with {source}"
        )
    deadline = None
    if text := settings.get("deadline"):
        deadline = text, Clock(instance).deadline(text, hints.date_order)
    defaults = {"ranking": "mean", "objective": (TARDINESS if instance.has_dues else MAKESPAN).name}
    stop = Section("", {"time_limit": SECONDS}).under(options.section("stop"))
    fixed = Section("", {"algorithm": "memetic", "stop": stop})
    variant = resolve_variant(Section("", defaults).under(settings).under(fixed), [instance])
    execution = _execution(settings, variant)
    kept = {key: settings[key] for key in _KEPT_FOR_TOMORROW if key in settings}
    cautions = _doubts_about_the_start(instance, origin, earlier, "start" in options)
    for caution in cautions:
        log.warning("%s", caution)
    written = as_written(settings) | kept
    return Request(instance, origin, variant, execution, deadline, earlier, written, cautions)


def _execution(settings: Section, variant: Variant) -> str:
    """An interval encloses the executions of a fixed order, but not those by priority."""
    execution = choice_in(settings, "execution", list(EXECUTIONS))
    if variant.goal.ranking.statistic or execution == ORDER:
        return execution
    if execution == PRIORITY:
        cause = f"priorities are ranked by mean or p95; {variant.ranking} needs a fixed order"
        raise settings.error("ranking", cause)
    return ORDER


def _with_earlier(options: Section, earlier: Memory | None, previous: Path | None) -> Section:
    """What is not given again stays as it was. Columns stay by role, and tables by kind."""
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
    return settings


def _read(source: str, hints: Hints) -> Instance:
    instance = read_one(source, hints)
    if instance.operation_count > _MOST_OPERATIONS:
        raise InputError(
            f"{source}: a plan takes at most {_MOST_OPERATIONS:,} operations; use `ijsp solve`"
        )
    wants_dates = hints.start or hints.holidays or hints.shifts != AROUND_THE_CLOCK
    if not wants_dates or instance.calendar:
        return instance
    unit = instance.unit or hints.unit
    if not (unit and hints.start):
        needed = [name for name, given in (("--unit", unit), ("--start", hints.start)) if not given]
        raise InputError(f"{source}: to show dates, the plan also needs {' and '.join(needed)}")
    calendar = Calendar(hints.start, unit, hints.shifts, hints.holidays)
    return replace(instance, unit=unit, calendar=calendar)


def _doubts_about_the_start(
    instance: Instance, origin: Origin, earlier: Memory | None, is_start_given: bool
) -> list[str]:
    """Work that has been done has taken time, so time 0 must have moved."""
    if not instance.calendar:
        if any(TO_BE_PLACED in note for note in instance.notes):
            return ["The due dates are not used, because dates need --start and a unit of time."]
        return []
    start = f"{instance.calendar.start:%a %Y-%m-%d %H:%M}"
    done = {key for key, status in origin.gone.items() if status == DONE}
    if earlier:
        done &= {op.key for op in earlier.operations}
    had_a_start = earlier is not None and "start" in earlier.settings
    was = read_hints(Section("", earlier.settings)).start if earlier and had_a_start else None
    is_unmoved = instance.calendar.start == was if was else not is_start_given
    if is_unmoved and (done or (instance.started is not None and not is_start_given)):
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
