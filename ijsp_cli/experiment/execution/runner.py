"""Completing a list of runs: the one path from every command to an executor and a folder."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from ijsp_cli.experiment import signals
from ijsp_cli.experiment.execution.cluster import Cluster, check_address
from ijsp_cli.experiment.execution.executor import Executor, Final, Threads
from ijsp_cli.experiment.execution.pool import LocalPool
from ijsp_cli.experiment.execution.progress import Progress
from ijsp_cli.experiment.host import usable_cpus
from ijsp_cli.experiment.one_run import Finished, Key, Run, describe
from ijsp_cli.experiment.results.caveats import shown_code
from ijsp_cli.experiment.results.locking import locked
from ijsp_cli.experiment.results.store import Store
from ijsp_cli.formats.notes import log
from ijsp_cli.model.errors import IjspError
from ijsp_cli.model.wording import counted, listed
from ijsp_cli.solvers.compilation import announce
from ijsp_cli.solvers.registry import known_solvers, plugin_call_for

ATTEMPTS = 3
_FIRST_RUNS = 3


class RunSettings(NamedTuple):
    """How to run. None of it changes a result."""

    workers: int | None = None
    scheduler: str | None = None
    overwrite: bool = False
    logs_progress: bool = False  # where there is no terminal for a bar
    in_threads: bool = False  # new processes would import the caller's script again


class Runner:
    def __init__(self, store: Store, execution: RunSettings) -> None:
        self.store, self._execution = store, execution
        self._executor: Executor | None = None
        self.failures: dict[Key, str] = {}
        self._code_checked: set[str] = set()

    def complete(self, runs: Sequence[Run], config: dict[str, Any], label: str = "") -> None:
        """Carry out those runs that the folder lacks. What keeps failing goes to `failures`."""
        self.store.register(runs, config, self._execution.overwrite)
        plugin_calls = {
            name: plugin_call_for(name) for name in {run.variant.algorithm for run in runs}
        }
        missing = [
            run._replace(call=plugin_calls[run.variant.algorithm])
            for run in runs
            if run.key not in self.store.records and run.key not in self.failures
        ]
        if not label:
            stored = len(runs) - len(missing)
            log.info("%s, %d of them stored already", counted(len(runs), "run"), stored)
        if not missing:
            return
        self._warn_of_other_code({run.variant.algorithm for run in missing})
        executor = self._open_executor(missing)
        self.store.note_environment()
        in_lines = self._execution.logs_progress or len(runs) == 1
        self._progress = Progress(label, runs, len(runs) - len(missing), in_lines)
        with closing(self._progress):
            for variant, code in {(run.variant_name, _code_of(run)) for run in missing}:
                self.store.forget_failures_of_other_code(variant, code)
            self._try_plugins_first(executor, missing)
            self._carry_out(executor, missing)

    def _carry_out(self, executor: Executor, runs: list[Run]) -> None:
        for attempt in range(1, ATTEMPTS + 1):
            settled = self.store.records.keys() | self.failures.keys()
            for run, reply in executor.run_all([run for run in runs if run.key not in settled]):
                if isinstance(reply, Finished):
                    self.store.add(reply)
                    self._progress.count()
                    continue
                self.store.note_failure(run.key, _code_of(run))
                if isinstance(reply, Final):
                    log.error("%s: %s", describe(run.key), reply)
                    self.failures[run.key] = reply
                elif attempt < ATTEMPTS:
                    log.warning("%s: %s; it will be tried again", describe(run.key), reply)
                else:
                    log.error("%s failed %d times: %s", describe(run.key), ATTEMPTS, reply)
                    self.failures[run.key] = reply
            if signals.stop_asked:
                break

    def _try_plugins_first(self, executor: Executor, missing: list[Run]) -> None:
        """Each plugin that has never finished a run gets a few, from all over its list. If those
        all fail alike, its others are not started."""
        variants, count = self.store.manifest.variants, self._execution.workers or usable_cpus()
        proven = {variants[record.variant].algorithm for record in self.store.records.values()}
        for name in sorted({run.variant.algorithm for run in missing if run.call} - proven):
            own = [run for run in missing if run.variant.algorithm == name]
            if len(own) <= (count := max(count, _FIRST_RUNS)):
                continue
            first = [own[index * (len(own) - 1) // (count - 1)] for index in range(count)]
            self._carry_out(executor, first)
            cause, *others = {self.failures.get(run.key) for run in first}
            if cause and not others:
                log.error(
                    "The first %d runs of %s all failed alike, so no more are started", count, name
                )
                self.failures |= {run.key: cause for run in own}

    def require_success(self) -> None:
        if self.failures:
            variants = listed(sorted({variant for _, variant, _ in self.failures}))
            raise IjspError(
                f"{len(self.failures)} of the runs failed, of {variants}; any others are in "
                f"{self.store.path}, and the same command tries these again"
            )

    def require_only_faults(self) -> None:
        """A study goes on without the runs in which a user's solver is at fault."""
        if not all(isinstance(failure, Final) for failure in self.failures.values()):
            self.require_success()

    def close(self) -> None:
        if self._executor:
            self._executor.close()
            self._executor = None

    def _warn_of_other_code(self, algorithms: set[str]) -> None:
        variants, records = self.store.manifest.variants, self.store.records.values()
        for algorithm in sorted(algorithms - self._code_checked):
            stored = {r.code for r in records if variants[r.variant].algorithm == algorithm}
            code = known_solvers()[algorithm].code
            if others := sorted(stored - {code}):
                log.warning(
                    "The code of %s has changed: the stored runs come from %s, the new ones from "
                    "%s. To keep them apart, choose another --out",
                    *(algorithm, listed([*map(shown_code, others)]), code),
                )
        self._code_checked |= algorithms

    def _open_executor(self, runs: list[Run]) -> Executor:
        workers, scheduler = self._execution.workers, self._execution.scheduler

        def note(run: Run, best: float | None) -> None:
            self._progress.note(run, best)

        if self._executor is None and self._execution.in_threads:
            self._executor = Threads(workers or usable_cpus())
        if self._executor is None:
            self._executor = (
                Cluster(scheduler) if scheduler else LocalPool(workers or usable_cpus(), note)
            )
        if not scheduler:
            ours = {run.key[:2]: run for run in runs if not run.call}
            announce(run.build for run in ours.values())
        return self._executor


def _code_of(run: Run) -> str:
    return known_solvers()[run.variant.algorithm].code


@contextmanager
def running_in(path: Path, execution: RunSettings) -> Iterator[Runner]:
    """However the block ends, the workers stop and the tables hold every finished run."""
    if execution.scheduler is not None:
        check_address(execution.scheduler)
    with locked(path) as files:
        runner = Runner(Store(files), execution)
        try:
            yield runner
        except BaseException:
            with suppress(KeyboardInterrupt):
                runner.close()
            with suppress(IjspError):  # the first failure is the one to report
                runner.store.finish()
            raise
        try:
            runner.close()
        finally:
            runner.store.finish()
