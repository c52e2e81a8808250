"""What every study produces: a conclusion, tables and figures, and an index for the report."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import pandas as pd
from pydantic import BaseModel

from ijsp_cli.experiment.results.folder import ResultFolder
from ijsp_cli.experiment.results.ownership import OwnFiles
from ijsp_cli.formats.writing import path_from
from ijsp_cli.presentation.typesetting import as_csv, as_latex, as_markdown
from ijsp_cli.studies.index import Index, read_index

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FIGURE_KINDS = ("png", "pdf")


@dataclass
class Study:
    name: str
    conclusion: list[str]
    settings: BaseModel
    folders: Sequence[ResultFolder]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    shown: list[str] = field(default_factory=list)  # for readers: also in Markdown and LaTeX
    figures: dict[str, Callable[[], "Figure"]] = field(default_factory=dict)
    texts: dict[str, str] = field(default_factory=dict)  # further files

    def save(self, out: OwnFiles) -> None:
        """A file that cannot be written is reported by `out.require_written`."""
        texts = dict(self.texts)
        for name, table in self.tables.items():
            texts[f"{name}.csv"] = as_csv(table)
            if name in self.shown:
                texts |= {f"{name}.md": as_markdown(table), f"{name}.tex": as_latex(table)}
        files = [*texts, *(f"figures/{n}.{kind}" for n in self.figures for kind in _FIGURE_KINDS)]
        out.require_ours([*files, f"{self.name}.json"])
        previous = read_index(out.folder, self.name)
        for name, text in texts.items():
            out.try_write(name, text)
        for name, draw in self.figures.items():
            from ijsp_cli.presentation.figures.style import render

            for kind, content in render(draw, *_FIGURE_KINDS).items():
                out.try_write(f"figures/{name}.{kind}", content)
        sources = {path_from(out.folder, folder.path): folder.runs_hash for folder in self.folders}
        index = Index(
            conclusion=self.conclusion,
            settings=self.settings.model_dump(mode="json"),
            runs=sources.pop("./.", None),
            shown=self.shown,
            figures=list(self.figures),
            files=files,
            sources=sources,
        )
        out.write(f"{self.name}.json", index.model_dump_json(indent=1) + "\n")
        # A figure of an earlier analysis would pass for one of this.
        for name in set(previous.files if previous else ()) - set(files):
            if name.startswith((f"{self.name}_", "figures/", "safest/")):
                out.remove(name)
