"""What every solver takes and returns.

A solver gets a `Task` and its own `Params`, and returns an `Outcome`. A `Solver` describes it to
the registry.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar, NamedTuple

from pydantic import BeforeValidator, Field

from ijsp_cli.formats.options.document import Settings as Settings
from ijsp_cli.model.goal import Goal
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.loaded_code import code_of
from ijsp_cli.model.schedule import Schedule


def _as_whole(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("expected a whole number")
    exponent = isinstance(value, str) and re.fullmatch(r"[0-9.]{1,12}[eE]\+?[0-9]{1,2}", value)
    return float(str(value)) if exponent else value


Whole = Annotated[int, BeforeValidator(_as_whole)]
Count = Annotated[Whole, Field(ge=1, le=10**12)]
Probability = Annotated[float, Field(ge=0, le=1)]


class Params(Settings):
    """A solver's parameters. One called `population` is held against the limit on genes."""

    # Parameters that count only while another has this value.
    counts_only_if: ClassVar[dict[str, tuple[str, object]]] = {}


class Stop(Settings):
    """Whichever comes first. With none given, the solver's own default applies."""

    generations: Annotated[Whole, Field(ge=0, le=10**12)] | None = None
    stall: Count | None = None
    time_limit: Annotated[float, Field(gt=0, le=10**9)] | None = None

    def reason(self, generation: int, improved_in: int) -> str | None:
        if self.generations is not None and generation >= self.generations:
            return "generations"
        if self.stall is not None and generation - improved_in >= self.stall:
            return "stall"
        return None


class Task(NamedTuple):
    instance: Instance
    goal: Goal
    stop: Stop
    seed: int
    threads: int = 1


class Bounds(NamedTuple):
    """Lower bounds in ticks, each over all schedules."""

    lo: int
    hi: int
    total: int  # of lo + hi; under `crisp`, of the value at doubled midpoints


class Point(NamedTuple):
    generation: int
    seconds: float
    best: float
    mean: float


@dataclass
class Outcome:
    schedule: Schedule
    values: tuple[int, ...] | None  # the solver's claim, for the independent evaluator to check
    bounds: tuple[Bounds, ...]  # for each of the goal's objectives
    generations: int
    evaluations: int
    seconds: float
    stop_reason: str
    convergence: list[Point] = field(default_factory=list)


class Solver(NamedTuple):
    label: str  # also the name of its runs, unless the user gives one
    params: type[Params]
    default_stop: Stop
    search: Callable[[Task, Any], Outcome]
    default_seeds: int = 30
    sees_scenarios: bool = False
    sees_real_shops: bool = False
    runs_memetic: bool = False  # itself, or for a first schedule
    extra: tuple[str, str] | None = None  # a module that it needs, and the extra that brings it

    @property
    def code(self) -> str:
        return code_of(self.search.__module__)
