"""Each lattice's name, cells and edge cases: what the manual says beyond the tables of points."""

from fractions import Fraction
from math import acos, degrees, sqrt
from typing import NamedTuple

from aiida_wulfric.crystallography.conventions import planar, sc
from aiida_wulfric.crystallography.conventions.variant import Variant
from aiida_wulfric.crystallography.crystal.geometry import inverse

Vectors = tuple[tuple[str, ...], ...]


class EdgeCase(NamedTuple):
    """Parameters at which a bare cell is a lattice of more symmetry."""

    condition: str
    lattice: str
    instance: tuple[float, ...]  # arguments of the constructor that meet the condition


class Entry(NamedTuple):
    """One lattice."""

    title: str
    pearson: str
    parameters: str  # of the conventional cell, and what the standard form demands of them
    conventional: Vectors
    edge_cases: tuple[EdgeCase, ...] = ()


def _vectors(*rows: str) -> Vectors:
    return tuple(tuple(row.split(", ")) for row in rows)


def _angle(cosine: float) -> float:
    return degrees(acos(cosine))


_CUBE = _vectors("a, 0, 0", "0, a, 0", "0, 0, a")
_PRISM = _vectors("a, 0, 0", "0, a, 0", "0, 0, c")
_BOX = _vectors("a, 0, 0", "0, b, 0", "0, 0, c")
_LEANING = _vectors("a, 0, 0", "0, b, 0", "0, c cos α, c sin α")
_HEXAGONAL = _vectors("a / 2, −√3 a / 2, 0", "a / 2, √3 a / 2, 0", "0, 0, c")
_RHOMBOHEDRON = _vectors(
    "a cos (α / 2), −a sin (α / 2), 0",
    "a cos (α / 2), a sin (α / 2), 0",
    "a cos α / cos (α / 2), 0, a √(1 − cos² α / cos² (α / 2))",
)
_GENERAL = _vectors(
    "a, 0, 0",
    "b cos γ, b sin γ, 0",
    "c cos β, c (cos α − cos β cos γ) / sin γ, c √(sin² γ − cos² α − cos² β + 2 cos α cos β cos γ) / sin γ",
)
_TWO_EQUAL = "two of a, b and c are equal"

