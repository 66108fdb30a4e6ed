"""Lattices on each boundary between two cells or two variants, strained off it by every amount from 1e-8 to 0.1."""

from math import cos, radians, sin, sqrt

import numpy as np
import pytest
import spglib
from ase.cell import Cell

from aiida_wulfric import Crystal, band_path, standardize

import crystals
from invariants import assert_leads_there, assert_on_zone_surface, same_but_for_origin

STRAINS = 10.0 ** np.arange(-8, 0)
SLACK = 3e-4  # of a cosine: a few times what counts as a tie
RIGHT = [90, 90, 90]
BETA = 110
SIN, COS = sin(radians(BETA)), cos(radians(BETA))
ORCF3 = (1 / 7**2 + 1 / 9**2) ** -0.5


def with_reciprocal(*parameters):
    return Cell.new(parameters).reciprocal().cellpar() * [40, 40, 40, 1, 1, 1]


# The space group, and the parameters of its conventional cell.
BULK = {
    "tI, c = a": (119, [8, 8, 8, *RIGHT]),
    "tI, c = √2 a": (119, [7, 7, 7 * sqrt(2), *RIGHT]),
    "hR, α = 90°": (160, [7 * sqrt(2), 7 * sqrt(2), 7 * sqrt(3), 90, 90, 120]),
    "hR, α = 60°": (160, [7, 7, 7 * sqrt(6), 90, 90, 120]),
    "oP, a = b = c": (16, [7, 7, 7, *RIGHT]),
    "oF, 1/a² = 1/b² + 1/c²": (22, [ORCF3, 7, 9, *RIGHT]),
    "oF, 1/c² = 1/a² + 1/b²": (42, [7, 9, ORCF3, *RIGHT]),
    "oI, a = b = c": (44, [8, 8, 8, *RIGHT]),
    "oI, b = c": (46, [6, 9, 9, *RIGHT]),
    "oC, a = b": (36, [8, 8, 6, *RIGHT]),
    "oC, b = √3 a": (35, [6, 6 * sqrt(3), 7, *RIGHT]),
    "oA, b = c": (38, [6, 9, 9, *RIGHT]),
    "mP, β = 90°": (3, [5, 6, 7, *RIGHT]),
    "mP, β = 90° and c = 6 a": (7, [4, 6, 24, *RIGHT]),
    "mP, a = c": (6, [7, 5, 7, 90, BETA, 90]),
    "mP, a = c = |a + c|": (7, [7, 5, 7, 90, 120, 90]),
    "mP, c = |a + c|": (3, [-2 * 8 * COS, 6, 8, 90, BETA, 90]),
    "mC, β = 90°": (5, [9, 6, 7, *RIGHT]),
    "mC, β = 90° and a = b": (8, [9, 9, 9 / sqrt(2), *RIGHT]),
    "mC, b = a sin β": (8, [7, 7 * SIN, 9, 90, BETA, 90]),
    "mC, between mC2 and mC3": (5, [7, 7 * SIN / sqrt(1 + 7 * COS / 9), 9, 90, BETA, 90]),
    "aP, cubic": (1, [7, 7, 7, *RIGHT]),
    "aP, face-centred cubic": (1, [7, 7, 7, 60, 60, 60]),
    "aP, body-centred cubic": (2, [7, 7, 7, *[np.degrees(np.arccos(-1 / 3))] * 3]),
    "aP, rhombohedral": (1, [7, 7, 7, 112, 112, 112]),
    "aP, hexagonal": (1, [5, 5, 8, 90, 90, 120]),
    "aP, orthorhombic": (2, [5, 6, 7, *RIGHT]),
    "aP, long": (1, [3.25, 3.25, 26, 90, 90, 120]),
    "aP, monoclinic": (1, [5, 6, 7, 90, 103, 90]),
    "aP, k_γ = 90°": (1, with_reciprocal(5, 6, 7, 100, 105, 90)),
    "aP, k_α = k_β = k_γ": (1, with_reciprocal(5, 6, 7, 80, 80, 80)),
}
SHEETS = {
    "oblique, square": (1, [6, 6, 6, *RIGHT]),
    "oblique, hexagonal": (1, [6, 6, 6, 90, 90, 120]),
    "oblique, rectangular": (1, [5, 7, 6, *RIGHT]),
    "oblique, long": (1, [4, 24, 6, *RIGHT]),
    "oblique, a = b": (1, [6, 6, 6, 90, 90, 100]),
    "oblique, b = |a + b|": (1, [-2 * 8 * COS, 8, 6, 90, 90, BETA]),
    "rectangular, square": (25, [6, 6, 6, *RIGHT]),
    "centred, square": (35, [8, 8, 6, *RIGHT]),
    "centred, hexagonal": (35, [6, 6 * sqrt(3), 6, *RIGHT]),
}


