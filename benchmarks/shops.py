"""Random shops of the kinds that the outside sets have. Parameters are chosen on these alone."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from ijsp_cli.model import generation
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.parts import Assemblies, Changeovers

Step = list[tuple[Any, Any]]  # machines with their durations


def _crisp(name: str, jobs: list[list[Step]], machines: int) -> Instance:
    steps = [step for job in jobs for step in job]
    machine, duration = np.array([option for step in steps for option in step], np.int64).T.copy()
    counts = np.array([len(step) for step in steps])
    return Instance(
        name,
        np.cumsum([0, *map(len, jobs)]),
        *(machine, duration, duration, 0),
        job_names=tuple(map(str, range(len(jobs)))),
        machine_names=tuple(map(str, range(machines))),
        option_counts=counts if counts.max() > 1 else None,
    )


def classical(jobs: int, machines: int, seed: int, copies: int = 0) -> Instance:
    """As Lawrence's. With `copies` of its busiest machines, as Chambers and Barnes's."""
    rng = np.random.default_rng(seed)
    routes = rng.permuted(np.tile(np.arange(machines), (jobs, 1)), axis=1)
    times = rng.integers(5, 100, routes.shape)
    busiest = np.argsort(-np.bincount(routes.ravel(), times.ravel()))[:copies].tolist()
    twins = {machine: [machines + index] for index, machine in enumerate(busiest)}
    steps = [
        [[(each, time) for each in (m, *twins.get(m, []))] for m, time in zip(*job, strict=True)]
        for job in zip(routes, times, strict=True)
    ]
    return _crisp(f"classical_{jobs}x{machines}+{copies}_{seed}", steps, machines + copies)


def _routed(name: str, routes: np.ndarray, times: np.ndarray) -> Instance:
    jobs, machines = routes.shape
    names = tuple(map(str, range(jobs))), tuple(map(str, range(machines)))
    first_op = machines * np.arange(jobs + 1)
    return Instance(name, first_op, routes.ravel(), times.ravel(), times.ravel(), 0, *names)


def taillard(jobs: int, machines: int, seed: int, longest: int = 99) -> Instance:
    rng = np.random.default_rng(seed)
    routes = rng.permuted(np.tile(np.arange(machines), (jobs, 1)), axis=1)
    times = rng.integers(1, longest + 1, routes.shape)
    return _routed(f"taillard_{jobs}x{machines}_{seed}", routes, times)


def two_stage(jobs: int, machines: int, seed: int) -> Instance:
    """As Demirkol, Mehta and Uzsoy's: each job visits one half of the machines, then the other."""
    rng = np.random.default_rng(seed)
    halves = np.array_split(np.tile(np.arange(machines), (jobs, 1)), 2, axis=1)
    routes = np.hstack([rng.permuted(half, axis=1) for half in halves])
    times = rng.integers(1, 201, routes.shape)
    return _routed(f"two_stage_{jobs}x{machines}_{seed}", routes, times)


def packed(machines: int, operations: int, seed: int, reach: int = 1) -> Instance:
    """As Da Col and Teppan's long jobs: a schedule with no idle time, chained into jobs.

    Each operation goes on with one of the `reach` next that are still free on other machines.
    """
    rng, span = np.random.default_rng(seed), 600_000
    inner = np.setdiff1d(rng.choice(machines * span, operations - machines, replace=False), [0])
    cuts = np.union1d(inner, span * np.arange(machines + 1))
    by_start = np.argsort(cuts[:-1] % span, kind="stable")
    (machine, start), time = np.divmod(cuts[by_start], span), np.diff(cuts)[by_start]
    is_free, successor = np.ones(len(time), bool), {}
    for op in rng.permutation(len(time)).tolist():
        first = np.searchsorted(start, start[op] + time[op])
        able = np.flatnonzero(is_free[first:] & (machine[first:] != machine[op]))[:reach]
        if len(able):
            successor[op] = first + rng.choice(able)
            is_free[successor[op]] = False
    jobs = [[op] for op in np.flatnonzero(is_free)]
    for job in jobs:
        while job[-1] in successor:
            job.append(successor[job[-1]])
    steps = [[[(machine[op], time[op])] for op in job] for job in jobs]
    return _crisp(f"packed_{machines}x{operations}_{reach}_{seed}", steps, machines)


