"""phonopy's settings for a dispersion, with the POSCAR that they belong to."""

import warnings
from collections.abc import Iterator

from aiida_wulfric.crystallography.crystal.species import Species
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.crystallography.paths.labels import GREEK
from aiida_wulfric.crystallography.paths.sampling import SampledPath
from aiida_wulfric.errors import WulfricWarning
from aiida_wulfric.formats.exports.atom_types import mass, moments
from aiida_wulfric.formats.exports.text import TABLE_LABEL, branch_corners, file_text, numbered_corners, row
from aiida_wulfric.formats.exports.vasp import in_poscar_order, magmom_line, most_points
from aiida_wulfric.formats.structures import poscar_text
from aiida_wulfric.formats.structures.kinds import stated_mass


def phonopy_files(crystal: Crystal, sampled: SampledPath, explicit: bool) -> dict[str, str]:
    """``band.conf`` and ``POSCAR``, and ``QPOINTS`` for explicit points."""
    crystal = in_poscar_order(crystal)
    if len({species.symbols for species in crystal.species.values()}) < len(crystal.species):
        warnings.warn(
            "phonopy takes the kinds of one element in a POSCAR for the same, unless their moments differ, "
            "and may find more symmetry than the structure has. Its --nosym prevents that.",
            WulfricWarning,
            stacklevel=3,
        )
    for kind, species in crystal.species.items():
        # pw.x needs no masses for bands, so its inputs often hold a 1. No isotope is this far off, but for hydrogen's.
        if species.symbols != ("H",) and not 0.7 < mass(species) / mass(Species(species.symbols)) < 1.3:
            message = f"{kind} has the mass {species.mass:g}, which no isotope has. Check MASS in band.conf."
            warnings.warn(message, WulfricWarning, stacklevel=3)
    settings = file_text(
        "# The points belong to the cell in POSCAR, so phonopy must not choose a primitive cell of its own.",
        "PRIMITIVE_AXES = 1 0 0  0 1 0  0 0 1",
        *_site_tags(crystal),
        *(_qpoint_tags(sampled) if explicit else _band_tags(sampled)),
    )
    files = {"band.conf": settings, "POSCAR": poscar_text(crystal)}
    if explicit:
        files["QPOINTS"] = file_text(str(len(sampled.kpoints)), *map(row, sampled.kpoints))
    return files


def _site_tags(crystal: Crystal) -> Iterator[str]:
    if any(each.mass and stated_mass(each.symbols[0], each.mass) for each in crystal.species.values()):
        yield "MASS = " + " ".join(f"{mass(crystal.species[kind]):.10g}" for kind in crystal.kinds)
    if (magmoms := moments(crystal)) is not None:
        yield "# Make the displacements with these moments too, by --magmom."
        yield magmom_line(magmoms)


def _band_tags(sampled: SampledPath) -> Iterator[str]:
    yield "BAND = " + ", ".join(
        "  ".join(" ".join(row(sampled.kpoints[index]).split()) for index, _ in corners)
        for corners in branch_corners(sampled)
    )
    yield "BAND_LABELS = " + " ".join(_typeset(label) for _, label in sampled.labels)
    yield f"BAND_POINTS = {most_points(sampled)}"


def _qpoint_tags(sampled: SampledPath) -> Iterator[str]:
    yield "QPOINTS = .TRUE."
    yield "# The labelled points of each branch, numbered from 1 as in the file QPOINTS:"
    yield from (f"# {corners}" for corners in numbered_corners(sampled))


def _typeset(label: str) -> str:
    """A label for Matplotlib. It has no apostrophe, which would end the string that phonopy puts in band.yaml."""
    if not (parts := TABLE_LABEL.fullmatch(label)):
        return label.replace("'", r"${}^\prime$")
    letter, index, prime = parts.groups()
    if label == letter and letter not in GREEK:
        return label
    symbol = rf"\{letter.capitalize()}" if letter in GREEK else rf"\mathrm{{{letter}}}"
    return "$" + symbol + (f"_{{{index}}}" if index else "") + (r"^\prime" if prime else "") + "$"
