"""The host of a supercell, and the place of an unfolded gap, with provenance."""

from typing import Any

from aiida import orm
from aiida.engine import calcfunction

from aiida_wulfric.analysis.record import record
from aiida_wulfric.calculations.options import taking
from aiida_wulfric.electrons.gap import gap_record, restored_gap
from aiida_wulfric.electrons.unfolding.gap import host_gap
from aiida_wulfric.nodes.analyses import unfolding_of
from aiida_wulfric.nodes.kpoints import kpoints_of
from aiida_wulfric.nodes.results import bands_of
from aiida_wulfric.nodes.structures import structure_of
from aiida_wulfric.nodes.unfolding import folding_of, with_folding
from aiida_wulfric.nodes.values import PORTS, options_of


@taking(PORTS)
@calcfunction
def host_path(structure: orm.StructureData, **options: Any) -> dict[str, orm.Data]:
    """A supercell's host, the host's path in the supercell's reciprocal basis, and the k-points that it folds onto."""
    found = unfolding_of(structure, options_of(options))
    host, folded = found.host, found.folding
    path, needed = orm.KpointsData(), orm.KpointsData()
    for kpoints in (path, needed):
        kpoints.set_cell(structure.cell, pbc=options_of(options).pbc or structure.pbc)
    path.set_kpoints(folded.images[:, 0], labels=list(host.sampled.labels))
    needed.set_kpoints(folded.kpoints)
    return {
        "host": structure_of(host.standardized.primitive),
        "parameters": orm.Dict(record(host) | {"supercell_matrix": folded.matrix.tolist()}),
        "host_kpoints": kpoints_of(host.path, host.sampled),
        "explicit_kpoints": path,
        "folded_kpoints": with_folding(needed, folded),
    }


@calcfunction
def unfolded_gap(band_gap: orm.Dict, bands: orm.BandsData, unfolding: orm.ArrayData) -> orm.Dict:
    """A supercell's gap with its edges on the host's path, where their weight is."""
    own = bands_of(bands, orm.Dict())
    share_of_path = folding_of(unfolding).shares[:, :1]
    weights = unfolding.get_array("spectral_weights")[..., : own.energies.shape[2]] / share_of_path
    return orm.Dict(band_gap.get_dict() | gap_record(host_gap(restored_gap(band_gap.get_dict()), own, weights)))
