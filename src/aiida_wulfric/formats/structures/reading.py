"""The front door: any structure file to a crystal."""

import os
import warnings
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from aiida_wulfric.crystallography.crystal.structure import Crystal, checked_pbc
from aiida_wulfric.errors import WulfricError, WulfricWarning
from aiida_wulfric.formats.structures.abinit.input import read_abinit_input
from aiida_wulfric.formats.structures.abinit.output import read_abinit_output
from aiida_wulfric.formats.structures.ase_formats import read_with_ase
from aiida_wulfric.formats.structures.cif.reader import read_cif
from aiida_wulfric.formats.structures.content import plain_text, read_bytes, unpacked
from aiida_wulfric.formats.structures.detection import checked_format, detected_format
from aiida_wulfric.formats.structures.espresso.input import read_pw_input
from aiida_wulfric.formats.structures.espresso.output import read_pw_output
from aiida_wulfric.formats.structures.espresso.schema import read_pw_xml
from aiida_wulfric.formats.structures.extxyz import read_extxyz
from aiida_wulfric.formats.structures.kinds import checked_elements
from aiida_wulfric.formats.structures.phonopy import read_phonopy
from aiida_wulfric.formats.structures.plausibility import implausibilities
from aiida_wulfric.formats.structures.poscar import read_poscar
from aiida_wulfric.formats.structures.source import Contents, Source
from aiida_wulfric.formats.structures.vasp.outcar import read_outcar
from aiida_wulfric.formats.structures.vasp.vasprun import read_vasprun
from aiida_wulfric.formats.structures.wannier90 import read_win, read_wout
from aiida_wulfric.formats.structures.xdatcar import read_xdatcar

_READERS: dict[str, Callable[[Source], Crystal | Contents]] = {
    "abinit-in": read_abinit_input,
    "abinit-out": read_abinit_output,
    "cif": read_cif,
    "espresso-in": read_pw_input,
    "espresso-out": read_pw_output,
    "espresso-xml": read_pw_xml,
    "extxyz": read_extxyz,
    "phonopy": read_phonopy,
    "vasp": read_poscar,
    "vasp-out": read_outcar,
    "vasp-xdatcar": read_xdatcar,
    "vasp-xml": read_vasprun,
    "win": read_win,
    "wout": read_wout,
}
_LOGS = ("abinit-out", "espresso-out", "vasp-out")
_ONE_STRUCTURE = ("espresso-in", "phonopy", "vasp", "win", "wout")
_MAX_WARNINGS = 10  # for one file


def read_crystal(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    block: str | int | None = None,
    elements: Iterable[str] | str | None = None,
    pbc: Iterable[bool] | str | None = None,
) -> Crystal:
    """The crystal in a structure file, in the file's own cell.

    :param format: ``cif``, ``poscar``, ``pw``, ``xyz`` or another name from the manual. By default, the file tells.
    :param block: which of several structures: a CIF's data block by name, or any by number from 1.
    :param elements: a name for each species or for each site, such as ``"Si,O"``, in place of the file's.
    :param pbc: the periodic axes, such as ``"xy"``, in place of the file's.
    """
    content = read_bytes(path)
    return parse_crystal(content, os.fspath(path), format=format, block=block, elements=elements, pbc=pbc)


def parse_crystal(
    content: bytes,
    name: str,
    *,
    format: str | None = None,
    block: str | int | None = None,
    elements: Iterable[str] | str | None = None,
    pbc: Iterable[bool] | str | None = None,
) -> Crystal:
    """The crystal in the content of a file with this name. The options are those of ``read_crystal``."""
    contents = parse_contents(content, name, format=format, block=block, elements=elements, pbc=pbc)
    if contents.hubbard:
        warnings.warn(
            f"{name}: A Crystal has no place for the file's Hubbard terms. The commands keep them, "
            "as do read_contents and the calcfunction wulfric.read_structure.",
            WulfricWarning,
            stacklevel=3,
        )
    return contents.crystal


def read_contents(path: str | os.PathLike[str], **options: Any) -> Contents:
    """The ``crystal`` in a structure file, and its ``hubbard`` terms. The options are those of ``read_crystal``."""
    return parse_contents(read_bytes(path), os.fspath(path), **options)


def parse_contents(
    content: bytes,
    name: str,
    *,
    format: str | None = None,
    block: str | int | None = None,
    elements: Iterable[str] | str | None = None,
    pbc: Iterable[bool] | str | None = None,
) -> Contents:
    """The same, from the content of a file with this name."""
    try:
        content = unpacked(content)
        source = Source(
            content,
            plain_text(content),
            block=None if block is None else str(block),
            elements=None if elements is None else checked_elements(elements),
            pbc=None if pbc is None else checked_pbc(pbc),
        )
        with np.errstate(all="ignore"):  # numbers that overflow are refused by Crystal
            contents = _contents(source, name, format)
    except WulfricError as error:
        raise WulfricError(f"{name}: {error}") from None
    for doubt in list(dict.fromkeys(source.doubts))[:_MAX_WARNINGS]:
        warnings.warn(f"{name}: {doubt}", WulfricWarning, stacklevel=4)
    return contents


def _contents(source: Source, name: str, format: str | None) -> Contents:
    if not source.text.strip():
        raise WulfricError("The file is empty.")
    format = detected_format(name, source.text) if format is None else checked_format(format)
    if "\0" in source.text and format in _LOGS:
        source.doubts.append("The file has zero bytes, as when two jobs write to it. A part may be lost.")
    elif "\0" in source.text and format != "traj":
        raise WulfricError("This is a binary file or a damaged one, not text. Save the structure as text.")
    if source.block not in (None, "1", "-1") and format in _ONE_STRUCTURE:
        source.doubts.append("There is only one structure, so --block (block= in Python) is ignored.")
    found = _READERS[format](source) if format in _READERS else read_with_ase(source, format)
    crystal, hubbard = found if isinstance(found, Contents) else Contents(found)
    if source.pbc not in (None, crystal.pbc):
        crystal = Crystal(crystal.cell, crystal.positions, crystal.kinds, source.pbc, crystal.magmoms, crystal.species)
    source.doubts[:0] = implausibilities(crystal)
    return Contents(crystal, hubbard)
