"""pw.x's species: their elements, and the moments that they start from."""

import math
import re
from collections.abc import Sequence

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats, finite_array
from aiida_wulfric.crystallography.crystal.species import leading_element
from aiida_wulfric.formats.structures.atom_types import AtomType
from aiida_wulfric.formats.structures.kinds import cased, stated_mass
from aiida_wulfric.formats.structures.shells import valence_electrons
from aiida_wulfric.formats.structures.source import ELEMENTS_OPTION, quoted


def atom_type(label: str, mass: float | None, pseudo: str, is_stated: bool = False) -> AtomType:
    """A species. Its pseudopotential tells cobalt from a carbon that is labelled Co.

    :param pseudo: the name of its file, or with ``is_stated`` the element that pw.x found in that.
    """
    stem, labelled = re.split("[^A-Za-z]", pseudo)[0].capitalize(), leading_element(label)
    if leading_element(stem) != stem or (stem == "X" and labelled):
        return AtomType(cased(label), None, mass)
    if not labelled or label.capitalize().startswith(stem):
        return AtomType(cased(label), stem, mass)
    element = stem if is_stated or (mass and stated_mass(stem, mass) is None) else labelled
    doubt = (
        f"The species {quoted(label)} has the pseudopotential {quoted(pseudo)}, and is taken for {element}. "
        f"pw.x goes by the pseudopotential alone. For another element, pass {ELEMENTS_OPTION}."
    )
    return AtomType(cased(label), element, mass, doubt)


def element_of(species: AtomType) -> str:
    """The element, or X where there is none to tell."""
    return species.element or leading_element(species.name) or "X"


def starting_moments(
    species: Sequence[AtomType], values: Sequence[float], angles: Sequence[tuple[float, float]] | None = None
) -> Floats:
    """The moment of each species in Bohr magnetons, from its ``starting_magnetization``.

    That is a share of the valence electrons, unless some value reaches 1: then pw.x 7.3 and later take all as moments.
    The pseudopotential's valence is not at hand, so the element's stands in. That changes no symmetry.

    :param angles: for a noncollinear run, the angle from z and the azimuth from x, in radians.
    """
    sizes = finite_array(values, "starting_magnetization")
    if np.abs(sizes).max(initial=0) < 1:
        sizes = sizes * [valence_electrons(element_of(each)) for each in species]
    if angles is None:
        return sizes
    directions = [
        [math.sin(polar) * math.cos(azimuth), math.sin(polar) * math.sin(azimuth), math.cos(polar)]
        for polar, azimuth in finite_array(angles, "angles of the moments")
    ]
    return np.round(sizes[:, None] * directions, 12) + 0.0  # cos(90°) becomes a plain zero
