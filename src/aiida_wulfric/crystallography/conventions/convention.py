"""What a convention consists of."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from aiida_wulfric.crystallography.conventions.candidates import symmetrized
from aiida_wulfric.crystallography.conventions.variant import Variant
from aiida_wulfric.crystallography.crystal.geometry import (
    Floats,
    Integers,
    Parameters,
    inverse,
    parameters,
    triangular_cell,
)
from aiida_wulfric.crystallography.symmetry.moyo import Symmetry

# Lengths in this ratio, and cosines this close, count as equal. It is above what rounding in a file
# does, and moves no point off the zone's surface by more than a thousandth.
TIE = 1e-4


@dataclass(frozen=True)
class Convention:
    """A rule that picks a cell, and a table for each variant.

    :param lattice: the convention's name for the lattice of a crystal.
    :param bases: the primitive bases that meet the convention equally well, in terms of the symmetry's.
    :param to_conventional: for each lattice, conventional cell = matrix @ primitive cell.
    :param conventional_cell: a lattice's conventional cell in the standard orientation.
    :param variants: for each lattice, its variants in the order in which they are tried.
    :param boundary: how close to zero a variant's margin is on its boundary.
    :param steps: into how many steps a segment is cut that is so many spacings long.
    """

    lattice: Callable[[Symmetry], str]
    bases: Callable[[Symmetry], Integers]
    to_conventional: Mapping[str, Integers]
    conventional_cell: Callable[[str, Parameters], Floats]
    variants: Mapping[str, tuple[Variant, ...]]
    boundary: float = TIE
    steps: Callable[[float], int] = lambda spacings: math.ceil(spacings - 1e-6)

    def fitting_variants(self, lattice: str, cell: Parameters, space_group: int | None = None) -> list[Variant]:
        """The variants whose condition holds. There are several on a boundary, and the first is taken."""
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
