"""Bare cells: the prescribed changes of basis, the edge cases, and any other basis."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from aiida_wulfric import WulfricError, band_path, lattice

from crystals import random_rotation
from invariants import assert_on_zone_surface


def picked(cell, *signed):
    return np.array([np.sign(number) * cell[abs(number) - 1] for number in signed])


def assert_rule(cell, *signed):
    result = lattice.standardize(cell)
    assert np.array_equal(result.primitive_cell, picked(cell, *signed))
    assert np.array_equal(result.transformation.T, picked(np.eye(3), *signed))


@pytest.mark.parametrize("hand", [1, -1])
@pytest.mark.parametrize(
    ("cell", "vectors"),
    [
        (lattice.ORCI(3, 4, 5), (1, 2, 3)),
        (lattice.ORCI(4, 3, 5), (-2, -1, -3)),
        (lattice.ORCI(3, 5, 4), (-1, -3, -2)),
        (lattice.ORCI(4, 5, 3), (3, 1, 2)),
        (lattice.ORCI(5, 3, 4), (2, 3, 1)),
        (lattice.ORCI(5, 4, 3), (-3, -2, -1)),
        (lattice.ORCI(5, 3, 3), (2, 3, 1)),
        (lattice.ORCI(3, 5, 3), (3, 1, 2)),
        (lattice.ORCI(2, 3, 3), (2, 3, 1)),
        (lattice.ORCC(4, 3, 5), (-2, 1, 3)),
        (lattice.ORCC(3, 4, 5)[[1, 2, 0]], (3, 1, 2)),
        (lattice.ORCC(3, 4, 5)[[2, 0, 1]], (2, 3, 1)),
        (lattice.ORCC(4, 3, 5)[[1, 2, 0]], (-1, 3, 2)),
        (lattice.ORCC(4, 3, 5)[[2, 0, 1]], (-3, 2, 1)),
    ],
)
def test_prescribed_vectors(cell, vectors, hand):
    assert_rule(hand * cell @ random_rotation(np.random.default_rng(0)), *vectors)


@pytest.mark.parametrize("name", ["tri1a", "tri1b"])
@pytest.mark.parametrize("flip", [(1, 2, 3), (-1, -2, 3), (-1, 2, -3), (1, -2, -3)])
@pytest.mark.parametrize("cycle", [(1, 2, 3), (3, 1, 2), (2, 3, 1)])
def test_triclinic_cells_are_flipped_then_cycled(name, flip, cycle):
    change = picked(picked(np.eye(3), *flip), *cycle)
    result = lattice.standardize(change.T @ lattice.example(name))
    assert np.array_equal(result.transformation.T, change)
    assert result.variant.lower() == name


@pytest.mark.parametrize("name", lattice.EXAMPLES)
def test_examples_are_standard_and_are_found_in_any_basis(name):
    cell, rng = lattice.example(name), np.random.default_rng(1)
    assert_rule(cell, 1, 2, 3)
    assert_on_zone_surface(band_path(lattice.standardize(cell)))
    for change in ([[1, 3, 0], [0, 1, -4], [0, 0, 1]], [[0, 1, 2], [1, 0, 3], [1, 1, 6]]):
        skewed = change @ cell @ random_rotation(rng)
        result = lattice.standardize(skewed)
        assert result.variant.lower() == name.replace("tri2b", "tri2a")
        assert np.allclose(result.primitive_cell, result.transformation.T @ skewed)
        assert np.isclose(np.linalg.det(result.transformation), 1)
        assert_on_zone_surface(band_path(result))


@pytest.mark.parametrize(
    ("cell", "variant"),
    [
        (lattice.ORCI(3, 3, 5), "BCT2"),
        (lattice.ORCI(3, 3, 3), "BCC"),
        (lattice.BCT(3, 3), "BCC"),
        (lattice.BCT(3, 3 * 2**0.5), "FCC"),
        (lattice.ORCC(3, 3, 5), "TET"),
        (lattice.ORCC(3, 3, 3 / 2**0.5), "CUB"),
        (lattice.ORCC(3, 3 * 3**0.5, 5), "HEX"),
        (lattice.RHL(3, 60), "FCC"),
        (lattice.MCL(3, 4, 5, 90), "ORC"),
    ],
)
def test_edge_cases_fall_to_the_more_symmetric_lattice(cell, variant):
    result = lattice.standardize(cell)
    assert result.variant == variant
    assert_on_zone_surface(band_path(result))


lengths, angles = st.floats(2, 12), st.floats(35, 140)


@given(st.sampled_from(["TRI", "MCL", "MCLC"]), lengths, lengths, lengths, angles, angles, angles)
def test_any_low_lattice_has_its_path_on_the_zone_and_stays_put(name, a, b, c, alpha, beta, gamma):
    assume(name != "TRI" or 2 * max(alpha, beta, gamma) + 10 < alpha + beta + gamma < 350)
    cell = getattr(lattice, name)(a, b, c, *([alpha, beta, gamma] if name == "TRI" else [alpha]))
    result = lattice.standardize(cell, symprec=1e-5)
    assert_on_zone_surface(band_path(result))
    assert np.array_equal(lattice.standardize(result.primitive_cell, symprec=1e-5).transformation, np.eye(3))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: lattice.CUB(-1), "a must be a positive number"),
        (lambda: lattice.RHL(3, 120), "under 360°"),
        (lambda: lattice.TRI(3, 3, 3, 30, 30, 90), "No cell has these three angles"),
        (lambda: lattice.example("orcx"), "The examples are cub"),
        (lambda: lattice.standardize(np.ones((3, 3))), "singular"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(WulfricError, match=cause):
        call()
