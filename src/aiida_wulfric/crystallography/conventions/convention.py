"""What a convention consists of."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from aiida_wulfric.crystallography.conventions.variant import Variant
from aiida_wulfric.crystallography.crystal.geometry import (
    Floats,
    Integers,
    Parameters,
    inverse,
    parameters,
    triangular_cell,
)
from aiida_wulfric.crystallography.symmetry.lattice import symmetrized
from aiida_wulfric.crystallography.symmetry.moyo import Symmetry

# Lengths in this ratio, and cosines this close, count as equal. It is above what rounding in a file
# does, and moves no point off the zone's surface by more than a thousandth.
TIE = 1e-4


class Choice(NamedTuple):
    """The primitive bases that meet a convention equally well, in terms of the symmetry's, and what they may be called.

    The rule that picks the bases also names the variants whose tables hold in them. So no cell is left without one.
    """

    lattice: str
    bases: Integers
    variants: tuple[Variant, ...]


@dataclass(frozen=True)
class Convention:
    """A rule that picks a cell, and a table for each variant.

    :param choice: the rule.
    :param to_conventional: for each lattice, conventional cell = matrix @ primitive cell.
    :param conventional_cell: a lattice's conventional cell in the standard orientation.
    :param variants: for each lattice, its variants in the order in which they are tried.
    :param boundary: how close to zero a variant's margin is on its boundary.
    :param steps: into how many steps a segment is cut that is so many spacings long.
    """

    choice: Callable[[Symmetry], Choice]
    to_conventional: Mapping[str, Integers]
    conventional_cell: Callable[[str, Parameters], Floats]
    variants: Mapping[str, tuple[Variant, ...]]
    boundary: float = TIE
    steps: Callable[[float], int] = lambda spacings: math.ceil(spacings - 1e-6)

    def named(self, choice: Choice, cell: Parameters, space_group: int | None = None) -> list[Variant]:
        """The variant of a chosen cell, and after it any others on whose boundary the lattice lies."""
        fitting = self.fitting_variants(choice.lattice, cell, space_group)
        for index, variant in enumerate(fitting):
            if variant in choice.variants:
                return [fitting.pop(index), *fitting]
        # Within the tolerance of ties, the rule took the lattice for one just across a boundary.
        return [max(choice.variants, key=lambda variant: variant.margin(cell)), *fitting]

    def fitting_variants(self, lattice: str, cell: Parameters, space_group: int | None = None) -> list[Variant]:
        """The variants whose condition holds. There are several on a boundary."""
        fitting = [
            variant
            for variant in self.variants[lattice]
            if (variant.groups is None or space_group in variant.groups) and variant.margin(cell) >= -TIE
        ]
        if len(fitting) == 1 or self.boundary == TIE:
            return fitting
        # Symmetry puts a lattice exactly on a boundary, and rounding must not then choose the side.
        centring = self.to_conventional[lattice]
        ideal = parameters(centring @ symmetrized(inverse(centring) @ triangular_cell(*cell), TIE))
        return [variant for variant in fitting if variant.margin(ideal) >= -self.boundary] or fitting
