"""What a path hides, and the segments that show it. K-points are in the primitive cell's reciprocal basis."""

import functools
import itertools
from collections.abc import Iterator, Mapping

import numpy as np

from aiida_wulfric.crystallography.cells.results import Standardized, StandardizedLattice
from aiida_wulfric.crystallography.cells.smallest import rotations_in
from aiida_wulfric.crystallography.cells.standardization import SYMPREC
from aiida_wulfric.crystallography.conventions.variant import Branches
from aiida_wulfric.crystallography.crystal.geometry import Floats, Integers, inverse
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.crystallography.paths.cutting import SAME, Cutter
from aiida_wulfric.crystallography.paths.labels import new_label
from aiida_wulfric.crystallography.paths.lines import Line, is_whole, laue_group, missed_lines
from aiida_wulfric.crystallography.paths.splitting import Splitting
from aiida_wulfric.crystallography.symmetry.moyo import Tolerances
from aiida_wulfric.crystallography.symmetry.search import find_symmetry

HIDDEN_SPLITTING = "This is an altermagnet, and the path shows little or none of the splitting of its two spins."

_SHOWN = 0.4  # of a wave's crest: bands that split less can pass for those of an ordinary antiferromagnet
_WELL_SHOWN = 0.55  # from here on, a line to a named point is better than the best line to any other


class Hidden:
    """What the symmetry of a crystal sets apart, and a path does not show."""

    def __init__(self, standardized: StandardizedLattice, points: Mapping[str, Floats], branches: Branches) -> None:
        count = sum(standardized.pbc)
        self._points, self._vectors = dict(points), standardized.primitive_cell[:count]
        self._group = laue_group(_rotations(standardized), count)
        self._segments = np.array([[points[a], points[b]] for run in branches for a, b in itertools.pairwise(run)])
        self._lines = missed_lines(self._group, count, self._segments)
        spin_group = standardized.altermagnetism if isinstance(standardized, Standardized) else None
        self._splitting = None if spin_group is None else Splitting(spin_group, self._vectors)

    @property
    def has_splitting(self) -> bool:
        """Whether the splitting of an altermagnet's spins is among what is hidden."""
        return self._splitting is not None and self._splitting.shown(self._segments).max() < _SHOWN

    def findings(self) -> Iterator[str]:
        """A sentence for each sort of thing that is hidden."""
        if count := len(self._lines):
            lines = "a symmetry line" if count == 1 else f"{count} symmetry lines"
            yield f"The path misses {lines}, with other bands than on any of its segments."
        if self.has_splitting:
            yield HIDDEN_SPLITTING

    def completion(self) -> tuple[dict[str, Floats], Branches]:
        """The new points, and the segments to add. These show an altermagnet's splitting whichever wave leads in it."""
        added = [self._along(line) for line in self._lines]
        if self._splitting is not None:
            missing = self._splitting.shown(np.array([*self._segments, *added])).max(axis=0) < _SHOWN
            if missing.any():
                added.append(self._across(self._splitting, np.flatnonzero(missing)))
        new: dict[str, Floats] = {}
        branches = tuple(tuple(self._label(end, new) for end in ends.round(12) + 0.0) for ends in added)
        return new, branches

    @functools.cached_property
    def _zone(self) -> Cutter:
        return Cutter(self._vectors)

    def _along(self, line: Line) -> Floats:
        """The longest part of a line in the zone, or half of it if symmetry gives the other half."""
        pieces = self._zone.pieces(line.point @ self._group, line.axis @ self._group)
        lengths = self._zone.lengths(pieces[:, 1] - pieces[:, 0])
        pieces = pieces[lengths > lengths.max() * (1 - SAME)]
        middles, step = pieces.mean(axis=1), pieces[0, 1] - pieces[0, 0]
        reverses = np.abs(step @ self._group + step).max(axis=1) < SAME
        if (reverses & is_whole(middles[0] @ self._group - middles[0])).any():
            pieces = np.concatenate([np.stack([middles, ends], axis=1) for ends in pieces.swapaxes(0, 1)])
        return self._plainest(np.concatenate([pieces, pieces[:, ::-1]]))

    def _across(self, splitting: Splitting, waves: Integers) -> Floats:
        """The line from Γ on which these waves all show: to a named point if one will do, and else to the surface."""
        for ends in (np.array(list(self._points.values())), self._zone.surface()):
            segments = np.stack([0 * ends, ends], axis=1)
            shown = splitting.shown(segments)[:, waves].min(axis=1)
            if shown.max() >= _WELL_SHOWN:
                break
        return self._plainest(segments[shown > shown.max() - SAME])

    def _plainest(self, segments: Floats) -> Floats:
        """Of segments that serve alike, one between named points if there is one, and else the nearest to them."""
        apart = self._zone.lengths(segments[:, :, None] - np.array(list(self._points.values())))
        is_named = apart.min(axis=2) < SAME
        last_first = (*-segments.reshape(-1, 6).T, apart.sum(axis=(1, 2)), ~is_named[:, 0], -is_named.sum(axis=1))
        plainest: Floats = segments[np.lexsort(np.array(last_first, dtype=float).round(6))[0]]
        return plainest

    def _label(self, point: Floats, new: dict[str, Floats]) -> str:
        """The label of a point. One that has none joins the ``new``, named after a point that is as far from Γ."""
        points = self._points | new
        for label, known in points.items():
            if np.abs(known - point).max() < SAME:
                return label
        length = self._zone.lengths(point)
        relatives = (label for label, known in points.items() if abs(self._zone.lengths(known) - length) < SAME)
        label = new_label(next(relatives, None), points)
        new[label] = point
        return label


def _rotations(standardized: StandardizedLattice) -> Integers:
    """The point group of a crystal, or that of a bare lattice."""
    if isinstance(standardized, Standardized):
        return standardized.point_group
    symmetry = find_symmetry(Crystal(standardized.primitive_cell, [[0, 0, 0]], ["X"]), Tolerances(SYMPREC))
    return rotations_in(inverse(symmetry.basis), symmetry)[0]
