"""The rule for when an operation ends, which every compiled search and simulation calls.

An operation is *ready* once it is released and its job's previous operation has ended. Its machine
is *prepared* once it has ended its own previous operation. The operation starts when both hold.
The functions take plain numbers, or vectors with one number for each lane. `model/schedule.py`
states the same rule in plain Python, and checks every result.
"""

from ijsp_cli.kernels.jit import inline
from ijsp_cli.kernels.simd import Vector, later


@inline
def ready_time(previous_end: Vector, release: Vector) -> Vector:
    return later(previous_end, release)


@inline
def end_time(ready: Vector, prepared: Vector, duration: Vector) -> Vector:
    return later(ready, prepared) + duration
