"""The types of atom in a code's input, where a type has one element, one mass, one moment and one Hubbard U."""

import itertools
import math
import re
import string
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats
from aiida_wulfric.crystallography.crystal.hubbard import Term, onsite_terms
from aiida_wulfric.crystallography.crystal.moments import MAG_SYMPREC
from aiida_wulfric.crystallography.crystal.species import ELEMENTS, Species
from aiida_wulfric.crystallography.crystal.structure import Crystal

LONGEST_NAME = 3  # characters: pw.x 6.7 cuts a longer name, and so merges types


@dataclass(frozen=True, eq=False)
class AtomType:
    """The sites of one kind that have one moment, and the same on-site Hubbard terms."""

    name: str
    species: Species
    moment: Floats  # Bohr magnetons: one number, or a Cartesian vector


def moments(crystal: Crystal) -> Floats | None:
    """The sites' moments, or ``None`` if the crystal is not magnetic."""
    return None if crystal.magmoms is None or np.abs(crystal.magmoms).max() <= MAG_SYMPREC / 2 else crystal.magmoms


def mass(species: Species) -> float:
    """The species' own mass, or else its element's, in atomic mass units."""
    from ase.data import atomic_masses

    return species.mass or float(atomic_masses[ELEMENTS.index(species.symbols[0])])


def polar_angles(vector: Sequence[float] | Floats) -> tuple[float, float]:
    """A direction as pw.x's ``angle1`` from z and ``angle2`` from x, in degrees."""
    x, y, z = (component + 0.0 for component in vector)  # a negative zero would turn the angle
    return math.degrees(math.atan2(math.hypot(x, y), z)), math.degrees(math.atan2(y, x))


def site_types(crystal: Crystal, hubbard: Sequence[Term] | None = None) -> list[AtomType]:
    """The type of each site. A kind keeps its name if that is like ``Fe`` or ``Fe1`` and it makes one type."""
    vectors = (np.zeros(len(crystal.kinds)) if crystal.magmoms is None else crystal.magmoms).reshape(
        len(crystal.kinds), -1
    )
    firsts = _first_alike(_hubbard_kinds(crystal, hubbard or ()), vectors)
    kinds = {site: crystal.kinds[site] for site in firsts}
    elements = {site: crystal.species[kind].symbols[0] for site, kind in kinds.items()}
    per_kind, per_element = Counter(kinds.values()), Counter(elements.values())
    names = {
        site: kind
        for site, kind in kinds.items()
        if per_kind[kind] == 1 and len(kind) <= LONGEST_NAME and re.fullmatch(f"{elements[site]}[0-9]*", kind)
    }
    kept = set(names.values())
    spare = {element: itertools.filterfalse(kept.__contains__, _numbered(element)) for element in per_element}
    for site, element in elements.items():
        if site not in names:
            names[site] = element if per_element[element] == 1 else next(spare[element])
    types = {site: AtomType(names[site], crystal.species[kind], vectors[site]) for site, kind in kinds.items()}
    return [types[site] for site in firsts]


def _hubbard_kinds(crystal: Crystal, terms: Sequence[Term]) -> Sequence[Hashable]:
    """Each site's kind, with its on-site terms if they differ within the kind. A site with none takes the kind's."""
    labelled = list(zip(crystal.kinds, onsite_terms(crystal, terms), strict=True))
    variations = Counter(kind for kind, onsite in set(labelled) if onsite)
    return [(kind, onsite) if variations[kind] > 1 else kind for kind, onsite in labelled]


def _first_alike(kinds: Sequence[Hashable], vectors: Floats) -> list[int]:
    """For each site, the first one that has its kind and its moment."""
    numbering = {kind: number for number, kind in enumerate(dict.fromkeys(kinds))}
    numbers = np.array([numbering[kind] for kind in kinds])
    firsts, left = np.zeros(len(kinds), dtype=int), np.arange(len(kinds))
    while left.size:
        first = left[0]
        alike = numbers[left] == numbers[first]
        alike &= np.linalg.norm(vectors[left] - vectors[first], axis=1) <= MAG_SYMPREC
        firsts[left[alike]], left = first, left[~alike]
    return list(firsts.tolist())


def _numbered(element: str) -> Iterator[str]:
    """Names for an element's types, the short ones first. A letter after C or N would spell another element."""
    letters = string.ascii_uppercase if len(element) == 2 else ""
    return (f"{element}{suffix}" for suffix in itertools.chain(range(1, 10), letters, itertools.count(10)))
