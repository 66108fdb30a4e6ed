"""The band gap, with provenance."""

from dataclasses import asdict
from typing import Any

from aiida import orm
from aiida.engine import calcfunction

from aiida_wulfric.electrons.bands import BandEdge
from aiida_wulfric.nodes.results import bands_of


@calcfunction
def band_gap(bands: orm.BandsData, parameters: orm.Dict) -> orm.Dict:
    """Whether the bands are a metal's, and otherwise their gap and where its edges lie.

    :param bands: energies along a path.
    :param parameters: ``number_of_electrons`` or ``fermi_energy`` in eV, as in the output of a self-consistent run.
    """
    result = bands_of(bands, parameters)
    gap = result.gap
    return orm.Dict(
        {
            "is_metal": gap.is_metal,
            "gap": gap.gap,
            "is_direct": gap.is_direct,
            "direct_gap": gap.direct_gap,
            "valence_maximum": _edge(gap.valence_maximum),
            "conduction_minimum": _edge(gap.conduction_minimum),
            "fermi_energy": result.fermi_energy,
            "energy_units": "eV",
            "notes": list(result.notes),
        }
    )


def _edge(edge: BandEdge | None) -> dict[str, Any] | None:
    return None if edge is None else asdict(edge) | {"place": edge.place}
