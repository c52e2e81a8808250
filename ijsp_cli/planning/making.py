"""`ijsp plan`, from its options to its files, in five steps."""

from pathlib import Path
from typing import NamedTuple

from ijsp_cli.experiment.execution.runner import RunSettings, running_in
from ijsp_cli.experiment.host import usable_cpus
from ijsp_cli.planning.answers.answer import Answer
from ijsp_cli.planning.answers.gathering import answers_about
from ijsp_cli.planning.options import Options
from ijsp_cli.planning.output.folder import replacing_plan
from ijsp_cli.planning.output.writing import write_empty_plan, write_plan
from ijsp_cli.planning.plan import Plan
from ijsp_cli.planning.reading import read_input
from ijsp_cli.planning.request import request_for

_MOST_THREADS = 4  # they start seconds sooner than processes, but more would wait for Python's lock


class WrittenPlan(NamedTuple):
    answers: list[Answer]
    folder: Path
    plan: Plan | None  # None on a day without work


def make_plan(options: Options, in_threads: bool = False) -> WrittenPlan:
    """Reads the shop, finds its state, searches, forecasts, and answers."""
    read = read_input(options)
    request = request_for(read, options)
    workers = request.workers or usable_cpus()
    in_threads = in_threads or workers <= _MOST_THREADS
    execution = RunSettings(workers, logs_progress=True, in_threads=in_threads)
    plan = None
    with replacing_plan(request) as draft:
        with running_in(draft, execution) as runner:
            runner.store.register([], {"plan": request.settings}, overwrite=False)
            if request.work:
                plan = Plan.searched(request.work, runner, workers)
                told = answers_about(plan, request.reading, request.command)  # from its forecast
                answers = write_plan(plan, told, request, runner.store)
            else:
                answers = write_empty_plan(request, runner.store.files)
        runner.store.files.require_written()
    return WrittenPlan(answers, request.out, plan)
