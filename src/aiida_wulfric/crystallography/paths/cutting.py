"""Cuts lines to the first Brillouin zone. K-points are fractional, in the reciprocal basis of the given vectors."""

import numpy as np

from aiida_wulfric.crystallography.cells.lattice_matching import reducing_change
from aiida_wulfric.crystallography.crystal.geometry import Floats, Integers

SAME = 1e-6  # fractional, relative or in 1/Å: what differs by less is one number
_RAYS = 4  # steps from the middle to each edge of the box through whose points the rays to the surface go


class Cutter:
    """The zone of a lattice of two or three vectors, as the half-spaces that its neighbours leave."""

    def __init__(self, vectors: Floats) -> None:
        reciprocal = 2 * np.pi * np.linalg.pinv(vectors).T
        self._reciprocal = np.pad(reciprocal, ((0, 3 - len(vectors)), (0, 0)))
        self._shortest = np.pad(reducing_change(reciprocal), ((0, 0), (0, 3 - len(vectors))))
        neighbours = self._around(1) @ self._reciprocal
        self._to_reach = 2 * self._reciprocal @ neighbours.T / (neighbours**2).sum(axis=1)  # gives 1 on a face

    def lengths(self, kpoints: Floats) -> Floats:
        """How far k-points lie from Γ, in 1/Å."""
        lengths: Floats = np.linalg.norm(kpoints @ self._reciprocal, axis=-1)
        return lengths

    def surface(self) -> Floats:
        """Points all over the zone's surface."""
        rays = self._around(_RAYS)
        rays = rays[np.gcd.reduce(rays, axis=1) == 1]
        points: Floats = rays / (rays @ self._to_reach).max(axis=1, keepdims=True)
        return points

    def pieces(self, points: Floats, axes: Integers) -> Floats:
        """The two ends of each piece that the zone cuts from some lines, and from their copies in other cells."""
        near = points - np.rint(points @ np.linalg.pinv(self._shortest)) @ self._shortest
        steps = np.vstack([[0, 0, 0], self._around(2)])
        starts, directions = (near[:, None] + steps).reshape(-1, 3), np.repeat(axes, len(steps), axis=0)
        room, speeds = 1 - starts @ self._to_reach, directions @ self._to_reach
        crosses = np.abs(speeds) > SAME
        crossings = room / np.where(crosses, speeds, 1)
        enters = np.where(speeds < -SAME, crossings, -np.inf).max(axis=1)
        leaves = np.where(speeds > SAME, crossings, np.inf).min(axis=1)
        inside = (enters < leaves) & (crosses | (room > -SAME)).all(axis=1)
        spans = np.stack([enters, leaves], axis=1)[inside]
        ends: Floats = starts[inside, None] + spans[:, :, None] * directions[inside, None]
        return ends

    def _around(self, depth: int) -> Integers:
        """The reciprocal lattice vectors up to some cells from Γ, but for Γ itself."""
        count = len(self._shortest)
        steps = np.indices((2 * depth + 1,) * count).reshape(count, -1).T - depth
        vectors: Integers = steps[steps.any(axis=1)] @ self._shortest
        return vectors
