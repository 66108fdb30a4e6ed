"""Sheets and chains, searched as crystals with so much vacuum that their images add no symmetry."""

import warnings
from dataclasses import replace

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats, determinant, heights, inverse, whole
from aiida_wulfric.crystallography.crystal.structure import Pbc
from aiida_wulfric.crystallography.symmetry.moyo import Sites, Symmetry, layer_group, minkowski_change
from aiida_wulfric.errors import WulfricError, WulfricWarning

_LEAST_VACUUM = 3.0  # Å: a narrower gap is a bond, or lies inside the layer
# Of the vacuum. It magnifies the noise in a chain's box, so a supercell gets the same as its primitive cell if it can.
_LEAST_STRETCH = 8


class Padded:
    """A sheet or a chain in one piece, with its periodic vectors first and long vacuum vectors upright on them."""

    def __init__(self, sites: Sites, pbc: Pbc) -> None:
        periodic, vacuum = sites.cell[list(pbc)], sites.cell[np.logical_not(pbc)]
        upright = np.vstack([periodic, vacuum - vacuum @ np.linalg.pinv(periodic) @ periodic])
        upright[2] *= np.sign(determinant(upright))
        self._dimensions = len(periodic)
        self._is_vacuum = np.arange(3) >= self._dimensions
        self._to_upright = (upright @ inverse(sites.cell)).round(12)

        positions = _in_one_piece(sites, pbc) @ inverse(self._to_upright)
        self._centroid = positions.mean(axis=0) * self._is_vacuum
        longest = np.linalg.norm(periodic, axis=1).max()
        needed = 4 + 3 * longest / heights(upright)[self._is_vacuum].min()
        self._stretch = np.where(self._is_vacuum, max(needed, _LEAST_STRETCH), 1)
        self._magnifies_more = self._dimensions == 1 and needed > _LEAST_STRETCH
        self.sites = sites._replace(
            cell=upright * self._stretch[:, None], positions=(positions - self._centroid) / self._stretch
        )

    def unpadded(self, found: Symmetry) -> Symmetry:
        """What was found for the padded cell, with the vacuum at its own width and the atoms in its middle."""
        basis = np.eye(3)
        basis[: self._dimensions] = (minkowski_change(found.sites.cell) @ found.basis)[: self._dimensions]
        basis[0] *= np.sign(determinant(basis))
        change = whole(basis @ inverse(found.basis))
        aligned = found.in_basis(change)
        cell = aligned.sites.cell / self._stretch[:, None]

        across = aligned.sites.positions + found.origin
        across = (across - np.rint(across)) * self._stretch
        floor = (across.min(axis=0) + across.max(axis=0) - 1) / 2
        positions = np.where(self._is_vacuum, across - floor, aligned.sites.positions)
        origin = np.where(self._is_vacuum, self._centroid + floor, found.origin)
        return replace(
            aligned,
            sites=aligned.sites._replace(cell=cell, positions=positions),
            basis=basis @ self._to_upright,
            origin=origin @ self._to_upright,
            dimensions=self._dimensions,
            contested=found.contested or self._magnifies_more,
            layer_group=layer_group(found.group, change, cell) if self._dimensions == 2 else None,
        )


def _in_one_piece(sites: Sites, pbc: Pbc) -> Floats:
    """Positions with the cell's boundary moved into the widest gap along each vacuum vector."""
    positions = sites.positions.copy()
    for axis in np.flatnonzero(np.logical_not(pbc)):
        layers = np.sort(positions[:, axis] % 1)
        gaps = np.diff(layers, prepend=layers[-1] - 1)
        width = gaps.max() * heights(sites.cell)[axis]
        if width < _LEAST_VACUUM:
            found = f"The structure is not periodic along {'abc'[axis]}, but has only {width:.2g} Å of vacuum there"
            if np.ptp(positions[:, axis]) >= 1:
                raise WulfricError(f"{found}, and is thicker than its cell. Lengthen that cell vector.")
            warnings.warn(f"{found}. Check pbc.", WulfricWarning, stacklevel=5)
        boundary = layers[gaps.argmax()] - gaps.max() / 2
        cells = np.floor(positions[:, axis] - boundary)
        positions[:, axis] -= cells - cells[0]
    return positions
