"""From the energies that a search has seen to the gap of the zone."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats
from aiida_wulfric.electrons.bands import Bands
from aiida_wulfric.electrons.edges.descent import SETTLED, Descent
from aiida_wulfric.electrons.edges.places import located
from aiida_wulfric.electrons.edges.samples import Quantity, Samples
from aiida_wulfric.electrons.edges.zone import SAME_POINT, Zone
from aiida_wulfric.electrons.gap import SMALLEST_GAP, BandEdge, Gap

_SIDES = (Quantity.VALENCE, Quantity.CONDUCTION)
_TOUCHING = 4 * SMALLEST_GAP  # eV: the search stops when the gap has closed, which may be just beside a cone's tip
_ON_PATH = 0.15  # in shortest arms of its stencil: the band is a quarter of a meV higher that far from an edge
_SAME_PLACE = 1e-3  # 1/Å: for an edge without a stencil


def zone_gap(known: Samples, descents: Sequence[Descent], path: Bands, zone: Zone) -> Gap:
    """The gap, with computed energies only: no model's promise is part of it."""
    gap = Gap(scope="zone", path_gap=path.gap_on_path.gap)
    lowest = known.values.round(6).argmin(axis=0)
    direct_gap = float(known.least[Quantity.DIRECT_GAP])
    if known.gap < SMALLEST_GAP:
        touching = [(lowest[Quantity.DIRECT_GAP], Quantity.VALENCE)]
        places = touching if direct_gap < _TOUCHING else [(lowest[side], side) for side in _SIDES]
        return replace(
            gap, closing=tuple(_sampled_edge(known[np.array([at])], side, path, zone) for at, side in places)
        )

    is_direct = direct_gap < known.gap + SETTLED
    edges = []
    for side in _SIDES:
        sample = known[lowest[[Quantity.DIRECT_GAP if is_direct else side]]]
        valleys = _lowest_valleys(descents, side, known.least[side])
        if is_direct:  # among equally low valleys, or along a flat band, the edge is the one that faces the other
            facing = [each for each in valleys if _is_around(each, sample.points[0], zone)]
            valleys = facing and facing + valleys
        edges.append(_valley_edge(valleys, path, zone) if valleys else _sampled_edge(sample, side, path, zone))
    top, bottom = edges
    size = bottom.energy - top.energy
    direct_gap = size if is_direct else direct_gap
    return replace(
        gap, gap=size, is_direct=is_direct, direct_gap=direct_gap, valence_maximum=top, conduction_minimum=bottom
    )


def _lowest_valleys(descents: Sequence[Descent], side: Quantity, least: float) -> list[Descent]:
    """The descents that have come to rest at the edge's energy, the lowest first."""
    settled = [each for each in descents if each.quantity is side and each.is_settled]
    return sorted((each for each in settled if each.floor < least + SETTLED), key=lambda each: each.value)


def _is_around(descent: Descent, point: Floats, zone: Zone) -> bool:
    """Whether an image of a point lies within a descent's last stencil."""
    assert descent.stop is not None
    offsets = zone.wrapped(point @ zone.rotations - descent.stop.centre)
    return bool(np.linalg.norm(offsets @ np.linalg.inv(descent.stop.arms), axis=1).min() < 1)


def _sampled_edge(sample: Samples, side: Quantity, path: Bands, zone: Zone) -> BandEdge:
    return _located(sample, side, path, zone, _SAME_PLACE)[0]


def _valley_edge(valleys: Sequence[Descent], path: Bands, zone: Zone) -> BandEdge:
    """The edge in the first of some equally low valleys."""
    first = valleys[0]
    assert first.stop is not None
    within = _ON_PATH * float(np.linalg.norm(first.stop.arms, axis=1).min())
    edge, rotation = _located(first.stop.samples, first.quantity, path, zone, within)
    masses = first.masses(zone, path.spinors)
    is_flat = masses is not None and None in masses.values
    edge = replace(edge, valleys=None if is_flat else _count(valleys, zone))
    if masses is None:
        return edge
    axes = (masses.axes @ rotation @ zone.frame).round(4) + 0.0
    return replace(edge, effective_masses=masses.values, mass_axes=tuple(map(tuple, axes.tolist())))


def _located(samples: Samples, side: Quantity, path: Bands, zone: Zone, within: float) -> tuple[BandEdge, Floats]:
    """The edge at the first of the samples."""
    energy = float(samples.values[0, side]) * (-1 if side is Quantity.VALENCE else 1)
    return located(samples.points[0], energy, int(samples.spins[0, side]), path, zone, within)


def _count(valleys: Sequence[Descent], zone: Zone) -> int:
    """How many places of the zone these descents and their images have reached."""
    count = 0
    for number, descent in enumerate(valleys):
        assert descent.stop is not None
        if not any(_is_around(earlier, descent.stop.centre, zone) for earlier in valleys[:number]):
            count += len(zone.rotations) // len(zone.site_rotations(descent.stop.centre, 100 * SAME_POINT))
    return count
