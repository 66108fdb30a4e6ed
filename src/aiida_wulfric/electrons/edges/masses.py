"""Effective masses, from the levels on a stencil around a band edge."""

from typing import NamedTuple

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats
from aiida_wulfric.electrons.edges.quadratic import Parabola, stencil
from aiida_wulfric.electrons.edges.samples import DEGENERATE, Quantity, Samples

FREE_CURVATURE = 7.619964  # eV Å²: ħ² over the electron's mass
FLAT = 2e-4  # eV: a band that rises less along an arm shows only the noise of its basis
# How far a band should rise along an arm, in eV: well above the steps of a plane-wave basis, yet still a parabola.
RISE = (2e-3, 12e-3)
_NOISE = 1e-3  # eV: a smaller misfit may be that of the basis at a low cutoff
_PARABOLIC = 0.03  # of the distance to the next band: masses that are measured over this are off by as much
_POOR, _MISFIT = 0.06, 0.15  # of the rise: farther from a parabola, a band needs shorter arms, and has no mass


class EdgeBand(NamedTuple):
    """The band at an edge, or the mean of a pair that only spin tells apart."""

    values: Floats  # eV, on the stencil; the valence band is upside down
    isolation: float  # eV: from the nearest other band at the centre, across the gap or not


class Masses(NamedTuple):
    """The principal masses in electron masses, heaviest first, and their axes. That of a flat direction is ``None``."""

    values: tuple[float | None, ...]
    axes: Floats
    misfit: float  # of the parabola, as a share of the rise


def edge_band(samples: Samples, side: Quantity, spinors: bool) -> EdgeBand:
    """The band that is next to the gap at a stencil's centre."""
    ladder = samples.ladders[:, side, samples.spin(side)]
    count = 2 if spinors and ladder[0, 1] - ladder[0, 0] < DEGENERATE else 1
    isolation = min(ladder[0, count] - ladder[0, 0], samples.values[0, Quantity.DIRECT_GAP])
    return EdgeBand(ladder[:, :count].mean(axis=1), float(isolation))


def _fitted(band: EdgeBand, arms: Floats, rotations: Floats) -> tuple[Parabola, float]:
    """The parabola through a band, and its largest error in eV."""
    parabola = Parabola.through(band.values, arms, rotations)
    return parabola, float(np.abs(parabola(stencil(len(arms)) @ arms) - band.values).max())


def fitting_rise(band: EdgeBand, arms: Floats, rotations: Floats) -> float:
    """How far the band should rise along an arm, in eV, to be a parabola there."""
    if band.isolation < DEGENERATE or not np.isfinite(band.values).all():
        return RISE[1]
    rise, misfit = np.ptp(band.values), _fitted(band, arms, rotations)[1]
    is_poor = misfit > max(_POOR * rise, _NOISE)
    return float(np.clip(min(_PARABOLIC * band.isolation, rise / 4 if is_poor else np.inf), *RISE))


def masses(band: EdgeBand, arms: Floats, rotations: Floats) -> Masses | None:
    """The masses of electrons or of holes, both positive, unless the band is degenerate or no parabola."""
    if band.isolation < DEGENERATE or not np.isfinite(band.values).all():
        return None
    parabola, misfit = _fitted(band, arms, rotations)
    if misfit > _MISFIT * np.ptp(band.values):
        return None
    curvatures, axes = principal_axes(parabola.curvature)
    lengths = 1 / np.linalg.norm(axes @ np.linalg.inv(arms), axis=1)
    is_curved = curvatures * lengths**2 / 2 > max(FLAT, misfit)
    if not is_curved.any():
        return None
    values = (
        FREE_CURVATURE / each if known else None for each, known in zip(curvatures.tolist(), is_curved, strict=True)
    )
    return Masses(tuple(values), axes, misfit / np.ptp(band.values))


def principal_axes(curvature: Floats) -> tuple[Floats, Floats]:
    """The eigenvalues in rising order, and their axes as rows. Equal ones get axes along x, y and z where they can."""
    nudge = np.diag(np.arange(len(curvature))) * 1e-7 * np.abs(curvature).max()
    values, axes = np.linalg.eigh(curvature + nudge)
    largest = axes[np.abs(axes).round(6).argmax(axis=0), np.arange(len(axes))]
    return values, (axes * np.sign(largest)).T
