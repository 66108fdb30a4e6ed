"""The band gap, with provenance."""

from dataclasses import replace

from aiida import orm
from aiida.engine import calcfunction

from aiida_wulfric.electrons.bands import Bands
from aiida_wulfric.electrons.gap import gap_record
from aiida_wulfric.nodes.results import bands_of


@calcfunction
def band_gap(bands: orm.BandsData, parameters: orm.Dict) -> orm.Dict:
    """Whether the bands are a metal's, and otherwise their gap along the path and where its edges lie.

    :param bands: energies along a path.
    :param parameters: ``number_of_electrons`` or ``fermi_energy`` in eV, as in the output of a self-consistent run.
    """
    return _record(replace(bands_of(bands, parameters), zone_gap=None, doubts={}))


def _record(bands: Bands) -> orm.Dict:
    rest = {"fermi_energy": bands.fermi_energy, "energy_units": "eV", "notes": list(bands.notes)}
    return orm.Dict(gap_record(bands.gap) | rest)
