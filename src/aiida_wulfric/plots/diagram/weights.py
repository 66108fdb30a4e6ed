"""The orbitals of a band plot: which are shown, in what colours, and how wide."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats
from aiida_wulfric.electrons.bands import Bands
from aiida_wulfric.electrons.dos import Dos
from aiida_wulfric.electrons.projections import Projections
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.plots.diagram.curves import interrupted
from aiida_wulfric.plots.diagram.gap import known_gap

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
COLOURS = ("#d55e00", "#0072b2", "#009e73", "#cc79a7", "#56b4e9", "#e69f00", "#f0e442")
_WIDEST = 5.0  # points, for a state that lies wholly on the chosen orbitals

_NEAR_GAP = 2.0  # eV from each edge, or from the Fermi level
_MATTERS = 0.08  # the least share of the states on one side that puts a shell into the picture
_MOST_BY_DEFAULT = 4


class Ribbon(NamedTuple):
    """One choice of orbitals along the bands of one spin.

    Ribbons are nested: each is as wide as its own weight and that of all the choices before it, which cover it.
    """

    name: str
    colour: str
    spin: int
    distances: Floats  # with a NaN at each break
    energies: Floats  # by k-point and band
    weights: Floats
    widths: Floats  # points
    is_joined: bool  # unfolded states are dots, since their weight leaps from band to band


def shown_orbitals(asked: str | Sequence[str] | None, bands: Bands, dos: Dos | None) -> dict[str, str]:
    """The colour of each choice of orbitals. If none is asked for, the few shells that matter near the gap."""
    if asked is None:
        return dict(zip(_near_gap(bands, dos), COLOURS, strict=False))
    if not isinstance(asked, Sequence) or not all(isinstance(each, str) for each in asked):
        raise WulfricError(f"orbitals are text such as 'Si:s,Si:p', or a list of such choices, not {asked!r}.")
    choices = re.split("[,;]", asked) if isinstance(asked, str) else asked
    distinct = list(dict.fromkeys(filter(None, map(str.strip, choices))))
    if len(distinct) > len(COLOURS):
        raise WulfricError(f"At most {len(COLOURS)} orbitals can be told apart. Join some with +, as in Si:px+Si:py.")
    for choice in distinct:
        (dos if dos and bands.projections is None else bands).weights(choice)  # refuses what is not there
    return dict(zip(distinct, COLOURS, strict=False))


def ribbons(bands: Bands, colours: dict[str, str]) -> list[Ribbon]:
    """The ribbons in the order of drawing, the outermost first."""
    if bands.projections is None or not colours:
        return []
    spectral = 1 if bands.spectral_weights is None else bands.spectral_weights
    weights = np.array([bands.weights(choice) * spectral for choice in colours])
    nested = weights.cumsum(axis=0)
    if bands.spectral_weights is None:
        widths = _WIDEST * nested / max(1, nested.max())  # choices may overlap, as Si and Si:p do
    else:  # a dot's area goes with its weight, and the largest has full size, or a dopant would not show
        widths = _WIDEST * np.sqrt(nested / (nested.max() or 1))
    return [
        Ribbon(
            choice,
            colour,
            spin,
            interrupted(bands.distances, bands),
            interrupted(energies - bands.zero, bands),
            interrupted(weights[index, spin], bands),
            interrupted(widths[index, spin], bands),
            is_joined=bands.spectral_weights is None,
        )
        for index, (choice, colour) in reversed(list(enumerate(colours.items())))
        for spin, energies in enumerate(bands.energies)
    ]


def _near_gap(bands: Bands, dos: Dos | None) -> list[str]:
    if bands.projections is not None:
        return _mattering(bands.projections, bands.energies - bands.zero, known_gap(bands).gap)
    if dos is not None and dos.projections is not None:
        return _mattering(
            dos.projections, np.broadcast_to(dos.energies - bands.zero, dos.total.shape), known_gap(bands).gap
        )
    return []


def _mattering(projections: Projections, energies: Floats, gap: float) -> list[str]:
    """The shells with the largest shares just below the gap or just above it, in the crystal's order."""
    below = (energies > -_NEAR_GAP) & (energies <= gap / 2)
    above = (gap / 2 < energies) & (energies < gap + _NEAR_GAP)
    sides = [side for side in (below, above) if side.any()] or [np.ones_like(below)]
    sums = np.array([[projections.of(shell)[side].sum() for side in sides] for shell in projections.shells])
    shares = (sums / sums.sum(axis=0).clip(1e-12)).max(axis=1)
    largest = np.argsort(-shares, kind="stable")[:_MOST_BY_DEFAULT]
    return [projections.shells[index] for index in sorted(largest) if shares[index] >= min(_MATTERS, shares.max())]
