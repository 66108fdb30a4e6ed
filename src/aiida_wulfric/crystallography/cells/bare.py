"""Standardizes a bare cell: judged by its metric alone, never rotated, and changed as little as possible."""

import math

import numpy as np
from numpy.typing import ArrayLike

from aiida_wulfric.crystallography.cells.notes import boundary_notes
from aiida_wulfric.crystallography.cells.results import StandardizedLattice
from aiida_wulfric.crystallography.cells.standardization import SYMPREC
from aiida_wulfric.crystallography.conventions import sc
from aiida_wulfric.crystallography.conventions.convention import TIE, Choice
from aiida_wulfric.crystallography.conventions.variant import table_branches
from aiida_wulfric.crystallography.crystal.geometry import (
    IDENTITY,
    Floats,
    Integers,
    Parameters,
    checked_cell,
    determinant,
    inverse,
    parameters,
    positive_number,
    reciprocal,
    whole,
    zone_reach,
)
from aiida_wulfric.crystallography.symmetry.moyo import Sites, Tolerances, minkowski_change
from aiida_wulfric.crystallography.symmetry.plausibility import check_cell
from aiida_wulfric.crystallography.symmetry.tolerance import symmetry_within


def _vectors(*signed: int) -> Integers:
    """The change to the input's vectors with these numbers: (−2, 1, 3) is (−a₂, a₁, a₃)."""
    return np.array([np.sign(number) * IDENTITY[abs(number) - 1] for number in signed])


_CYCLES = [_vectors(1, 2, 3), _vectors(3, 1, 2), _vectors(2, 3, 1)]
_SWAPS = [_vectors(-2, -1, -3), _vectors(-1, -3, -2), _vectors(-3, -2, -1)]
_FLIPS = [_vectors(1, 2, 3), _vectors(-1, -2, 3), _vectors(-1, 2, -3), _vectors(1, -2, -3)]

# The changes that wulfric's manual prescribes, in its order. The first that gives a standard cell is taken.
_RULES = {
    "ORCC": [*_CYCLES, *(_vectors(-2, 1, 3) @ cycle for cycle in _CYCLES)],
    "TRI": [cycle @ flip for flip in _FLIPS for cycle in _CYCLES],
}
_ASCENDING = {"ORC": "abc", "ORCF": "abc", "ORCI": "abc", "ORCC": "ab", "MCL": "bc", "MCLC": "bc"}


def standardize(cell: ArrayLike, symprec: float = SYMPREC) -> StandardizedLattice:
    """A primitive cell in the form of Setyawan and Curtarolo, with its orientation and handedness kept.

    :param symprec: how far in Å a vector may lie from that of a more symmetric lattice.
    """
    given, symprec = checked_cell(cell), positive_number(symprec, "symprec")
    check_cell(minkowski_change(given) @ given, symprec)
    right_handed = given * np.sign(determinant(given))
    symmetry = symmetry_within(Sites(right_handed, np.zeros((1, 3)), np.zeros(1, dtype=int)), Tolerances(symprec))
    lattice, found = sc.LATTICES[symmetry.group.bravais], whole(symmetry.basis)
    ideal = inverse(found) @ symmetry.sites.cell

    rules = _RULES.get(lattice, _CYCLES + _SWAPS)
    change = next((rule for rule in rules if _is_standard(lattice, rule @ ideal)), None)
    if change is None:
        choice = sc.choice(symmetry)
        change = min(choice.bases @ found, key=lambda basis: int(np.abs(basis - IDENTITY).sum()))
    else:
        choice = Choice(lattice, change[None], sc.CONVENTION.variants[lattice])
    shape = parameters(sc.TO_CONVENTIONAL[lattice] @ change @ ideal)
    variants = sc.CONVENTION.named(choice, shape)
    return StandardizedLattice(
        convention="sc",
        lattice=lattice,
        bravais_lattice=symmetry.group.bravais,
        table=variants[0],
        parameters=shape,
        input_cell=given,
        primitive_cell=change @ given,
        transformation=change.T.astype(float),
        to_conventional=sc.TO_CONVENTIONAL[lattice],
        notes=tuple(boundary_notes(variants)),
    )


def _is_standard(lattice: str, cell: Floats) -> bool:
    """Whether a cell has the lattice's form and order, and its path lies on the zone's surface."""
    shape = parameters(sc.TO_CONVENTIONAL[lattice] @ cell)
    lengths = np.log([getattr(shape, name) for name in _ASCENDING.get(lattice, "a")])
    variants = sc.CONVENTION.fitting_variants(lattice, shape)
    if not variants or (np.diff(lengths) < -TIE).any() or not np.allclose(shape, _form(lattice, shape), rtol=1e-7):
        return False
    points = variants[0].points(shape)
    on_path = [points[label] for branch in table_branches(variants[0].path) for label in branch if label != "GAMMA"]
    inverse_cell = reciprocal(cell)
    reach = zone_reach(np.array(on_path) @ inverse_cell, minkowski_change(inverse_cell) @ inverse_cell)
    return bool(np.abs(reach - 1).max() < 5 * TIE)


def _form(lattice: str, cell: Parameters) -> Parameters:
    """The parameters with those that the lattice fixes set to their values."""
    a, b, c, alpha, _, _ = cell
    right = math.pi / 2
    if lattice == "TRI":
        return cell
    if lattice == "RHL":
        return Parameters(a, a, a, alpha, alpha, alpha)
    if lattice in ("MCL", "MCLC"):
        return Parameters(a, b, c, min(alpha, right), right, right)
    b = b if lattice.startswith("ORC") else a
    c = a if lattice in ("CUB", "FCC", "BCC") else c
    return Parameters(a, b, c, right, right, 2 * math.pi / 3 if lattice == "HEX" else right)
