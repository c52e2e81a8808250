"""Writing a plan into its folder: its files, its schedule, and what the next plan remembers."""

from itertools import chain
from pathlib import Path
from typing import Any

from ijsp_cli.experiment.one_run import Run, given_run
from ijsp_cli.experiment.results.ownership import OwnFiles
from ijsp_cli.experiment.results.store import Store
from ijsp_cli.formats.sheets.pages import file_and_sheet
from ijsp_cli.formats.writing import path_from
from ijsp_cli.model.errors import IjspError
from ijsp_cli.model.wording import counted
from ijsp_cli.planning.answers.answer import Answer
from ijsp_cli.planning.answers.effect import figures_by_order
from ijsp_cli.planning.answers.gathering import Said
from ijsp_cli.planning.answers.pins import PIN_COLUMNS, QUESTION, pin_rows
from ijsp_cli.planning.checking.plan import execution_faults, plan_faults
from ijsp_cli.planning.future.reading import Future
from ijsp_cli.planning.future.track_record import Promise
from ijsp_cli.planning.output.files import empty_plan_files, plan_files, rows_as_csv
from ijsp_cli.planning.output.handouts import handouts
from ijsp_cli.planning.output.workbook import workbook_of
from ijsp_cli.planning.plan import Plan
from ijsp_cli.planning.request import Request, Work
from ijsp_cli.planning.search.executions import SearchResult
from ijsp_cli.planning.state.memory import MEMORY, Memory
from ijsp_cli.planning.tables import Tables


def write_plan(plan: Plan, said: Said, request: Request, store: Store) -> list[Answer]:
    """Returns the answers to print. A plan whose written times fail their check is refused."""
    tables = plan.tables
    said = said._replace(on_top=_doubts(request) + said.on_top)
    in_full = _in_full(said, request, _notes(request, plan.work, len(plan.sample)))
    title = _title(plan)
    lists = handouts(tables, plan.work.future)
    _store_as_a_run(request, plan.work, plan.found, store)
    for name, content in plan_files(title, tables, lists, in_full, request.reading.history):
        store.files.write(name, content)
    if pins := pin_rows(plan):
        store.files.write("pins.csv", rows_as_csv(PIN_COLUMNS, pins))
    store.files.require_written()
    dates = {answer.question: answer.lines for answer in said.dates}
    _require_sound(store.files.folder, tables, dates, bool(plan.outlook))
    _remember(
        request,
        store.files,
        _promises(tables, plan.work.future),
        operations=plan.planned_steps(),
        median_ends={order["job"]: order["end_median"] for order in tables.orders},
        answers=dates,
        has_outlook=bool(plan.outlook),
        figures=figures_by_order(plan),
        cost_of_pins=next((own.lines[-1] for own in said.on_top if own.question == QUESTION), ""),
        **plan.kept_forecast(),
    )
    store.files.write("plan.xlsx", workbook_of(title, tables, lists, in_full.answers, said.changes))
    return said.answers


def _title(plan: Plan) -> str:
    instance = plan.work.instance
    kind = "What-if" if plan.work.future.is_a_what_if else "Plan"
    start = f", {plan.tables.clock.said(instance.calendar.start)}" if instance.calendar else ""
    return f"{kind} for {instance.name}{start}"


def write_empty_plan(request: Request, files: OwnFiles) -> list[Answer]:
    said = [*_doubts(request), Answer("When is it all done?", ["No work is left to plan."])]
    for name, content in empty_plan_files(f"Plan for {request.reading.left.shop.name}", said):
        files.write(name, content)
    _remember(request, files, {}, operations=[])
    return said


def _require_sound(
    draft: Path, tables: Tables, answers: dict[str, list[str]], expects_orders: bool
) -> None:
    instance = tables.forecast.instance
    faults = chain(
        plan_faults(draft, instance, answers, expects_orders),
        execution_faults(instance, tables.at_mean_durations()),
    )
    if fault := next(faults, None):
        raise IjspError(
            f"the new plan fails its check, so it was not written: {fault}. That is a fault in "
            "ijsp. Please report it; until then, another --execution may avoid it"
        )


def _store_as_a_run(request: Request, work: Work, found: SearchResult, store: Store) -> None:
    """Stores the schedule as the variant `plan`, so that `verify` and the studies can read it."""
    variant = work.variant.model_copy(update={"algorithm": "plan", "params": {}})
    run = Run(work.instance, "plan", variant, 0)
    store.register([run], {"plan": request.settings}, overwrite=False)
    store.add(given_run(run, found.dispatch.schedule, found.seconds))


def _doubts(request: Request) -> list[Answer]:
    return [Answer(question, lines) for question, lines in request.doubts.items() if lines]


def _in_full(said: Said, request: Request, notes: list[str]) -> Said:
    """Adds the warnings, the account and the notes, which the files show beside the answers."""
    warnings = [Answer("Warnings", request.warnings)] * bool(request.warnings)
    read = [Answer("What was read?", request.account), Answer("Notes", notes)]
    method = [*said.method, *(each for each in read if each.lines)]
    return said._replace(on_top=warnings + said.on_top, method=method)


def _promises(tables: Tables, future: Future) -> dict[str, Promise]:
    medians, dates = (
        future.arrivals.elapsed + future.axis.of([order[name] for order in tables.orders])
        for name in ("end_median", "end_p95")
    )
    stretch = future.correction.stretch
    return {
        order["job"]: Promise(median, date, stretch, bool(future.stream), median)
        for order, median, date in zip(tables.orders, medians.tolist(), dates.tolist(), strict=True)
        if tables.forecast.is_uncertain
    }


def _remember(request: Request, files: OwnFiles, promises: dict[str, Promise], **plan: Any) -> None:
    source, reading, earlier = request.source, request.reading, request.earlier
    plan["arrivals"] = reading.future.arrivals
    plan["record"] = reading.future.record.with_forecasts(promises)
    # An empty table names no unit, so the earlier record would seem not to fit and be dropped.
    if earlier and (reading.future.is_a_what_if or not reading.future.arrivals.dues):
        plan |= {"arrivals": earlier.arrivals, "record": earlier.record}
    if file_and_sheet(source)[0].exists():
        source = path_from(request.out, Path(source))
    memory = Memory(
        settings=request.settings,
        source=source,
        state=reading.state,
        numbers=reading.numbers,
        is_a_what_if=reading.future.is_a_what_if,
        pins=list(reading.pinning.today.pins.values()),
        pins_said=reading.pinning.today.said,
        frozen=list(reading.pinning.frozen),
        freeze_end=reading.pinning.freeze_end,
        **plan,
    )
    files.write(MEMORY, memory.model_dump_json(exclude_defaults=True), durable=True)


def _notes(request: Request, work: Work, scenarios: int) -> list[str]:
    instance, correlation, notes = work.instance, work.variant.correlation, []
    if instance.has_ranges:
        links = []
        if correlation:
            links.append(f"a correlation of {correlation:g} between the steps of an order")
        if instance.effects:
            links.append("the doubt about the log shared among steps")
        notes.append(
            f"Times are medians over {counted(scenarios, 'simulated execution')}, with "
            f"{' and '.join(links) or 'independent durations'}."
        )
    if instance.started is not None:
        notes.append("A running step counts with the time that it has left.")
    if instance.has_closed_hours:
        notes.append("Work pauses while its machine is closed. Lateness is counted in clock time.")
    elif instance.calendar:
        notes.append("One calendar serves the whole shop. Work pauses outside its shifts.")
    return notes
