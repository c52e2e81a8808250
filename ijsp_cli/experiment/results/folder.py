"""Reading a result folder."""

import copy
import hashlib
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ijsp_cli.experiment.one_run import (
    GIVEN,
    Finished,
    Key,
    Record,
    describe,
    fault_in,
    intervals_of,
)
from ijsp_cli.experiment.results import replacement
from ijsp_cli.experiment.results.journal import Journal
from ijsp_cli.experiment.results.manifest import (
    Manifest,
    StoredInstance,
    read_manifest,
    read_stored,
)
from ijsp_cli.experiment.results.recovery import from_tables, keys_in_tables
from ijsp_cli.formats.bundled import NAMES, SETS
from ijsp_cli.formats.commands import command_text
from ijsp_cli.formats.escaping import file_name
from ijsp_cli.formats.notes import log
from ijsp_cli.model.collecting import grouped
from ijsp_cli.model.errors import InputError
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.model.wording import counted

MANIFEST, JOURNAL = "manifest.json", "journal.jsonl"


def require_results(path: Path) -> None:
    is_bundled = str(path).lower() in (*NAMES, *SETS) and not os.path.exists(path)
    if is_bundled or (os.path.isfile(path) and not os.path.isfile(path.parent / MANIFEST)):
        source = command_text([path])
        plan = "" if is_bundled else f". For a plan with its risks, run `ijsp plan {source}`"
        raise InputError(
            f"{path}: not a result folder. Run `ijsp solve {source} --out DIR` first, and give "
            f"this command DIR{plan}"
        )
    if os.path.isfile(path):
        raise InputError(f"{path}: a file; give its result folder, {path.parent}")
    if not os.path.isfile(path / MANIFEST):
        cause = (
            f"no {MANIFEST}, so not a result folder" if os.path.exists(path) else "no such folder"
        )
        raise InputError(f"{path}: {cause}")


def instance_file(name: str) -> str:
    return f"instances/{file_name(name)}.json"


class ResultFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        with suppress(OSError):
            replacement.finish(path)
        tabled = keys_in_tables(path)  # first: a running experiment's tables trail its journal
        self.journal = Journal(path / JOURNAL)
        self.manifest = self._read_manifest()
        self._instances: dict[str, Instance] = {}
        self._chosen: dict[Key, Record] | None = None
        self.failed: list[Key] = []  # runs that a study has just asked for in vain
        for key in self.records:
            if not self._knows(key):
                raise InputError(f"{path / MANIFEST}: does not know the run {describe(key)}")
        discarded = set(self.manifest.discarded)
        lost = {k for k in tabled - self.records.keys() if self._knows(k) and k not in discarded}
        if lost:
            self._recover(lost)

    @property
    def records(self) -> dict[Key, Record]:
        return self.journal.records if self._chosen is None else self._chosen

    def only(self, keys: Iterable[Key]) -> "ResultFolder":
        """The folder as if it held just these runs, in this order."""
        part = copy.copy(self)
        part._chosen = {key: self.records[key] for key in keys}
        return part

    @property
    def variants(self) -> list[str]:
        """The variants that have runs, in the order in which they were listed."""
        used = dict.fromkeys(key[1] for key in self.records)
        return list(used) if self._chosen else [v for v in self.manifest.variants if v in used]

    @property
    def places(self) -> dict[str, int]:
        """Each variant's place and colour in every figure, whichever of them are drawn."""
        return {name: place for place, name in enumerate(self.manifest.variants)}

    @property
    def runs_hash(self) -> str:
        """It changes whenever a run is added to the folder, discarded or redone."""
        runs = [(key, record.seconds) for key, record in sorted(self.journal.records.items())]
        # No clock tells one given schedule from the next.
        given = (key for key, _ in runs if self.journal.records[key].stop_reason == GIVEN)
        schedules = "".join(
            f"{each.sequence},{each.choices}{each.operators};" for each in self.journal.read(given)
        )
        return hashlib.sha256(f"{runs!r}{schedules}".encode()).hexdigest()[:16]

    def losses(self) -> list[str]:
        """What the journal lacks."""
        found = []
        if recovered := len(self.journal.recovered):
            found.append(
                f"{self.journal.path} has lost {counted(recovered, 'run')}, recovered from the "
                "tables. The next `ijsp solve` on this folder mends it"
            )
        if (gone := self.manifest.runs - len(self.journal.records)) > 0:
            found.append(
                f"{self.journal.path} and the tables have lost {counted(gone, 'run')}. "
                "`ijsp solve` redoes those that it is asked for"
            )
        return found

    def require_runs(self) -> None:
        if not self.records:
            raise InputError(f"{self.path}: no finished runs in this folder")

    def groups(self) -> dict[tuple[str, str], list[Record]]:
        """The runs of each instance and variant, all in the order of the tables."""
        return grouped((key[:2], self.records[key]) for key in sorted(self.records))

    def instance(self, name: str) -> Instance:
        if name not in self._instances:
            path = self.path / instance_file(name)
            instance = read_stored(path, StoredInstance).instance()
            with suppress(IndexError, ValueError):
                # The bare one, if a crash came just as the copy gained its due dates.
                if self.manifest.instances[name] in (instance.digest, instance.bare.digest):
                    return self._instances.setdefault(name, instance)
            raise InputError(f"{path}: differs from its hash in {MANIFEST}")
        return self._instances[name]

    def schedule_of(self, finished: Finished) -> Schedule:
        instance = self.instance(finished.record.instance)
        try:
            texts = finished.sequence, finished.choices, finished.operators
            schedule = Schedule(instance, *([*map(int, text.split())] for text in texts))
            schedule.operations, schedule.options  # noqa: B018  (kernels rely on these checks)
        except ValueError as error:
            place = f"{self.journal.path}: {describe(finished.record.key)}"
            raise InputError(f"{place}: {error}") from None
        return schedule

    def schedules(self, records: Iterable[Record]) -> Iterator[Schedule]:
        return map(self.schedule_of, self.journal.read(record.key for record in records))

    def fault_in(self, finished: Finished) -> str | None:
        goal = self.manifest.variants[finished.record.variant].goal
        return fault_in(finished.record, self.schedule_of(finished), goal)

    def _read_manifest(self) -> Manifest:
        require_results(self.path)
        return read_manifest(self.path / MANIFEST)

    def _knows(self, key: Key) -> bool:
        return key[0] in self.manifest.instances and key[1] in self.manifest.variants

    def _recover(self, lost: set[Key]) -> None:
        for finished in from_tables(self.path, lost):
            with suppress(InputError):
                if finished.record.tardiness_lo is None:  # the table may be older than its dues
                    ends = intervals_of(self.schedule_of(finished))
                    late = {name: end for name, end in ends.items() if name.startswith("tardiness")}
                    finished.record = replace(finished.record, **late)
                if not self.fault_in(finished):
                    self.journal.recover(finished)
        if beyond := sorted(lost - self.records.keys()):
            raise InputError(
                f"{self.journal.path}: lacks {counted(len(beyond), 'run')} whose rows in the "
                f"tables are incomplete or wrong, such as {describe(beyond[0])}. Nothing was "
                "changed. Restore the journal, or delete those rows from runs.csv and "
                "schedules.csv to have them run again"
            )


def open_results(path: Path) -> ResultFolder:
    """Opens a result folder for a study."""
    folder = ResultFolder(path)
    for loss in folder.losses():
        log.warning("%s", loss)
    folder.require_runs()
    return folder
