"""Magnetic moments take part in the symmetry."""

import numpy as np
import pytest
import spglib

from aiida_wulfric import Crystal, band_path, standardize
from aiida_wulfric.analysis.options import Options
from aiida_wulfric.analysis.run import find_cells

import crystals
from invariants import checked


@pytest.mark.parametrize(
    ("crystal", "variant", "group", "sites"),
    [
        (crystals.nickel_oxide(), "RHL1", 166, 4),
        (crystals.nickel_oxide([1, 1, 1]), "RHL1", 167, 4),
        (crystals.manganese_fluoride([5, -5, 0, 0, 0, 0]), "TET", 136, 6),
        (crystals.manganese_fluoride(np.outer([5, -5, 0, 0, 0, 0], [0, 0, 1])), "TET", 136, 6),
        (crystals.manganese_fluoride([5, 3, 0, 0, 0, 0]), "ORCC", 65, 6),
        (crystals.iron(magmoms=[2, -2]), "CUB", 221, 2),
        (crystals.iron(magmoms=[[0, 0, 2]] * 2), "BCT1", 139, 1),
        (crystals.iron(magmoms=[[1, 1, 1]] * 2), "RHL2", 166, 1),
        (crystals.iron(magmoms=[[1, 2, 0]] * 2), "MCLC2", 12, 1),
        (crystals.changed(crystals.graphene(), magmoms=[1, -1]), "HEX2D", None, 2),
    ],
    ids=str,
)
def test_known_magnets(crystal, variant, group, sites):
    rng = np.random.default_rng(0)
    result = checked(crystal, "sc", rng)
    assert (result.variant, result.space_group, len(result.primitive.kinds)) == (variant, group, sites)
    assert checked(crystal, "hpkot", rng).space_group == group


@pytest.mark.parametrize("vectors", [False, True])
@pytest.mark.parametrize("number", [2, 4, 9, 12, 14, 15, 19, 36, 40, 62, 70, 76, 88, 148, 152, 160, 176, 198])
def test_operations_are_spglibs(number, vectors):
    rng = np.random.default_rng(number)
    crystal = crystals.in_group(number, rng)
    crystal = crystals.supercell(crystal, np.diag([1, 1, 2]))
    signs = np.where(crystal.positions[:, 2] < 0.5, 1, rng.choice([-1, 1])) * (np.array(crystal.kinds) == "Mg")
    crystal = crystals.changed(crystal, magmoms=np.outer(signs, crystal.cell[2] / 10) if vectors else signs)
    for convention in ("sc", "hpkot"):
        result = checked(crystal, convention, rng)
        theirs = spglib.get_magnetic_symmetry((*crystals.for_spglib(result.primitive), result.primitive.magmoms))
        ours = zip(result.point_group, result.time_reversals, strict=True)
        assert sorted((r.tolist(), t) for r, t in ours) == sorted(
            zip(theirs["rotations"].tolist(), theirs["time_reversals"], strict=True)
        )


def test_a_note_asks_for_the_inverted_path():
    def polar(moment):
        return standardize(crystals.changed(crystals.zinc_oxide(), magmoms=np.outer([1, 1, 0, 0], moment)))

    assert any("inverted path is needed" in note for note in polar([1, 0, 0]).notes)
    assert band_path(polar([1, 0, 0]), time_reversal=False).augmented
    assert not any("inverted" in note for note in standardize(crystals.nickel_oxide([1, 1, -2])).notes)


def test_reversing_every_moment_keeps_the_cell():
    rng = np.random.default_rng(5)
    crystal = Crystal(6 * np.eye(3), rng.random((4, 3)), ["Fe"] * 4, magmoms=[1, 2, -1, 3])
    one, two = standardize(crystal), standardize(crystals.changed(crystal, magmoms=-crystal.magmoms))
    assert np.allclose(one.primitive.positions, two.primitive.positions)


def iron_cube(moments):
    return crystals.changed(crystals.supercell(crystals.iron(), 2 * np.eye(3, dtype=int)), magmoms=moments)


def test_the_scatter_of_a_converged_run_costs_no_symmetry():
    rng = np.random.default_rng(0)
    moments = rng.permutation(np.linspace(2.186, 2.208, 16))
    for crystal in (iron_cube(moments), crystals.rewritten(iron_cube(moments), rng)):
        result = standardize(crystal)
        assert (result.space_group, result.notes) == (229, ())
        assert result.primitive.magmoms == pytest.approx([2.197])


def test_sites_that_are_not_equivalent_keep_their_close_moments():
    crystal = Crystal(np.diag([4, 5, 6]), [[0, 0, 0], [0.3, 0.2, 0.1], [0.1, 0.6, 0.4]], ["Fe"] * 3)
    result = checked(crystals.changed(crystal, magmoms=[2.2, 2.204, -2.207]), "sc", np.random.default_rng(0))
    assert result.primitive.magmoms.tolist() == [2.2, 2.204, -2.207]


def test_a_long_wave_of_small_steps_is_no_scatter():
    chain = crystals.supercell(crystals.aluminium(), np.diag([12, 1, 1]))
    assert len(standardize(crystals.changed(chain, magmoms=1 + 0.008 * np.arange(12))).primitive.kinds) == 12


def test_a_note_names_the_tolerance_that_wider_scatter_needs():
    crystal = crystals.iron(magmoms=[2.18, 2.22])
    (note,) = find_cells(crystal, Options()).notes
    assert "Im-3m (229)" in note
    assert "--mag-symprec 0.1" in note
    loose = find_cells(crystal, Options(mag_symprec=0.1))
    assert (loose.standardized.variant, loose.notes) == ("BCC", ())


@pytest.mark.parametrize("cone", [0, 1])
@pytest.mark.parametrize("convention", ["sc", "hpkot"])
def test_a_spiral_keeps_its_sense(cone, convention):
    row, rng = crystals.supercell(crystals.iron(), np.diag([4, 1, 1])), np.random.default_rng(0)
    angles = 2 * np.pi * row.positions[:, 0]
    spiral = crystals.changed(row, magmoms=np.transpose([np.cos(angles), np.sin(angles), cone + 0 * angles]))
    for _ in range(4):
        checked(spiral, convention, rng)


def test_a_spiral_keeps_its_phase():
    row, rng = crystals.supercell(crystals.manganese_fluoride(None), np.diag([4, 1, 1])), np.random.default_rng(0)
    angles, sizes = 2 * np.pi * row.positions[:, 0], 2 * (np.array(row.kinds) == "Mn")
    spiral = crystals.changed(row, magmoms=(sizes * [np.cos(angles), np.sin(angles), 0 * angles]).T)
    for _ in range(4):
        checked(spiral, "sc", rng)


def test_a_weak_wave_is_not_erased():
    row = crystals.supercell(crystals.iron(), np.diag([1, 1, 12]))
    wave = crystals.changed(row, magmoms=0.05 * np.cos(2 * np.pi * row.positions[:, 2]))
    assert standardize(wave).primitive.magmoms == pytest.approx(wave.magmoms, abs=1e-9)


def test_noisy_vectors_are_settled_in_one_pass():
    rng, moments = np.random.default_rng(0), np.outer([5, -5, 0, 0, 0, 0], [0, 0, 1])
    for _ in range(40):
        result = standardize(crystals.manganese_fluoride(moments + rng.uniform(-0.006, 0.006, (6, 3))))
        assert standardize(result.primitive).space_group == result.space_group
