"""The horizontal axis of a band plot: its ticks, and other results stretched onto it."""

import itertools
from typing import NamedTuple

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats
from aiida_wulfric.electrons.bands import Bands
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.plots.lettering import shortened, typeset

_LETTER = 0.105  # inches: the width of a tick's letter


class Tick(NamedTuple):
    """A labelled place on the path."""

    distance: float
    text: str
    row: int  # 0 next to the axis, and more where the neighbours leave no room


class _Segment(NamedTuple):
    start: int
    stop: int
    labels: tuple[str, str]


def laid_over(other: Bands, bands: Bands) -> Floats:
    """The distances of another result, stretched so that each of its segments covers the first's."""
    ours, theirs = _segments(bands), _segments(other)
    if [segment.labels for segment in ours] != [segment.labels for segment in theirs]:
        raise WulfricError(
            f"Cannot compare bands on different paths: {_path_text(bands)} and {_path_text(other)}. "
            "Compute both with the same --convention and --path."
        )
    distances = other.distances.copy()
    for own, their in zip(ours, theirs, strict=True):
        target, along = bands.distances[[own.start, own.stop]], other.distances[their.start : their.stop + 1]
        # Strain keeps the fractional coordinates, roughly, and another choice of cell keeps the length.
        moved = np.abs(bands.kpoints[[own.start, own.stop]] - other.kpoints[[their.start, their.stop]]).max()
        if moved > 0.05 and abs(np.ptp(along) - np.ptp(target)) > 0.1 * np.ptp(target):
            raise WulfricError(
                f"Cannot compare bands on different paths: the labels agree, but {shortened('-'.join(own.labels))} "
                "joins other k-points in the other result."
            )
        distances[their.start : their.stop + 1] = np.interp(along, along[[0, -1]], target)
    return distances


def labelled_places(bands: Bands) -> list[tuple[float, str]]:
    """The labelled distances. Labels at one distance, as at a break, are joined."""
    places: list[tuple[float, list[str]]] = []
    for index, label in bands.labels:
        distance = float(bands.distances[index])
        if not places or distance - places[-1][0] > 1e-4 * bands.distances[-1]:
            places.append((distance, []))
        places[-1][1].append(shortened(typeset(label), 16))
    return [(distance, "|".join(dict.fromkeys(labels))) for distance, labels in places]


def staggered(places: list[tuple[float, str]], per_inch: float) -> tuple[Tick, ...]:
    """Each tick in the first row that has room for it."""
    ticks, filled_to = [], dict[int, float]()
    for distance, text in places:
        half = (len(text) - 0.45 * sum(map(text.count, "|′₀₁₂₃₄₅₆₇₈₉")) + 0.4) * _LETTER * per_inch / 2
        row = next((row for row in range(5) if filled_to.get(row, -np.inf) <= distance - half), 0)
        filled_to[row] = distance + half
        ticks.append(Tick(distance, text, row))
    return tuple(ticks)


def _segments(bands: Bands) -> list[_Segment]:
    ends = {0: "", len(bands.kpoints) - 1: ""} | dict(bands.labels)
    pairs = itertools.pairwise(sorted(ends))
    return [_Segment(start, stop, (ends[start], ends[stop])) for start, stop in pairs if stop not in bands.breaks]


def _path_text(bands: Bands) -> str:
    text = "".join(("|" if index in bands.breaks else "-") + label for index, label in bands.labels)
    return shortened(text[1:], 120) or "a path without labels"
