"""From the energies that a search has seen to the gap of the zone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Booleans, Floats
from aiida_wulfric.electrons.bands import Bands
from aiida_wulfric.electrons.edges.descent import SETTLED, Descent, Stop
from aiida_wulfric.electrons.edges.masses import FLAT
from aiida_wulfric.electrons.edges.places import approaches, off_path
from aiida_wulfric.electrons.edges.samples import SIDES, Quantity, Samples
from aiida_wulfric.electrons.edges.zone import SAME_POINT, Zone
from aiida_wulfric.electrons.gap import SMALLEST_GAP, BandEdge, Gap

_TOUCHING = 2 * SMALLEST_GAP  # eV: the search stops when the gap has closed, which may be just beside a cone's tip
_SAME_PLACE = 1e-3  # 1/Å: for an edge without a stencil


def zone_gap(known: Samples, descents: Sequence[Descent], path: Bands, zone: Zone) -> Gap:
    """The gap, with computed energies only: no model's promise is part of it."""
    gap, edges = Gap(scope="zone", path_gap=path.gap_on_path.gap), _Edges(path, zone)
    lowest = [known[np.array([index])] for index in known.values.round(6).argmin(axis=0)]
    direct_gap, narrowest = float(known.least[Quantity.DIRECT_GAP]), lowest[Quantity.DIRECT_GAP]
    if known.gap < SMALLEST_GAP and direct_gap < _TOUCHING:
        return replace(gap, closing=(edges.sampled(narrowest, Quantity.VALENCE),))
    if known.gap < SMALLEST_GAP:
        return replace(gap, closing=tuple(edges.sampled(lowest[side], side) for side in SIDES))

    is_direct = direct_gap < known.gap + SETTLED
    valleys = [[each for each in descents if _holds_edge(each, side, known)] for side in SIDES]
    if is_direct:
        top, bottom = edges.facing(narrowest, valleys)
    else:
        top, bottom = (edges.lowest(lowest[side], side, valleys[side]) for side in SIDES)
    size = bottom.energy - top.energy
    return replace(
        gap,
        gap=size,
        is_direct=is_direct,
        direct_gap=size if is_direct else direct_gap,
        valence_maximum=top,
        conduction_minimum=bottom,
    )


def _holds_edge(descent: Descent, side: Quantity, known: Samples) -> bool:
    return descent.quantity is side and descent.is_centred and descent.best < known.least[side] + SETTLED


@dataclass(frozen=True)
class _Edges:
    """Makes the edges of one path and zone."""

    path: Bands
    zone: Zone

    def sampled(self, samples: Samples, side: Quantity, stop: Stop | None = None) -> BandEdge:
        """The edge at the first of some samples. It is on the path if a place there is as good."""
        point, energy, spin = samples.points[0], samples.energy(side), samples.spin(side)
        for position, offset in approaches(point, self.path, self.zone):
            if stop.is_level(offset) if stop else np.linalg.norm(offset) < _SAME_PLACE:
                return self.path.edge_at(position, energy, spin)
        return off_path(point, energy, spin, self.path, self.zone)

    def lowest(self, sample: Samples, side: Quantity, valleys: Sequence[Descent]) -> BandEdge:
        """The edge in one of some equally low valleys, on the path if one is. Without any, that at the sample."""
        if not valleys:
            return self.sampled(sample, side)
        edge, valley = min(
            ((self.sampled(_stop(each).samples, side, each.stop), each) for each in valleys),
            key=lambda pair: (not pair[0].is_on_path, pair[0].label is None, round(pair[1].value, 4)),
        )
        return self._described(edge, valley, valleys)

    def facing(self, narrowest: Samples, valleys: Sequence[Sequence[Descent]]) -> tuple[BandEdge, BandEdge]:
        """Both edges of a direct gap, at one place. Along a flat band, that is where the other band has its valley."""
        least = narrowest.values[0, Quantity.DIRECT_GAP] + SETTLED
        direct = [
            each for side in valleys for each in side if _stop(each).samples.values[0, Quantity.DIRECT_GAP] < least
        ]
        places = [
            (self.sampled(_stop(each).samples, Quantity.VALENCE, each.stop), _stop(each).samples) for each in direct
        ]
        place, samples = min(
            places or [(self.sampled(narrowest, Quantity.VALENCE), narrowest)],
            key=lambda pair: (
                not pair[0].is_on_path,
                pair[0].label is None,
                pair[1].values[0, Quantity.DIRECT_GAP].round(4),
            ),
        )
        edges = []
        for side in SIDES:
            edge = replace(place, energy=samples.energy(side), spin=samples.spin(side))
            own = next((each for each in valleys[side] if self._is_around(each, samples.points[0])), None)
            edges.append(edge if own is None else self._described(edge, own, valleys[side]))
        return edges[0], edges[1]

    def _described(self, edge: BandEdge, valley: Descent, valleys: Sequence[Descent]) -> BandEdge:
        """With the masses of its valley, and the number of all that are as low."""
        masses = valley.masses(self.zone, self.path.spinors)
        is_flat = not _rises(valley).all() or (masses is not None and None in masses.values)
        edge = replace(edge, valleys=None if is_flat else self._count(valleys))
        if masses is None:
            return edge
        misses = self.zone.wrapped(_stop(valley).centre @ self.zone.rotations - self.zone.points(np.array(edge.kpoint)))
        rotation = self.zone.rotations[np.linalg.norm(misses, axis=1).round(6).argmin()]
        axes = masses.axes @ rotation @ self.zone.frame
        largest = axes[np.arange(len(axes)), np.abs(axes).round(4).argmax(axis=1)]
        axes = (axes * np.sign(largest)[:, None]).round(4) + 0.0
        return replace(edge, effective_masses=masses.values, mass_axes=tuple(map(tuple, axes.tolist())))

    def _count(self, valleys: Sequence[Descent]) -> int:
        """How many places of the zone these descents and their images have reached."""
        stars = {
            each: len(self.zone.rotations) // len(self.zone.site_rotations(_stop(each).centre, 100 * SAME_POINT))
            for each in valleys
        }
        counted: list[Descent] = []
        for valley in sorted(valleys, key=lambda each: stars[each]):
            if not any(self._is_around(each, _stop(valley).centre) for each in counted):
                counted.append(valley)
        return sum(stars[each] for each in counted)

    def _is_around(self, descent: Descent, point: Floats) -> bool:
        """Whether an image of a point lies within a descent's last stencil, or beyond it along a flat band."""
        centre, arms, *_ = _stop(descent)
        offsets = self.zone.wrapped(point @ self.zone.rotations - centre) @ np.linalg.inv(arms)
        return bool(np.linalg.norm(offsets[:, _rises(descent)], axis=1).min() < 1)


def _rises(descent: Descent) -> Booleans:
    """Whether the band is more than flat along each arm of a descent's last stencil."""
    _, arms, samples, _ = _stop(descent)
    return np.abs(samples.values[1 : 1 + len(arms), descent.quantity] - descent.value) > FLAT


def _stop(descent: Descent) -> Stop:
    assert descent.stop is not None
    return descent.stop
