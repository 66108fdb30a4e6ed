"""The search for the band edges, as a pure function of the energies seen so far.

Each round asks for three kinds of k-points at once, because a job costs as much as dozens of them:

- a stencil for each valley that is still being descended (``descent``);
- the images of the lowest points under the symmetry that the lattice nearly has, where strain leaves other valleys;
- the points where an interpolation of all that is known leaves room for a lower valley (``survey``).

It ends when none of them is left, or as soon as the bands touch or overlap.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats
from aiida_wulfric.electrons.bands import Bands
from aiida_wulfric.electrons.edges.descent import SETTLED, Descent
from aiida_wulfric.electrons.edges.mesh import checked_mesh
from aiida_wulfric.electrons.edges.result import zone_gap
from aiida_wulfric.electrons.edges.samples import Energies, Quantity, Samples
from aiida_wulfric.electrons.edges.survey import Survey, spacing
from aiida_wulfric.electrons.edges.zone import SAME_POINT, Zone
from aiida_wulfric.electrons.gap import SAME_ENERGY, SMALLEST_GAP, Gap

MOST_ROUNDS = 14
_TOLERANCE = 5e-3  # eV: for each edge, so that the gap is right to 10 meV
_WINDOW = 0.15  # eV: a valley that seems this close to the lowest is descended too
_MOST_VALLEYS = 8  # for each quantity, beyond those that lead at some time
_IMAGED = 0.6  # eV: how far a strain of some percent moves valleys against each other
_MOST_IMAGED = 3  # minima of each quantity
_WORTH_A_JOB = 2.5  # error bars
_WORTH_A_POINT = 3.0
_MOST_PROBES = 30  # for each quantity and round


def next_step(
    path: Bands, zone: Zone, mesh: Energies | None, rounds: Iterable[Energies], failure: str | None = None
) -> Floats | Gap:
    """The k-points to compute next, or the gap of the whole zone.

    :param path: the bands along the path.
    :param mesh: those of the self-consistent run. They guide the search, but are never its answer.
    :param rounds: the energies at the k-points that earlier calls asked for, in order.
    :param failure: why no more energies can be had, as a sentence. The answer is then the gap as far as it is known.
    """
    search = Search.start(path, zone, mesh)
    for energies in rounds:
        search = search.after(energies)
    return search.gap(failure) if search.is_over or failure else search.kpoints


@dataclass(frozen=True, eq=False)
class Search:
    """The state between two rounds."""

    path: Bands
    zone: Zone
    known: Samples | None = None  # none for a metal that the path shows
    hints: Samples | None = None
    descents: tuple[Descent, ...] = ()
    running: tuple[int, ...] = ()  # the descents whose stencils are wanted
    wanted: Floats | None = None
    rounds: int = 0

    @classmethod
    def start(cls, path: Bands, zone: Zone, mesh: Energies | None = None) -> "Search":
        """The search before its first round."""
        if path.gap_on_path.is_metal or (filled := path.filled_levels) is None:
            return cls(path, zone)
        known = Samples.of(zone.points(path.kpoints), path.energies, filled)
        zone, hints, highest = checked_mesh(mesh, path, zone)
        return cls(path, zone, known, hints)._planned(np.vstack([highest, zone.special_points()]))

    @property
    def is_over(self) -> bool:
        """Whether no more k-points are asked for."""
        return self.wanted is None or self.rounds >= MOST_ROUNDS

    @property
    def kpoints(self) -> Floats:
        """The k-points of the next round."""
        return np.empty((0, 3)) if self.wanted is None else self.zone.kpoints(self.zone.folded(self.wanted))

    def after(self, computed: Energies) -> "Search":
        """The search once these energies are known too."""
        if self.known is None or (filled := self.path.filled_levels) is None:
            return self
        new = Samples.of(self.zone.points(computed.kpoints), computed.energies, filled)
        descents = list(self.descents)
        for index in self.running:
            distances = self.zone.distances(descents[index].points, new.points)
            if distances.min(axis=1).max() < 2 * SAME_POINT:  # or else its stencil is asked for again
                descents[index] = descents[index].after(new[distances.argmin(axis=1)], self.zone, self.path.spinors)
        search = replace(self, known=self.known + new, descents=tuple(descents), rounds=self.rounds + 1)
        return search._planned(np.empty((0, self.zone.dimensions)))

    def gap(self, failure: str | None = None) -> Gap:
        """The gap as far as it is known.

        :param failure: why the k-points that are still wanted cannot be had, as a sentence.
        """
        if self.known is None:
            return Gap(scope="zone", path_gap=0.0)
        gap = zone_gap(self.known, self.descents, self.path, self.zone)
        if self.wanted is None:
            return gap
        return replace(gap, unconverged=failure or f"{self.rounds} rounds of k-points have not settled it.")

    def _planned(self, also: Floats) -> "Search":
        """With the points of the next round, if one is needed."""
        assert self.known is not None
        zone, least = self.zone, self.known.least
        if self.known.gap < SMALLEST_GAP:
            return replace(self, running=(), wanted=None)
        survey = Survey(zone, self.known if self.hints is None else self.known + self.hints)
        is_direct = least[Quantity.DIRECT_GAP] < self.known.gap + SAME_ENERGY
        open_quantities = [
            each for each in Quantity if not (is_direct and each is Quantity.DIRECT_GAP and self.known.gap > 0.5)
        ]

        descents = list(self.descents)
        for quantity in open_quantities:
            descents += self._new_descents(quantity, survey)
        running = [
            index
            for index, each in enumerate(descents)
            if each.quantity in open_quantities and _goes_on(each, descents, least, zone)
        ]
        images = [self._near_images(quantity, survey) for quantity in open_quantities]
        probes = self._unknown(np.vstack([also, *images]))
        for point in (*(descents[index].centre for index in running), *probes):
            survey.expect(point)

        wanted = [*(descents[index].points for index in running), probes]
        for error_bars in (_WORTH_A_JOB, _WORTH_A_POINT):
            wanted += [
                survey.doubtful(
                    q, least[q] - _TOLERANCE * (2 if q == 2 else 1), error_bars * (0.6 if q == 2 else 1), _MOST_PROBES
                )
                for q in open_quantities
            ]
            if not len(points := np.vstack(wanted)):
                return replace(self, descents=tuple(descents), running=(), wanted=None)
        return replace(self, descents=tuple(descents), running=tuple(running), wanted=points[zone.distinct(points)])

    def _new_descents(self, quantity: Quantity, survey: Survey) -> Iterator[Descent]:
        """From the lowest known point if no descent is as low, and from other minima where none has been."""
        assert self.known is not None
        values = self.known.values[:, quantity]
        own = [each for each in self.descents if each.quantity is quantity]
        visited = [point for each in own for point in each.trail]
        if values.min() < min((min(each.value, each.floor) for each in own), default=np.inf) - SETTLED:
            visited.append(self.known.points[values.round(6).argmin()])
            own.append(Descent.start(quantity, visited[-1], self.zone))
            yield own[-1]
        for point in survey.minima(quantity, values.min() + min(_WINDOW, np.ptp(values) / 10)):
            if len(own) < _MOST_VALLEYS and self.zone.distances(point[None], np.array(visited)).min() > 1.8 * spacing(
                self.zone
            ):
                own.append(Descent.start(quantity, point, self.zone))
                yield own[-1]

    def _near_images(self, quantity: Quantity, survey: Survey) -> Floats:
        assert self.known is not None
        lowest = self.known.points[self.known.values[:, quantity].round(6).argmin()][None]
        if not self.rounds:
            lowest = np.vstack([lowest, survey.minima(quantity, self.known.least[quantity] + _IMAGED)[:_MOST_IMAGED]])
        return np.vstack(list(lowest @ self.zone.nearly.rotations))

    def _unknown(self, points: Floats) -> Floats:
        """Those of the points that have no known one close by, nor one of themselves."""
        assert self.known is not None
        close = spacing(self.zone) / 2
        apart = points[self.zone.distinct(points, close)]
        unknown: Floats = apart[self.zone.distances(apart, self.known.points).min(axis=1) > close]
        return unknown


def _goes_on(descent: Descent, descents: list[Descent], least: Floats, zone: Zone) -> bool:
    """Whether a descent may yet lead, or leads and lacks good masses."""
    if descent.stop is None:
        return True
    rivals = [each for each in descents if each.quantity is descent.quantity and each.value < descent.value]
    if descent.is_settled:
        return not rivals and descent.quantity is not Quantity.DIRECT_GAP and descent.wants_polish
    if (
        rivals
        and zone.distances(descent.centre[None], np.array([each.centre for each in rivals])).min()
        < np.linalg.norm(descent.arms, axis=1).max()
    ):
        return False
    promised = descent.value - descent.floor
    return bool(descent.floor - 2 * promised - descent.stop.model.misfit < least[descent.quantity] + _TOLERANCE)
