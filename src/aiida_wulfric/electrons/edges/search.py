"""The search for the band edges, as a pure function of the energies seen so far.

Each round asks for several kinds of k-points at once, because a job costs as much as dozens of them:

- a stencil for each valley that is still being descended (``descent``);
- the images of the lowest points under the symmetry that the lattice nearly has, where strain leaves other valleys;
- the points where an interpolation of all that is known leaves room for a lower valley (``survey``);
- a line that tells a shallow valley from a jump of the basis (``jumps``);
- at first, the zone's special points, and some that test its symmetry (``witnesses``).

It ends when none of them is left, or as soon as the bands touch or overlap.
"""

import functools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats
from aiida_wulfric.electrons.bands import Bands
from aiida_wulfric.electrons.edges.descent import SETTLED, Descent
from aiida_wulfric.electrons.edges.jumps import Suspect
from aiida_wulfric.electrons.edges.mesh import Mesh, checked_mesh
from aiida_wulfric.electrons.edges.result import zone_gap
from aiida_wulfric.electrons.edges.samples import SIDES, Energies, Quantity, Samples
from aiida_wulfric.electrons.edges.survey import NEIGHBOURS, ErrorBars, Survey
from aiida_wulfric.electrons.edges.witnesses import Witnesses
from aiida_wulfric.electrons.edges.zone import Zone
from aiida_wulfric.electrons.gap import SMALLEST_GAP, Gap

MOST_ROUNDS = 20
_TOLERANCES = np.array([4e-3, 4e-3, 7e-3])  # eV, by quantity: so that the gap is right to 10 meV
_WINDOW = 0.1  # eV: a valley that seems this close to the lowest is descended too
_MOST_VALLEYS = 8  # that are descended at once, for each quantity
_IMAGED = 0.6  # eV: how far a strain of some percent moves valleys against each other
_MOST_IMAGED = 3  # minima of each quantity
# Within how many error bars a lower value is worth a job, and a point in a job that runs anyway.
_WORTH_A_JOB, _WORTH_A_POINT = 2.5, 3.0
_WEIGHTS = (1, 1, 0.6)  # of those, by quantity: the direct gap matters less, unless it closes
_MOST_PROBES = 40  # for each quantity and round


def next_step(
    path: Bands, zone: Zone, mesh: Energies | None, rounds: Iterable[Energies], failure: str | None = None
) -> Floats | Gap:
    """The k-points to compute next, or the gap of the whole zone.

    :param path: the bands along the path.
    :param mesh: those of the self-consistent run. They guide the search, but are never its answer.
    :param rounds: the energies at the k-points that earlier calls asked for, in order.
    :param failure: why no more energies can be had, as a sentence. The answer is then the gap as far as it is known.
    """
    if path.gap_on_path.is_metal:
        return Gap(scope="zone", path_gap=0.0)
    search = Search.start(path, zone, mesh)
    for energies in rounds:
        search = search.after(energies)
    return search.gap(failure) if failure or search.is_over else search.kpoints


