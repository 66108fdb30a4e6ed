"""Explicit k-points along a path."""

import functools
import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from aiida_wulfric.crystallography.conventions.variant import Branches
from aiida_wulfric.crystallography.crystal.geometry import Floats, Integers, positive_number, reciprocal
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.limits import MAX_KPOINTS

DISTANCE = 0.025  # 1/Å with 2π, the default of seekpath and of AiiDA's protocols
_LEAST_STEPS = 2  # AiiDA takes two labelled points in a row for a break


@dataclass(frozen=True, eq=False, repr=False)
class SampledPath:
    """K-points along a path. A junction is held once, and a break as two points in a row."""

    kpoints: Floats  # fractional, one row each
    labels: tuple[tuple[int, str], ...]
    distances: Floats  # along the path in 1/Å with 2π; a break adds none
    segments: tuple[tuple[int, int], ...]  # for each segment, the slice of its points, both ends included

    def __repr__(self) -> str:
        return f"<SampledPath of {len(self.kpoints)} k-points in {len(self.segments)} segments>"


def sampled(
    cell: Floats,
    points: Mapping[str, Floats],
    branches: Branches,
    steps_for: Callable[[float], int],
    distance: float,
    count: int | None,
    pacing_cell: Floats | None = None,
) -> SampledPath:
    """The path with a spacing of about ``distance``, or with exactly ``count`` points.

    :param pacing_cell: the cell in which the spacing is measured, if that is another.
    """
    names, is_segment = _stops(branches)
    corners = np.array([points[name] for name in names])
    lengths = _lengths(corners, is_segment, cell)
    paced = lengths if pacing_cell is None else _lengths(corners, is_segment, pacing_cell)
    if count is None:
        steps = _spaced_steps(paced, is_segment, steps_for, positive_number(distance, "The distance"))
    else:
        steps = _counted_steps(np.array(paced), is_segment, count)

    indices = [0, *itertools.accumulate(steps)]
    every, known = np.arange(indices[-1] + 1.0), np.array(indices, dtype=float)
    kpoints = np.empty((len(every), 3))
    for axis in range(3):
        kpoints[:, axis] = np.interp(every, known, corners[:, axis])
    return SampledPath(
        kpoints=kpoints,
        labels=tuple(zip(indices, names, strict=True)),
        distances=np.interp(every, known, [0.0, *itertools.accumulate(lengths)]),
        segments=tuple([(indices[leg], indices[leg + 1] + 1) for leg, segment in enumerate(is_segment) if segment]),
    )


@functools.lru_cache(maxsize=256)
def _stops(branches: Branches) -> tuple[list[str], list[bool]]:
    """The labels in order, and whether the way from each to the next is a segment and no break."""
    is_segment = [index > 0 for branch in branches for index in range(len(branch))][1:]
    return list(itertools.chain(*branches)), is_segment


def _lengths(corners: Floats, is_segment: list[bool], cell: Floats) -> list[float]:
    legs = itertools.pairwise(corners.dot(reciprocal(cell)).tolist())
    return [math.dist(*leg) if segment else 0.0 for leg, segment in zip(legs, is_segment, strict=True)]


def _spaced_steps(
    lengths: list[float], is_segment: list[bool], steps_for: Callable[[float], int], distance: float
) -> list[int]:
    needed = sum(lengths) / distance
    if needed <= MAX_KPOINTS:
        steps = [
            max(_LEAST_STEPS, steps_for(length / distance)) if segment else 1
            for length, segment in zip(lengths, is_segment, strict=True)
        ]
        needed = sum(steps) + 1
        if needed <= MAX_KPOINTS:
            return steps
    raise WulfricError(
        f"A distance of {distance:g} 1/Å gives {needed:.3g} k-points on this path, and the limit is "
        f"{MAX_KPOINTS:,}. Choose a larger distance."
    )


def _counted_steps(lengths: Floats, is_segment: list[bool], count: int) -> list[int]:
    """Steps in proportion to the segments' lengths, with the remainder given to the widest ones."""
    least: Integers = np.where(is_segment, _LEAST_STEPS, 1)
    if isinstance(count, bool) or not isinstance(count, int | np.integer) or not least.sum() < count <= MAX_KPOINTS:
        raise WulfricError(
            f"The number of k-points must be a whole number from {least.sum() + 1}, the least for this path, "
            f"to {MAX_KPOINTS:,}, not {count!r}."
        )
    weights = lengths + 1e-9 * np.array(is_segment)
    spare = count - 1 - least.sum()
    steps = np.maximum(least, (spare * weights / weights.sum()).astype(int))
    for _ in range(count - 1 - steps.sum()):
        steps[(weights / steps).round(12).argmax()] += 1
    return list(steps.tolist())
