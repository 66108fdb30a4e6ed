"""Stored bands with what they are made of."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from aiida_wulfric.electrons.bands import Bands
from aiida_wulfric.electrons.projections import shared_within_levels
from aiida_wulfric.nodes.orbitals import projections_of
from aiida_wulfric.nodes.unfolding import folding_of


def with_weights(bands: Bands, outputs: Mapping[str, Any]) -> Bands:
    """The bands of a run, with the weights among its outputs.

    Unfolded bands get those of every direction side by side, and so as many times the electrons.
    """
    unfolding = outputs.get("unfolding")
    energies = bands.energies if unfolding is None else unfolding.get_array("energies")
    projections = None
    if "projections" in outputs:
        stored = projections_of(outputs["projections"], outputs.get("computed_structure"))
        projections = replace(stored, values=shared_within_levels(stored.values, energies))
    if unfolding is None:
        return replace(bands, projections=projections)
    folded = folding_of(unfolding)
    return replace(
        bands,
        energies=folded.side_by_side(energies),
        electrons=bands.electrons and bands.electrons * folded.shares.shape[1],
        projections=projections and replace(projections, values=folded.side_by_side(projections.values)),
        spectral_weights=unfolding.get_array("spectral_weights"),
    )
