"""Lists the bases that a convention could choose, so that choosing is ranking and has no gaps."""

import functools
import itertools
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from aiida_wulfric.crystallography.crystal.caching import cached_by_matrices
from aiida_wulfric.crystallography.crystal.geometry import (
    ONES,
    Booleans,
    Floats,
    Integers,
    inverse,
    whole,
    zone_reach,
)
from aiida_wulfric.crystallography.symmetry.lattice import right_angle_ties, small_changes
from aiida_wulfric.crystallography.symmetry.moyo import Symmetry, minkowski_change

# conventional cell = matrix @ primitive cell
FACE_CENTRED = np.array([[-1, 1, 1], [1, -1, 1], [1, 1, -1]])
BODY_CENTRED = np.array([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
BASE_CENTRED = np.array([[1, 1, 0], [-1, 1, 0], [0, 0, 1]])  # from (a − b)/2 and (a + b)/2
BASE_CENTRED_ALONG_B = np.array([[1, -1, 0], [1, 1, 0], [0, 0, 1]])  # from (a + b)/2 and (b − a)/2

Reduction = tuple[int, int, int, int]  # new a and c of a monoclinic cell, in terms of the old ones

# Twice the seven points of an all-obtuse and of an all-acute reciprocal cell; both conventions use these.
_OBTUSE_POINTS = ((1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 0), (1, 0, 1), (0, 1, 1), (1, 1, 1))
_ACUTE_POINTS = ((1, 0, 0), (0, 1, 0), (0, 0, 1), (1, -1, 0), (-1, 0, 1), (0, -1, 1), (-1, -1, 1))
# In a reduced basis, the vectors whose halves can lie on the zone's surface. A 2 occurs at corners, such as H of BCC.
_NEAR_VECTORS = np.array(list(itertools.product(range(-2, 3), repeat=3)))


class Shapes(NamedTuple):
    """Of many cells: the logarithms of a, b and c, and the cosines of α, β and γ, one row of values each."""

    log_lengths: Floats
    cosines: Floats


def shapes(cells: Floats) -> Shapes:
    """The shapes of a stack of cells."""
    metrics = (cells @ cells.transpose(0, 2, 1)).reshape(-1, 9).T
    lengths = np.sqrt(metrics[::4])
    return Shapes(np.log(lengths), metrics[[5, 2, 1]] * lengths / lengths.prod(axis=0))


def shortest_first(bases: Integers, to_conventional: Integers, cell: Floats, tie: float) -> Integers:
    """Those of the primitive bases of a cell whose conventional a, and then b, is the shortest."""
    vectors = _conventional_rows(bases, to_conventional).dot(cell)
    log_squares = np.log((vectors * vectors).dot(ONES))
    return bases.take(least((log_squares[0::3], log_squares[1::3]), 2 * tie), axis=0)


@cached_by_matrices
def _conventional_rows(bases: Integers, to_conventional: Integers) -> Floats:
    """The conventional a, b and c of one primitive basis after another."""
    return (to_conventional @ bases).reshape(-1, 3).astype(float)


def is_acute(cosines: Floats, log_one: Floats, log_other: Floats, tie: float) -> Booleans:
    """Whether each angle, between vectors with these logarithms of their lengths, is less than a right one."""
    acute: Booleans = cosines > right_angle_ties(np.exp(np.abs(log_one - log_other)), tie)
    return acute


def least(keys: Iterable[Floats | Booleans], tie: float) -> Integers:
    """The indices that are least in the first key, then in the second, and so on, each within ``tie``."""
    columns = [key.tolist() for key in keys]
    left = list(range(len(columns[0])))
    for values in columns:
        limit = min(map(values.__getitem__, left)) + tie
        left = [index for index in left if values[index] <= limit]
    return np.array(left)


@functools.cache
def changes_about(axis: int) -> Integers:
    """The small changes that at most reverse one axis, and mix the other two among themselves."""
    changes = small_changes()
    apart = (np.abs(changes[:, axis]).sum(axis=1) == 1) & (np.abs(changes[:, :, axis]).sum(axis=1) == 1)
    about: Integers = changes[apart & (changes[:, axis, axis] != 0)]
    return about


@functools.cache
def conventional_changes(family: str, reduction: Reduction) -> Integers:
    """The changes that turn a conventional cell of a crystal family into another, whatever its centring."""
    if family == "m":
        p, q, r, s = reduction
        reduced: Integers = np.array([[p, 0, q], [0, p * s - q * r, 0], [r, 0, s]])
        return changes_about(1) @ reduced
    changes = changes_about(2) if family in "th" else small_changes()
    metric = np.array([[2, -1, 0], [-1, 2, 0], [0, 0, 2]]) if family == "h" else np.eye(3, dtype=int)
    kept: Integers = changes[(changes @ metric @ changes.transpose(0, 2, 1) == metric).all(axis=(1, 2))]
    return kept


def monoclinic_reduction(symmetry: Symmetry) -> Reduction:
    """The two shortest vectors across a monoclinic crystal's unique axis b, by Gauss's algorithm."""
    p, q, r, s = 1, 0, 0, 1
    if symmetry.group.bravais[0] == "m":
        a, _, c = symmetry.group.to_conventional @ symmetry.sites.cell
        aa, ac, cc = float(a @ a), float(a @ c), float(c @ c)
        while True:
            n = round(ac / aa)
            r, s, cc, ac = r - n * p, s - n * q, cc - 2 * n * ac + n * n * aa, ac - n * aa
            if cc >= aa * (1 - 1e-9):
                break
            p, q, r, s, aa, cc = r, s, p, q, cc, aa
    return p, q, r, s


def primitive_bases(conventional: Integers, to_conventional: Integers) -> Integers:
    """The primitive bases of those conventional bases that have the centring of ``to_conventional``."""
    bases = inverse(to_conventional) @ conventional
    return whole(bases[(np.abs(bases - np.rint(bases)) < 1e-9).all(axis=(1, 2))])


class TriclinicCells(NamedTuple):
    """Reciprocal cells that are all-acute or all-obtuse, with all their points on the zone's surface."""

    changes: Integers  # of the reciprocal cell
    shapes: Shapes
    acute: Booleans

    def bases(self, chosen: Integers) -> Integers:
        """The direct bases that belong to some of the cells."""
        return whole(np.linalg.inv(self.changes[chosen]).transpose(0, 2, 1))


def triclinic_cells(cell: Floats, tie: float) -> TriclinicCells:
    """The candidates for a triclinic lattice. A right angle counts as obtuse, so one lattice has one kind."""
    reduction = minkowski_change(inverse(cell).T)
    reduced = reduction @ inverse(cell).T
    on_surface = zone_reach(_NEAR_VECTORS @ reduced / 2, reduced) < 1 + 5 * tie
    changes, acute, points = _triclinic_points()
    fitting = on_surface[points].all(axis=0)
    changes, acute = changes[fitting], acute[fitting]
    log_lengths, cosines = shapes(changes @ reduced)
    uniform = ((cosines > tie) == acute).all(axis=0)
    return TriclinicCells(
        changes[uniform] @ reduction, Shapes(log_lengths[:, uniform], cosines[:, uniform]), acute[uniform]
    )


@functools.cache
def _triclinic_points() -> tuple[Integers, Booleans, Integers]:
    """The changes whose points are among the near vectors, and the indices of those points there."""
    changes = np.concatenate([small_changes()] * 2)
    acute = np.arange(len(changes)) >= len(changes) // 2
    points = np.where(acute[:, None, None], _ACUTE_POINTS, _OBTUSE_POINTS) @ changes
    near = (np.abs(points) <= 2).all(axis=(1, 2))
    return changes[near], acute[near], ((points[near] + 2) @ [25, 5, 1]).T.copy()
