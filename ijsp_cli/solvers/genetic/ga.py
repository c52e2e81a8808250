"""The genetic algorithm of Díaz et al. (2020). The defaults are the paper's.

This module holds its parameters and hands them to the compiled loop in `kernels/genetic/ga.py`.
"""

from functools import partial
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field

from ijsp_cli.solvers.base import Outcome, Params, Probability, Solver, Stop, Task, Whole
from ijsp_cli.solvers.genetic.generational import Advance, run_generations


class GaParams(Params):
    population: Annotated[Whole, Field(ge=2, le=1_000_000)] = 250
    crossover: Literal["jox", "gox", "ppx"] = "jox"
    crossover_rate: Probability = 1.0
    mutation: Literal["insertion", "swap", "inversion"] = "insertion"
    mutation_rate: Probability = 0.05
    selection: Literal["shuffle", "roulette", "sus", "tournament"] = "shuffle"
    tournament_size: Annotated[Whole, Field(ge=1, le=1000)] = 3
    replacement: Literal["family_distinct", "family", "generational"] = "family_distinct"
    elite_share: Annotated[float, Field(ge=0, lt=1)] = 0.0  # at least one member is kept
    decoder: Literal["insertion", "append"] = "insertion"
    write_back: bool = True

    counts_only_if: ClassVar[dict[str, tuple[str, object]]] = {
        "tournament_size": ("selection", "tournament"),
        "elite_share": ("replacement", "generational"),
    }


def search(task: Task, params: GaParams) -> Outcome:
    from ijsp_cli.kernels.genetic import crossover, ga, mutation, replacement, selection

    operators = ga.Operators(
        crossover=crossover.CROSSOVERS[params.crossover],
        crossover_rate=float(params.crossover_rate),
        mutation=mutation.MUTATIONS[params.mutation],
        mutation_rate=float(params.mutation_rate),
        selection=selection.SELECTIONS[params.selection],
        tournament_size=params.tournament_size,
        replacement=replacement.REPLACEMENTS[params.replacement],
        elite=max(1, int(params.elite_share * params.population + 1e-9)),
        writes_back=params.write_back,
    )

    size, inserts = params.population, params.decoder == "insertion"

    def prepare(shop: Any, decoder: Any, population: Any, rng: Any) -> Advance:
        return partial(
            ga.evolve,
            shop,
            decoder,
            population,
            rng,
            operators,
            ga.new_breeding(shop, size, inserts),
        )

    return run_generations(task, size, inserts, 2, prepare)


GA = Solver("ga", GaParams, Stop(generations=500), search)
