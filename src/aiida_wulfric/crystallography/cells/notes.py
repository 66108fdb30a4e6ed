"""What a user should know about a standardization: ties, boundaries and accidents of the lattice."""

import itertools
import math

from aiida_wulfric.crystallography.cells.results import reverses_k
from aiida_wulfric.crystallography.conventions.convention import TIE
from aiida_wulfric.crystallography.conventions.variant import Variant
from aiida_wulfric.crystallography.crystal.geometry import parameters
from aiida_wulfric.crystallography.symmetry.moyo import Symmetry

# Squared ratios of two axes of the International Tables' cell at which the lattice alone is hexagonal or cubic.
_HIGHER_LATTICES: dict[str, tuple[int, int, tuple[float, ...], str]] = {
    "tP": (2, 0, (1,), "cubic"),
    "tI": (2, 0, (1, 2), "cubic"),
    "hR": (2, 0, (6, 3 / 2, 3 / 8), "cubic"),
    "oC": (1, 0, (3, 1 / 3), "hexagonal"),
    "oA": (2, 1, (3, 1 / 3), "hexagonal"),
}
_FOLLOWS = "Cell and path follow the lower symmetry of the structure."


def boundary_notes(variants: list[Variant]) -> list[str]:
    """A note if more than one variant fits."""
    if len(variants) == 1:
        return []
    taken, *others = (variant.name for variant in variants)
    return [f"The lattice lies on the boundary with {' and '.join(others)}. It is taken as {taken}."]


def symmetry_notes(symmetry: Symmetry, symprec: float, rivals: int) -> list[str]:
    """Notes on what the search found, and on the ``rivals`` standard cells that tied."""
    notes = []
    if not math.isclose(symmetry.symprec, symprec):
        notes.append(f"The operations found within {symprec:g} Å form no group, so {symmetry.symprec:.2g} Å was used.")
    if rivals > 1:
        notes.append(
            f"The lattice has more symmetry than the structure, so {rivals} standard cells tie. "
            "The one taken follows from the atoms, not from how they were written."
        )
    elif symmetry.dimensions == 3:
        notes += _accident_notes(symmetry)
    vectors = symmetry.sites.moments is not None and symmetry.sites.moments.ndim == 2
    if vectors and not reverses_k(symmetry.rotations, symmetry.primed, symmetry.dimensions):
        notes.append(
            "No operation of the magnetic group takes k to −k, so the bands there can differ and the "
            "inverted path is needed: pass --no-time-reversal (time_reversal=False in Python)."
        )
    return notes


def _accident_notes(symmetry: Symmetry) -> list[str]:
    bravais = symmetry.group.bravais
    if bravais[0] not in "om" and bravais not in _HIGHER_LATTICES:
        return []
    lengths = parameters(symmetry.group.to_conventional @ symmetry.sites.cell)[:3]
    if bravais in _HIGHER_LATTICES:
        top, bottom, squares, system = _HIGHER_LATTICES[bravais]
        if any(math.isclose(lengths[top] / lengths[bottom], math.sqrt(square), rel_tol=TIE) for square in squares):
            return [f"The lattice alone is {system}. {_FOLLOWS}"]
    if bravais[0] in "om" and any(math.isclose(*pair, rel_tol=TIE) for pair in itertools.combinations(lengths, 2)):
        return [f"Two axes are equally long by accident. {_FOLLOWS}"]
    return []
