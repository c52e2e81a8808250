"""Single runs, for a notebook or a plugin."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ijsp_cli.api.reading import ShopLike, as_instance
from ijsp_cli.experiment.config.experiment import parse_seed
from ijsp_cli.experiment.config.variants import (
    as_solved_by,
    given_variant,
    objective_for,
    resolve_variant,
)
from ijsp_cli.experiment.one_run import Finished, Run, execute, given_run
from ijsp_cli.experiment.results.tables import TABLES, lower_bound, timetable
from ijsp_cli.formats.notes import log
from ijsp_cli.formats.options.document import Section
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.interval import Interval
from ijsp_cli.model.objective import TARDINESS
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.model.table import as_numbers
from ijsp_cli.simulation.dispatch import Dispatch, executions
from ijsp_cli.solvers.compilation import announce
from ijsp_cli.solvers.registry import plugin_call_for
from ijsp_cli.studies.index import indexes_in, read_tables, runs_in, staleness
from ijsp_cli.studies.settings import Sampling

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class _Floats(NamedTuple):
    predicted: float
    bound: float
    makespan_lo: float
    makespan_hi: float
    makespan_mid: float
    tardiness_lo: float
    tardiness_hi: float
    tardiness_mid: float


@dataclass(frozen=True, kw_only=True)
class Result:
    """One run. The fields mean what the columns of runs.csv and schedules.csv mean."""

    instance: Instance
    sequence: tuple[int, ...] = field(repr=False)
    makespan: Interval
    predicted: Decimal
    bound: Decimal | None  # None only under the rankings mean and p95
    generations: int
    evaluations: int
    seconds: float
    stop_reason: str
    objective: str = "makespan"
    tardiness: Interval | None = None
    choices: tuple[int, ...] = field(default=(), repr=False)
    operators: tuple[int, ...] = field(default=(), repr=False)
    lower_bound: Decimal | None = None  # as the command prints it: with the published one

    @property
    def floats(self) -> _Floats:
        """The exact figures as floats, for numpy and pandas. What is None becomes NaN."""
        intervals = (self.makespan, self.tardiness)
        ends = (getattr(each, end, None) for each in intervals for end in ("lo", "hi", "mid"))
        figures = (self.predicted, self.bound, *ends)
        return _Floats(*(np.nan if each is None else float(each) for each in figures))

    def to_frame(self) -> "pd.DataFrame":
        """A row for each operation, with the columns of the files in best/."""
        import pandas as pd

        header, *rows = timetable(self._schedule)
        frame = pd.DataFrame(rows, columns=header)
        return frame.assign(**{str(name): as_numbers(frame[name].tolist()) for name in header[3:7]})

    def gantt(self) -> "Figure":
        """A matplotlib figure, which a notebook shows and `savefig` writes."""
        from ijsp_cli.presentation.figures.gantt import gantt
        from ijsp_cli.presentation.figures.style import our_style

        with our_style():
            return gantt(self._schedule, self.instance.name)

    @property
    def _schedule(self) -> Schedule:
        return Schedule(self.instance, self.sequence, self.choices, self.operators)


def solve(
    instance: ShopLike,
    *,
    algorithm: str | None = None,
    objective: str = "makespan",
    ranking: str = "mp",
    distribution: str | None = None,
    seed: int = 0,
    generations: int | None = None,
    stall: int | None = None,
    time_limit: float | None = None,
    params: Mapping[str, object] | None = None,
) -> Result:
    """Make one run in this process: the same run that `ijsp solve` makes for this seed.

    The arguments mean what the options mean; `params` takes what --set takes.
    Raises InputError for a bad setting.
    """
    place = "solve()"
    instance = as_instance(instance, place)
    stop = Section(place, {"generations": generations, "stall": stall, "time_limit": time_limit})
    settings = {"objective": objective, "ranking": ranking, "distribution": distribution}
    section = Section(place, settings | {"stop": stop, "params": Section(place, params)})
    if algorithm is not None:
        section["algorithm"] = algorithm
    instance = as_solved_by(section, instance)
    variant = resolve_variant(section, [instance])
    call = plugin_call_for(variant.algorithm)
    run = Run(instance, variant.algorithm, variant, parse_seed(seed, place), call)
    if not call:
        announce([run.build])
    return _result(run, execute(run))


def evaluate(
    instance: ShopLike,
    sequence: Sequence[int | str],
    *,
    choices: Sequence[int] = (),
    operators: Sequence[int] = (),
    objective: str = "makespan",
    ranking: str = "mp",
) -> Result:
    """The figures of a schedule that you have, from the evaluator that checks every run.

    Raises InputError for a bad setting, or a sequence that does not fit the instance.
    """
    place = "evaluate()"
    instance = as_instance(instance, place)
    variant = given_variant(Section(place, {"objective": objective, "ranking": ranking}), instance)
    run = Run(instance, variant.algorithm, variant, 0)
    return _result(run, given_run(run, _schedule_of(instance, sequence, choices, operators), 0.0))


def read_results(folder: str | os.PathLike[str]) -> "dict[str, pd.DataFrame]":
    """The tables of a result folder and of its studies, by their file names without `.csv`.

    Raises InputError where there are none.
    """
    from ijsp_cli.experiment.results.frames import frame_from

    path = Path(folder)
    runs = runs_in(path)
    tables = {
        Path(name).stem: frame_from(text(runs), name) for name, text in TABLES.items() if runs
    }
    for name, where, index in indexes_in(path):
        if cause := staleness(index, where, runs):
            log.warning("%s: stale. %s", where / name, cause)
        for stem, table in read_tables(where, index).items():
            tables[(where / stem).relative_to(path).as_posix()] = table
    return tables


def _schedule_of(
    instance: Instance,
    sequence: Sequence[int | str],
    choices: Sequence[int],
    operators: Sequence[int],
) -> Schedule:
    """A job may be given by its name."""
    numbers: dict[object, Any] = {name: job for job, name in enumerate(instance.job_names)}
    jobs = [numbers.get(job, job) if isinstance(job, str) else job for job in sequence]
    return Schedule(instance, jobs, list(choices), list(operators)).completed()


def _result(run: Run, finished: Finished) -> Result:
    instance, variant, record = run.instance, run.variant, finished.record
    return Result(
        instance=instance,
        sequence=tuple(map(int, finished.sequence.split())),
        makespan=Interval(record.makespan_lo, record.makespan_hi),
        predicted=record.predicted,
        bound=record.bound,
        generations=record.generations,
        evaluations=record.evaluations,
        seconds=record.seconds,
        stop_reason=record.stop_reason,
        objective=variant.objective,
        tardiness=record.interval(TARDINESS) if instance.has_dues else None,
        choices=tuple(map(int, finished.choices.split())),
        operators=tuple(map(int, finished.operators.split())),
        lower_bound=lower_bound(
            instance, variant.goal.objective, [record], variant.goal.ranking.is_fuzzy
        ),
    )


def simulate(
    instance: ShopLike,
    sequence: Sequence[int | str],
    *,
    choices: Sequence[int] = (),
    operators: Sequence[int] = (),
    objective: str = "makespan",
    scenarios: int = 1000,
    distribution: str | None = None,
    seed: int = 0,
    correlation: float = 0,
) -> NDArray[np.float64]:
    """The executed objective of `sequence` in each scenario, as `ijsp robustness` draws them.

    `distribution` is uniform, triangular or lognormal; by default as the instance has it.
    Raises InputError for a bad setting, or a sequence that does not fit the instance.
    """
    instance = as_instance(instance, "simulate()")
    settings = {"scenarios": scenarios, "distribution": distribution, "seed": seed}
    sampling = Section("simulate()", settings | {"correlation": correlation}).parse(Sampling)
    measured = objective_for(Section("simulate()", {"objective": objective}), [instance])
    schedule = _schedule_of(instance, sequence, choices, operators)
    chunks = executions([Dispatch(schedule)], **dict(sampling))
    ticks = np.concatenate([getattr(chunk, measured.column)[0] for chunk in chunks])
    return ticks / 10 ** measured.decimals(instance)
