"""Adding to a result folder. The caller holds its lock."""

import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ijsp_cli.experiment import signals
from ijsp_cli.experiment.changes import instance_changes, variant_changes
from ijsp_cli.experiment.folder import JOURNAL, MANIFEST, ResultFolder
from ijsp_cli.experiment.machine import describe_machine, package_versions
from ijsp_cli.experiment.manifest import FORMAT_VERSION, Manifest, StoredInstance
from ijsp_cli.experiment.runs import Finished, Key, Run, Variant
from ijsp_cli.experiment.tables import TABLES, best_file, best_runs, timetable
from ijsp_cli.formats.escaping import csv_text
from ijsp_cli.formats.writing import replacing, write_file, writing_to
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.instance import Instance

_WORK_PER_REFRESH = 100  # the tables of a running experiment take a hundredth of its time
_MIN_REFRESH_SECONDS = 1.0


class Store(ResultFolder):
    def __init__(self, path: Path) -> None:
        if not (path / MANIFEST).exists():
            for name in (JOURNAL, *TABLES):
                if (path / name).exists():
                    raise InputError(f"{path}: has {name} but no {MANIFEST}; choose another --out")
            write_file(path / MANIFEST, Manifest(format_version=FORMAT_VERSION).model_dump_json())
        super().__init__(path)
        if not self.journal.path.exists():
            if (path / "runs.csv").exists():  # the tables may be the only copy now
                raise InputError(
                    f"{path}: {JOURNAL} is missing; restore it or choose another --out"
                )
            write_file(self.journal.path, "")
        self._best_written: dict[str, Key] = {}
        self._refresh_at = time.monotonic() + _MIN_REFRESH_SECONDS

    def register(self, runs: Sequence[Run], config: dict[str, Any], overwrite: bool) -> None:
        """Make the runs' instances and variants known, unless stored runs contradict them."""
        instances = {run.instance.name: run.instance for run in runs}
        variants = {run.variant_name: run.variant for run in runs}
        stale = self._contradicted(instances, variants, overwrite)
        with signals.held():
            self._mark_tables(current=False)
            if stale:
                self._discard(stale)
            in_use = {key[0] for key in self.records}
            for name in instances.keys() - in_use:
                content = StoredInstance.of(instances[name]).model_dump_json()
                write_file(self.instance_file(name), content, durable=True)
                self._instances[name] = instances[name]
                self.manifest.instances[name] = instances[name].digest
            self.manifest.variants |= variants
            self.manifest.config = config
            self._save_manifest()

    def note_environment(self) -> None:
        """Before runs are added: a folder that is only opened keeps the machine that filled it."""
        manifest, packages, machine = self.manifest, package_versions(), describe_machine()
        if (manifest.packages, manifest.machine) != (packages, machine):
            earlier = {"packages": manifest.packages, "machine": manifest.machine}
            if self.records and earlier not in manifest.earlier_environments:
                manifest.earlier_environments.append(earlier)
            manifest.packages, manifest.machine = packages, machine
            self._save_manifest()

    def add(self, finished: Finished) -> None:
        with signals.held():
            self.journal.append(finished)
        if (began := time.monotonic()) >= self._refresh_at:
            self._write_tables()
            pause = (time.monotonic() - began) * _WORK_PER_REFRESH
            self._refresh_at = began + max(pause, _MIN_REFRESH_SECONDS)

    def finish(self) -> None:
        if self.manifest.config and not self.manifest.tables_current:
            with signals.held():
                self._write_tables()
                self._mark_tables(current=True)

    def _write_tables(self) -> None:
        for name, chunks in TABLES.items():
            with replacing(self.path / name) as file:
                file.writelines(chunk.encode() for chunk in chunks(self))
        for name, record in best_runs(self).items():
            if self._best_written.get(name) != record.key:
                write_file(self.path / name, csv_text(timetable(next(self.schedules([record])))))
                self._best_written[name] = record.key

    def _contradicted(
        self, instances: dict[str, Instance], variants: dict[str, Variant], overwrite: bool
    ) -> set[Key]:
        changed_instances = {
            name: change
            for name in self._shared({key[0] for key in self.records}, instances)
            if (change := instance_changes(self.instance(name), instances[name]))
        }
        changed_variants = {
            name: change
            for name in self._shared({key[1] for key in self.records}, variants)
            if (change := variant_changes(self.manifest.variants[name], variants[name]))
        }
        changes = [f"instance {quoted(name)}: {how}" for name, how in changed_instances.items()]
        changes += [f"variant {quoted(name)}: {how}" for name, how in changed_variants.items()]
        if changes and not overwrite:
            raise InputError(
                f"{self.path} holds other results under the same names: {'; '.join(changes[:5])}. "
                "Choose another --out or name, or give --overwrite to discard those runs"
            )
        return {k for k in self.records if k[0] in changed_instances or k[1] in changed_variants}

    def _shared(self, stored: set[str], new: Iterable[str]) -> list[str]:
        """Names become file names, and some file systems ignore case."""
        folded = {name.casefold(): name for name in stored}
        for name in new:
            if (twin := folded.get(name.casefold(), name)) != name:
                cause = f"{quoted(name)} differs from the stored {quoted(twin)} only in case"
                raise InputError(f"{self.path}: {cause}; rename it")
        return sorted(stored.intersection(new))

    def _discard(self, stale: set[Key]) -> None:
        with writing_to(self.path):
            for group in {key[:2] for key in stale}:
                (self.path / best_file(*group)).unlink(missing_ok=True)
                self._best_written.pop(best_file(*group), None)
        self.journal.keep_only([key for key in self.records if key not in stale])

    def _mark_tables(self, current: bool) -> None:
        if self.manifest.tables_current != current:
            self.manifest.tables_current = current
            self._save_manifest()

    def _save_manifest(self) -> None:
        write_file(self.path / MANIFEST, self.manifest.model_dump_json(indent=1) + "\n", True)
