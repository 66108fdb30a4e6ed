"""From a code's types of atom to kinds: each type is a kind, also where two are of one element."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from numpy.typing import ArrayLike

from aiida_wulfric.crystallography.crystal.geometry import Floats
from aiida_wulfric.crystallography.crystal.species import Species, leading_element
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures.kinds import given_kinds, kind_name
from aiida_wulfric.formats.structures.runs import magnetic
from aiida_wulfric.formats.structures.source import ELEMENTS_OPTION, Source, quoted


class AtomType(NamedTuple):
    """A type as a file states it. Without an element, that is the one which the name starts with."""

    name: str
    element: str | None = None
    mass: float | None = None
    doubt: str | None = None  # about its element


def numbered(elements: Sequence[str]) -> list[str]:
    """Names for types that have only an element: Fe1, Fe2 and O for Fe, Fe and O."""
    totals, seen, names = Counter(elements), Counter[str](), []
    for element in elements:
        seen[element] += 1
        names.append(element if totals[element] == 1 else f"{element}{seen[element]}")
    return names


def typed_crystal(
    source: Source, cell: Floats, positions: ArrayLike, sites: Sequence[AtomType], moments: ArrayLike | None = None
) -> Crystal:
    """The crystal with these types on its fractional positions, unless the user has named the elements."""
    if source.elements and sites:
        kinds = given_kinds(source.elements, [each.name for each in sites])
        return Crystal(cell, positions, kinds, magmoms=magnetic(moments))
    names = {each: kind_name(each.name) for each in dict.fromkeys(sites)}
    if len(set(names.values())) < len(names):  # such as Fe+ and Fe-
        names = dict(zip(names, numbered(list(names.values())), strict=True))
    species = {name: _species(each, source.doubts) for each, name in names.items()}
    return Crystal(cell, positions, [names[each] for each in sites], magmoms=magnetic(moments), species=species)


def named_element(name: str, doubts: list[str]) -> str:
    """The element that a name starts with. One that is only the start of a longer word, as B is of Bq, is doubted."""
    if not (element := leading_element(name)):
        raise WulfricError(f"The species {quoted(name)} is no element. Pass {ELEMENTS_OPTION}.")
    if re.match("(?!up|dn|down)[a-z]", name[len(element) :]):
        doubts.append(f"The species {quoted(name)} is taken for {element}. If it is not, pass {ELEMENTS_OPTION}.")
    return element


def _species(atom_type: AtomType, doubts: list[str]) -> Species:
    doubts += filter(None, [atom_type.doubt])
    element = atom_type.element or named_element(atom_type.name, doubts)
    return Species((element,), mass=atom_type.mass if (atom_type.mass or 0) > 0 else None)
