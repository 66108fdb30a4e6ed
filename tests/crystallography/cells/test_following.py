"""A crystal that follows a reference, checked by geometry and by spglib."""

import re

import numpy as np
import pytest
import spglib

from aiida_wulfric import Crystal, WulfricError, band_path, lattice, standardize

import crystals
from crystals import changed, rewritten, strained
from invariants import assert_leads_there

ONE_OF_EACH_LATTICE = (1, 4, 9, 19, 36, 43, 44, 76, 82, 146, 152, 186, 198, 196, 199)


def rattled(crystal, rng, by=0.02):
    moves = rng.uniform(-by, by, crystal.positions.shape) @ np.linalg.inv(crystal.cell)
    return changed(crystal, positions=crystal.positions + moves)


def replaced(crystal, **elements):
    return changed(crystal, kinds=[elements.get(kind, kind) for kind in crystal.kinds], species=None)


def follows(crystal, reference, within=0.08, **options):
    """Checks that the result is the input itself, with its sites on the reference's and the reference's k-points."""
    result = standardize(crystal, like=reference, **options)
    assert_leads_there(result, tolerance=1e-7)
    assert result.primitive.pbc == reference.pbc
    periodic = list(reference.pbc)
    miss = (result.primitive.positions - reference.primitive.positions)[:, periodic]
    assert np.linalg.norm((miss - miss.round()) @ reference.primitive_cell[periodic], axis=1).max() < within
    for complete in (False, True):
        ours, theirs = (band_path(each, complete=complete).sample() for each in (result, reference))
        assert ours.labels == theirs.labels
        assert np.array_equal(ours.kpoints, theirs.kpoints)
    return result


def stretch(result):
    return np.linalg.inv(result.reference.primitive_cell) @ result.primitive_cell


@pytest.mark.parametrize("number", ONE_OF_EACH_LATTICE)
def test_a_strained_rattled_and_substituted_supercell_follows(number):
    rng = np.random.default_rng(number)
    reference = standardize(crystals.in_group(number, rng), ("sc", "hpkot")[number % 2])
    shear = rng.uniform(-0.008, 0.008, (3, 3))
    member = replaced(rattled(strained(reference.primitive, np.eye(3) + shear + shear.T), rng), Mg="Ca")
    result = follows(rewritten(member, rng, cells=2), reference)
    assert (result.primitive.kinds, result.convention) == (member.kinds, reference.convention)
    assert np.allclose(stretch(result), stretch(result).T), "the cell is turned against the reference's"
    assert np.allclose(np.linalg.eigvalsh(stretch(result)), 1 + np.linalg.eigvalsh(shear + shear.T))
    assert result.space_group == spglib.get_symmetry_dataset(crystals.for_spglib(member), 1e-3).number

    again = follows(result.primitive, result)
    assert np.allclose(again.primitive_cell, result.primitive_cell)
    assert again.reference is reference


def test_a_strain_below_the_tolerance_is_kept():
    result = follows(strained(crystals.silicon(), [1, 1, 1.00005]), standardize(crystals.silicon()))
    assert result.space_group == 227
    assert np.allclose(stretch(result), np.diag([1, 1, 1.00005]), rtol=0, atol=1e-10)


@pytest.mark.parametrize("axis", range(3))
def test_a_strain_in_the_references_axes_stays_on_its_axis(axis):
    factors = 1 + 0.02 * np.eye(3)[axis]
    result = follows(strained(crystals.silicon(), factors), standardize(crystals.silicon()))
    assert np.allclose(stretch(result), np.diag(factors))
    assert result.strain == pytest.approx(2 / 3 * np.log(1.02))
    assert result.size_ratio == pytest.approx(1.02 ** (1 / 3))
    assert "less symmetry than the reference" in result.notes[0]


@pytest.mark.parametrize("factor", [0.96, 0.995, 1.005, 1.04])
def test_in_other_axes_tension_and_compression_both_go_along_z(factor):
    member = rewritten(strained(crystals.gallium_arsenide(), [factor, 1, 1]), np.random.default_rng(3))
    result = follows(member, standardize(crystals.gallium_arsenide()))
    assert np.allclose(stretch(result), np.diag([1, 1, factor]))


def test_the_fourfold_axis_stays_where_the_variant_would_change():
    def tin(c):
        return Crystal(lattice.BCT(3.3, c), [[0, 0, 0]], ["Sn"])

    reference, member = standardize(tin(3.2)), rewritten(tin(3.4), np.random.default_rng(0))
    assert (reference.variant, standardize(member).variant) == ("BCT1", "BCT2")
    assert np.allclose(follows(member, reference).conventional.cell, np.diag([3.3, 3.3, 3.4]))


def test_each_element_takes_the_place_of_its_relative():
    member = strained(replaced(crystals.gallium_arsenide(), Ga="Sb", As="In"), [1.146] * 3)
    reference = standardize(crystals.gallium_arsenide())
    result = follows(rewritten(member, np.random.default_rng(1)), reference)
    assert (result.primitive.kinds, result.notes) == (("In", "Sb"), ())
    assert follows(crystals.silicon(), reference).space_group == 227


def test_a_dopant_lies_on_the_references_dopant():
    rng, host = np.random.default_rng(2), crystals.supercell(crystals.silicon(), 2 * np.eye(3, dtype=int))
    reference = standardize(changed(host, kinds=["P", *["Si"] * 63], species=None))
    member = rattled(changed(host, kinds=[*["Si"] * 37, "B", *["Si"] * 26], species=None), rng)
    assert follows(rewritten(member, rng), reference).primitive.kinds.index("B") == reference.primitive.kinds.index("P")


