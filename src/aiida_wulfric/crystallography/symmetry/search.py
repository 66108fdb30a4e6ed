"""From a crystal to its symmetry."""

from dataclasses import replace

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import inverse
from aiida_wulfric.crystallography.crystal.moments import averaged, levelled
from aiida_wulfric.crystallography.crystal.structure import Crystal, kind_numbers
from aiida_wulfric.crystallography.symmetry.moyo import Sites, Symmetry, Tolerances
from aiida_wulfric.crystallography.symmetry.plausibility import check_geometry
from aiida_wulfric.crystallography.symmetry.tolerance import symmetry_within
from aiida_wulfric.crystallography.symmetry.vacuum import Padded
from aiida_wulfric.errors import WulfricError

_ORIGIN_GRID = 24  # the origins of all the settings of a space group differ by multiples of 1/24


def find_symmetry(crystal: Crystal, tolerances: Tolerances) -> Symmetry:
    """The symmetry of a crystal, a sheet or a chain."""
    if not any(crystal.pbc):
        raise WulfricError(
            "This is a molecule: with no periodic direction it has no Brillouin zone. "
            "If it is periodic, say where with --pbc (pbc= in Python), such as xyz."
        )
    check_geometry(crystal, tolerances.symprec)
    given, numbers = crystal.magmoms, kind_numbers(crystal)
    moments = None if given is None else levelled(given, numbers, tolerances.moment)
    sites = Sites(crystal.cell, crystal.positions, numbers, moments if moments is not None and moments.any() else None)
    if all(crystal.pbc):
        found = _periodic_symmetry(sites, tolerances)
    else:
        padded = Padded(sites, crystal.pbc)
        found = padded.unpadded(_periodic_symmetry(padded.sites, tolerances))
    if given is None or found.sites.moments is None or found.orbits is None:
        return found
    ideal = averaged(found.sites.moments, found.orbits, given, found.site_map)
    return replace(found, sites=found.sites._replace(moments=ideal))


def _periodic_symmetry(sites: Sites, tolerances: Tolerances) -> Symmetry:
    return _with_input_origin(symmetry_within(sites, tolerances), tolerances.symprec)


def _with_input_origin(symmetry: Symmetry, symprec: float) -> Symmetry:
    """Keep the input's origin where it is as special as the standard one, so that a second pass moves nothing."""
    if max(map(abs, symmetry.origin.tolist())) < 1e-13:
        return symmetry
    group, sites = symmetry.group, symmetry.sites
    offset = symmetry.origin.dot(inverse(group.to_conventional.dot(symmetry.basis)))
    special = np.where(group.polar_axes, offset, np.rint(offset * _ORIGIN_GRID) / _ORIGIN_GRID)
    miss = (offset - special).dot(group.to_conventional).dot(sites.cell)
    if miss.dot(miss) > symprec**2:
        return symmetry
    shift = special.dot(group.to_conventional)
    return replace(
        symmetry,
        sites=sites._replace(positions=sites.positions + shift),
        origin=symmetry.origin - shift.dot(symmetry.basis),
    )
