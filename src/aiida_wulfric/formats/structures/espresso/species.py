"""pw.x's species: their elements, and the moments that they start from."""

import math
import re
from collections.abc import Sequence

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats, finite_array
from aiida_wulfric.crystallography.crystal.species import leading_element
from aiida_wulfric.formats.structures.atom_types import AtomType
from aiida_wulfric.formats.structures.kinds import kind_name
from aiida_wulfric.formats.structures.shells import valence_electrons


def atom_type(label: str, mass: float | None, pseudo: str) -> AtomType:
    """A species. The name of its pseudopotential tells cobalt from a carbon that is labelled Co."""
    stem = re.split("[^A-Za-z]", pseudo)[0].capitalize()
    is_named = leading_element(stem) == stem and (label.capitalize().startswith(stem) or not leading_element(label))
    return AtomType(kind_name(label), stem if is_named else None, mass)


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