# fmt: off
SPACE = {
    "CUB": Entry("Cubic", "cP", "a", _CUBE),
    "FCC": Entry("Face-centred cubic", "cF", "a", _CUBE),
    "BCC": Entry("Body-centred cubic", "cI", "a", _CUBE),
    "TET": Entry("Tetragonal", "tP", "a and c", _PRISM, (
        EdgeCase("c = a", "CUB", (3, 3)),
    )),
    "BCT": Entry("Body-centred tetragonal", "tI", "a and c", _PRISM, (
        EdgeCase("c = a", "BCC", (3, 3)),
        EdgeCase("c = √2 a", "FCC", (3, 3 * sqrt(2))),
    )),
    "ORC": Entry("Orthorhombic", "oP", "a < b < c", _BOX, (
        EdgeCase(_TWO_EQUAL, "TET", (3, 4, 4)),
        EdgeCase("a = b = c", "CUB", (3, 3, 3)),
    )),
    "ORCF": Entry("Face-centred orthorhombic", "oF", "a < b < c", _BOX, (
        EdgeCase(_TWO_EQUAL, "BCT", (3, 3, 5)),
        EdgeCase("a = b = c", "FCC", (3, 3, 3)),
        EdgeCase("b = c = √2 a", "BCC", (3, 3 * sqrt(2), 3 * sqrt(2))),
    )),
    "ORCI": Entry("Body-centred orthorhombic", "oI", "a < b < c", _BOX, (
        EdgeCase(_TWO_EQUAL, "BCT", (3, 4, 4)),
        EdgeCase("a = b = c", "BCC", (3, 3, 3)),
        EdgeCase("c = √2 a = √2 b", "FCC", (3, 3, 3 * sqrt(2))),
    )),
    "ORCC": Entry("Base-centred orthorhombic", "oS", "a < b, and c", _BOX, (
        EdgeCase("a = b", "TET", (3, 3, 5)),
        EdgeCase("a = b = √2 c", "CUB", (3 * sqrt(2), 3 * sqrt(2), 3)),
        EdgeCase("b = √3 a", "HEX", (3, 3 * sqrt(3), 4)),
    )),
    "HEX": Entry("Hexagonal", "hP", "a and c", _HEXAGONAL),
    "RHL": Entry("Rhombohedral", "hR", "a, and α < 120°", _RHOMBOHEDRON, (
        EdgeCase("α = 60°", "FCC", (3, 60)),
        EdgeCase("α = 90°", "CUB", (3, 90)),
        EdgeCase("cos α = −1/3 (109.47°)", "BCC", (3, _angle(-1 / 3))),
    )),
    "MCL": Entry("Monoclinic", "mP", "a, b ≤ c, and α < 90°", _LEANING, (
        EdgeCase("α = 90°", "ORC", (3, 4, 5, 90)),
        EdgeCase("b = c", "ORCC", (3, 4, 4, 75)),
        EdgeCase("b = 2 c cos α", "ORCC", (3, 4, 5, _angle(2 / 5))),
        EdgeCase("b = c and α = 60°", "HEX", (3, 4, 4, 60)),
    )),
    "MCLC": Entry("Base-centred monoclinic", "mS", "a, b, c, and α < 90°", _LEANING, (
        EdgeCase("α = 90°", "ORCC", (3, 4, 5, 90)),
        EdgeCase("b = 2 c cos α", "ORCF", (3, 4, 5, _angle(2 / 5))),
        EdgeCase("c = b cos α", "ORCI", (5, 7, 3, _angle(3 / 7))),
        EdgeCase("a² + b² = 4 c² and b² − a² = 2 b c cos α", "RHL", (6, 8, 5, _angle(28 / 80))),
    )),
    "TRI": Entry("Triclinic", "aP", "a, b, c, α, β and γ", _GENERAL, (
        EdgeCase("two of α, β and γ are 90°", "MCL", (3, 4, 5, 75, 90, 90)),
        EdgeCase("a = b and α = β", "MCLC", (4, 4, 5, 80, 80, 70)),
    )),
}
PLANE = {
    "SQR": Entry("Square", "tp", "a", _vectors("a, 0", "0, a")),
    "RECT": Entry("Rectangular", "op", "a < b", _vectors("a, 0", "0, b")),
    "CRECT": Entry("Centred rectangular", "oc", "a < b", _vectors("a, 0", "0, b")),
    "HEX2D": Entry("Plane hexagonal", "hp", "a", _vectors("a, 0", "−a / 2, √3 a / 2")),
    "OBL": Entry("Oblique", "mp", "a < b, and γ < 90°", _vectors("a, 0", "b cos γ, b sin γ")),
    "LINE": Entry("Line", "p", "a", _vectors("a")),
}
# fmt: on
ENTRIES = SPACE | PLANE


def variations(lattice: str) -> list[Variant]:
    """A lattice's variations, in the order of their names."""
    convention = sc.CONVENTION if lattice in SPACE else planar.CONVENTION
    return sorted(convention.variants[lattice], key=lambda variant: variant.name)


def primitive_vectors(lattice: str) -> Vectors:
    """The primitive cell as formulas, from the conventional one and the convention's own matrix."""
    conventional = ENTRIES[lattice].conventional
    shares = inverse((sc.TO_CONVENTIONAL | planar.TO_CONVENTIONAL)[lattice])[: len(conventional)]
    return tuple(
        tuple(
            " + ".join(_scaled(x, Fraction(share)) for x, share in zip(column, row, strict=False) if share and x != "0")
            or "0"
            for column in zip(*conventional, strict=True)
        )
        for row in shares.tolist()
    )


def _scaled(term: str, share: Fraction) -> str:
    """A centring only ever halves a vector or reverses it."""
    return ("−" if share < 0 else "") + term + (f" / {share.denominator}" if share.denominator > 1 else "")
