"""The page: its conclusions first, then the results, the schedules and the studies."""

import base64
import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from PIL import Image

from ijsp_cli.experiment.results.caveats import caveats
from ijsp_cli.experiment.results.folder import ResultFolder
from ijsp_cli.experiment.results.tables import Summary, summarise
from ijsp_cli.formats.escaping import file_name
from ijsp_cli.formats.text import read_bytes
from ijsp_cli.model.errors import InputError
from ijsp_cli.model.objective import OBJECTIVES
from ijsp_cli.model.wording import counted
from ijsp_cli.presentation.pages import render_page
from ijsp_cli.studies.index import Index, indexes_in, read_tables, staleness
from ijsp_cli.studies.layouts import readable
from ijsp_cli.studies.report.cards import QUESTIONS, standing_cards, study_card
from ijsp_cli.studies.report.charts import Case, chart_data
from ijsp_cli.studies.settings import metric_in_words

_MOST_ROWS, _MOST_HISTOGRAMS = 500, 40
_FIGURES = {  # by the start of their names: a title, and whether it is shown at once
    "critical_difference": ("Mean ranks and their critical difference", True),
    "performance_profile": ("Performance profile", True),
    "comparison": ("Every run, by instance", False),
    "epsilon_widened": ("The prediction's error ε with wider intervals", False),
    "epsilon": ("The prediction's error ε in every run", False),
    "tuning_effects": ("Each parameter's effect", True),
    "tuning": ("The settings with their confidence intervals", False),
}


def report_page(path: Path, folder: ResultFolder | None, cases: list[Case]) -> str:
    warnings = [*folder.losses(), *caveats([folder])] if folder else []
    page: dict[str, Any] = {"title": path.resolve().name, "folder": None, "warnings": warnings}
    page |= {"answers": [], "studies": [], "executed": {}, "most_rows": _MOST_ROWS}
    studies = sorted(indexes_in(path), key=lambda each: list(QUESTIONS).index(each[0]))
    for name, where, index in studies:
        study = _study(name, where, index, folder)
        page["studies"].append(study | {"id": name if where == path else f"{name}-{where.name}"})
        page["answers"].append(study["card"])
        page["studies"][-1]["conclusion"] = [
            line for line in index.conclusion if line not in warnings
        ]
        if name == "robustness" and folder and not study["outdated"]:
            page["executed"] = dict(_histograms(where, index, folder))
    if folder:
        summaries = summarise(folder)
        page["folder"] = _folder(folder, summaries) | {"instances": chart_data(folder, cases)}
        if not any(name == "tuning" for name, _, _ in studies):
            page["answers"][:0] = standing_cards(folder, summaries)
    return render_page("report.html", page)


def _folder(folder: ResultFolder, summaries: list[Summary]) -> dict[str, Any]:
    summary = pd.DataFrame(summaries)
    summary = summary.astype(dict.fromkeys(("best", "std", "mean_error_pct"), float))
    summary = summary.sort_values("variant", key=lambda names: names.map(folder.places))
    return {
        "manifest": folder.manifest,
        "runs": counted(len(folder.records), "run"),
        "hash": folder.runs_hash,
        "summaries": [
            readable(
                "summary", {"summary": rows}, {"metric": f"{OBJECTIVES[objective].column}_mid"}
            )
            for objective, rows in summary.sort_values("instance", kind="stable").groupby(
                "objective"
            )
        ],
        "variants": list(_variants(folder)),
    }


def _variants(folder: ResultFolder) -> Iterator[dict[str, str]]:
    for name in folder.variants:
        settings = folder.manifest.variants[name].settings()
        method, _ = folder.manifest.variants[name].method, settings.pop("algorithm")
        given = ", ".join(f"{key} {value}" for key, value in settings.items() if value is not None)
        yield {"name": name, "method": method, "settings": given}


def _study(name: str, path: Path, index: Index, folder: ResultFolder | None) -> dict[str, Any]:
    tables = read_tables(path, index)
    names = [n for n in index.shown if n != "comparison_means" or "comparison_wide" not in tables]
    try:
        shown = [table for each in names if (table := readable(each, tables, index.settings))]
        card = study_card(name, index, tables, outdated := staleness(index, path, folder))
    except (LookupError, AttributeError, TypeError, ValueError):
        raise InputError(f"{path / name}*.csv: damaged; run that study again") from None
    runs = tables.get(name, pd.DataFrame()).filter(["instance", "variant", "widen", "runs"])
    is_spread = runs["runs"].max() > 1 if "runs" in runs else runs.duplicated().any()
    figures = []
    for figure in index.figures:
        kind = next((kind for kind in _FIGURES if figure.startswith(kind)), None)
        if kind and (is_spread or _FIGURES[kind][1]):
            title, is_main = _FIGURES[kind]
            title += f", by {figure.rpartition('_')[2]}%" if kind == "epsilon_widened" else ""
            figures += [each | {"is_main": is_main} for each in _embedded(path, figure, title)]
    metric = metric_in_words(index.settings.get("metric"))
    return {
        "title": f"{name.capitalize()} by {metric}" if metric else name.capitalize(),
        "card": card,
        "outdated": outdated,
        "tables": [table for table in shown if _says_anything(table)],
        "figures": figures,
    }


def _says_anything(table: Any) -> bool:
    """A table of tests, none of which could be made, does not."""
    tests = [column for column in table.columns if column.header.endswith(" p")]
    return bool(tests) or not table.title.startswith(("Tests on", "Tests of"))


def _histograms(path: Path, index: Index, folder: ResultFolder) -> Iterator[tuple[str, Any]]:
    for name in sorted({key[0] for key in folder.records})[:_MOST_HISTOGRAMS]:
        figure = f"executed_{file_name(name)}"
        if figure in index.figures and not folder.instance(name).is_crisp:
            yield from ((name, each) for each in _embedded(path, figure, "Executed makespans"))


def _embedded(folder: Path, name: str, title: str) -> Iterator[dict[str, Any]]:
    """The figure for the page, if it is still there. A palette makes it a third of the size."""
    path = folder / "figures" / f"{Path(name).name}.png"
    if path.exists():
        try:
            image = Image.open(io.BytesIO(read_bytes(path))).convert("RGB")
        except OSError:
            raise InputError(f"{path}: damaged; run that study again") from None
        image.quantize(64, Image.Quantize.MAXCOVERAGE).save(buffer := io.BytesIO(), "png")
        data = f"data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}"
        yield {"title": title, "width": round(image.width / 1.5), "data": data}
