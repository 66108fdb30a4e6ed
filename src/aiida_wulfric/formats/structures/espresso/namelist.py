"""The &SYSTEM namelist of a pw.x input, by Fortran's rules."""

import itertools
import math
import re

from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures.source import fortran_number, quoted

_MAX_LENGTH = 2**20  # characters
_MAX_VALUES = 100  # in one assignment: the arrays that matter have a value for each species
_TEXT_OR_COMMENT = r"""'[^'\n]*+'|"[^"\n]*+"|[!#].*|['"]"""
_ASSIGNMENT = r"(?<![\w(.])([a-z]\w*+)\s*+(?:\(([^()=]*+)\))?\s*+="

Index = tuple[int, ...]


class Namelist:
    """The variables by their names in lower case. Only those that are asked for need to make sense."""

    def __init__(self, text: str) -> None:
        if not (start := re.search(r"^ *[&$]system\b", text, re.M | re.I)):
            raise WulfricError("There is no &SYSTEM namelist, which a pw.x input needs.")
        body = re.sub(_TEXT_OR_COMMENT, _bare_word, text[start.end() : start.end() + _MAX_LENGTH].lower())
        pieces = re.split(_ASSIGNMENT, re.split("[/&$]", body, maxsplit=1)[0].replace(";", ","))
        self._assignments: dict[str, list[tuple[str, str]]] = {}
        for name, subscript, values in zip(pieces[1::3], pieces[2::3], pieces[3::3], strict=True):
            self._assignments.setdefault(name, []).append((subscript or "", values.strip()))

    def __contains__(self, name: str) -> bool:
        return name in self._assignments

    def word(self, name: str, default: str = "") -> str:
        """A text, such as ``ortho-atomic``."""
        words = self._assignments[name][-1][1].replace(",", " ").split() if name in self else []
        return words[0] if words else default

    def flag(self, name: str, default: bool = False) -> bool:
        """A logical value, of which Fortran reads only the first letter."""
        return self.word(name, str(default).lower()).lstrip(".").startswith("t")

    def number(self, name: str, default: float = 0) -> float:
        """A single number."""
        for _, values in self._assignments.get(name, ()):
            _check_no_decimal_comma(name, values)
        return self.array(name).get((1,), default)

    def array(self, name: str) -> dict[Index, float]:
        """The entries that were given, by their indices from 1. Several values run along the first index."""
        entries = {}
        for subscript, values in self._assignments.get(name, ()):
            if subscript and ":" not in subscript:
                _check_no_decimal_comma(f"{name}({subscript})", values)
            elif name == "celldm" and re.match(r"\d++,\d\d++(?!\.)", values):  # no b is ten times as long as a
                _check_no_decimal_comma(name, values)
            first, *others = _first_index(name, subscript)
            for index, word in enumerate(_words(values), first):
                if word:
                    entries[index, *others] = _number(name, word)
        return entries


def _bare_word(text_or_comment: re.Match[str]) -> str:
    """A text without its quotes and without what could pass for syntax. A comment goes altogether."""
    return re.sub(r"[^\w.+-]", "_", text_or_comment[0][1:-1]) if text_or_comment[0][0] in "'\"" else ""


def _check_no_decimal_comma(name: str, values: str) -> None:
    if found := re.match(r"[-+]?\d++,\d++", values):
        raise WulfricError(
            f"{quoted(f'{name} = {found[0]}')} has a decimal comma, which pw.x takes for the end of the number. "
            "Write decimals with a point."
        )


def _first_index(name: str, subscript: str) -> Index:
    starts = [each.partition(":")[0].strip() or "1" for each in subscript.split(",")]
    if not all(re.fullmatch("[0-9]{1,9}", start) for start in starts):
        raise WulfricError(f"{quoted(f'{name}({subscript})')} in &SYSTEM needs whole numbers as its indices.")
    return tuple(map(int, starts))


def _words(values: str) -> list[str]:
    """With ``2*0.5`` written out. Two commas in a row skip an entry."""
    words: list[str] = []
    for word in re.split(r"\s*+,\s*+|\s++", values, maxsplit=_MAX_VALUES):
        repeated = re.fullmatch(r"([0-9]{1,2})\*(.*)", word)
        words += itertools.repeat(repeated[2], int(repeated[1])) if repeated else [word]
    return words[:_MAX_VALUES]


def _number(name: str, word: str) -> float:
    if (value := fortran_number(word)) is None:
        raise WulfricError(f"{quoted(name)} in &SYSTEM should be a number, but reads {quoted(word)}.")
    if not math.isfinite(value):
        raise WulfricError(f"{quoted(name)} in &SYSTEM is a NaN or an infinite number.")
    return value
