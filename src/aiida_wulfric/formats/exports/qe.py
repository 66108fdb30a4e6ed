"""The input of Quantum ESPRESSO's pw.x for a band structure."""

import itertools
from collections.abc import Iterator

import numpy as np

from aiida_wulfric.crystallography.crystal.hubbard import Hubbard
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.crystallography.paths.sampling import SampledPath
from aiida_wulfric.formats.exports.atom_types import AtomType, mass, moments, polar_angles, site_types
from aiida_wulfric.formats.exports.pw_types import check_type_count
from aiida_wulfric.formats.exports.qe_hubbard import hubbard_card, shifts_into_reach
from aiida_wulfric.formats.exports.text import file_text, numbered_corners, row

# pw.x takes a fraction of the valence electrons, whose number only the pseudopotential knows.
# So the largest moment gets this fraction, and the others keep their ratios to it. It is below pw_types.LARGEST_SHARE.
_STARTING_MAGNETIZATION = 0.5


def qe_files(crystal: Crystal, sampled: SampledPath, explicit: bool, hubbard: Hubbard) -> dict[str, str]:
    """``pw.in``. It has no cutoff, so that pw.x stops until the user has chosen one."""
    sites = site_types(crystal, hubbard.terms)
    types = list(dict.fromkeys(sites))
    check_type_count(each.name for each in types)
    names, shifts = [each.name for each in sites], shifts_into_reach(len(sites), hubbard.terms)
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
        *(f"{name:3} {row(position)}" for name, position in zip(names, crystal.positions + shifts, strict=True)),
        # qe-tools takes no comment within the card.
        "! The labelled points of each branch, numbered from 1 as in pw.x's output:",
        *(f"! {corners}" for corners in numbered_corners(sampled)),
        *(_listed_points(sampled) if explicit else _corners(sampled)),
        *hubbard_card(hubbard, names, shifts),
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
            polar, azimuthal = polar_angles(each.moment)
            yield f"  angle1({number}) = {polar:z.8f}"
            yield f"  angle2({number}) = {azimuthal:z.8f}"


def _corners(sampled: SampledPath) -> Iterator[str]:
    """Each corner with the number of steps to the next. A break is a single step, with no point inside it."""
    yield "K_POINTS crystal_b"
    yield str(len(sampled.labels))
    for (index, _), (following, _) in itertools.pairwise([*sampled.labels, (len(sampled.kpoints), "")]):
        yield f"{row(sampled.kpoints[index])} {following - index:4}"


def _listed_points(sampled: SampledPath) -> Iterator[str]:
    yield "K_POINTS crystal"
    yield str(len(sampled.kpoints))
    yield from (f"{row(kpoint)} 1" for kpoint in sampled.kpoints)
