"""One row of a convention: a condition on the lattice, a table of points, and a path through them."""

import functools
import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from aiida_wulfric.crystallography.crystal.geometry import Parameters

Points = dict[str, tuple[float, float, float]]
Branches = tuple[tuple[str, ...], ...]


@functools.cache
def table_branches(text: str) -> Branches:
    """The path of a table, whose labels need no checking."""
    return tuple(tuple(branch.split("-")) for branch in text.split("|"))


@dataclass(frozen=True)
class Variant:
    """A variation of a lattice, or an extended lattice.

    :param table: gives the points in the primitive reciprocal basis. Its arguments are named after
        parameters of the conventional cell; angles are in radians.
    :param condition: when the variant applies, as the paper puts it.
    :param margin: the condition as a number without a unit: positive where it holds, zero on its boundary.
    :param groups: the space groups that the variant is for.
    :param arguments: the cell parameters that the table takes, if not those that it names.
    """

    name: str
    table: Callable[..., Points]
    path: str
    condition: str = ""
    margin: Callable[[Parameters], float] = lambda _: 1.0
    groups: Sequence[int] | None = None
    arguments: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not self.arguments:
            object.__setattr__(self, "arguments", tuple(inspect.signature(self.table).parameters))

    def points(self, conventional: Parameters) -> Points:
        """The table, filled in for a conventional cell."""
        return self.table(*[getattr(conventional, name) for name in self.arguments])
