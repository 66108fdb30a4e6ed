"""The symmetry of a lattice alone, within a share of its lengths."""

import functools

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import NEIGHBOUR_CELLS, Floats, Integers, inverse, whole
from aiida_wulfric.crystallography.symmetry.moyo import minkowski_change

_UNEQUAL = 2  # the ratio of two lengths from which the tie of their angle narrows


@functools.cache
def small_changes() -> Integers:
    """Every change of basis with entries from −1 to 1 that keeps the handedness."""
    matrices = NEIGHBOUR_CELLS[np.indices((27, 27, 27)).reshape(3, -1).T]
    changes: Integers = matrices[(np.cross(matrices[:, 0], matrices[:, 1]) * matrices[:, 2]).sum(axis=1) == 1]
    return changes


def right_angle_ties(ratios: Floats, tie: float) -> Floats:
    """How near zero a cosine counts as zero, for each ratio of the longer of two vectors to the shorter.

    A tilt between unequal vectors shifts the zone's corners by more, so their tie is narrower.
    """
    return tie * np.minimum(1, _UNEQUAL / ratios)


def near_rotations(cell: Floats, tie: float) -> tuple[Integers, Floats]:
    """The proper changes of basis that keep the cell's lengths and angles within ``tie``, and the share of it used."""
    change = minkowski_change(cell)
    metric = change @ cell @ cell.T @ change.T
    lengths = np.sqrt(metric.diagonal())
    longer, shorter = np.maximum.outer(lengths, lengths), np.minimum.outer(lengths, lengths)
    allowed = (2 * longer * shorter * right_angle_ties(longer / shorter, tie)).ravel()
    # Each row of a rotation is a lattice vector as long as the cell's own, which rules out nearly all at once.
    squares = (NEIGHBOUR_CELLS @ metric * NEIGHBOUR_CELLS).sum(axis=1)
    as_long = np.abs(squares[:, None] - metric.diagonal()) <= allowed[::4]
    first, second, third = _rows_of_small_changes()
    changes = small_changes()[as_long[first, 0] & as_long[second, 1] & as_long[third, 2]]
    shares = (np.abs(changes @ metric @ changes.transpose(0, 2, 1) - metric).reshape(-1, 9) / allowed).max(axis=1)
    return whole(inverse(change) @ changes[shares <= 1] @ change), shares[shares <= 1]


def lattice_rotations(cell: Floats, tie: float) -> Integers:
    """The group of proper rotations that the lattice has within ``tie``, or within less if those form no group."""
    rotations, shares = near_rotations(cell, tie)
    while not _is_group(rotations):
        closer = shares < shares.max()
        rotations, shares = rotations[closer], shares[closer]
    return rotations


def symmetrized(cell: Floats, tie: float) -> Floats:
    """The cell, in any orientation, with exactly the symmetry that its lattice has within ``tie``."""
    cells = lattice_rotations(cell, tie) @ cell
    return np.linalg.cholesky((cells @ cells.transpose(0, 2, 1)).mean(axis=0)).astype(float)


def _is_group(rotations: Integers) -> bool:
    if len(rotations) == 1:
        return True
    members = {rotation.tobytes() for rotation in rotations}
    return all(product.tobytes() in members for product in (rotations[:, None] @ rotations).reshape(-1, 3, 3))


@functools.cache
def _rows_of_small_changes() -> Integers:
    """For each of the three rows, its index among the neighbouring cells in every small change."""
    return whole((small_changes() + 1) @ [9, 3, 1]).T.copy()
