"""The sites that a CIF lists, before symmetry is applied."""

import math
import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats, inverse
from aiida_wulfric.crystallography.crystal.species import ELEMENTS
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures.cif.block import Block, number
from aiida_wulfric.formats.structures.kinds import given_kinds
from aiida_wulfric.formats.structures.source import ELEMENTS_OPTION, MOMENTS_OPTION, Source, listed, quoted

_SYMBOLS = {*ELEMENTS[1:], "D"}  # a label such as X1 stands for an unknown element


class Site(NamedTuple):
    """One row of the ``_atom_site`` loop. ``element`` may be D, and ``moment`` is along a, b and c in μB."""

    label: str
    type_symbol: str
    element: str
    occupancy: float
    position: list[float]
    moment: list[float]
    kind: str | None  # the user's name for it; labels are no kinds


def listed_sites(block: Block, cell: Floats, formula: Collection[str], source: Source) -> list[Site]:
    """The rows that stand for atoms. ``formula`` has the elements that the file says it holds."""
    fractional = "_atom_site_fract_x" in block.tags
    stem = "_atom_site_fract_" if fractional else "_atom_site_cartn_"
    coordinates = [block.column(stem + axis) for axis in "xyz"]
    count = len(coordinates[0])
    if not count or any(len(column) != count for column in coordinates):
        raise WulfricError(f"The CIF has no complete positions: it needs {stem}x, y and z in one loop.")
    labels, types, occupancies, flags = (
        column if len(column := block.column("_atom_site_" + tag)) == count else [""] * count
        for tag in ("label", "type_symbol", "occupancy", "calc_flag")
    )
    names = [symbol or label for symbol, label in zip(types, labels, strict=True)]
    if source.elements:
        names, formula = given_kinds(source.elements, [re.sub(r"\d.*", "", name) for name in names]), ()
    moments = _moments(block, labels, source.doubts)

    sites, unplaced = [], []
    for label, name, share, flag, *values in zip(labels, names, occupancies, flags, *coordinates, strict=True):
        label = label or name
        occupancy = _number(share, "occupancy", label) if share else 1.0
        if flag.lower() == "dum" or occupancy == 0:
            continue
        if not all(values):
            unplaced.append(label)
            continue
        if occupancy < 0:
            raise WulfricError(f"The occupancy of {quoted(label)} is negative.")
        position = [_number(value, "position", label) for value in values]
        if not fractional:
            position = (np.array(position) @ inverse(cell)).tolist()
        moment = moments.get(label, [0.0, 0.0, 0.0])
        kind = name if source.elements else None
        sites.append(Site(label, name, _element(name, formula), occupancy, position, moment, kind))
    is_organic = not formula and any(site.element == "C" for site in sites)
    if is_organic and (guessed := {site.type_symbol for site in sites if _is_guessed(site)}):
        source.doubts.append(
            f"The labels {listed(sorted(guessed))} are taken for elements of two letters, as CA for calcium. "
            f"If that is wrong, add _atom_site_type_symbol or the formula, or pass {ELEMENTS_OPTION}."
        )
    if unplaced:
        source.doubts.append(f"These sites have no position, and are left out: {listed(unplaced)}.")
    if not sites:
        raise WulfricError("The CIF has no site with a position and an occupancy above zero.")
    return sites


def _number(value: str, meaning: str, label: str) -> float:
    if not abs(result := number(value)) < 1e6:
        fault = "is NaN or no number" if math.isnan(result) else "is far too large"
        raise WulfricError(f"The {meaning} of {quoted(label)} has {quoted(value)}, which {fault}.")
    return result


def _element(name: str, formula: Collection[str]) -> str:
    """The element of a type or label. ``CA1`` is calcium, unless the formula has only carbon."""
    letters = re.split("[^A-Za-z]", name.lstrip("0123456789"), maxsplit=1)[0].capitalize()
    if letters.startswith("Wat"):  # mineralogists' water
        return "O"
    if name == "X":
        return name
    readings = [symbol for symbol in (letters[:2], letters[:1]) if symbol in _SYMBOLS]
    if not readings:
        raise WulfricError(
            f"The site {quoted(name)} names no element. Add _atom_site_type_symbol to the file, "
            f"or pass {ELEMENTS_OPTION}."
        )
    if re.fullmatch(rf"{readings[0]}(\d*[-+]\d*)?", name):  # an element or an ion, and nothing else
        return readings[0]
    return next((symbol for symbol in readings if symbol in formula), readings[0])


def _is_guessed(site: Site) -> bool:
    """Whether the element comes from a label that an organic chemist would mean otherwise."""
    return site.type_symbol == site.label and len(site.element) == 2 and bool(re.match("[CHNO][A-Z]", site.label))


def _moments(block: Block, labels: list[str], doubts: list[str]) -> dict[str, list[float]]:
    names = block.column("_atom_site_moment_label")
    components = [block.column("_atom_site_moment_crystalaxis_" + axis) for axis in "xyz"]
    if not names:
        return {}
    modulated = any(tag.startswith("_atom_site_moment_fourier") for tag in block.tags)
    rows = set(zip(names, *components, strict=False))
    if (
        modulated
        or len(rows) > len(set(names))
        or any(len(column) != len(names) for column in components)
        or set(names) - set(labels)
    ):
        doubts.append(
            "The magnetic moments are not read, because they are not plain _atom_site_moment.crystalaxis "
            f"values, one for each label. Give them with {MOMENTS_OPTION}."
        )
        return {}
    return {
        name: [_number(value or "0", "moment", name) for value in values]
        for name, *values in zip(names, *components, strict=True)
    }
