"""From what a user names (a benchmark, a set, a file, FILE:NAME or a folder) to instances."""

import os
from pathlib import Path

from ijsp_cli.formats import bundled
from ijsp_cli.formats.detect import read_file, read_folder
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.notes import log
from ijsp_cli.formats.sheets.frames import FrameName
from ijsp_cli.formats.shop.benchmark import with_like_operators
from ijsp_cli.formats.shop.roles.kinds import OF_STEPS, kind_called
from ijsp_cli.formats.shop.tables.files import read_built, read_frame
from ijsp_cli.model.errors import InputError, quoted, suggestion
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.shop import Shop

_NOTES = {"readme", "sources", "license", "licence", "copying", "makefile", "thumbs", "desktop"}
_OTHER_KINDS = {".md", ".yaml", ".yml", ".log", ".pdf", ".png", ".py", ".sh"}


def find_instances(source: str, hints: Hints, base: Path = Path()) -> list[tuple[str, Instance]]:
    """Each instance with where it came from. Relative paths start at `base`."""
    path = base / os.path.expanduser(source)
    names = bundled.SETS.get(source.lower(), [source.lower()])
    if names[0] in bundled.NAMES:
        if not os.path.isfile(path):
            return [
                (f"the bundled {name}", with_like_operators(read_bundled(name), hints.operators))
                for name in names
            ]
        log.warning("%s: reading this file, not the bundled benchmark of that name", path)
    if source and os.path.isdir(path):
        return _all_in_folder(path, hints)
    if source and os.path.exists(path):
        return _all_in(path, hints)
    if shipped := bundled.shipped_example(source):
        return find_instances(str(shipped), hints)
    file, _, member = str(path).rpartition(":")
    if file and os.path.isfile(file):
        return [(str(path), _member(Path(file), member, hints))]
    if not source.isalnum():
        raise InputError(f"{path}: no such file or folder")
    raise InputError(
        f"{quoted(source)} is no file, folder or bundled instance; "
        + suggestion(source, [*bundled.SETS, *bundled.NAMES])
    )


def read_bundled(name: str) -> Instance:
    return read_file(bundled.INSTANCES / f"{name}.txt", Hints())[name]


class UniqueNames:
    """Instances by name. It refuses two different ones under one name."""

    def __init__(self) -> None:
        self._known: dict[str, tuple[str, Instance]] = {}

    def add(self, origin: str, instance: Instance) -> Instance:
        # Names become file names, and some file systems ignore case.
        first_origin, first = self._known.setdefault(instance.name.casefold(), (origin, instance))
        if first != instance:
            raise InputError(
                f"two different instances are named {quoted(instance.name)}: "
                f"{first_origin} and {origin}. Rename one"
            )
        if first.digest != instance.digest:
            log.warning(
                "%s and %s share a name and differ in due dates or modes; only the first is used",
                *(first_origin, origin),
            )
        return first


def read_all(sources: list[str], hints: Hints) -> list[Instance]:
    unique = UniqueNames()
    found = (unique.add(*each) for source in sources for each in find_instances(source, hints))
    return list({instance.name: instance for instance in found}.values())


def read_one(source: str, hints: Hints) -> Instance:
    """A folder of several files is taken as the tables of one shop."""
    if isinstance(source, FrameName) and isinstance(source.frame, Shop):
        return read_built(source.frame, hints)
    if isinstance(source, FrameName):
        first, *others = read_frame(source.frame, hints)
        if others:
            raise InputError(
                f"the DataFrame: holds {1 + len(others)} instances; give the rows of one"
            )
        return first
    folder = Path(os.path.expanduser(source))
    files = instance_files(folder) if source and os.path.isdir(folder) else []
    if _are_linked(files) or (files and _has_named_steps(hints)):
        first, *others = read_folder(folder, files, hints).values()
    else:
        first, *others = read_all([source], hints)
    if others:
        raise InputError(
            f"{source}: holds {1 + len(others)} instances, such as {first.name}; "
            "pick one by its name, or as FILE:NAME or FILE:SHEET"
        )
    return first


def _are_linked(files: list[Path]) -> bool:
    return len(files) > 1 and any(kind_called(path.stem) for path in files)


def _has_named_steps(hints: Hints) -> bool:
    return any(kind in OF_STEPS for kind, _ in hints.tables)


def _all_in_folder(folder: Path, hints: Hints) -> list[tuple[str, Instance]]:
    files = instance_files(folder)
    if _has_named_steps(hints):
        return [(str(folder), each) for each in read_folder(folder, files, hints).values()]
    try:
        return [found for file in files for found in _all_in(file, hints)]
    except InputError as error:
        if not _are_linked(files):
            raise
        raise InputError(
            f"{error}. Here a folder is a set of instances. If its files are the tables of one "
            "shop, name the one with the steps, as in --table operations=FILE"
        ) from None


def _all_in(path: Path, hints: Hints) -> list[tuple[str, Instance]]:
    return [(str(path), instance) for instance in read_file(path, hints).values()]


def _member(path: Path, member: str, hints: Hints) -> Instance:
    found = read_file(path, hints._replace(member=member))
    by_place = {str(place): each for place, each in enumerate(found.values(), start=1)}
    by_name = {each.name: each for each in found.values()}
    if instance := (by_place | by_name | found).get(member):
        return instance
    raise InputError(f"{path}: no instance {quoted(member)} in it; {suggestion(member, found)}")


def instance_files(folder: Path) -> list[Path]:
    try:
        files = sorted(path for path in folder.iterdir() if path.is_file())
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None
    chosen = []
    for path in files:
        if path.name.startswith((".", "~$")):
            continue
        if path.stem.lower() in _NOTES or path.suffix.lower() in _OTHER_KINDS:
            log.info("%s: skipped, not an instance file", path)
        elif path.resolve() != bundled.INSTANCES / "bounds.csv":
            chosen.append(path)
    if not chosen:
        raise InputError(f"{folder}: no instance files in this folder")
    return chosen
