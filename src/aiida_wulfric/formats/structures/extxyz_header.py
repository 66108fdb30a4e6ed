"""The second line of an extended XYZ frame."""

import re

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats, finite_array
from aiida_wulfric.crystallography.crystal.structure import Pbc
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures.source import fortran_number, quoted

_MAX_COLUMNS = 1000
_MAX_LENGTH = 1_000_000  # characters
_QUOTED = r'"(?:[^"\\]|\\.)*+"'
_VALUE = rf"{_QUOTED}|'[^'=]*+'|\{{[^{{}}]*+\}}|\[(?:[^][]|\[[^][]*+\])*+\]|\S++"
_ENTRY = rf"({_QUOTED}|[^\s=]++)(?:\s*+=\s*+({_VALUE}))?"  # a key, and its value unless it is a bare word


class Header:
    """Its ``values`` by their keys in lower case, without their quotes."""

    def __init__(self, line: str) -> None:
        if len(line) > _MAX_LENGTH:
            raise WulfricError(f"The header line has over {_MAX_LENGTH:,} characters.")
        self.values = {_unquoted(key).lower(): _unquoted(value) for key, value in re.findall(_ENTRY, line) if value}

    def lattice(self) -> Floats:
        """The three vectors as rows, which are zero if there are none."""
        if (text := self.values.get("lattice")) is None:
            return np.zeros((3, 3))
        numbers = [number for word in _items(text) if (number := fortran_number(word)) is not None]
        if not len(numbers) == len(_items(text)) == 9:
            hint = " Write decimals with a point, not a comma." if re.search(r"\d,\d", text) else ""
            raise WulfricError(f"Lattice should be nine numbers in quotes, but reads {quoted(text)}.{hint}")
        return finite_array(numbers, "cell").reshape(3, 3)

    def pbc(self) -> Pbc:
        """A lattice is periodic unless the header says otherwise."""
        text = self.values.get("pbc", str("lattice" in self.values))
        letters = [word.lstrip(".")[:1].upper() for word in _items(text)]
        if len(letters) not in (1, 3) or not set(letters) <= set("TF10"):
            raise WulfricError(f'pbc should be three flags in quotes, such as "T T F", but reads {quoted(text)}.')
        a, b, c = (letter in "T1" for letter in (letters * 3)[:3])
        return a, b, c

    def columns(self) -> dict[str, slice]:
        """Where each property is among the words of an atom's line, by its name in lower case."""
        text = self.values.get("properties", "species:S:1:pos:R:3")
        fields = text.lower().rstrip(":").split(":")
        if len(fields) % 3 or not all(re.fullmatch("0*[1-9][0-9]{0,30}", width[:40]) for width in fields[2::3]):
            raise WulfricError(f"Properties should be like species:S:1:pos:R:3, but reads {quoted(text)}.")
        columns, start = {}, 0
        for name, width in zip(fields[::3], fields[2::3], strict=True):
            columns[name] = slice(start, start := start + int(width[:40]))
        if start > _MAX_COLUMNS:
            raise WulfricError(f"Properties claims over {_MAX_COLUMNS} columns.")
        return columns


def _unquoted(text: str) -> str:
    is_quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "\"'"
    return re.sub(r"\\(.)", r"\1", text[1:-1]) if is_quoted else text


def _items(text: str) -> list[str]:
    """Of an array in any of its spellings: "1 2", {1 2}, [1, 2] or [[1, 2], [3, 4]]."""
    return re.findall(r"[^][{},\s]+", text)
