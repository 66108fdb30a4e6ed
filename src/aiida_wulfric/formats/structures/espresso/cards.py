"""The cards of a pw.x input."""

import re
from typing import NamedTuple

from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures.espresso.arithmetic import arithmetic_value
from aiida_wulfric.formats.structures.source import Line, filled_lines, quoted
from aiida_wulfric.formats.structures.units import BOHR
from aiida_wulfric.limits import MAX_SITES

_NEXT_CARD = re.compile(
    r"(atomic_(species|positions|velocities|forces)|(additional_)?k_points|cell_parameters"
    r"|occupations|constraints|solvents|hubbard|end|[&$])",
    re.I,
)
_DECIMAL_COMMA = re.compile(r"[-+]?\d++,\d++([ed][-+]?\d++)?,?", re.I)  # Fortran takes it for two numbers


class Card(NamedTuple):
    """What follows a card's name on its line, in lower case, and the lines below."""

    option: str
    lines: list[Line]


def has_card(text: str, name: str) -> bool:
    """Whether the input has this card."""
    return bool(_heading(name).search(text))


def card(text: str, name: str) -> Card:
    """The one card with this name."""
    if not (start := _heading(name).search(text)):
        raise WulfricError(f"There is no {name} card.")
    if _heading(name).search(text, start.end()):
        raise WulfricError(f"There are several {name} cards. Keep the one that is meant.")
    lines: list[Line] = []
    for line in filled_lines("\n" * text.count("\n", 0, start.end()) + text[start.end() :]):
        if _NEXT_CARD.match(line.words[0]) or len(lines) > MAX_SITES:
            break
        words = " ".join(line.words[:16])[:1000]
        if "," in words and any(map(_DECIMAL_COMMA.fullmatch, words.split())):
            raise line.refusal("numbers without a decimal comma")
        lines.append(Line(line.number, words.replace(",", " ").split() or line.words))
    return Card(start[1].lower(), lines)


def vector(line: Line, first: int, meaning: str) -> list[float]:
    """The three numbers of a line from the word with the index ``first`` on."""
    values = map(arithmetic_value, line.words[first : first + 3])
    if len(numbers := [value for value in values if value is not None]) < 3:
        raise line.refusal(meaning)
    return numbers


def length_unit(option: str, alat: float, default: float) -> float:
    """The length in Å that a card's numbers are multiples of."""
    word = "".join(re.findall("[a-z]+", option)[:1])
    if word in ("", "cubic", "hexagonal"):  # old versions took the last two in place of a unit
        return default
    if word == "alat" and not alat:
        raise WulfricError("A card is in units of alat, but &SYSTEM has no A or celldm(1).")
    if word not in (lengths := {"angstrom": 1, "bohr": BOHR, "alat": alat}):
        raise WulfricError(f"The unit {quoted(word)} is unknown. Use alat, bohr, angstrom or crystal.")
    return lengths[word]


def _heading(name: str) -> re.Pattern[str]:
    return re.compile(rf"^ *{name}(?![a-z_])([^!#\n]*).*", re.M | re.I)
