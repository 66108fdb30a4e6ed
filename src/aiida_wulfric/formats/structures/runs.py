"""What the outputs of all codes share: steps to choose from, tables of numbers, and doubts about the run."""

import re
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from aiida_wulfric.crystallography.crystal.geometry import Floats, finite_array
from aiida_wulfric.crystallography.crystal.moments import MAG_SYMPREC
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures.source import MOMENTS_OPTION, Source, frame_index, quoted
from aiida_wulfric.limits import check_site_count

_OTHER_STEP = "For another, pass --block with its number (block= in Python)."
LAST_OF_MANY = f"The last of {{count}} structures is read. {_OTHER_STEP}"
UNFINISHED = "The run did not finish, so it may not have converged. Its last structure is read."
UNRELAXED = "The relaxation did not converge. Its last structure is read, which is not at the minimum."
NO_SELF_CONSISTENCY = "The last self-consistent cycle did not converge, so the structure and moments may be off."
NO_MOMENTS = f"The run has spin, but the file lists no moment for each site. Give them with {MOMENTS_OPTION}."

_MAX_STEPS = 200_000
# Fortran's columns can be so full that only a minus sign parts two numbers.
_DECIMAL = re.compile(r"[-+]?\d{0,30}\.\d{1,30}(?:[eE][-+]?\d{1,3})?")


def places(pattern: str, text: str) -> list[int]:
    """Where each match of a step's heading ends."""
    ends = []
    for found in re.finditer(pattern, text):
        ends.append(found.end())
        if len(ends) > _MAX_STEPS:
            raise WulfricError(f"There are over {_MAX_STEPS:,} structures. Save one in a file of its own.")
    return ends


def chosen_step(source: Source, count: int) -> int:
    """The index of the step that the user chose, or else of the last."""
    return frame_index(source.block or "-1", count)


def lines_after(text: str, place: int, count: int) -> list[str]:
    """Up to so many filled lines after the one that holds this place. A last line with no end was cut, and is none."""
    lines: list[str] = []
    start = text.find("\n", place) + 1
    while start and len(lines) < count and (end := text.find("\n", start) + 1):
        if not (line := text[start:end]).isspace():
            lines.append(line)
        start = end
    return lines


def decimals(line: str) -> list[float]:
    """The numbers with a decimal point in a line of a table."""
    return list(map(float, _DECIMAL.findall(line[:1000])))


def vectors(lines: Iterable[str], count: int, meaning: str, first: int = 0) -> Floats:
    """Three decimals from each of so many lines, from the one with the index ``first`` on."""
    check_site_count(count)
    rows = []
    for line in lines:
        if len(row := decimals(line)[first : first + 3]) < 3 or "**" in line:  # Fortran's sign of an overflow
            raise WulfricError(f"A line of the {meaning} should hold three numbers, but reads {quoted(line)}.")
        rows.append(row)
    if len(rows) != count:
        raise WulfricError(f"There are {len(rows)} lines of the {meaning}, not {count}. The file may be cut short.")
    return finite_array(rows, meaning)


def magnetic(moments: ArrayLike | None) -> Floats | None:
    """The moments, or ``None`` if none of them differs from zero."""
    if moments is None:
        return None
    array = finite_array(moments, "magnetic moments")
    return array if np.abs(array).max(initial=0) > MAG_SYMPREC / 2 else None
