"""Pictures of zones, cells and bands. Matplotlib, Plotly and SciPy load only when something is drawn."""

from aiida_wulfric.plots.destination import check_output
from aiida_wulfric.plots.drawing import KINDS, plot, plot_bands

__all__ = ["KINDS", "check_output", "plot", "plot_bands"]
