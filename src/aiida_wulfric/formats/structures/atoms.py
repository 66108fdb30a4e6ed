"""Between ASE's ``Atoms`` and a crystal."""

import re
from collections import Counter
from typing import TYPE_CHECKING

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats, checked_cell, finite_array, inverse
from aiida_wulfric.crystallography.crystal.species import ELEMENTS, Species
from aiida_wulfric.crystallography.crystal.structure import Crystal, Pbc, checked_pbc
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures.atom_types import named_element
from aiida_wulfric.formats.structures.kinds import (
    DEUTERIUM,
    given_kinds,
    kind_name,
    species_names,
    stated_mass,
)
from aiida_wulfric.formats.structures.source import PBC_OPTION, Source, quoted
from aiida_wulfric.limits import check_site_count

if TYPE_CHECKING:
    from ase import Atoms

KINDS = "kinds"  # the array, and so the column of an extended XYZ file, that names each site's kind
VACUUM = 20.0  # Å between the images of a sheet or chain whose file gives no vector for it


def crystal_from_atoms(atoms: "Atoms", source: Source, symbols: list[str] | None = None) -> Crystal:
    """The crystal that ASE read. ``symbols`` replaces ASE's, and may hold kinds such as ``Fe1``."""
    check_site_count(len(atoms))
    cartesian = finite_array(atoms.positions, "positions")
    pbc = source.pbc or checked_pbc(atoms.pbc)
    cell = _cell(atoms, pbc, source.doubts)

    symbols = symbols or atoms.get_chemical_symbols()
    labels = list(map(str, atoms.arrays.get(KINDS, symbols)))
    if source.elements:
        labels = symbols = given_kinds(source.elements, list(atoms.arrays.get("type", labels)))
    species = _species(atoms, symbols, source.doubts)
    kinds = _kinds(labels, species)
    if len(set(zip(kinds, atoms.get_tags().tolist(), strict=True))) > len(set(kinds)) and not source.elements:
        source.doubts.append(
            "Sites of one element have different tags, which are not taken as kinds. To tell the sites "
            "apart, pass --elements with a name for each, such as 'Fe1,Fe2' (elements= in Python)."
        )
    moments = _moments(atoms, source.doubts)
    named = dict(zip(kinds, species, strict=True))
    return Crystal(cell, cartesian @ inverse(cell), kinds, pbc, moments, named)


def atoms_from_crystal(crystal: Crystal) -> "Atoms":
    """An ordered crystal for ASE's writers, with its kinds, moments and masses where it has any."""
    from ase import Atoms

    species = [crystal.species[kind] for kind in crystal.kinds]
    symbols = [each.symbols[0] for each in species]
    atoms = Atoms(symbols, cell=crystal.cell, scaled_positions=crystal.positions, pbc=crystal.pbc)
    if list(crystal.kinds) != symbols:
        atoms.new_array(KINDS, np.array([kind_name(kind) for kind in crystal.kinds]))
    if crystal.magmoms is not None:
        atoms.set_initial_magnetic_moments(crystal.magmoms)
    if any(each.mass for each in species):
        atoms.set_masses([each.mass for each in species])
    return atoms


def _cell(atoms: "Atoms", pbc: Pbc, doubts: list[str]) -> Floats:
    missing = ~finite_array(atoms.cell.array, "cell").any(axis=1)
    if missing.all():
        raise WulfricError(
            "There is no cell, so this is a molecule, which has no Brillouin zone. "
            'A crystal needs its cell vectors (Lattice="..." in extended XYZ).'
        )
    if not any(pbc):
        raise WulfricError(
            "No direction is periodic, so this is a molecule, which has no Brillouin zone. "
            f"If the cell does repeat, pass {PBC_OPTION}."
        )
    if (missing & np.array(pbc)).any():
        raise WulfricError(
            f"The cell is singular: a periodic vector is zero. For a sheet or a chain, pass {PBC_OPTION}."
        )
    if not missing.any():
        return checked_cell(atoms.cell.array)
    cell = checked_cell(atoms.cell.complete().array).copy()  # with unit normals in place of the zeros
    cell[missing] *= np.ptp(atoms.positions @ cell[missing].T, axis=0)[:, None] + VACUUM
    doubts.append(f"The cell has no vector across the vacuum, so {VACUUM:g} Å of vacuum are added.")
    return checked_cell(cell)


def _species(atoms: "Atoms", symbols: list[str], doubts: list[str]) -> list[Species]:
    masses = atoms.arrays["masses"].tolist() if atoms.has("masses") else [0] * len(atoms)
    # ASE keeps the occupancies of a CIF by listed site, and those of PDB and muSTEM files by atom.
    mixtures = {str(row): mixture for row, mixture in atoms.info.get("occupancy", {}).items()}
    rows = atoms.arrays.get("spacegroup_kinds", range(len(atoms)))
    shares = atoms.arrays.get("occupancy", atoms.arrays.get("occupancies", np.ones(len(atoms))))
    species = []
    for symbol, mass, row, share in zip(symbols, masses, rows, shares, strict=True):
        if mixture := mixtures.get(str(row)):
            elements, weights = zip(*sorted(mixture.items()), strict=True)
            species.append(Species(elements, weights))
        elif symbol == "D":
            species.append(DEUTERIUM)
        else:
            element = named_element(symbol, doubts)
            species.append(Species((element,), (share,), stated_mass(element, mass)))
    return species


def _kinds(labels: list[str], species: list[Species]) -> list[str]:
    """A label is the kind. A bare element gives way to the name of its species, which may be a mixture."""
    pairs = list(zip(map(kind_name, labels), species, strict=True))
    plain = species_names(each for label, each in pairs if label in ELEMENTS)
    names, seen = {}, Counter[str]()
    for label, each in dict.fromkeys(pairs):
        name = plain[each] if label in ELEMENTS else label
        seen[name] += 1
        names[label, each] = name if seen[name] == 1 else f"{name}_{seen[name]}"
    return [names[pair] for pair in pairs]


def _moments(atoms: "Atoms", doubts: list[str]) -> Floats | None:
    """The computed moments, or else the initial ones."""
    computed = atoms.calc.results.get("magmoms") if atoms.calc else None
    moments: Floats = atoms.get_initial_magnetic_moments() if computed is None else computed
    if np.any(moments):
        return moments
    columns = {**(atoms.calc.results if atoms.calc else {}), **atoms.arrays}
    for name, values in columns.items():
        if re.search("magmom|magnetic|^spins?$", name) and np.shape(values)[:1] == (len(atoms),) and np.any(values):
            doubts.append(f"The column {quoted(name)} is not read. If it holds the moments, name it magmoms.")
    return None
