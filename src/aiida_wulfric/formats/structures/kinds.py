"""Names for the kinds of a file's sites."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from aiida_wulfric.crystallography.crystal.species import ELEMENTS, WEIGHT_ROUNDING, Species, leading_element
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures.source import quoted

DEUTERIUM = Species(("H",), mass=2.014102)


def cased(label: str) -> str:
    """A label with its element in the usual case: ``Fe1`` for ``FE1``."""
    element = leading_element(label) or ""
    return element + label[len(element) :]


def kind_name(label: str) -> str:
    """A label as the name of a kind, which has only letters, digits and underscores."""
    return re.sub(r"\W", "_", cased(label), flags=re.A)


def checked_elements(elements: Iterable[str] | str) -> tuple[str, ...]:
    """The user's names, from a sequence or from text such as ``"Si O"`` or ``"Fe1,Fe2"``."""
    names = elements.replace(",", " ").split() if isinstance(elements, str) else elements
    for name in (names := list(names) if isinstance(names, Iterable) else [names]) or [""]:
        if not isinstance(name, str) or not leading_element(name):
            raise WulfricError(
                f"{quoted(name)} in --elements (elements= in Python) is no element. "
                "Give names such as 'Si,O' or 'Fe1,Fe2'."
            )
    return tuple(map(kind_name, names))


def given_kinds(elements: Sequence[str], types: Sequence[Any]) -> list[str]:
    """A kind for each site, from one name for each of the file's types in order, or one for each site."""
    distinct = list(dict.fromkeys(types))
    if not isinstance(distinct[0], str):  # numbered types go by their numbers
        distinct.sort()
    if len(elements) == len(distinct):
        names = dict(zip(distinct, elements, strict=True))
        return [names[each] for each in types]
    if len(elements) == len(types):
        return list(elements)
    raise WulfricError(
        f"--elements (elements= in Python) has {len(elements)} names. Give one for each of the file's "
        f"{len(distinct)} species, or one for each of its {len(types)} sites."
    )


def stated_mass(element: str, mass: float) -> float | None:
    """A file's mass for an element, or ``None`` if it is zero or the standard one, which tables round."""
    if mass <= 0:
        return None
    from ase.data import atomic_masses

    return None if math.isclose(mass, atomic_masses[ELEMENTS.index(element)], rel_tol=1e-3) else mass


def species_names(species: Iterable[Species]) -> dict[Species, str]:
    """A name for each species: ``Fe``, ``CuFe`` for a mixture, ``FeX`` with vacancies, ``D``.

    Species that would share a name are numbered by their weights, so the order of the sites plays no part.
    """
    stems = {each: _stem(each) for each in species}
    shared, seen = Counter(stems.values()), Counter[str]()
    names = {}
    for each in sorted(stems, key=lambda each: (each.symbols, each.weights, each.mass or 0)):
        stem = stems[each]
        seen[stem] += 1
        names[each] = stem if shared[stem] == 1 else f"{stem}{seen[stem]}"
    return names


def _stem(species: Species) -> str:
    if species == DEUTERIUM:
        return "D"
    vacant = sum(species.weights) < 1 - WEIGHT_ROUNDING
    return "".join(species.symbols) + ("X" if vacant else "")
