"""Numbers that describe a crystal as seen from a basis, whatever its origin and the order of its sites.

A score is made of products F(h) F(k) F(−h−k) of structure factors. A shift of the origin cancels in them, and
unlike |F| they tell a polar crystal from itself upside down. A few reflections miss the host of a defect in a
supercell, so the same product is also taken in real space, over each site's neighbours.

The reflections, waves and weights are arbitrary, but stored results depend on them: others would choose other cells.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aiida_wulfric.crystallography.crystal.geometry import Floats, Integers, inverse, parameters, triangular_cell
from aiida_wulfric.crystallography.crystal.neighbours import Neighbours, neighbours
from aiida_wulfric.crystallography.symmetry.moyo import Sites


class Probes(NamedTuple):
    """How many products of structure factors a score sums, and the largest Miller index of h and k."""

    products: int
    largest_index: int


FEW_PROBES, MANY_PROBES = Probes(8, 3), Probes(200, 6)
# Pairs of wave vectors in 1/Å. Any one pair is nearly blind to some crystal, so they are tried in turn.
WAVES = np.array(
    [[[-1.4, -1.9, -1.8], [-0.5, 1, -0.5]], [[0.3, -0.7, 1], [1.3, -1.1, -0.1]], [[0.7, -1.9, -0.5], [1.8, 1.5, -0.8]]]
)
_REACH = 5.0  # Å: how far a site sees its neighbours
_PHASE = 1  # radians: makes a cosine neither even nor odd, so that it tells a vector from its opposite
# A row for each factor, which sees vectors along a direction of its own. One for all would miss the sense of a spiral.
_VECTOR_WEIGHTS = np.sqrt([[0.11, 0.23, 0.37], [0.31, 0.07, 0.19], [0.13, 0.41, 0.05]]) * (1 - 2 * np.eye(3))
_SPIN_WEIGHT = np.sqrt(0.23)  # of a collinear moment, for each Bohr magneton
_HARMONIC = 4  # without harmonics of the moments, three factors would miss a spiral's phase
_THREE_ROWS = np.ones((3, 1))
_IRRATIONAL_STEPS = np.sqrt([2, 3, 5, 7, 11, 13, 17])  # for the three indices of h, the three of k, and a phase


def site_weights(basis: Integers, sites: Sites, sign: int) -> Floats:
    """The form factor of each site (columns) in each of the three factors (rows), with the moments times ``sign``."""
    weights: Floats = np.sqrt(sites.numbers + _THREE_ROWS)
    if sites.moments is not None and sites.moments.ndim == 1:
        weights += sign * _SPIN_WEIGHT * sites.moments
    elif sites.moments is not None:
        axes = basis @ sites.cell
        directions = sign * _VECTOR_WEIGHTS / np.linalg.norm(axes, axis=1) @ axes
        components = directions @ sites.moments.T
        weights += components + np.cos(_HARMONIC * components + _PHASE)
    return weights


def reciprocal_scores(bases: Integers, sites: Sites, weights: Sequence[Floats], probes: Probes) -> list[float]:
    """For each basis, a sum of F(h) F(k) F(−h−k) over fixed reflections in that basis, each with a fixed phase."""
    coefficients = _reflections(probes)[1]
    usual_size = (sum(sites.numbers.tolist()) + len(sites.numbers)) ** 1.5  # of three sums with random phases
    # Of the structure factors for each of the three weights and all reflections, the nth weight takes the nth third.
    at_h, at_k, at_rest = (slice(block * probes.products, (block + 1) * probes.products) for block in (0, 4, 8))
    factors, scores = np.empty(9 * probes.products, dtype=complex), []
    for basis, form_factors in zip(bases, weights, strict=True):
        phases = sites.positions.dot(_reflections_in(basis.tobytes(), probes))
        factors.real, factors.imag = form_factors.dot(np.cos(phases)).ravel(), form_factors.dot(np.sin(phases)).ravel()
        scores.append(float((factors[at_h] * factors[at_k] * factors[at_rest]).dot(coefficients).real) / usual_size)
    return scores


def bonds_of(sites: Sites) -> Neighbours | None:
    """The pairs of sites that ``local_scores`` sums over, or ``None`` if they are too many."""
    return neighbours(sites.cell, sites.positions, 1.01 * _REACH)


def local_scores(
    bases: Integers, sites: Sites, weights: Sequence[Floats], bonds: Neighbours | None, waves: Floats
) -> list[float]:
    """For each basis, the sum over the sites of their weight times two waves that scatter from their neighbours."""
    if bonds is None:
        return [0.0] * len(bases)
    centres, others, steps = bonds
    columns = steps.T.copy()
    # One metric for all the bases, so that a host which they describe alike adds the same to each score.
    cell = triangular_cell(*parameters(bases[0] @ sites.cell))
    terms = np.zeros((len(bases), len(sites.numbers)))
    for row, (basis, form_factors) in enumerate(zip(bases, weights, strict=True)):
        vectors = (inverse(basis) @ cell).T @ columns
        nearness = np.maximum(0, 1 - (vectors * vectors).sum(axis=0) / _REACH**2) ** 2  # fades to 0 at the reach
        scattered = form_factors[1:].take(others, axis=1) * nearness * np.cos(waves @ vectors + _PHASE)
        first_wave, second_wave = (np.bincount(centres, amplitudes) for amplitudes in scattered)
        terms[row] = form_factors[0] * first_wave * second_wave
    return list((terms.sum(axis=1) / np.linalg.norm(terms, axis=1).max()).tolist())


@functools.lru_cache(maxsize=512)
def _reflections_in(basis: bytes, probes: Probes) -> Floats:
    """The reflections of a basis, which comes as bytes for the cache, in terms of the symmetry's cell."""
    return inverse(np.frombuffer(basis, dtype=int).reshape(3, 3)) @ _reflections(probes)[0]


@functools.cache
def _reflections(probes: Probes) -> tuple[Floats, NDArray[np.complex128]]:
    """2π times the columns h, then k, then −h−k; and a phase factor for each product."""
    evenly_spread = _IRRATIONAL_STEPS[:, None] * np.arange(1, probes.products + 1) % 1
    indices = np.floor(evenly_spread[:6] * (2 * probes.largest_index + 1)) - probes.largest_index
    h, k = indices[:3], indices[3:]
    return 2 * np.pi * np.hstack([h, k, -h - k]), np.exp(2j * np.pi * evenly_spread[6])
