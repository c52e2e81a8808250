"""One plan, from the options to the files."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ijsp_cli.experiment.config.document import Section
from ijsp_cli.experiment.config.reading import as_written, read_hints
from ijsp_cli.experiment.config.variants import resolve_variant
from ijsp_cli.experiment.execution.runner import Execution, running_in
from ijsp_cli.experiment.host import usable_cpus
from ijsp_cli.experiment.results.ownership import OwnFiles
from ijsp_cli.formats.escaping import file_name
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.notes import log
from ijsp_cli.formats.sources import read_one
from ijsp_cli.model.calendar import AROUND_THE_CLOCK, Calendar
from ijsp_cli.model.errors import InputError
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.objective import MAKESPAN, TARDINESS
from ijsp_cli.model.wording import counted
from ijsp_cli.planning import answers
from ijsp_cli.planning.changes import changes_since
from ijsp_cli.planning.clock import Clock
from ijsp_cli.planning.files import plan_files
from ijsp_cli.planning.forecast import Forecast, draw_shares
from ijsp_cli.planning.memory import MEMORY, Memory, Planned, recall, set_aside
from ijsp_cli.planning.rules import Rule, rules_for
from ijsp_cli.planning.search import find_schedule
from ijsp_cli.planning.tables import Tables, origin_of

SECONDS = 10
_MOST_OPERATIONS = 20_000
_KEPT_FOR_TOMORROW = ("objective", "ranking", "deadline")


class Plan(NamedTuple):
    answers: list[answers.Answer]
    files: OwnFiles


def make_plan(
    source: str, options: Section, previous: Path | None, out: Path | None, workers: int | None
) -> Plan:
    earlier = recall(previous) if previous else None
    settings = _with_earlier(options, earlier, previous)
    hints = read_hints(settings)._replace(is_for_a_plan=True)
    if earlier:
        hints = hints._replace(planned_machines={op.key: op.machine for op in earlier.operations})
    instance = _read(source, hints)
    origin, clock = origin_of(instance), Clock(instance)
    instance = replace(instance, origin=None)
    if earlier and not {op.key for op in earlier.operations} & {*origin.keys, *origin.gone}:
        raise InputError(
            f"--from: the plan in {previous} has no order and step in common with {source}"
        )
    deadline = settings.get("deadline") and (
        settings["deadline"],
        clock.deadline(settings["deadline"], hints.date_order),
    )
    defaults = {"ranking": "mean", "objective": (TARDINESS if instance.has_dues else MAKESPAN).name}
    stop = Section("", {"time_limit": SECONDS}).under(options.section("stop"))
    variant = resolve_variant(
        Section("", defaults)
        .under(settings)
        .under(Section("", {"algorithm": "memetic", "stop": stop})),
        [instance],
    )
    written = as_written(settings) | {
        key: settings[key] for key in _KEPT_FOR_TOMORROW if key in settings
    }

    workers = workers or usable_cpus()
    out = out or Path("results", file_name(f"{instance.name}-plan"))
    with running_in(out, Execution(workers, logs_progress=True), _make_room) as runner:
        schedule = find_schedule(
            runner, instance, variant, workers, earlier, origin.keys, {"plan": written}
        )
        shares = draw_shares(instance)
        forecast = Forecast.of(schedule, shares)
        rules = {name: Rule(instance, name).executed(shares) for name in rules_for(instance)}
        said = [
            answers.when_done(forecast, clock, deadline or None),
            answers.who_is_late(forecast, clock),
            answers.what_matters(forecast),
            answers.how_much_better(forecast, rules, clock),
        ]
        changes = changes_since(earlier, schedule, origin.keys, origin.gone) if earlier else None
        if changes is not None:
            said.append(answers.what_changed(changes, instance.operation_count))
        files, notes = runner.store.files, _notes(instance, shares.shape[1])
        tables = Tables(forecast, origin, clock)
        for name, content in plan_files(f"Plan for {instance.name}", tables, said, notes, changes):
            files.try_write(name, content)
        if changes is None:
            files.remove("changes.csv")
        planned = [
            Planned(
                key=origin.keys[op],
                name=instance.operation_name(op),
                machine=tables.operations[op]["machine"],
            )
            for op in schedule.operations
        ]
        files.write(
            MEMORY, Memory(settings=written, operations=planned).model_dump_json(), durable=True
        )
    return Plan(said, files)


def _with_earlier(options: Section, earlier: Memory | None, previous: Path | None) -> Section:
    """What is not given again stays as it was."""
    inherited = Section(f"{previous}/{MEMORY}", earlier.settings if earlier else {})
    if kept := [f"--{key.replace('_', '-')}" for key in inherited if key not in options]:
        log.info("As in the earlier plan: %s", ", ".join(kept))
    return inherited.under(options)


def _read(source: str, hints: Hints) -> Instance:
    instance = read_one(source, hints)
    if instance.operation_count > _MOST_OPERATIONS:
        raise InputError(
            f"{source}: a plan takes at most {_MOST_OPERATIONS:,} operations; use `ijsp solve`"
        )
    wants_dates = hints.start or hints.holidays or hints.shifts != AROUND_THE_CLOCK
    if wants_dates and not instance.calendar:
        unit = instance.unit or hints.unit
        if not (unit and hints.start):
            needed = " and ".join(["--unit"] * (not unit) + ["--start"] * (not hints.start))
            raise InputError(f"{source}: to show dates, the plan also needs {needed}")
        instance = replace(
            instance, unit=unit, calendar=Calendar(hints.start, unit, hints.shifts, hints.holidays)
        )
    return instance


def _make_room(files: OwnFiles) -> None:
    if copy := set_aside(files):
        log.info("The earlier plan is kept in %s", copy)


def _notes(instance: Instance, scenarios: int) -> list[str]:
    notes = [
        f"Times are means over {counted(scenarios, 'simulated execution')} in which each machine "
        "keeps its order and starts each step as soon as it can. Durations are independent."
    ]
    if instance.started is not None:
        notes.append("A running step's durations are read as the time that it has left.")
    if instance.calendar:
        notes.append("One calendar serves the whole shop. Work pauses outside its shifts.")
    return notes + [f"{note}." for note in instance.notes]
