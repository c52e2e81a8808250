"""One suite for all solvers."""

import itertools
import subprocess
import sys
from dataclasses import replace

import pytest
from hypothesis import given, settings

from ijsp_cli import IjspError, read_instance, solve
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.solvers import watch
from ijsp_cli.solvers.exact import cpsat
from ijsp_cli.solvers.genetic import generational
from ijsp_cli.solvers.memetic import budget, evolution
from ijsp_cli.solvers.registry import SOLVERS
from tests.commands import CASES, ROOT
from tests.shops import (
    INTERVAL_RANKINGS,
    all_schedules,
    by_definition,
    goal,
    random_shop,
    shop,
    shops,
)

QUICK = {
    "ga": {"generations": 15, "params": {"population": 60}},
    "pns": {"generations": 15, "params": {"population": 60}},
    "memetic": {"params": {"iterations": 4000}},
    "cpsat": {"params": {"start_iterations": 1}},  # so that CP-SAT has to find the optimum itself
}
SEARCHES = [name for name in SOLVERS if name != "rule"]  # a dispatch rule seeks no optimum
every_solver = pytest.mark.parametrize("algorithm", SEARCHES)
heuristics = pytest.mark.parametrize("algorithm", ["ga", "pns", "memetic"])


def _check_against_brute_force(instance, algorithm):
    schedules = all_schedules(instance)
    for ranking in INTERVAL_RANKINGS:
        result = solve(instance, algorithm=algorithm, ranking=ranking, **QUICK[algorithm])
        found = by_definition(ranking, Schedule(instance, result.sequence))
        assert found == min(by_definition(ranking, schedule) for schedule in schedules), ranking
        assert result.bound <= min(goal(ranking).predicted(schedule) for schedule in schedules)
        if algorithm == "cpsat":
            assert result.stop_reason == "optimal"
            assert ranking.startswith("lex") or result.bound == result.predicted


@every_solver
@settings(max_examples=25)
@given(shops(jobs=3, length=3, machines=3))
def test_odd_little_shops_reach_the_optimum(algorithm, instance):
    _check_against_brute_force(instance, algorithm)


@every_solver
@pytest.mark.parametrize("seed", range(10))
def test_tight_little_shops_reach_the_optimum(algorithm, seed):
    _check_against_brute_force(random_shop(seed, jobs=3, length=3, machines=3), algorithm)


@pytest.mark.parametrize("ranking", INTERVAL_RANKINGS)
def test_memetic_meets_the_proven_optimum_with_wide_intervals(ranking):
    for seed in range(6):
        instance = random_shop(seed, jobs=5, length=5, machines=4, longest=30)
        exact = solve(instance, algorithm="cpsat", ranking=ranking, **QUICK["cpsat"])
        found = solve(instance, algorithm="memetic", ranking=ranking)
        assert exact.stop_reason == "optimal"
        keys = [goal(ranking).key(Schedule(instance, each.sequence)) for each in (found, exact)]
        assert keys[0] == keys[1]


@pytest.mark.parametrize("algorithm", SOLVERS)
@pytest.mark.parametrize(
    ("jobs", "makespan"),
    [
        ([[(0, 1, 2), (1, 3, 4), (0, 5, 6)]], (9, 12)),
        ([[(0, 1, 2)], [(0, 3, 4)], [(0, 0, 0)]], (4, 6)),
        ([[(0, 0, 0), (1, 0, 0)], [(1, 0, 0), (0, 0, 0)]], (0, 0)),
        ([[(3, 2, 2)]], (2, 2)),
    ],
    ids=["one job", "one machine", "no time", "one operation"],
)
def test_degenerate_shops(algorithm, jobs, makespan):
    result = solve(shop(*jobs), algorithm=algorithm, **QUICK.get(algorithm, {}))
    assert (result.makespan.lo, result.makespan.hi) == makespan


@pytest.mark.parametrize("algorithm", ["ga", "memetic"])
def test_huge_durations_are_exact(algorithm):
    instance = random_shop(3, jobs=3, length=3, machines=3, longest=5 * 10**15)
    _check_against_brute_force(instance, algorithm)


@heuristics
def test_a_result_depends_on_the_seed_and_not_on_the_slices(algorithm, monkeypatch):
    def run(seed):
        result = solve(read_instance("orb07"), algorithm=algorithm, seed=seed, **QUICK[algorithm])
        return result.sequence, result.evaluations, result.generations

    first, other = run(0), run(1)
    monkeypatch.setattr(generational, "_SLICE_WORK", 1)
    monkeypatch.setattr(budget, "_SLICE_SECONDS", 0)
    assert run(0) == first != other


@heuristics
def test_stops(algorithm):
    small = {"params": {"depth": 20} if algorithm == "memetic" else {"population": 11}}
    instance = read_instance("la21")
    assert solve(instance, algorithm=algorithm, generations=7, **small).generations == 7
    stalled = solve(instance, algorithm=algorithm, stall=3, generations=10**6, **small)
    assert (stalled.stop_reason, stalled.generations >= 3) == ("stall", True)


@heuristics
@pytest.mark.parametrize("limit", [1e-9, 2])
def test_a_time_limit_ends_the_run_at_the_next_look(algorithm, limit, monkeypatch):
    """On a clock that moves 10 ms whenever it is read."""
    instance = read_instance("abz8")
    solve(instance, algorithm=algorithm, generations=0)
    clock = itertools.count(step=0.01)
    monkeypatch.setattr(watch, "perf_counter", lambda: next(clock))
    result = solve(instance, algorithm=algorithm, time_limit=limit)
    assert result.stop_reason == "time_limit"
    assert limit <= result.seconds < limit + 0.4


