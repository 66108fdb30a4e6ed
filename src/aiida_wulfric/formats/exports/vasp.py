"""VASP's KPOINTS, with the POSCAR that it belongs to."""

import warnings
from collections.abc import Iterator

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats, determinant
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.crystallography.paths.sampling import SampledPath
from aiida_wulfric.errors import WulfricWarning
from aiida_wulfric.formats.exports.atom_types import moments
from aiida_wulfric.formats.exports.mesh import WeightedMesh
from aiida_wulfric.formats.exports.text import branch_corners, file_text, row
from aiida_wulfric.formats.structures import poscar_text


def vasp_files(crystal: Crystal, sampled: SampledPath, explicit: bool) -> dict[str, str]:
    """``KPOINTS`` in line mode or as a list, and the structure."""
    title = "|".join("-".join(label for _, label in corners) for corners in branch_corners(sampled))
    if explicit:
        kpoints = file_text(title, str(len(sampled.kpoints)), "Reciprocal", *_listed_points(sampled, weight=1))
    else:
        kpoints = file_text(title, str(most_points(sampled)), "Line-mode", "Reciprocal", *_segments(sampled))
    return {"KPOINTS": kpoints, **_structure_files(crystal)}


def hybrid_files(crystal: Crystal, sampled: SampledPath, mesh: WeightedMesh) -> dict[str, str]:
    """``KPOINTS`` with the mesh that gives the density and the exchange, then the path at no weight."""
    divisions = "x".join(map(str, mesh.divisions))
    kpoints = file_text(
        f"{divisions} mesh in {len(mesh.weights)} points, then the path in {len(sampled.kpoints)}",
        str(len(mesh.weights) + len(sampled.kpoints)),
        "Reciprocal",
        *(f"{row(kpoint)} {weight:3}" for kpoint, weight in zip(mesh.kpoints, mesh.weights, strict=True)),
        *_listed_points(sampled, weight=0),
    )
    return {"KPOINTS": kpoints, **_structure_files(crystal)}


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
            yield f"{row(sampled.kpoints[index])} ! {labels[index]}"


def _listed_points(sampled: SampledPath, weight: int) -> Iterator[str]:
    """VASP reads four numbers from a line. pymatgen takes the next word for the label, even if it is a ``!``."""
    labels = dict(sampled.labels)
    return (f"{row(kpoint)} {weight:3} {labels.get(index, '')}" for index, kpoint in enumerate(sampled.kpoints))


def _structure_files(crystal: Crystal) -> dict[str, str]:
    if determinant(crystal.cell) < 0:
        warnings.warn(
            "The cell is left-handed, and VASP stops at a negative triple product. Export the primitive cell, or "
            "exchange two vectors in your structure and export again: in the POSCAR alone, that would move the path.",
            WulfricWarning,
            stacklevel=4,
        )
    crystal = in_poscar_order(crystal)
    files = {"POSCAR": poscar_text(crystal)}
    if (magmoms := moments(crystal)) is not None:
        files["INCAR.magmom"] = file_text(
            "# Add to INCAR. The moments are in the order of the sites in POSCAR.",
            "ISPIN = 2" if magmoms.ndim == 1 else "LNONCOLLINEAR = .TRUE.",
            magmom_line(magmoms),
        )
    return files
