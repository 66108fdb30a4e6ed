"""The densities in a band plot: of states beside the bands, and the spectral function of unfolded ones."""

import math
from typing import NamedTuple

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats
from aiida_wulfric.electrons.bands import Bands
from aiida_wulfric.electrons.dos import Dos
from aiida_wulfric.electrons.orbitals import is_oriented

DOS_TITLE, SPECTRAL_TITLE = "States per eV", "Spectral function (1/eV)"
TOTAL_COLOUR = "#d0d0d0"
# Evenly darker, so that it reads in grey too. Below the first it fades to clear, and the grid and the gap show.
SPECTRAL_COLOURS = ("#9ecae1", "#3182bd", "#08306b")

_ROWS, _COLUMNS = 500, 700  # of the spectral function's image
_SPOT = 2.5  # columns: how far from a k-point its states show in full
_BLUR = 2.5  # rows: the standard deviation of the Gaussian that each state becomes


class DosCurve(NamedTuple):
    """The density of one spin, which is negative for spin down."""

    name: str
    colour: str
    values: Floats


class DosPanel(NamedTuple):
    """The density of states, on the plot's scale of energy."""

    energies: Floats
    totals: tuple[Floats, ...]
    parts: tuple[DosCurve, ...]
    limits: tuple[float, float]


class Spectrum(NamedTuple):
    """The spectral function as an image that fills the plot."""

    values: Floats  # by spin, energy from the bottom, and distance
    darkest: float  # the peak of one whole state


def dos_panel(dos: Dos, zero: float, colours: dict[str, str], window: tuple[float, float]) -> DosPanel:
    """The total, and those of the chosen orbitals that it resolves: whole shells, but not px alone."""
    energies, signs = dos.energies - zero, np.array([[1], [-1]])[: len(dos.total)]
    known = () if dos.projections is None else dos.projections.orbitals
    parts = [
        DosCurve(choice, colour, values)
        for choice, colour in colours.items()
        if known and not is_oriented(choice)
        for values in signs * dos.weights(choice)
    ]
    shown = dos.total[:, (window[0] <= energies) & (energies <= window[1])]
    filled = shown[shown > 0]
    # A flat band's spike may run out of the panel, lest it flatten everything else.
    most = 1.05 * float(min(filled.max(), 2.5 * np.percentile(filled, 90))) if filled.size else 1.0
    return DosPanel(energies, tuple(signs * dos.total), tuple(parts), (-most if len(signs) == 2 else 0, most))


def spectrum(bands: Bands, weights: Floats, window: tuple[float, float]) -> Spectrum:
    """Each state as a Gaussian with the area of its weight, blended from one k-point to the next.

    K-points that lie far apart stay spots, since a steep band would smear into what look like flat ones.
    """
    step = (window[1] - window[0]) / _ROWS
    levels, width = bands.zero + window[0] + (np.arange(_ROWS) + 0.5) * step, _BLUR * step
    peak = 1 / (width * math.sqrt(2 * math.pi))
    columns = np.zeros((len(weights), _ROWS, weights.shape[1]))
    for spin, k in np.ndindex(weights.shape[:2]):
        offsets = (levels[:, None] - bands.energies[spin, k]) / width
        columns[spin, :, k] = peak * np.exp(-(offsets**2) / 2) @ weights[spin, k]
    places = (np.arange(_COLUMNS) + 0.5) / _COLUMNS * bands.distances[-1]
    blended = np.array([[np.interp(places, bands.distances, row) for row in rows] for rows in columns])
    columns_away = np.abs(places[:, None] - bands.distances).min(axis=1) / (2 * places[0] or 1)
    return Spectrum(blended * np.exp(-(((columns_away - _SPOT).clip(0) / _BLUR) ** 2) / 2), peak)
