"""A symmetry operation as text, such as ``-2x+y, 1/2-z, x``."""

import re

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures.cif.block import number
from aiida_wulfric.formats.structures.source import quoted

GRID = 24  # the shifts of the tables, and all that gemmi holds, are multiples of 1/24

_NUMBER = r"[\d.]++(?:/\d++)?+"
_TERM = re.compile(
    rf"(?P<sign>^|[-+]++)(?:(?P<factor>{_NUMBER})?\*?(?P<axis>[xyzabc])(?P<divisor>/\d++)?|(?P<shift>{_NUMBER}))"
)
_LARGEST_FACTOR = 100  # far above that of any cell in use


def seitz_matrix(triplet: str) -> Floats:
    """The 4×4 matrix of an operation, with its shift in [0, 1)."""
    parts = re.sub(r"[\s'\"]", "", triplet[:200]).lower().split(",")
    if len(parts) == 3 and not any(_TERM.sub("", part) for part in parts):
        matrix = np.array([*map(_row, parts), [0, 0, 0, 1]])
        if np.abs(matrix).max() <= _LARGEST_FACTOR and np.isclose(abs(np.linalg.det(matrix)), 1):
            matrix[:3, 3] = matrix[:3, 3].round(14) % 1
            return matrix
    raise WulfricError(f"{quoted(triplet)} is no symmetry operation. One reads like '-x, y+1/2, -z'.")


def magnetic_operation(text: str) -> tuple[Floats, int]:
    """The matrix of ``-x,y,-z,-1``, and -1 if it reverses time. Old files have ``-m``, or mx,my,mz before the sign."""
    parts = text.split(",")
    reversal = parts[-1].strip() if parts[3:] else "+1"
    if not re.fullmatch(r"[-+]? *(1(\.0*)?|m)", reversal):
        raise WulfricError(f"{quoted(text)} is no magnetic operation. One reads like '-x, y+1/2, -z, -1'.")
    return seitz_matrix(",".join(parts[:3])), -1 if reversal.startswith("-") else 1


def _row(part: str) -> list[float]:
    """The factors of x, y and z, and the shift."""
    row = [0.0] * 4
    for term in _TERM.finditer(part):
        sign = (-1) ** term["sign"].count("-")
        if term["shift"]:
            row[3] += sign * _unrounded(term["shift"])
        else:
            factor = _unrounded(term["factor"] or "1") * number("1" + (term["divisor"] or ""))
            row["xyzabc".index(term["axis"]) % 3] += sign * factor
    return row


def _unrounded(text: str) -> float:
    """The multiple of 1/24 that a decimal stands for, as 0.66 does for 2/3. A fraction such as 2/7 is exact."""
    value = number(text)
    if "." not in text or not abs(value) < _LARGEST_FACTOR:
        return value
    steps = round(GRID * value)
    decimals = len(text.partition(".")[2].rstrip("0"))
    reach = max(1e-4, min(10.0**-decimals, 0.007 if steps % 3 else 0.001))  # eighths have no need of rounding
    return steps / GRID if abs(value - steps / GRID) < reach else value
