"""One plan, from its request to its files.

It searches for what to tell the shop, simulates how that will be executed, sets it beside what
dispatch rules would achieve, and words the results as answers to a planner's questions.
"""

from contextlib import closing
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from ijsp_cli.experiment import signals
from ijsp_cli.experiment.execution.forks import Forks
from ijsp_cli.experiment.execution.runner import Execution, Runner, running_in
from ijsp_cli.experiment.host import usable_cpus
from ijsp_cli.experiment.one_run import Run, given_run
from ijsp_cli.experiment.results.ownership import OwnFiles
from ijsp_cli.experiment.results.store import Store
from ijsp_cli.formats.sheets.pages import file_and_sheet
from ijsp_cli.formats.writing import path_from
from ijsp_cli.model.errors import IjspError
from ijsp_cli.model.objective import MAKESPAN
from ijsp_cli.model.wording import counted
from ijsp_cli.planning.answers.answer import Answer
from ijsp_cli.planning.answers.baselines import executed_rules
from ijsp_cli.planning.answers.capacity import what_would_help
from ijsp_cli.planning.answers.changes import changes_since
from ijsp_cli.planning.answers.consequences import what_changed
from ijsp_cli.planning.answers.dates import about_the_ranges, when_done, who_is_late
from ijsp_cli.planning.answers.future import about_the_future
from ijsp_cli.planning.answers.promise import when_to_promise
from ijsp_cli.planning.answers.trials import Trials
from ijsp_cli.planning.answers.verdicts import how_much_better, how_to_follow, instruction
from ijsp_cli.planning.answers.why import why
from ijsp_cli.planning.checking.plan import execution_faults, plan_faults
from ijsp_cli.planning.clock import Clock
from ijsp_cli.planning.forecast import Forecast, forecast_sample
from ijsp_cli.planning.future.outlook import Outlook, outlook_of
from ijsp_cli.planning.future.reading import Future
from ijsp_cli.planning.future.track_record import Correction, Promise
from ijsp_cli.planning.output.files import Said, empty_plan_files, plan_files
from ijsp_cli.planning.output.folder import replacing_plan
from ijsp_cli.planning.output.handouts import handouts
from ijsp_cli.planning.output.workbook import workbook_of
from ijsp_cli.planning.request import PRIORITY, Request, Work
from ijsp_cli.planning.search.compiling import compile_for_plans
from ijsp_cli.planning.search.executions import Found, Search
from ijsp_cli.planning.search.looking_ahead import SearchAhead
from ijsp_cli.planning.state.memory import MEMORY, Memory, Planned
from ijsp_cli.planning.tables import Tables
from ijsp_cli.simulation.dispatch import Dispatch
from ijsp_cli.simulation.sample import STEPS, Sample
from ijsp_cli.solvers.compilation import FOR_PLANS, build_for
from ijsp_cli.solvers.memetic.evolution import MEMETIC

_MOST_THREADS = 4  # they start seconds sooner than processes, but more would wait for Python's lock


class Plan(NamedTuple):
    answers: list[Answer]
    folder: Path


def make_plan(request: Request, in_threads: bool = False) -> Plan:
    workers = request.workers or usable_cpus()
    execution = Execution(
        workers, logs_progress=True, in_threads=in_threads or workers <= _MOST_THREADS
    )
    # A caller's own program may have threads, which a fork would lose.
    with (
        replacing_plan(request) as draft,
        closing(Forks(1 if in_threads else workers)) as forks,
    ):
        with running_in(draft, execution) as runner:
            if work := request.work:
                found, outlook = _search(runner, request, work, workers)
                said = _write_plan(request, work, found, outlook, runner.store, forks)
            else:
                runner.store.register([], {"plan": request.settings}, overwrite=False)
                said = _write_empty_plan(request, runner.store.files)
        runner.store.files.require_written()
    return Plan(said, request.out)


def _search(
    runner: Runner, request: Request, work: Work, workers: int
) -> tuple[Found, Outlook | None]:
    future, shop = request.reading.future, request.reading.left.shop
    with signals.patient():
        for_an_order = build_for(MEMETIC.label, work.instance, work.variant.goal)
        compile_for_plans(FOR_PLANS if work.execution == PRIORITY else for_an_order, workers)
        outlook = (
            outlook_of(work.instance, shop, future.stream, future.axis) if future.stream else None
        )
        if outlook and work.variant.goal.objective is not MAKESPAN:
            return SearchAhead(runner, request, work, workers, outlook).run(), outlook
        return Search(runner, request, work, workers).run(), outlook


