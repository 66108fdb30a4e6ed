"""The supercell's k-points that a path of its host needs."""

from dataclasses import dataclass

import numpy as np

from aiida_wulfric.crystallography.cells.results import Standardized
from aiida_wulfric.crystallography.crystal.geometry import IDENTITY, Floats, Integers, inverse, whole
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.electrons.unfolding.host import Host

_GRID = 10**7  # fractional k-points that agree to one part in this many are the same


@dataclass(frozen=True, eq=False)
class Folding:
    """For each k-point of the path, the directions to average over. The first is the path's own.

    A point with fewer directions than others repeats its first, with a share of zero.
    """

    matrix: Integers  # supercell = matrix @ the host's primitive cell
    images: Floats  # by k-point and direction: fractional in the supercell's reciprocal basis, and not folded
    shares: Floats  # by k-point and direction; they add up to 1
    kpoints: Floats  # the distinct points of the supercell's zone onto which the images fold
    rows: Integers  # by k-point and direction: indices of `kpoints`

    def side_by_side(self, values: Floats) -> Floats:
        """Values [spin, computed k-point, band, …] as [spin, k-point of the path, direction and band, …]."""
        return values[:, self.rows].reshape(len(values), len(self.rows), -1, *values.shape[3:])


def folding(kpoints: Floats, host: Host, supercell: Standardized, time_reversal: bool = True) -> Folding:
    """The directions that the host's symmetry relates to each k-point, and the supercell's does not.

    :param kpoints: fractional, in the reciprocal basis of the host's primitive cell.
    """
    rotations = _k_rotations(host.standardized, time_reversal)
    kept = _kept_by(supercell, host, rotations)
    stars = [_distinct_directions(kpoint, rotations, kept) for kpoint in kpoints]
    most = max(len(shares) for _, shares in stars)
    images = np.array([[*points, *[points[0]] * (most - len(points))] for points, _ in stars])
    images = _in_supercell(images, host.matrix, supercell.input)
    shares = np.array([np.pad(shares, (0, most - len(shares))) for _, shares in stars])
    every = images.reshape(-1, 3)
    _, firsts, rows = np.unique(_keys(every), axis=0, return_index=True, return_inverse=True)
    return Folding(host.matrix, images, shares, every[firsts] - np.rint(every[firsts]), rows.reshape(shares.shape))


def _in_supercell(kpoints: Floats, matrix: Integers, supercell: Crystal) -> Floats:
    """The host's k-points in the supercell's reciprocal basis, with no component along a vacuum, however tilted."""
    periodic = list(supercell.pbc)
    converted: Floats = kpoints @ matrix[periodic].T @ (supercell.cell @ np.linalg.pinv(supercell.cell[periodic])).T
    return converted.round(12) + 0.0


def _k_rotations(found: Standardized, time_reversal: bool) -> Integers:
    """The matrices R for which ``k @ R`` has the bands of ``k`` in each spin, the identity first."""
    moments, primed = found.primitive.magmoms, found.time_reversals
    if moments is not None and moments.ndim == 2 and moments.any():
        rotations = found.point_group * np.where(primed, -1, 1)[:, None, None]
    else:  # in a collinear magnet, a primed operation exchanges the spins
        rotations = found.point_group[~primed]
        rotations = np.concatenate([rotations, -rotations]) if time_reversal else rotations
    distinct = np.unique(rotations, axis=0)
    return distinct[np.argsort((distinct != IDENTITY).any(axis=(1, 2)), kind="stable")]


def _kept_by(supercell: Standardized, host: Host, rotations: Integers) -> Integers:
    """Those of the host's rotations that the supercell has too. For a perfect one that is all, whatever its shape."""
    to_own = (supercell.transformation.T @ host.matrix).T
    own = to_own @ _k_rotations(supercell, time_reversal=True) @ inverse(to_own)
    periodic = slice(sum(supercell.pbc))
    differences = np.abs(rotations[:, None] - own)[..., periodic, periodic].max(axis=(2, 3))
    kept: Integers = rotations[differences.min(axis=1) < 1e-3]
    return kept


def _distinct_directions(kpoint: Floats, rotations: Integers, kept: Integers) -> tuple[Floats, Floats]:
    """One image of a k-point from each set that the kept rotations relate, and that set's share of all images."""
    star = kpoint @ rotations
    keys = _keys(star[:, None, None] @ kept).reshape(len(star), len(kept), 3)
    is_related = (keys[:, None] == _keys(star)[:, None]).all(axis=-1).any(axis=-1)
    firsts, counts = np.unique(is_related.argmax(axis=1), return_counts=True)
    return star[firsts], counts / len(star)


def _keys(kpoints: Floats) -> Integers:
    """Integers that are equal for k-points that differ by a reciprocal lattice vector."""
    return whole(kpoints * _GRID + 0.0123) % _GRID  # the offset keeps simple fractions from rounding either way
