import os
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from ijsp_cli.cli import options
from ijsp_cli.cli.output import example, log, say
from ijsp_cli.model.errors import IjspError

if TYPE_CHECKING:
    from ijsp_cli.experiment.results.folder import ResultFolder

EXAMPLE = example("ijsp verify results/first")
_FAULTS_SHOWN = 20


def verify(
    folder: Annotated[Path, Argument(help="A result folder.", show_default=False)],
    quiet: options.Quiet = False,
) -> None:
    """Recheck every schedule and table of a result folder.

    Each sequence is evaluated again, by code that shares nothing with the solvers. In a plan's
    folder, the written times are held against the shop too. Exits with 1 if anything disagrees.
    """
    from ijsp_cli.experiment.results.caveats import caveats
    from ijsp_cli.experiment.results.folder import ResultFolder, require_results
    from ijsp_cli.experiment.results.verification import faults
    from ijsp_cli.studies.index import stale_files

    require_results(folder)
    results = ResultFolder(folder)
    results.require_runs()
    found = list(islice(chain(faults(results), _faults_of_a_plan(results)), _FAULTS_SHOWN))
    for fault in found:
        log.error("%s", fault)
    if found:
        raise IjspError(f"{folder} does not verify")
    if not results.manifest.tables_current:
        log.warning("The experiment is running or was cut short, so its tables may lack some runs")
    for warning in [*caveats([results]), *stale_files(results)]:
        log.warning("%s", warning)
    runs = len(results.records)
    say(f"{folder}: {'its one run' if runs == 1 else f'all {runs} runs'} verified")


def _faults_of_a_plan(results: "ResultFolder") -> Iterator[str]:
    if "plan" not in results.manifest.config:
        return
    from ijsp_cli.experiment.results.manifest import read_stored
    from ijsp_cli.planning.checking.plan import plan_faults
    from ijsp_cli.planning.state.memory import MEMORY, Memory

    memory = read_stored(results.path / MEMORY, Memory)
    instance = results.instance(next(iter(results.records))[0])
    for fault in plan_faults(results.path, instance, memory.answers, memory.expects_orders):
        yield f"{results.path}{os.sep}{fault}"
