"""Results as a readable table, in a terminal or a notebook."""

import html
import math
from collections.abc import Callable, Iterable, Mapping
from typing import cast

from aiida_wulfric.crystallography.crystal.geometry import Floats, parameters

Notes = tuple[str, ...]


class DeferredNotes:
    """A field of a dataclass that also takes a function for its value, and calls that when it is first read.

    Some notes take longer to find than the result that they are about, and a loop over many crystals may never ask.
    """

    def __get__(self, result: object, _: type) -> Notes:
        notes = () if result is None else vars(result)["notes"]
        if callable(notes):
            notes = vars(result)["notes"] = notes()
        return tuple(notes)

    def __set__(self, result: object, notes: Notes | Callable[[], Notes]) -> None:
        vars(result)["notes"] = notes


def deferred(find: Callable[[], Notes]) -> Notes:
    """Notes for a result, to be found when they are first read."""
    return cast(Notes, find)


class Summarized:
    """A result that shows as its summary and its notes."""

    notes = cast(Notes, DeferredNotes())

    def summary(self) -> dict[str, str]:
        """What was found, as rows of text."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return table_text(self.summary(), self.notes)

    def _repr_html_(self) -> str:
        rows = [*self.summary().items(), *(("Note", note) for note in self.notes)]
        cell = '<{0} style="text-align: left; vertical-align: top; white-space: pre-wrap">{1}</{0}>'.format
        body = (f"<tr>{cell('th', html.escape(name))}{cell('td', html.escape(text))}</tr>" for name, text in rows)
        return f"<table>{''.join(body)}</table>"


def table_text(rows: Mapping[str, str], notes: Iterable[str] = ()) -> str:
    """Named rows in two columns, followed by the notes."""
    width = max(map(len, rows)) + 2
    lines = [name.ljust(width) + text.replace("\n", "\n" + " " * width) for name, text in rows.items()]
    return "\n".join([*lines, *(f"Note: {note}" for note in notes)])


def sites_text(count: int) -> str:
    """Such as ``2 sites``."""
    return "1 site" if count == 1 else f"{count} sites"


def cell_text(cell: Floats) -> str:
    """A cell's lengths and angles."""
    values = parameters(cell)
    lengths = ", ".join(f"{length:.4f}" for length in values[:3])
    angles = ", ".join(f"{math.degrees(angle):.2f}°" for angle in values[3:])
    return f"a, b, c = {lengths} Å; α, β, γ = {angles}"
