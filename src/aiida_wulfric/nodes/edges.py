"""What the search for band edges takes from nodes, and gives back."""

import functools
from dataclasses import replace

from aiida import orm

from aiida_wulfric.crystallography.crystal.geometry import Floats
from aiida_wulfric.electrons.edges.samples import Energies
from aiida_wulfric.electrons.edges.zone import Zone
from aiida_wulfric.nodes.results import bands_of, has_spinors
from aiida_wulfric.nodes.structures import crystal_of


def zone_of(structure: orm.StructureData, parameters: orm.Dict, moments: orm.List | None) -> Zone:
    """The zone of a computed structure, given the output of its self-consistent run and the moments of its sites."""
    time_reversal = parameters.get("time_reversal_flag", not has_spinors(parameters.get_dict()))
    return _zone(structure, None if moments is None else moments.uuid, time_reversal)


@functools.lru_cache(maxsize=16)
def _zone(structure: orm.StructureData, moments: str | None, time_reversal: bool) -> Zone:
    """The rounds of one search share the zone and its symmetry. A list has no hash, so the moments go by their UUID."""
    magmoms = None if moments is None else orm.load_node(moments).get_list()
    return Zone.of(replace(crystal_of(structure), magmoms=magmoms), time_reversal)


def energies_of(node: orm.BandsData) -> Energies:
    """The k-points and energies of a job."""
    bands = bands_of(node, orm.Dict())
    return Energies(bands.kpoints, bands.energies)


def listed_kpoints(kpoints: Floats, structure: orm.StructureData) -> orm.KpointsData:
    """An unstored node with these k-points of a structure."""
    node = orm.KpointsData()
    node.set_cell_from_structure(structure)
    node.set_kpoints(kpoints)
    return node
