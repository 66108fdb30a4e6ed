"""ABINIT's variables: each name is followed by its numbers, and may end in the number of a data set."""

import math
import re

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats, finite_array
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures.source import fortran_number, quoted
from aiida_wulfric.formats.structures.units import BOHR
from aiida_wulfric.limits import MAX_SITES

# In Å. Every word that starts with angstr is a unit too.
_UNITS = {"bohr": BOHR, "bohrs": BOHR, "au": BOHR, "nm": 10.0, "ang": 1.0, "angs": 1.0}
_MAX_WORDS = 40 * MAX_SITES


class Variables:
    """The variables that hold for one data set. Only those that are asked for need to make sense."""

    def __init__(self, text: str) -> None:
        self._words: dict[str, list[str]] = {}
        self.data_set = ""
        words = re.sub(r'"[^"\n]*+"|[#!].*', "", text.lower()).replace("=", " ").split(maxsplit=_MAX_WORDS)
        if len(words) > _MAX_WORDS:
            raise WulfricError(f"There are over {_MAX_WORDS:,} words among the variables.")
        values: list[str] = []
        for word in words:
            if word[0].isalpha() and not (word.startswith(("sqrt(", "angstr")) or word in _UNITS):
                values = self._words[word] = []
            else:
                values += filter(None, [word.removesuffix(",")])

    def __contains__(self, name: str) -> bool:
        return name + self.data_set in self._words or name in self._words

    def spellings(self, name: str) -> list[str]:
        """The ways in which a variable is written: bare, for a data set, or as a series such as ``acell:``."""
        return [word for word in self._words if word.rstrip("0123456789:+*?") == name]

    def data_sets(self) -> list[str]:
        """The suffix of each data set, in order. Without data sets, there is one with none."""
        if not (count := self.integer("ndtset")):
            return [""]
        if "udtset" in self:
            outer, inner = (range(1, min(int(n), 999) + 1) for n in self.array("udtset", 2))
            return [f"{i}{j}" for i in outer for j in inner][:count] or [""]
        return [f"{number:.0f}" for number in self.array("jdtset", count, range(1, count + 1))]

    def integer(self, name: str, default: int = 0) -> int:
        """A count or a switch."""
        if not 0 <= (value := self.array(name, 1, [default])[0]) <= 2**31:
            raise WulfricError(f"{name} cannot be {value:g}.")
        if name == "ndtset" and value > 9999:  # ABINIT's own limit
            raise WulfricError("ndtset is over 9999.")
        return int(value)

    def array(self, name: str, count: int, default: range | list[float] | None = None) -> Floats:
        """The first so many numbers. ``3*0.5`` repeats one, and ``*0.5`` fills the rest."""
        if name not in self:
            if default is None:
                raise WulfricError(f"There is no {name}, which the structure needs.")
            return np.array(default, dtype=float)
        values: list[float] = []
        for word in self._stated(name):
            if len(values) >= count:
                break
            repeats, star, number = word.rpartition("*")
            if (value := _value(number)) is None or not re.fullmatch("[0-9]{0,12}", repeats):
                hint = " Write decimals with a point, not a comma." if "," in word else ""
                raise WulfricError(f"{name} should be numbers, but has {quoted(word)}.{hint}")
            values += [value] * min(int(repeats or (count if star else 1)), count - len(values))
        if len(values) < count:
            raise WulfricError(f"{name} has {len(values)} numbers, and needs {count}.")
        return finite_array(values, name)

    def unit(self, name: str) -> float:
        """The length in Å that a variable's numbers are multiples of."""
        units = [_UNITS.get(word, 1.0) for word in self._stated(name) if word in _UNITS or word.startswith("angstr")]
        return units[0] if units else BOHR

    def _stated(self, name: str) -> list[str]:
        return self._words.get(name + self.data_set, self._words.get(name, []))


def _value(word: str) -> float | None:
    """Of a number, a fraction such as ``1/3``, or a root such as ``-sqrt(3/4)``."""
    root = re.fullmatch(r"(-?)sqrt\((.*)\)", word)
    above, _, below = (root[2] if root else word).partition("/")
    numerator, denominator = fortran_number(above), fortran_number(below or "1")
    if numerator is None or not denominator or (root and numerator / denominator < 0):
        return None
    return math.copysign(math.sqrt(numerator / denominator), -1 if root[1] else 1) if root else numerator / denominator
