"""Each build is compiled by a search on a sample, which must end."""

from itertools import product

import pytest

from ijsp_cli.model.goal import Goal
from ijsp_cli.model.objective import OBJECTIVES
from ijsp_cli.model.ranking import RANKINGS
from ijsp_cli.solvers import compilation
from ijsp_cli.solvers.compilation import Build, _sample, build_for
from ijsp_cli.solvers.memetic.evolution import MEMETIC


def memetic_builds():
    """Those of the samples for every mix of features, each under every goal."""
    builds = set()
    for is_flexible, lanes, is_large, is_real, scale in product(
        (False, True), ("", "int32"), (False, True), (False, True), compilation._SCALES
    ):
        shop = _sample(Build("", "", is_flexible, "", lanes, is_large, is_real), scale)
        for objective, ranking in product(OBJECTIVES.values(), ("mp", "mean")):
            if not objective.lacks(shop):
                builds.add(build_for("memetic", shop, Goal(objective, RANKINGS[ranking])))
    return builds


def test_every_kind_of_build_has_a_sample_and_a_limit_on_its_moves(monkeypatch):
    """The searches themselves would take many minutes to compile."""

    def search(task, params):
        raise StopIteration(params.iterations)

    stand_in = MEMETIC._replace(search=search)
    builds = memetic_builds()
    monkeypatch.setitem(compilation.SOLVERS, "memetic", stand_in)
    monkeypatch.setattr(compilation, "MEMETIC", stand_in)
    assert len(builds) > 20
    for build in builds:
        with pytest.raises(StopIteration) as stopped:
            compilation.ensure_compiled.__wrapped__(build)
        assert stopped.value.value and stopped.value.value <= 10_000, build
