"""Weights of orbitals and densities of states, as ``ArrayData`` and back."""

from dataclasses import asdict, replace

import numpy as np
from aiida import orm

from aiida_wulfric.electrons.dos import Dos
from aiida_wulfric.electrons.orbitals import AXES, Orbital
from aiida_wulfric.electrons.projections import Projections
from aiida_wulfric.errors import WulfricError


def projections_node(projections: Projections) -> orm.ArrayData:
    """An unstored node with the array ``weights``. Its attribute ``orbitals`` describes the last axis."""
    node = orm.ArrayData({"weights": projections.values.astype(np.float32)})
    node.base.attributes.set_many({"orbitals": list(map(asdict, projections.orbitals)), "axes": AXES})
    return node


def projections_of(node: orm.ArrayData, structure: orm.StructureData | None = None) -> Projections:
    """The values in such a node.

    :param structure: the one that was computed. If its kinds were renamed for that, the user's names count too.
    """
    orbitals = [Orbital(**fields) for fields in node.base.attributes.get("orbitals")]
    given = {} if structure is None else _given_kinds(structure)
    named = tuple(replace(orbital, given_kind=given.get(orbital.kind)) for orbital in orbitals)
    return Projections(named, node.get_array("weights"))


def dos_node(dos: Dos) -> orm.ArrayData:
    """An unstored node with the arrays ``energies`` and ``total``, and ``weights`` for the shells."""
    node = orm.ArrayData() if dos.projections is None else projections_node(dos.projections)
    node.set_array("energies", dos.energies)
    node.set_array("total", dos.total)
    node.base.attributes.set("units", {"energies": "eV", "total": "states per eV and cell"})
    return node


def dos_of(node: orm.Node) -> Dos:
    """The density of states of a ``wulfric.bands`` run, or of its output ``dos``."""
    outputs = node.outputs if isinstance(node, orm.ProcessNode) else None
    stored = getattr(outputs, "dos", node)
    if not isinstance(stored, orm.ArrayData) or not {"energies", "total"} <= set(stored.get_arraynames()):
        raise WulfricError(f"Node {node.pk} holds no density of states. Compute one with `bands --dos`.")
    structure = getattr(outputs, "computed_structure", None)
    shells = projections_of(stored, structure) if "weights" in stored.get_arraynames() else None
    return Dos(stored.get_array("energies"), stored.get_array("total"), shells)


def dos_if_any(node: orm.Node) -> Dos | None:
    """That of a run that computed one."""
    return dos_of(node) if isinstance(node, orm.ProcessNode) and "dos" in node.outputs else None


def _given_kinds(structure: orm.StructureData) -> dict[str, str]:
    """The user's name for each kind that ``prepare_structure`` made. It keeps the order of the sites."""
    if structure.creator is None or structure.creator.process_label != "prepare_structure":
        return {}
    return dict(
        zip(structure.get_site_kindnames(), structure.creator.inputs.structure.get_site_kindnames(), strict=True)
    )
