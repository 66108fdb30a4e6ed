"""The cells of Setyawan and Curtarolo, Comput. Mater. Sci. 49, 299 (2010)."""

import functools
from math import cos, sin, sqrt

import numpy as np

from aiida_wulfric.crystallography.conventions import candidates
from aiida_wulfric.crystallography.conventions.candidates import Reduction, least, shapes
from aiida_wulfric.crystallography.conventions.convention import TIE, Convention
from aiida_wulfric.crystallography.conventions.sc_tables import VARIANTS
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


def bases(symmetry: Symmetry) -> Integers:
    """Orthorhombic: a ≤ b ≤ c, as far as the centring allows. Monoclinic: α ≤ 90°, the shortest b, then c."""
    family = symmetry.group.bravais[0]
    if family == "a":
        return _triclinic_bases(symmetry.sites.cell)
    listed = _listed(symmetry.group, candidates.monoclinic_reduction(symmetry))
    if family not in "om":
        return listed
    (a, b, c), (cos_alpha, _, _) = shapes(TO_CONVENTIONAL[_lattice(symmetry)] @ listed @ symmetry.sites.cell)
    return listed[least((a, b) if family == "o" else (cos_alpha < -TIE, b, c), TIE)]


def _lattice(symmetry: Symmetry) -> str:
    return LATTICES[symmetry.group.bravais]


@functools.cache
def _listed(group: SpaceGroup, reduction: Reduction) -> Integers:
    conventional = candidates.conventional_changes(group.bravais[0], reduction) @ group.to_conventional
    if group.bravais == "hR":
        return candidates.primitive_bases(conventional, group.to_conventional)
    if group.bravais[0] == "m":
        conventional = _UNIQUE_AXIS_FIRST @ conventional
    return candidates.primitive_bases(conventional, TO_CONVENTIONAL[LATTICES[group.bravais]])


def _triclinic_bases(cell: Floats) -> Integers:
    """The shortest reciprocal cell with k_γ nearest 90°, acute or obtuse as the reduced one is."""
    cells = candidates.triclinic_cells(cell, TIE)
    log_lengths, cosines = cells.shapes
    size, skew = log_lengths.sum(axis=0), np.abs(cosines)
    reduced_is_acute = cells.acute[least((size, cells.acute), TIE)[0]]
    misplaced = skew[2] > skew.min(axis=0) + TIE
    return cells.bases(least((misplaced, cells.acute != reduced_is_acute, size, *log_lengths, *cosines), TIE))


CONVENTION = Convention(_lattice, bases, TO_CONVENTIONAL, conventional_cell, VARIANTS)
