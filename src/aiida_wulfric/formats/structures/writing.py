"""A crystal to a structure file."""

import math
import os
import tempfile
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from aiida_wulfric.crystallography.crystal.geometry import determinant, parameters
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.errors import WulfricError, WulfricWarning
from aiida_wulfric.formats.structures.atoms import atoms_from_crystal
from aiida_wulfric.formats.structures.detection import named_format
from aiida_wulfric.formats.structures.kinds import kind_name, stated_mass
from aiida_wulfric.formats.structures.poscar_kinds import KINDS_MARK
from aiida_wulfric.formats.structures.source import quoted

# What each format holds beyond a cell and its elements. "vectors" is the cell's own, with their handedness.
_HOLDS = {
    "vasp": {"vectors", "kinds"},
    "cif": {"occupancies"},
    "extxyz": {"vectors", "kinds", "moments", "pbc", "masses"},
    "aims": {"vectors"},
    "gen": {"vectors"},
    "lammps-data": set(),
    "res": set(),
    "traj": {"vectors", "moments", "pbc", "masses"},
    "xsf": {"vectors"},
}
_ENDINGS = "POSCAR, .vasp, .cif, .xyz, .extxyz, .xsf, .gen, .res, .lmp, .traj or geometry.in"


def write_crystal(crystal: Crystal, path: str | os.PathLike[str], *, force: bool = False) -> None:
    """Write a crystal in the format that the file's name asks for: all of the file, or none of it.

    A format that would merge kinds or lose occupancies is refused. One that drops moments, masses or
    ``pbc`` gives a warning, since its users state those elsewhere.
    """
    file = Path(path)
    try:
        format = named_format(file) or ""
        if format not in _HOLDS or file.suffix.lower() in (".gz", ".bz2", ".xz"):
            raise WulfricError(f"The name tells no format that is written. End it in {_ENDINGS}.")
        _check_holds(crystal, format)
        if file.exists() and not force:
            raise WulfricError("The file exists. To replace it, pass --force (force=True in Python).")
        file = file.resolve()  # a link stays, and its target is replaced
        with tempfile.TemporaryDirectory(dir=file.parent, prefix=".") as folder:
            draft = Path(folder, file.name)
            _write(crystal, draft, format)
            draft.replace(file)
    except OSError as error:
        raise WulfricError(f"{path}: Cannot write it: {error.strerror}.") from None
    except WulfricError as error:
        raise WulfricError(f"{path}: {error}") from None
    if lost := [what for what in _extras(crystal) if what not in _HOLDS[format]]:
        message = f"{path}: The format does not hold the {' and '.join(lost)}. An .xyz file does."
        warnings.warn(message, WulfricWarning, stacklevel=2)


def poscar_text(crystal: Crystal) -> str:
    """A POSCAR. Sites are grouped by kind, in order of first appearance, and otherwise keep their order.

    The line of species has elements, as every program expects. The title names kinds such as Fe1 and Fe2.
    """
    _check_holds(crystal, "vasp")
    counts = Counter(crystal.kinds)
    elements = [crystal.species[kind].symbols[0] for kind in counts]
    names = list(map(kind_name, counts))
    if len(set(names)) < len(names) or not all(map(str.startswith, names, elements)):
        names = [f"{element}{number}" for number, element in enumerate(elements, 1)]
    ranks = {kind: rank for rank, kind in enumerate(counts)}
    order = sorted(range(len(crystal.kinds)), key=lambda site: ranks[crystal.kinds[site]])
    lines = [
        crystal.formula if names == elements else f"{crystal.formula} {KINDS_MARK} {' '.join(names)}",
        "1.0",
        *map(_row, crystal.cell),
        " ".join(elements),
        " ".join(map(str, counts.values())),
        "Direct",
        *map(_row, crystal.positions[order]),
    ]
    return "\n".join(lines) + "\n"


def _check_holds(crystal: Crystal, format: str) -> None:
    species = crystal.species.values()
    if "occupancies" not in _HOLDS[format] and not all(each.is_ordered for each in species):
        raise WulfricError("Mixed and partly occupied sites do not fit this format. Write a .cif file.")
    if "kinds" not in _HOLDS[format] and len({(each.symbols, each.weights) for each in species}) < len(species):
        raise WulfricError(
            "This format would merge kinds of one element, and so change the symmetry. Write a POSCAR or an .xyz file."
        )


def _extras(crystal: Crystal) -> Iterator[str]:
    if crystal.magmoms is not None and crystal.magmoms.any():
        yield "moments"
    if not all(crystal.pbc):
        yield "pbc"
    ordered = (each for each in crystal.species.values() if each.is_ordered)
    if any(each.mass and stated_mass(each.symbols[0], each.mass) for each in ordered):
        yield "masses"


def _write(crystal: Crystal, file: Path, format: str) -> None:
    if "vectors" not in _HOLDS[format] and determinant(crystal.cell) < 0:
        # Lengths and angles stand for a right-handed cell, in which these positions are the mirror image.
        crystal = Crystal(
            -crystal.cell, -crystal.positions, crystal.kinds, crystal.pbc, crystal.magmoms, crystal.species
        )
    if format == "vasp":
        file.write_text(poscar_text(crystal))
    elif format == "cif":
        file.write_text(_cif_text(crystal))
    else:
        _write_with_ase(crystal, file, format)


def _write_with_ase(crystal: Crystal, file: Path, format: str) -> None:
    import ase.io

    atoms = atoms_from_crystal(crystal)
    if "pbc" not in _HOLDS[format]:
        atoms.pbc = True
    if "moments" not in _HOLDS[format]:
        atoms.set_initial_magnetic_moments(None)
    options: dict[str, Any] = {"masses": True} if format == "lammps-data" else {}
    try:
        ase.io.write(file, atoms, format, **options)
    except OSError:
        raise
    except Exception as error:  # ASE's errors have no common type
        raise WulfricError(f"ASE cannot write this as {format}: {quoted(error, 120)}.") from None


def _cif_text(crystal: Crystal) -> str:
    """A CIF in P1, with a row for each element of each site."""
    from gemmi import cif

    document = cif.Document()
    block = document.add_new_block(crystal.formula[:60])
    lengths_and_angles = parameters(crystal.cell)._asdict()
    for name, value in lengths_and_angles.items():
        tag, value = (f"length_{name}", value) if len(name) == 1 else (f"angle_{name}", math.degrees(value))
        block.set_pair(f"_cell_{tag}", f"{value:.12f}")
    block.set_pair("_space_group_name_H-M_alt", "'P 1'")
    block.set_pair("_space_group_IT_number", "1")
    block.init_loop("_space_group_symop_", ["operation_xyz"]).add_row(["x,y,z"])
    sites = block.init_loop("_atom_site_", ["label", "type_symbol", "fract_x", "fract_y", "fract_z", "occupancy"])
    numbers = Counter[str]()
    for kind, position in zip(crystal.kinds, crystal.positions, strict=True):
        species = crystal.species[kind]
        for symbol, weight in zip(species.symbols, species.weights, strict=True):
            numbers[symbol] += 1
            sites.add_row([f"{symbol}{numbers[symbol]}", symbol, *_row(position).split(), f"{weight:.12g}"])
    return document.as_string()


def _row(vector: Iterable[float]) -> str:
    return " ".join(f"{value + 0.0:21.16f}" for value in vector)  # adding zero turns -0.0 into 0.0
