"""A parameter space: factors, each a list of choices or a range of numbers."""

from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from ijsp_cli.formats.options.document import Section
from ijsp_cli.model.errors import quoted
from ijsp_cli.solvers.base import Params, Settings, Whole


class Range(Settings):
    low: float
    high: float
    log: bool = False
    steps: Annotated[Whole, Field(ge=2, le=1000)] = 5  # for the strategies that need a list

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        if self.low >= self.high or (self.log and self.low <= 0):
            raise ValueError("low must be below high, and above 0 on a log scale")
        return self


@dataclass(frozen=True)
class TunedParameter:
    name: str
    choices: list[dict[str, Any]]  # one choice may set several parameters
    range: Range | None = None
    whole: bool = False


def read_space(space: Section, model: type[Params], base: dict[str, Any]) -> list[TunedParameter]:
    """Every choice is checked here, before any run."""

    def checked(choice: Section) -> dict[str, Any]:
        params = Section(choice.place, base).under(choice).parse(model).model_dump(mode="json")
        return {key: params[key] for key in choice}

    factors = []
    for name in space:
        if isinstance(space[name], Section):
            span, whole = space.section(name).parse(Range), _is_whole(model, name)
            points = (np.geomspace if span.log else np.linspace)(span.low, span.high, span.steps)
            inner = [round(x) if whole else float(f"{x:.4g}") for x in points[1:-1].tolist()]
            values = [(value, space.place_of(name)) for value in (span.low, *inner, span.high)]
        else:
            span, whole, values = None, False, space.listed(name)
        if not values:
            raise space.error(name, f"{quoted(name)} has no values to try")
        sections = (v if isinstance(v, Section) else Section(at, {name: v}) for v, at in values)
        choices = {repr(choice): choice for choice in map(checked, sections)}
        factors.append(TunedParameter(name, list(choices.values()), span, whole))
    return factors


def _is_whole(model: type[Params], name: str) -> bool:
    schema = model.model_json_schema()["properties"].get(name, {})
    return any(kind.get("type") == "integer" for kind in schema.get("anyOf", [schema]))
