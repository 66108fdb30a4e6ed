"""Cells as rows in Å: their parameters, their reciprocal, and their first Brillouin zone.

For arrays this small, the time goes into calling NumPy. So what runs for every crystal takes plain floats where it
can, and ``a.dot(b)``, which costs half of ``a @ b``.
"""

import itertools
import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from aiida_wulfric.errors import WulfricError

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Booleans: TypeAlias = NDArray[np.bool_]

ROUNDING = 1e-10  # a fractional coordinate this close to an integer is that integer
IDENTITY: Integers = np.eye(3, dtype=int)
NEIGHBOUR_CELLS: Integers = np.array(list(itertools.product((-1, 0, 1), repeat=3)))
ONES = np.ones(3)  # a product with it sums three numbers faster than sum() does
_NUMBER = float | int | np.integer | np.floating


class Parameters(NamedTuple):
    """The lengths of a cell in Å, and its angles in radians."""

    a: float
    b: float
    c: float
    alpha: float
    beta: float
    gamma: float


def parameters(cell: Floats) -> Parameters:
    """The lengths and angles of a cell."""
    (aa, ab, ac), (_, bb, bc), (_, _, cc) = cell.dot(cell.T).tolist()
    a, b, c = math.sqrt(aa), math.sqrt(bb), math.sqrt(cc)
    return Parameters(a, b, c, math.acos(bc / (b * c)), math.acos(ac / (a * c)), math.acos(ab / (a * b)))


def reciprocal_cosines(cell: Parameters) -> tuple[float, float, float]:
    """The cosines of the reciprocal cell's angles k_α, k_β and k_γ."""
    ca, cb, cg = map(math.cos, cell[3:])
    sa, sb, sg = map(math.sin, cell[3:])
    return (cb * cg - ca) / (sb * sg), (cg * ca - cb) / (sg * sa), (ca * cb - cg) / (sa * sb)


def triangular_cell(a: float, b: float, c: float, alpha: float, beta: float, gamma: float) -> Floats:
    """The right-handed cell with these parameters that has a along x and b in the xy plane."""
    cos_alpha, cos_beta, cos_gamma = map(_cosine, (alpha, beta, gamma))
    sin_gamma = math.sin(gamma)
    y = (cos_alpha - cos_beta * cos_gamma) / sin_gamma
    z_squared = 1 - cos_beta**2 - y**2
    if z_squared <= 0:
        raise WulfricError("No cell has these three angles: each must be less than the sum of the other two.")
    z = math.sqrt(z_squared)
    return np.array([[a, 0.0, 0.0], [b * cos_gamma, b * sin_gamma, 0.0], [c * cos_beta, c * y, c * z]])


def _cosine(angle: float) -> float:
    """Exactly zero for a right angle, so that cells hold 0 and not 6e-17."""
    cosine = math.cos(angle)
    return cosine if abs(cosine) > 1e-13 else 0.0


def determinant(matrix: Floats | Integers) -> float:
    """The determinant of a 3×3 matrix, at a third of the cost of NumPy's."""
    (a, b, c), (d, e, f), (g, h, i) = matrix.tolist()
    return float(a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g))


def inverse(matrix: Floats | Integers) -> Floats:
    """The inverse of a 3×3 matrix by its cofactors, which is exact for a change of basis."""
    return np.array(_inverse_entries(matrix)).reshape(3, 3)


def _inverse_entries(matrix: Floats | Integers) -> tuple[float, ...]:
    (a, b, c), (d, e, f), (g, h, i) = matrix.tolist()
    x, y, z = e * i - f * h, f * g - d * i, d * h - e * g
    volume = a * x + b * y + c * z
    return (
        x / volume, (c * h - b * i) / volume, (b * f - c * e) / volume,
        y / volume, (a * i - c * g) / volume, (c * d - a * f) / volume,
        z / volume, (b * g - a * h) / volume, (a * e - b * d) / volume,
    )  # fmt: skip


def reciprocal(cell: Floats) -> Floats:
    """The reciprocal cell as rows in 1/Å, with 2π."""
    return 2 * math.pi * inverse(cell).T


def heights(cell: Floats) -> Floats:
    """The distance between the two faces that each cell vector joins."""
    a, b, c, d, e, f, g, h, i = _inverse_entries(cell)
    return np.array((1 / math.hypot(a, d, g), 1 / math.hypot(b, e, h), 1 / math.hypot(c, f, i)))


def longest(vectors: Floats) -> float:
    """The length of the longest row."""
    squares = (vectors * vectors).dot(ONES)
    return math.sqrt(squares[squares.argmax()])


def whole(values: Floats) -> Integers:
    """Numbers that are integers but for rounding, as integers."""
    return np.rint(values).astype(int)


def wrapped(positions: Floats) -> Floats:
    """Fractional positions in [0, 1), with rounding error at the cell's faces counted as zero."""
    inside: Floats = positions - np.floor(positions + ROUNDING)
    inside[inside < ROUNDING] = 0
    return inside


def zone_reach(kpoints: Floats, reduced: Floats) -> Floats:
    """For Cartesian k-points: 1 on the zone's surface, less inside, more outside.

    ``reduced`` is a Minkowski-reduced reciprocal cell, so that the nearest cells give every face.
    """
    vectors = NEIGHBOUR_CELLS[NEIGHBOUR_CELLS.any(axis=1)] @ reduced
    reach: Floats = (2 * kpoints @ vectors.T / (vectors * vectors).sum(axis=1)).max(axis=-1)
    return reach


def finite_array(values: ArrayLike, name: str) -> Floats:
    """A read-only copy of a user's numbers, refused unless all are finite."""
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise WulfricError(f"The {name} must be numbers, in rows of equal length.") from None
    if np.count_nonzero(np.isfinite(array)) < array.size:
        raise WulfricError(f"There is a NaN or an infinite number in the {name}.")
    array.flags.writeable = False
    return array


def checked_cell(values: ArrayLike) -> Floats:
    """A read-only copy of a user's cell, refused unless it spans space."""
    cell = finite_array(values, "cell")
    if cell.shape != (3, 3):
        raise WulfricError(f"A cell is three vectors of three numbers, but this one has the shape {cell.shape}.")
    lengths = [math.hypot(*vector) for vector in cell.tolist()]
    if max(lengths) > 1e6:
        raise WulfricError(f"A cell vector is {max(lengths):.3g} Å long. Check the unit and the scale factor.")
    if abs(determinant(cell)) <= 1e-12 * math.prod(lengths):
        raise WulfricError(
            "The cell is singular: its vectors span no volume. A sheet or a chain needs vectors for its vacuum too."
        )
    return cell


def positive_number(value: object, name: str) -> float:
    """A user's length or tolerance, refused unless it is finite and above zero."""
    if isinstance(value, bool) or not isinstance(value, _NUMBER):
        raise WulfricError(f"{name} must be a positive number, not {value!r}.")
    if not 0 < value < 1e300:
        raise WulfricError(f"{name} must be a positive number, not {value}.")
    return float(value)
