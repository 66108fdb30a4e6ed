"""A path that hides nothing, judged by spglib's rotations, seekpath's tables and a tight-binding model."""

import itertools

import numpy as np
import pytest
import seekpath
import spglib
from ase.neighborlist import primitive_neighbor_list

from aiida_wulfric import Crystal, WulfricError, band_path, lattice, standardize

import crystals
from invariants import NEAR

AXES = np.array([axis for axis in itertools.product(range(-3, 4), repeat=3) if any(axis)])
SIXTHS = np.array(list(itertools.product(range(6), repeat=3))) / 6


def segments(path):
    return np.array([[path.points[a], path.points[b]] for run in path.branches for a, b in itertools.pairwise(run)])


def has_every_line(path):
    """Whether each line that a rotation leaves in place has an image of a segment on it."""
    rotations = spglib.get_symmetry(crystals.for_spglib(path.crystal), 1e-3)["rotations"]
    group = np.unique([*rotations, *-rotations], axis=0)
    starts, ends = (segments(path)[:, end] @ group for end in (0, 1))
    for rotation in group[(np.linalg.det(group) > 0) & (np.trace(group, axis1=1, axis2=2) < 3)]:
        axis = min(AXES[(AXES @ rotation == AXES).all(axis=1)], key=np.linalg.norm)
        along = (np.abs(np.cross(ends - starts, axis)).max(axis=2) < 1e-6) & (np.abs(ends - starts).max(axis=2) > 1e-3)
        fixed = SIXTHS[np.isclose(np.cos(2 * np.pi * (SIXTHS @ rotation - SIXTHS)), 1).all(axis=1)]
        apart = np.cross(fixed[:, None] - starts[along], axis)
        if not np.isclose(apart, apart.round(), atol=1e-6).all(axis=2).any(axis=1).all():
            return False
    return True


def assert_adds_only_within_the_zone(plain, complete):
    assert complete.branches[: len(plain.branches)] == plain.branches
    assert all(np.array_equal(complete.points[label], point) for label, point in plain.points.items())
    added = segments(complete)[len(segments(plain)) :]
    assert len(added) <= 4
    reciprocal = np.linalg.inv(plain.cell).T
    for point in added.reshape(-1, 3):
        assert np.linalg.norm(point @ reciprocal) <= np.linalg.norm((point - NEAR) @ reciprocal, axis=1).min() + 1e-7


@pytest.mark.parametrize("convention", ["sc", "hpkot"])
def test_every_symmetry_line_is_on_the_complete_path_and_a_note_tells_of_a_missed_one(convention):
    hiding = 0
    for number in (2, 3, 5, 16, 21, 22, 23, 75, 79, 97, 143, 146, 149, 150, 155, 168, 177, 195, 196, 197, 207):
        found = standardize(crystals.in_group(number, np.random.default_rng(number)), convention)
        plain, complete = band_path(found), band_path(found, complete=True)
        assert has_every_line(complete), number
        assert_adds_only_within_the_zone(plain, complete)
        hides = not has_every_line(plain)
        assert hides == ("--complete" in " ".join(plain.notes)) == (complete.text != plain.text), number
        assert "--complete" not in " ".join(complete.notes)
        hiding += hides
    assert hiding or convention == "hpkot"


def test_pyrite_gets_the_line_that_seekpath_has_for_it():
    crystal = crystals.in_group(205, np.random.default_rng(0))
    theirs = seekpath.get_path(crystals.for_spglib(crystal))
    ours = segments(band_path(standardize(crystal), complete=True))[-1]
    turned_about_111 = [sorted(np.roll(ours, turns, axis=1).tolist()) for turns in range(3)]
    assert sorted(theirs["point_coords"][label] for label in theirs["path"][-1]) in turned_about_111


def splitting(crystal, kpoints):
    """The largest difference of the two spins' bands, with one orbital a site and hopping that falls with distance."""
    i, j, distances, steps = primitive_neighbor_list(
        "ijdS", crystal.pbc, crystal.cell, crystal.positions @ crystal.cell, 6.5
    )
    sizes = 1 + np.unique([crystal.species[kind].symbols[0] for kind in crystal.kinds], return_inverse=True)[1]
    hopping = sizes[i] * sizes[j] * np.exp(-distances) * (6.5 - distances)
    matrices = np.zeros((len(kpoints), len(sizes), len(sizes)), dtype=complex)
    np.add.at(matrices, (slice(None), i, j), hopping * np.exp(2j * np.pi * kpoints @ steps.T))
    up, down = (np.linalg.eigvalsh(matrices + spin * np.diag(np.sign(crystal.magmoms))) for spin in (1, -1))
    return np.abs(up - down).max()


