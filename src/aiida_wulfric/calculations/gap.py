"""The band gap, with provenance."""

from dataclasses import replace
from typing import Any

from aiida import orm
from aiida.engine import calcfunction

from aiida_wulfric.electrons.bands import Bands
from aiida_wulfric.electrons.edges.search import next_step
from aiida_wulfric.electrons.gap import Gap, gap_record
from aiida_wulfric.nodes.edges import energies_of, listed_kpoints, zone_of
from aiida_wulfric.nodes.results import bands_of


@calcfunction
def band_gap(bands: orm.BandsData, parameters: orm.Dict) -> orm.Dict:
    """Whether the bands are a metal's, and otherwise their gap along the path and where its edges lie.

    :param bands: energies along a path.
    :param parameters: ``number_of_electrons`` or ``fermi_energy`` in eV, as in the output of a self-consistent run.
    """
    return _record(bands_of(bands, parameters), None)


@calcfunction
def edge_search(
    structure: orm.StructureData,
    bands: orm.BandsData,
    parameters: orm.Dict,
    mesh: orm.BandsData | None = None,
    magnetic_moments: orm.List | None = None,
    failure: orm.Str | None = None,
    **rounds: orm.BandsData,
) -> dict[str, Any]:
    """One step of the search for the band edges: the ``kpoints`` to compute next, or the ``band_gap`` of the zone.

    :param structure: the one that was computed.
    :param bands: energies along a path.
    :param parameters: the output of the self-consistent run.
    :param mesh: its energies.
    :param magnetic_moments: of the structure's sites.
    :param failure: why no more k-points can be computed, which ends the search.
    :param rounds: the energies at the k-points of the earlier steps, as ``round_1``, ``round_2`` and so on.
    """
    path, zone = bands_of(bands, parameters), zone_of(structure, parameters, magnetic_moments)
    seen = [energies_of(rounds[f"round_{number + 1}"]) for number in range(len(rounds))]
    hints, reason = None if mesh is None else energies_of(mesh), None if failure is None else failure.value
    step = next_step(path, zone, hints, seen, reason)
    return {"band_gap": _record(path, step)} if isinstance(step, Gap) else {"kpoints": listed_kpoints(step, structure)}


def _record(path: Bands, zone_gap: Gap | None) -> orm.Dict:
    bands = replace(path, zone_gap=zone_gap, doubts={})
    rest = {"fermi_energy": bands.fermi_energy, "energy_units": "eV", "notes": list(bands.notes)}
    return orm.Dict(gap_record(bands.gap) | rest)
