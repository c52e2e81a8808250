"""One plan, from its request to its files.

It searches for what to tell the shop, simulates how that will be executed, sets it beside what
dispatch rules would achieve, and words the results as answers to a planner's questions.
"""

from pathlib import Path
from typing import Any, NamedTuple

from ijsp_cli.experiment.execution.runner import Execution, running_in
from ijsp_cli.experiment.host import usable_cpus
from ijsp_cli.experiment.results.ownership import OwnFiles
from ijsp_cli.formats.sheets.pages import file_and_sheet
from ijsp_cli.formats.writing import path_from
from ijsp_cli.model.wording import counted
from ijsp_cli.planning.answers.answer import Answer
from ijsp_cli.planning.answers.baselines import executed_rules
from ijsp_cli.planning.answers.capacity import what_would_help
from ijsp_cli.planning.answers.changes import changes_since
from ijsp_cli.planning.answers.consequences import what_changed
from ijsp_cli.planning.answers.dates import about_the_ranges, when_done, who_is_late
from ijsp_cli.planning.answers.promise import when_to_promise
from ijsp_cli.planning.answers.verdicts import how_much_better, how_to_follow
from ijsp_cli.planning.clock import Clock
from ijsp_cli.planning.forecast import Forecast, forecast_sample
from ijsp_cli.planning.output.files import empty_plan_files, plan_files
from ijsp_cli.planning.output.folder import replacing_plan
from ijsp_cli.planning.request import Request, Work
from ijsp_cli.planning.search.executions import Found, Search
from ijsp_cli.planning.state.memory import MEMORY, Memory, Planned
from ijsp_cli.planning.tables import Tables

_MOST_THREADS = 4  # they start seconds sooner than processes, but more would wait for Python's lock


class Plan(NamedTuple):
    answers: list[Answer]
    folder: Path


def make_plan(request: Request, workers: int | None, in_threads: bool = False) -> Plan:
    workers = workers or usable_cpus()
    execution = Execution(
        workers, logs_progress=True, in_threads=in_threads or workers <= _MOST_THREADS
    )
    doubts = [Answer(question, lines) for question, lines in request.doubts.items() if lines]
    with replacing_plan(request.out) as draft:
        with running_in(draft, execution) as runner:
            if work := request.work:
                found = Search(runner, request, work, workers).run()
                said = _write_plan(request, work, found, doubts, runner.store.files)
            else:
                runner.store.register([], {"plan": request.settings}, overwrite=False)
                said = _write_empty_plan(request, doubts, runner.store.files)
        runner.store.files.require_written()
    return Plan(said, request.out)


def _write_plan(
    request: Request, work: Work, found: Found, doubts: list[Answer], files: OwnFiles
) -> list[Answer]:
    instance, goal, earlier = work.instance, work.variant.goal, request.earlier
    clock = Clock(instance)
    sample = forecast_sample(instance, goal)
    left = request.reading.left
    forecast = Forecast.of(found.dispatch, sample)
    how = how_to_follow(found, forecast, work, earlier)
    tables, changes, said = Tables(forecast, left, clock, how.lines[0], earlier), None, list(doubts)
    if work.promised is not None:
        said.append(when_to_promise(work.promised, forecast, clock))
    if earlier:
        changes = changes_since(earlier, found.dispatch, left.keys, left.gone)
        said.append(what_changed(earlier, tables, changes))
    dates = [when_done(forecast, clock, work.deadline, len(left.held)), who_is_late(tables)]
    said += [
        *(reversed(dates) if instance.has_dues else dates),
        how,
        what_would_help(tables),
        how_much_better(forecast, executed_rules(sample.part(), left.arrivals), goal, clock),
        *about_the_ranges(request.reading),
    ]
    calibration = None
    if history := request.reading.history:
        from ijsp_cli.estimation.figure import calibration_png

        calibration = calibration_png(history)
    notes = _notes(request, work, len(sample))
    title = f"Plan for {instance.name}"
    for name, content in plan_files(
        title, tables, said, request.account, notes, changes, calibration
    ):
        files.write(name, content)
    medians = {order["job"]: order["median_end"] for order in tables.orders}
    _remember(request, files, operations=_planned(tables), median_ends=medians)
    return said


def _write_empty_plan(request: Request, doubts: list[Answer], files: OwnFiles) -> list[Answer]:
    said = [*doubts, Answer("When is it all done?", ["No work is left to plan."])]
    for name, content in empty_plan_files(f"Plan for {request.reading.left.shop.name}", said):
        files.write(name, content)
    _remember(request, files, operations=[])
    return said


def _planned(tables: Tables) -> list[Planned]:
    copied = ["machine", "priority", "family", *(["start", "end"] if tables.clock.calendar else [])]
    return [
        Planned(
            key=tables.left.keys[op], name=row["operation"], **{key: row[key] for key in copied}
        )
        for op in tables.forecast.schedule.operations
        for row in [tables.operations[op]]
    ]


def _remember(request: Request, files: OwnFiles, **plan: Any) -> None:
    source, reading = request.source, request.reading
    if Path(file_and_sheet(source)[0] or source).exists():
        source = path_from(request.out, Path(source))
    memory = Memory(
        settings=request.settings,
        source=source,
        state=reading.state,
        numbers=reading.numbers,
        **plan,
    )
    files.write(MEMORY, memory.model_dump_json(exclude_defaults=True), durable=True)


def _notes(request: Request, work: Work, scenarios: int) -> list[str]:
    instance, correlation, notes = work.instance, work.variant.correlation, []
    if instance.has_ranges:
        links = [f"a correlation of {correlation:g} between the steps of an order"] * bool(
            correlation
        )
        links += ["the doubt about the log shared among steps"] * (instance.effect is not None)
        notes.append(
            f"Times in the tables are means over {counted(scenarios, 'simulated execution')}, with "
            f"{' and '.join(links) or 'independent durations'}."
        )
    if instance.started is not None:
        notes.append("A running step counts with the time that it has left.")
    if instance.has_closed_hours:
        notes.append("Work pauses while its machine is closed. Lateness is counted in clock time.")
    elif instance.calendar:
        notes.append("One calendar serves the whole shop. Work pauses outside its shifts.")
    periods = request.reading.periods.items()
    notes += [
        f"It takes account of --{option} {text!r}." for option, own in periods for text in own
    ]
    return notes + [f"{note}." for note in instance.notes]
