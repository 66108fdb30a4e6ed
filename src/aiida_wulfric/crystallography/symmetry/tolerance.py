"""The symmetry within a tolerance, which holds however close the noise comes to it.

One search cannot promise that. Where the operations within the tolerance form no group, moyo tries narrower and
wider ones, and takes the first group that it meets. So its result is only a candidate, and three rules decide:

1. A candidate counts only if it moves no atom and no cell vector further than the tolerance.
2. Tolerances are rungs of a fixed ladder, and each competes with the rung below. So a wider one never finds less.
3. An idealized crystal is searched again, and takes any higher group that rule 1 allows. So a second pass changes
   nothing, or else the crystal is at the edge of the tolerance.

Rules 2 and 3 are skipped where they cannot change the result. A crystal without noise is searched once.
"""

import bisect
import math
from dataclasses import replace

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import inverse, longest
from aiida_wulfric.crystallography.symmetry.moyo import Sites, Symmetry, Tolerances, minkowski_change
from aiida_wulfric.crystallography.symmetry.supercell import SearchTooLargeError, eased_search
from aiida_wulfric.errors import WulfricError

_DIGITS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9)
_RUNGS = [float(f"{digits}e{power}") for power in range(-12, 7) for digits in _DIGITS]  # Å, from rounding error up
_NEGLIGIBLE = 1e-3  # of the tolerance: a move that brings no other operation within reach
_TURNED = 1e-6  # Bohr magnetons: a moment that changed by less is as it was
# Two candidates each lie within the tolerance of the input, so within twice that of each other. An operation of one
# thus takes an atom of the other to within four times the tolerance of an atom.
_RIVAL_REACH = 4


def symmetry_within(sites: Sites, tolerances: Tolerances) -> Symmetry:
    """The highest symmetry found that moves no atom and no vector of the reduced cell further than ``symprec``."""
    ladder = _Ladder(sites, tolerances)
    rung = min(bisect.bisect_left(_RUNGS, tolerances.symprec), len(_RUNGS) - 1)
    found = ladder.best(rung)
    between_rungs = rung > 0 and tolerances.symprec < _RUNGS[rung]
    if between_rungs and _furthest_move(sites, found, tolerances) > tolerances.symprec:
        return replace(ladder.best(rung - 1), contested=True)
    return found


class _Ladder:
    """The symmetry of one set of sites on each rung. Sites that were idealized come with the order that they got."""

    def __init__(self, sites: Sites, tolerances: Tolerances, known_order: float = 0) -> None:
        self._sites, self._tolerances, self._known_order = sites, tolerances, known_order
        self._best: dict[int, Symmetry] = {}
        self._second_passes: dict[bytes, _Ladder] = {}

    def best(self, rung: int) -> Symmetry:
        """The highest candidate of this rung and all below it."""
        if rung not in self._best:
            found = self._candidate(rung)
            if rung > 0 and (found is None or found.contested):
                below = self.best(rung - 1)
                if found is None or below.order > found.order:
                    found = self._settled(below, rung)
            self._best[rung] = found or eased_search(self._sites, self._on(0))  # which raises its refusal
        return self._best[rung]

    def _on(self, rung: int) -> Tolerances:
        return Tolerances(_RUNGS[rung], self._tolerances.angle, self._tolerances.moment)

    def _candidate(self, rung: int) -> Symmetry | None:
        """What a search on this rung leads to, if it is within the tolerance."""
        sites, tolerances = self._sites, self._on(rung)
        found = _attempted(sites, tolerances)
        if found is None or (move := _furthest_move(sites, found, tolerances)) > tolerances.symprec:
            return None
        if move <= _NEGLIGIBLE * tolerances.symprec and _is_complete(sites, found, tolerances):
            # No narrower rung finds more, though a second pass may where the moments were noisy.
            return replace(self._settled(found, rung), contested=False) if _turns_moments(sites, found) else found
        if _is_unrivalled(found, tolerances):
            return found
        settled = self._settled(found, rung)
        return replace(settled, contested=settled.order == found.order or not _is_unrivalled(settled, tolerances))

    def _settled(self, found: Symmetry, rung: int) -> Symmetry:
        """What a second pass over the idealized crystal gives, unless that moves an atom of the input too far."""
        if found.order > self._known_order:
            ideal = found.sites
            second_pass = self._second_passes.setdefault(
                ideal.cell.tobytes() + ideal.positions.tobytes(), _Ladder(ideal, self._tolerances, found.order)
            )
            again = second_pass.best(rung).after(found.basis, found.site_map, found.origin)
            if again.order > found.order and _furthest_move(self._sites, again, self._on(rung)) <= _RUNGS[rung]:
                found = again
        return replace(found, contested=True)


def _is_complete(sites: Sites, found: Symmetry, tolerances: Tolerances) -> bool:
    """Whether the search had no need to change the tolerance, or only for the sake of the moments."""
    if found.symprec == tolerances.symprec:
        return True
    if sites.moments is None:
        return False
    places = sites._replace(moments=None)
    without_moments = _attempted(places, tolerances)
    if without_moments is None or without_moments.symprec != tolerances.symprec:
        return False
    return _furthest_move(places, without_moments, tolerances) <= _NEGLIGIBLE * tolerances.symprec


def _is_unrivalled(found: Symmetry, tolerances: Tolerances) -> bool:
    """Whether the group holds every other candidate, because a much wider search of the ideal crystal adds nothing."""
    symprec, angle, moment = tolerances
    wide = Tolerances(_RIVAL_REACH * symprec, angle and _RIVAL_REACH * angle, _RIVAL_REACH * moment)
    rival = _attempted(found.sites, wide)
    return rival is not None and rival.symprec >= wide.symprec and rival.order <= found.order


def _attempted(sites: Sites, tolerances: Tolerances) -> Symmetry | None:
    try:
        return eased_search(sites, tolerances)
    except SearchTooLargeError:
        raise
    except WulfricError:
        return None


def _furthest_move(sites: Sites, found: Symmetry, tolerances: Tolerances) -> float:
    """How far in Å the idealization moves an atom, or the tip of a reduced vector, at most."""
    ideal = found.sites
    steps = (sites.positions - found.origin).dot(inverse(found.basis))
    steps -= ideal.positions.take(found.site_map, axis=0)
    steps -= np.rint(steps)
    furthest = longest(steps.dot(ideal.cell))

    given = found.basis.dot(sites.cell)
    if math.dist(given.ravel().tolist(), ideal.cell.ravel().tolist()) < _NEGLIGIBLE**2 * tolerances.symprec:
        return furthest  # even in the reduced cell, whose vectors are small multiples of these
    reduction = minkowski_change(ideal.cell)
    if tolerances.angle is None:
        stretches = np.linalg.norm(reduction @ (given - ideal.cell), axis=1)
    else:  # the angles have a tolerance of their own, so only the lengths count
        stretches = np.abs(np.linalg.norm(reduction @ given, axis=1) - np.linalg.norm(reduction @ ideal.cell, axis=1))
    return max(furthest, float(stretches.max()))


def _turns_moments(sites: Sites, found: Symmetry) -> bool:
    if sites.moments is None or found.sites.moments is None:
        return False
    return bool(np.abs(found.sites.moments[found.site_map] - sites.moments).max() > _TURNED)
