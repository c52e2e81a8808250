import sys
from collections import namedtuple
from typing import NamedTuple

import numba
import numpy as np
import pytest

from ijsp_cli.kernels.jit import by_reference, step


class Hours(NamedTuple):
    opens: np.ndarray
    length: float


@by_reference
class Machine(NamedTuple):
    is_down: bool
    hours: Hours
    weights: tuple[int, int]
    ends: np.ndarray


@step
def close(machine, shift):
    machine.ends[shift] = machine.hours.opens[shift] + machine.hours.length * machine.weights[1]


@numba.njit
def close_all(machine):
    if not machine.is_down:
        for shift in range(len(machine.ends)):
            close(machine, shift)
    return machine.ends[-1]


def machine_with(is_down=False, length=0.5):
    return Machine(is_down, Hours(np.array([6.0, 30.0]), length), (3, 16), np.zeros(2))


def test_a_kernel_reads_each_member_of_a_reference_and_sees_what_it_wrote():
    machine = machine_with()
    assert close_all(machine) == 38
    assert machine.ends.tolist() == [14, 38]


def test_each_call_reads_its_own_tuple():
    machines = machine_with(), machine_with(length=1.0), machine_with(is_down=True)
    assert [close_all(machine) for machine in machines] == [38, 46, 0]


def test_a_call_lets_go_of_the_arrays():
    machine = machine_with()
    close_all(machine)
    before = sys.getrefcount(machine.ends)
    close_all(machine)
    after = sys.getrefcount(machine.ends)
    assert after == before


def test_classes_of_one_name_are_told_apart():
    first, second = (by_reference(namedtuple("Sample", names)) for names in ("lo hi", "hi lo"))
    lo_of = numba.njit(lambda sample: sample.lo)
    assert (lo_of(first(2, 5)), lo_of(second(2, 5))) == (2, 5)


def test_an_unknown_member_fails_the_compilation():
    with pytest.raises(numba.TypingError, match="speed"):
        numba.njit(lambda machine: machine.speed)(machine_with())
