"""Recomputes stored analyses, and says what differs. Nothing is stored."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from aiida import orm

from aiida_wulfric.analysis.record import check_format, versions
from aiida_wulfric.calculations.storing import computed
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.nodes.results import analyses_of, inputs_of, outputs_of
from aiida_wulfric.nodes.structures import crystal_of, hubbard_terms

_SAME = 1e-7  # Å, or fractional: far above rounding, and far below anything physical
_NAMES = ("variant", "spacegroup_number", "layergroup_number", "path_text")
_NUMBERS = ("primitive_magnetic_moments", "conv_magnetic_moments")


@dataclass(frozen=True)
class Verification:
    """How a stored analysis compares with the same one today."""

    node: orm.CalcFunctionNode
    differences: tuple[str, ...]
    versions_then: Mapping[str, str]
    versions_now: Mapping[str, str]


def verify(nodes: orm.Node | orm.Group | Iterable[orm.Node]) -> Iterator[Verification]:
    """Verify each analysis that a node, or the nodes of a group, stand for."""
    members: Any = [nodes] if isinstance(nodes, orm.Node) else nodes.nodes if isinstance(nodes, orm.Group) else nodes
    # The keys first, so that a large group's nodes are not all in memory at once.
    for pk in dict.fromkeys(analysis.pk for node in members for analysis in analyses_of(node)):
        yield _verification(cast(orm.CalcFunctionNode, orm.load_node(pk)))


def _verification(node: orm.CalcFunctionNode) -> Verification:
    stored = outputs_of(node)
    try:
        check_format(stored["parameters"].get_dict())
        differences = tuple(_differences(stored, computed(node.process_class, **inputs_of(node)).outputs))
    except WulfricError as error:
        differences = (f"it is now refused: {error}",)
    return Verification(node, differences, stored["parameters"]["versions"], versions())


def _differences(stored: Mapping[str, Any], fresh: Mapping[str, Any]) -> Iterator[str]:
    then, now = stored["parameters"].get_dict(), fresh["parameters"].get_dict()
    yield from (f"{key} was {then[key]} and is {now[key]}" for key in _NAMES if then.get(key) != now.get(key))
    for key in _NUMBERS:
        yield from _moved(key, then[key] or [], now[key] or [])
    for label, point in then.get("point_coords", {}).items():
        yield from _moved(f"the point {label}", point, now["point_coords"].get(label, []))
    for label in ("primitive_structure", "conv_structure"):
        if label in stored:
            yield from _structure_differences(label, stored[label], fresh[label])
    if "explicit_kpoints" in stored:
        old, new = stored["explicit_kpoints"], fresh["explicit_kpoints"]
        yield from _moved("the k-points", old.get_kpoints(), new.get_kpoints())
        if list(map(tuple, old.labels)) != list(map(tuple, new.labels)):
            yield "the labels of the k-points differ"


def _structure_differences(label: str, stored: orm.StructureData, fresh: orm.StructureData) -> Iterator[str]:
    old, new = crystal_of(stored), crystal_of(fresh)
    yield from _moved(f"the cell of {label}", old.cell, new.cell)
    if (old.kinds, old.pbc, hubbard_terms(stored)) != (new.kinds, new.pbc, hubbard_terms(fresh)):
        yield f"the kinds, periodicity or Hubbard terms of {label} differ"
    else:
        yield from _moved(
            f"the sites of {label}", old.positions - np.rint(old.positions - new.positions), new.positions
        )


def _moved(name: str, old: Any, new: Any) -> Iterator[str]:
    if np.shape(old) != np.shape(new):
        yield f"{name}: {len(old)} values were stored, and there are now {len(new)}"
    elif (change := np.abs(np.subtract(old, new)).max(initial=0)) > _SAME:
        yield f"{name}: changed by up to {change:.3g}"
