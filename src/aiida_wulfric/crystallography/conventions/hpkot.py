"""The cells of Hinuma, Pizzi, Kumagai, Oba and Tanaka, Comput. Mater. Sci. 128, 140 (2017)."""

import functools

import numpy as np

from aiida_wulfric.crystallography.conventions import candidates
from aiida_wulfric.crystallography.conventions.candidates import Reduction, is_acute, least, shapes
from aiida_wulfric.crystallography.conventions.convention import TIE, Choice, Convention
from aiida_wulfric.crystallography.conventions.hpkot_tables import VARIANTS
from aiida_wulfric.crystallography.crystal.geometry import (
    IDENTITY,
    Floats,
    Integers,
    Parameters,
    inverse,
    parameters,
    triangular_cell,
    whole,
)
from aiida_wulfric.crystallography.symmetry.lattice import lattice_rotations, symmetrized
from aiida_wulfric.crystallography.symmetry.moyo import SpaceGroup, Symmetry, niggli_change

# No variant stands for a boundary here, and seekpath draws them sharply, so this is much less than TIE.
BOUNDARY = 2e-6

TO_CONVENTIONAL = dict.fromkeys(VARIANTS, IDENTITY) | {
    "cF": candidates.FACE_CENTRED,
    "oF": candidates.FACE_CENTRED,
    "cI": candidates.BODY_CENTRED,
    "tI": candidates.BODY_CENTRED,
    "oI": candidates.BODY_CENTRED,
    "oC": candidates.BASE_CENTRED,
    "oA": np.array([[0, 0, 1], [1, 1, 0], [-1, 1, 0]]),
    "mC": candidates.BASE_CENTRED_ALONG_B,
    "hR": np.array([[1, -1, 0], [0, 1, -1], [1, 1, 1]]),
}


def conventional_cell(lattice: str, cell: Parameters) -> Floats:
    """The cell with a along x and b in the xy plane. For aP, that holds for its Niggli cell, as in seekpath."""
    triangular = triangular_cell(*cell)
    if lattice != "aP":
        return triangular
    equals = niggli_change(symmetrized(triangular, TIE)) @ lattice_rotations(triangular, TIE)
    change = np.array(max(equals.tolist()))  # so that noise does not choose among them
    return inverse(change) @ triangular_cell(*parameters(change @ triangular))


def choice(symmetry: Symmetry) -> Choice:
    """Of the cells in the standard setting, the one with the shortest a, then b; monoclinic, with β ≥ 90°."""
    bravais = symmetry.group.bravais
    if bravais == "aP":
        return _triclinic_choice(symmetrized(symmetry.sites.cell, TIE))
    bases = _listed(symmetry.group, candidates.monoclinic_reduction(symmetry))
    if bravais[0] == "o":
        bases = candidates.shortest_first(bases, TO_CONVENTIONAL[bravais], symmetry.sites.cell, TIE)
    elif bravais[0] == "m":
        (a, _, c), (_, cos_beta, _) = shapes(TO_CONVENTIONAL[bravais] @ bases @ symmetry.sites.cell)
        bases = bases[least((is_acute(cos_beta, a, c, TIE), a + c, a), TIE)]
    return Choice(bravais, bases, VARIANTS[bravais])


@functools.cache
def _listed(group: SpaceGroup, reduction: Reduction) -> Integers:
    changes = candidates.conventional_changes(group.bravais[0], reduction)
    conventional = changes @ group.to_conventional
    standard = _glides(group, group.to_conventional)
    kept = conventional[[_glides(group, basis) == standard for basis in conventional]]
    return candidates.primitive_bases(kept, TO_CONVENTIONAL[group.bravais])


def _glides(group: SpaceGroup, conventional: Integers) -> set[tuple[int, ...]]:
    """What the group's symbol says in a basis: its operations along the axes, with their glides in twelfths."""
    back = inverse(conventional)
    rotations = whole(back.T @ group.rotations @ conventional.T)
    diagonals = np.diagonal(rotations, axis1=1, axis2=2)
    axial = (rotations == diagonals[:, None] * IDENTITY).all(axis=(1, 2))
    centrings = np.indices((3, 3, 3)).reshape(3, -1).T
    return {
        (*diagonal, *glide)
        for diagonal, translation in zip(diagonals[axial], group.translations[axial], strict=True)
        for glide in (whole(12 * (translation + centrings) @ back) % 12 * (diagonal == 1)).tolist()
    }


def _triclinic_choice(cell: Floats) -> Choice:
    """The Niggli-reduced reciprocal cell, cycled so that |k_a · k_b| is the least of the three products.

    The Niggli cell is the shortest one whose angles are furthest from 90°, with its vectors in order
    of length, and equal ones in order of the product of the other two.
    """
    cells = candidates.triclinic_cells(cell, BOUNDARY)
    log_lengths, cosines = cells.shapes
    skew = np.abs(cosines)
    products = skew * np.exp(log_lengths.min() - log_lengths)
    longer, larger = (values - np.roll(values, -1, axis=0) for values in (log_lengths, products))
    descents = np.where(np.abs(longer) > BOUNDARY, longer > 0, larger > BOUNDARY).sum(axis=0)
    keys = (log_lengths.sum(axis=0), -skew.sum(axis=0), cells.acute, products[2], descents > 1)
    best = least((*keys, *log_lengths, *cosines), BOUNDARY)
    obtuse, acute = VARIANTS["aP"]
    return Choice("aP", cells.bases(best), (acute if cells.acute[best[0]] else obtuse,))


def _steps(spacings: float) -> int:
    """As many as seekpath takes, so that its users get the very k-points that they have."""
    return int(spacings + 1e-9) - 1


CONVENTION = Convention(choice, TO_CONVENTIONAL, conventional_cell, VARIANTS, BOUNDARY, _steps)
