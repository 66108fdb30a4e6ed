"""VASP's KPOINTS, with the POSCAR that it belongs to."""

import warnings
from collections.abc import Iterator

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats, determinant
from aiida_wulfric.crystallography.crystal.hubbard import Hubbard
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.crystallography.paths.labels import GREEK
from aiida_wulfric.crystallography.paths.sampling import SampledPath
from aiida_wulfric.errors import WulfricWarning
from aiida_wulfric.formats.exports.atom_types import moments
from aiida_wulfric.formats.exports.mesh import WeightedMesh
from aiida_wulfric.formats.exports.text import TABLE_LABEL, branch_corners, file_text, row
from aiida_wulfric.formats.exports.vasp_hubbard import Shell, ldau_tags, site_shells, with_a_kind_for_each_shell
from aiida_wulfric.formats.structures import poscar_text


def vasp_files(crystal: Crystal, sampled: SampledPath, explicit: bool, hubbard: Hubbard) -> dict[str, str]:
    """``KPOINTS`` in line mode or as a list, and the structure."""
    title = "|".join("-".join(label for _, label in corners) for corners in branch_corners(sampled))
    if explicit:
        kpoints = file_text(title, str(listed_count(sampled)), "Reciprocal", *_listed_points(sampled, weight=1))
    else:
        kpoints = file_text(title, str(most_points(sampled)), "Line-mode", "Reciprocal", *_segments(sampled))
    return {"KPOINTS": kpoints, **_structure_files(crystal, hubbard)}


def hybrid_files(crystal: Crystal, sampled: SampledPath, mesh: WeightedMesh, hubbard: Hubbard) -> dict[str, str]:
    """``KPOINTS`` with the mesh that gives the density and the exchange, then the path at no weight."""
    divisions = "x".join(map(str, mesh.divisions))
    kpoints = file_text(
        f"{divisions} mesh in {len(mesh.weights)} points, then the path in {listed_count(sampled)}",
        str(len(mesh.weights) + listed_count(sampled)),
        "Reciprocal",
        *(f"{row(kpoint)} {weight:3}" for kpoint, weight in zip(mesh.kpoints, mesh.weights, strict=True)),
        *_listed_points(sampled, weight=0),
    )
    return {"KPOINTS": kpoints, **_structure_files(crystal, hubbard)}


def listed_count(sampled: SampledPath) -> int:
    """The number of points in a list that has both ends of every segment."""
    return sum(stop - start for start, stop in sampled.segments)


def most_points(sampled: SampledPath) -> int:
    """One number of points for every segment, both ends included, that samples none of them more coarsely."""
    return max(stop - start for start, stop in sampled.segments)


def in_poscar_order(crystal: Crystal) -> Crystal:
    """The crystal with its sites grouped by kind, so that values per site go with its POSCAR."""
    ranks = {kind: rank for rank, kind in enumerate(dict.fromkeys(crystal.kinds))}
    order = np.argsort([ranks[kind] for kind in crystal.kinds], kind="stable")
    magmoms = None if crystal.magmoms is None else crystal.magmoms[order]
    kinds = [crystal.kinds[site] for site in order]
    return Crystal(crystal.cell, crystal.positions[order], kinds, crystal.pbc, magmoms, crystal.species)


def magmom_line(magmoms: Floats) -> str:
    """The MAGMOM tag, which VASP and phonopy share."""
    return "MAGMOM = " + " ".join(f"{value:z.10g}" for value in magmoms.round(8).flat)


def _segments(sampled: SampledPath) -> Iterator[str]:
    labels = dict(sampled.labels)
    for start, stop in sampled.segments:
        if start:
            yield ""
        for index in (start, stop - 1):
            yield f"{row(sampled.kpoints[index])} ! {_typeset(labels[index])}"


def _listed_points(sampled: SampledPath, weight: int) -> Iterator[str]:
    """Both ends of every segment, since pymatgen and sumo find an end by two labelled points in a row.

    VASP reads four numbers from a line. pymatgen takes the next word for the label, even if it is a ``!``.
    """
    labels = {index: _typeset(label) for index, label in sampled.labels}
    for start, stop in sampled.segments:
        for index in range(start, stop):
            yield f"{row(sampled.kpoints[index])} {weight:3} {labels.get(index, '')}"


def _typeset(label: str) -> str:
    """A Greek letter as TeX's command, which pymatgen and sumo draw as the letter."""
    parts = TABLE_LABEL.fullmatch(label)
    return "\\" + label.capitalize() if parts and parts["letter"] in GREEK else label


def _structure_files(crystal: Crystal, hubbard: Hubbard) -> dict[str, str]:
    if determinant(crystal.cell) < 0:
        warnings.warn(
            "The cell is left-handed, and VASP stops at a negative triple product. Export the primitive cell, or "
            "exchange two vectors in your structure and export again: in the POSCAR alone, that would move the path.",
            WulfricWarning,
            stacklevel=4,
        )
    shells = site_shells(crystal, hubbard.terms)
    crystal = with_a_kind_for_each_shell(crystal, shells)
    species_shells = list(dict(zip(crystal.kinds, shells, strict=True)).values())
    crystal = in_poscar_order(crystal)
    files = {"POSCAR": poscar_text(crystal)}
    if any(shell != Shell() for shell in species_shells):
        files["INCAR.hubbard"] = ldau_tags(species_shells, hubbard)
    if (magmoms := moments(crystal)) is not None:
        files["INCAR.magmom"] = file_text(
            "# Add to INCAR. The moments are in the order of the sites in POSCAR.",
            "ISPIN = 2" if magmoms.ndim == 1 else "LNONCOLLINEAR = .TRUE.",
            magmom_line(magmoms),
        )
    return files
