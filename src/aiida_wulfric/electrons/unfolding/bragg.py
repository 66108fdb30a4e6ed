"""The lattices that a supercell may be built on, from its strongest Bragg peaks.

A defect adds only weak peaks. So the strongest ones span the host's reciprocal lattice, and each weaker one that
lies outside it leads to a larger cell, and in the end to the supercell itself.
"""

import math
from collections.abc import Iterator

import numpy as np

from aiida_wulfric.crystallography.cells.lattice_matching import reducing_change
from aiida_wulfric.crystallography.crystal.geometry import IDENTITY, Floats, Integers, reciprocal
from aiida_wulfric.crystallography.crystal.structure import Crystal

_REACH = 7.0  # 1/Å with 2π: planes 0.9 Å apart, which takes in three independent strong peaks of any crystal
_CHUNK = 2000  # peaks at once, which bounds the memory


def candidate_matrices(crystal: Crystal, sorts: Integers) -> Iterator[Integers]:
    """Matrices M of two or more cells, such that the crystal's cell is ``M @ cell`` for a likely host.

    :param sorts: a number for each site. The peaks are ranked once with the sorts apart, and once with all alike.
    """
    peaks = _peaks(crystal.cell)
    of_sort = (sorts[:, None] == np.unique(sorts)).astype(float)
    chunks = np.array_split(peaks, math.ceil(len(peaks) / _CHUNK))
    factors = np.vstack([np.exp(2j * np.pi * chunk @ crystal.positions.T) @ of_sort for chunk in chunks])
    vacuum = np.logical_not(crystal.pbc)
    for intensities in ((np.abs(factors) ** 2).sum(axis=1), np.abs(factors.sum(axis=1)) ** 2):
        ranked = peaks[np.argsort(-intensities.round(6), kind="stable")]
        yield from _growing_lattices(np.vstack([IDENTITY[vacuum], np.where(vacuum, 0, ranked)]))


def _peaks(cell: Floats) -> Integers:
    """The indices of the peaks within reach, the shortest first, and one of each pair ±h."""
    change = reducing_change(reciprocal(cell))
    short = change @ reciprocal(cell)
    limits = np.ceil(_REACH * np.linalg.norm(np.linalg.inv(short), axis=0)).astype(int)
    box = np.indices((2 * limits + 1).tolist()).reshape(3, -1).T - limits
    half = box[len(box) // 2 + 1 :]
    lengths = np.linalg.norm(half @ short, axis=1)
    within = max(_REACH, 1.01 * float(np.linalg.norm(short, axis=1).max()))
    peaks: Integers = half[np.argsort(lengths)[: (lengths <= within).sum()]] @ change
    return peaks


def _growing_lattices(peaks: Integers) -> Iterator[Integers]:
    """The supercell matrix for each reciprocal lattice that the first few of these peaks span."""
    basis, cells = [[0] * 3 for _ in range(3)], 0
    for peak in peaks.tolist():
        _add_to_triangular(basis, peak)
        previous, cells = cells, abs(math.prod(basis[axis][axis] for axis in range(3)))
        if cells == 1:
            return
        if cells != previous:
            yield np.array(basis).T


def _add_to_triangular(basis: list[list[int]], vector: list[int]) -> None:
    """Extend an upper triangular basis of integers so that it spans a vector too, by Euclid's algorithm."""
    for axis in range(3):
        while vector[axis]:
            times = basis[axis][axis] // vector[axis]
            basis[axis], vector = vector, [old - times * new for old, new in zip(basis[axis], vector, strict=True)]
    for row, below in ((1, 2), (0, 1), (0, 2)):  # keeps the numbers small
        times = basis[row][below] // basis[below][below] if basis[below][below] else 0
        basis[row] = [old - times * other for old, other in zip(basis[row], basis[below], strict=True)]
