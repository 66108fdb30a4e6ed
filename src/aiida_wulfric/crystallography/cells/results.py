"""The results of standardization: a lattice alone, and a crystal on it."""

import functools
from dataclasses import dataclass, field, replace

import numpy as np

from aiida_wulfric.crystallography.cells.altermagnets import SpinGroup, altermagnetic_group
from aiida_wulfric.crystallography.conventions.variant import Variant
from aiida_wulfric.crystallography.crystal.geometry import (
    IDENTITY,
    Booleans,
    Floats,
    Integers,
    Parameters,
    determinant,
    inverse,
    whole,
    wrapped,
)
from aiida_wulfric.crystallography.crystal.structure import Crystal, Pbc, derived
from aiida_wulfric.crystallography.crystal.summary import Summarized, cell_text, sites_text


def reverses_k(rotations: Integers, time_reversals: Booleans, dimensions: int) -> bool:
    """Whether one of the operations takes every k of the periodic directions, which come first, to −k."""
    on_k = rotations[:, :dimensions, :dimensions] * np.where(time_reversals, -1, 1)[:, None, None]
    return bool((on_k == -IDENTITY[:dimensions, :dimensions]).all(axis=(1, 2)).any())


@dataclass(frozen=True, eq=False, repr=False)
class StandardizedLattice(Summarized):
    """A lattice in the form of a convention. Cells are rows in Å."""

    convention: str
    lattice: str  # such as "BCT" or "tI"
    bravais_lattice: str  # such as "tI"
    table: Variant
    parameters: Parameters  # of the conventional cell
    input_cell: Floats
    primitive_cell: Floats
    transformation: Floats  # primitive_cell = transformation.T @ input_cell, before any rotation
    to_conventional: Integers  # conventional_cell = to_conventional @ primitive_cell
    notes: tuple[str, ...] = field()  # or else Summarized's would be a default

    @property
    def variant(self) -> str:
        """The variation or extended lattice, such as ``BCT2`` or ``oI1``."""
        return self.table.name

    @property
    def conventional_cell(self) -> Floats:
        """The conventional cell, in the orientation of the primitive one."""
        return self.to_conventional @ self.primitive_cell

    @property
    def pbc(self) -> Pbc:
        """Which vectors of the standardized cells are periodic."""
        return True, True, True

    @property
    def reverses_k(self) -> bool:
        """Whether an operation takes every k to −k, without the help of time reversal alone."""
        return True

    def summary(self) -> dict[str, str]:
        """What was found, as rows of text."""
        return {
            "Variant": f"{self.variant} ({self.convention.upper()})",
            "Primitive cell": cell_text(self.primitive_cell),
            "Conventional cell": cell_text(self.conventional_cell),
        }


@dataclass(frozen=True, eq=False, repr=False)
class Standardized(StandardizedLattice):
    """A crystal in the form of a convention, and the way there.

    ``primitive.cell`` is ``transformation.T @ input.cell @ rotation.T``, but for the idealization. Input site
    ``i`` lands on primitive site ``site_map[i]`` at ``inv(transformation) @ (positions[i] - origin_shift)``.
    """

    input: Crystal
    primitive: Crystal
    symprec: float
    space_group: int | None
    layer_group: int | None
    symbol: str | None  # of the space group or the layer group
    rotation: Floats
    origin_shift: Floats
    site_map: Integers
    point_group: Integers  # acts on the primitive cell's fractional coordinates as columns
    time_reversals: Booleans  # which of those rotations also reverse the moments

    @property
    def pbc(self) -> Pbc:
        """Which vectors of the standardized cells are periodic."""
        return self.primitive.pbc

    @functools.cached_property
    def conventional(self) -> Crystal:
        """The conventional cell: the primitive sites, repeated once for each centring vector."""
        primitive, back = self.primitive, inverse(self.to_conventional)
        lattice_points = np.indices((3, 3, 3)).reshape(3, -1).T @ back
        centrings = np.unique(whole(6 * lattice_points) % 6, axis=0) / 6
        return derived(
            primitive,
            self.conventional_cell,
            wrapped((primitive.positions @ back + centrings[:, None]).reshape(-1, 3)),
            primitive.kinds * len(centrings),
            primitive.pbc,
            None if primitive.magmoms is None else np.concatenate([primitive.magmoms] * len(centrings)),
        )

    @property
    def input_cells(self) -> int:
        """How many primitive cells the input holds."""
        return round(1 / abs(determinant(self.transformation)))

    @property
    def has_inversion(self) -> bool:
        """Whether the inversion is in the point group."""
        return bool((self.point_group == -IDENTITY).all(axis=(1, 2)).any())

    @property
    def reverses_k(self) -> bool:
        """Whether an operation takes every k to −k, without the help of time reversal alone."""
        return reverses_k(self.point_group, self.time_reversals, sum(self.pbc))

    @functools.cached_property
    def altermagnetism(self) -> SpinGroup | None:
        """The rotations that keep the spins and those that exchange them, if the crystal is an altermagnet."""
        return altermagnetic_group(self.primitive, self.point_group, self.time_reversals, self.symprec)

    @property
    def is_altermagnet(self) -> bool:
        """Whether the moments cancel by symmetry, and yet the bands of the two spins differ."""
        return self.altermagnetism is not None

    @property
    def max_displacement(self) -> float:
        """How far the idealization moved an atom at most, in Å."""
        offsets = self.input.positions - self.origin_shift
        cells = np.floor(offsets) * np.logical_not(self.input.pbc)
        offsets -= cells - cells[0]  # a layer is put together in the cell of its first site
        moves = offsets @ inverse(self.transformation).T - self.primitive.positions[self.site_map]
        return float(np.linalg.norm((moves - np.rint(moves)) @ self.primitive_cell, axis=1).max())

    @property
    def max_cell_change(self) -> float:
        """How far the idealization moved the tip of a primitive vector at most, in Å."""
        found = self.transformation.T @ self.input_cell @ self.rotation.T
        return float(np.linalg.norm(found - self.primitive_cell, axis=1).max())

    def summary(self) -> dict[str, str]:
        """What was found, as rows of text."""
        rows = {"Structure": f"{self.primitive.formula}, {sites_text(len(self.primitive.kinds))} in the primitive cell"}
        if number := self.space_group or self.layer_group:
            name = "Space group" if self.space_group else "Layer group"
            rows[name] = f"{self.symbol} ({number}) within {self.symprec:g} Å"
        if self.is_altermagnet:
            rows["Magnetism"] = "altermagnet: the moments cancel by symmetry, yet the bands of the two spins split"
        moved = round(self.max_displacement, 10), round(self.max_cell_change, 10)
        idealized = "atoms moved by up to {:.2g} Å, cell vectors by up to {:.2g} Å".format(*moved)
        return rows | super().summary() | {"Idealization": idealized}


def from_primitive(found: Standardized) -> Standardized:
    """The same crystal, as if its primitive cell had been the input."""
    return replace(
        found,
        input=found.primitive,
        input_cell=found.primitive.cell,
        transformation=np.eye(3),
        rotation=np.eye(3),
        origin_shift=np.zeros(3),
        site_map=np.arange(len(found.primitive.kinds)),
        notes=(),
    )
