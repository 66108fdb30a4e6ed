"""A file on its way through a reader: its text, the user's options, and the doubts that it raises."""

import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from aiida_wulfric.crystallography.crystal.hubbard import Hubbard
from aiida_wulfric.crystallography.crystal.structure import Crystal, Pbc
from aiida_wulfric.errors import WulfricError

# Messages name an option both ways, since a reader cannot tell who called it.
FORMAT_OPTION = "--input-format NAME (format= in Python)"
ELEMENTS_OPTION = "--elements, such as 'Si,O' (elements= in Python)"
PBC_OPTION = "--pbc, such as 'xy' (pbc= in Python)"
MOMENTS_OPTION = "--magmoms (magmoms= of a Crystal in Python)"
UNNAMED_TYPES = f"The atom types have no element names. Give them in order with {ELEMENTS_OPTION}."

_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([ed][-+]?\d+)?|[-+]?(nan|inf|infinity)", re.I | re.A)


@dataclass(frozen=True)
class Source:
    """What every reader takes. Readers add to ``doubts``, which become warnings if the file is read."""

    content: bytes
    text: str
    block: str | None = None
    elements: tuple[str, ...] | None = None
    pbc: Pbc | None = None
    doubts: list[str] = field(default_factory=list)


class Contents(NamedTuple):
    """What a file holds: a crystal, and the Hubbard terms on its sites if it has any."""

    crystal: Crystal
    hubbard: Hubbard | None = None


class Line(NamedTuple):
    """The words of a line, with its number in the file."""

    number: int
    words: list[str]

    def refusal(self, expected: str) -> WulfricError:
        """The error for a line that does not hold what it should."""
        text = " ".join(self.words)
        hint = " Write decimals with a point." if re.search(r"\d,\d", text) else ""
        return WulfricError(f"Line {self.number} should hold {expected}, but reads {quoted(text)}.{hint}")


def filled_lines(text: str) -> Iterator[Line]:
    """The lines that hold more than blanks and a comment, which starts with ``!`` or ``#``."""
    for number, line in enumerate(io.StringIO(text), 1):
        if line != "\n" and (words := line.partition("!")[0].partition("#")[0].split()):
            yield Line(number, words)


def fortran_number(word: str) -> float | None:
    """The value of a number such as ``0.5`` or ``5.d-1``, or ``None`` for any other word."""
    return float(word.lower().replace("d", "e")) if _NUMBER.fullmatch(word) else None


def frame_index(block: str, count: int) -> int:
    """The index of the structure that a user counts from 1, or from -1 at the end."""
    if not re.fullmatch(r"-?[0-9]{1,9}", block) or not 1 <= abs(int(block)) <= count:
        raise WulfricError(
            f"There is no structure {quoted(block)} among the file's {count}. "
            f"Pass --block with a number from 1 to {count}, or -1 for the last (block= in Python)."
        )
    return int(block) - 1 if int(block) > 0 else count + int(block)


def quoted(text: object, length: int = 60) -> str:
    """A piece of a file or of a library's complaint, fit for a one-line message."""
    line = " ".join(str(text)[: 10 * length].split())
    return repr(line if len(line) <= length else line[:length] + "...")


def listed(names: Iterable[str]) -> str:
    """The first few names, for a message."""
    first = [quoted(name, 30) for name in list(names)[:7]]
    return ", ".join(first[:6]) + (" and more" if first[6:] else "")
