"""The k-points of an unfolding as a node, and back."""

from typing import Any

from aiida import orm

from aiida_wulfric.analysis.options import Options
from aiida_wulfric.analysis.unfolding import Unfolding, analyse_unfolding
from aiida_wulfric.electrons.unfolding.directions import Folding
from aiida_wulfric.nodes.structures import crystal_of, hubbard_terms

_ARRAYS = ("matrix", "images", "shares", "kpoints", "rows")


def unfolding_of(structure: orm.StructureData, options: Options) -> Unfolding:
    """The host of a structure and its path, or a refusal if it has none. Nothing is stored."""
    return analyse_unfolding(crystal_of(structure), options, hubbard_terms(structure))


def with_folding(node: Any, folded: Folding) -> Any:
    """An unstored ``ArrayData`` or ``KpointsData``, given an array for each field of a folding."""
    for name in _ARRAYS:
        node.set_array(name, getattr(folded, name))
    return node


def folding_of(node: orm.ArrayData) -> Folding:
    """The folding in such a node."""
    return Folding(*map(node.get_array, _ARRAYS))
