"""Adding to a result folder. The caller holds its lock."""

import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from ijsp_cli.experiment import signals
from ijsp_cli.experiment.host import describe_machine, package_versions
from ijsp_cli.experiment.one_run import Finished, Key, Run, Variant, describe, intervals_of
from ijsp_cli.experiment.results.changes import instance_changes, variant_changes
from ijsp_cli.experiment.results.folder import JOURNAL, MANIFEST, ResultFolder, instance_file
from ijsp_cli.experiment.results.manifest import (
    OLDEST_WRITTEN,
    Manifest,
    StoredInstance,
    version_for,
)
from ijsp_cli.experiment.results.ownership import OwnFiles
from ijsp_cli.experiment.results.tables import TABLES, best_file, best_runs, timetable
from ijsp_cli.formats.escaping import csv_text
from ijsp_cli.formats.notes import log
from ijsp_cli.formats.writing import write_file
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.wording import counted

_WORK_PER_REFRESH = 100  # the tables of a running experiment take a hundredth of its time
_MIN_REFRESH_SECONDS = 1.0


class Store(ResultFolder):
    """Nothing is written until `register` has found no objection."""

    def __init__(self, files: OwnFiles) -> None:
        self.files, path = files, files.folder
        if not (path / MANIFEST).exists():
            for name in (JOURNAL, *TABLES):
                if (path / name).exists():
                    raise InputError(f"{path}: has {name} but no {MANIFEST}; choose another --out")
        super().__init__(path)
        self._registered = False
        self._best_written: dict[str, Key] = {}
        self._refresh_at = time.monotonic() + _MIN_REFRESH_SECONDS

    def register(
        self,
        runs: Sequence[Run],
        config: dict[str, Any],
        overwrite: bool,
        discard: Iterable[Key] = (),
    ) -> None:
        """Make the runs' instances and variants known, unless stored runs contradict them."""
        instances = {run.instance.name: run.instance for run in runs}
        variants = {run.variant_name: run.variant for run in runs}
        stale = self._contradicted(instances, variants, overwrite) | set(discard)
        bests = (best_file(*group) for group in {run.key[:2] for run in runs})
        self.files.require_ours([*TABLES, *map(instance_file, instances), *bests])
        with signals.held():
            self._report_losses()
            needed = version_for(instances.values(), variants.values())
            self.manifest.format_version = max(self.manifest.format_version, needed)
            self.manifest.tables_current = False
            self.manifest.discarded += sorted(stale)
            self.manifest.runs = len(self.records) - len(stale)
            self._save_manifest()
            self._registered = True
            if stale or self.journal.recovered or not self.journal.path.exists():
                self.journal.keep_only([key for key in self.records if key not in stale])
            for group in {key[:2] for key in stale}:
                self.files.remove(best_file(*group))
                self._best_written.pop(best_file(*group), None)
            self._adopt(instances)
            self.manifest.variants |= variants
            self.manifest.config = config
            self._save_manifest()

    def put(self, run: Run, finished: Finished, overwrite: bool) -> None:
        """A run that was made elsewhere. Putting it again changes nothing."""
        stored = self.journal.read([run.key] if run.key in self.records else [])
        other = [run.key for each in stored if each != finished]
        if other and not overwrite:
            raise InputError(
                f"{self.path} holds another schedule for {describe(run.key)}. Choose another "
                "--variant or --seed, or give --overwrite to discard that one"
            )
        self.register([run], self.manifest.config, overwrite, other)
        if run.key not in self.records:
            self.add(finished)

    def note_environment(self) -> None:
        """Before runs are added: a folder that is only opened keeps the machine that filled it."""
        manifest, packages, machine = self.manifest, package_versions(), describe_machine()
        if (manifest.packages, manifest.machine) != (packages, machine):
            earlier = {"packages": manifest.packages, "machine": manifest.machine}
            if self.records and earlier not in manifest.earlier_environments:
                manifest.earlier_environments.append(earlier)
            manifest.packages, manifest.machine = packages, machine
            self._save_manifest()

    def note_failure(self, key: Key, code: str) -> None:
        self.manifest.failed_attempts.append(key)
        self.manifest.failed_code[key[1]] = code

    def forget_failures_of_other_code(self, variant: str, code: str) -> None:
        """A solver that has been mended makes a first attempt, not a second one."""
        if self.manifest.failed_code.get(variant, code) != code:
            failed = self.manifest.failed_attempts
            failed[:] = [key for key in failed if key[1] != variant]
            del self.manifest.failed_code[variant]

    def add(self, finished: Finished) -> None:
        failed, key = self.manifest.failed_attempts, finished.record.key
        if key in failed:
            finished.record = replace(finished.record, attempts=1 + failed.count(key))
            failed[:] = [each for each in failed if each != key]
        with signals.held():
            self.journal.append(finished)
        if (began := time.monotonic()) >= self._refresh_at:
            self._write_tables()
            pause = (time.monotonic() - began) * _WORK_PER_REFRESH
            self._refresh_at = began + max(pause, _MIN_REFRESH_SECONDS)

    def finish(self) -> None:
        """A table that cannot be written is reported by `files.require_written`."""
        if self._registered:
            with signals.held():
                self.manifest.runs = len(self.records)
                if self._write_tables():
                    self.manifest.tables_current, self.manifest.discarded = True, []
                self._save_manifest()
                self._registered = False

    def _adopt(self, instances: dict[str, Instance]) -> None:
        """One that has runs differs from its copy at most by what it adds, such as due dates."""
        in_use = {key[0] for key in self.records}
        for name, instance in instances.items():
            content = StoredInstance.of(instance).model_dump_json(exclude_defaults=True)
            stored = StoredInstance.of(self.instance(name)) if name in in_use else None
            if stored is None or stored.model_dump_json(exclude_defaults=True) != content:
                self.files.write(instance_file(name), content, durable=True)
                self._instances[name] = instance
                self._best_written = {}
            self.manifest.instances[name] = instance.digest
            self.manifest.notes[name] = list(instance.notes)
        self.manifest.notes = {name: notes for name, notes in self.manifest.notes.items() if notes}
        dated = {name for name, instance in instances.items() if instance.has_dues}
        if older := [
            k for k, r in self.records.items() if k[0] in dated and r.tardiness_lo is None
        ]:
            for finished in list(self.journal.read(older)):
                record = replace(finished.record, **intervals_of(self.schedule_of(finished)))
                self.journal.recover(finished.model_copy(update={"record": record}))
            self.journal.keep_only(list(self.records))

    def _read_manifest(self) -> Manifest:
        is_new = not (self.path / MANIFEST).exists()
        return Manifest(format_version=OLDEST_WRITTEN) if is_new else super()._read_manifest()

    def _report_losses(self) -> None:
        if recovered := len(self.journal.recovered):
            runs = counted(recovered, "run")
            log.warning("%s had lost %s, now restored from the tables", self.journal.path, runs)
        for loss in self.losses()[bool(recovered) :]:
            log.warning("%s", loss)

    def _write_tables(self) -> bool:
        written = [self.files.try_write(name, chunks(self)) for name, chunks in TABLES.items()]
        for name, record in best_runs(self).items():
            if self._best_written.get(name) != record.key:
                content = csv_text(timetable(next(self.schedules([record]))))
                written.append(self.files.try_write(name, content))
                if written[-1]:
                    self._best_written[name] = record.key
        return all(written)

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

    def _save_manifest(self) -> None:
        write_file(self.path / MANIFEST, self.manifest.model_dump_json(indent=1) + "\n", True)
