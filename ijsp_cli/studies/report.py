"""One self-contained HTML page for a result folder."""

import base64
import csv
import io
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ijsp_cli.experiment.one_run import Record
from ijsp_cli.experiment.results.caveats import caveats
from ijsp_cli.experiment.results.folder import MANIFEST, ResultFolder, open_results, require_results
from ijsp_cli.experiment.results.tables import best_file, best_of, summarise
from ijsp_cli.formats.escaping import file_name, from_cell
from ijsp_cli.formats.text import read_bytes
from ijsp_cli.model.wording import counted
from ijsp_cli.presentation.figures.convergence import convergence
from ijsp_cli.presentation.figures.gantt import gantt
from ijsp_cli.presentation.figures.style import COLOURS, render
from ijsp_cli.presentation.pages import render_page
from ijsp_cli.presentation.typesetting import is_numeric, shown_cells
from ijsp_cli.studies.index import STUDIES, read_index, staleness

_MOST_SEEDS_DRAWN = 200
_MAY_BE_EMPTY = ("std", "best_error_pct", "mean_error_pct")
_TEXT_COLUMNS = {"instance", "variant", "against", "method", "note", "best"}


def report_page(path: Path, figures: dict[str, bytes]) -> str:
    """The charts also go into `figures`, as SVG files by their names."""
    has_runs = (path / MANIFEST).exists()
    if not has_runs and not any(read_index(path, name) for name in STUDIES):
        require_results(path)
    folder = open_results(path) if has_runs else None
    page: dict[str, Any] = {"title": path.resolve().name, "folder": None}
    page["studies"] = list(_studies(path, folder))
    if folder:
        summary = pd.DataFrame(summarise(folder)).drop(columns="method")
        page["folder"] = {
            "manifest": folder.manifest,
            "runs": counted(len(folder.records), "run"),
            "hash": folder.runs_hash,
            "caveats": [*folder.losses(), *caveats([folder])],
            "summary": _table(summary.astype(dict.fromkeys(_MAY_BE_EMPTY, float))),
            "variants": list(_variants(folder)),
            "instances": list(_instances(folder, figures)),
        }
    return render_page("report.html", page)


def _table(table: pd.DataFrame) -> dict[str, Any]:
    return {
        "columns": list(table.columns),
        "numeric": is_numeric(table),
        "rows": shown_cells(table),
    }


def _embedded(kind: str, content: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def _variants(folder: ResultFolder) -> Iterator[dict[str, str]]:
    for name in sorted({variant for _, variant, _ in folder.records}):
        settings = folder.manifest.variants[name].settings()
        method, _ = folder.manifest.variants[name].method, settings.pop("algorithm")
        listed = ", ".join(f"{key} {value}" for key, value in settings.items() if value is not None)
        yield {"name": name, "method": method, "settings": listed}


def _instances(folder: ResultFolder, figures: dict[str, bytes]) -> Iterator[dict[str, Any]]:
    def chart(name: str, draw: Callable[[], Figure]) -> str:
        content = render(draw, "svg")["svg"]
        figures[f"figures/{name}.svg"] = content
        return _embedded("svg+xml", content)

    by_instance: dict[str, dict[str, list[Record]]] = {}
    for (instance, variant), records in folder.groups().items():
        by_instance.setdefault(instance, {})[variant] = records
    for name, groups in by_instance.items():
        bests = [best_of(runs, folder.manifest.variants[v].goal) for v, runs in groups.items()]
        goals = {variant: folder.manifest.variants[variant].goal for variant in groups}
        objective = {variant: goal.objective for variant, goal in goals.items()}
        bests.sort(
            key=lambda run: (objective[run.variant].name, run.interval(objective[run.variant]).mid)
        )
        charts = []
        for best, schedule in zip(bests, list(folder.schedules(bests)), strict=True):
            caption, own = f"{best.variant}, seed {best.seed}", objective[best.variant]
            draw = partial(gantt, schedule, f"{name}, {caption}")
            charts.append(
                {
                    "caption": f"{caption}: {own.name} {schedule.interval(own)}",
                    "file": best_file(name, best.variant),
                    "image": chart(f"gantt_{file_name(name, best.variant)}", draw),
                }
            )
        curves, left_out = list[str](), 0
        for own in dict.fromkeys(objective[best.variant] for best in bests):
            alike = [best.variant for best in bests if objective[best.variant] is own]
            drawn, left_out = sorted(alike[: len(COLOURS)]), left_out + len(alike[len(COLOURS) :])
            traces = {v: _traces(folder, groups[v]) for v in drawn}
            # One solver's generation is nothing like another's.
            mixed = len({folder.manifest.variants[variant].algorithm for variant in drawn}) > 1
            file = file_name(name, *[own.name] * bool(curves))
            draw = partial(convergence, name, traces, mixed, own.name)
            curves.append(chart(f"convergence_{file}", draw))
        yield {
            "instance": folder.instance(name),
            "gantts": charts,
            "convergence": curves,
            "left_out": left_out,
        }


def _traces(folder: ResultFolder, records: list[Record]) -> list[Any]:
    runs = folder.journal.read(record.key for record in records[:_MOST_SEEDS_DRAWN])
    return [np.loadtxt(io.StringIO(run.convergence), delimiter=",", ndmin=2) for run in runs]


def _studies(path: Path, folder: ResultFolder | None) -> Iterator[dict[str, Any]]:
    for name in STUDIES:
        if index := read_index(path, name):
            tables = [path / f"{Path(table).name}.csv" for table in index.shown]
            images = [path / "figures" / f"{Path(figure).name}.png" for figure in index.figures]
            yield {
                "name": name,
                "conclusion": index.conclusion,
                "outdated": staleness(index, path, folder),
                "tables": {
                    file.name: _table(_read_table(file)) for file in tables if file.exists()
                },
                "figures": {f.stem: _embedded("png", read_bytes(f)) for f in images if f.exists()},
            }


def _read_table(path: Path) -> pd.DataFrame:
    header, *rows = csv.reader(io.StringIO(read_bytes(path).decode(errors="replace")))
    table = pd.DataFrame([map(from_cell, row) for row in rows], columns=[*map(from_cell, header)])
    for column in table:
        numbers = pd.to_numeric(table[column], errors="coerce")
        is_text = column in _TEXT_COLUMNS and (column != "best" or "mean" not in table)
        if not is_text and (numbers.notna() | (table[column] == "")).all():
            table[column] = numbers
    return table
