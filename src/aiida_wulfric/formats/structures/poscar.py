"""VASP's POSCAR and CONTCAR.

ASE parses the geometry. The lines are checked and tidied first, because ASE trusts the counts, knows no
kinds, and opens a neighbouring POTCAR when it finds no element names.
"""

import io
import itertools
import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence

from aiida_wulfric.crystallography.crystal.geometry import checked_cell, determinant
from aiida_wulfric.crystallography.crystal.species import ELEMENTS, leading_element
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures.kinds import DEUTERIUM, given_kinds, kind_name
from aiida_wulfric.formats.structures.source import (
    ELEMENTS_OPTION,
    Line,
    Source,
    filled_lines,
    fortran_number,
    listed,
)
from aiida_wulfric.limits import MAX_SITES, check_site_count

KINDS_MARK = "kinds:"  # in the title, since other programs accept only elements on the line of species


def read_poscar(source: Source) -> Crystal:
    """The crystal in a POSCAR."""
    from ase.io.vasp import read_vasp

    title, lines = _title_and_lines(source.text)
    scale_line = _next(lines, "the scale factor")
    vectors = [_vector(_next(lines, "the cell"), "a cell vector") for _ in range(3)]
    scale = _scale(scale_line, vectors)
    labels, counts = _labels_and_counts(lines)
    check_site_count(sum(counts))
    mode = _mode(lines)
    sites = _site_lines(lines, sum(counts), source)
    positions = [_vector(site, "a position") for site in sites]
    kinds = _kinds(labels or _trailing_labels(sites, counts), counts, title, source)

    rows: list[Sequence[object]] = [["title"], scale, *vectors, ["X"], [len(kinds)], [mode], *positions]
    atoms = read_vasp(io.StringIO("".join(" ".join(map(str, row)) + "\n" for row in rows)))
    cell = checked_cell(atoms.cell.array)
    # Fractions stay as written, without the rounding of ASE's way through Cartesian positions.
    fractions = positions if mode == "Direct" else atoms.get_scaled_positions(wrap=False)
    return Crystal(cell, fractions, kinds, species={"D": DEUTERIUM})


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
        if (number := fortran_number(word)) is None:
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
    if len(factors) == 1 and factors[0] < 0:
        # A volume. ASE would invert a left-handed cell to reach it, which gives the mirror image.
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


def _kinds(labels: list[str], counts: list[int], title: str, source: Source) -> list[str]:
    groups = [group for group, count in enumerate(counts) for _ in range(count)]
    if source.elements:
        return given_kinds(source.elements, groups)
    names = _label_kinds(labels or _title_elements(title, counts, source))
    marked = title.partition(KINDS_MARK)[2].split()
    if list(map(leading_element, marked)) == list(map(leading_element, names)):
        names = marked
    return [names[group] for group in groups]


def _label_kinds(labels: list[str]) -> list[str]:
    """``Fe1`` is a kind. ``Fe_pv/4a5f`` names a potential, and is Fe unless Fe has other labels too."""
    names = [kind_name(label.partition("/")[0]) for label in labels]
    if unknown := [name for name in dict.fromkeys(names) if not leading_element(name) and name != "D"]:
        raise WulfricError(f"These species are no elements: {listed(unknown)}. Pass {ELEMENTS_OPTION}.")
    spellings = Counter(map(leading_element, set(names)))
    return [
        element if (element := leading_element(name)) and "_" in name and spellings[element] == 1 else name
        for name in names
    ]


def _trailing_labels(sites: list[Line], counts: list[int]) -> list[str]:
    """The elements that some programs write after each position, if each species has just one."""
    labels = []
    for start, stop in itertools.pairwise(itertools.accumulate(counts, initial=0)):
        # Seven words are a position, the flags of selective dynamics, and the element.
        words = (site.words[-1] if len(site.words) in (4, 7) else "" for site in sites[start:stop])
        names = {re.split(r"[\d_]", word)[0] for word in words}
        if len(names) != 1 or not names <= set(ELEMENTS):
            return []
        labels.append(names.pop())
    return labels


def _title_elements(title: str, counts: list[int], source: Source) -> list[str]:
    """The elements of a VASP 4 file, if its title is nothing but their list or their formula."""
    terms = re.findall(r"([A-Z][a-z]?)(\d{0,6})(?:_[a-z]+)?|(\S)", title[:1000])
    symbols = [symbol for symbol, _, _ in terms]
    if len(symbols) == len(counts) and set(symbols) <= set(ELEMENTS):
        amounts = [int(amount or 1) for _, amount, _ in terms]
        in_ratio = all(n * counts[0] == count * amounts[0] for n, count in zip(amounts, counts, strict=True))
        if in_ratio or not any(amount for _, amount, _ in terms):
            source.doubts.append(
                f"There is no line of element names, so those of the title are used: {listed(symbols)}. "
                f"If they are wrong, pass {ELEMENTS_OPTION}."
            )
            return symbols
    raise WulfricError(
        f"There are no element names for the {len(counts)} species, as in VASP 4. "
        f"Give them in order with {ELEMENTS_OPTION}."
    )


def _mode(lines: Iterator[Line]) -> str:
    line = _next(lines, "the positions")
    if line.words[0][0] in "sS":  # selective dynamics
        line = _next(lines, "the positions")
    if not line.words[0][0].isalpha():
        raise line.refusal("'Direct' or 'Cartesian'")
    return "Cartesian" if line.words[0][0] in "cCkK" else "Direct"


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
