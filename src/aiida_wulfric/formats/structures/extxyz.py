"""Extended XYZ: frames of a count, a header of keys and values, and a line for each atom."""

import io
import itertools
import json
import re
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats, finite_array
from aiida_wulfric.crystallography.crystal.species import ELEMENTS
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures import runs
from aiida_wulfric.formats.structures.atoms import KINDS, crystal_from_atoms
from aiida_wulfric.formats.structures.extxyz_header import Header
from aiida_wulfric.formats.structures.source import UNNAMED_TYPES, Line, Source, fortran_number, quoted
from aiida_wulfric.limits import check_site_count

if TYPE_CHECKING:
    from ase import Atoms

_MAX_FRAMES = 200_000
# The names of each column that is read, in lower case. The first that a file has counts.
_SPECIES = ("species", "symbols", "element", "z", "numbers")
_POSITIONS = ("pos", "positions")
_MOMENTS = (
    *("magmoms", "magmom", "magnetic_moments", "magnetic_moment", "final_magmoms", "final_magmom"),
    *("initial_magmoms", "initial_magmom", "initial_magnetic_moments"),
)
_NUMBERS = {"masses": ("masses", "mass"), "occupancy": ("occupancy", "occupancies")}
_LABELS = {KINDS: (KINDS, "kind"), "tags": ("tags",), "type": ("type",), "spacegroup_kinds": ("spacegroup_kinds",)}


class _Frame(NamedTuple):
    header: str
    sites: list[tuple[int, str]]  # each line with its number
    vectors: list[tuple[int, str]]  # the lines VEC1 to VEC3, which are ADF's way to give the cell

    @property
    def first_column(self) -> list[str]:
        return [line.split(maxsplit=1)[0] for _, line in self.sites]


class _Table:
    """The atoms' columns."""

    def __init__(self, frame: _Frame, header: Header) -> None:
        self.columns = header.columns()
        self._lines = [Line(number, line.split()) for number, line in frame.sites]
        width = max(column.stop for column in self.columns.values())
        for line in self._lines:
            if len(line.words) < width:
                raise line.refusal(f"the {width} columns that Properties names")

    def name(self, names: tuple[str, ...]) -> str | None:
        return next((name for name in names if name in self.columns), None)

    def words(self, name: str) -> list[str]:
        return [line.words[self.columns[name].start].strip("\"'") for line in self._lines]

    def numbers(self, name: str, *widths: int) -> Floats:
        """A row for each atom, or a number if the column has only one."""
        column = self.columns[name]
        if (width := column.stop - column.start) not in widths:
            raise WulfricError(f"Properties gives {name} {width} columns, not {' or '.join(map(str, widths))}.")
        rows = finite_array([_numbers(line, column, name) for line in self._lines], f"column {name}")
        return rows[:, 0] if width == 1 else rows


def read_extxyz(source: Source) -> Crystal:
    """The crystal in an extended XYZ file. Of a trajectory, that is the last."""
    frames = _frames(source.text)
    if source.block is None and len(frames) > 1:
        if any(frame.first_column != frames[0].first_column for frame in frames[1:]):
            raise WulfricError(
                f"There are {len(frames)} structures. To choose one, pass --block with its number, "
                "or -1 for the last (block= in Python)."
            )
        source.doubts.append(runs.LAST_OF_MANY.format(count=len(frames)))
    frame = frames[runs.chosen_step(source, len(frames))]
    header = Header(frame.header)
    table = _Table(frame, header)
    if not (species := table.name(_SPECIES)) or not (positions := table.name(_POSITIONS)):
        raise WulfricError("Properties must name the species and positions, as in species:S:1:pos:R:3.")
    atoms = _atoms(frame, header, table.numbers(positions, 3))
    _add_columns(atoms, table, source.doubts)
    if mixtures := header.values.get("occupancy", "").removeprefix("_JSON"):
        atoms.info["occupancy"] = _mixtures(mixtures)
    return crystal_from_atoms(atoms, source, _symbols(table.words(species), species, atoms, source))


