"""The density of states of tight-binding bands, whose closed forms are known."""

import numpy as np
import pytest
import spglib
from scipy.special import ellipk

from aiida_wulfric import lattice, standardize
from aiida_wulfric.electrons.dos import STEP, tetrahedron_dos
from aiida_wulfric.electrons.mesh import mesh_shape, reduced_mesh
from aiida_wulfric.electrons.orbitals import Orbital
from aiida_wulfric.electrons.projections import Projections

import crystals

NO_SYMMETRY = np.eye(3, dtype=int)[None]


def cosine_bands(shape, spins=1):
    """A band of nearest neighbours with a hopping of 1 eV, its copy 20 eV higher, and a flat one above both."""
    mesh = reduced_mesh(np.array(shape), NO_SYMMETRY)
    band = -2 * np.cos(2 * np.pi * mesh.kpoints[:, np.array(shape) > 1]).sum(axis=1)
    return mesh, np.array([np.stack([band, band + 20, 0 * band + 30], axis=1)] * spins)


@pytest.mark.parametrize(
    ("shape", "exact"),
    [
        ((600, 1, 1), lambda energy: 1 / (np.pi * np.sqrt(4 - energy**2))),
        ((60, 60, 1), lambda energy: ellipk(1 - energy**2 / 16) / (2 * np.pi**2)),
    ],
)
def test_a_chain_and_a_square_lattice(shape, exact):
    mesh, energies = cosine_bands(shape)
    dos = tetrahedron_dos(mesh, np.eye(3), energies)
    smooth = (np.abs(dos.energies) > 0.4) & (np.abs(dos.energies) < 1.6)
    assert dos.total[0, smooth] == pytest.approx(2 * exact(dos.energies[smooth]), rel=0.03)


@pytest.mark.parametrize(("spins", "spinors", "electrons"), [(1, False, [2]), (2, False, [1, 1]), (1, True, [1])])
def test_each_band_holds_its_electrons_and_the_gap_none(spins, spinors, electrons):
    mesh, energies = cosine_bands((6, 6, 6), spins)
    dos = tetrahedron_dos(mesh, np.eye(3), energies, spinors=spinors)
    assert dos.total[:, dos.energies < 10].sum(axis=1) * STEP == pytest.approx(electrons)
    assert not dos.total[:, (dos.energies > 6 + STEP) & (dos.energies < 14 - STEP)].any()
    assert dos.energies.max() < 30


def test_the_shells_share_the_total():
    mesh, energies = cosine_bands((4, 4, 4))
    orbitals = (Orbital("C", "C", "s", 2, "s"), Orbital("C", "C", "p", 2, "px"), Orbital("C", "C", "p", 2, "py"))
    weights = np.broadcast_to([[1, 0, 0], [0.2, 0.5, 0.3], [0, 0, 0]], (*energies.shape, 3))
    dos = tetrahedron_dos(mesh, np.eye(3), energies, Projections(orbitals, weights))
    assert dos.weights("C") == pytest.approx(dos.total)
    assert dos.weights("C:p").sum() * STEP == pytest.approx(2 * 0.8)


@pytest.mark.parametrize("crystal", [crystals.silicon(), crystals.zinc_oxide()])
def test_the_irreducible_points_are_spglibs(crystal):
    found = standardize(crystal)
    shape = mesh_shape(found.primitive.cell, found.pbc, 0.3)
    mesh = reduced_mesh(shape, np.concatenate([found.point_group, -found.point_group]))
    mapping, _ = spglib.get_ir_reciprocal_mesh(shape, crystals.for_spglib(found.primitive))
    assert sorted(np.bincount(mesh.equivalent.ravel())) == sorted(np.unique(mapping, return_counts=True)[1])


def test_the_mesh_of_a_hexagonal_sheet_holds_k():
    assert mesh_shape(lattice.HEX(2.46, 15), (True, True, False), 0.15).tolist() == [24, 24, 1]
