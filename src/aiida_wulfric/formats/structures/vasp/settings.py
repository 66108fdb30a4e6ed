"""What the OUTCAR and vasprun.xml say alike: species, the axis of the spins, Hubbard terms and the sort of run."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats, finite_array
from aiida_wulfric.crystallography.crystal.hubbard import Hubbard, Term
from aiida_wulfric.crystallography.crystal.species import ELEMENTS, Species
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures.atom_types import numbered
from aiida_wulfric.formats.structures.kinds import stated_mass
from aiida_wulfric.formats.structures.poscar_kinds import site_kinds
from aiida_wulfric.formats.structures.runs import magnetic
from aiida_wulfric.formats.structures.shells import manifold
from aiida_wulfric.formats.structures.source import UNNAMED_TYPES, Source

RELAXATIONS = (1, 2, 3)  # values of IBRION
DISPLACEMENTS = (5, 6, 7, 8)  # for phonons: only the first structure is the crystal
STARTING_MOMENTS = (
    "The file has only the moments that the run started from, MAGMOM, and they are read. "
    "The OUTCAR of a run with LORBIT has the computed ones."
)
_DUDAREV, _LIECHTENSTEIN = 2, 1  # values of LDAUTYPE


class Potential(NamedTuple):
    """One of the run's species."""

    element: str
    sites: int
    mass: float = 0


def potential_element(title: str) -> str:
    """The element of a potential such as ``PAW_PBE Fe_pv 06Sep2000``, or X."""
    found = re.match(r"\s*+\S++\s++([A-Z][a-z]?)", title)
    return found[1] if found and found[1] in ELEMENTS else "X"


def run_crystal(
    source: Source, cell: Floats, positions: Floats, species: Sequence[Potential], moments: Floats | None
) -> Crystal:
    """The crystal with the kinds that the run's POSCAR would give."""
    if not source.elements and any(each.element == "X" for each in species):
        raise WulfricError(UNNAMED_TYPES)
    isotopes = list(dict.fromkeys((each.element, each.mass) for each in species))
    names = dict(zip(isotopes, numbered([element for element, _ in isotopes]), strict=True))
    labels = [names[each.element, each.mass] for each in species]
    kinds = site_kinds(labels, [each.sites for each in species], "", source)
    potentials = [each for each in species for _ in range(each.sites)]
    made_of = {
        kind: Species((each.element,), mass=stated_mass(each.element, each.mass))
        for kind, each in dict(zip(kinds, potentials, strict=True)).items()
    }
    return Crystal(cell, positions, kinds, magmoms=magnetic(moments), species=None if source.elements else made_of)


def spin_axes(saxis: Sequence[float]) -> Floats:
    """The Cartesian axes, as rows, along which VASP states a moment's components. The third is SAXIS."""
    x, y, z = finite_array(saxis, "SAXIS")
    alpha, beta = math.atan2(y, x), math.atan2(math.hypot(x, y), z)
    return np.array(
        [
            [math.cos(beta) * math.cos(alpha), math.cos(beta) * math.sin(alpha), -math.sin(beta)],
            [-math.sin(alpha), math.cos(alpha), 0],
            [math.sin(beta) * math.cos(alpha), math.sin(beta) * math.sin(alpha), math.cos(beta)],
        ]
    )


def hubbard_of_run(
    species: Sequence[Potential], ldautype: float, columns: Sequence[Sequence[float]], doubts: list[str]
) -> Hubbard | None:
    """The terms of a run with LDAU, from the columns LDAUL, LDAUU and LDAUJ."""
    is_whole = all(len(column) == len(species) and np.isfinite(column).all() for column in columns)
    if ldautype not in (_DUDAREV, _LIECHTENSTEIN) or not is_whole:
        doubts.append("The Hubbard terms are not read: that needs LDAUTYPE 1 or 2, and their values for each species.")
        return None
    terms, first = [], 0
    for each, angular_momentum, u, j in zip(species, *columns, strict=True):
        sites, first = range(first, first + each.sites), first + each.sites
        if angular_momentum in range(4) and (shell := manifold(each.element, int(angular_momentum)))[0] != "7":
            values = {"U": round(u - j, 10)} if ldautype == _DUDAREV else {"U": u, "J": j}
            terms += [
                Term(site, shell, site, shell, value, (0, 0, 0), type)
                for site in sites
                for type, value in values.items()
                if value
            ]
    if not terms:
        return None
    doubts.append("The Hubbard terms are VASP's. pw.x has other projectors, with which the same U gives other bands.")
    return Hubbard(terms)