TELLURIDE = crystals.manganese_telluride()
LIEB = Crystal(  # as in V₂Se₂O
    lattice.TET(3.9, 20), [[0.5, 0, 0], [0, 0.5, 0], [0, 0, 0]], ["V", "V", "O"], pbc="xy", magmoms=[2, -2, 0]
)
ANYWHERE = np.random.default_rng(0).random((60, 3))


@pytest.mark.parametrize("convention", ["sc", "hpkot"])
@pytest.mark.parametrize(
    ("crystal", "hidden"),
    [
        (TELLURIDE, True),
        (crystals.changed(TELLURIDE, kinds=["Mn1", "Mn2", "Te", "Te"], species=None), True),
        (crystals.strained(crystals.manganese_fluoride([5, -5, 0, 0, 0, 0]), [1, 1.1, 1]), True),
        (crystals.manganese_fluoride([5, -5, 0, 0, 0, 0]), False),
        (LIEB, False),
    ],
)
def test_an_altermagnets_splitting_is_on_the_complete_path(crystal, hidden, convention):
    found = standardize(crystals.rewritten(crystal, np.random.default_rng(1), cells=2), convention)
    assert "altermagnet" in str(found)
    plain, complete = band_path(found), band_path(found, complete=True)
    assert_adds_only_within_the_zone(plain, complete)
    most, before, after = (
        splitting(found.primitive, k) for k in (ANYWHERE, plain.sample(0.1).kpoints, complete.sample(0.1).kpoints)
    )
    assert after > 0.1 * most > 1e-4
    assert hidden == (before < 1e-7) == ("altermagnet" in " ".join(plain.notes))


@pytest.mark.parametrize(
    ("crystal", "splits"),
    [
        (crystals.nickel_oxide(), False),  # a translation exchanges the spins
        (crystals.changed(crystals.silicon(), magmoms=[1] * 4 + [-1] * 4), False),  # the inversion does
        (crystals.changed(crystals.graphene(), magmoms=[1, -1]), False),
        (crystals.manganese_fluoride([5, 5, 0, 0, 0, 0]), True),
        (crystals.changed(crystals.gallium_arsenide(), magmoms=[1, -1]), True),  # compensated, but by no symmetry
    ],
)
def test_other_magnets_are_no_altermagnets(crystal, splits):
    found = standardize(crystal)
    assert not found.is_altermagnet
    assert (splitting(found.primitive, ANYWHERE) > 1e-7) == splits


def test_vectors_make_an_altermagnet_only_along_one_axis():
    for axis in ([0, 0, 1], [1, 0, 0], [0.3, 0.5, 0.8]):
        found = standardize(crystals.changed(TELLURIDE, magmoms=np.outer(TELLURIDE.magmoms, axis)))
        signs = crystals.changed(found.primitive, magmoms=TELLURIDE.magmoms)
        assert found.is_altermagnet
        shown = splitting(signs, band_path(found, complete=True).sample(0.1).kpoints)
        assert shown > 0.3 * splitting(signs, ANYWHERE)
    canted = [[0.5, 0, 5], [0.5, 0, -5], [0, 0, 0], [0, 0, 0]]
    assert not standardize(crystals.changed(TELLURIDE, magmoms=canted)).is_altermagnet


def test_a_follower_says_if_the_references_path_hides_its_splitting():
    found = standardize(TELLURIDE, like=standardize(crystals.changed(TELLURIDE, magmoms=None)))
    assert "choose one with the same magnetic order" in band_path(found, complete=True).notes[-1]


def test_the_added_segments_are_the_same_in_the_inputs_cell():
    rng = np.random.default_rng(2)
    found = standardize(crystals.rewritten(crystals.in_group(195, rng), rng, cells=2), orientation="input")
    one, other = band_path(found, complete=True), band_path(found, "input", complete=True)
    assert one.text == other.text != band_path(found).text
    assert np.allclose(segments(one) @ np.linalg.inv(one.cell).T, segments(other) @ np.linalg.inv(other.cell).T)


def test_a_path_of_ones_own_is_completed_only_on_request():
    found = standardize(crystals.aluminium())
    assert band_path(found, path="G-X").notes == ()
    assert has_every_line(band_path(found, path="G-X", complete=True))
    with pytest.raises(WulfricError, match="True or False"):
        band_path(found, complete="yes")


def test_without_time_reversal_the_added_segments_are_inverted_too():
    found = standardize(crystals.in_group(195, np.random.default_rng(3)))
    added = segments(band_path(found, time_reversal=False, complete=True))[-2:]
    assert np.array_equal(added[0], segments(band_path(found, complete=True))[-1])
    assert np.array_equal(added[1], -added[0])
