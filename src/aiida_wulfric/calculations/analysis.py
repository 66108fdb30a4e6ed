"""Standardized cells and k-paths, with provenance."""

from typing import Any

from aiida import orm
from aiida.engine import calcfunction

from aiida_wulfric.analysis.options import CELL_OPTIONS
from aiida_wulfric.analysis.record import record
from aiida_wulfric.analysis.run import Cells, find_cells
from aiida_wulfric.calculations.options import taking
from aiida_wulfric.crystallography.cells.hubbard import conventional_terms
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.nodes.analyses import analysis_of
from aiida_wulfric.nodes.kpoints import kpoints_of
from aiida_wulfric.nodes.structures import crystal_of, hubbard_terms, structure_like
from aiida_wulfric.nodes.values import PORTS, options_of


@taking(PORTS)
@calcfunction
def structure_analysis(structure: orm.StructureData, **options: Any) -> dict[str, orm.Data]:
    """The standardized cells of a structure, and the k-points along its high-symmetry path."""
    result = analysis_of(structure, options_of(options))
    return _cell_outputs(structure, result) | {"explicit_kpoints": kpoints_of(result.path, result.sampled)}


@taking(CELL_OPTIONS)
@calcfunction
def standardize(structure: orm.StructureData, **options: Any) -> dict[str, orm.Data]:
    """The standardized primitive and conventional cells of a structure."""
    return _cell_outputs(structure, find_cells(crystal_of(structure), options_of(options), hubbard_terms(structure)))


@taking(PORTS)
@calcfunction
def kpath(structure: orm.StructureData, **options: Any) -> dict[str, orm.Data]:
    """The k-points along the high-symmetry path, for the structure exactly as it is given."""
    if options.get("cell") not in (None, "input"):
        raise WulfricError("wulfric.kpath is for the input cell. For another, use wulfric.structure_analysis.")
    result = analysis_of(structure, options_of(options | {"cell": "input"}))
    return {"explicit_kpoints": kpoints_of(result.path, result.sampled), "parameters": orm.Dict(record(result))}


def _cell_outputs(structure: orm.StructureData, result: Cells) -> dict[str, orm.Data]:
    cells, terms = result.standardized, result.hubbard
    return {
        "primitive_structure": structure_like(structure, cells.primitive, terms),
        "conv_structure": structure_like(structure, cells.conventional, terms and conventional_terms(cells, terms)),
        "parameters": orm.Dict(record(result)),
    }
