"""Options as nodes, and nodes as plain values."""

import enum
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from aiida import orm
from aiida.engine import ProcessSpec

from aiida_wulfric.analysis.options import DECLARATIONS, Options
from aiida_wulfric.analysis.reference import Reference
from aiida_wulfric.crystallography.crystal.hubbard import Hubbard
from aiida_wulfric.nodes.structures import crystal_of, hubbard_structure_of, hubbard_terms, structure_of

PORTS = tuple(DECLARATIONS)
_NODE_TYPES: dict[type, tuple[type, ...]] = {
    str: (orm.Str,),
    bool: (orm.Bool,),
    int: (orm.Int,),
    float: (orm.Float, orm.Int),
    list: (orm.List,),
    dict: (orm.Dict,),
    np.ndarray: (orm.ArrayData,),
    Reference: (orm.StructureData,),
}


def add_option_ports(spec: ProcessSpec, names: Iterable[str] = PORTS) -> None:
    """Declare options as inputs that take nodes or plain values. One that is left out makes no node."""
    for name in names:
        declared = DECLARATIONS[name]
        types = (*(node for plain in declared.types for node in _NODE_TYPES[plain]), type(None))
        text = declared.help + ("" if declared.default is None else f" The default is {declared.default}.")
        spec.input(name, valid_type=types, required=False, default=None, serializer=as_node, help=text)


def as_node(value: Any) -> Any:
    """A node for a plain value, also for the tuples, arrays and enums that AiiDA's own serializer refuses."""
    if isinstance(value, Reference):
        return _reference_node(value)
    return value if value is None or isinstance(value, orm.Data) else orm.to_aiida_type(_plain(value))


def as_value(node: Any) -> Any:
    """The plain value of an option's node."""
    if isinstance(node, orm.StructureData):
        return Reference(crystal_of(node), hubbard_terms(node), node)
    if isinstance(node, orm.Dict):
        return node.get_dict()
    if isinstance(node, orm.List):
        return node.get_list()
    if isinstance(node, orm.ArrayData):
        return node.get_array().tolist()
    return node.value if isinstance(node, orm.BaseType) else _plain(node)


def options_of(inputs: Mapping[str, Any]) -> Options:
    """The options among the inputs of a process, as nodes or as plain values."""
    return Options.checked(**{name: as_value(inputs[name]) for name in PORTS if name in inputs})


def _reference_node(reference: Reference) -> Any:
    """The node that it came from, or else a new one with no provenance."""
    if reference.node is not None:
        return reference.node
    if reference.hubbard is None:
        return structure_of(reference.crystal)
    return hubbard_structure_of(reference.crystal, Hubbard(list(reference.hubbard)))


def _plain(value: Any) -> Any:
    if isinstance(value, enum.Enum):
        return value.value
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value
