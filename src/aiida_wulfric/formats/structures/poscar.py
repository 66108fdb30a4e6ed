"""VASP's POSCAR and CONTCAR."""

import itertools
import math
import re
from collections.abc import Iterator

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import checked_cell, determinant, inverse
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures.kinds import DEUTERIUM
from aiida_wulfric.formats.structures.poscar_kinds import site_kinds, trailing_labels
from aiida_wulfric.formats.structures.source import Line, Source, filled_lines, fortran_number, listed
from aiida_wulfric.limits import MAX_SITES, check_site_count


def read_poscar(source: Source) -> Crystal:
    """The crystal in a POSCAR."""
    return crystal_in_lines(*_title_and_lines(source.text), source)


def crystal_in_lines(title: str, lines: Iterator[Line], source: Source) -> Crystal:
    """The crystal in the lines that follow a POSCAR's title."""
    scale_line = _next(lines, "the scale factor")
    vectors = [_vector(_next(lines, "the cell"), "a cell vector") for _ in range(3)]
    scale = np.array(_scale(scale_line, vectors))
    labels, counts = _labels_and_counts(lines)
    check_site_count(sum(counts))
    is_cartesian = _is_cartesian(lines)
    sites = _site_lines(lines, sum(counts), source)
    positions = np.array([_vector(site, "a position") for site in sites])
    kinds = site_kinds(labels or trailing_labels(sites, counts), counts, title, source)

    cell = checked_cell(scale * vectors)
    if is_cartesian:
        positions = (scale * positions) @ inverse(cell)
    return Crystal(cell, positions, kinds, species={kind: DEUTERIUM for kind in kinds if re.fullmatch(r"D\d*", kind)})


def starts_like_poscar(text: str) -> bool:
    """Whether a title is followed by a scale factor and three vectors, and more."""
    lines = list(itertools.islice(_title_and_lines(text)[1], 5))
    widths = [len(_leading_numbers(line)) for line in lines]
    return len(lines) == 5 and widths[0] in (1, 3) and widths[1:4] == [3, 3, 3]


def _title_and_lines(text: str) -> tuple[str, Iterator[Line]]:
    """The title, which may be blank or follow blank lines, and the lines after it."""
    title, _, rest = text.lstrip().partition("\n")
    skipped = text.count("\n", 0, len(text) - len(text.lstrip()))
    widths = [len(_leading_numbers(line)) for line in itertools.islice(filled_lines(text), 2)]
    if skipped and widths in ([1, 3], [3, 3]):  # the scale factor comes first, so the title was blank
        return "", filled_lines(text)
    return title, filled_lines("\n" * (skipped + 1) + rest)


def _leading_numbers(line: Line) -> list[float]:
    """The numbers that a line starts with, three at most. VASP ignores the words after them."""
    numbers = []
    for word in line.words[:3]:
        if (number := fortran_number(word.removesuffix(","))) is None:
            break
        numbers.append(number)
    return numbers


def _next(lines: Iterator[Line], expected: str) -> Line:
    if (line := next(lines, None)) is None:
        raise WulfricError(f"The file ends before {expected}. It may have been cut short.")
    return line


def _vector(line: Line, meaning: str) -> list[float]:
    if len(vector := _leading_numbers(line)) < 3:
        raise line.refusal(f"three numbers, {meaning}")
    if not all(map(math.isfinite, vector)):
        raise WulfricError(f"Line {line.number} has a NaN or an infinite number in {meaning}.")
    return vector


def _scale(line: Line, vectors: list[list[float]]) -> list[float]:
    """One positive factor, or one for each Cartesian axis."""
    factors = _leading_numbers(line)
    if len(factors) == 1 and factors[0] < 0:  # a volume
        factors = [(-factors[0] / abs(determinant(checked_cell(vectors)))) ** (1 / 3)]
    if len(factors) not in (1, 3) or not all(0 < factor < math.inf for factor in factors):
        raise line.refusal("a scale factor, three of them, or a negative volume")
    return factors


def _labels_and_counts(lines: Iterator[Line]) -> tuple[list[str], list[int]]:
    """The species and their counts, each of which VASP wraps after twenty. VASP 4 has no species."""
    labels: list[str] = []
    line = first = _next(lines, "the numbers of atoms")
    while line.words[0][0].isalpha():
        labels += line.words
        check_site_count(len(labels))
        line = _next(lines, "the numbers of atoms")
    counts = _counts(line)
    while len(counts) < len(labels) and (line := _next(lines, "the positions")).words[0].isdecimal():
        counts += _counts(line)
    if labels and len(labels) != len(counts):
        raise WulfricError(
            f"From line {first.number}, there are {len(labels)} species ({listed(labels)}) "
            f"but {len(counts)} numbers of atoms. Give one number for each."
        )
    return labels, counts


def _counts(line: Line) -> list[int]:
    words = list(itertools.takewhile(lambda word: not word[0].isalpha(), line.words[: MAX_SITES + 1]))
    if not words or not all(re.fullmatch("[0-9]{1,30}", word) for word in words):
        raise line.refusal("the number of atoms of each species")
    return list(map(int, words))


def _is_cartesian(lines: Iterator[Line]) -> bool:
    line = _next(lines, "the positions")
    if line.words[0][0] in "sS":  # selective dynamics
        line = _next(lines, "the positions")
    if not line.words[0][0].isalpha():
        raise line.refusal("'Direct' or 'Cartesian'")
    return line.words[0][0] in "cCkK"


def _site_lines(lines: Iterator[Line], count: int, source: Source) -> list[Line]:
    rows = list(itertools.islice(lines, count))
    if len(rows) < count:
        raise WulfricError(f"Too few positions: {len(rows)} for the {count} atoms that the file counts.")
    # A CONTCAR's velocities follow a blank line, and must not make up for missing positions.
    gaps = [after for before, after in itertools.pairwise(rows) if after.number > before.number + 1]
    extra = next(lines, None)
    if not extra or len(_leading_numbers(extra)) < 3 or extra.number > rows[-1].number + 1:
        return rows
    if gaps:
        raise WulfricError(
            f"Too few positions: {rows.index(gaps[0])} before the blank line, for the {count} atoms "
            "that the file counts."
        )
    source.doubts.append(
        f"There are more positions than the {count} atoms that the file counts. "
        f"Those from line {extra.number} on are ignored, as VASP ignores them."
    )
    return rows
