"""A Γ-centred mesh with weights, reduced by the symmetry that the written cell is sure to have."""

import math
from dataclasses import dataclass

import numpy as np

from aiida_wulfric.crystallography.cells.results import Standardized
from aiida_wulfric.crystallography.crystal.geometry import IDENTITY, Floats, Integers, inverse, reciprocal, whole
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.crystallography.paths.path import BandPath
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.exports.atom_types import moments
from aiida_wulfric.limits import MAX_KPOINTS

Divisions = tuple[int, int, int]

SPACING = 0.3  # 1/Å with 2π: a start for a semiconductor, since exact exchange costs the square of the points
_EXACT = 1e-5  # Å, and Bohr magnetons: VASP's default SYMPREC, beyond which it may not find our operations
_WHOLE = 1e-7  # a matrix element this close to an integer is one; an index of the mesh is never 1e7


@dataclass(frozen=True, eq=False)
class WeightedMesh:
    """One point for each set of equivalent ones, and the size of that set."""

    divisions: Divisions
    kpoints: Floats  # fractional, in (−1/2, 1/2]
    weights: Integers


def weighted_mesh(path: BandPath, divisions: Divisions | None, path_points: int) -> WeightedMesh:
    """The mesh for the cell of a crystal's path, within the limit on k-points that it shares with the path."""
    standardized, crystal = path.standardized, path.crystal
    assert isinstance(standardized, Standardized) and crystal is not None
    rotations = _rotations(standardized, path.basis)
    divisions = _default_divisions(crystal, rotations) if divisions is None else _checked(divisions, crystal)
    if math.prod(divisions) + path_points > MAX_KPOINTS:
        raise WulfricError(
            f"A {'×'.join(map(str, divisions))} mesh and the path have more than the limit of {MAX_KPOINTS:,} "
            "k-points. Choose a coarser --mesh (mesh= in Python)."
        )

    magmoms = moments(crystal)
    if magmoms is not None and magmoms.ndim == 2:  # such runs often have symmetry switched off
        return _reduced(divisions, IDENTITY[None])
    if path.basis == "input" and not _is_exact(standardized):
        rotations = IDENTITY[None]
    return _reduced(divisions, rotations if path.augmented else np.concatenate([rotations, -rotations]))


def _rotations(standardized: Standardized, basis: str) -> Integers:
    """The rotations that keep the moments and the cell's lattice, as they act on its fractional columns."""
    from_primitive = {
        "primitive": np.eye(3),
        "conventional": standardized.to_conventional.astype(float),
        "input": inverse(standardized.transformation.T),
    }[basis]
    unprimed = standardized.point_group[~standardized.time_reversals]
    return _whole_matrices(inverse(from_primitive).T @ unprimed @ from_primitive.T)


def _is_exact(standardized: Standardized) -> bool:
    """Whether the input has its symmetry as it stands, and not only once it is idealized."""
    errors = [standardized.max_displacement, standardized.max_cell_change]
    given, ideal = moments(standardized.input), standardized.primitive.magmoms
    if given is not None and ideal is not None:
        errors.append(np.abs(given - ideal[standardized.site_map]).max())
    return max(errors) < _EXACT


def _default_divisions(crystal: Crystal, rotations: Integers) -> Divisions:
    """At most ``SPACING`` apart, and alike along the axes that a rotation mixes, so that the mesh is symmetric."""
    periodic = np.array(crystal.pbc)
    least = np.ceil(np.linalg.norm(reciprocal(crystal.cell), axis=1) / SPACING - _WHOLE)
    mixed = rotations.any(axis=0) & np.outer(periodic, periodic)
    linked = np.linalg.matrix_power(mixed | mixed.T, 2)
    a, b, c = (max(1, int(count)) for count in (linked * least).max(axis=1))
    return a, b, c


def _checked(divisions: Divisions, crystal: Crystal) -> Divisions:
    given = list(divisions) if np.iterable(divisions) else []
    if len(given) != 3 or not all(isinstance(n, int | np.integer) and not isinstance(n, bool) and n > 0 for n in given):
        raise WulfricError(f"A mesh is three positive whole numbers, such as 6 6 6, not {divisions!r}.")
    for axis, count, periodic in zip("abc", given, crystal.pbc, strict=True):
        if count > 1 and not periodic:
            raise WulfricError(
                f"The written cell has vacuum along {axis}, so the mesh takes 1 point there, not {count}."
            )
    a, b, c = map(int, given)
    return a, b, c


def _reduced(divisions: Divisions, rotations: Integers) -> WeightedMesh:
    """The orbits under those rotations that map the mesh onto itself. They form a group, as all of them do."""
    counts = np.array(divisions)
    addresses = np.indices(divisions).reshape(3, -1).T
    first = np.arange(len(addresses))
    for rotation in _whole_matrices(np.unique(rotations, axis=0) * counts / counts[:, None]):
        images = np.ravel_multi_index(tuple((addresses @ rotation).T), divisions, mode="wrap")
        first = np.minimum(first, images)
    kept, weights = np.unique(first, return_counts=True)
    kpoints = addresses[kept] / counts
    return WeightedMesh(divisions, kpoints - (kpoints > 0.5), weights)


def _whole_matrices(matrices: Floats) -> Integers:
    return whole(matrices[np.abs(matrices - np.rint(matrices)).max(axis=(1, 2)) < _WHOLE])
