"""Where a point of the zone lies, as seen from the path."""

from typing import NamedTuple

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats
from aiida_wulfric.electrons.bands import Bands
from aiida_wulfric.electrons.edges.zone import SAME_POINT, Zone
from aiida_wulfric.electrons.gap import BandEdge

_NEAR = 0.15  # in sizes of the zone: a labelled point that is farther away says little about a place


class Approach(NamedTuple):
    """A place on the path, or on one of its images, that is near a point."""

    position: float  # the index of a k-point, or a number between two
    offset: Floats  # from the point to that place


def approaches(point: Floats, path: Bands, zone: Zone) -> list[Approach]:
    """The labelled point that is nearest to a point, and then the nearest place of the whole path."""
    starts = zone.points(path.kpoints)
    steps = np.diff(starts, axis=0, append=starts[-1:])
    steps[[index - 1 for index in path.breaks]] = 0
    # By k-point and rotation: the point's image as seen from the k-point, and from the step to the next.
    steps = steps[:, None]
    from_start = zone.wrapped(point @ zone.rotations - starts[:, None] - steps / 2) + steps / 2
    shares = np.clip((from_start * steps).sum(axis=2) / np.maximum((steps**2).sum(axis=2), SAME_POINT**2), 0, 1)

    def nearest(positions: Floats, offsets: Floats) -> Approach:
        misses = np.linalg.norm(offsets, axis=2)
        index, rotation = np.argwhere(misses < misses.min() + SAME_POINT)[0]
        position = np.broadcast_to(positions, misses.shape)[index, rotation]
        return Approach(round(float(position), 6), offsets[index, rotation] @ zone.rotations[rotation].T)

    anywhere = nearest(np.arange(len(starts))[:, None] + shares, shares[..., None] * steps - from_start)
    labelled = [index for index, _ in path.labels]
    return [nearest(np.array(labelled)[:, None], -from_start[labelled]), anywhere] if labelled else [anywhere]


def off_path(point: Floats, energy: float, spin: int, path: Bands, zone: Zone) -> BandEdge:
    """The edge at that image of a point in the first zone which is nearest to the path's k-points."""
    images, starts = zone.folded(point @ zone.rotations), zone.points(path.kpoints)
    image = images[np.linalg.norm(images[:, None] - starts, axis=2).min(axis=1).round(6).argmin()]
    distances = {label: float(np.linalg.norm(starts[index] - image)) for index, label in path.labels}
    near = min(distances, key=lambda label: distances[label], default=None)
    is_near = near is not None and distances[near] < _NEAR * zone.size
    kpoint = tuple((zone.kpoints(image).round(8) + 0.0).tolist())
    return BandEdge(energy, None, kpoint, spin, near=near if is_near else None)
