"""The scene of a Brillouin zone with its path."""

import itertools

import numpy as np

from aiida_wulfric.crystallography.cells.results import Standardized
from aiida_wulfric.crystallography.crystal.geometry import Floats, zone_reach
from aiida_wulfric.crystallography.paths.path import BandPath
from aiida_wulfric.crystallography.paths.zone import (
    Polytope,
    brillouin_zone,
    lattice_vectors,
    reciprocal_vectors,
    reduced,
    voronoi_cell,
)
from aiida_wulfric.plots.lettering import shortened, subscripted, title, typeset
from aiida_wulfric.plots.scene import PATH_COLOUR, Arrow, Body, Mark, Scene
from aiida_wulfric.plots.view import share_inside

_ZONE, _FOLDED, _AXES, _OFF_PATH = "#2b3a4a", "#009e73", "#14508c", "#6f7780"


def zone_scene(path: BandPath) -> Scene:
    """The primitive cell's zone, the path in it, and the reciprocal axes of the path's own cell."""
    periodic = periodic_axes(path)
    axes = reciprocal_vectors(path.cell[periodic])
    zone, folded = brillouin_zone(path), voronoi_cell(axes)
    bodies = [Body(zone, _ZONE)]
    if folded.volume < 0.75 * zone.volume:
        bodies = [
            Body(zone, _ZONE, "zone of the primitive cell"),
            Body(folded, _FOLDED, f"zone of the {path.basis} cell", filled=False, width=0.7),
        ]
    positions = {label: point[periodic] @ axes for label, point in path.points.items()}
    segments = dict.fromkeys(tuple(sorted(pair)) for branch in path.branches for pair in itertools.pairwise(branch))
    return Scene(
        title=title("Brillouin zone", path.standardized),
        bodies=tuple(bodies),
        arrows=tuple(_axis(zone, axis, number + 1) for number, axis in zip(periodic, axes, strict=True)),
        marks=_marks(path, positions, float(np.abs(zone.vertices).max())),
        path=np.array([[positions[start], positions[stop]] for start, stop in segments]),
    )


def periodic_axes(path: BandPath) -> list[int]:
    """Which vectors of the path's cell are periodic."""
    result = path.standardized
    pbc = result.input.pbc if path.basis == "input" and isinstance(result, Standardized) else result.pbc
    return [axis for axis in range(3) if pbc[axis]]


def _axis(zone: Polytope, vector: Floats, number: int) -> Arrow:
    """A reciprocal axis that reaches well out of the zone. At full length it would leave the zone a small part."""
    direction = vector / np.linalg.norm(vector)
    length = (zone.vertices @ direction).max() + 0.42 * np.linalg.norm(zone.vertices, axis=1).max()
    tip = length * direction
    return Arrow(np.zeros(3), tip, subscripted("b", number), _AXES, share_inside(zone, tip))


def _marks(path: BandPath, positions: dict[str, Floats], size: float) -> tuple[Mark, ...]:
    """The points on the path, and then the others. Points that coincide share a mark."""
    on_path = dict.fromkeys(label for branch in path.branches for label in branch)
    others = [label for label in positions if label not in on_path and not _is_clutter(label, path, positions[label])]
    places: dict[tuple[float, ...], list[str]] = {}
    for label in (*on_path, *others):
        places.setdefault(tuple((positions[label] / size + 1e-7).round(3)), []).append(label)
    return tuple(
        Mark(
            positions[labels[0]],
            ", ".join(shortened(typeset(label), 16) for label in labels),
            PATH_COLOUR if labels[0] in on_path else _OFF_PATH,
            "({:g}, {:g}, {:g})".format(*path.points[labels[0]].round(4) + 0.0),
        )
        for labels in places.values()
    )


def _is_clutter(label: str, path: BandPath, position: Floats) -> bool:
    """Whether a point off the path is merely another's inverse, or a table's point that misses the zone's surface."""
    if label.endswith("'") and label[:-1] in path.points:
        return True
    result = path.standardized
    if not all(result.pbc) or label == "GAMMA" or label not in result.table.points(result.parameters):
        return False
    return bool(abs(zone_reach(position, reduced(reciprocal_vectors(lattice_vectors(path)))) - 1) > 0.01)
