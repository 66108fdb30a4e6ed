"""The input of Quantum ESPRESSO's pw.x for a band structure."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.crystallography.paths.sampling import SampledPath
from aiida_wulfric.formats.exports.atom_types import AtomType, mass, moments, site_types
from aiida_wulfric.formats.exports.pw_types import check_type_count
from aiida_wulfric.formats.exports.text import file_text, row

# pw.x takes a fraction of the valence electrons, whose number only the pseudopotential knows.
# So the largest moment gets this fraction, and the others keep their ratios to it.
_STARTING_MAGNETIZATION = 0.5


def qe_files(crystal: Crystal, sampled: SampledPath, explicit: bool) -> dict[str, str]:
    """``pw.in``. It has no cutoff, so that pw.x stops until the user has chosen one."""
    sites = site_types(crystal)
    types = list(dict.fromkeys(sites))
    check_type_count(each.name for each in types)
    text = file_text(
        "&CONTROL",
        "  calculation = 'bands'",
        "/",
        "&SYSTEM",
        "  ! Add ecutwfc and the other settings of the scf run, which must have this cell and these atoms.",
        "  ibrav = 0",
        f"  nat = {len(sites)}",
        f"  ntyp = {len(types)}",
        *(() if moments(crystal) is None else _magnetization(types)),
        "/",
        "&ELECTRONS",
        "/",
        "ATOMIC_SPECIES",
        *(f"{each.name:3} {mass(each.species):11.6f} {each.species.symbols[0]}.UPF" for each in types),
        "CELL_PARAMETERS angstrom",
        *map(row, crystal.cell),
        "ATOMIC_POSITIONS crystal",
        *(f"{each.name:3} {row(position)}" for each, position in zip(sites, crystal.positions, strict=True)),
        *(_listed_points(sampled) if explicit else _corners(sampled)),
    )
    return {"pw.in": text}


def _magnetization(types: list[AtomType]) -> Iterator[str]:
    largest = max(np.linalg.norm(each.moment) for each in types)
    collinear = len(types[0].moment) == 1
    yield "  nspin = 2" if collinear else "  noncolin = .true."
    for number, each in enumerate(types, 1):
        size = each.moment[0] if collinear else np.linalg.norm(each.moment)
        fraction = _STARTING_MAGNETIZATION * size / largest
        yield f"  starting_magnetization({number}) = {fraction:z.6f} ! {each.name}, {size:zg} Bohr magnetons"
        if size and not collinear:
            x, y, z = each.moment + 0.0
            yield f"  angle1({number}) = {math.degrees(math.atan2(math.hypot(x, y), z)):z.8f}"
            yield f"  angle2({number}) = {math.degrees(math.atan2(y, x)):z.8f}"


def _corners(sampled: SampledPath) -> Iterator[str]:
    """Each corner with the number of steps to the next. A break is a single step, with no point inside it."""
    yield "K_POINTS crystal_b"
    yield str(len(sampled.labels))
    for (index, label), (following, _) in itertools.pairwise([*sampled.labels, (len(sampled.kpoints), "")]):
        yield f"{row(sampled.kpoints[index])} {following - index:4} ! {label}"


def _listed_points(sampled: SampledPath) -> Iterator[str]:
    labels = dict(sampled.labels)
    yield "K_POINTS crystal"
    yield str(len(sampled.kpoints))
    for index, kpoint in enumerate(sampled.kpoints):
        yield f"{row(kpoint)} 1" + (f" ! {labels[index]}" if index in labels else "")
