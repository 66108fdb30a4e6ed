"""Where a point of the zone lies, as seen from the path."""

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats
from aiida_wulfric.electrons.bands import Bands
from aiida_wulfric.electrons.edges.zone import SAME_POINT, Zone
from aiida_wulfric.electrons.gap import BandEdge


def located(point: Floats, energy: float, spin: int, path: Bands, zone: Zone, within: float) -> tuple[BandEdge, Floats]:
    """The edge at a point's image on the path, or else at the one nearest to it; and the rotation that leads there.

    :param within: how far from the path, in 1/Å, a point counts as on it.
    """
    starts = zone.points(path.kpoints)
    steps = np.diff(starts, axis=0, append=starts[-1:])
    steps[[index - 1 for index in path.breaks]] = 0
    # By rotation and k-point: the image as seen from the k-point, and from the step to the next.
    offsets = zone.wrapped((point @ zone.rotations)[:, None] - starts - steps / 2) + steps / 2
    shares = np.clip((offsets * steps).sum(axis=2) / np.maximum((steps**2).sum(axis=1), SAME_POINT**2), 0, 1)
    misses = np.linalg.norm(offsets - shares[..., None] * steps, axis=2)
    index, rotation = np.argwhere(misses.min() + SAME_POINT > misses.T)[0].tolist()
    image, labels = starts[index] + offsets[rotation, index], dict(path.labels)

    if misses[rotation, index] > within:
        distances = np.linalg.norm(zone.wrapped(starts[list(labels)] - image), axis=1)
        near = list(labels.values())[distances.argmin()] if labels and distances.min() < _NEAR * zone.size else None
        return BandEdge(energy, None, _kpoint(image, zone), spin, near=near), zone.rotations[rotation]

    position = index + float(shares[rotation, index])
    nearest = round(position)
    if np.linalg.norm(image - starts[nearest]) <= within:
        return path.edge_at(nearest, energy, spin), zone.rotations[rotation]
    return path.edge_at(position, energy, spin), zone.rotations[rotation]


_NEAR = 0.15  # in sizes of the zone: a labelled point that is farther away says little about a place


def _kpoint(point: Floats, zone: Zone) -> tuple[float, ...]:
    return tuple((zone.kpoints(point).round(8) + 0.0).tolist())
