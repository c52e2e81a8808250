"""From layers of settings (a config, one of its variants, the options) to one checked variant."""

from collections.abc import Sequence
from typing import get_args

from ijsp_cli.experiment.config.document import Section
from ijsp_cli.experiment.one_run import Variant
from ijsp_cli.model.errors import quoted, require_extra, suggestion
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.limits import MAX_GENES, MAX_TOTAL_TICKS
from ijsp_cli.model.objective import OBJECTIVES, Objective
from ijsp_cli.model.ranking import ALIASES, RANKINGS
from ijsp_cli.model.scenarios import Distribution
from ijsp_cli.model.wording import listed
from ijsp_cli.solvers.base import Stop
from ijsp_cli.solvers.registry import SOLVERS


def overlay(base: Section, layer: Section, merge_stop: bool = False) -> Section:
    """Parameters merge key by key, unless they were meant for another algorithm."""
    merged = base.under(layer)
    switched = base.get("algorithm") not in (None, merged.get("algorithm"))
    inherited = Section(base.place) if switched else base.section("params")
    merged["params"] = inherited.under(layer.section("params"))
    if merge_stop:
        merged["stop"] = base.section("stop").under(layer.section("stop"))
    return merged


def objective_for(settings: Section, instances: Sequence[Instance]) -> Objective:
    objective = OBJECTIVES[_choice(settings, "objective", list(OBJECTIVES))]
    for instance in instances:
        if lacking := objective.lacks(instance):
            raise settings.error(
                "objective",
                f"{objective.name} needs {lacking}, and {quoted(instance.name)} has none. Give "
                "its table a `due` column, or use `ijsp instances generate --due-factor`",
            )
        if objective.worst(instance) > MAX_TOTAL_TICKS:
            raise settings.error(
                "objective",
                f"the {objective.name} of {quoted(instance.name)} could pass the limit of "
                f"{MAX_TOTAL_TICKS:.0e}, counted in its last decimal; use fewer decimals",
            )
    return objective


def resolve_variant(settings: Section, instances: Sequence[Instance] = ()) -> Variant:
    ranking = _choice(settings, "ranking", [*RANKINGS, *ALIASES])
    ranking = ALIASES.get(ranking, ranking)
    has_scenarios = RANKINGS[ranking].statistic is not None
    able = [name for name, each in SOLVERS.items() if each.sees_scenarios or not has_scenarios]
    algorithm = _choice(settings, "algorithm", list(dict.fromkeys([*able, *SOLVERS])))
    if algorithm not in able:
        cause = f"{algorithm} cannot serve the ranking {ranking}; only {listed(able)} can"
        raise settings.error("algorithm", cause)
    distribution = None
    if settings.get("distribution") is not None:
        distribution = _choice(settings, "distribution", list(get_args(Distribution)))
    objective = objective_for(settings, instances)
    solver, given = SOLVERS[algorithm], settings.section("params")
    if solver.extra:
        require_extra(*solver.extra, purpose=f"{settings.place_of('algorithm')}: {algorithm}")
    for key in given.keys() & {
        *Stop.model_fields,
        "ranking",
        "algorithm",
        "objective",
        "distribution",
    }:
        option = "--" + key.replace("_", "-")
        where = "under stop" if key in Stop.model_fields else "beside params"
        raise given.error(key, f"{key} is no parameter: use {option}, or put it {where}")
    params = given.parse(solver.params).model_dump()
    population = params.get("population") or 1
    for instance in instances:
        if population * instance.operation_count > MAX_GENES:
            raise given.error(
                "population",
                f"a population of {population:,} × the {instance.operation_count:,} operations "
                f"of {quoted(instance.name)} is past the limit of {MAX_GENES:,}",
            )
    stop = settings.section("stop").parse(Stop)
    return Variant(
        algorithm=algorithm,
        ranking=ranking,
        distribution=distribution if has_scenarios else None,  # type: ignore[arg-type]
        objective=objective.name,
        params=params,
        stop=solver.default_stop if stop == Stop() else stop,
    )


def _choice(settings: Section, key: str, valid: list[str]) -> str:
    """The first valid name is the default."""
    value = settings.get(key, valid[0])
    if value not in valid:
        shown = "empty" if value is None else quoted(value)
        raise settings.error(key, f"{key} cannot be {shown}: {suggestion(value, valid)}")
    return str(value)
