"""Refuses geometry that no symmetry search can judge, and remarks on geometry that looks unintended."""

import math
import operator
import warnings

from aiida_wulfric.crystallography.crystal.geometry import Floats, heights, inverse
from aiida_wulfric.crystallography.crystal.neighbours import distinct_pairs
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.crystallography.symmetry.moyo import minkowski_change
from aiida_wulfric.errors import WulfricError, WulfricWarning

THINNEST = 0.1  # Å: the shortest lattice vector that is not taken for a mistake
CROWDED = 0.5  # Å: well under the shortest bond, the 0.74 Å of H₂
VACUUM = 7.0  # Å: wider than the gap of any layered crystal
_FEW_SITES = 200  # with more, a skewed cell would slow the search for close pairs by more than its reduction costs


def check_cell(reduced: Floats, symprec: float) -> None:
    """Refuse a reduced cell that is too thin for its atoms to be told from their own images."""
    shortest = math.hypot(*reduced.tolist()[0])
    if shortest < THINNEST:
        raise WulfricError(
            f"The cell is needle-thin: its lattice repeats after {shortest:.2g} Å. "
            "Check the unit (Å), and that no vector nearly lies in the plane of the other two."
        )
    if shortest < 2 * symprec:
        raise WulfricError(f"symprec = {symprec:g} Å is too large for a lattice that repeats after {shortest:.3g} Å.")


def check_geometry(crystal: Crystal, symprec: float) -> None:
    """Refuse a needle-thin cell and sites on top of each other, and warn of sites that nearly are."""
    cell, positions, reach = crystal.cell, crystal.positions, max(CROWDED, symprec)
    if len(positions) > _FEW_SITES or min(heights(cell).tolist()) <= 2 * reach:
        change = minkowski_change(cell)
        cell, positions = change @ cell, positions @ inverse(change)
        check_cell(cell, symprec)
    crowded = None
    for first, second, distances in distinct_pairs(cell, positions, reach):
        closest = distances.argmin()
        i, j, distance = first[closest], second[closest], distances[closest]
        found = f"Sites {i + 1} ({crystal.kinds[i]}) and {j + 1} ({crystal.kinds[j]}) are {distance:.2g} Å apart"
        if distance <= symprec:
            raise WulfricError(
                f"{found}, so they overlap within the tolerance of {symprec:g} Å. "
                "Remove one, or make them one site of a mixed kind."
            )
        if all(crystal.species[crystal.kinds[site]].is_ordered for site in (i, j)):
            crowded = found
    if crowded:
        warnings.warn(f"{crowded}, closer than any bond.", WulfricWarning, stacklevel=4)


def vacuum_notes(crystal: Crystal) -> list[str]:
    """A note for a slab, a wire or a molecule that is marked as periodic where it has vacuum."""
    empty = {}
    for axis, height in enumerate(heights(crystal.cell).tolist()):
        if crystal.pbc[axis] and height > VACUUM:
            layers = sorted((crystal.positions[:, axis] % 1).tolist())
            if (width := height * max(map(operator.sub, [*layers[1:], layers[0] + 1], layers))) > VACUUM:
                empty[axis] = width
    if not empty:
        return []
    found = " and ".join(f"{width:.1f} Å of vacuum along {'abc'[axis]}" for axis, width in empty.items())
    periodic = "".join("xyz"[axis] for axis in range(3) if crystal.pbc[axis] and axis not in empty)
    if not periodic:
        return [f"There is {found}. If this is a molecule, its bands are flat and the path means nothing."]
    shape = "a sheet" if len(periodic) == 2 else "a chain"
    return [f"There is {found}. If this is {shape}, pass --pbc {periodic} (pbc='{periodic}' in Python)."]
