"""STUDY.json: what a study concluded, which files it wrote, and from which runs."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from ijsp_cli.experiment.results.folder import ResultFolder
from ijsp_cli.experiment.results.manifest import read_stored
from ijsp_cli.experiment.results.ownership import is_our_page
from ijsp_cli.model.errors import InputError

COMMANDS = {"tuning": "tune", "robustness": "robustness", "comparison": "compare"}
STUDIES = tuple(COMMANDS)


class Index(BaseModel):
    conclusion: list[str]
    settings: dict[str, Any]
    runs: str | None  # a hash of this folder's runs at the time, if it drew on them
    shown: list[str]
    figures: list[str]
    files: list[str]
    sources: dict[str, str] = {}  # the same for other folders, by their path from this one


def read_index(folder: Path, name: str) -> Index | None:
    path = folder / f"{name}.json"
    return read_stored(path, Index) if path.exists() else None


def staleness(index: Index, path: Path, folder: ResultFolder | None) -> str | None:
    """Why the study in `path` may no longer hold. `folder` is that path's runs, if it has any."""
    if index.runs and folder and index.runs != folder.runs_hash:
        return "The folder's runs have changed since this study was made"
    for source, runs in index.sources.items():
        try:
            if ResultFolder(path / source).runs_hash != runs:
                return f"The runs in {source} have changed since this study was made"
        except InputError:
            return f"The runs behind this study, in {source}, are no longer there to check"
    if not index.runs and not index.sources:
        return "This study does not say which runs it was made from, and they may have changed"
    return None


def stale_files(folder: ResultFolder) -> list[str]:
    """A line for each study or report in the folder that its runs have left behind."""
    lines = []
    for name, command in COMMANDS.items():
        with suppress(InputError):  # someone else's file of that name
            index = read_index(folder.path, name)
            if index and (cause := staleness(index, folder.path, folder)):
                files = folder.path / f"{name}*"
                lines.append(f"{files}: stale. {cause}; run `ijsp {command}` again")
    page = folder.path / "report.html"
    if is_our_page(page):
        with page.open("rb") as file:
            made_from = re.search(rb'name="runs" content="(\w+)"', file.read(4096))
        if made_from:
            is_stale = made_from[1].decode() != folder.runs_hash
        else:  # release 1.0.0 left no hash
            is_stale = any(record.code for record in folder.records.values())
        if is_stale:
            lines.append(f"{page}: stale. The runs have changed; run `ijsp report` again")
    return lines
