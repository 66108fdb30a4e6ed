"""Crystals on which other tools have been reported to go wrong."""

import numpy as np
import pytest
import spglib

from aiida_wulfric import Crystal, Species, standardize, tolerance_scan
from aiida_wulfric.crystallography.cells.scan import looser_tolerance_notes

import crystals
from invariants import assert_leads_there, checked, same_but_for_origin


def both(crystal):
    rng = np.random.default_rng(0)
    return checked(crystal, "sc", rng), checked(crystal, "hpkot", rng)


def test_bismuth_selenide_in_a_basis_that_is_not_rhombohedral():
    cell = [[-2.069, -3.583613120860008, 0], [-4.138, 0, 0], [-2.069, -1.194537706953336, -9.546666666666667]]
    positions = [[0.399, 0.399, 0.803], [0.601, 0.601, 0.197], [0, 0, 0], [0.206, 0.206, 0.382], [0.794, 0.794, 0.618]]
    sc, hpkot = both(Crystal(cell, positions, ["Bi"] * 2 + ["Se"] * 3))
    assert (sc.space_group, sc.variant, hpkot.variant, len(sc.primitive.kinds)) == (166, "RHL1", "hR1", 5)
    assert (sc.parameters.a, np.degrees(sc.parameters.alpha)) == pytest.approx((9.841, 24.27), abs=5e-3)
    assert len(hpkot.conventional.kinds) == 15


def test_monoclinic_crystal_with_three_right_angles():
    positions = np.array([[2, 3, 1], [4, 0, 2], [0, 3, 3], [2, 0, 4], [4, 3, 5], [0, 0, 0]]) / 6
    sc, hpkot = both(Crystal(np.diag([2.866544, 4.681047, 8.107811]), positions.round(6), ["Ti"] * 5 + ["Nb"]))
    assert (sc.space_group, sc.variant, hpkot.variant) == (10, "MCL", "mP1")
    assert sc.primitive.cell[0] == pytest.approx([4.681047, 0, 0])


def test_strained_rock_salt():
    cell = [[3.4854362538, 0, 2.0123175618], [1.1618120789, 3.2861008061, 2.0123175580], [0, 0, 4.1246]]
    sc, hpkot = both(Crystal(cell, [[0, 0, 0], [0.5, 0.5, 0.5]], ["H", "He"]))
    assert (sc.space_group, sc.variant, hpkot.variant, len(sc.primitive.kinds)) == (12, "MCLC1", "mC1", 2)


def test_hexagonal_crystal_with_a_close_to_c():
    cell = [[4.0570938, 0, 0], [0, 4.0572993, 0], [0, -2.02864965, 3.51372426]]
    sc, hpkot = both(Crystal(cell, [[0, 0, 0], [0.5, 1 / 3, 2 / 3], [0.5, 2 / 3, 1 / 3]], ["Gd", "Se", "F"]))
    assert (sc.space_group, sc.variant, hpkot.variant, len(sc.primitive.kinds)) == (187, "HEX", "hP2", 3)


def test_tellurium_in_a_left_handed_basis_keeps_its_screw():
    cell = [[-2.228, 3.859009199263459, 0], [4.456, 0, 0], [0, 0, 5.921]]
    for result in both(Crystal(cell, [[0, 0.2636, 1 / 3], [0.2636, 0, 2 / 3], [0.7364, 0.7364, 0]], ["Te"] * 3)):
        assert result.space_group == spglib.get_symmetry_dataset(crystals.for_spglib(result.primitive)).number == 152


@pytest.mark.parametrize(
    ("crystal", "variant", "sites"),
    [
        (crystals.iron(), "BCC", 1),
        (crystals.iron(["Fe1", "Fe2"]), "CUB", 2),
        (crystals.iron(magmoms=[2, -2]), "CUB", 2),
        (crystals.iron(magmoms=[2, 2]), "BCC", 1),
        (crystals.iron(magmoms=[0, 0]), "BCC", 1),
    ],
)
def test_iron_sites_merge_only_when_they_are_alike(crystal, variant, sites):
    result, _ = both(crystal)
    assert (result.variant, len(result.primitive.kinds)) == (variant, sites)