def test_memetic_stops_at_a_proven_bound():
    """One machine of la01 has 666 of work at the midpoints."""
    result = solve(read_instance("la01"), algorithm="memetic", time_limit=1000)
    assert (result.stop_reason, result.predicted, result.bound) == ("optimal", 666, 666)


def test_memetic_is_near_the_optimum_by_default():
    assert solve(read_instance("la38"), algorithm="memetic").predicted < 1196 * 1.02


@pytest.mark.parametrize(
    "params",
    [
        {"crossover": "gox", "mutation": "swap", "selection": "roulette"},
        {"crossover": "ppx", "mutation": "inversion", "selection": "sus", "replacement": "family"},
        {"selection": "tournament", "replacement": "generational", "elite_share": 0.1},
        {"decoder": "append", "write_back": False, "crossover_rate": 0.5},
    ],
)
def test_other_operators_improve_on_the_first_population(params):
    instance, params = read_instance("la16"), params | {"population": 51}
    first, last = (solve(instance, generations=count, params=params) for count in (0, 60))
    assert last.predicted < first.predicted


def test_cpsat_out_of_time_keeps_its_start_and_a_valid_bound():
    instance = read_instance("abz8")
    start = solve(instance, algorithm="memetic", params={"iterations": 500})
    result = solve(instance, algorithm="cpsat", time_limit=2, params={"start_iterations": 500})
    assert result.stop_reason == "time_limit"
    assert start.bound <= result.bound <= 667 <= result.predicted <= start.predicted


def test_cpsat_leaves_a_huge_instance_to_the_memetic_solver():
    result = solve(random_shop(0, 100, 30, 30), algorithm="cpsat", time_limit=0.01)
    assert result.stop_reason == "too_large"


def test_cpsat_claims_nothing_past_its_trusted_range():
    """OR-Tools 9.15 'proves' that hi cannot be below 838099352004; a schedule has 761948323770."""
    instance = read_instance(CASES / "false_optimal.csv")
    result = solve(instance, algorithm="cpsat", ranking="lex1", **QUICK["cpsat"])
    assert result.stop_reason == "too_large" and result.makespan.hi < 838099352004


@pytest.mark.parametrize("seed", range(4))
def test_cpsats_bounds_hold_for_huge_durations(seed):
    instance = random_shop(seed, jobs=3, length=3, machines=3, longest=10**11)
    best = min(goal("mp").predicted(schedule) for schedule in all_schedules(instance))
    result = solve(instance, algorithm="cpsat", **QUICK["cpsat"])
    assert float(best) * (1 - 1e-6) < result.bound <= best


def test_cpsat_still_proves_where_large_durations_share_a_factor():
    small = read_instance("ft06")
    large = replace(small, lo=small.lo * 10**12, hi=small.hi * 10**12)
    results = [solve(each, algorithm="cpsat", **QUICK["cpsat"]) for each in (small, large)]
    assert (results[1].stop_reason, results[1].bound) == ("optimal", results[0].bound * 10**12)


@pytest.mark.parametrize("stop", [{"generations": 1}, {"stall": 1}])
def test_cpsat_always_has_a_time_limit(stop, monkeypatch):
    monkeypatch.setattr(cpsat, "_DEFAULT_SECONDS", 0.3)
    assert solve(read_instance("abz8"), algorithm="cpsat", **stop).stop_reason == "time_limit"


def test_a_false_claim_is_caught(monkeypatch):
    honest = SOLVERS["ga"]
    boasting = honest._replace(search=lambda *task: replace(honest.search(*task), values=(1, 1)))
    monkeypatch.setitem(SOLVERS, "ga", boasting)
    with pytest.raises(IjspError, match="claims"):
        solve(read_instance("ft06"), generations=1)


@pytest.mark.parametrize(
    ("algorithm", "source", "objective", "ranking"),
    [
        *((name, "taillard(10, 10, 0)", "makespan", "lex2") for name in ("ga", "pns", "memetic")),
        ("memetic", "taillard(72, 72, 0)", "makespan", "mp"),
        ("memetic", "real(60, 0)", "makespan", "mp"),
        ("memetic", "real(60, 0)", "tardiness", "mean"),
        ("memetic", "skewed(6, 6, 0)", "makespan", "p95"),
        ("memetic", "real(4200, 0)", "tardiness", "mp"),
        ("memetic", "with_changeovers(shops.real(60, 0), 3, 20, 0)", "tardiness", "mean"),
    ],
)
def test_nothing_is_compiled_while_the_clock_runs(algorithm, source, objective, ranking):
    script = f"""
import sys, ijsp_cli
from benchmarks import shops
from ijsp_cli.solvers.compilation import build_for, ensure_compiled
from tests.shops import goal
def compiled():
    modules = [m for name, m in sys.modules.items() if name.startswith("ijsp_cli.kernels.")]
    return sum(len(getattr(f, "overloads", ())) for m in modules for f in vars(m).values())
instance = shops.{source}
ensure_compiled(build_for({algorithm!r}, instance, goal({ranking!r}, {objective!r})))
before, settings = compiled(), dict(objective={objective!r}, ranking={ranking!r})
ijsp_cli.solve(instance, algorithm={algorithm!r}, generations=2, time_limit=1, **settings)
assert compiled() == before > 0
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=ROOT)


def test_the_memetic_population_shrinks_to_a_fifth(monkeypatch):
    sizes, breed = [], evolution._Evolution._breed

    def counting(self, progress):
        sizes.append(len(self._members))
        breed(self, progress)

    monkeypatch.setattr(evolution._Evolution, "_breed", counting)
    params = {"population": 20, "depth": 20}
    solve(read_instance("ft10"), algorithm="memetic", generations=30, params=params)
    assert (sizes[0], sizes[-1]) == (20, 4) and sizes == sorted(sizes, reverse=True)
