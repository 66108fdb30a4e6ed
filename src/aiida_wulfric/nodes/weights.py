"""Stored bands with what they are made of."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from aiida_wulfric.electrons.bands import Bands
from aiida_wulfric.electrons.projections import shared_within_levels
from aiida_wulfric.nodes.orbitals import projections_of


def with_weights(bands: Bands, outputs: Mapping[str, Any]) -> Bands:
    """The bands of a run, with the weights among its outputs."""
    if "projections" not in outputs:
        return bands
    stored = projections_of(outputs["projections"], outputs.get("computed_structure"))
    return replace(bands, projections=replace(stored, values=shared_within_levels(stored.values, bands.energies)))
