"""One plan, from its request to its files.

It searches for what to tell the shop, simulates how that will be executed, sets it beside what
dispatch rules would achieve, and words the results as answers to a planner's questions.
"""

from pathlib import Path
from typing import NamedTuple

from ijsp_cli.experiment.execution.runner import Execution, running_in
from ijsp_cli.experiment.host import usable_cpus
from ijsp_cli.experiment.results.ownership import OwnFiles
from ijsp_cli.formats.escaping import file_name
from ijsp_cli.formats.sheets.pages import file_and_sheet
from ijsp_cli.formats.writing import path_from
from ijsp_cli.model.wording import counted
from ijsp_cli.planning.answers.answer import Answer
from ijsp_cli.planning.answers.capacity import what_would_help
from ijsp_cli.planning.answers.consequences import what_changed
from ijsp_cli.planning.answers.dates import about_the_ranges, when_done, who_is_late
from ijsp_cli.planning.answers.promise import when_to_promise
from ijsp_cli.planning.answers.verdicts import how_much_better, how_to_follow
from ijsp_cli.planning.baselines import executed_rules
from ijsp_cli.planning.changes import changes_since
from ijsp_cli.planning.clock import Clock
from ijsp_cli.planning.folder import replacing_plan
from ijsp_cli.planning.forecast import Forecast, draw_shares
from ijsp_cli.planning.memory import MEMORY, Memory, Planned
from ijsp_cli.planning.output.files import plan_files
from ijsp_cli.planning.request import Request
from ijsp_cli.planning.search import Found, Search
from ijsp_cli.planning.tables import Tables


class Plan(NamedTuple):
    answers: list[Answer]
    folder: Path


def make_plan(
    request: Request, out: Path | None, workers: int | None, in_threads: bool = False
) -> Plan:
    workers = workers or usable_cpus()
    out = out or Path(
        "results",
        file_name(f"{request.instance.name}-{'what-if' if request.is_a_what_if else 'plan'}"),
    )
    with replacing_plan(out) as draft:
        with running_in(
            draft, Execution(workers, logs_progress=True, in_threads=in_threads)
        ) as runner:
            said = _write_plan(
                request, Search(runner, request, workers).run(), runner.store.files, out
            )
        runner.store.files.require_written()
    return Plan(said, out)


def _write_plan(request: Request, found: Found, files: OwnFiles, out: Path) -> list[Answer]:
    instance, origin, earlier, goal = (
        request.instance,
        request.origin,
        request.earlier,
        request.variant.goal,
    )
    clock, shares = Clock(instance), draw_shares(instance, goal.correlation)
    forecast, how = Forecast.of(found.dispatch, shares), how_to_follow(found, request)
    tables, changes = Tables(forecast, origin, clock, how.lines[0], earlier), None
    said = [Answer(question, lines) for question, lines in request.doubts.items() if lines]
    if request.promised is not None:
        said.append(when_to_promise(request.promised, forecast, shares, clock))
    if earlier:
        changes = changes_since(earlier, found.dispatch, origin.keys, origin.gone)
        said.append(what_changed(earlier, tables, changes))
    dates = [when_done(forecast, clock, request.deadline), who_is_late(tables)]
    said += [
        *(reversed(dates) if instance.has_dues else dates),
        how,
        what_would_help(tables, request.reading, shares),
        how_much_better(forecast, executed_rules(instance, origin.arrivals, shares), goal, clock),
        *about_the_ranges(request.reading),
    ]
    calibration = None
    if history := request.reading.history:
        from ijsp_cli.estimation.figure import calibration_png

        calibration = calibration_png(history)
    notes = _notes(request, shares.shape[1])
    for name, content in plan_files(
        f"Plan for {instance.name}", tables, said, notes, changes, calibration
    ):
        files.write(name, content)
    files.write(
        MEMORY, _memory(request, tables, out).model_dump_json(exclude_defaults=True), durable=True
    )
    return said


def _memory(request: Request, tables: Tables, out: Path) -> Memory:
    instance, origin, rows = request.instance, request.origin, tables.operations
    waiting = (
        {each.key: each.ready for each in request.earlier.operations} if request.earlier else {}
    )
    ends = tables.clock.times(tables.forecast.end + instance.waits / 10**instance.decimals)
    for op in instance.waits.nonzero()[0] if instance.calendar else ():
        if op + 1 in instance.operations_of(instance.job[op]):
            waiting[origin.keys[op + 1]] = ends[op]  # type: ignore[assignment]
    planned = [
        Planned(
            key=origin.keys[op],
            name=row["operation"],
            ready=waiting.get(origin.keys[op]),
            **{key: row[key] for key in ("machine", "priority", "is_running", "family")},
        )
        for op in tables.forecast.schedule.operations
        for row in [rows[op]]
    ]
    marks, source = request.reading.hints.marks or {}, request.reading.source
    return Memory(
        settings=request.settings,
        operations=planned,
        source=path_from(out, Path(source))
        if Path(file_and_sheet(source)[0] or source).exists()
        else source,
        marks=[(key, marks[key]) for key in sorted(origin.marks_used)],
        families=origin.families,
        median_ends={order["job"]: order["median_end"] for order in tables.orders},
    )


def _notes(request: Request, scenarios: int) -> list[str]:
    instance, correlation, notes = request.instance, request.variant.correlation, []
    if instance.has_ranges:
        linked = (
            f"a correlation of {correlation:g} between the steps of an order"
            if correlation
            else "independent durations"
        )
        notes.append(
            f"Times are means over {counted(scenarios, 'simulated execution')}, with {linked}."
        )
    if instance.started is not None:
        notes.append("A running step counts with the time that it has left.")
    if instance.has_closed_hours:
        notes.append("Work pauses while its machine is closed. Lateness is counted in clock time.")
    elif instance.calendar:
        notes.append("One calendar serves the whole shop. Work pauses outside its shifts.")
    notes += [f"It takes account of {period.place}." for period in request.reading.hints.periods]
    return notes + [f"{note}." for note in instance.notes]
