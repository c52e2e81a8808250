"""plan.json: what tomorrow's plan needs of today's. And `earlier/`, which keeps it all."""

import os
import shutil
from itertools import count
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from ijsp_cli.experiment.results.folder import JOURNAL, MANIFEST
from ijsp_cli.experiment.results.manifest import read_manifest, read_stored
from ijsp_cli.experiment.results.ownership import LEDGER, OwnFiles
from ijsp_cli.formats.hints import StepKey
from ijsp_cli.formats.writing import writing_to
from ijsp_cli.model.errors import InputError

MEMORY, EARLIER = "plan.json", "earlier"
FILES = (MEMORY, "plan.html", "plan.xlsx", "plan.csv", "orders.csv", "changes.csv")


class Planned(BaseModel):
    key: StepKey
    name: str
    machine: str


class Memory(BaseModel):
    settings: dict[str, Any]  # the options, as they were written
    operations: list[Planned]  # in the order of the sequence


def recall(folder: Path) -> Memory:
    path = folder if folder.name == MEMORY else folder / MEMORY
    if not os.path.isfile(path):
        raise InputError(f"--from: {folder} holds no plan; give the folder that `ijsp plan` wrote")
    return read_stored(path, Memory)


def set_aside(files: OwnFiles) -> Path | None:
    """Copy an earlier plan to earlier/N, and clear its runs. Its own files stay until replaced."""
    folder = files.folder
    files.require_ours(FILES)
    if not (folder / MANIFEST).exists():
        return None
    if "plan" not in read_manifest(folder / MANIFEST).config:
        raise InputError(f"{folder}: holds an experiment, not a plan; choose another --out")
    copy = None
    with writing_to(folder):
        if (folder / MEMORY).exists():
            copies = (folder / EARLIER / str(number) for number in count(1))
            copy = next(each for each in copies if not os.path.lexists(each))
            for name in (*files.names, MANIFEST, JOURNAL, LEDGER):
                if (folder / name).is_file():
                    (copy / name).parent.mkdir(parents=True, exist_ok=True)
                    shutil.copy2(folder / name, copy / name)
        for name in set(files.names) - set(FILES):
            files.remove(name)
        (folder / JOURNAL).unlink(missing_ok=True)
        (folder / MANIFEST).unlink()
    return copy
