"""The gap of unfolded bands. Its size is the supercell's, and the weights tell where in the host's zone it lies."""

from dataclasses import replace

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats
from aiida_wulfric.electrons.bands import Bands
from aiida_wulfric.electrons.gap import BandEdge, Gap

_BELONGS = 0.5  # a state with more weight than this belongs to one k-point of the host
_AT_EDGE = 0.02  # eV: how far from an edge the path's nearest k-point may leave its band
_FAR = 1e3  # eV: stands in where a k-point has no such state among those computed


def host_gap(gap: Gap, bands: Bands, weights: Floats) -> Gap:
    """The gap with its edges where their weight is. If one has no one place on the host's path, it stays ``folded``.

    :param gap: that of the supercell's folded bands.
    :param bands: the supercell's, along the path's own direction.
    :param weights: their spectral weights, before any average over directions.
    """
    return _placed(gap, bands, weights) or replace(gap, folded=True, is_direct=None, direct_gap=None, path_gap=None)


def _placed(gap: Gap, bands: Bands, weights: Floats) -> Gap | None:
    if gap.valence_maximum is None or gap.conduction_minimum is None:
        return None if gap.closing else gap
    middle = (gap.valence_maximum.energy + gap.conduction_minimum.energy) / 2
    belongs = weights > _BELONGS
    valence = np.where(belongs & (bands.energies < middle), bands.energies, middle - _FAR).max(axis=(0, 2))
    conduction = np.where(belongs & (bands.energies > middle), bands.energies, middle + _FAR).min(axis=(0, 2))
    if max(gap.valence_maximum.energy - valence.max(), conduction.min() - gap.conduction_minimum.energy) > _AT_EDGE:
        return None
    frontier = np.stack([valence, conduction], axis=1)[None]
    found = Bands(frontier, bands.kpoints, bands.cell, bands.labels, electrons=2).gap_on_path
    if found.valence_maximum is None or found.conduction_minimum is None or found.direct_gap is None:
        return None
    is_direct = bool(gap.is_direct and found.is_direct)
    return replace(
        gap,
        is_direct=is_direct,
        direct_gap=gap.gap if is_direct else found.direct_gap if found.direct_gap < _FAR else None,
        path_gap=found.gap,
        valence_maximum=_moved(gap.valence_maximum, found.valence_maximum),
        conduction_minimum=_moved(gap.conduction_minimum, found.conduction_minimum),
    )


def _moved(edge: BandEdge, place: BandEdge) -> BandEdge:
    """The edge at another place. Its valleys were counted in the supercell's zone, so they are dropped."""
    return replace(
        place, energy=edge.energy, spin=edge.spin, effective_masses=edge.effective_masses, mass_axes=edge.mass_axes
    )
