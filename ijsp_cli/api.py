"""The few names that a notebook needs. Import them from `ijsp_cli`."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from ijsp_cli.experiment.config.document import Section
from ijsp_cli.experiment.config.experiment import parse_seed
from ijsp_cli.experiment.config.reading import read_hints
from ijsp_cli.experiment.config.variants import objective_for, resolve_variant
from ijsp_cli.experiment.one_run import Run, execute
from ijsp_cli.formats.sources import read_all
from ijsp_cli.model.errors import IjspError as IjspError
from ijsp_cli.model.errors import InputError as InputError
from ijsp_cli.model.instance import Instance as Instance
from ijsp_cli.model.interval import Interval as Interval
from ijsp_cli.model.objective import TARDINESS
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.solvers.compilation import announce
from ijsp_cli.studies.robustness.simulation import executions
from ijsp_cli.studies.settings import Sampling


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


def read_instance(
    source: str | os.PathLike[str],
    *,
    format: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str | None] | None = None,
    per_piece: bool = False,
    unit: str | None = None,
    start: str | datetime | None = None,
    shifts: str | None = None,
    holidays: Sequence[str | date] = (),
    date_order: str | None = None,
) -> Instance:
    """Read a bundled instance by name, a file in any layout, or FILE:NAME from a collection.

    The arguments mean what the options mean; `columns` maps roles to headers, as --column does.
    Raises InputError for a file that cannot be read, or that holds several instances.
    """
    given: dict[str, object] = {"format": format, "decimal": decimal, "per_piece": per_piece}
    given |= {"columns": dict(columns or {}), "unit": unit, "start": start, "shifts": shifts}
    days = [holidays] if isinstance(holidays, str) else list(holidays)
    given |= {"holidays": days, "date_order": date_order}
    hints = read_hints(Section("read_instance()", given))
    first, *others = read_all([os.fspath(source)], hints)
    if others:
        raise InputError(
            f"{source}: holds {1 + len(others)} instances; name one, such as {first.name}"
        )
    return first


def solve(
    instance: Instance,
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
    if not isinstance(instance, Instance):
        raise InputError(f"{place}: expected an Instance, as read_instance() gives")
    stop = Section(place, {"generations": generations, "stall": stall, "time_limit": time_limit})
    settings = {"objective": objective, "ranking": ranking, "distribution": distribution}
    section = Section(place, settings | {"stop": stop, "params": Section(place, params)})
    if algorithm is not None:
        section["algorithm"] = algorithm
    variant = resolve_variant(section, [instance])
    run = Run(instance, variant.algorithm, variant, parse_seed(seed, place))
    announce([run.build])
    finished = execute(run)
    record = finished.record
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
    )


def simulate(
    instance: Instance,
    sequence: Sequence[int],
    *,
    choices: Sequence[int] = (),
    objective: str = "makespan",
    scenarios: int = 1000,
    distribution: str | None = None,
    seed: int = 0,
) -> NDArray[np.float64]:
    """The executed objective of `sequence` in each scenario, as `ijsp robustness` draws them.

    `distribution` is "uniform" or "triangular"; by default triangular where there are modes.
    Raises InputError for a bad setting, or a sequence that does not fit the instance.
    """
    settings = {"scenarios": scenarios, "distribution": distribution, "seed": seed}
    sampling = Section("simulate()", settings).parse(Sampling)
    measured = objective_for(Section("simulate()", {"objective": objective}), [instance])
    chunks = executions([Schedule(instance, sequence, choices)], sampling)
    ticks = np.concatenate([getattr(chunk, measured.name)[0] for chunk in chunks])
    return ticks / 10 ** measured.decimals(instance)
