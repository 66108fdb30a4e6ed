"""The Brillouin zone and the Wigner–Seitz cell are the right polytopes."""

import itertools
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aiida_wulfric import Crystal, WulfricError, band_path, lattice, standardize
from aiida_wulfric.crystallography.paths.zone import brillouin_zone, wigner_seitz_cell

from crystals import graphene, random_rotation, rewritten, silicon


def counts(shape):
    return len(shape.vertices), len(shape.edges), len(shape.faces)


def planes(shape):
    """Each face's area vector, which follows from the order of its vertices, and its centre."""
    faces = [shape.vertices[list(face)] for face in shape.faces]
    areas = np.array([np.cross(face, np.roll(face, -1, axis=0)).sum(axis=0) / 2 for face in faces])
    return areas, np.array([face.mean(axis=0) for face in faces])


def reach(shape, points):
    areas, centres = planes(shape)
    return (points @ areas.T / (areas * centres).sum(axis=1)).max(axis=1)


def assert_closed(shape, volume, rel=1e-6):
    sides = Counter(pair for face in shape.faces for pair in itertools.pairwise((*face, face[0])))
    assert all(count == 1 and sides[pair[::-1]] == 1 for pair, count in sides.items())
    vertices, edges, faces = counts(shape)
    assert vertices - edges + faces == 2
    areas, centres = planes(shape)
    assert shape.volume == pytest.approx(volume, rel=rel)
    assert (areas * centres).sum() / 3 == pytest.approx(volume, rel=rel)


def sheared(cell, rng, most):
    for _ in range(3):
        row, other = rng.permutation(3)[:2]
        cell = cell + np.outer(np.eye(3)[row], rng.integers(-most, most + 1) * cell[other])
    return cell


@pytest.mark.parametrize(
    ("name", "expected"),
    [("cub", (8, 12, 6)), ("fcc", (24, 36, 14)), ("bcc", (14, 24, 12)), ("hex", (12, 18, 8)), ("bct1", (18, 28, 12))],
)
@pytest.mark.parametrize("noise", [0, 1e-14, 1e-10, 1e-6])
def test_fedorovs_five_solids_have_no_slivers(name, expected, noise):
    rng = np.random.default_rng(0)
    for _ in range(5):
        cell = lattice.example(name) @ random_rotation(rng) + noise * rng.normal(size=(3, 3))
        assert counts(brillouin_zone(cell)) == expected


@pytest.mark.parametrize("name", lattice.EXAMPLES)
def test_the_path_lies_on_the_zone(name):
    path = band_path(lattice.standardize(lattice.example(name)))
    zone, reciprocal = brillouin_zone(path), 2 * np.pi * np.linalg.inv(path.cell).T
    assert_closed(zone, np.linalg.det(reciprocal))
    points = np.array([path.points[label] for branch in path.branches for label in branch if label != "GAMMA"])
    assert reach(zone, points @ reciprocal) == pytest.approx(1)


@given(st.integers(0, 10**6), st.sampled_from([0, 3, 40]), st.sampled_from([1, 10, 300]))
def test_volumes_of_skewed_and_needle_like_cells(seed, shear, aspect):
    rng = np.random.default_rng(seed)
    plain = (rng.normal(size=(3, 3)) + 4 * np.eye(3)) * [[1], [rng.choice([1, aspect])], [aspect]]
    cell, volume = sheared(plain, rng, shear if aspect < 100 else min(shear, 3)), abs(np.linalg.det(plain))
    assert_closed(wigner_seitz_cell(cell), volume, rel=2e-4)
    assert_closed(brillouin_zone(cell), (2 * np.pi) ** 3 / volume, rel=2e-4)
    assert counts(brillouin_zone(cell)) == counts(brillouin_zone(plain))


@given(st.sampled_from(lattice.EXAMPLES), st.floats(-7, -2), st.integers(0, 10**6))
def test_the_surface_stays_closed_near_a_boundary(name, exponent, seed):
    cell = lattice.example(name) + 10**exponent * np.random.default_rng(seed).normal(size=(3, 3))
    assert_closed(wigner_seitz_cell(cell), np.linalg.det(cell), rel=3e-4)


def test_a_crystal_has_its_own_cells_zone_and_a_result_the_primitive_one():
    assert counts(brillouin_zone(silicon())) == (8, 12, 6)
    assert brillouin_zone(standardize(silicon())).volume == pytest.approx(4 * brillouin_zone(silicon()).volume)


def test_the_zone_turns_with_the_input_cell():
    path = band_path(standardize(rewritten(silicon(), np.random.default_rng(1))), cell="input")
    points = np.array([path.points[label] for label in "KLUWX"]) @ np.linalg.inv(path.cell).T * 2 * np.pi
    assert reach(brillouin_zone(path), points) == pytest.approx(1)


@pytest.mark.parametrize("seed", range(4))
def test_graphene_has_a_hexagon(seed):
    sheet, a = rewritten(graphene(), np.random.default_rng(seed)), np.linalg.norm(graphene().cell[0])
    for subject in (sheet, standardize(sheet)):
        zone = brillouin_zone(subject)
        assert counts(zone) == (6, 6, 1)
        assert np.linalg.norm(zone.vertices, axis=1) == pytest.approx(4 * np.pi / 3 / a)
        assert np.linalg.norm(planes(zone)[0]) == pytest.approx(zone.volume)
        assert wigner_seitz_cell(subject).volume == pytest.approx(a**2 * np.sqrt(3) / 2)


def test_a_chain_has_a_segment():
    zone = brillouin_zone(Crystal(np.diag([10, 10, 2]), [[0, 0, 0]], ["C"], pbc="z"))
    assert counts(zone) == (2, 1, 0)
    assert np.abs(zone.vertices) == pytest.approx(np.array([[0, 0, np.pi / 2]] * 2))
    assert zone.volume == pytest.approx(np.pi)


@pytest.mark.parametrize("subject", [np.ones((3, 3)), "fcc", Crystal(np.eye(3), [[0, 0, 0]], ["H"], [False] * 3)])
def test_what_has_no_lattice_is_refused(subject):
    with pytest.raises(WulfricError):
        brillouin_zone(subject)
