"""The ways to lay one crystal over another: a basis, a proper rotation, an origin and an order of the sites.

Both crystals have right-handed cells with the periodic vectors first, and any vacuum upright on those.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from aiida_wulfric.crystallography.cells.lattice_matching import shape_strains
from aiida_wulfric.crystallography.cells.site_matching import SiteMatcher
from aiida_wulfric.crystallography.crystal.geometry import Floats, Integers, determinant, inverse, whole
from aiida_wulfric.crystallography.crystal.structure import Crystal

_ON_AXIS = 1e-3  # Å: an atom this near to a chain's axis marks no direction
_MOST_TURNS = 48  # about a chain's axis


@dataclass(frozen=True, eq=False)
class Overlay:
    """A crystal laid over a model. Its cell there is ``basis @ crystal.cell @ turn``."""

    basis: Integers
    turn: Floats  # acts on rows
    origin: Floats  # fractional, in the new cell
    sources: Integers  # for each site of the model, the site of the crystal that lies on it
    positions: Floats  # of those sites, in the new cell
    displacements: Floats  # from the model's sites, in Å of the model's cell
    strain: float  # of the cell's shape, as ``shape_strains`` has it
    substitution: float  # how unlike the model's elements the crystal's are

    @property
    def distance(self) -> float:
        """How far a site lies from the model's at most, in Å."""
        return float(np.linalg.norm(self.displacements, axis=1).max())


def overlays(model: Crystal, crystal: Crystal, change: Integers, matcher: SiteMatcher) -> Iterator[Overlay]:
    """The overlays where ``change`` turns the crystal's periodic vectors into those that stand for the model's."""
    count = len(change)
    vectors, is_periodic = change @ crystal.cell[:count], np.arange(3) < count
    strain = float(shape_strains(model.cell[:count], vectors))
    for turn in _turns(model, crystal, vectors):
        basis = _with_vacuum(change, crystal.cell @ turn, model.cell)
        copies = (crystal.positions @ inverse(basis) + _lattice_points(basis)[:, None]).reshape(-1, 3)
        # Across the vacuum, places are compared in Å, since the two cells may have any width there.
        across = (copies * ~is_periodic) @ basis @ crystal.cell @ turn @ inverse(model.cell)
        for order, shift, displacements in matcher.pairings(np.where(is_periodic, copies, across)):
            origin, sources = shift * is_periodic, order % len(crystal.kinds)
            positions = copies[order] - origin
            yield Overlay(basis, turn, origin, sources, positions, displacements, strain, matcher.substitution(sources))


def _turns(model: Crystal, crystal: Crystal, vectors: Floats) -> Iterator[Floats]:
    """The rotation that leaves only a symmetric strain between the vectors and the model's. A chain has several."""
    if len(vectors) > 1:
        yield _rotation(vectors, model.cell[: len(vectors)])
        return
    for side in (*crystal.cell[1:], *-crystal.cell[1:]):
        yield _rotation(np.array([vectors[0], side]), model.cell[:2])
    if len(model_spokes := _outer_spokes(model)):
        for spoke in _outer_spokes(crystal)[:_MOST_TURNS]:
            yield _rotation(np.array([vectors[0], spoke]), np.array([model.cell[0], model_spokes[0]]))


def _outer_spokes(chain: Crystal) -> Floats:
    """The vectors from a chain's axis to its outer atoms, the longest first."""
    spokes = (chain.positions - chain.positions.mean(axis=0))[:, 1:] @ chain.cell[1:]
    lengths = np.linalg.norm(spokes, axis=1)
    longest_first = (-lengths).argsort()
    outer: Floats = spokes[longest_first[lengths[longest_first] > max(lengths.max() / 2, _ON_AXIS)]]
    return outer


def _rotation(vectors: Floats, targets: Floats) -> Floats:
    """The proper rotation R for which ``vectors @ R`` is the two or three targets times a symmetric matrix."""
    if len(vectors) == 2:
        vectors, targets = (np.vstack([pair, np.cross(*pair)]) for pair in (vectors, targets))
    left, _, right = np.linalg.svd(inverse(targets) @ vectors)
    rotation: Floats = (left @ right).T
    return rotation


def _with_vacuum(change: Integers, turned_cell: Floats, model_cell: Floats) -> Integers:
    """The change as a right-handed one of all three vectors, with those of the vacuum nearest to the model's."""
    count, bases = len(change), []
    if count == 3:
        return change
    for axes in itertools.permutations(range(count, 3)):
        for signs in itertools.product((1, -1), repeat=3 - count):
            basis = np.zeros((3, 3), dtype=int)
            basis[:count, :count], basis[range(count, 3), axes] = change, signs
            if determinant(basis) > 0:
                bases.append(basis)
    return max(bases, key=lambda basis: float(np.vdot(basis @ turned_cell, model_cell)))


def _lattice_points(basis: Integers) -> Floats:
    """The points of a lattice within a supercell of it, in the supercell's fractional coordinates."""
    cells = round(determinant(basis))
    points = np.zeros((1, 3), dtype=int)  # in units of 1/cells
    for step in whole(cells * inverse(basis)):
        known = set(map(tuple, points.tolist()))
        period = next(n for n in itertools.count(1) if tuple((n * step % cells).tolist()) in known)
        points = (np.arange(period)[:, None, None] * step + points).reshape(-1, 3) % cells
    return points / cells
