"""The Brillouin zone as the search sees it.

A *point* is Cartesian, in 1/Å with 2π, and has one coordinate for each periodic direction. A *k-point* is fractional,
and has three. Both are rows, and a rotation acts from the right.
"""

import contextlib
import functools
import itertools
import warnings
from dataclasses import dataclass, replace

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import IDENTITY, Booleans, Floats, Integers, inverse, reciprocal
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.crystallography.symmetry.moyo import Tolerances, minkowski_change
from aiida_wulfric.crystallography.symmetry.search import find_symmetry
from aiida_wulfric.errors import WulfricError

SAME_POINT = 1e-5  # 1/Å: the steepest bands change by 0.1 meV over this
_SYMPREC = 1e-4  # Å: atoms that far from their symmetric places split the valleys by about a meV
_NEAR_STRAIN = 0.2  # of the metric: a lattice that is strained by up to 10% remembers its valleys
_LARGEST_GROUP = 48
_DIVISIONS = {1: 100, 2: 60, 3: 20}  # of the zone's size, by its dimensions


@dataclass(frozen=True, eq=False)
class Zone:
    """A reciprocal lattice, and the rotations under which the energies stay the same."""

    cell: Floats  # in real space
    frame: Floats  # the points' axes, as unit vectors in space
    lattice: Floats  # the shortest reciprocal vectors, as points
    rotations: Floats  # time reversal is among them, as the inversion

    @classmethod
    def of(cls, crystal: Crystal, time_reversal: bool = True) -> "Zone":
        """The zone of a crystal in its own cell.

        :param time_reversal: whether k and −k are alike, as they are unless moments are not collinear or couple to
            the orbits. Without it, the symmetry is that of the crystal's moments, and none if it has none.
        """
        periodic = np.flatnonzero(crystal.pbc)
        vectors, size = crystal.cell[periodic], len(periodic)
        frame = np.eye(3) if size == 3 else np.linalg.inv(np.linalg.cholesky(vectors @ vectors.T)) @ vectors
        lattice = 2 * np.pi * np.linalg.inv(vectors @ frame.T).T
        padded = np.eye(3) * 10 * np.linalg.norm(lattice)
        padded[:size, :size] = lattice

        rotations = _rotations(crystal, time_reversal)[:, periodic][:, :, periodic]
        # A supercell's lattice may lack some of the crystal's rotations.
        fitting = np.unique(np.rint(rotations[np.abs(rotations - np.rint(rotations)).max(axis=(1, 2)) < 1e-6]), axis=0)
        shortest = (minkowski_change(padded).astype(float) @ padded)[:size, :size]
        return cls(crystal.cell, frame, shortest, np.linalg.inv(lattice) @ fitting @ lattice)

    @property
    def dimensions(self) -> int:
        """How many directions are periodic."""
        return len(self.lattice)

    @property
    def size(self) -> float:
        """The edge of a cube or square as large as the zone, in 1/Å."""
        return float(abs(np.linalg.det(self.lattice)) ** (1 / self.dimensions))

    @property
    def spacing(self) -> float:
        """The finest scale on which the zone is looked over, in 1/Å. Within it, valleys are found by descent."""
        return self.size / _DIVISIONS[self.dimensions]

    def points(self, kpoints: Floats) -> Floats:
        """The points of these k-points."""
        return kpoints @ reciprocal(self.cell) @ self.frame.T

    def kpoints(self, points: Floats) -> Floats:
        """The k-points of these points."""
        return points @ self.frame @ self.cell.T / (2 * np.pi)

    def wrapped(self, points: Floats) -> Floats:
        """Points less a reciprocal vector. One that is near any such vector comes out near the origin."""
        return points - np.rint(points @ self._to_fractions) @ self.lattice

    def folded(self, points: Floats) -> Floats:
        """The same points in the first zone."""
        images = self.wrapped(points)[:, None] - _small_integers(self.dimensions) @ self.lattice
        nearest: Floats = images[np.arange(len(points)), np.linalg.norm(images, axis=2).round(9).argmin(axis=1)]
        return nearest

    def distances(self, points: Floats, others: Floats) -> Floats:
        """From each point to the nearest image of each other one. Long ones may come out too long."""
        least = np.full((len(points), len(others)), np.inf)
        for rotation in self.rotations:
            offsets = self.wrapped(points[:, None] - others @ rotation)
            np.minimum(least, np.einsum("abi,abi->ab", offsets, offsets), out=least)
        distances: Floats = np.sqrt(least)
        return distances

    def distinct(self, points: Floats, apart: float = SAME_POINT) -> Integers:
        """The indices of the points that are not within this distance of an image of an earlier chosen one."""
        chosen, left = [], np.arange(len(points))
        while len(left):
            chosen.append(left[0])
            offsets = self.wrapped(points[left, None] - points[left[0]] @ self.rotations)
            left = left[np.linalg.norm(offsets, axis=2).min(axis=1) > apart]
        return np.array(chosen, dtype=int)

    def site_rotations(self, point: Floats, within: float = SAME_POINT) -> Floats:
        """The rotations that leave a point in its place."""
        stays: Booleans = np.linalg.norm(self.wrapped(point @ self.rotations - point), axis=1) < within
        return self.rotations[stays]

    def orders(self, points: Floats) -> Integers:
        """How many rotations leave each point in its place."""
        stays = np.linalg.norm(self.wrapped(points @ self.rotations - points), axis=2) < SAME_POINT
        orders: Integers = stays.sum(axis=0)
        return orders

    @functools.cached_property
    def mesh(self) -> Floats:
        """Points at most ``spacing`` apart that cover the zone once, but for its symmetry."""
        counts = 2 * np.ceil(np.linalg.norm(self.lattice, axis=1) / self.spacing / 2).astype(int)
        points = self._grid(counts)
        # Of the images of a point, keep the one where an arbitrary periodic function is least.
        weights, phases = np.sqrt([2, 3, 5][: self.dimensions]), np.array([0.3, 0.7, 1.1][: self.dimensions])
        scores = np.cos(2 * np.pi * points @ self.rotations @ self._to_fractions + phases) @ weights
        own = np.cos(2 * np.pi * points @ self._to_fractions + phases) @ weights
        kept: Floats = points[own < scores.min(axis=0) + 1e-9]
        return kept

    @functools.cached_property
    def nearly(self) -> "Zone":
        """The same zone with the rotations that its lattice nearly has, and so all that the crystal nearly has."""
        size, metric = self.dimensions, self.lattice @ self.lattice.T
        matrices = _small_integers(size * size).reshape(-1, size, size)
        scale = np.sqrt(np.outer(np.diag(metric), np.diag(metric)))
        strains = np.abs((matrices @ metric @ matrices.transpose(0, 2, 1) - metric) / scale).max(axis=(1, 2)).round(9)
        best = np.argsort(strains, kind="stable")[:_LARGEST_GROUP]
        return replace(self, rotations=self._to_fractions @ matrices[best[strains[best] < _NEAR_STRAIN]] @ self.lattice)

    @functools.cached_property
    def special_points(self) -> Floats:
        """The points that the lattice's near symmetry pins, such as Γ, X, L, W and K. They lie on twelfths."""
        points, rotations = self._grid(np.full(self.dimensions, 12)), self.nearly.rotations
        stays = np.linalg.norm(self.wrapped(points @ rotations - points), axis=2) < SAME_POINT
        free_directions = np.trace(rotations, axis1=1, axis2=2) @ stays / stays.sum(axis=0)
        pinned: Floats = points[free_directions < 0.5]
        return pinned

    @functools.cached_property
    def superbase(self) -> Floats:
        """Selling's reciprocal vectors: one more than a basis, with a sum of zero and no acute angle."""
        vectors = np.vstack([self.lattice, -self.lattice.sum(axis=0)])
        while (products := np.triu(vectors @ vectors.T, 1)).max() > 1e-9:
            first, second = np.unravel_index(products.argmax(), products.shape)
            others = [index for index in range(len(vectors)) if index not in (first, second)]
            vectors[others] += vectors[first] * 2 / len(others)
            vectors[first] *= -1
        return vectors

    @functools.cached_property
    def _to_fractions(self) -> Floats:
        return np.linalg.inv(self.lattice).astype(float)

    def _grid(self, counts: Integers) -> Floats:
        fractions = np.indices(tuple(counts)).reshape(self.dimensions, -1).T / counts
        return self.wrapped(fractions @ self.lattice)


def _rotations(crystal: Crystal, time_reversal: bool) -> Floats:
    """The crystal's operations on k-points."""
    moments = crystal.magmoms
    if not time_reversal and moments is not None and moments.ndim == 1:  # spinors take such moments along z
        crystal = replace(crystal, magmoms=np.outer(moments, IDENTITY[2]).astype(float))
    rotations = IDENTITY[None].astype(float)
    if time_reversal or (moments is not None and moments.any()):
        with contextlib.suppress(WulfricError), warnings.catch_warnings(action="ignore"):  # the analysis has warned
            found = find_symmetry(crystal, Tolerances(_SYMPREC))
            signs = np.where(found.primed, -1, 1)[:, None, None]
            rotations = signs * found.basis.T @ found.rotations @ inverse(found.basis.T)
    return np.concatenate([rotations, -rotations]) if time_reversal else rotations


@functools.cache
def _small_integers(count: int) -> Integers:
    return np.array(list(itertools.product((0, 1, -1), repeat=count)))
