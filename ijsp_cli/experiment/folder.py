"""Reading a result folder."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from ijsp_cli.experiment.journal import Journal
from ijsp_cli.experiment.manifest import StoredInstance, read_manifest, read_stored
from ijsp_cli.experiment.runs import Finished, Key, Record, describe
from ijsp_cli.formats.escaping import file_name
from ijsp_cli.formats.writing import writing_to
from ijsp_cli.model.errors import IjspError, InputError
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.schedule import Schedule

MANIFEST, JOURNAL = "manifest.json", "journal.jsonl"


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """The system holds the lock, so it ends with its process however that ends."""
    lock = FileLock(path / ".lock", timeout=0)
    with writing_to(path):
        if path.is_file():
            raise InputError(f"{path}: a file, where a folder for results was expected")
        path.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire()
        except Timeout:
            raise IjspError(f"{path}: in use by another ijsp process") from None
    try:
        yield
    finally:
        lock.release()


def require_results(path: Path) -> None:
    if not os.path.isfile(path / MANIFEST):
        cause = (
            f"no {MANIFEST}, so not a result folder" if os.path.exists(path) else "no such folder"
        )
        raise InputError(f"{path}: {cause}")


class ResultFolder:
    def __init__(self, path: Path) -> None:
        require_results(path)
        self.path = path
        self.manifest = read_manifest(path / MANIFEST)
        self.journal = Journal(path / JOURNAL)
        self._instances: dict[str, Instance] = {}
        for key in self.records:
            if key[0] not in self.manifest.instances or key[1] not in self.manifest.variants:
                raise InputError(f"{path / MANIFEST}: does not know the run {describe(key)}")

    @property
    def records(self) -> dict[Key, Record]:
        return self.journal.records

    def require_runs(self) -> None:
        if not self.records:
            raise InputError(f"{self.path}: no finished runs in this folder")

    def groups(self) -> dict[tuple[str, str], list[Record]]:
        """The runs of each instance and variant, all in the order of the tables."""
        groups: dict[tuple[str, str], list[Record]] = {}
        for key in sorted(self.records):
            groups.setdefault(key[:2], []).append(self.records[key])
        return groups

    def instance_file(self, name: str) -> Path:
        return self.path / "instances" / f"{file_name(name)}.json"

    def instance(self, name: str) -> Instance:
        if name not in self._instances:
            instance = read_stored(self.instance_file(name), StoredInstance).instance()
            with suppress(IndexError, ValueError):
                if instance.digest == self.manifest.instances[name]:
                    return self._instances.setdefault(name, instance)
            raise InputError(f"{self.instance_file(name)}: differs from its hash in {MANIFEST}")
        return self._instances[name]

    def schedule_of(self, finished: Finished) -> Schedule:
        instance = self.instance(finished.record.instance)
        try:
            schedule = Schedule(instance, [int(job) for job in finished.sequence.split()])
            schedule.operations  # noqa: B018  (kernels rely on this check)
        except ValueError as error:
            place = f"{self.journal.path}: {describe(finished.record.key)}"
            raise InputError(f"{place}: {error}") from None
        return schedule

    def schedules(self, records: Iterable[Record]) -> Iterator[Schedule]:
        return map(self.schedule_of, self.journal.read(record.key for record in records))
