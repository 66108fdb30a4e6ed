"""What the self-consistent mesh tells: where to look, and whether the bands have the crystal's symmetry."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats
from aiida_wulfric.electrons.bands import Bands, levels_of
from aiida_wulfric.electrons.edges.samples import Energies, Samples
from aiida_wulfric.electrons.edges.zone import SAME_POINT, Zone

_BROKEN = 3e-3  # eV: filled levels at equivalent k-points differ by less, even where the symmetry was not imposed
_OTHER_HAMILTONIAN = 0.05  # eV: the two runs differ by less at a k-point that they share
_HIGHEST = 5  # points that are kept of a mesh without empty levels


class Mesh(NamedTuple):
    """The self-consistent run as the search uses it."""

    zone: Zone  # with only the symmetry that the energies have
    hints: Samples | None
    highest: Floats  # points at which the valence band is high, if there are no hints


def checked_mesh(mesh: Energies | None, path: Bands, zone: Zone) -> Mesh:
    """The mesh as far as it can be trusted. Its empty levels are rough, and absent where the occupations are fixed."""
    nothing, filled = np.empty((0, zone.dimensions)), path.filled_levels
    if mesh is None or filled is None or len(mesh.energies) != len(path.energies):
        return Mesh(zone, None, nothing)
    points, levels = zone.points(mesh.kpoints), levels_of(mesh.energies)
    zone = _with_true_symmetry(zone, points, levels[:, :filled])
    if levels.shape[1] < filled:
        return Mesh(zone, None, nothing)

    on_mesh, on_path = np.nonzero(zone.distances(points, zone.points(path.kpoints)) < SAME_POINT)
    differences = levels[on_mesh, filled - 1] - levels_of(path.energies)[on_path, filled - 1]
    has_empty_levels = (mesh.energies[:, :, -1] > levels[:, filled - 1] + _BROKEN).all()
    if has_empty_levels and np.abs(differences).max(initial=0) < _OTHER_HAMILTONIAN:
        return Mesh(zone, Samples.of(points, mesh.energies, filled), nothing)
    return Mesh(zone, None, points[np.argsort(-levels[:, filled - 1], kind="stable")[:_HIGHEST]])


def _with_true_symmetry(zone: Zone, points: Floats, levels: Floats) -> Zone:
    """A field, or an order of orbitals, breaks symmetry that the atoms have. The mesh then holds points that differ."""
    keys = {key: index for index, key in enumerate(_keys(points, zone))}
    kept = []
    for rotation in zone.rotations:
        pairs = [(index, keys[key]) for index, key in enumerate(_keys(points @ rotation, zone)) if key in keys]
        if all(np.abs(levels[first] - levels[second]).max() < _BROKEN for first, second in pairs):
            kept.append(rotation)
    if len(kept) == len(zone.rotations):
        return zone
    # A mesh that was reduced by the true symmetry need not refute each false rotation, so none is trusted.
    identity = np.eye(zone.dimensions)
    is_reversible = any(np.allclose(rotation, -identity) for rotation in kept) and zone.time_reversal
    return replace(zone, rotations=np.array([identity, -identity] if is_reversible else [identity]))


def _keys(points: Floats, zone: Zone) -> list[tuple[int, ...]]:
    """The same for points that differ by a reciprocal vector."""
    steps = 7**6  # odd, so that no simple fraction lies halfway between two
    fractions = points @ np.linalg.inv(zone.lattice)
    return list(map(tuple, (np.floor(fractions * steps + 0.123).astype(int) % steps).tolist()))
