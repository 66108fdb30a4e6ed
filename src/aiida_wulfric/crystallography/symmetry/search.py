"""From a crystal to its symmetry, with one search."""

from dataclasses import replace

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import inverse
from aiida_wulfric.crystallography.crystal.moments import averaged, levelled
from aiida_wulfric.crystallography.crystal.structure import Crystal, kind_numbers
from aiida_wulfric.crystallography.symmetry import supercell
from aiida_wulfric.crystallography.symmetry.moyo import Sites, Symmetry, Tolerances, search
from aiida_wulfric.crystallography.symmetry.plausibility import check_geometry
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
    if len(sites.numbers) < supercell.WORTHWHILE:
        return _with_input_origin(_settled(sites, tolerances))
    small, basis, site_map = supercell.folded(sites, tolerances.symprec)
    found = _settled(small._replace(numbers=supercell.environments(small, tolerances.symprec)), tolerances)
    found.sites.numbers[found.site_map] = small.numbers
    return _with_input_origin(found.after(basis, site_map, np.zeros(3)))


def _settled(sites: Sites, tolerances: Tolerances) -> Symmetry:
    """One search, and more only where noise is at the edge of a tolerance, so that a second pass finds no more."""
    found = search(sites, tolerances)
    if found.symprec >= tolerances.symprec and not _turns_moments(found, sites):
        return found
    while (again := search(found.sites, tolerances)).order > found.order:
        found = again.after(found.basis, found.site_map, found.origin)
    return found


def _turns_moments(found: Symmetry, sites: Sites) -> bool:
    if sites.moments is None or found.sites.moments is None:
        return False
    return not np.allclose(found.sites.moments[found.site_map], sites.moments, rtol=0, atol=1e-6)


def _with_input_origin(symmetry: Symmetry) -> Symmetry:
    """Keep the input's origin where it is as special as the standard one, so that a second pass moves nothing."""
    if np.abs(symmetry.origin).max() < 1e-13:
        return symmetry
    group, sites = symmetry.group, symmetry.sites
    offset = symmetry.origin @ inverse(group.to_conventional @ symmetry.basis)
    special = np.where(group.polar_axes, offset, np.rint(offset * _ORIGIN_GRID) / _ORIGIN_GRID)
    miss = (offset - special) @ group.to_conventional @ sites.cell
    if miss @ miss > symmetry.symprec**2:
        return symmetry
    shift = special @ group.to_conventional
    return replace(
        symmetry,
        sites=sites._replace(positions=sites.positions + shift),
        origin=symmetry.origin - shift @ symmetry.basis,
    )
