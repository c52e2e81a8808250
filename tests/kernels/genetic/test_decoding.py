import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba import njit

from ijsp_cli.kernels.genetic.decoding import decode_twins, new_decoder, to_sequence
from ijsp_cli.solvers.problem import Problem
from tests.shops import appended_ends, goal, insertion_ends, random_shop, shop, shops, shuffled


@njit
def _twins(kernel_shop, decoders, twins):
    decode_twins(kernel_shop, decoders, twins)


def _ends(problem, decoder):
    ends = np.zeros((len(decoder.option), 2), np.int64)
    ends[decoder.option] = decoder.start + problem.shop.duration[decoder.option]
    return [problem.ticks(end) for end in ends]


def _check(instance, seed, inserts):
    problem, genes = Problem(instance, goal("mp"), is_memetic=False), shuffled(instance, seed)
    expected = (insertion_ends if inserts else appended_ends)(instance, genes.tolist())
    decoder = new_decoder(problem.shop, inserts)
    to_sequence(problem.shop, decoder, genes)
    assert _ends(problem, decoder) == expected
    assert appended_ends(instance, genes.tolist()) == expected, "write-back changed the schedule"
    to_sequence(problem.shop, decoder, genes)
    assert _ends(problem, decoder) == expected, "a written-back parent needs no second decoding"
    return problem.shop.duration.dtype


@pytest.mark.parametrize(("hi", "end"), [(4, (2, 4)), (5, (6, 11))])
def test_a_gap_must_fit_at_both_ends(hi, end):
    """Machine 1 is idle until [2, 4] and then busy until [4, 6]."""
    instance = shop([(0, 2, 4), (1, 2, 2)], [(1, 2, hi)])
    problem = Problem(instance, goal("mp"), is_memetic=False)
    decoder = new_decoder(problem.shop, True)
    to_sequence(problem.shop, decoder, np.array([0, 0, 1], np.uint32))
    assert _ends(problem, decoder)[2] == end


@given(shops(scales=(1, 1001, 10**12 + 1)), st.integers(0, 999), st.booleans())
def test_decoders_agree_with_the_reference(instance, seed, inserts):
    _check(instance, seed, inserts)


@pytest.mark.parametrize("load", [7, 8, 9, 16, 17, 24, 25, 31, 32, 33, 40, 41, 100])
def test_every_length_of_line(load):
    """One, two, three and four blocks, and long lines, each full to the brim and just past it."""
    for seed in range(10):
        routes = np.random.default_rng(seed).permuted(np.tile(np.arange(3), (load, 1)), axis=1)
        times = random_shop(seed, load, 3, 3)
        instance = shop(
            *np.stack([routes.ravel(), times.lo, times.hi], 1).reshape(load, 3, 3).tolist()
        )
        _check(instance, seed, inserts=True)
        _check(random_shop(seed, load, 4, 3), seed, inserts=True)
        problem = Problem(instance, goal("mp"), is_memetic=False)
        decoders = new_decoder(problem.shop, True), new_decoder(problem.shop, True)
        twins = np.stack([shuffled(instance, seed), shuffled(instance, seed + 100)])
        _twins(problem.shop, decoders, twins)
        for decoder, genes in zip(decoders, twins, strict=True):
            assert _ends(problem, decoder) == insertion_ends(instance, genes.tolist())


@pytest.mark.parametrize(
    ("total", "kind"),
    [
        (2**15 - 2, "int16"),
        (2**15, "int32"),
        (2**31 - 2, "int32"),
        (2**31, "int64"),
        (10**17, "int64"),
    ],
)
def test_the_longest_possible_schedule_fits_its_type(total, kind):
    instance = shop([(0, 1, total - 5), (0, 1, 2)], [(0, 1, 3)])
    for seed in range(4):
        assert _check(instance, seed, inserts=True) == kind
