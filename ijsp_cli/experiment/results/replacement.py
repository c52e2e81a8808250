"""Replacing several files of a folder together.

No file system renames several files at once. So the renames are written down first, and a process
of their own makes them, which a signal to ijsp does not reach. After a power cut, whoever next
opens the folder finishes them. That process runs this file alone, so it imports nothing of ours.
"""

import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

DRAFT = ".ijsp-draft"  # the folder that holds the new files
_TO_DO = "replacement.json"
_TRIES, _PAUSE = 20, 0.1  # in seconds


def is_under_way(folder: Path) -> bool:
    return os.path.isfile(folder / DRAFT / _TO_DO)


def carry_out(folder: Path, moves: dict[str, str], removals: list[str]) -> None:
    """`moves` maps names in the draft to names in the folder."""
    for target in moves.values():
        (folder / target).parent.mkdir(parents=True, exist_ok=True)
    unfinished = folder / DRAFT / f"{_TO_DO}.part"
    unfinished.write_text(json.dumps({"moves": moves, "removals": removals}), encoding="utf-8")
    unfinished.replace(unfinished.with_name(_TO_DO))
    with suppress(OSError):
        command = [sys.executable, "-I", "-S", __file__, str(folder.resolve())]
        subprocess.run(command, start_new_session=True, capture_output=True)
    finish(folder)  # if that process could not, this says why


def finish(folder: Path) -> None:
    """It may be repeated, and two processes may run it at once."""
    try:
        to_do = json.loads((folder / DRAFT / _TO_DO).read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        return
    names = [Path(name) for name in (*to_do["moves"], *to_do["moves"].values(), *to_do["removals"])]
    if any(name.anchor or ".." in name.parts for name in names):
        raise OSError(f"{DRAFT}/{_TO_DO} names a file outside the folder")
    for source, target in to_do["moves"].items():
        with suppress(FileNotFoundError):
            rename_patiently(folder / DRAFT / source, folder / target)
    for name in to_do["removals"]:
        (folder / name).unlink(missing_ok=True)
    (folder / DRAFT / _TO_DO).unlink(missing_ok=True)
    shutil.rmtree(folder / DRAFT, ignore_errors=True)


def rename_patiently(source: Path, target: Path) -> None:
    """On Windows, an indexer or a virus scanner often holds a file for a moment."""
    for _ in range(_TRIES if sys.platform == "win32" else 0):
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(_PAUSE)
    try:
        source.replace(target)
    except PermissionError as error:
        raise OSError(f"{target.name}: {error.strerror}. Close any program that has it") from None


if __name__ == "__main__":
    finish(Path(sys.argv[1]))
