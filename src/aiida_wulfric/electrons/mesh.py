"""A mesh of k-points through Γ, reduced by symmetry and cut into tetrahedra."""

import itertools
from dataclasses import dataclass

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import IDENTITY, Floats, Integers, reciprocal, whole
from aiida_wulfric.crystallography.crystal.structure import Pbc

_DIAGONALS = np.array([(1, 1, 1), (-1, 1, 1), (1, -1, 1), (1, 1, -1)])


@dataclass(frozen=True, eq=False)
class Mesh:
    """The k-points that have to be computed, and which of them stands for each point of the whole mesh."""

    kpoints: Floats  # fractional
    equivalent: Integers  # [n1, n2, n3]: indices of `kpoints`

    def tetrahedra(self, cell: Floats) -> tuple[Integers, Floats]:
        """The distinct tetrahedra, as four indices of ``kpoints``, and the share of the zone that each stands for.

        Six surround the shortest diagonal of each cell of the mesh. For a sheet they amount to two triangles.
        """
        shape = np.array(self.equivalent.shape)
        steps = reciprocal(cell) / shape[:, None] * (shape > 1)[:, None]
        signs = _DIAGONALS[np.linalg.norm(_DIAGONALS @ steps, axis=1).round(8).argmin()]
        corners = []
        for edges in itertools.permutations(IDENTITY * signs):
            walk = np.cumsum([(0, 0, 0), *edges], axis=0)
            corners.append([np.roll(self.equivalent, -corner, axis=(0, 1, 2)).ravel() for corner in walk])
        distinct, counts = np.unique(np.sort(np.hstack(corners).T), axis=0, return_counts=True)
        return distinct, counts / counts.sum()


def mesh_shape(cell: Floats, pbc: Pbc, distance: float) -> Integers:
    """The number of points along each axis for at most this distance, in 1/Å with 2π.

    It is even, so that the zone's faces are on the mesh. In a hexagonal plane it is a multiple of 6, for K's sake.
    """
    lengths = np.linalg.norm(cell, axis=1)
    cosines = cell @ cell.T / np.outer(lengths, lengths)
    at_sixty_degrees = np.isclose(np.abs(cosines), 0.5, atol=0.02)
    multiple = np.where(at_sixty_degrees.sum(axis=1) == 1, 6, 2)  # each vector of an FCC cell has two such partners
    needed = np.linalg.norm(reciprocal(cell), axis=1) / distance
    return np.where(pbc, whole(np.ceil((needed / multiple).round(1)).clip(1)) * multiple, 1)


def reduced_mesh(shape: Integers, rotations: Integers) -> Mesh:
    """The mesh of this shape, where ``k @ rotation`` is equivalent to ``k`` for each of a group of rotations."""
    points = np.indices(shape.tolist()).reshape(3, -1).T / shape
    first = np.arange(len(points))
    for rotation in rotations:
        images = points @ rotation * shape
        on_mesh = np.abs(images - np.rint(images)).max(axis=1) < 1e-6
        indices = np.ravel_multi_index(tuple(whole(images).T), shape.tolist(), mode="wrap")
        first = np.where(on_mesh, np.minimum(first, indices), first)
    kept, equivalent = np.unique(first, return_inverse=True)
    return Mesh(points[kept] - np.rint(points[kept]), equivalent.reshape(shape))