def strained(crystal, strain, rng):
    """The crystal under a random strain of about this size that keeps its group."""
    rotations = spglib.get_symmetry(crystals.for_spglib(crystal))["rotations"]
    cell = crystal.cell @ (np.eye(3) + rng.uniform(-strain, strain, (3, 3)) * np.outer(crystal.pbc, crystal.pbc))
    metric = (rotations.transpose(0, 2, 1) @ cell @ cell.T @ rotations).mean(axis=0)
    return crystals.changed(crystal, cell=np.linalg.cholesky(metric))


def assert_sound(crystal, convention, rng):
    result = standardize(crystal, convention)
    assert_leads_there(result)
    assert_on_zone_surface(band_path(result), result.pbc)
    for same in (result.primitive, crystals.rewritten(crystal, rng)):
        again = standardize(same, convention)
        assert again.variant == result.variant
        assert same_but_for_origin(again.primitive, result.primitive, 1e-7)
    return result


def assert_triclinic_variant_is_true(result):
    """The reciprocal angles are all acute or all obtuse, as the name says. In SC, k_γ is the nearest to 90°."""
    cosines = np.cos(np.radians(Cell(result.primitive_cell).reciprocal().angles()))
    skews = cosines if result.variant in ("TRI1b", "TRI2b", "aP3") else -cosines
    assert skews.min() > -SLACK
    assert result.convention == "hpkot" or skews[2] < skews.min() + SLACK
    assert not result.variant.startswith("TRI2") or skews[2] < SLACK


@pytest.mark.parametrize("convention", ["sc", "hpkot"])
@pytest.mark.parametrize("boundary", BULK)
def test_a_crystal_near_a_boundary_has_one_cell_and_a_path_on_its_zone(boundary, convention):
    rng, (number, shape) = np.random.default_rng(0), BULK[boundary]
    crystal = crystals.in_group(number, rng, shape)
    for strain in STRAINS:
        result = assert_sound(strained(crystal, strain, rng), convention, rng)
        assert result.space_group == number
        if number <= 2:
            assert_triclinic_variant_is_true(result)


@pytest.mark.parametrize("boundary", SHEETS)
def test_a_sheet_near_a_boundary_has_one_cell_and_a_path_on_its_zone(boundary):
    rng, (number, shape) = np.random.default_rng(0), SHEETS[boundary]
    layer = crystals.in_group(number, rng, shape)
    sheet = crystals.changed(layer, cell=layer.cell * [1, 1, 3], positions=layer.positions / [1, 1, 3], pbc="xy")
    for strain in STRAINS:
        assert_sound(strained(sheet, strain, rng), "sc", rng)


@pytest.mark.parametrize("convention", ["sc", "hpkot"])
@pytest.mark.parametrize("host", [crystals.zinc_oxide(), crystals.aluminium(), crystals.iron()], ids=repr)
def test_reciprocal_angles_within_a_hundredth_of_a_degree_of_right_ones(host, convention):
    rng = np.random.default_rng(0)
    for _ in range(25):
        cell = crystals.rewritten(host, rng, 5).cell + rng.normal(0, 1e-3, (3, 3))
        crystal = Crystal(cell, [[0, 0, 0], [0.31, 0.43, 0.17], [0.62, 0.11, 0.71]], ["Mg", "O", "Si"])
        assert_triclinic_variant_is_true(assert_sound(crystal, convention, rng))


@pytest.mark.parametrize("convention", ["sc", "hpkot"])
@pytest.mark.parametrize("angle", [111, 115])
def test_a_triclinic_crystal_with_a_point_on_a_corner_of_its_zone_has_one_cell(angle, convention):
    rng = np.random.default_rng(0)
    crystal = crystals.in_group(1, rng, [7, 7, 7, angle, angle, angle])
    for _ in range(10):
        assert_sound(crystal, convention, rng)