def test_relaxed_crystal_is_told_which_tolerance_finds_its_group():
    crystal = crystals.molybdenum_chloride()
    result, _ = both(crystal)
    assert (result.space_group, len(result.primitive.kinds)) == (2, 8)
    assert "(162)" in looser_tolerance_notes(result)[-1]
    assert "--symprec 0.1 " in looser_tolerance_notes(result)[-1]
    scan = tolerance_scan(crystal)
    assert (scan[1e-3], scan[0.1], min(scan)) == (2, 162, 1e-5)
    loose = standardize(crystal, symprec=0.1)
    assert looser_tolerance_notes(loose) == []
    assert 1e-3 < loose.max_displacement < 0.1
    assert 1e-3 < loose.max_cell_change < 0.1


def test_idealization_is_measured():
    crystal = crystals.iron(["Fe1", "Fe2"])
    moved = crystals.changed(crystal, positions=crystal.positions + np.array([[0, 0, 0], [1e-4, 0, 0]]))
    assert standardize(moved).max_displacement == pytest.approx(2.833509e-4 / 2, rel=1e-6)
    assert standardize(crystal).max_displacement < 1e-12


def test_polar_crystal_does_not_depend_on_which_way_is_up():
    up = crystals.zinc_oxide()
    down = crystals.changed(up, positions=up.positions * [1, 1, -1])
    assert not same_but_for_origin(up, down)
    assert same_but_for_origin(standardize(up).primitive, standardize(down).primitive)


def test_silicon_keeps_its_axes_and_origin_and_has_no_notes():
    result = standardize(crystals.silicon())
    assert np.allclose(result.rotation, np.eye(3))
    assert np.allclose(result.primitive.positions, [[0, 0, 0], [0.25, 0.25, 0.25]])
    assert result.notes == ()


def test_orientation_input_does_not_rotate():
    crystal = crystals.rewritten(crystals.zinc_oxide(), np.random.default_rng(3))
    result = standardize(crystal, orientation="input")
    assert np.array_equal(result.rotation, np.eye(3))
    assert_leads_there(result, 1e-9)
    assert np.allclose(result.primitive.positions, standardize(crystal).primitive.positions)


def test_mixed_sites_are_kinds_of_their_own():
    species = {"Mix": {"Fe": 0.5, "Cr": 0.25}}
    result = standardize(crystals.changed(crystals.iron(["Fe", "Mix"]), species=species))
    assert result.variant == "CUB"
    assert result.primitive.species["Mix"] == Species(("Fe", "Cr"), (0.5, 0.25))
    assert result.primitive.composition == {"Fe": 1.5, "Cr": 0.25}


@pytest.mark.parametrize("repeats", [(4, 4, 4), (3, 5, 7), (1, 1, 11)])
@pytest.mark.parametrize(
    "crystal", [crystals.silicon(), crystals.zinc_oxide(), crystals.iron(magmoms=[2, -2])], ids=repr
)
def test_large_noisy_supercells_fold(crystal, repeats):
    rng = np.random.default_rng(0)
    big = crystals.rewritten(crystals.supercell(crystal, np.diag(repeats)), rng)
    noise = rng.uniform(-1e-4, 1e-4, big.positions.shape) @ np.linalg.inv(big.cell)
    result = standardize(crystals.changed(big, positions=big.positions + noise))
    assert_leads_there(result)
    assert same_but_for_origin(result.primitive, standardize(crystal).primitive)


@pytest.mark.parametrize("seed", range(3))
def test_defects_in_large_cells_have_spglibs_groups(seed):
    rng = np.random.default_rng(seed)
    big = crystals.supercell(crystals.zinc_oxide(), np.diag([5, 5, 3]))
    kept = np.sort(rng.permutation(300)[seed + 1 :])
    noise = rng.uniform(-1e-4, 1e-4, (len(kept), 3)) @ np.linalg.inv(big.cell)
    crystal = Crystal(big.cell, big.positions[kept] + noise, np.array(big.kinds)[kept])
    result = checked(crystal, "sc", rng)
    assert result.space_group == spglib.get_symmetry_dataset(crystals.for_spglib(crystal), 1e-3).number


def test_a_defect_stops_the_folding():
    big = crystals.supercell(crystals.silicon(), np.diag([4, 4, 2]))
    positions = big.positions.copy()
    positions[0, 2] += 0.01
    result = standardize(crystals.changed(big, positions=positions))
    assert (len(result.primitive.kinds), result.space_group) == (256, 35)
