"""The analysis of a structure node, made once though a builder, a validator and a calcfunction all ask for it."""

import functools
from dataclasses import dataclass, field

from aiida import orm

from aiida_wulfric.analysis.options import Options
from aiida_wulfric.analysis.run import Analysis, analyse
from aiida_wulfric.analysis.unfolding import Unfolding, analyse_unfolding
from aiida_wulfric.crystallography.crystal.hubbard import Term
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.nodes.structures import crystal_of, hubbard_terms

_REMEMBERED = 16  # analyses: more than the runs of bands that a batch starts in one step by default


@dataclass(frozen=True)
class _Request:
    """Two are equal if they are for one node, whose content and options have not changed between them."""

    identity: tuple[object, ...]
    crystal: Crystal = field(compare=False)
    options: Options = field(compare=False)
    terms: list[Term] | None = field(compare=False)


def analysis_of(structure: orm.StructureData, options: Options) -> Analysis:
    """The cells, the path and the k-points of a structure. Nothing is stored."""
    return _analysed(_request(structure, options))


def unfolding_of(structure: orm.StructureData, options: Options) -> Unfolding:
    """The host of a structure and its path, or a refusal if it has none. Nothing is stored."""
    return _unfolded(_request(structure, options))


def _request(structure: orm.StructureData, options: Options) -> _Request:
    crystal, terms = crystal_of(structure), hubbard_terms(structure)
    content = (crystal.cell.tobytes(), crystal.positions.tobytes(), crystal.kinds, crystal.pbc)
    identity = (structure.uuid, *content, repr((dict(crystal.species), terms, options.as_dict())))
    return _Request(identity, crystal, options, terms)


@functools.lru_cache(maxsize=_REMEMBERED)
def _analysed(request: _Request) -> Analysis:
    return analyse(request.crystal, request.options, request.terms)


@functools.lru_cache(maxsize=_REMEMBERED)
def _unfolded(request: _Request) -> Unfolding:
    return analyse_unfolding(request.crystal, request.options, request.terms)
