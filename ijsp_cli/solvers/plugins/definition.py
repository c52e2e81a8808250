"""A user's function as a solver: its parameters, its call, and its answer.

The function's signature says which settings it wants. Whatever it returns or raises is checked
here.
"""

import inspect
import random
import traceback
import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from numbers import Integral
from typing import Annotated, Any, NamedTuple, TypeVar

import numpy as np
from pydantic import Field, create_model

from ijsp_cli.model.errors import IjspError, InputError, quoted
from ijsp_cli.model.instance import Instance
from ijsp_cli.solvers.base import Params, Point, Stop, Task, Whole
from ijsp_cli.solvers.plugins.progress import collecting_reports

Function = TypeVar("Function", bound=Callable[..., Any])

GIVEN = ("seed", "objective", "ranking", "distribution", *Stop.model_fields)  # where it asks
BUILT_IN = ("ga", "memetic", "pns", "cpsat", "pns-reconstruction", "plan", "imported")
_DEFAULT_SECONDS = 10
_NUMBER_OR_TEXT = Annotated[int | float | str | None, Field(union_mode="left_to_right")]

DEFINED: dict[str, "Definition"] = {}  # by the name in lower case


class SolverFault(IjspError):
    """A fault in a user's solver. Another attempt would meet it again."""


class PluginSchedule(NamedTuple):
    sequence: list[int]
    choices: list[int]
    operators: list[int]
    evaluations: int = 0
    points: tuple[Point, ...] = ()


def solver(name: str) -> Callable[[Function], Function]:
    """Make a function a solver, under this name for `--algorithm`.

    It is called with an Instance, and with those of `seed`, `time_limit`, `generations`, `stall`,
    `objective`, `ranking` and `distribution` that it names. Its other keyword arguments are its
    parameters. It returns a sequence of job indices, (sequence, choices), or those and the
    operators.
    """
    if not isinstance(name, str) or not name.strip() or not name.isprintable():
        raise InputError('a solver needs a name, as in @solver("mine")')
    if name.lower() in BUILT_IN:
        raise InputError(f"ijsp itself uses the name {quoted(name)}; call the solver otherwise")

    def define(function: Function) -> Function:
        DEFINED[name.lower()] = Definition(name, function)
        return function

    return define


class Definition:
    def __init__(self, name: str, function: Callable[..., Any]) -> None:
        self.name, self.function = name, function
        taken, kinds = list(inspect.signature(function).parameters.values()), inspect.Parameter
        if not taken or taken[0].kind in (kinds.KEYWORD_ONLY, kinds.VAR_KEYWORD):
            raise InputError(f"the solver {quoted(name)} must take the instance first")
        named = (kinds.KEYWORD_ONLY, kinds.POSITIONAL_OR_KEYWORD)
        self._keywords = {each.name: each for each in taken[1:] if each.kind in named}
        self.asks_for = [key for key in GIVEN if key in self._keywords]

    @cached_property
    def params(self) -> type[Params]:
        own = (each for key, each in self._keywords.items() if key not in GIVEN)
        try:
            with warnings.catch_warnings(action="ignore"):  # about names such as `copy`
                fields = {each.name: self._field(each) for each in own}
                model = create_model(self.name, __base__=Params, **fields)
                model.model_json_schema()  # a result folder must be able to hold them
        except Exception as error:
            cause = str(error).partition("\n")[0].partition(". Set `")[0]
            raise InputError(
                f"the parameters of {quoted(self.name)} must be numbers, text, flags or lists "
                f"of those: {cause}"
            ) from None
        return model

    @property
    def default_stop(self) -> Stop:
        """The function's own defaults. One that asks for a time limit always gets one."""
        own = (each for key, each in self._keywords.items() if key in Stop.model_fields)
        stops = {each.name: each.default for each in own if each.default is not each.empty}
        if "time_limit" in self.asks_for:
            stops["time_limit"] = stops.get("time_limit") or _DEFAULT_SECONDS
        return Stop(**stops)

    def answer(self, task: Task, params: Mapping[str, Any]) -> PluginSchedule:
        goal = task.goal
        given = {"objective": goal.objective.name, "ranking": goal.ranking.name}
        offered = given | dict(task.stop) | {"seed": task.seed, "distribution": goal.distribution}
        try:
            keywords = {key: offered[key] for key in self.asks_for} | dict(self.params(**params))
            random.seed(task.seed)
            np.random.seed(task.seed)
            with collecting_reports() as reports:
                answer = _as_answer(self.function(task.instance, **keywords), task.instance)
            return answer._replace(evaluations=reports.evaluations, points=(*reports.watch.points,))
        except SolverFault as fault:
            raise SolverFault(f"the solver {quoted(self.name)} {fault}") from None
        except (Exception, SystemExit) as error:
            file = getattr(getattr(self.function, "__code__", None), "co_filename", "")
            cause = f"the solver {quoted(self.name)} raised {described(error, file)}"
            raise SolverFault(cause) from error

    def _field(self, parameter: inspect.Parameter) -> Any:
        kind, default = parameter.annotation, parameter.default
        if isinstance(kind, str):
            kind = eval(kind, inspect.unwrap(self.function).__globals__)
        if kind is parameter.empty:
            kind = _NUMBER_OR_TEXT if default in (None, parameter.empty) else type(default)
        return Whole if kind is int else kind, ... if default is parameter.empty else default


def described(error: BaseException, file: str) -> str:
    """The error on one line, with the last place in the user's `file` that it passed."""
    lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == file]
    text = " ".join(str(error).split())[:300]
    place = f" ({file}, line {lines[-1]})" if lines else ""
    return ": ".join(filter(None, [type(error).__name__, text])) + place


def _as_answer(returned: Any, instance: Instance) -> PluginSchedule:
    parts = _as_list(returned)
    parts = parts if len(parts) in (2, 3) and _is_list(parts[0]) else [parts]
    lists = [[] if part is None else _as_list(part) for part in [*parts, None, None][:3]]
    kinds = {
        "job index": instance.job_names,
        "choice of machine": (),
        "number of an operator": instance.operator_names,
    }
    for entries, (what, names) in zip(lists, kinds.items(), strict=True):
        numbers = {name: number for number, name in enumerate(names)}
        for index, entry in enumerate(entries):
            number = numbers.get(entry, entry) if isinstance(entry, str) else entry
            if isinstance(number, bool) or not isinstance(number, Integral):
                raise SolverFault(f"returned {quoted(entry)} as a {what}, not a whole number")
            entries[index] = int(number)
    return PluginSchedule(lists[0], lists[1], lists[2])


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping | set)


def _as_list(value: Any) -> list[Any]:
    if not _is_list(value):
        raise SolverFault(f"returned {quoted(value)}, not a sequence of job indices")
    return list(value)
