"""The five plane lattices and the line, with the points and paths of ASE's ``lattice`` module."""

from math import cos, sin

import numpy as np

from aiida_wulfric.crystallography.conventions import candidates
from aiida_wulfric.crystallography.conventions.candidates import is_acute, least, shapes
from aiida_wulfric.crystallography.conventions.convention import TIE, Choice, Convention
from aiida_wulfric.crystallography.conventions.variant import Points, Variant
from aiida_wulfric.crystallography.crystal.geometry import IDENTITY, Integers, triangular_cell, whole
from aiida_wulfric.crystallography.symmetry.moyo import Symmetry


def sqr() -> Points:
    """The square lattice."""
    return {
        "GAMMA": (0, 0, 0),
        "M": (1 / 2, 1 / 2, 0),
        "X": (0, 1 / 2, 0),
    }


def rect() -> Points:
    """The rectangular lattice, with a < b."""
    return {
        "GAMMA": (0, 0, 0),
        "X": (1 / 2, 0, 0),
        "S": (1 / 2, 1 / 2, 0),
        "Y": (0, 1 / 2, 0),
    }


def crect(a: float, b: float) -> Points:
    """The centred rectangular lattice, with a < b. Its primitive vectors are (a + b)/2 and (b − a)/2."""
    eta = (1 + a**2 / b**2) / 4
    xi = (1 - a**2 / b**2) / 4
    return {
        "GAMMA": (0, 0, 0),
        "X": (eta, -eta, 0),
        "A_1": (1 / 2 + xi, 1 / 2 - xi, 0),
        "Y": (1 / 2, 1 / 2, 0),
    }


def hex2d() -> Points:
    """The hexagonal lattice, with γ = 120°."""
    return {
        "GAMMA": (0, 0, 0),
        "M": (1 / 2, 0, 0),
        "K": (1 / 3, 1 / 3, 0),
    }


def obl(a: float, b: float, gamma: float) -> Points:
    """The oblique lattice, with its two shortest vectors, a < b and γ < 90°."""
    eta = (1 - a * cos(gamma) / b) / (2 * sin(gamma) ** 2)
    nu = 1 / 2 - eta * b * cos(gamma) / a
    return {
        "GAMMA": (0, 0, 0),
        "Y": (0, 1 / 2, 0),
        "H": (eta, 1 - nu, 0),
        "C": (1 / 2, 1 / 2, 0),
        "H_1": (1 - eta, nu, 0),
        "X": (1 / 2, 0, 0),
    }


def line() -> Points:
    """A chain along a."""
    return {
        "GAMMA": (0, 0, 0),
        "X": (1 / 2, 0, 0),
    }


VARIANTS = {
    "SQR": (Variant("SQR", sqr, "M-GAMMA-X-M"),),
    "RECT": (Variant("RECT", rect, "GAMMA-X-S-Y-GAMMA-S"),),
    "CRECT": (Variant("CRECT", crect, "GAMMA-X-A_1-Y-GAMMA"),),
    "HEX2D": (Variant("HEX2D", hex2d, "GAMMA-M-K-GAMMA"),),
    "OBL": (Variant("OBL", obl, "GAMMA-Y-H-C-H_1-X-GAMMA"),),
    "LINE": (Variant("LINE", line, "GAMMA-X"),),
}
BRAVAIS = {"SQR": "tp", "RECT": "op", "CRECT": "oc", "HEX2D": "hp", "OBL": "mp", "LINE": "p"}
TO_CONVENTIONAL = dict.fromkeys(VARIANTS, IDENTITY) | {"CRECT": candidates.BASE_CENTRED_ALONG_B}


def lattice(symmetry: Symmetry) -> str:
    """The plane lattice that the layer's own operations demand, whatever more its metric allows."""
    if symmetry.dimensions == 1:
        return "LINE"
    mirrors, turns = _mirrors_and_turns(symmetry)
    twice_cosines = set(np.abs(np.trace(turns, axis1=1, axis2=2)).tolist())
    if 1 in twice_cosines:
        return "HEX2D"
    if 0 in twice_cosines:
        return "SQR"
    if not len(mirrors):
        return "OBL"
    return "RECT" if (mirrors[0] % 2 == IDENTITY[:2, :2]).all() else "CRECT"


def choice(symmetry: Symmetry) -> Choice:
    """The shortest a, then b, that follow any mirror. A chain keeps its box, the shorter side first."""
    name = lattice(symmetry)
    listed = candidates.changes_about(0 if name == "LINE" else 2)
    if name == "LINE":
        listed = listed[np.abs(listed).sum(axis=(1, 2)) == 3]
    elif name in ("RECT", "CRECT"):
        axes = (TO_CONVENTIONAL[name] @ listed)[:, :2, :2]
        mirrored = axes @ _mirrors_and_turns(symmetry)[0][0].T
        listed = listed[((mirrored == axes).all(axis=2) | (mirrored == -axes).all(axis=2)).all(axis=1)]
    (a, b, _), (cos_alpha, _, cos_gamma) = shapes(TO_CONVENTIONAL[name] @ listed @ symmetry.sites.cell)
    wrong_angle = cos_gamma > 0 if name == "HEX2D" else is_acute(-cos_gamma, a, b, TIE)
    return Choice(name, listed[least((wrong_angle, a, b, cos_alpha), TIE)], VARIANTS[name])


def _mirrors_and_turns(symmetry: Symmetry) -> tuple[Integers, Integers]:
    in_plane = symmetry.rotations[:, :2, :2]
    proper = whole(np.linalg.det(in_plane)) == 1
    return in_plane[~proper], in_plane[proper]


CONVENTION = Convention(choice, TO_CONVENTIONAL, lambda _, cell: triangular_cell(*cell), VARIANTS)
