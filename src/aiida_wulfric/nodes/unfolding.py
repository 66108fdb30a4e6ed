"""The k-points of an unfolding as a node, and back."""

from typing import Any

from aiida import orm

from aiida_wulfric.electrons.unfolding.directions import Folding

_ARRAYS = ("matrix", "images", "shares", "kpoints", "rows")


def with_folding(node: Any, folded: Folding) -> Any:
    """An unstored ``ArrayData`` or ``KpointsData``, given an array for each field of a folding."""
    for name in _ARRAYS:
        node.set_array(name, getattr(folded, name))
    return node


def folding_of(node: orm.ArrayData) -> Folding:
    """The folding in such a node."""
    return Folding(*map(node.get_array, _ARRAYS))
