"""The cell of a pw.x input."""

import math
import re

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats, checked_cell
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures.espresso.cards import card, has_card, length_unit, vector
from aiida_wulfric.formats.structures.espresso.ibrav import ibrav_cell
from aiida_wulfric.formats.structures.espresso.namelist import Namelist
from aiida_wulfric.formats.structures.source import fortran_number
from aiida_wulfric.formats.structures.units import BOHR


def cell_and_alat(system: Namelist, text: str, ibrav: int) -> tuple[Floats, float]:
    """The cell and the lattice parameter, in Å."""
    a, celldm = system.number("a"), system.array("celldm").get((1,), 0)
    if a and celldm:
        raise WulfricError("&SYSTEM has both A and celldm(1). Keep one of them.")
    if (alat := a or celldm * BOHR) < 0:
        raise WulfricError("The lattice parameter, A or celldm(1), is negative.")
    if not ibrav:
        return _listed_cell(text, alat)
    if not alat:
        raise WulfricError(f"ibrav = {ibrav} needs a lattice parameter: give A or celldm(1).")
    if has_card(text, "CELL_PARAMETERS"):
        raise WulfricError(f"ibrav = {ibrav} and CELL_PARAMETERS both give the cell. Set ibrav = 0, or drop the card.")
    return checked_cell(alat * ibrav_cell(ibrav, *_shape(system, ibrav))), alat


def stated_alat(option: str) -> float:
    """The lattice parameter in Å of a heading such as a relaxation writes, ``(alat= 10.2)``, or else zero."""
    stated = re.search(r"alat *= *([\d.]+)", option)
    return ((stated and fortran_number(stated[1])) or 0) * BOHR


def _listed_cell(text: str, alat: float) -> tuple[Floats, float]:
    option, lines = card(text, "CELL_PARAMETERS")
    alat = alat or stated_alat(option)
    if len(lines) < 3:
        raise WulfricError("CELL_PARAMETERS needs three cell vectors.")
    vectors = np.array([vector(line, 0, "a cell vector") for line in lines[:3]])
    cell = checked_cell(vectors * length_unit(option, alat, default=alat or BOHR))
    return cell, alat or math.hypot(*cell[0])


def _shape(system: Namelist, ibrav: int) -> list[float]:
    """b/a, c/a, and the cosines between b and c, a and c, and a and b."""
    if a := system.number("a"):
        return [system.number("b") / a, system.number("c") / a, *map(system.number, ("cosbc", "cosac", "cosab"))]
    celldm = system.array("celldm")
    b, c, fourth, fifth, sixth = (celldm.get((index,), 0) for index in range(2, 7))
    return [b, c, fourth, fifth, sixth if ibrav == 14 else fourth]
