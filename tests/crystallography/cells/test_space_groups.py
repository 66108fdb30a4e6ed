"""Crystals of every space group, against spglib, seekpath and ASE."""

import itertools

import ase.lattice
import numpy as np
import pytest
import seekpath
import spglib
from ase.dft.kpoints import parse_path_string

from aiida_wulfric import band_path, lattice, standardize
from aiida_wulfric.crystallography.conventions import hpkot

from crystals import for_spglib, in_group, rewritten
from invariants import checked

RIGHT = [90, 90, 90]
TIED = [
    *(
        (number, [*abc, *RIGHT])
        for number in (19, 33, 38, 43, 47, 63, 69, 74)
        for abc in ((6, 6, 8), (8, 6, 8), [7] * 3)
    ),
    *((number, [7, 7, c, *RIGHT]) for number in (82, 99, 139) for c in (7, 7 * 2**0.5)),
    *((number, [7, 7, 7 * ratio**0.5, 90, 90, 120]) for number in (146, 166) for ratio in (6, 3 / 2, 3 / 8)),
    *((number, [6, 5, 6, 90, beta, 90]) for number in (4, 9, 12, 14) for beta in (90, 104, 120)),
    *((number, [7, 7 * np.sin(1.8), 9, 90, np.degrees(1.8), 90]) for number in (5, 15)),
    *((number, [6, 6, 6, *angles]) for number in (1, 2) for angles in (RIGHT, [60] * 3, [90, 90, 120], [80] * 3)),
    (69, [4.8, 6, 8, *RIGHT]),
    (65, [5, 5 * 3**0.5, 7, *RIGHT]),
]


@pytest.mark.parametrize("number", range(1, 231))
def test_every_group_in_both_conventions(number):
    rng = np.random.default_rng(number)
    crystal = in_group(number, rng)
    for convention in ("sc", "hpkot"):
        result = checked(crystal, convention, rng)
        assert result.space_group == number
        assert spglib.get_symmetry_dataset(for_spglib(result.conventional), 1e-6).number == number
    assert_is_seekpaths(crystal, result)


@pytest.mark.parametrize("convention", ["sc", "hpkot"])
@pytest.mark.parametrize(("number", "shape"), TIED, ids=str)
def test_ties_and_boundaries_have_one_answer_and_a_note(number, shape, convention):
    rng = np.random.default_rng(number)
    result = checked(in_group(number, rng, shape), convention, rng)
    assert result.space_group == number
    assert result.notes


def test_all_29_extended_lattices_are_seekpaths():
    rng = np.random.default_rng(0)
    wanted = {variant.name for variants in hpkot.VARIANTS.values() for variant in variants}
    assert len(wanted) == 29
    for number in [1, 5, 8, 9, 22, 36, 38, 42, 46, 79, 146] * 14 + [3, 16, 75, 143, 168, 195, 196, 197, 207, 209]:
        crystal = rewritten(in_group(number, rng), rng)
        result = standardize(crystal, "hpkot")
        assert_is_seekpaths(crystal, result)
        wanted.discard(result.variant)
    assert not wanted


def assert_is_seekpaths(crystal, result):
    theirs = seekpath.get_explicit_k_path(for_spglib(crystal), with_time_reversal=False, symprec=1e-3)
    path = band_path(result, time_reversal=False)
    assert result.variant == theirs["bravais_lattice_extended"]
    assert result.has_inversion == theirs["has_inversion_symmetry"]
    assert np.allclose(result.primitive.cell, theirs["primitive_lattice"], atol=1e-6)
    assert np.allclose(result.conventional.cell, theirs["conv_lattice"], atol=1e-6)
    assert [pair for branch in path.branches for pair in itertools.pairwise(branch)] == theirs["path"]
    assert path.points.keys() == theirs["point_coords"].keys()
    assert all(np.allclose(path.points[label], point) for label, point in theirs["point_coords"].items())
    if min(stop - start for start, stop in theirs["explicit_segments"]) > 2:
        sampled = path.sample()
        assert np.allclose(sampled.kpoints, theirs["explicit_kpoints_rel"])
        assert np.allclose(sampled.distances, theirs["explicit_kpoints_linearcoord"])
        assert list(sampled.segments) == theirs["explicit_segments"]


@pytest.mark.parametrize("name", lattice.EXAMPLES)
def test_the_25_variations_are_ases(name):
    result = lattice.standardize(lattice.example(name))
    values = dict(result.parameters._asdict())
    values |= {angle: np.degrees(values[angle]) for angle in ("alpha", "beta", "gamma")}
    kind = getattr(ase.lattice, result.lattice)
    theirs = kind(**{key: values[key] for key in kind.parameters})
    path = band_path(result)

    def short(label):
        return label.replace("GAMMA", "G").replace("SIGMA", "S").replace("_", "")

    assert result.variant == theirs.variant
    assert result.variant.lower() == name
    assert np.allclose(lattice.example(name), theirs.tocell())
    assert [list(map(short, branch)) for branch in path.branches] == parse_path_string(theirs.special_path)
    assert set(map(short, path.points)) == set(theirs.get_special_points())
    assert all(np.allclose(point, theirs.get_special_points()[short(label)]) for label, point in path.points.items())
