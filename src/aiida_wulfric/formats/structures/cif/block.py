"""A data block of a CIF: its values by tag, and the numbers in them."""

import itertools
import math
import re
from collections.abc import Callable, Iterable

from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures.source import quoted
from aiida_wulfric.limits import MAX_SITES

MAX_ROWS = 4 * MAX_SITES  # a shared site takes a row for each of its elements

# A column is made only when it is asked for, so a large or broken one that is not needed does no harm.
Column = Callable[[], Iterable[str]]

# An uncertainty, as in 0.25(3), and what typing leaves of one: 0.25(3 or 0.25(3)), or a stop after the number.
_UNCERTAINTY = re.compile(r" ?\([\d.]*+\)?")
_STRAY_SIGNS = re.compile(r"[)_;,.]++$|(?<=\.)\.")


class Block:
    """Values by tag. Tags are asked for in lower case and with underscores, and match ``_cell.length_a``."""

    def __init__(self, name: str, columns: Iterable[tuple[str, Column]]) -> None:
        self.name = name.strip()
        self.tags: dict[str, Column] = {}
        self.doubts: list[str] = []  # about the columns that were asked for
        for tag, column in columns:
            self.add(tag, column)

    def add(self, tag: str, column: Column) -> None:
        """Of a tag that is repeated, the first counts."""
        self.tags.setdefault(tag.lower().replace(".", "_"), column)

    def column(self, *tags: str) -> list[str]:
        """The values of the first of these tags that has any. An unknown value is empty."""
        for tag in filter(self.tags.__contains__, tags):
            values = [value.strip() for value in itertools.islice(self.tags[tag](), MAX_ROWS + 1)]
            if len(values) > MAX_ROWS:
                raise WulfricError(f"{tag} has over {MAX_ROWS:,} rows, and the limit is {MAX_SITES:,} sites.")
            if any(values):
                return values
        return []

    def text(self, *tags: str) -> str:
        """The single value of the first of these tags that has one."""
        return next(iter(self.column(*tags)), "")

    def needed_number(self, value: str) -> float:
        """As ``number``, but letters after a decimal, which scanning a table leaves, are dropped with a doubt."""
        if math.isnan(result := number(value)) and (
            found := re.fullmatch(r"(-?\d*\.\d+[\d()]*)[a-zA-Z]+", value[:100])
        ):
            self.doubts.append(f"{quoted(value)} is no number, and is read as {quoted(found[1])}.")
            return number(found[1])
        return result

    def site_number(self, value: str, meaning: str, label: str) -> float:
        """One of a site's numbers, such as its ``"occupancy"``."""
        if not abs(result := self.needed_number(value)) < 1e6:
            fault = "is NaN or no number" if math.isnan(result) else "is far too large"
            raise WulfricError(f"The {meaning} of {quoted(label)} has {quoted(value)}, which {fault}.")
        return result


def number(value: str) -> float:
    """The value of ``0.25``, ``0.2500(3)`` or ``1/4``, and NaN for anything else."""
    try:
        return float(value)
    except ValueError:
        top, slash, bottom = _STRAY_SIGNS.sub("", _without_uncertainty(value[:100])).partition("/")
    try:
        return float(top) / float(bottom) if slash else float(top)
    except (ValueError, ZeroDivisionError):
        return math.nan


def _without_uncertainty(value: str) -> str:
    """Digits after the bracket may be another value that has lost its space, so they stay, and make no number."""
    return value if re.search(r"\)[\d-]", value) else _UNCERTAINTY.sub("", value)


def list_items(value: str) -> list[str]:
    """The items of a CIF 2 list, such as ``[0 0 1.5]``. Those of a matrix come row by row."""
    return re.findall(r"[^\s,\[\]]+", value[:1000])