def _write_plan(
    request: Request, work: Work, found: Found, outlook: Outlook | None, store: Store, forks: Forks
) -> list[Answer]:
    earlier, reading, clock = request.earlier, request.reading, Clock(work.instance)
    sample = forecast_sample(outlook.instance if outlook else work.instance, work.variant.goal)
    rules = forks.start(partial(executed_rules, sample.part(), reading.left.arrivals))
    found, whole, forecast = _forecasts(found, sample, outlook, reading.future)
    tables, changes = Tables(forecast, reading.left, clock, instruction(found, work), earlier), None
    said = _answers(request, work, found.later or found.dispatch, outlook, tables, forks)
    said.on_top[:0] = _doubts(request)
    if earlier:
        changes = changes_since(earlier, found.dispatch, reading.left.keys, reading.left.gone)
        said.on_top.append(what_changed(earlier, tables, changes))
    said.method.insert(0, how_to_follow(found, whole, work, earlier))
    said.method.append(how_much_better(whole, rules(), work.variant.goal, clock))
    said.method.extend(about_the_ranges(reading))

    kind = "What-if" if reading.future.is_a_what_if else "Plan"
    title, lists = f"{kind} for {work.instance.name}", handouts(tables, reading.future)
    title += f", {clock.said(clock.calendar.start)}" if clock.calendar else ""
    in_full = _in_full(said, request, _notes(request, work, len(sample)))
    workbook = forks.start(partial(workbook_of, title, tables, lists, in_full.answers, changes))
    _store_as_a_run(request, work, found, store)
    for name, content in plan_files(title, tables, lists, in_full, changes, reading.history):
        store.files.write(name, content)
    store.files.require_written()
    medians = {order["job"]: order["end_median"] for order in tables.orders}
    promises = _promises(tables, reading.future)
    dates = {answer.question: answer.lines for answer in said.dates}
    _require_sound(store.files.folder, tables, dates, bool(outlook))
    remembered = {"median_ends": medians, "answers": dates, "has_outlook": bool(outlook)}
    _remember(request, store.files, promises, operations=_planned(tables), **remembered)
    store.files.write("plan.xlsx", workbook())
    return said.answers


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


def _store_as_a_run(request: Request, work: Work, found: Found, store: Store) -> None:
    """Stores the schedule as the variant `plan`, so that `verify` and the studies can read it."""
    variant = work.variant.model_copy(update={"algorithm": "plan", "params": {}})
    run = Run(work.instance, "plan", variant, 0)
    store.register([run], {"plan": request.settings}, overwrite=False)
    store.add(given_run(run, found.dispatch.schedule, found.seconds))


def _doubts(request: Request) -> list[Answer]:
    return [Answer(question, lines) for question, lines in request.doubts.items() if lines]


def _forecasts(
    found: Found, sample: Sample, outlook: Outlook | None, future: Future
) -> tuple[Found, Forecast, Forecast]:
    """The plans as they will be followed, the forecast for all orders, and that for the known."""
    if not outlook:
        whole = Forecast.of(found.dispatch, sample)
        return found, whole, whole.corrected(future.correction)
    later = found.later or outlook.behind(found.dispatch)
    whole = Forecast.of(outlook.followed(found.dispatch, later), sample)
    rival = found.rival and outlook.followed(
        found.rival, found.later or outlook.behind(found.rival)
    )
    known = whole.for_known(found.dispatch).corrected(future.correction)
    return found._replace(rival=rival, later=later), whole, known


def _answers(
    request: Request,
    work: Work,
    plan: Dispatch,
    outlook: Outlook | None,
    tables: Tables,
    forks: Forks,
) -> Said:
    """The answers about the orders. `plan` covers the expected orders as well as the known ones."""
    left, future, forecast = request.reading.left, request.reading.future, tables.forecast
    shop, asked = outlook.shop if outlook else left.shop, []
    uncorrected = Trials(tables, plan, shop, forecast.sample.part(), Correction())
    advice = forks.start(partial(what_would_help, uncorrected))
    trials = Trials(tables, plan, shop, forecast.sample.part(2 * STEPS), future.correction)
    if work.promised is not None:
        asked.append(when_to_promise(work.promised, trials, request.command))
    if work.explained is not None:
        asked += why(work.explained, trials, request.command)
    dates = [when_done(forecast, tables.clock, work.deadline, len(left.held)), who_is_late(tables)]
    dates = dates[::-1] if work.instance.has_dues else dates
    return Said(asked, dates, advice(), [about_the_future(future, outlook, tables.clock)])


def _in_full(said: Said, request: Request, notes: list[str]) -> Said:
    """Adds the warnings, the account and the notes, which the files show beside the answers."""
    warnings = [Answer("Warnings", request.warnings)] * bool(request.warnings)
    read = [Answer("What was read?", request.account), Answer("Notes", notes)]
    method = [*said.method, *(each for each in read if each.lines)]
    return said._replace(on_top=warnings + said.on_top, method=method)


def _write_empty_plan(request: Request, files: OwnFiles) -> list[Answer]:
    said = [*_doubts(request), Answer("When is it all done?", ["No work is left to plan."])]
    for name, content in empty_plan_files(f"Plan for {request.reading.left.shop.name}", said):
        files.write(name, content)
    _remember(request, files, {}, operations=[])
    return said


def _planned(tables: Tables) -> list[Planned]:
    copied = ["machine", "operator", "priority", "priority_with_changeover", "family"]
    copied += ["start", "end"] if tables.clock.calendar else []
    return [
        Planned(
            key=tables.left.keys[op], name=row["operation"], **{key: row[key] for key in copied}
        )
        for op in tables.forecast.schedule.operations
        for row in [tables.operations[op]]
    ]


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
    periods = request.reading.periods.items()
    notes += [
        f"It takes account of --{option} {text!r}." for option, own in periods for text in own
    ]
    return notes
