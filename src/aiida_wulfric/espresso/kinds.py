"""The structure in the kinds that pw.x needs."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from aiida import orm
from aiida.engine import calcfunction

from aiida_wulfric.analysis.options import Options
from aiida_wulfric.analysis.run import with_options
from aiida_wulfric.crystallography.crystal.hubbard import Term, onsite_terms
from aiida_wulfric.crystallography.crystal.structure import Crystal, with_kinds
from aiida_wulfric.formats.exports.atom_types import site_types
from aiida_wulfric.nodes.structures import crystal_of, hubbard_terms, structure_like


@calcfunction
def prepare_structure(structure: orm.StructureData, options: orm.Dict) -> orm.StructureData:
    """The same atoms in kinds that pw.x can tell apart: one for each moment and Hubbard U, with a short name.

    :param options: the ``magnetic_moments`` of the structure's sites, and its ``pbc``.
    """
    crystal, terms = (
        with_options(crystal_of(structure), Options.checked(**options.get_dict())),
        hubbard_terms(structure),
    )
    return structure_like(structure, with_pw_kinds(crystal, terms), terms)


def with_pw_kinds(crystal: Crystal, terms: Sequence[Term] | None) -> Crystal:
    """The crystal with the kinds that pw.x gets."""
    labelled = list(zip(crystal.kinds, onsite_terms(crystal, terms or ()), strict=True))
    for kind in crystal.species:
        # pw.x has one U for a kind, and a site without a term of its own takes that.
        if len({onsite for name, onsite in labelled if name == kind and onsite}) > 1:
            apart = [f"{name} {labelled.index((name, onsite))}" if name == kind else "" for name, onsite in labelled]
            crystal = with_kinds(crystal, [new or old for new, old in zip(apart, crystal.kinds, strict=True)])
    return with_kinds(crystal, [each.name for each in site_types(crystal)])


def chosen_cell(given: orm.StructureData, analysed: Mapping[str, Any]) -> tuple[orm.StructureData, dict[str, Any]]:
    """The structure that the path belongs to, and the options of ``prepare_structure`` for it.

    :param analysed: the outputs of the analysis of the given structure.
    """
    record = analysed["parameters"]
    if record["cell"] == "input":
        return given, {key: record[key] for key in ("magnetic_moments", "pbc")}
    name = "primitive" if record["cell"] == "primitive" else "conv"
    return analysed[f"{name}_structure"], {"magnetic_moments": record[f"{name}_magnetic_moments"]}


def chosen_crystal(given: orm.StructureData, analysed: Mapping[str, Any]) -> Crystal:
    """The crystal that the path belongs to, with its moments, and in the user's kinds."""
    structure, options = chosen_cell(given, analysed)
    return with_options(crystal_of(structure), Options.checked(**options))


def computed_structure(given: orm.StructureData, analysed: Mapping[str, Any]) -> orm.StructureData:
    """What pw.x gets: the structure that the path belongs to, through ``prepare_structure`` if that changes it."""
    (structure, options), own = chosen_cell(given, analysed), chosen_crystal(given, analysed)
    if (with_pw_kinds(own, hubbard_terms(structure)).kinds, own.pbc) == (own.kinds, structure.pbc):
        return structure
    prepared: orm.StructureData = prepare_structure(structure, orm.Dict(options))
    return prepared


def port_name(kind: str) -> str:
    """A kind's name among the ``pseudos``: itself, unless AiiDA allows no such link label."""
    return kind if re.fullmatch(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*", kind) else f"kind_{kind.encode().hex()}"
