"""The crystal that ABINIT's variables describe."""

import math

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats, checked_cell, inverse, triangular_cell
from aiida_wulfric.crystallography.crystal.species import ELEMENTS
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures.abinit.variables import Variables
from aiida_wulfric.formats.structures.atom_types import AtomType, numbered
from aiida_wulfric.formats.structures.kinds import stated_mass
from aiida_wulfric.limits import check_site_count


def unread(variables: Variables) -> list[str]:
    """A sentence for each thing that the variables hold beside the crystal."""
    sentences = []
    if variables.spellings("upawu"):
        sentences.append("The Hubbard terms (usepawu) are not read. Add them to the next run's input yourself.")
    if (images := variables.integer("nimage", 1)) > 1:
        sentences.append(f"Of the {images} images (nimage), the first is read.")
    return sentences


def site_types(variables: Variables) -> list[AtomType]:
    """The type of each site."""
    if "mixalch" in variables:
        raise WulfricError("Mixed potentials (mixalch) are not read. Convert the file to a CIF with occupancies.")
    count, type_count = variables.integer("natom", 1), variables.integer("ntypat", 1)
    check_site_count(count)
    check_site_count(type_count)
    charges = variables.array("znucl", type_count)
    elements = [ELEMENTS[int(charge)] if charge in range(len(ELEMENTS)) else "X" for charge in charges.tolist()]
    masses = map(stated_mass, elements, variables.array("amu", type_count, [0] * type_count).tolist())
    types = list(map(AtomType, numbered(elements), elements, masses))
    numbers = variables.array("typat", count, [1] * count if type_count == 1 else None).tolist()
    if not set(numbers) <= set(range(1, type_count + 1)):
        raise WulfricError(f"typat must be whole numbers from 1 to ntypat = {type_count}.")
    return [types[int(number) - 1] for number in numbers]


def stated_cell(variables: Variables) -> Floats:
    """acell scales each vector, and scalecart each Cartesian axis."""
    if "angdeg" in variables and "rprim" not in variables:
        axes = _axes_at_angles(variables.array("angdeg", 3))
    else:
        axes = variables.array("rprim", 9, [1, 0, 0, 0, 1, 0, 0, 0, 1]).reshape(3, 3)
    lengths = variables.array("acell", 3, [1, 1, 1]) * variables.unit("acell")
    return checked_cell(lengths[:, None] * axes * variables.array("scalecart", 3, [1, 1, 1]))


def stated_positions(variables: Variables, cell: Floats, count: int) -> Floats:
    """The fractional positions. A lone atom is at the origin unless it is put elsewhere."""
    for name in ("xcart", "xangst"):
        if name in variables and "xred" not in variables:
            unit = 1 if name == "xangst" else variables.unit(name)
            return unit * variables.array(name, 3 * count).reshape(-1, 3) @ inverse(cell)
    return variables.array("xred", 3 * count, [0, 0, 0] if count == 1 else None).reshape(-1, 3)


def spin_components(variables: Variables) -> int:
    """How many components a moment has: none, one or three."""
    default = 4 if variables.integer("nspinor") == 2 else variables.integer("nsppol", 1)
    return {2: 1, 4: 3}.get(variables.integer("nspden", default), 0)


def starting_moments(variables: Variables, count: int) -> Floats | None:
    """spinat, of which a collinear run takes the z component."""
    if not (components := spin_components(variables)) or "spinat" not in variables:
        return None
    moments = variables.array("spinat", 3 * count).reshape(-1, 3)
    return moments if components == 3 else moments[:, 2]


def _axes_at_angles(degrees: Floats) -> Floats:
    """Unit vectors. With three equal angles other than 90°, ABINIT puts the threefold axis along z."""
    if not all(0 < angle < 180 for angle in degrees):
        raise WulfricError("angdeg must be three angles between 0 and 180 degrees.")
    if len(set(degrees)) > 1 or degrees[0] == 90 or degrees[0] >= 120:
        return triangular_cell(1, 1, 1, *np.radians(degrees))
    radius = math.sqrt(2 / 3 * (1 - math.cos(math.radians(degrees[0]))))
    turns = np.radians([0, 120, 240])
    return np.column_stack([radius * np.cos(turns), radius * np.sin(turns), [math.sqrt(1 - radius**2)] * 3])
