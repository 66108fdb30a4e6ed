"""Wannier90's input and output. The centres of the Wannier functions are no atoms."""

import itertools
import re

from aiida_wulfric.crystallography.crystal.geometry import Floats, checked_cell, finite_array, inverse
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures.atom_types import AtomType, numbered, typed_crystal
from aiida_wulfric.formats.structures.runs import lines_after, vectors
from aiida_wulfric.formats.structures.source import Line, Source, filled_lines, fortran_number
from aiida_wulfric.formats.structures.units import BOHR
from aiida_wulfric.limits import MAX_SITES, check_site_count


def read_win(source: Source) -> Crystal:
    """The crystal in a ``.win`` file."""
    unit, rows = _block(source.text, "unit_cell_cart")
    if not rows:
        raise WulfricError("There is no block unit_cell_cart, or it has no end.")
    cell = checked_cell(unit * _coordinates(rows, 0, "a cell vector"))
    (_, fractional), (unit, cartesian) = _block(source.text, "atoms_frac"), _block(source.text, "atoms_cart")
    if bool(fractional) == bool(cartesian):
        raise WulfricError("There must be one block of atoms, either atoms_frac or atoms_cart, with its end.")
    positions = _coordinates(fractional or cartesian, 1, "a label and its position")
    sites = [AtomType(line.words[0].capitalize()) for line in fractional or cartesian]
    return typed_crystal(source, cell, positions if fractional else unit * positions @ inverse(cell), sites)


def read_wout(source: Source) -> Crystal:
    """The crystal of the last run in a ``.wout`` file, to which each run appends."""
    text = source.text
    axes = text.rfind("Lattice Vectors (")
    if axes < 0 or not (heading := re.compile("Site +Fractional").search(text, axes)):
        raise WulfricError("The output lists no lattice vectors or no atoms. Read the .win file.")
    table = heading.start()
    cell = checked_cell(_printed_unit(text, axes) * vectors(lines_after(text, axes, 3), 3, "lattice vectors"))
    lines = lines_after(text, table, MAX_SITES + 3)[1:]
    rows = list(itertools.takewhile(bool, (re.match(r" *\| *([A-Za-z]\w*?) *(\d+) +[-\d]", line) for line in lines)))
    if not lines[len(rows) :] or "*--" not in lines[len(rows)]:
        raise WulfricError("The table of atoms is cut short or damaged. Read the .win file.")
    cartesian = _printed_unit(text, table) * vectors(lines[: len(rows)], len(rows), "atoms", first=3)

    # Only the element is printed, but the atoms of each label are counted from 1.
    elements: list[str] = []
    types = []
    for row in filter(None, rows):
        if row[2] == "1" or elements[-1:] != [row[1]]:
            elements.append(row[1])
        types.append(len(elements) - 1)
    names = numbered(elements)
    return typed_crystal(source, cell, cartesian @ inverse(cell), [AtomType(names[number]) for number in types])


def _printed_unit(text: str, place: int) -> float:
    return BOHR if "(Bohr)" in text[place : place + 100].partition("\n")[0] else 1


def _block(text: str, name: str) -> tuple[float, list[Line]]:
    """The unit of length in Å and the other lines of a block. There are none if it is missing or has no end."""
    if not (start := re.search(rf"^ *+begin[ :=]*+{name}\b.*", text, re.M | re.I)):
        return 1, []
    unit, rows = 1.0, list[Line]()
    for line in filled_lines("\n" * text.count("\n", 0, start.end()) + text[start.end() :]):
        if (word := line.words[0].lower()).startswith("end"):
            return unit, rows
        if not rows and len(line.words) == 1 and word.startswith(("ang", "bohr")):
            unit = BOHR if word.startswith("bohr") else 1
        else:
            rows.append(line)
            check_site_count(len(rows))
    return 1, []


def _coordinates(rows: list[Line], first: int, meaning: str) -> Floats:
    table = []
    for line in rows:
        words = " ".join(line.words[first:]).replace(",", " ").split()
        numbers = [number for word in words if (number := fortran_number(word)) is not None]
        if len(numbers) != 3:  # decimal commas make more
            raise line.refusal(meaning)
        table.append(numbers)
    return finite_array(table, "coordinates")
