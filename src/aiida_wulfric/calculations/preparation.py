"""The structure as pw.x needs it."""

from collections.abc import Sequence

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
