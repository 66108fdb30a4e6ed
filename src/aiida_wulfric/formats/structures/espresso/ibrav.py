"""The cells of pw.x's Bravais-lattice index, as in Quantum ESPRESSO's INPUT_PW since version 6.5."""

import math

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats, triangular_cell
from aiida_wulfric.errors import WulfricError

# Twice the primitive vectors, as rows, in terms of the conventional a, b and c.
_DOUBLED = {
    2: [[-1, 0, 1], [0, 1, 1], [-1, 1, 0]],  # cubic F
    3: [[1, 1, 1], [-1, 1, 1], [-1, -1, 1]],  # cubic I
    -3: [[-1, 1, 1], [1, -1, 1], [1, 1, -1]],
    7: [[1, -1, 1], [1, 1, 1], [-1, -1, 1]],  # tetragonal I
    9: [[1, 1, 0], [-1, 1, 0], [0, 0, 2]],  # orthorhombic C
    -9: [[1, -1, 0], [1, 1, 0], [0, 0, 2]],
    91: [[2, 0, 0], [0, 1, -1], [0, 1, 1]],  # orthorhombic A
    10: [[1, 0, 1], [1, 1, 0], [0, 1, 1]],  # orthorhombic F
    11: [[1, 1, 1], [-1, 1, 1], [-1, -1, 1]],  # orthorhombic I
    13: [[1, 0, -1], [0, 2, 0], [1, 0, 1]],  # monoclinic B, unique axis c
    -13: [[1, 1, 0], [-1, 1, 0], [0, 0, 2]],  # monoclinic C, unique axis b
}


def ibrav_cell(ibrav: int, b: float, c: float, cos_bc: float, cos_ac: float, cos_ab: float) -> Floats:
    """The cell in units of a, from b/a, c/a and the cosines. Those that a lattice fixes are ignored."""
    match ibrav:
        case 1 | 2 | 3 | -3:
            conventional = _conventional(1, 1)
        case 4:
            conventional = _conventional(1, c, cos_ab=-0.5)
        case 5 | -5:
            return _rhombohedral(cos_ab, along_z=ibrav > 0)
        case 6 | 7:
            conventional = _conventional(1, c)
        case 8 | 9 | -9 | 91 | 10 | 11:
            conventional = _conventional(b, c)
        case 12 | 13:
            conventional = _conventional(b, c, cos_ab=cos_ab)
        case -12 | -13:
            conventional = _conventional(b, c, cos_ac=cos_ac)
        case 14:
            conventional = _conventional(b, c, cos_bc, cos_ac, cos_ab)
        case _:
            raise WulfricError(f"pw.x has no ibrav = {ibrav}.")
    return centring(ibrav) @ conventional


def centring(ibrav: int) -> Floats:
    """The primitive vectors, as rows, in terms of the conventional ones."""
    return np.array(_DOUBLED[ibrav]) / 2 if ibrav in _DOUBLED else np.eye(3)


def _conventional(b: float, c: float, cos_bc: float = 0, cos_ac: float = 0, cos_ab: float = 0) -> Floats:
    if not (0 < b < 1e6 and 0 < c < 1e6):
        raise WulfricError("This ibrav needs more lengths: give celldm(2) and celldm(3), or B and C.")
    if not all(abs(cosine) < 1 for cosine in (cos_bc, cos_ac, cos_ab)):
        raise WulfricError("celldm(4) to celldm(6) and cosAB, cosAC, cosBC are cosines, between -1 and 1.")
    return triangular_cell(1, b, c, math.acos(cos_bc), math.acos(cos_ac), math.acos(cos_ab))


def _rhombohedral(cosine: float, along_z: bool) -> Floats:
    """With the threefold axis along z, or along (1, 1, 1)."""
    if not -0.5 < cosine < 1:
        raise WulfricError("celldm(4) or cosAB of a rhombohedral cell is a cosine between -0.5 and 1.")
    x, y, z = math.sqrt((1 - cosine) / 2), math.sqrt((1 - cosine) / 6), math.sqrt((1 + 2 * cosine) / 3)
    if along_z:
        return np.array([[x, -y, z], [0, 2 * y, z], [-x, -y, z]])
    u, v = (z - 2 * math.sqrt(2) * y) / math.sqrt(3), (z + math.sqrt(2) * y) / math.sqrt(3)
    return np.array([[u, v, v], [v, u, v], [v, v, u]])