def _frames(text: str) -> list[_Frame]:
    lines = enumerate(io.StringIO(text), 1)
    filled = ((number, line) for number, line in lines if not line.isspace())
    frames: list[_Frame] = []
    for number, line in filled:
        if frames and line.lstrip().startswith("VEC"):
            frames[-1].vectors.append((number, line))
            continue
        if frames and line.lstrip().startswith("#"):
            continue
        if not re.fullmatch("[0-9]{1,30}", line.strip()):
            expected = "the number of atoms" + (" of a further structure, or nothing" if frames else "")
            raise Line(number, [line.strip()]).refusal(expected)
        check_site_count(count := int(line))
        header = next(lines, (0, ""))[1]
        sites = list(itertools.islice(filled, count))
        if header.isspace() and sites and "=" in sites[0][1]:  # a blank line came before the header
            (_, header), *sites = [*sites, *itertools.islice(filled, 1)]
        if len(sites) < count:
            raise WulfricError(f"Too few positions: {len(sites)} for the {count} atoms of line {number}.")
        frames.append(_Frame(header, sites, []))
        if len(frames) > _MAX_FRAMES:
            raise WulfricError(f"There are over {_MAX_FRAMES:,} structures. Save one in a file of its own.")
    return frames


def _numbers(line: Line, column: slice, meaning: str) -> list[float]:
    values = [value for word in line.words[column] if (value := fortran_number(word)) is not None]
    if len(values) < column.stop - column.start:
        raise line.refusal(f"numbers for {meaning}")
    return values


def _atoms(frame: _Frame, header: Header, positions: Floats) -> "Atoms":
    from ase import Atoms

    if not frame.vectors:
        return Atoms(positions=positions, cell=header.lattice(), pbc=header.pbc())
    rows = [_numbers(Line(number, line.split()), slice(1, 4), "a cell vector") for number, line in frame.vectors[:3]]
    cell = [*rows, *[[0, 0, 0]] * (3 - len(rows))]
    return Atoms(positions=positions, cell=cell, pbc=[axis < len(rows) for axis in range(3)])


def _add_columns(atoms: "Atoms", table: _Table, doubts: list[str]) -> None:
    """Under the names that ASE has for them."""
    for known, spellings in _NUMBERS.items():
        if name := table.name(spellings):
            atoms.arrays[known] = table.numbers(name, 1)
    for known, names in _LABELS.items():
        if name := table.name(names):
            words = table.words(name)
            are_numbers = all(re.fullmatch("-?[0-9]{1,9}", word) for word in words)
            atoms.arrays[known] = np.array(words, dtype=int if are_numbers else object)
    if name := table.name(_MOMENTS):
        atoms.arrays["initial_magmoms"] = table.numbers(name, 1, 3)
    else:
        unread = [name for name in table.columns if re.search("magmom|(^|_)mag|moment(?!a|um)|^spins?$", name)]
        doubts += [
            f"The column {quoted(name)} is not read. If it holds the moments, name it magmoms." for name in unread
        ]


def _symbols(words: list[str], column: str, atoms: "Atoms", source: Source) -> list[str]:
    """The species, which may be atomic numbers. 1 and 2 are more likely types than hydrogen and helium."""
    if not all(re.fullmatch("[0-9]{1,3}", word) and int(word) < len(ELEMENTS) for word in words):
        return words
    numbers = list(map(int, words))
    are_types = column == "species" and 1 < max(numbers) == len(set(numbers))
    if are_types and not source.elements:
        raise WulfricError(UNNAMED_TYPES)
    if column == "species":
        atoms.arrays.setdefault("type", np.array(numbers))
    return [ELEMENTS[number] for number in numbers]


def _mixtures(text: str) -> dict[str, Any]:
    """The shares of the elements on each site, which ASE writes into the header for a structure from a CIF."""
    try:
        return {
            row: {str(symbol): float(share) for symbol, share in shares.items()}
            for row, shares in json.loads(text).items()
        }
    except (ValueError, TypeError, AttributeError, RecursionError, OverflowError):
        raise WulfricError(f"The occupancy in the header is not ASE's table of shares: {quoted(text)}.") from None
