"""STUDY.json: what a study concluded, which files it wrote, and from which runs."""

import hashlib
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel

from ijsp_cli.experiment.results.folder import MANIFEST, ResultFolder, open_results, require_results
from ijsp_cli.experiment.results.manifest import read_stored
from ijsp_cli.experiment.results.ownership import is_our_page
from ijsp_cli.formats.escaping import file_name
from ijsp_cli.formats.text import read_bytes
from ijsp_cli.model.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

METRICS = "metrics"  # the folder that keeps a comparison for each metric
COMMANDS = {"tuning": "tune", "robustness": "robustness", "comparison": "compare"}
STUDIES = tuple(COMMANDS)


class Index(BaseModel):
    conclusion: list[str]
    settings: dict[str, Any]
    runs: str | None  # a hash of this folder's runs at the time, if it drew on them
    shown: list[str]
    figures: list[str]
    files: list[str]
    # The same hash for other folders and tables, by their path from this one.
    sources: dict[str, str] = {}
    precedence: list[int] = []  # for each line of the conclusion: the report puts lower ones first


def read_index(folder: Path, name: str) -> Index | None:
    path = folder / f"{name}.json"
    return read_stored(path, Index) if path.exists() else None


def read_tables(folder: Path, index: Index) -> "dict[str, pd.DataFrame]":
    """Those of the study's tables that are still there, by their names."""
    from ijsp_cli.experiment.results.frames import frame_from

    paths = (folder / name for name in index.files if re.fullmatch(r"\w+\.csv", name))
    return {
        path.stem: frame_from([path.read_text("utf-8-sig", errors="replace")], path)
        for path in paths
        if path.is_file()
    }


def file_hash(path: Path) -> str:
    return hashlib.sha256(read_bytes(path)).hexdigest()[:16]


def indexes_in(
    path: Path, read: Callable[[Path, str], Index | None] = read_index
) -> Iterator[tuple[str, Path, Index]]:
    """Each study with its folder. Comparisons on other metrics follow the latest."""
    latest = None
    for name in STUDIES:
        if index := read(path, name):
            latest = index.settings.get("metric") or latest
            yield name, path, index
    for folder in sorted(path.glob(f"{METRICS}/*/")):
        if folder.name != file_name(latest or "") and (index := read(folder, "comparison")):
            yield "comparison", folder, index


def runs_in(path: Path) -> ResultFolder | None:
    """None where the folder holds only studies. Refuses a path that holds neither."""
    if (path / MANIFEST).exists():
        return open_results(path)
    if not (path.is_dir() and any(indexes_in(path))):
        require_results(path)
    return None


def staleness(index: Index, path: Path, folder: ResultFolder | None) -> str | None:
    """Why the study in `path` may no longer hold. `folder` is that path's runs, if it has any."""
    if index.runs and folder and index.runs != folder.runs_hash:
        return "The folder's runs have changed since this study was made"
    for source, runs in index.sources.items():
        where = "the folder" if source == "./../.." else source
        try:
            is_table = (path / source).is_file()
            now = file_hash(path / source) if is_table else ResultFolder(path / source).runs_hash
            if now != runs:
                return f"The runs in {where} have changed since this study was made"
        except InputError:
            return f"The runs behind this study, in {where}, are no longer there to check"
    if not index.runs and not index.sources:
        return "This study does not say which runs it was made from, and they may have changed"
    return None


def _index_if_ours(folder: Path, name: str) -> Index | None:
    try:
        return read_index(folder, name)
    except InputError:  # someone else's file of that name
        return None


def stale_files(folder: ResultFolder) -> list[str]:
    """A line for each study or report in the folder that its runs have left behind."""
    lines = []
    for name, path, index in indexes_in(folder.path, _index_if_ours):
        with suppress(InputError):  # one unreadable source must not hide the other studies
            if cause := staleness(index, path, folder):
                metric = f" --metric {path.name}" if path != folder.path else ""
                again = f"run `ijsp {COMMANDS[name]}{metric}` again"
                lines.append(f"{path / name}*: stale. {cause}; {again}")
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
