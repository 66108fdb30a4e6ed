"""From a path and the name of a format to that format's files."""

import itertools
import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from aiida_wulfric.crystallography.crystal.hubbard import Hubbard, Term
from aiida_wulfric.crystallography.paths.path import BandPath
from aiida_wulfric.crystallography.paths.sampling import SampledPath
from aiida_wulfric.errors import WulfricError, check_choice
from aiida_wulfric.formats.exports.folder import write_files
from aiida_wulfric.formats.exports.hubbard import hubbard_in_cell, warn_of_unwritten
from aiida_wulfric.formats.exports.json import json_files
from aiida_wulfric.formats.exports.mesh import Divisions, weighted_mesh
from aiida_wulfric.formats.exports.phonopy import phonopy_files
from aiida_wulfric.formats.exports.qe import qe_files
from aiida_wulfric.formats.exports.text import with_plain_labels
from aiida_wulfric.formats.exports.vasp import hybrid_files, listed_count, vasp_files
from aiida_wulfric.formats.exports.wannier90 import wannier90_files

FORMATS = ("qe", "vasp", "vasp-hybrid", "wannier90", "phonopy", "json")

_SAME_POINT = 1e-6  # fractional: far above the rounding of a stored point, and far below any step along a path


def export_files(
    path: BandPath,
    format: str,
    *,
    sampled: SampledPath | None = None,
    explicit: bool = False,
    mesh: Divisions | None = None,
    hubbard: Hubbard | Sequence[Term] | None = None,
) -> dict[str, str]:
    """The files that hold a path and its cell for another code, as name and text.

    :param format: one of ``FORMATS``.
    :param sampled: the points along the path, ``path.sample()`` by default.
    :param explicit: list exactly those points, and do not leave it to the code to fill in the segments.
    :param mesh: the divisions of the weighted mesh of ``vasp-hybrid``.
    :param hubbard: terms on the sites of the crystal that was standardized. They are carried into the path's cell.
    """
    if not isinstance(path, BandPath):
        raise WulfricError(f"An export takes the result of band_path, not a {type(path).__name__}.")
    if format == "csv":
        raise WulfricError("The csv format holds computed bands, and a path alone has none. For its points, use json.")
    check_choice("format", format, FORMATS)
    if mesh is not None and format != "vasp-hybrid":
        raise WulfricError(f"--mesh (mesh= in Python) belongs to vasp-hybrid. The {format} format has no mesh.")
    sampled = path.sample() if sampled is None else sampled
    _check_on_path(sampled, path)
    hubbard = hubbard_in_cell(path, hubbard)
    if format == "json":
        return json_files(path, sampled, hubbard)

    if (crystal := path.crystal) is None:
        raise WulfricError(
            f"The {format} format needs atoms, and a bare lattice has none. Give a crystal, or use json."
        )
    if not all(species.is_ordered for species in crystal.species.values()):
        raise WulfricError(
            f"The {format} format cannot hold mixed or partly occupied sites. Give an ordered structure, or use json."
        )
    sampled = with_plain_labels(sampled)
    if format == "qe":
        return qe_files(crystal, sampled, explicit, hubbard)
    if format == "vasp":
        return vasp_files(crystal, sampled, explicit, hubbard)
    if format == "vasp-hybrid":
        return hybrid_files(crystal, sampled, weighted_mesh(path, mesh, listed_count(sampled)), hubbard)
    files = (wannier90_files if format == "wannier90" else phonopy_files)(crystal, sampled, explicit)
    warn_of_unwritten(hubbard.terms, f"{format} has no place for them. They belong in the run that it builds on")
    return files


def export(
    path: BandPath,
    format: str,
    directory: str | os.PathLike[str],
    *,
    force: bool = False,
    sampled: SampledPath | None = None,
    explicit: bool = False,
    mesh: Divisions | None = None,
    hubbard: Hubbard | Sequence[Term] | None = None,
) -> list[Path]:
    """Write the files of ``export_files`` into a folder: all of them, or none. Only ``force`` replaces a file."""
    files = export_files(path, format, sampled=sampled, explicit=explicit, mesh=mesh, hubbard=hubbard)
    return write_files(files, directory, force)


def _check_on_path(sampled: SampledPath, path: BandPath) -> None:
    """Refuse the points of another path or another cell, which no code would notice."""
    if not isinstance(sampled, SampledPath):
        raise WulfricError(f"sampled takes the result of BandPath.sample, not a {type(sampled).__name__}.")
    if [label for _, label in sampled.labels] != list(itertools.chain(*path.branches)) or any(
        np.abs(sampled.kpoints[index] - path.points[label]).max() > _SAME_POINT for index, label in sampled.labels
    ):
        raise WulfricError(f"The sampled points are not those of this path in the {path.basis} cell. Sample it again.")