def test_orientation_input_leaves_the_crystal_unrotated():
    member = rewritten(crystals.zinc_oxide(), np.random.default_rng(4))
    result = follows(member, standardize(crystals.zinc_oxide()), orientation="input")
    assert np.array_equal(result.rotation, np.eye(3))


@pytest.mark.parametrize("moment", [2.0, [1.0, 1.0, -2.0]])
def test_moments_lie_on_the_references(moment):
    reference = standardize(crystals.nickel_oxide(moment))
    member = strained(changed(reference.primitive, magmoms=0.8 * reference.primitive.magmoms), [1.02] * 3)
    result = follows(rewritten(member, np.random.default_rng(5), cells=2), reference)
    assert np.allclose(result.primitive.magmoms, member.magmoms)


def test_a_ferromagnet_is_repeated_to_fill_an_antiferromagnets_cell():
    result = standardize(crystals.iron(magmoms=[2, 2]), like=standardize(crystals.iron(magmoms=[2, -2])))
    assert (result.variant, result.space_group, result.primitive.magmoms.tolist()) == ("CUB", 229, [2, 2])
    assert spglib.get_symmetry_dataset(crystals.for_spglib(result.primitive)).number == 229
    assert "repeats 2 times" in result.notes[0]


def test_a_sheet_follows_with_its_own_vacuum():
    def janus(a, height, top):
        places = [[0, 0, 0], [1 / 3, 2 / 3, 1.7 / height], [1 / 3, 2 / 3, -1.5 / height]]
        return Crystal(lattice.HEX(a, height), places, ["Mo", top, "S"], pbc="xy")

    reference = standardize(janus(3.25, 18, "Se"))
    for seed in range(4):
        result = follows(
            rewritten(strained(janus(3.3, 25, "Te"), [1.02, 1, 1]), np.random.default_rng(seed)), reference
        )
        assert result.primitive.kinds == ("Mo", "Te", "S")
        assert result.primitive_cell[2] == pytest.approx([0, 0, 25])
        ours, theirs = (each.primitive.positions[:, 2] * each.primitive_cell[2, 2] for each in (result, reference))
        assert ours - ours[0] == pytest.approx(theirs - theirs[0])


def test_a_chain_follows():
    def zigzag(period):
        return Crystal(np.diag([period, 12, 14]), [[0, 0.5, 0.5], [0.5, 0.55, 0.52]], ["B", "N"], pbc="x")

    result = follows(rewritten(zigzag(2.6), np.random.default_rng(6), cells=2), standardize(zigzag(2.5)))
    assert (result.size_ratio, result.distance) == pytest.approx((1.04, 0), abs=1e-9)


def test_a_mirror_image_is_never_mirrored():
    crystal = crystals.in_group(76, np.random.default_rng(7))
    with pytest.raises(WulfricError, match="Its mirror image would follow"):
        standardize(changed(crystal, positions=-crystal.positions), like=standardize(crystal))

    def helix(x):
        return Crystal(lattice.HEX(4.45, 5.93), [[x, 0, 1 / 3], [0, x, 2 / 3], [-x, -x, 0]], ["Te"] * 3)

    reference = standardize(helix(0.05))
    result = follows(changed(helix(0.05), positions=-helix(0.05).positions), reference, within=0.5)
    hands = [spglib.get_symmetry_dataset(crystals.for_spglib(each.primitive)).number for each in (reference, result)]
    assert hands == [152, 154]


def test_a_refusal_says_how_far_off():
    with pytest.raises(WulfricError, match=r"limits are 15% and 0\.7 Å") as refusal:
        standardize(Crystal(lattice.BCC(3.2), [[0, 0, 0]], ["Al"]), like=standardize(crystals.aluminium()))
    bain_strain = 2 / 3 * np.log(2**0.5)
    assert f"shape by {bain_strain:.1%} and moves a site by 0.00 Å" in str(refusal.value)

    rock_salt = changed(crystals.gallium_arsenide(), positions=[[0, 0, 0], [0.5, 0.5, 0.5]])
    half_of_the_way = 5.653 * 3**0.5 / 8  # each of the two sites goes that far
    with pytest.raises(WulfricError, match=re.escape(f"by 0.0% and moves a site by {half_of_the_way:.2f} Å")):
        standardize(rock_salt, like=standardize(crystals.gallium_arsenide()))


SILICON = crystals.silicon()


@pytest.mark.parametrize(
    ("member", "reference", "message"),
    [
        (crystals.zinc_oxide(), SILICON, "has 4 sites, and the reference's has 2. Take the member with the largest"),
        (Crystal(SILICON.cell, SILICON.positions[1:], ["Si"] * 7), SILICON, "neither add nor remove"),
        (rattled(SILICON, np.random.default_rng(0), 0.002), SILICON, "pass --symprec 0.01"),
        (crystals.iron(magmoms=[2, -2]), crystals.iron(), "give the reference moments too"),
        (Crystal(np.diag([2, 2, 300]), [[0, 0, 0]], ["C"]), crystals.aluminium(), "shape by over 120%"),
        (SILICON, crystals.graphene(), "the reference is a sheet"),
    ],
)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_other_refusals_name_the_remedy(member, reference, message):
    with pytest.raises(WulfricError, match=message):
        standardize(member, like=standardize(reference))


def test_the_reference_must_be_standardized():
    with pytest.raises(WulfricError, match="like takes the result of standardize"):
        standardize(SILICON, like=SILICON)
