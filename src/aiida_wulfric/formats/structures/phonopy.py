"""``phonopy.yaml`` and its like, which hold the unit cell in the length unit of the code that gave the forces."""

import re
from typing import Any

from numpy.typing import ArrayLike

from aiida_wulfric.crystallography.crystal.geometry import checked_cell, finite_array
from aiida_wulfric.crystallography.crystal.species import ELEMENTS
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures.atom_types import AtomType, typed_crystal
from aiida_wulfric.formats.structures.kinds import stated_mass
from aiida_wulfric.formats.structures.runs import NO_MOMENTS
from aiida_wulfric.formats.structures.source import Source, quoted
from aiida_wulfric.formats.structures.units import BOHR

_UNITS = {"angstrom": 1.0, "au": BOHR, "bohr": BOHR}
_CODES_IN_BOHR = "abacus abinit dftbp elk exciting fleur octopus pwscf qe qlm siesta turbomole wien2k"
_MAX_SECTION = 2**20  # characters, for some 6,000 sites: YAML is slow to parse


def read_phonopy(source: Source) -> Crystal:
    """The unit cell, with its kinds, masses and moments."""
    if not (section := _section(source.text, "unit_cell")):
        raise WulfricError("There is no unit_cell, which a phonopy.yaml has.")
    header = _section(source.text, "phonopy") or _section(source.text, "phono3py")
    unit = _length_unit(source.text, header)
    try:
        points = section.get("points") or section["atoms"]
        cell = checked_cell(unit * finite_array(section["lattice"], "cell"))
        positions = [point.get("coordinates") or point["position"] for point in points]
        moments = _moments(points, header, source.doubts)
        sites = list(map(_atom_type, points))
    except WulfricError:
        raise
    except (LookupError, TypeError, AttributeError, ValueError):
        raise WulfricError(
            "The unit_cell needs a lattice, and points that each have a symbol and coordinates."
        ) from None
    return typed_crystal(source, cell, positions, sites, moments)


def _atom_type(point: dict[str, str]) -> AtomType:
    symbol, mass = point["symbol"].strip(), float(point.get("mass", 0))
    name = point.get("extended_symbol", symbol).strip()
    return AtomType(name, symbol, stated_mass(symbol, mass)) if symbol in ELEMENTS else AtomType(name, None, mass)


def _moments(points: list[dict[str, Any]], header: dict[str, Any], doubts: list[str]) -> ArrayLike | None:
    """Those of the points. Older files have them only among the settings that phonopy was run with."""
    if "magnetic_moment" in points[0]:
        return [point["magnetic_moment"] for point in points]
    if not (stated := (header.get("configuration") or {}).get("magmom")):
        return None
    moments = finite_array(stated.split(), "magmom")
    if len(moments) == len(points):
        return moments
    if len(moments) == 3 * len(points):
        return moments.reshape(-1, 3)
    doubts.append(NO_MOMENTS)
    return None


def _length_unit(text: str, header: dict[str, Any]) -> float:
    """In Å. Older files name only the code, or not even that if it is VASP."""
    if (stated := _section(text, "physical_unit").get("length")) is None:
        return BOHR if header.get("calculator") in _CODES_IN_BOHR.split() else 1
    if (name := str(stated).lower()) not in _UNITS:
        raise WulfricError(f"The unit of length {quoted(stated)} is unknown. Use angstrom or au.")
    return _UNITS[name]


def _section(text: str, key: str) -> dict[str, Any]:
    """One mapping at the top of the file, with its values as text. The rest, which can be huge, is not parsed."""
    import yaml

    if not (start := re.search(rf"^{key}:", text, re.M)):
        return {}
    end = re.compile(r"\n[^\s#]").search(text, start.end())
    section = text[start.start() : end.start() if end else None]
    if len(section) > _MAX_SECTION:
        raise WulfricError(f"The {key} has over {_MAX_SECTION:,} characters. Read the structure from its own file.")
    if key == "unit_cell" and "&" in re.sub("#.*", "", section):  # an alias can stand for any number of values
        raise WulfricError("The unit_cell has YAML anchors, which are not expanded. Use the file that phonopy wrote.")
    try:
        content = yaml.load(section, yaml.BaseLoader)[key]
    except (yaml.YAMLError, RecursionError, TypeError, KeyError) as error:
        raise WulfricError(f"The YAML in {key} is damaged: {quoted(error)}.") from None
    return content if isinstance(content, dict) else {}
