"""`ijsp plan` and `ijsp compare` as functions."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ijsp_cli.api.reading import table_name
from ijsp_cli.formats.options.declared import PLAN_KEYS, READING_KEYS
from ijsp_cli.formats.options.document import Section
from ijsp_cli.formats.sheets.frames import frame_name, is_frame
from ijsp_cli.formats.shop.built.tables import options_of
from ijsp_cli.model.errors import InputError, quoted, suggestion
from ijsp_cli.model.shop import Shop

if TYPE_CHECKING:
    import pandas as pd

PathLike = str | os.PathLike[str]


class Plan(NamedTuple):
    """What `plan` returns."""

    answers: dict[str, list[str]]  # the lines that the command prints, by their question
    orders: "pd.DataFrame"  # orders.csv
    steps: "pd.DataFrame"  # plan.csv
    folder: Path


class Comparison(NamedTuple):
    """What `compare` returns."""

    conclusion: list[str]
    tables: "dict[str, pd.DataFrame]"  # by their file names without `.csv`


def plan(
    source: "PathLike | pd.DataFrame | Shop | None" = None,
    *,
    out: PathLike | None = None,
    previous: PathLike | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    **options: Any,
) -> Plan:
    """Plan a shop and write its folder, as `ijsp plan` does, but in this process.

    `previous` is --from, and `continue_` is --continue. The other options go by their names,
    with `columns` and `tables` as in `read_instance`. The source may be a `Shop`, and any table a
    DataFrame, which the next plan must then be given again. Raises InputError for bad input.
    """
    import pandas as pd

    from ijsp_cli.formats.escaping import from_cell
    from ijsp_cli.planning.making import make_plan
    from ijsp_cli.planning.options import settled_options

    known = [*READING_KEYS, *PLAN_KEYS, "tables", "continue_"]
    known = [name for name in known if name not in ("dry_run", "quiet")]
    for name in (name for name in options if name not in known):
        raise InputError(f"plan(): no option {quoted(name)}; {suggestion(name, known)}")
    options |= {"time_limit": time_limit, "workers": workers}
    options |= {"out": out and os.fspath(out), "from": previous and os.fspath(previous)}
    renamed = {"tables": "table", "columns": "column", "continue_": "continue"}
    given = {
        renamed.get(name, name): _as_typed(value)
        for name, value in options.items()
        if value is not None
    }
    if isinstance(source, Shop):
        given = options_of(source) | given
    table_of_work = None if source is None else table_name(source, "plan()")
    with settled_options(table_of_work, Section("plan()", given)) as settled:
        answers, folder, _ = make_plan(settled, in_threads=True)

    def table(name: str, *texts: str) -> "pd.DataFrame":
        return pd.read_csv(folder / name, converters=dict.fromkeys(texts, from_cell))

    steps = table("plan.csv", "job", "operation", "machine", "may_use", "operator", "operators")
    return Plan(
        {each.question: each.in_sentences for each in answers},
        table("orders.csv", "job"),
        steps,
        folder,
    )


def _as_typed(value: Any) -> Any:
    """A plan stores its options as the text that a user would type."""
    if isinstance(value, dict):
        return {
            name: "" if each is None else table_name(each, "plan()") for name, each in value.items()
        }
    if is_frame(value):
        return frame_name(value)
    if isinstance(value, list | tuple) and value and all(isinstance(row, dict) for row in value):
        import pandas as pd

        return frame_name(pd.DataFrame(list(value), dtype=object))
    if isinstance(value, list | tuple):
        return [*map(str, value)]
    return value if isinstance(value, bool) else str(value)


def compare(
    *sources: "PathLike | pd.DataFrame",
    metric: str | None = None,
    baseline: str | None = None,
    variants: Sequence[str] = (),
    alpha: float = 0.05,
    scenarios: int | None = None,
    out: PathLike | None = None,
    maximise: bool = False,
) -> Comparison:
    """Compare the runs in result folders, CSV files and DataFrames, as `ijsp compare` does.

    The tables and figures are written only if `out` is given. Raises InputError for bad input.
    """
    from ijsp_cli.experiment.results.locking import locked
    from ijsp_cli.studies.comparison.observations import open_sources
    from ijsp_cli.studies.comparison.study import comparison_study

    if not sources:
        raise InputError("compare(): give at least one result folder")
    given = {"metric": metric, "baseline": baseline, "variants": list(variants), "alpha": alpha}
    settings = Section("compare()", given | {"scenarios": scenarios, "maximise": maximise})
    opened = open_sources([table_name(each, "compare()") for each in sources], metric)
    study = comparison_study(opened, settings, bool(out), None)
    if out:
        with locked(Path(out)) as files:
            study.save(files)
        files.require_written()
    return Comparison([*map(str, study.conclusion)], study.tables)
