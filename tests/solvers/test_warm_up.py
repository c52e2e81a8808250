"""Each build is compiled by a search on a sample, which must end."""

import os
import shutil
import subprocess
import sys
import time
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from numba.core.dispatcher import Dispatcher

from benchmarks.plants import plant
from ijsp_cli.model.goal import Goal
from ijsp_cli.model.objective import OBJECTIVES
from ijsp_cli.model.parts import SharedEffects
from ijsp_cli.model.ranking import RANKINGS
from ijsp_cli.planning.search import compiling
from ijsp_cli.solvers import compilation
from ijsp_cli.solvers.compilation import Build, build_for, sample_of
from ijsp_cli.solvers.memetic.evolution import MEMETIC
from tests.commands import ROOT
from tests.planning.plans import EXAMPLE, WEEK, plan
from tests.shops import goal, random_shop, with_features


def memetic_builds():
    """Those of the samples for every mix of features, each under every goal."""
    builds = set()
    for is_flexible, lanes, is_large, is_real, scale in product(
        (False, True), ("", "int32"), (False, True), (False, True), compilation._SCALES
    ):
        shop = sample_of(Build("", "float64" * is_real, is_flexible, True, lanes, is_large), scale)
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


def test_the_cache_is_found_again_after_a_reinstall_and_old_ones_are_removed(tmp_path):
    old = [tmp_path / "ijsp" / (digit * 16) for digit in "012345"]
    for age, folder in enumerate(old):
        folder.mkdir(parents=True)
        os.utime(folder, (time.time() - 86_400 * (40 if age == 2 else age),) * 2)
    (tmp_path / "ijsp/notes").mkdir()
    script = (
        "from ijsp_cli.kernels import bounds, sorting;"
        "import numpy as np; one = np.ones(1, np.int64); kernel = bounds.one_machine_bound;"
        "space = np.zeros(1, np.uint32), sorting.new_sorter(1), np.zeros((2, 2), np.int64);"
        "kernel(one, one, one, one, *space);"
        "print(len(kernel.stats.cache_hits), bounds.__file__)"
    )
    for place, hits in (("first", 0), ("second", 1)):
        shutil.copytree(ROOT / "ijsp_cli", f"{place}/ijsp_cli", copy_function=shutil.copy)
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        said = subprocess.check_output(
            [sys.executable, "-c", script], cwd=place, env=environment, text=True
        )
        assert said.startswith(f"{hits} ") and place in said
    assert [each.exists() for each in old] == [True, True, False, True, True, False]
    assert (tmp_path / "ijsp/notes").exists()


def compiles_a_search_of_its_own(jobs, aim, **fields):
    shop = with_features(random_shop(0, jobs, 10, machines=5), 0, ["dues"])
    return (
        build_for("memetic", replace(shop, **fields), aim._replace(is_for_a_plan=True))
        != compilation.FOR_PLANS
    )


@pytest.mark.parametrize(
    ("jobs", "ranking", "objective", "takes_the_tabu_search"),
    [
        (25, "crisp", "tardiness", False),
        (26, "crisp", "tardiness", True),
        (76, "crisp", "tardiness", True),
        (25, "mean", "tardiness", False),
        (26, "mean", "tardiness", True),
        (75, "p95", "tardiness", True),
        (76, "mean", "tardiness", False),
        (76, "mean", "makespan", True),
        (26, "mean", "late-orders", False),
        (26, "fuzzy", "tardiness", False),
    ],
)
def test_a_plan_takes_the_tabu_search_where_that_pays(
    jobs, ranking, objective, takes_the_tabu_search
):
    assert compiles_a_search_of_its_own(jobs, goal(ranking, objective)) == takes_the_tabu_search


@pytest.mark.parametrize(("jobs", "takes_the_tabu_search"), [(25, False), (26, True), (76, True)])
def test_a_plan_without_ranges_has_no_scenarios_under_mean(jobs, takes_the_tabu_search):
    times = np.ones(10 * jobs, np.int64)
    found = compiles_a_search_of_its_own(jobs, goal("mean", "tardiness"), lo=times, hi=times)
    assert found == takes_the_tabu_search


def test_a_plan_anneals_where_the_tabu_search_would_miss_something():
    ones, mean = np.ones(260, np.int64), goal("mean")
    shared = {"effects": SharedEffects(np.arange(260), 0 * ones, ones)}
    assert not compiles_a_search_of_its_own(26, mean, wait=ones)
    assert not compiles_a_search_of_its_own(26, mean, **shared)
    assert not compiles_a_search_of_its_own(26, mean._replace(correlation=0.3))


def test_the_warm_up_for_plans_compiles_all_that_any_plan_needs():
    """A kernel that met other types later would be compiled on the search's clock."""
    compilation.ensure_compiled(compilation.FOR_PLANS)
    modules = [module for name, module in sys.modules.items() if ".kernels.real." in name]
    kernels = {
        each for module in modules for each in vars(module).values() if isinstance(each, Dispatcher)
    }
    before = {each: len(each.signatures) for each in kernels}
    for table, options in (
        ("ft06", []),
        (EXAMPLE, [*WEEK, "--down", "2027-01-05", "--promise", "WO-4101", "--ranking", "p95"]),
        (plant(Path("large"), 180), ["--execution", "order"]),
        (plant(Path("crisp"), 50, ranges="crisp"), ["--execution", "order"]),
    ):
        plan(table, *options, seconds=0.1)
    assert {each: len(each.signatures) for each in kernels} == before


@pytest.mark.parametrize(
    ("is_tabu", "workers", "sizes"),
    [(False, 1, [2]), (False, 2, [1, 1]), (True, 1, [3]), (True, 2, [1, 2]), (True, 8, [1, 1, 1])],
)
def test_the_parts_are_shared_among_the_cores(monkeypatch, is_tabu, workers, sizes):
    started = []
    monkeypatch.setattr(compiling, "is_missing", lambda _: True)
    monkeypatch.setattr(compiling, "ensure_compiled", lambda _: None)
    monkeypatch.setattr(compiling, "_in_processes", started.extend)
    build = Build("memetic", "int32") if is_tabu else compilation.FOR_PLANS
    compiling.compile_for_plans(build, workers)
    assert [len(parts) for parts in started] == sizes
    assert ("int32" in started[0][0]) == is_tabu
