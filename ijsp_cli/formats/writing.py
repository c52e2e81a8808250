"""Writing files so that a reader sees the old one or the new one, never a part."""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Literal, get_args

from ijsp_cli.formats.benchmarks.interval import interval_text
from ijsp_cli.formats.escaping import csv_text, file_name
from ijsp_cli.formats.notes import log
from ijsp_cli.formats.sheets.book import plain_workbook
from ijsp_cli.formats.shop.export import tables_of
from ijsp_cli.formats.shop.unconstrained import without_constraints
from ijsp_cli.model.errors import IjspError, InputError
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.wording import listed

Target = Literal["txt", "csv", "tsv", "xlsx"]
_IN_ONE_TABLE = ["waits", "assemblies", "operators"]


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise IjspError(f"{path}: cannot be written: {error.strerror or error}") from None


@contextmanager
def replacing(path: Path, durable: bool = False) -> Iterator[IO[bytes]]:
    """`durable` waits for the disk: for what could not be made again after a power cut."""
    partial = path.with_name(f".{path.name}.ijsp.part")
    with writing_to(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                yield file
                if durable:
                    file.flush()
                    os.fsync(file.fileno())
            partial.replace(path)
        finally:
            with suppress(OSError):
                partial.unlink()


def write_file(path: Path, content: str | bytes, durable: bool = False) -> None:
    with replacing(path, durable) as file:
        file.write(content.encode(errors="replace") if isinstance(content, str) else content)


def has_locks(folder: Path) -> bool:
    """Without flock, filelock raises, or reports a rival, or leaves a lock behind after a crash."""
    if sys.platform == "win32":
        return True
    import fcntl

    with tempfile.TemporaryFile(dir=folder) as probe:
        try:
            fcntl.flock(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            return False
    return True


def path_from(folder: Path, path: Path) -> str:
    """Relative, so that the two can be moved together; Windows has no such way across drives."""
    try:
        return "./" + Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:
        return str(path.resolve())


def instance_bytes(instance: Instance, target: Target | None, remark: str = "") -> bytes:
    target = target or _natural_target(instance, can_be_a_workbook=False)
    if lost := _lost_in(instance, target):
        log.warning("%s: as %s, it loses %s", instance.name, target, listed(lost))
    if target == "txt":
        plain = without_constraints(instance) if instance.holds else instance
        if not plain:
            raise InputError("our benchmark layout has no place for operators; write csv or xlsx")
        return interval_text(plain, remark).encode()
    if target == "xlsx":
        return plain_workbook(tables_of(instance))
    return csv_text(tables_of(instance)["operations"], "," if target == "csv" else "\t").encode()


def instance_files(
    instances: list[Instance], target: Target | None, out: Path, remark: str
) -> dict[Path, bytes]:
    """`out` is a file if it ends like one of ours, and else a folder."""
    ending = next((kind for kind in get_args(Target) if out.suffix.lower() == f".{kind}"), None)
    if ending and len(instances) > 1:
        raise InputError(f"{out}: one file cannot take {len(instances)} instances; give a folder")
    if ending and target not in (None, ending):
        raise InputError(f"{out}: this name does not go with --to {target}")
    files = {}
    for instance in instances:
        kind = ending or target or _natural_target(instance)
        path = out if ending else out / f"{file_name(instance.name)}.{kind}"
        files[path] = instance_bytes(instance, kind, remark)
    return files


def _lost_in(instance: Instance, target: Target) -> list[str]:
    lost = {"its dates, which become working time": bool(instance.calendar)}
    if instance.has_closed_hours and instance.calendar:
        lost = {f'its start; read it with --start "{instance.calendar.start:%Y-%m-%d %H:%M}"': True}
    held = {"xlsx": instance.constraints, "txt": []}.get(target, _IN_ONE_TABLE)
    lost |= {f"its {name} (xlsx keeps them)": name not in held for name in instance.constraints}
    if target != "txt":
        lost["its idle machines"] = len(set(instance.machine)) < len(instance.machine_names)
    else:
        for what, names in (("job", instance.job_names), ("machine", instance.machine_names)):
            remark = " (they count from 0)" if names[0].isdecimal() else ""
            lost[f"its {what} names{remark}"] = names != tuple(map(str, range(len(names))))
        lost["its distribution"] = bool(instance.distribution)
        lost["its operation names"] = bool(instance.operation_names)
        lost[f"its unit ({instance.unit})"] = bool(instance.unit)
    return [what for what, is_lost in lost.items() if is_lost]


def _natural_target(instance: Instance, can_be_a_workbook: bool = True) -> Target:
    """Our layout has no place for names, and one CSV file none for further tables."""
    if instance.constraints or instance.distribution:
        needs_sheets = set(instance.constraints) - set(_IN_ONE_TABLE)
        return "xlsx" if needs_sheets and can_be_a_workbook else "csv"
    names = instance.job_names + instance.machine_names
    return "txt" if all(name.isdecimal() for name in names) else "csv"


def write_new(files: dict[Path, bytes], overwrite: bool) -> None:
    """Writes all or none. A file that holds something else is replaced only with `overwrite`."""
    for path, content in files.items():
        if path.exists() and not overwrite and (path.is_dir() or path.read_bytes() != content):
            raise InputError(f"{path}: exists already; give --overwrite to replace it")
    for path, content in files.items():
        write_file(path, content)
