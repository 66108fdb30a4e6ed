"""The axes of a CIF's Cartesian positions."""

import itertools
from typing import NamedTuple

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats, determinant, inverse
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures.cif.block import Block, list_items, number
from aiida_wulfric.formats.structures.cif.operations import same_metric

# A matrix's elements and a vector's, in the spellings of CIF 1, CIF 2 and mmCIF. `to` is cartn or fract.
_MATRIX = (
    "_atom_sites_{to}_tran_matrix_{i}{j}",
    "_atom_sites_{to}_transform_mat_{i}{j}",
    "_atom_sites_{to}_transf_matrix[{i}][{j}]",
)
_VECTOR = (
    "_atom_sites_{to}_tran_vector_{i}",
    "_atom_sites_{to}_transform_vec_{i}",
    "_atom_sites_{to}_transf_vector[{i}]",
)


class Axes(NamedTuple):
    """The cell's vectors as rows, and its origin, in the Cartesian axes of the positions."""

    name: str
    cell: Floats
    origin: Floats

    def fractional(self, position: list[float]) -> list[float]:
        """A Cartesian position in the basis of the cell."""
        return list(((position - self.origin) @ inverse(self.cell)).tolist())


def possible_axes(block: Block, cell: Floats) -> list[Axes]:
    """The axes that the file states. Failing that, the dictionary's default, and the one that most programs use."""
    for to in ("cartn", "fract"):
        if (stated := _stated_axes(block, to, cell)) is not None:
            return [stated]
    metric = cell @ cell.T
    rollett = np.linalg.cholesky(metric[::-1, ::-1])[::-1, ::-1].astype(float)
    choices = [
        Axes("c along z and b in the yz plane", rollett, np.zeros(3)),
        Axes("a along x and b in the xy plane", cell, np.zeros(3)),
    ]
    return choices[1:] if np.allclose(rollett, cell) else choices


def _stated_axes(block: Block, to: str, cell: Floats) -> Axes | None:
    """From the transformation to Cartesian coordinates, or from that to fractional ones: x' = M x + v."""
    elements = list_items(block.text(f"_atom_sites_{to}_transform_matrix")) or [
        block.text(*(tag.format(to=to, i=i, j=j) for tag in _MATRIX)) for i, j in itertools.product("123", repeat=2)
    ]
    components = list_items(block.text(f"_atom_sites_{to}_transform_vector")) or [
        block.text(*(tag.format(to=to, i=i) for tag in _VECTOR)) for i in "123"
    ]
    if not any(elements):
        return None
    matrix, vector = (np.array([number(text or "0") for text in texts]) for texts in (elements, components))
    if (matrix.size, vector.size) == (9, 3) and np.isfinite(vector).all() and determinant(matrix.reshape(3, 3)) > 0:
        to_cartesian = matrix.reshape(3, 3) if to == "cartn" else inverse(matrix.reshape(3, 3))
        for vectors in (to_cartesian.T, to_cartesian):  # some programs write the transpose
            if same_metric(vectors @ vectors.T, cell):
                return Axes("the file's", vectors, vector if to == "cartn" else -vector @ vectors)
    raise WulfricError(
        "The sites are Cartesian, and the transformation matrix under _atom_sites does not give the cell's lengths "
        "and angles in right-handed axes. Correct it, or give fractional positions."
    )
