"""What the self-consistent mesh tells: where to look."""

from typing import NamedTuple

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats
from aiida_wulfric.electrons.bands import Bands, levels_of
from aiida_wulfric.electrons.edges.samples import DEGENERATE, Energies, Samples
from aiida_wulfric.electrons.edges.zone import SAME_POINT, Zone

_OTHER_HAMILTONIAN = 0.05  # eV: the two runs differ by less at a k-point that they share
_HIGHEST = 5  # points that are kept of a mesh without empty levels


class Mesh(NamedTuple):
    """The self-consistent run as the search uses it."""

    hints: Samples | None
    highest: Floats  # points at which the valence band is high, if there are no hints


def checked_mesh(mesh: Energies | None, path: Bands, zone: Zone) -> Mesh:
    """The mesh as far as it can be trusted. Its empty levels are rough, and absent where the occupations are fixed."""
    nothing, filled = np.empty((0, zone.dimensions)), path.filled_levels
    if mesh is None or filled is None or len(mesh.energies) != len(path.energies):
        return Mesh(None, nothing)
    points, levels = zone.points(mesh.kpoints), levels_of(mesh.energies)
    if levels.shape[1] < filled:
        return Mesh(None, nothing)

    on_mesh, on_path = np.nonzero(zone.distances(points, zone.points(path.kpoints)) < SAME_POINT)
    differences = levels[on_mesh, filled - 1] - levels_of(path.energies)[on_path, filled - 1]
    has_empty_levels = (mesh.energies[:, :, -1] > levels[:, filled - 1] + DEGENERATE).all()
    if has_empty_levels and np.abs(differences).max(initial=0) < _OTHER_HAMILTONIAN:
        return Mesh(Samples.of(points, mesh.energies, filled), nothing)
    return Mesh(None, points[np.argsort(-levels[:, filled - 1], kind="stable")[:_HIGHEST]])
