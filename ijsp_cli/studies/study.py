"""What every study produces: a conclusion, tables and figures, and an index for the report."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
from pydantic import BaseModel

from ijsp_cli.experiment.results.folder import ResultFolder
from ijsp_cli.experiment.results.ownership import OwnFiles
from ijsp_cli.formats.escaping import file_name
from ijsp_cli.formats.writing import path_from
from ijsp_cli.presentation.latex import as_latex
from ijsp_cli.presentation.typesetting import as_csv, as_markdown
from ijsp_cli.studies.index import METRICS, Index, file_hash, read_index
from ijsp_cli.studies.layouts import readable
from ijsp_cli.studies.settings import METRIC_NAMES

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FIGURE_KINDS = ("png", "pdf")


class Finding(str):
    """A line of a conclusion that the report puts first."""


class Method(str):
    """A line of a conclusion that says how it was reached, which the report puts last."""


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
    outside: Sequence[Path] = ()  # the tables of runs that it also drew on

    def save(self, out: OwnFiles) -> None:
        """A file that cannot be written is reported by `out.require_written`.

        A study on a metric is also kept in that metric's folder, where no other replaces it.
        """
        settings = self.settings.model_dump(mode="json")
        prefixes = ["", _folder_of(settings["metric"])] if "metric" in settings else [""]
        contents: dict[str, str | bytes] = dict(self.texts)
        for name, table in self.tables.items():
            contents[f"{name}.csv"] = as_csv(table)
            if name in self.shown:
                shown = readable(name, self.tables, settings)
                contents[f"{name}.md"] = as_markdown(table)
                contents[f"{name}.tex"] = as_latex(shown) if shown else "% No rows\n"
        files = [
            *contents,
            *(f"figures/{n}.{kind}" for n in self.figures for kind in _FIGURE_KINDS),
        ]
        out.require_ours(each + name for each in prefixes for name in [*files, f"{self.name}.json"])
        _keep_by_metric(out, self.name)
        for name, draw in self.figures.items():
            from ijsp_cli.presentation.figures.style import render

            for kind, content in render(draw, *_FIGURE_KINDS).items():
                contents[f"figures/{name}.{kind}"] = content
        hashes = {folder.path: folder.runs_hash for folder in self.folders}
        hashes |= {path: file_hash(path) for path in self.outside}
        for prefix in prefixes:
            sources = {path_from(out.folder / prefix, path): runs for path, runs in hashes.items()}
            index = Index(
                conclusion=self.conclusion,
                precedence=[
                    {Finding: -1, Method: 1}.get(type(each), 0) for each in self.conclusion
                ],
                settings=settings,
                runs=sources.pop("./.", None),
                shown=self.shown,
                figures=list(self.figures),
                files=files,
                sources=sources,
            )
            _write(out, prefix, self.name, index, contents)


def _folder_of(metric: str) -> str:
    return f"{METRICS}/{file_name(metric)}/"


def _write(
    out: OwnFiles, prefix: str, study: str, index: Index, contents: dict[str, str | bytes]
) -> None:
    previous = read_index(out.folder / prefix, study)
    for name, content in contents.items():
        out.try_write(prefix + name, content)
    out.write(f"{prefix}{study}.json", index.model_dump_json(indent=1) + "\n")
    # A figure of an earlier analysis would pass for one of this.
    for name in set(previous.files if previous else ()) - set(index.files):
        if name.startswith((f"{study}_", "figures/", "safest/")):
            out.remove(prefix + name)


def _keep_by_metric(out: OwnFiles, study: str) -> None:
    """Release 1.0.0 kept only the latest comparison, which is about to be replaced."""
    index = read_index(out.folder, study)
    if not index or (metric := index.settings.get("metric")) not in METRIC_NAMES:
        return
    prefix = _folder_of(metric)
    if not read_index(out.folder / prefix, study):
        hashes = index.sources | ({".": index.runs} if index.runs else {})
        sources = {path_from(out.folder / prefix, out.folder / p): h for p, h in hashes.items()}
        ours = (name for name in index.files if name in out.names and (out.folder / name).is_file())
        contents: dict[str, str | bytes] = {name: (out.folder / name).read_bytes() for name in ours}
        kept = index.model_copy(update={"runs": None, "sources": sources})
        _write(out, prefix, study, kept, contents)
