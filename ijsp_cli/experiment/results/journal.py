"""journal.jsonl: a line for each finished run, only ever appended to. The tables derive from it."""

import io
import os
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from pydantic import ValidationError

from ijsp_cli.experiment.one_run import Finished, Key, Record, describe
from ijsp_cli.formats.text import at_line
from ijsp_cli.formats.writing import replacing, writing_to
from ijsp_cli.model.errors import InputError

_SYNC_SECONDS = 1.0


class Journal:
    """Only the records are held in memory; sequences and convergence are read when wanted."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._synced = 0.0
        self.recovered: dict[Key, Finished] = {}  # among the records, but not yet in the file
        self._load()

    def read(self, keys: Iterable[Key]) -> Iterator[Finished]:
        with self.path.open("rb") if self._offsets else io.BytesIO() as file:
            for key in keys:
                if key in self.recovered:
                    yield self.recovered[key]
                else:
                    file.seek(self._offsets[key])
                    yield Finished.model_validate_json(file.readline())

    def recover(self, finished: Finished) -> None:
        key = finished.record.key
        self.records[key], self.recovered[key] = finished.record, finished

    def append(self, finished: Finished) -> None:
        line = finished.model_dump_json().encode() + b"\n"
        with writing_to(self.path):
            try:
                with self.path.open("ab") as file:
                    if file.tell() != self._end:
                        file.truncate(self._end)
                    file.write(line)
                    if time.monotonic() - self._synced > _SYNC_SECONDS:
                        file.flush()
                        os.fsync(file.fileno())
                        self._synced = time.monotonic()
            except OSError:
                with suppress(OSError):
                    os.truncate(self.path, self._end)
                raise
        self._index(finished.record, len(line))

    def keep_only(self, keys: list[Key]) -> None:
        with replacing(self.path, durable=True) as file:
            for finished in self.read(keys):
                file.write(finished.model_dump_json().encode() + b"\n")
        self.recovered = {}
        self._load()

    def _load(self) -> None:
        self.records: dict[Key, Record] = {}
        self._offsets: dict[Key, int] = {}
        self._end = 0
        try:
            with self.path.open("rb") as file:
                for number, line in enumerate(file, start=1):
                    if line.endswith(b"\n"):  # else a crash cut it short, and its run is redone
                        self._index(self._parse(line, number), len(line))
        except FileNotFoundError:
            pass
        except OSError as error:
            raise InputError(f"{self.path}: cannot be read: {error.strerror}") from None

    def _parse(self, line: bytes, number: int) -> Record:
        try:
            record = Finished.model_validate_json(line).record
        except ValidationError:
            cause = "damaged; delete this line, and `solve` will restore or redo its run"
            raise InputError(f"{at_line(self.path, number)}: {cause}") from None
        if record.key in self.records:
            raise InputError(f"{at_line(self.path, number)}: {describe(record.key)} stands twice")
        return record

    def _index(self, record: Record, length: int) -> None:
        self.records[record.key], self._offsets[record.key] = record, self._end
        self._end += length
