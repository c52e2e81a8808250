"""From layers of settings (a config, one of its variants, the options) to one checked variant."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import get_args

from ijsp_cli.experiment.one_run import Variant
from ijsp_cli.formats.notes import log
from ijsp_cli.formats.options.document import Section
from ijsp_cli.formats.shop.unconstrained import PairedInstance, without_constraints
from ijsp_cli.model.distributions import Distribution, distribution_for
from ijsp_cli.model.errors import quoted, require_extra, suggestion
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.limits import MAX_GENES, MAX_TOTAL_TICKS
from ijsp_cli.model.objective import MAKESPAN, OBJECTIVES, Objective
from ijsp_cli.model.ranking import ALIASES, RANKINGS
from ijsp_cli.model.wording import listed
from ijsp_cli.solvers.base import Stop
from ijsp_cli.solvers.registry import SOLVERS, Plugin, find_installed, known_solvers


def overlay(base: Section, layer: Section, merge_stop: bool = False) -> Section:
    """Parameters merge key by key, unless they were meant for another algorithm."""
    merged = base.under(layer)
    was, now = (str(each.get("algorithm") or "").lower() for each in (base, merged))
    switched = was not in ("", now)
    inherited = Section(base.place) if switched else base.section("params")
    merged["params"] = inherited.under(layer.section("params"))
    if merge_stop:
        merged["stop"] = base.section("stop").under(layer.section("stop"))
    return merged


def objective_for(settings: Section, instances: Sequence[Instance]) -> Objective:
    objective = OBJECTIVES[choice_in(settings, "objective", list(OBJECTIVES))]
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


def _ranking(settings: Section) -> str:
    name = choice_in(settings, "ranking", [*RANKINGS, *ALIASES])
    if name == "fuzzy" and not objective_for(settings, ()).is_a_time:
        raise settings.error("ranking", "fuzzy serves only the objectives makespan and tardiness")
    return ALIASES.get(name, name)


def given_variant(settings: Section, instance: Instance) -> Variant:
    """The variant under which a schedule that was made elsewhere is stored."""
    objective, ranking = objective_for(settings, [instance]).name, _ranking(settings)
    return Variant(
        algorithm="imported", ranking=ranking, objective=objective, params={}, stop=Stop()
    )


def as_solved_by(settings: Section, instance: Instance) -> Instance:
    """A solver that cannot model a real shop drops its constraints, where a release did so."""
    params = settings.section("params").keys()
    default = "memetic" if params <= SOLVERS["memetic"].params.model_fields.keys() else "ga"
    name = str(settings.get("algorithm") or default).lower()
    plain = without_constraints(instance)
    if not plain or name not in SOLVERS or SOLVERS[name].sees_real_shops:
        return instance
    note = (
        f"{instance.name}: solved without its {listed(instance.constraints)}, which only memetic "
        "can model. These runs cannot be compared with runs that obey them"
    )
    _warn_once(note)
    plain = replace(plain, name=instance.name, notes=(*instance.notes, note))
    return plain.extended(PairedInstance, other=instance)


def resolve_variant(settings: Section, instances: Sequence[Instance] = ()) -> Variant:
    ranking = _ranking(settings)
    has_scenarios = RANKINGS[ranking].statistic is not None
    if isinstance(settings.get("algorithm"), str):
        find_installed(settings["algorithm"])
    solvers = known_solvers()
    able = [name for name, each in solvers.items() if each.sees_scenarios or not has_scenarios]
    real = next((instance for instance in instances if instance.constraints), None)
    is_new = bool(real) or not objective_for(settings, ()).is_a_time
    able.sort(key=lambda name: is_new and not solvers[name].sees_real_shops)
    valid = list(dict.fromkeys([*able, *solvers]))
    algorithm = choice_in(settings, "algorithm", valid, " (load your own with --plugin FILE.py)")
    if algorithm not in able:
        cause = f"{algorithm} cannot serve the ranking {ranking}; only {listed(able)} can"
        raise settings.error("algorithm", cause)
    if RANKINGS[ranking].is_fuzzy and solvers[algorithm].extra:
        raise settings.error(
            "algorithm", f"{algorithm} cannot serve the ranking fuzzy; use memetic"
        )
    if real and not solvers[algorithm].sees_real_shops:
        cause = f"{algorithm} cannot model the {listed(real.constraints)} of {quoted(real.name)}"
        raise settings.error("algorithm", f"{cause}; use memetic")
    distribution = None
    if settings.get("distribution") is not None:
        distribution = choice_in(settings, "distribution", list(get_args(Distribution)))
    for instance in instances if has_scenarios else ():
        distribution_for(instance, distribution)  # type: ignore[arg-type]  # it may refuse
    objective = objective_for(settings, instances)
    if not (objective.is_a_time or solvers[algorithm].sees_real_shops):
        raise settings.error(
            "algorithm", f"{algorithm} cannot minimise {objective.name}; use memetic"
        )
    solver, given = solvers[algorithm], settings.section("params")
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
    params = given.parse(solver.params).model_dump(mode="json")
    population = 1 if isinstance(solver, Plugin) else params.get("population") or 1
    for instance in instances:
        if population * instance.operation_count > MAX_GENES:
            raise given.error(
                "population",
                f"a population of {population:,} × the {instance.operation_count:,} operations "
                f"of {quoted(instance.name)} is past the limit of {MAX_GENES:,}",
            )
    stop = settings.section("stop").parse(Stop)
    if isinstance(solver, Plugin):
        stop = _stop_for(solver, stop, objective.name)
    return Variant(
        algorithm=algorithm,
        ranking=ranking,
        distribution=distribution if has_scenarios else None,  # type: ignore[arg-type]
        objective=objective.name,
        params=params,
        stop=solver.default_stop if stop == Stop() else stop,
    )


def _stop_for(plugin: Plugin, given: Stop, objective: str) -> Stop:
    """A function's arguments keep their defaults one by one."""
    asks_for, stops = plugin.definition.asks_for, given.model_dump(exclude_none=True)
    for key in stops if objective == MAKESPAN.name else [*stops, "objective"]:
        if key not in (*asks_for, "time_limit"):
            _warn_once(f"The solver {quoted(plugin.label)} has no argument `{key}`, so ignores it")
    return plugin.default_stop.model_copy(update=stops)


@cache
def _warn_once(message: str) -> None:
    log.warning("%s", message)


def choice_in(settings: Section, key: str, valid: list[str], hint: str = "") -> str:
    """Reads one of the valid names, in upper or lower case. The first is the default."""
    value = settings.get(key, valid[0])
    for name in valid:
        if isinstance(value, str) and value.lower() == name.lower():
            return name
    shown = "empty" if value is None else quoted(value)
    raise settings.error(key, f"{key} cannot be {shown}: {suggestion(value, valid)}{hint}")
