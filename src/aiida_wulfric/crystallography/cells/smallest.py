"""The primitive cell that a search found, as it is: in no convention's form, and not idealized."""

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Booleans, Floats, Integers, inverse, whole
from aiida_wulfric.crystallography.crystal.structure import Crystal, derived
from aiida_wulfric.crystallography.symmetry.moyo import Symmetry


def smallest_cell(crystal: Crystal, symmetry: Symmetry) -> Crystal:
    """The primitive cell that a search found, not idealized: each site lies at the mean of its copies."""
    ideal, copies = symmetry.sites.positions, np.bincount(symmetry.site_map)
    moves = in_smallest_cell(crystal, symmetry) - ideal[symmetry.site_map]
    positions = ideal.copy()
    np.add.at(positions, symmetry.site_map, (moves - np.rint(moves)) / copies[0])
    moments = None
    if crystal.magmoms is not None:
        moments = np.zeros_like(crystal.magmoms[: len(ideal)])
        np.add.at(moments, symmetry.site_map, crystal.magmoms / copies[0])
    kinds = tuple(crystal.kinds[site] for site in np.unique(symmetry.site_map, return_index=True)[1])
    pbc = (True, symmetry.dimensions > 1, symmetry.dimensions > 2)
    return derived(crystal, symmetry.basis @ crystal.cell, positions, kinds, pbc, moments)


def in_smallest_cell(crystal: Crystal, symmetry: Symmetry) -> Floats:
    """The crystal's sites in the basis of its primitive cell, from that cell's origin."""
    offsets = crystal.positions - symmetry.origin
    offsets -= np.floor(offsets) * np.logical_not(crystal.pbc)  # into the cell that holds the layer
    return offsets @ inverse(symmetry.basis)


def rotations_in(basis: Floats | Integers, symmetry: Symmetry) -> tuple[Integers, Booleans]:
    """A crystal's rotations that leave a supercell's lattice in place, in its basis, and which reverse moments."""
    rotations = inverse(basis).T @ symmetry.rotations @ basis.T
    kept = (np.abs(rotations - np.rint(rotations)) < 1e-6).all(axis=(1, 2))
    return whole(rotations[kept]), symmetry.primed[kept]
