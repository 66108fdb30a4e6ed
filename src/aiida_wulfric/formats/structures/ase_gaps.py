"""What ASE's readers pass over in silence, so that they would give another crystal than the file holds."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from aiida_wulfric.crystallography.crystal.species import leading_element
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures.source import UNNAMED_TYPES, Source, quoted

if TYPE_CHECKING:
    from ase import Atoms

_ASYMMETRIC = "Only the asymmetric unit is listed. Convert the file to CIF, or expand it to P1."
_OCCUPANCY = "A site is mixed or partly occupied, which is not read from this format. Convert the file to CIF."
_REFUSED = {
    "castep-cell": {r"(?i)^[^#!\n]*\bmixture\b": _OCCUPANCY},
    "proteindatabank": {r"^CRYST1.{49} *+(?!P ?1( {2}| *$))[A-Z]": _ASYMMETRIC},
    "res": {
        r"^(SYMM +(?![Xx], *[Yy], *[Zz] *$)|LATT +(?!-1\b))": _ASYMMETRIC,
        r"^(?!TITL|CELL|ZERR|UNIT|REM)\w+ +\d+( +[-.\d]+){3} +(?!11?(\.0*)?(\s|$))[-.\d]": _OCCUPANCY,
    },
}
# Without these, LAMMPS files only number their types, and ASE takes type 1 for hydrogen.
_ELEMENT_NAMES = {"lammps-data": r"^ *Masses", "lammps-dump-text": r"^ITEM: ATOMS.* (element|mass)\b"}
# Where a file can have two species of one element: the start of the sites and each one's name, or each one's number.
_NAMED_SITE = r"^ *([A-Za-z]\S*)(?: +[-+.\d]\S*){3}"
_NAMES = {
    "castep-cell": (r"%block +positions_", _NAMED_SITE),
    "cp2k-restart": (r"&coord\b", _NAMED_SITE),
}
_NUMBERS = {
    "gen": r"^ *\d+ +(\d+)(?: +\S+){3} *$",
    "siesta-xv": r"^ *(\d+) +\d+(?: +\S+){6} *$",
    "struct_out": r"^ *(\d+) +\d+(?: +\S+){3} *$",
}


def checked_text(source: Source, format: str) -> str:
    """The text to give to ASE, refused if that would lose a part of the structure."""
    if format in _ELEMENT_NAMES and not (source.elements or re.search(_ELEMENT_NAMES[format], source.text, re.M)):
        raise WulfricError(UNNAMED_TYPES)
    for pattern, message in _REFUSED.get(format, {}).items():
        if found := re.search(pattern, source.text, re.M):
            raise WulfricError(message.format(quoted(found[0])))
    return source.text


def site_labels(atoms: "Atoms", text: str, format: str) -> list[str]:
    """The kind of each site. ASE keeps only the element."""
    symbols: list[str] = atoms.get_chemical_symbols()
    if format in _NAMES:
        start, site = _NAMES[format]
        names = re.findall(site, re.split(start, text, maxsplit=1, flags=re.I)[-1], re.M)[: len(atoms)]
        return names if list(map(leading_element, names)) == symbols else symbols
    species: Sequence[object] = ()
    if format in _NUMBERS:
        species = re.findall(_NUMBERS[format], text, re.M)[: len(atoms)]
    elif format.startswith("lammps") and atoms.has("type"):
        species = atoms.arrays["type"].tolist()
    if len(species) != len(atoms):
        return symbols
    numbers: dict[str, dict[object, int]] = {symbol: {} for symbol in symbols}
    for symbol, each in sorted(set(zip(symbols, species, strict=True))):
        numbers[symbol][each] = len(numbers[symbol]) + 1
    return [
        f"{symbol}{numbers[symbol][each]}" if len(numbers[symbol]) > 1 else symbol
        for symbol, each in zip(symbols, species, strict=True)
    ]
