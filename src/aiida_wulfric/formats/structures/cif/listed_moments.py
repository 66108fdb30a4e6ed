"""The magnetic moments that a CIF lists, and the sites that they belong to."""

import math
import re
from collections import defaultdict

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats, inverse
from aiida_wulfric.formats.structures.cif.block import Block, list_items
from aiida_wulfric.formats.structures.cif.elements import element_of
from aiida_wulfric.formats.structures.source import MOMENTS_OPTION, listed

_STEM = "_atom_site_moment_"
_DRAFT_STEM = "_magnetic_atom_site_moment_"  # from older versions of FullProf and TOPAS
_FORMS = {  # in the order of preference. The Cartesian axes have x along a and z along c*, as our cell has.
    "crystalaxis": ("x", "y", "z"),
    "cartn": ("x", "y", "z"),
    "spherical": ("modulus", "polar", "azimuthal"),
}


def site_moments(block: Block, labels: list[str], cell: Floats, doubts: list[str]) -> dict[int, list[float]]:
    """By row of the ``_atom_site`` loop, the components of the moment along a, b and c in Bohr magnetons."""
    if not any(tag.startswith(_STEM) for tag in block.tags):
        if any(tag.startswith(_DRAFT_STEM) for tag in block.tags):
            doubts.append(_not_read(f"their tags are those of a draft of the standard, {_DRAFT_STEM}*"))
        elif own := [tag for tag in block.tags if re.match("_atom_site_(.*_)?(mag|spin)", tag)]:  # as pymatgen writes
            doubts.append(_not_read(f"{listed(own)} is no tag of the standard"))
        return {}
    if any(tag.startswith(_STEM + "fourier") for tag in block.tags):
        doubts.append(_not_read("they are modulated"))
        return {}
    names = block.column(_STEM + "label") or labels  # with no labels of their own, they are columns of the sites' loop
    moments = _listed_moments(block, names, cell)
    if moments is None:
        doubts.append(_not_read(f"they have no three components for each label, such as {_STEM}crystalaxis_x"))
        return {}
    if names is labels:
        return dict(enumerate(moments))

    by_name: dict[str, list[list[float]]] = defaultdict(list)
    for name, moment in zip(names, moments, strict=True):
        by_name[name].append(moment)
    rows_by_name = _named_rows(list(by_name), labels, doubts)
    found: dict[int, list[float]] = {}
    lost = []
    for name, given in by_name.items():
        rows = rows_by_name[name]
        if rows and all(moment == given[0] for moment in given):
            found |= dict.fromkeys(rows, given[0])
        elif len(rows) == len(given):
            found |= dict(zip(rows, given, strict=True))
            doubts.append(f"Several sites have the label {listed([name])}. They get its moments in order.")
        elif np.any(given):
            lost.append(name)
    if lost:
        doubts.append(
            f"The magnetic moments of {listed(lost)} are not read, because there is not one site for each. "
            "Correct _atom_site_moment.label."
        )
    return found


def _not_read(reason: str) -> str:
    return f"The magnetic moments are not read, because {reason}. Give them with {MOMENTS_OPTION}."


def _listed_moments(block: Block, names: list[str], cell: Floats) -> list[list[float]] | None:
    """A moment for each name, from the first form that the file has. A component that is left open is zero."""
    for form, parts in _FORMS.items():
        columns = [block.column(f"{_STEM}{form}_{part}") for part in parts]
        if form == "spherical" and not all(columns[:2]):  # a size alone gives no direction
            continue
        if any(columns):
            rows = [list(row) for row in zip(*(column or [""] * len(names) for column in columns), strict=False)]
        else:
            rows = [list_items(value) or [""] * 3 for value in block.column(_STEM + form)]
        if len(rows) == len(names) and all(len(row) == 3 for row in rows):
            return [
                _along_axes(form, [block.site_number(value or "0", "moment", name) for value in row], cell)
                for name, row in zip(names, rows, strict=True)
            ]
    return None


def _along_axes(form: str, values: list[float], cell: Floats) -> list[float]:
    if form == "crystalaxis":
        return values
    if form == "spherical":
        size, polar, azimuth = values[0], math.radians(values[1]), math.radians(values[2])
        in_plane = size * math.sin(polar)
        values = [in_plane * math.cos(azimuth), in_plane * math.sin(azimuth), size * math.cos(polar)]
    return list((values @ inverse(cell) * np.linalg.norm(cell, axis=1)).tolist())


def _named_rows(names: list[str], labels: list[str], doubts: list[str]) -> dict[str, list[int]]:
    """The rows of the sites that each name means. One that is no label means the only site that it can."""
    by_label: dict[str, list[int]] = defaultdict(list)
    for row, label in enumerate(labels):
        by_label[label].append(row)
    found = {name: by_label.pop(name, []) for name in names}

    for likeness in (_spelling, element_of):
        strays, free = defaultdict(list), defaultdict(list)
        for name in (name for name, rows in found.items() if not rows):
            strays[likeness(name)].append(name)
        for label in by_label if strays else ():
            free[likeness(label)].append(label)
        for key, (name, *rivals) in strays.items():
            if key and not rivals and len(free[key]) == 1:
                found[name] = by_label.pop(free[key][0])
                doubts.append(f"No site has the label {listed([name])}, so its moment goes to {listed(free[key])}.")
    return found


def _spelling(label: str) -> str | None:
    """What ``Fe1``, ``FE_1`` and ``Fe(1)`` share."""
    return "".join(filter(str.isalnum, label)).lower()