def skewed(jobs: int, machines: int, seed: int) -> Instance:
    """Triangles with a long upper tail, as in the `stochastic` set."""
    crisp, rng = classical(jobs, machines, seed), np.random.default_rng([seed, 1])
    mode = rng.integers(10, 50, len(crisp.lo))
    lo, hi = mode - rng.integers(1, 10, len(mode)), mode + rng.integers(10, 200, len(mode))
    return replace(crisp, name=f"skewed_{jobs}x{machines}_{seed}", lo=lo, mode=mode, hi=hi)


def real(operations: int, seed: int) -> Instance:
    """Intervals, releases, weighted due dates, and two or three machines a step.

    Orders arrive a fifth faster than the shop can finish them, so many are late.
    """
    rng = np.random.default_rng(seed)
    machines, jobs = round(3 + operations**0.5 / 3), operations // 5

    def step() -> Step:
        time = rng.integers(10, 100)
        able = rng.permutation(machines)[: rng.integers(2, 4)]
        return [(machine, round(time * rng.uniform(1, 1.4))) for machine in able]

    shop = _crisp(
        f"real_{operations}_{seed}", [[step() for _ in range(5)] for _ in range(jobs)], machines
    )
    arrivals = rng.integers(0, round(60 * operations / machines / 1.2), jobs)
    shop = generation.symmetric(replace(shop, release=arrivals[shop.job]), Fraction(1, 4), seed)
    return generation.with_due_dates(shop, Fraction(8, 5))


def with_changeovers(shop: Instance, families: int, longest: int, seed: int) -> Instance:
    """With 0 `families`, each job is one, and each machine has a table of its own."""
    rng, machines = np.random.default_rng([seed, 2]), len(shop.machine_names)
    family = rng.integers(families, size=len(shop.job)) if families else shop.job
    count, tables = int(family.max()) + 2, 1 if families else machines
    times = rng.integers(longest // 5 if families else 1, longest + 1, (tables, count, count))
    changeovers = Changeovers(
        family_names=("", *map(str, range(1, count))),
        family=family + 1,
        first_family=np.zeros(machines, np.int64),
        table=np.arange(machines) % tables,
        times=(times * (1 - np.eye(count, dtype=np.int64))).ravel(),
    )
    return replace(shop, changeovers=changeovers)


def flow(jobs: int, machines: int, seed: int) -> Instance:
    times = np.random.default_rng(seed).integers(1, 100, (jobs, machines))
    return _routed(f"flow_{jobs}x{machines}_{seed}", np.tile(np.arange(machines), (jobs, 1)), times)


def assemblies(products: int, machines: int, share: float, seed: int) -> Instance:
    """Each product is made of two or three parts, and a step may use that share of the machines."""
    rng = np.random.default_rng(seed)
    jobs: list[list[Step]] = []
    links = []
    for _ in range(products):
        parts = rng.integers(2, 4)
        for _ in range(parts + 1):
            times = rng.integers(5, 100, rng.integers(2, 4))
            able = (
                rng.permutation(machines)[: max(rng.binomial(machines, share), 1)] for _ in times
            )
            jobs.append(
                [
                    [(m, min(round(t * rng.uniform(1, 2)), 99)) for m in own]
                    for t, own in zip(times, able, strict=True)
                ]
            )
        links += [(len(jobs) - 1, len(jobs) - 2 - part) for part in range(parts)]
    shop = _crisp(f"assemblies_{products}x{machines}_{seed}", jobs, machines)
    waiting, awaited = np.array(sorted(links)).T.copy()
    return replace(shop, assemblies=Assemblies(shop.first_op[waiting], awaited))
