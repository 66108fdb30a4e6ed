"""The lines in k-space that a rotation leaves in place, and which of them a path misses.

K-points are rows of fractional coordinates in the primitive cell's reciprocal basis, and a rotation W takes k to k @ W.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import IDENTITY, Booleans, Floats, Integers, whole

_STEPS = 6  # every line passes through a point whose coordinates are halves or thirds
_GRID = np.indices((_STEPS,) * 3).reshape(3, -1).T / _STEPS
_ON_LINE = 1e-5  # fractional: more than typing 0.333333 for a third loses
_NO_LENGTH = 1e-3  # fractional: on a boundary between variants, a segment shrinks to a point


class Line(NamedTuple):
    """All the points ``point + t * axis``, and those that differ from them by a reciprocal lattice vector."""

    point: Floats
    axis: Integers  # the shortest reciprocal lattice vector along it


def laue_group(rotations: Integers, dimensions: int) -> Integers:
    """The rotations together with time reversal, which takes k to −k.

    A sheet's are completed by both senses of its normal, so that a mirror line in the plane is the axis of a rotation.
    """
    group = np.concatenate([rotations, -rotations])
    if dimensions < 3:
        group[:, dimensions:], group[:, :, dimensions:] = IDENTITY[dimensions:], IDENTITY[:, dimensions:]
        group = np.concatenate([group, -group, group * [1, 1, -1], group * [-1, -1, 1]])
    distinct: Integers = np.unique(group, axis=0)
    return distinct


def missed_lines(group: Integers, dimensions: int, segments: Floats) -> list[Line]:
    """One of each set of equivalent lines on which none of the segments, given by their two ends, runs."""
    missed: list[Line] = []
    seen: set[tuple[int, ...]] = set()
    for line in _lines(group, dimensions):
        if _names(line.point[None], line.axis[None])[0] not in seen:
            points, axes = line.point @ group, line.axis @ group
            seen.update(_names(points, axes), _names(points, -axes))
            if not _runs_on(segments, points, axes):
                missed.append(line)
    return missed


def _lines(group: Integers, dimensions: int) -> Iterator[Line]:
    """Each line that a proper rotation leaves in place, within the periodic directions. A chain is one line."""
    grid = _GRID[~_GRID[:, dimensions:].any(axis=1)]
    for rotation in group[np.linalg.det(group) > 0] if dimensions > 1 else ():
        rows = (rotation - IDENTITY).T
        normals = np.cross(rows, np.roll(rows, 1, axis=0))  # the axis is upright on all three
        axis = normals[np.abs(normals).sum(axis=1).argmax()]
        if axis.any() and not axis[dimensions:].any():
            axis //= np.gcd.reduce(axis)
            fixed = grid[is_whole(grid @ rotation - grid)]
            yield from (
                Line(point, axis) for point in dict(zip(_names(fixed, axis[None]), fixed, strict=True)).values()
            )


def _names(points: Floats, axes: Integers) -> list[tuple[int, ...]]:
    """Numbers that are the same for all points of a line: the axis, and the cross product with it."""
    offsets = whole(_STEPS * np.cross(points, axes)) % _STEPS
    return list(map(tuple, np.hstack([np.broadcast_to(axes, offsets.shape), offsets]).tolist()))


def _runs_on(segments: Floats, points: Floats, axes: Integers) -> bool:
    """Whether a segment lies along one of the lines."""
    starts, steps = segments[:, None, 0], segments[:, None, 1] - segments[:, None, 0]
    parallel = np.abs(np.cross(steps, axes)).max(axis=-1) < _ON_LINE
    has_length = np.abs(steps).max(axis=-1) > _NO_LENGTH
    return bool((parallel & has_length & is_whole(np.cross(starts - points, axes))).any())


def is_whole(vectors: Floats) -> Booleans:
    """Which of the vectors are those of the reciprocal lattice."""
    on_lattice: Booleans = np.all(np.abs(vectors - np.rint(vectors)) < _ON_LINE, axis=-1)
    return on_lattice
