"""Supercells with defects, whose lattice has more symmetry than their atoms, as files round them."""

import ase.build
import numpy as np
import pytest

from aiida_wulfric import Crystal, standardize

import crystals
from invariants import same_but_for_origin

RIGHT = [90, 90, 90]


def assert_one_answer(crystal, convention, digits):
    rng, expected = np.random.default_rng(0), standardize(crystal, convention)
    for _ in range(6):
        other = crystals.rewritten(crystal, rng)
        rounded = crystals.changed(other, cell=other.cell.round(digits), positions=other.positions.round(digits + 1))
        found = standardize(rounded, convention)
        assert (found.variant, found.notes) == (expected.variant, expected.notes)
        assert same_but_for_origin(found.primitive, expected.primitive)


@pytest.mark.parametrize(
    ("host", "repeats"),
    [
        (ase.build.bulk("Si", cubic=True), 3),
        (ase.build.bulk("GaAs", "zincblende", a=5.65, cubic=True), 3),
        (ase.build.bulk("GaN", "wurtzite", a=3.19, c=5.19, u=0.377), (7, 7, 1)),
        (ase.build.graphene(vacuum=8), (9, 9, 1)),
    ],
    ids=["Si", "GaAs", "GaN", "graphene"],
)
def test_a_dopant_in_a_large_cell(host, repeats):
    atoms = host.repeat(repeats)
    kinds = ["P", *atoms.get_chemical_symbols()[1:]]
    assert_one_answer(Crystal(atoms.cell[:], atoms.get_scaled_positions(), kinds, atoms.pbc), "sc", 5)


@pytest.mark.parametrize("convention", ["sc", "hpkot"])
@pytest.mark.parametrize(
    ("number", "shape"),
    [
        (1, [5, 6, 7, *RIGHT]),
        (1, [7, 7, 7, *RIGHT]),
        (1, [5, 5, 8, 90, 90, 120]),
        (1, [5, 6, 7, 90, 103, 90]),
        (1, [7, 7, 7, 60, 60, 60]),
        (8, [9, 9, 9 / 2**0.5, *RIGHT]),
        (38, [6, 9, 9, *RIGHT]),
        (44, [8, 8, 8, *RIGHT]),
        (119, [8, 8, 8, *RIGHT]),
        (160, [7 * 2**0.5, 7 * 2**0.5, 7 * 3**0.5, 90, 90, 120]),
    ],
)
def test_rounding_does_not_choose_the_side_of_a_boundary(number, shape, convention):
    assert_one_answer(crystals.in_group(number, np.random.default_rng(number), shape), convention, 4)
