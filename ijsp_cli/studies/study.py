"""What every study produces: a conclusion, tables and figures, and an index for the report."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from pydantic import BaseModel

from ijsp_cli.experiment.folder import ResultFolder
from ijsp_cli.experiment.manifest import read_stored
from ijsp_cli.formats.writing import write_file, writing_to
from ijsp_cli.studies.typesetting import as_csv, as_latex, as_markdown

if TYPE_CHECKING:
    from matplotlib.figure import Figure

STUDIES = ("tuning", "robustness", "comparison")


class Index(BaseModel):
    conclusion: list[str]
    settings: dict[str, Any]
    runs: str | None  # a hash of the folder's runs at the time; None if it drew on several
    shown: list[str]
    figures: list[str]
    files: list[str]


@dataclass
class Study:
    name: str
    conclusion: list[str]
    settings: BaseModel
    folder: ResultFolder | None
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    shown: list[str] = field(default_factory=list)  # for readers: also in Markdown and LaTeX
    figures: dict[str, Callable[[], "Figure"]] = field(default_factory=dict)

    def save(self, out: Path) -> None:
        previous, files = read_index(out, self.name), []

        def write(name: str, content: str | bytes) -> None:
            write_file(out / name, content)
            files.append(name)

        for name, table in self.tables.items():
            write(f"{name}.csv", as_csv(table))
            if name in self.shown:
                write(f"{name}.md", as_markdown(table))
                write(f"{name}.tex", as_latex(table))
        for name, draw in self.figures.items():
            from ijsp_cli.studies.figures.style import render

            for kind, content in render(draw, "png", "pdf").items():
                write(f"figures/{name}.{kind}", content)
        index = Index(
            conclusion=self.conclusion,
            settings=self.settings.model_dump(mode="json"),
            runs=runs_hash(self.folder) if self.folder and self.folder.path == out else None,
            shown=self.shown,
            figures=list(self.figures),
            files=files,
        )
        write_file(out / f"{self.name}.json", index.model_dump_json(indent=1) + "\n")
        # A figure of an earlier analysis would pass for one of this.
        stale = {out / name for name in previous.files if name not in files} if previous else set()
        with writing_to(out):
            for path in stale & {*out.glob(f"{self.name}_*"), *out.glob("figures/*")}:
                path.unlink()


def read_index(folder: Path, name: str) -> Index | None:
    path = folder / f"{name}.json"
    return read_stored(path, Index) if path.exists() else None


def runs_hash(folder: ResultFolder) -> str:
    runs = [(key, folder.records[key].seconds) for key in sorted(folder.records)]
    return hashlib.sha256(repr(runs).encode()).hexdigest()[:16]
