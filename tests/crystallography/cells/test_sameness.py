"""Whether two crystals are one. spglib tells which have a hand."""

import numpy as np
import pytest
import spglib

from aiida_wulfric import Crystal, Species, WulfricError, same_crystal
from aiida_wulfric.crystallography.cells.site_matching import coinciding_sites

import crystals
from crystals import changed, rewritten, strained


def same(one, other, **options):
    answer = same_crystal(one, other, **options)
    assert same_crystal(other, one, **options) == answer
    return answer


@pytest.mark.parametrize("number", [1, 2, 5, 7, 19, 33, 76, 81, 144, 160, 173, 198])
def test_any_description_is_the_same_and_a_mirror_image_only_without_a_hand(number):
    rng = np.random.default_rng(number)
    crystal = crystals.in_group(number, rng)
    assert same_crystal(rewritten(crystal, rng, cells=2), rewritten(crystal, rng, cells=3))
    has_mirror = (np.linalg.det(spglib.get_symmetry(crystals.for_spglib(crystal))["rotations"]) < 0).any()
    assert same_crystal(crystal, rewritten(changed(crystal, positions=-crystal.positions), rng)) == has_mirror


def test_the_tolerance_holds_for_sites_and_cells():
    zinc_oxide = crystals.zinc_oxide()
    moved = changed(zinc_oxide, positions=zinc_oxide.positions + np.outer([0, 0, 1, 1], [0, 0, 0.01 / 5.207]))
    for other, apart in ((moved, 0.005), (strained(zinc_oxide, [1, 1, 1 + 0.01 / 5.207]), 0.01)):
        assert same(zinc_oxide, other, symprec=1.1 * apart)
        assert not same(zinc_oxide, other, symprec=0.9 * apart)


def test_two_arrangements_of_the_same_atoms_differ():
    host = crystals.supercell(crystals.aluminium(), np.diag([4, 1, 1]))

    def alloy(*kinds):
        return changed(host, kinds=kinds, species=None)

    assert same(alloy("Al", "Al", "Cu", "Cu"), alloy("Cu", "Al", "Al", "Cu"))
    assert not same(alloy("Al", "Al", "Cu", "Cu"), alloy("Al", "Cu", "Al", "Cu"))
    assert not same(alloy("Al", "Al", "Al", "Cu"), alloy("Al", "Cu", "Cu", "Cu"))


def test_kinds_count_for_what_they_are_and_what_they_tell_apart():
    iron = crystals.iron
    assert same(iron(("Fe1", "Fe2")), iron(("Fe_b", "Fe_a")))
    assert not same(iron(("Fe1", "Fe2")), iron())
    assert same(iron(("Fe1", "Fe2"), [2, -2]), iron(magmoms=[2, -2]))
    assert not same(iron(("Fe1", "Fe2"), [2, 2]), iron(magmoms=[2, 2]))

    def mixed(share):
        return changed(iron(), species={"Fe": Species(("Fe", "Co"), (share, 1 - share))})

    assert same(mixed(0.7), mixed(0.7))
    assert not same(mixed(0.7), mixed(0.6))


def test_moments_count():
    rng, fluoride = np.random.default_rng(0), crystals.manganese_fluoride
    along_c, along_a = (fluoride(np.outer([5, -5, 0, 0, 0, 0], axis)) for axis in np.eye(3)[[2, 0]])
    assert same(along_c, rewritten(along_c, rng, cells=2))
    assert not same(along_c, along_a)
    assert same(crystals.iron(magmoms=[2, 2]), crystals.iron(magmoms=[-2, -2]))
    assert same(crystals.iron(magmoms=[0, 0]), crystals.iron())
    assert not same(crystals.iron(magmoms=[2, 2]), crystals.iron(magmoms=[2, -2]))
    assert not same(crystals.iron(magmoms=[2, 2]), crystals.iron())


def test_the_width_of_a_vacuum_does_not_count():
    rng = np.random.default_rng(1)
    assert same(crystals.graphene(15), rewritten(crystals.graphene(22), rng, cells=3))
    assert not same(crystals.graphene(), changed(crystals.graphene(), pbc="xyz"))
    places = np.array([[0, 0, 0], [1, 0.3, 0.2], [0.3, 1.4, 0.7], [1.9, 2.0, 1.3]])

    def layer(height, hand):
        cell = np.array([[3, 0, 0], [0.6, 3.4, 0], [0, 0, height]])
        return Crystal(cell, places * [1, 1, hand] @ np.linalg.inv(cell), ["B", "C", "N", "O"], pbc="xy")

    assert same(layer(15, 1), rewritten(layer(20, 1), rng))
    assert not same(layer(15, 1), layer(15, -1))


def test_each_shift_that_lays_a_cell_on_itself_is_found():
    rng, silicon = np.random.default_rng(2), crystals.silicon()
    order = rng.permutation(8)
    other = changed(silicon, positions=silicon.positions[order] + rng.random(3) + rng.uniform(-4e-5, 4e-5, (8, 3)))
    found = list(coinciding_sites(silicon, other, 1e-3))
    assert len(found) == 4  # the centrings of fcc
    assert any((order[each] == np.arange(8)).all() for each in found)
    assert not list(coinciding_sites(silicon, other, 1e-5))


def test_bad_input():
    with pytest.raises(WulfricError, match="two Crystals, not a str"):
        same_crystal(crystals.silicon(), "Si.cif")
    with pytest.raises(WulfricError, match="symprec"):
        same_crystal(crystals.silicon(), crystals.silicon(), 0)
