"""The paper's baseline. Lei's text was not at hand, so this is a reconstruction.

This module holds its parameters and hands them to the compiled loop in `kernels/genetic/pns.py`.
"""

from functools import partial
from typing import Annotated, Any, Literal

from pydantic import Field

from ijsp_cli.solvers.base import Outcome, Params, Solver, Stop, Task, Whole
from ijsp_cli.solvers.genetic.generational import Advance, run_generations


class PnsParams(Params):
    population: Annotated[Whole, Field(ge=2, le=1_000_000)] = 100
    swaps: Annotated[Whole, Field(ge=1, le=1000)] = 2
    decoder: Literal["insertion", "append"] = "insertion"


def search(task: Task, params: PnsParams) -> Outcome:
    from ijsp_cli.kernels.genetic.pns import new_neighbour, search_neighbourhoods

    def prepare(shop: Any, decoder: Any, population: Any, rng: Any) -> Advance:
        return partial(
            search_neighbourhoods, shop, decoder, population, rng, params.swaps, new_neighbour(shop)
        )

    inserts = params.decoder == "insertion"
    return run_generations(task, params.population, inserts, params.swaps, prepare)


PNS = Solver("pns-reconstruction", PnsParams, Stop(generations=500), search)
