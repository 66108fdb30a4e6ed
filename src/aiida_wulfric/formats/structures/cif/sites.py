"""The sites that a CIF lists, before symmetry is applied."""

import math
import re
from collections.abc import Collection
from typing import NamedTuple

from aiida_wulfric.crystallography.crystal.geometry import Floats
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures.cif.block import Block
from aiida_wulfric.formats.structures.cif.elements import may_name_two, named_elements, occupants, telling_name
from aiida_wulfric.formats.structures.cif.listed_moments import site_moments
from aiida_wulfric.formats.structures.kinds import given_kinds
from aiida_wulfric.formats.structures.source import ELEMENTS_OPTION, Source, listed, quoted


class Site(NamedTuple):
    """One element of a row of the ``_atom_site`` loop. It may be D, and ``moment`` is along a, b and c in μB."""

    label: str
    type_symbol: str
    element: str
    occupancy: float
    position: list[float]
    moment: list[float]
    kind: str | None  # the user's name for it; labels are no kinds


def has_cartesian_sites(block: Block) -> bool:
    """Whether the positions are only given in Å."""
    return "_atom_site_cartn_x" in block.tags and not block.column("_atom_site_fract_x")


def listed_sites(block: Block, cell: Floats, formula: Collection[str], source: Source) -> list[Site]:
    """The rows that stand for atoms. ``formula`` has the elements that the file says it holds."""
    stem = "_atom_site_cartn_" if has_cartesian_sites(block) else "_atom_site_fract_"
    coordinates = [block.column(stem + axis) for axis in "xyz"]
    count = len(coordinates[0])
    if not count or any(len(column) != count for column in coordinates):
        raise WulfricError(f"The CIF has no complete positions: it needs {stem}x, y and z in one loop.")
    labels, types, occupancies, flags = (
        column if len(column := block.column("_atom_site_" + tag)) == count else [""] * count
        for tag in ("label", "type_symbol", "occupancy", "calc_flag")
    )
    if source.elements:
        stems = [
            re.sub(r"(?<=\D)(?<![ .])\d.*", "", symbol or label) for symbol, label in zip(types, labels, strict=True)
        ]
        names, formula = given_kinds(source.elements, stems), ()
    else:
        names = list(map(telling_name, types, labels))
    moments = site_moments(block, labels, cell, source.doubts)

    sites, unplaced = [], []
    for row, (name, share, flag, *values) in enumerate(zip(names, occupancies, flags, *coordinates, strict=True)):
        label = labels[row] or name
        occupancy = block.site_number(share, "occupancy", label) if share else 1.0
        if flag.lower() == "dum" or occupancy == 0:
            continue
        if not all(values):
            unplaced.append(label)
            continue
        if occupancy < 0:
            raise WulfricError(f"The occupancy of {quoted(label)} is negative.")
        position = [block.site_number(value, "position", label) for value in values]
        moment, kind = moments.get(row, [0.0, 0.0, 0.0]), name if source.elements else None
        shares = [each for each in occupants(name, formula) if each.weight]
        if (total := sum(each.weight for each in shares)) < 1 and math.isclose(total, occupancy):
            occupancy = 1.0  # the weights in the name already leave that vacancy
        sites += [
            Site(label, each.name, each.element, occupancy * each.weight, position, moment, kind) for each in shares
        ]
    if not source.elements:
        _doubt_elements(sites, formula, source.doubts)
    if unplaced:
        source.doubts.append(f"These sites have no position, and are left out: {listed(unplaced)}.")
    if not sites:
        raise WulfricError("The CIF has no site with a position and an occupancy above zero.")
    return sites


def _doubt_elements(sites: list[Site], formula: Collection[str], doubts: list[str]) -> None:
    """Where there is no formula to hold the sites against, their labels may hint at other elements."""
    if formula:
        return
    elements = {site.element for site in sites}
    if "C" in elements and (guessed := {site.type_symbol for site in sites if _is_guessed(site)}):
        doubts.append(
            f"The labels {listed(sorted(guessed))} are taken for elements of two letters, as CA for calcium. "
            f"If that is wrong, add _atom_site_type_symbol or the formula, or pass {ELEMENTS_OPTION}."
        )
    if pairs := sorted(filter(may_name_two, {site.type_symbol for site in sites})):
        doubts.append(
            f"Of {listed(pairs)}, only the first element is read. "
            "For a mixed site, give each element a row with its _atom_site_occupancy."
        )
    mixed = {label: named for label in {site.label for site in sites} if len(named := set(named_elements(label))) > 1}
    if wider := sorted(label for label, named in mixed.items() if named - elements):
        doubts.append(f"The labels {listed(wider)} name an element that no _atom_site_type_symbol has. It is left out.")


def _is_guessed(site: Site) -> bool:
    """Whether the element comes from a label that an organic chemist would mean otherwise."""
    return site.type_symbol == site.label and len(site.element) == 2 and bool(re.match("[CHNO][A-Z]", site.label))
