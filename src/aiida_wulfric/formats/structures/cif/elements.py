"""The elements that a site's type symbol or label names."""

import re
from collections.abc import Collection
from typing import NamedTuple

from aiida_wulfric.crystallography.crystal.species import ELEMENTS
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures.source import ELEMENTS_OPTION, listed, quoted

SYMBOLS = frozenset({*ELEMENTS[1:], "D"})  # a label such as X1 stands for an unknown element

_SYNTHETIC = frozenset(ELEMENTS[ELEMENTS.index("Es") :])  # no crystal has them, so NH4 and CN are N and C
_WEIGHT = r"\d*+\.\d++"
_SEPARATOR = re.compile(rf" *+[+/,&] *+(?=(?:{_WEIGHT})? *+[A-Z?])")  # but not the sign of Fe+3
_VACANCY = re.compile(r"va|vac\w*|\?", re.I)


class Occupant(NamedTuple):
    """One of the elements on a site, which may be D, with the part of the name that gave it."""

    name: str
    element: str
    weight: float = 1.0


def occupants(name: str, formula: Collection[str]) -> list[Occupant]:
    """The element of a name such as ``Fe3+``, or those of one such as ``0.8Nb + 0.2Zr``.

    :param formula: the elements that the file says it holds.
    """
    parts = [(part, weight) for part, weight in _weighted_parts(name) if not _VACANCY.fullmatch(part)]
    elements = [element_of(part, formula) for part, _ in parts]
    named = list(dict.fromkeys(filter(None, elements)))
    if parts and all(elements) and all(weight for _, weight in parts):
        return [Occupant(part, str(each), float(weight)) for (part, weight), each in zip(parts, elements, strict=True)]
    if len(named) > 1:
        raise WulfricError(
            f"The site {quoted(name)} holds {listed(named)}, and does not give their shares. "
            "Write it as in '0.8Nb + 0.2Zr', or give each element a row with its _atom_site_occupancy."
        )
    if not (element := element_of(name, formula)):
        raise WulfricError(
            f"The site {quoted(name)} names no element. Add _atom_site_type_symbol to the file, "
            f"or pass {ELEMENTS_OPTION}."
        )
    return [Occupant(name, element)]


def telling_name(symbol: str, label: str) -> str:
    """The type symbol, unless only the label tells the element."""
    form_factor = re.fullmatch(r"[MJ]([A-Z]{1,2})\d", symbol)  # FullProf's, such as MNI2 for the moment of Ni2+
    if form_factor and form_factor[1].capitalize() == element_of(label):
        return label
    return label if not named_elements(symbol) and (not symbol or element_of(label)) else symbol


def named_elements(name: str) -> list[str]:
    """Every element that a name stands for."""
    return list(filter(None, (element_of(part) for part, _ in _weighted_parts(name))))


def element_of(name: str, formula: Collection[str] = ()) -> str | None:
    """The element that a type or label starts with. ``CA1`` is calcium, unless the formula has only carbon."""
    letters = re.split("[^A-Za-z]", name.lstrip("0123456789"), maxsplit=1)[0].capitalize()
    if letters.startswith("Wat"):  # mineralogists' water
        return "O"
    if name == "X":
        return name
    if not (readings := [symbol for symbol in (letters[:2], letters[:1]) if symbol in SYMBOLS]):
        return None
    if re.fullmatch(rf"{readings[0]}(\d*[-+]\d*)?", name):  # an element or an ion, and nothing else
        return readings[0]
    likely = [symbol for symbol in readings if symbol not in _SYNTHETIC or name.startswith(symbol)] or readings
    return next((symbol for symbol in readings if symbol in formula), likely[0])


def may_name_two(name: str) -> bool:
    """Whether a name such as ``KNa`` or ``Sr-Ba`` may be a mixture. The B of ``FeB`` more likely names a site."""
    pair = re.fullmatch(r"([A-Z][a-z]?)[-_\d]*+([A-Z][a-z]|[KVY])\d*", name)
    return bool(pair and not name.isupper() and SYMBOLS.issuperset(pair.groups()))


def _weighted_parts(name: str) -> list[tuple[str, str]]:
    """The names within a name, each with its weight or none: of ``0.8Nb + 0.2Zr``, ``Nb0.8Zr0.2`` or ``SrBa``."""
    name = name[:200]
    if name.isalpha() and len(name) <= 2:
        return [(name, "")]
    if re.fullmatch(r"([A-Z][a-z]?0?\.\d++ *+)++", name):
        return re.findall(rf"([A-Za-z]+)({_WEIGHT})", name)
    if (pair := re.fullmatch(r"([A-Z][a-z]) ?([A-Z][a-z])\d*", name)) and SYMBOLS.issuperset(pair.groups()):
        return [(pair[1], ""), (pair[2], "")]
    parts = (re.match(rf"({_WEIGHT})? *(.*)", part) for part in _SEPARATOR.split(name))
    return [(part[2], part[1] or "") for part in parts if part]
