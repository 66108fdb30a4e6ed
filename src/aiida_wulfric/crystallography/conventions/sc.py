"""The cells of Setyawan and Curtarolo, Comput. Mater. Sci. 49, 299 (2010)."""

import functools
from math import cos, sin, sqrt

import numpy as np

from aiida_wulfric.crystallography.conventions import candidates
from aiida_wulfric.crystallography.conventions.candidates import Reduction, is_acute, least, shapes
from aiida_wulfric.crystallography.conventions.convention import TIE, Choice, Convention
from aiida_wulfric.crystallography.conventions.sc_tables import VARIANTS, tri_acute, tri_obtuse
from aiida_wulfric.crystallography.crystal.geometry import IDENTITY, Floats, Integers, Parameters, triangular_cell
from aiida_wulfric.crystallography.symmetry.moyo import SpaceGroup, Symmetry

LATTICES = {
    "cP": "CUB", "cF": "FCC", "cI": "BCC", "tP": "TET", "tI": "BCT",
    "oP": "ORC", "oF": "ORCF", "oI": "ORCI", "oC": "ORCC", "oA": "ORCC",
    "hP": "HEX", "hR": "RHL", "mP": "MCL", "mC": "MCLC", "aP": "TRI",
}  # fmt: skip

TO_CONVENTIONAL = dict.fromkeys(VARIANTS, IDENTITY) | {
    "FCC": candidates.FACE_CENTRED,
    "ORCF": candidates.FACE_CENTRED,
    "BCC": candidates.BODY_CENTRED,
    "BCT": candidates.BODY_CENTRED,
    "ORCI": candidates.BODY_CENTRED,
    "ORCC": candidates.BASE_CENTRED,
    "MCLC": candidates.BASE_CENTRED_ALONG_B,
}

_UNIQUE_AXIS_FIRST = np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1]])  # the International Tables have it second


def conventional_cell(lattice: str, cell: Parameters) -> Floats:
    """The conventional cell as the paper orients it. That of RHL is the primitive one."""
    a, _, c, alpha, _, _ = cell
    if lattice == "HEX":
        return np.array([[a / 2, -a * sqrt(3) / 2, 0], [a / 2, a * sqrt(3) / 2, 0], [0, 0, c]])
    if lattice == "RHL":
        x, y, tilt = cos(alpha / 2), sin(alpha / 2), cos(alpha) / cos(alpha / 2)
        return np.array([[a * x, -a * y, 0], [a * x, a * y, 0], [a * tilt, 0, a * sqrt(1 - tilt**2)]])
    return triangular_cell(*cell)


def choice(symmetry: Symmetry) -> Choice:
    """Orthorhombic: a ≤ b ≤ c, as far as the centring allows. Monoclinic: α ≤ 90°, the shortest b, then c."""
    lattice, family = LATTICES[symmetry.group.bravais], symmetry.group.bravais[0]
    if family == "a":
        return _triclinic_choice(symmetry.sites.cell)
    bases = _listed(symmetry.group, candidates.monoclinic_reduction(symmetry))
    if family == "o":
        bases = candidates.shortest_first(bases, TO_CONVENTIONAL[lattice], symmetry.sites.cell, TIE)
    elif family == "m":
        (_, b, c), (cos_alpha, _, _) = shapes(TO_CONVENTIONAL[lattice] @ bases @ symmetry.sites.cell)
        bases = bases[least((is_acute(-cos_alpha, b, c, TIE), b, c), TIE)]
    return Choice(lattice, bases, VARIANTS[lattice])


@functools.cache
def _listed(group: SpaceGroup, reduction: Reduction) -> Integers:
    conventional = candidates.conventional_changes(group.bravais[0], reduction) @ group.to_conventional
    if group.bravais == "hR":
        return candidates.primitive_bases(conventional, group.to_conventional)
    if group.bravais[0] == "m":
        conventional = _UNIQUE_AXIS_FIRST @ conventional
    return candidates.primitive_bases(conventional, TO_CONVENTIONAL[LATTICES[group.bravais]])


def _triclinic_choice(cell: Floats) -> Choice:
    """The shortest reciprocal cell with k_γ nearest 90°, acute or obtuse as the reduced one is."""
    cells = candidates.triclinic_cells(cell, TIE)
    log_lengths, cosines = cells.shapes
    size, skew = log_lengths.sum(axis=0), np.where(cells.acute, cosines, -cosines).clip(min=0)
    reduced_is_acute = cells.acute[least((size, cells.acute), TIE)[0]]
    misplaced = skew[2] > skew.min(axis=0) + TIE
    best = least((misplaced, cells.acute != reduced_is_acute, size, *log_lengths, *cosines), TIE)
    table = tri_acute if cells.acute[best[0]] else tri_obtuse
    return Choice("TRI", cells.bases(best), tuple(variant for variant in VARIANTS["TRI"] if variant.table is table))


CONVENTION = Convention(choice, TO_CONVENTIONAL, conventional_cell, VARIANTS)
