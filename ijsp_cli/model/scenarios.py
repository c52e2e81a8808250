"""Random durations. They are independent, and each is uniform or triangular on its interval."""

from collections.abc import Iterator
from enum import IntEnum
from typing import Literal

import numpy as np

from ijsp_cli.model.instance import Floats, Instance, Integers
from ijsp_cli.model.schedule import Schedule

Distribution = Literal["uniform", "triangular"]


_CHUNK_DURATIONS = 2**21


class Purpose(IntEnum):
    """Each has scenarios of its own, and `robustness` has yet others."""

    SEARCH = 1
    SELECTION = 2  # of the best among several runs
    PREDICTION = 3


def generator(purpose: Purpose, seed: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=[purpose]))


def executed_job_ends(
    schedule: Schedule, rng: np.random.Generator, distribution: Distribution
) -> Iterator[Floats]:
    """In a sample that suits the instance's size, some scenarios at a time; a row for each job."""
    instance, options = schedule.instance, np.array(schedule.options)
    count = min(max(4_000_000 // len(options), 200), 4000)
    chunk = max(_CHUNK_DURATIONS // len(options), 8)
    machine, release = schedule.machine.tolist(), instance.lane("hi").releases.tolist()
    for done in range(0, count, chunk):
        shares = rng.random((len(options), min(chunk, count - done)))
        durations = durations_at(instance, options, shares, distribution)
        job_free = np.zeros((len(instance.job_names), shares.shape[1]))
        machine_free = np.zeros((len(instance.machine_names), shares.shape[1]))
        for job, op in zip(schedule.sequence, schedule.operations, strict=True):
            free = np.maximum(job_free[job], machine_free[machine[op]])
            job_free[job] = machine_free[machine[op]] = (
                np.maximum(free, release[op]) + durations[op]
            )
        yield job_free


def distribution_for(instance: Instance, asked: Distribution | None) -> Distribution:
    return asked or ("uniform" if instance.mode is None else "triangular")


def durations_at(
    instance: Instance, options: Integers, shares: Floats, distribution: Distribution
) -> Floats:
    """The quantiles at `shares`, in ticks. Both have a row for each of the options.

    Without a mode, a triangle peaks at the midpoint.
    """
    lo, width = instance.lo[options, None], (instance.hi - instance.lo)[options, None]
    if distribution == "triangular":
        peak: Floats | float = 0.5
        if instance.mode is not None:
            peak = (instance.mode[options, None] - lo) / np.maximum(width, 1)
        rising = np.sqrt(shares * peak)
        shares = np.where(shares <= peak, rising, 1 - np.sqrt((1 - shares) * (1 - peak)))
    return np.ascontiguousarray(lo + shares * width)
