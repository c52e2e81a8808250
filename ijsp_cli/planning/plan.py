"""One plan, from its request to its files.

It searches for a schedule, simulates how that will be executed, sets it beside what dispatch rules
would achieve, and words the results as answers to a planner's questions.
"""

from pathlib import Path
from typing import NamedTuple

from ijsp_cli.experiment.execution.runner import Execution, running_in
from ijsp_cli.experiment.host import usable_cpus
from ijsp_cli.experiment.results.ownership import OwnFiles
from ijsp_cli.formats.escaping import file_name
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.wording import counted
from ijsp_cli.planning import answers
from ijsp_cli.planning.baselines import executed_rules
from ijsp_cli.planning.changes import changes_since
from ijsp_cli.planning.clock import Clock
from ijsp_cli.planning.files import plan_files
from ijsp_cli.planning.folder import replacing_plan
from ijsp_cli.planning.forecast import Forecast, draw_shares
from ijsp_cli.planning.memory import MEMORY, Memory, Planned
from ijsp_cli.planning.request import Request
from ijsp_cli.planning.search import Found, Search
from ijsp_cli.planning.tables import Tables


class Plan(NamedTuple):
    answers: list[answers.Answer]
    folder: Path


def make_plan(request: Request, out: Path | None, workers: int | None) -> Plan:
    workers = workers or usable_cpus()
    out = out or Path("results", file_name(f"{request.instance.name}-plan"))
    with replacing_plan(out) as draft:
        with running_in(draft, Execution(workers, logs_progress=True)) as runner:
            said = _write_plan(request, Search(runner, request, workers).run(), runner.store.files)
        runner.store.files.require_written()
    return Plan(said, out)


def _write_plan(request: Request, found: Found, files: OwnFiles) -> list[answers.Answer]:
    instance, origin, earlier = request.instance, request.origin, request.earlier
    clock, shares = Clock(instance), draw_shares(instance, request.variant.goal.correlation)
    dispatch, forecast = found.dispatch, Forecast.of(found.dispatch, shares)
    how = answers.how_to_follow(found, request)
    rules = executed_rules(instance, origin.arrivals, shares)
    said = [answers.Answer("Is the start right?", request.cautions)] if request.cautions else []
    said += [
        answers.when_done(forecast, clock, request.deadline),
        answers.who_is_late(forecast, clock),
        how,
        answers.what_matters(forecast),
        answers.how_much_better(forecast, rules, request.variant.goal, clock),
    ]
    changes = changes_since(earlier, dispatch, origin.keys, origin.gone) if earlier else None
    if changes is not None:
        said.append(answers.what_changed(changes, instance.operation_count))
    tables, notes = Tables(forecast, origin, clock, how.lines[0]), _notes(instance, shares.shape[1])
    for name, content in plan_files(f"Plan for {instance.name}", tables, said, notes, changes):
        files.write(name, content)
    planned = [
        Planned(
            key=origin.keys[op],
            name=row["operation"],
            machine=row["machine"],
            priority=row["priority"],
        )
        for op in dispatch.schedule.operations
        for row in [tables.operations[op]]
    ]
    memory = Memory(settings=request.settings, operations=planned)
    files.write(MEMORY, memory.model_dump_json(), durable=True)
    return said


def _notes(instance: Instance, scenarios: int) -> list[str]:
    notes = []
    if instance.has_ranges:
        executions = counted(scenarios, "simulated execution")
        notes.append(f"Times are means over {executions}, with independent durations.")
    if instance.started is not None:
        notes.append("A running step's durations are read as the time that it has left.")
    if instance.has_closed_hours:
        notes.append("Work pauses while its machine is closed. Lateness is counted in clock time.")
    elif instance.calendar:
        notes.append("One calendar serves the whole shop. Work pauses outside its shifts.")
    return notes + [f"{note}." for note in instance.notes]
