"""What a band plot shows, apart from the library that draws it."""

from aiida_wulfric.plots.diagram.composition import Diagram, band_diagram

__all__ = ["Diagram", "band_diagram"]
