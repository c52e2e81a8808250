"""plan.json: what tomorrow's plan needs of today's.

It holds the options, and each step's machine and priority in the order of the sequence.
"""

import os
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from ijsp_cli.experiment.results import replacement
from ijsp_cli.experiment.results.manifest import read_stored
from ijsp_cli.formats.hints import StepKey
from ijsp_cli.formats.writing import writing_to
from ijsp_cli.model.errors import InputError

MEMORY = "plan.json"


class Planned(BaseModel):
    key: StepKey
    name: str
    machine: str
    priority: int | None = None


class Memory(BaseModel):
    settings: dict[str, Any]  # the options, as they were written
    operations: list[Planned]  # in the order of the sequence

    @property
    def has_priorities(self) -> bool:
        return any(each.priority is not None for each in self.operations)


def recall(folder: Path) -> Memory:
    path = folder if folder.name == MEMORY else folder / MEMORY
    with writing_to(path.parent):
        replacement.finish(path.parent)
    if not os.path.isfile(path):
        raise InputError(f"--from: {folder} holds no plan; give the folder that `ijsp plan` wrote")
    return read_stored(path, Memory)
