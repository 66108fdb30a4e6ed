"""What a user should know about a standardization: ties, boundaries and accidents of the lattice."""

import contextlib
import itertools
import math
import warnings

from aiida_wulfric.crystallography.cells.results import reverses_k
from aiida_wulfric.crystallography.conventions.convention import TIE
from aiida_wulfric.crystallography.conventions.variant import Variant
from aiida_wulfric.crystallography.crystal.geometry import parameters
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.crystallography.symmetry.moyo import Symmetry, Tolerances
from aiida_wulfric.crystallography.symmetry.search import find_symmetry
from aiida_wulfric.errors import WulfricError, WulfricWarning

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


def edge_notes(symmetry: Symmetry, primitive: Crystal, tolerances: Tolerances) -> list[str]:
    """A note if a second pass over the idealized crystal would find another group."""
    if not symmetry.contested:
        return []
    with warnings.catch_warnings(), contextlib.suppress(WulfricError):  # idealized sites may overlap
        warnings.simplefilter("ignore", WulfricWarning)  # the first pass gave them
        if find_symmetry(primitive, tolerances).order == symmetry.order:
            return []
    return [
        f"The crystal is at the edge of the tolerance: within {tolerances.symprec:g} Å, a second pass over the "
        "idealized structure would find another group. Pass a larger or a smaller symprec."
    ]


def symmetry_notes(symmetry: Symmetry, rivals: int) -> list[str]:
    """Notes on what the search found, and on the ``rivals`` standard cells that tied."""
    notes = []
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
