"""The 14 Bravais lattices as Setyawan and Curtarolo write them, and the standardization of bare cells.

Each constructor gives the primitive cell, as rows, from the conventional cell's lengths in Å and angles in
degrees. It keeps the order of the lengths as given; ``standardize`` sorts them.
"""

import math
from collections.abc import Callable

from aiida_wulfric.crystallography.cells.bare import standardize
from aiida_wulfric.crystallography.conventions import sc
from aiida_wulfric.crystallography.crystal.geometry import (
    Floats,
    Parameters,
    inverse,
    parameters,
    positive_number,
    reciprocal,
    triangular_cell,
)
from aiida_wulfric.errors import WulfricError

__all__ = [
    "BCC", "BCT", "CUB", "EXAMPLES", "FCC", "HEX", "MCL", "MCLC", "ORC", "ORCC", "ORCF", "ORCI", "RHL", "TET", "TRI",
    "example", "standardize",
]  # fmt: skip


def CUB(a: float) -> Floats:
    """Cubic."""
    return _primitive("CUB", a, a, a)


def FCC(a: float) -> Floats:
    """Face-centred cubic."""
    return _primitive("FCC", a, a, a)


def BCC(a: float) -> Floats:
    """Body-centred cubic."""
    return _primitive("BCC", a, a, a)


def TET(a: float, c: float) -> Floats:
    """Tetragonal."""
    return _primitive("TET", a, a, c)


def BCT(a: float, c: float) -> Floats:
    """Body-centred tetragonal."""
    return _primitive("BCT", a, a, c)


def ORC(a: float, b: float, c: float) -> Floats:
    """Orthorhombic."""
    return _primitive("ORC", a, b, c)


def ORCF(a: float, b: float, c: float) -> Floats:
    """Face-centred orthorhombic."""
    return _primitive("ORCF", a, b, c)


def ORCI(a: float, b: float, c: float) -> Floats:
    """Body-centred orthorhombic."""
    return _primitive("ORCI", a, b, c)


def ORCC(a: float, b: float, c: float) -> Floats:
    """Base-centred orthorhombic."""
    return _primitive("ORCC", a, b, c)


def HEX(a: float, c: float) -> Floats:
    """Hexagonal."""
    return _primitive("HEX", a, a, c, gamma=120)


def RHL(a: float, alpha: float) -> Floats:
    """Rhombohedral."""
    return _primitive("RHL", a, a, a, alpha, alpha, alpha)


def MCL(a: float, b: float, c: float, alpha: float) -> Floats:
    """Monoclinic."""
    return _primitive("MCL", a, b, c, alpha)


def MCLC(a: float, b: float, c: float, alpha: float) -> Floats:
    """Base-centred monoclinic."""
    return _primitive("MCLC", a, b, c, alpha)


def TRI(a: float, b: float, c: float, alpha: float, beta: float, gamma: float) -> Floats:
    """Triclinic."""
    return _primitive("TRI", a, b, c, alpha, beta, gamma)


def _primitive(
    lattice: str, a: float, b: float, c: float, alpha: float = 90, beta: float = 90, gamma: float = 90
) -> Floats:
    values = list(map(positive_number, (a, b, c, alpha, beta, gamma), Parameters._fields))
    if max(values[3:]) >= 180 or sum(values[3:]) >= 360:
        raise WulfricError(f"Each angle of {lattice} must be under 180°, and the three together under 360°.")
    shape = Parameters(*values[:3], *map(math.radians, values[3:]))
    return inverse(sc.TO_CONVENTIONAL[lattice]) @ sc.conventional_cell(lattice, shape)


def _from_reciprocal(k_alpha: float, k_beta: float, k_gamma: float) -> Floats:
    """A triclinic cell by its reciprocal angles, which are what its variations depend on."""
    return triangular_cell(*parameters(reciprocal(TRI(1, 1.15, 1.3, k_alpha, k_beta, k_gamma))))


_PI = math.pi
_SIN_70, _COS_70 = math.sin(math.radians(70)), math.cos(math.radians(70))
_EXAMPLES: dict[str, Callable[[], Floats]] = {
    "cub": lambda: CUB(_PI),
    "fcc": lambda: FCC(_PI),
    "bcc": lambda: BCC(_PI),
    "tet": lambda: TET(_PI, 1.5 * _PI),
    "bct1": lambda: BCT(1.5 * _PI, _PI),
    "bct2": lambda: BCT(_PI, 1.5 * _PI),
    "orc": lambda: ORC(_PI, 1.5 * _PI, 2 * _PI),
    "orcf1": lambda: ORCF(0.7 * _PI, 5 / 4 * _PI, 5 / 3 * _PI),
    "orcf2": lambda: ORCF(1.15 * _PI, 5 / 4 * _PI, 5 / 3 * _PI),
    "orcf3": lambda: ORCF(_PI, 5 / 4 * _PI, 5 / 3 * _PI),
    "orci": lambda: ORCI(_PI, 1.3 * _PI, 1.7 * _PI),
    "orcc": lambda: ORCC(_PI, 1.3 * _PI, 1.7 * _PI),
    "hex": lambda: HEX(_PI, 2 * _PI),
    "rhl1": lambda: RHL(_PI, 70),
    "rhl2": lambda: RHL(_PI, 105),
    "mcl": lambda: MCL(_PI, 1.3 * _PI, 1.6 * _PI, 75),
    "mclc1": lambda: MCLC(_PI, 1.4 * _PI, 1.7 * _PI, 80),
    "mclc2": lambda: MCLC(1.4 * _PI * _SIN_70, 1.4 * _PI, 1.7 * _PI, 70),
    "mclc3": lambda: MCLC(1.5 * _PI, _PI, 1.2 * _PI, 70),
    "mclc4": lambda: MCLC(_PI * _SIN_70 / math.sqrt(1 - _COS_70 / 1.1), _PI, 1.1 * _PI, 70),
    "mclc5": lambda: MCLC(1.02 * _PI, _PI, 1.05 * _PI, 66),
    "tri1a": lambda: _from_reciprocal(112, 106, 99),
    "tri1b": lambda: _from_reciprocal(68, 72, 80),
    "tri2a": lambda: _from_reciprocal(112, 106, 90),
    "tri2b": lambda: _from_reciprocal(68, 72, 90),
}
EXAMPLES = tuple(_EXAMPLES)  # the names of the 25 variations


def example(name: str) -> Floats:
    """The primitive cell of a predefined example, such as ``"orci"``. ``"bct"`` gives the first variation."""
    key = str(name).lower()
    for known in (key, key + "1", key + "1a"):
        if known in _EXAMPLES:
            return _EXAMPLES[known]()
    raise WulfricError(f"There is no example {name!r}. The examples are {', '.join(EXAMPLES)}.")