@dataclass(frozen=True, eq=False)
class Search:
    """The state between two rounds, for bands whose path shows a gap."""

    path: Bands
    zone: Zone
    mesh: Mesh
    known: Samples
    witnesses: Witnesses | None
    ended: tuple[Descent, ...] = ()  # those of the earlier rounds
    tried: tuple[Suspect, ...] = ()
    jumps: tuple[Suspect, ...] = ()  # those of them that the basis has made
    rounds: int = 0

    @classmethod
    def start(cls, path: Bands, zone: Zone, mesh: Energies | None = None) -> "Search":
        """The search before its first round."""
        known = _samples(Energies(path.kpoints, path.energies), path, zone)
        return cls(path, zone, checked_mesh(mesh, path, zone), known, Witnesses.near_edges(known, zone))

    @property
    def is_over(self) -> bool:
        """Whether no more k-points are asked for."""
        return not len(self._wanted) or self.rounds >= MOST_ROUNDS

    @property
    def kpoints(self) -> Floats:
        """The k-points of the next round."""
        return self.zone.kpoints(self.zone.folded(self._wanted))

    def after(self, computed: Energies) -> "Search":
        """The search once these energies are known too."""
        new = _samples(computed, self.path, self.zone)
        search = replace(self, known=self.known + new, witnesses=None, ended=(), rounds=self.rounds + 1)
        if search.known.gap < SMALLEST_GAP:
            return search
        verdict = self.zone if self.witnesses is None else self.witnesses.verdict(new, self.zone)
        if isinstance(verdict, Witnesses):
            return replace(search, witnesses=verdict)
        if verdict is not self.zone:
            return replace(search, zone=verdict)
        ended = (
            each.after(new, self.zone, self.path.spinors) if each in self._running else each for each in self._descents
        )
        search = replace(search, ended=tuple(ended), tried=self.tried + self._suspects)
        return search._without(self.jumps + tuple(each for each in self._suspects if each.is_jump(new, self.zone)))

    def gap(self, failure: str | None = None) -> Gap:
        """The gap as far as it is known.

        :param failure: why the k-points that are still wanted cannot be had, as a sentence.
        """
        gap = zone_gap(self.known, self.ended, self.path, self.zone)
        if not len(self._wanted):
            return gap
        return replace(gap, unconverged=failure or f"{self.rounds} rounds of k-points have not settled it.")

    def _without(self, jumps: tuple[Suspect, ...]) -> "Search":
        """Without the low points that these jumps explain. A descent that followed one starts anew, confined."""
        known, ended = self.known, list(self.ended)
        for jump in jumps:
            known = known[~jump.explains(known.points, known.values[:, jump.quantity], self.zone)]
            own = [each for each in ended if each.quantity is jump.quantity]
            misled = [each for each in own if jump.explains(each.best_point[None], np.array([each.best]), self.zone)[0]]
            ended = [each for each in ended if each not in misled]
            if jump not in self.jumps:
                arm = min((float(np.linalg.norm(each.arms, axis=1).max()) for each in misled), default=np.inf)
                anew = Descent.start(jump.quantity, jump.symmetric, self.zone, arm)
                ended.append(replace(anew, is_confined=True, best=jump.value))
        return replace(self, known=known, ended=tuple(ended), jumps=jumps)

    @functools.cached_property
    def _suspects(self) -> tuple[Suspect, ...]:
        found = (Suspect.among(self.known, side, self.zone, self.tried) for side in SIDES)
        return tuple(each for each in found if each is not None)

    @functools.cached_property
    def _wanted(self) -> Floats:
        """The points of the next round."""
        zone, witnessed = self.zone, self.known.points[:0] if self.witnesses is None else self.witnesses.points
        if self.known.gap < SMALLEST_GAP:
            return witnessed[:0]
        if self._is_symmetry_open:
            return witnessed

        guesses = [self._near_images(quantity) for quantity in Quantity]
        probes = self._unknown(np.vstack([self.mesh.highest, zone.special_points, *guesses]))
        bars = ErrorBars(self._survey, self.known.least - _TOLERANCES, _WORTH_A_POINT)
        for point in (*(each.centre for each in self._running), *probes):
            bars.expect(point)
        points = np.vstack(
            [*(each.points for each in self._running), *(each.points for each in self._suspects), probes]
        )
        for error_bars in (_WORTH_A_JOB, _WORTH_A_POINT):
            doubtful = [bars.doubtful(each, error_bars * _WEIGHTS[each], _MOST_PROBES) for each in Quantity]
            if not len(points := np.vstack([points, *doubtful])):
                break
        return np.vstack([points[zone.distinct(points)], witnessed])

    @property
    def _is_symmetry_open(self) -> bool:
        """Whether the bands have been seen to break some of the zone's symmetry, and not yet which."""
        return self.witnesses is not None and self.rounds > 0

    @functools.cached_property
    def _survey(self) -> Survey:
        return Survey(self.zone, self.known if self.mesh.hints is None else self.known + self.mesh.hints)

    @functools.cached_property
    def _descents(self) -> tuple[Descent, ...]:
        if self._is_symmetry_open:
            return ()
        return (*self.ended, *(each for quantity in Quantity for each in self._new_descents(quantity)))

    @functools.cached_property
    def _running(self) -> tuple[Descent, ...]:
        return tuple(each for each in self._descents if self._goes_on(each))

    def _new_descents(self, quantity: Quantity) -> Iterator[Descent]:
        """From the lowest known point if no descent has been as low, and from other minima where none has been."""
        values = self.known.values[:, quantity]
        own = [each for each in self.ended if each.quantity is quantity]
        visited = [point for each in own for point in (each.origin, *(stop.centre for stop in each.stops))]
        lowest = self.known.points[values.round(6).argmin()]
        # Two jobs can disagree about one k-point, so a second descent from there would gain nothing.
        is_tried = any(np.array_equal(each.origin, lowest) for each in own)
        if values.min() < min((each.hoped for each in own), default=np.inf) - SETTLED and not is_tried:
            visited.append(lowest)
            yield Descent.start(quantity, lowest, self.zone)
        # A flat band has minima everywhere, so its window is narrower.
        minima = self._survey.minima(quantity, values.min() + min(_WINDOW, np.ptp(values) / 10))[:_MOST_VALLEYS]
        is_new = self.zone.distances(minima, np.array(visited)).min(axis=1) > NEIGHBOURS * self.zone.spacing
        for point in minima[is_new]:
            yield Descent.start(quantity, point, self.zone)

    def _goes_on(self, descent: Descent) -> bool:
        """Whether a descent may yet lead, or leads and lacks good masses."""
        if descent.stop is None:
            return True
        quantity = descent.quantity
        rivals = [each for each in self.ended if each.quantity is quantity and each.best < descent.best]
        if descent.is_settled:
            return not rivals and quantity is not Quantity.DIRECT_GAP and descent.wants_polish(self.zone)
        if any(descent.heads_for(each.best_point, self.zone) for each in rivals):
            return False
        hope = descent.floor - 2 * max(descent.best - descent.floor, 0) - descent.stop.model.misfit
        return bool(hope < self.known.least[quantity] + _TOLERANCES[quantity])

    def _near_images(self, quantity: Quantity) -> Floats:
        lowest = self.known.points[self.known.values[:, quantity].round(6).argmin()][None]
        if not self.ended:
            minima = self._survey.minima(quantity, self.known.least[quantity] + _IMAGED)
            lowest = np.vstack([lowest, minima[:_MOST_IMAGED]])
        return np.concatenate(lowest @ self.zone.nearly.rotations)

    def _unknown(self, points: Floats) -> Floats:
        """Those of the points that have no known one close by, nor one of themselves."""
        close = self.zone.spacing / 2
        apart = points[self.zone.distinct(points, close)]
        unknown: Floats = apart[self.zone.distances(apart, self.known.points).min(axis=1) > close]
        return unknown


def _samples(computed: Energies, path: Bands, zone: Zone) -> Samples:
    filled = path.filled_levels
    assert filled is not None
    return Samples.of(zone.points(computed.kpoints), computed.energies, filled)
