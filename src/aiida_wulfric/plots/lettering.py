"""Labels as they are printed. They are plain Unicode, so that no text of a user's is ever read as markup."""

import math
import re

from aiida_wulfric.crystallography.cells.results import Standardized, StandardizedLattice
from aiida_wulfric.crystallography.paths.labels import GREEK

_LABEL = re.compile(rf"({'|'.join(GREEK)}|[A-Z])(?:_(\d+))?('?)")
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def typeset(label: str) -> str:
    """``SIGMA_1'`` as Σ₁′. A label of any other form stays as it is."""
    if not (match := _LABEL.fullmatch(label)):
        return label
    letter, index, prime = match.groups("")
    return GREEK.get(letter, letter) + index.translate(_SUBSCRIPTS) + "′" * len(prime)


def shortened(text: str, length: int = 40) -> str:
    """A user's text on one line, short enough to leave room for the picture."""
    line = "".join(character if character.isprintable() else " " for character in text)
    return line if len(line) <= length else line[: length - 1] + "…"


def subscripted(letter: str, number: int) -> str:
    """The name of a vector, such as b₁."""
    return letter + str(number).translate(_SUBSCRIPTS)


def title(picture: str, result: StandardizedLattice) -> str:
    """A heading such as "Brillouin zone of Bi₂Se₃ (RHL1)"."""
    if not isinstance(result, Standardized):
        return f"{picture} of {result.variant}"
    amounts = result.primitive.composition
    units = math.gcd(*map(round, amounts.values())) if all(float(n).is_integer() for n in amounts.values()) else 1
    formula = "".join(symbol + ("" if n == units else f"{n / units:g}") for symbol, n in amounts.items())
    return f"{picture} of {shortened(formula, 24).translate(_SUBSCRIPTS)} ({result.variant})"
