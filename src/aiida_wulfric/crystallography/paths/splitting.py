"""Where in the zone the two spins of an altermagnet can split, from its symmetry alone.

The difference of their bands is periodic and even in k, and changes sign under the rotations that exchange the
spins. So it is a sum of the lattice's cosine waves with that symmetry. The longest waves weigh the most, but which
of them leads depends on the bonds: a layered crystal lacks those across its layers.
"""

import numpy as np

from aiida_wulfric.crystallography.cells.altermagnets import SpinGroup
from aiida_wulfric.crystallography.cells.lattice_matching import reducing_change
from aiida_wulfric.crystallography.crystal.geometry import Floats, Integers

_REACH = 4  # cells: the first wave that no cubic rotation cancels has the lattice vector (1, 2, 3)
_MOST_WAVES = 4
_RIVAL = 1.4  # a wave may lead if its lattice vector is at most this many times as long as the shortest
_GRID = 16  # steps along each axis of the zone, on which a wave's crest is sought
_ALONG = np.linspace(0, 1, 17)[:, None]  # the places on a segment at which it is probed


class Splitting:
    """The waves that may lead in the splitting of a crystal, whose primitive cell has the periodic ``vectors``."""

    def __init__(self, group: SpinGroup, vectors: Floats) -> None:
        count = len(vectors)
        self._signs, self._stars = np.where(group.exchanges, -1, 1), _leading_stars(group, vectors)
        self._crests = self._heights(np.indices((_GRID,) * count).reshape(count, -1).T / _GRID).max(axis=0)

    def shown(self, segments: Floats) -> Floats:
        """As [segment, wave], the share of its crest that a wave reaches between the two ends of a segment."""
        kpoints = segments[:, None, 0] + _ALONG * (segments[:, None, 1] - segments[:, None, 0])
        shares: Floats = self._heights(kpoints[..., : self._stars.shape[-1]]).max(axis=1) / self._crests
        return shares

    def _heights(self, kpoints: Floats) -> Floats:
        heights: Floats = np.abs(np.cos(2 * np.pi * np.tensordot(kpoints, self._stars, axes=(-1, -1))) @ self._signs)
        return heights


def _leading_stars(group: SpinGroup, vectors: Floats) -> Integers:
    """For each of the shortest lattice vectors whose wave the group does not cancel, its images under the rotations."""
    count = len(vectors)
    steps = (np.indices((2 * _REACH + 1,) * count).reshape(count, -1).T - _REACH) @ reducing_change(vectors)
    stars = np.einsum("gij,sj->sgi", group.rotations[:, :count, :count], steps)
    exchanged = stars[:, group.exchanges]
    cancels = ((exchanged == steps[:, None]).all(axis=2) | (exchanged == -steps[:, None]).all(axis=2)).any(axis=1)
    lengths = np.where(cancels, np.inf, np.linalg.norm(steps @ vectors, axis=1))
    leading = {
        max(map(tuple, [*stars[index], *-stars[index]])): stars[index]  # one of each set of images
        for index in np.lexsort((*steps.T, lengths.round(6)))
        if lengths[index] <= _RIVAL * lengths.min()
    }
    return np.array(list(leading.values())[:_MOST_WAVES])
