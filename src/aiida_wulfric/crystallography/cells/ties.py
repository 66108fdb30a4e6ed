"""Chooses among cells that a convention cannot tell apart, by the crystal alone.

Where a lattice has more symmetry than its crystal, several standard cells have one metric but give
different bands along the path. Each gets a score made of products F(h) F(k) F(−h−k) of structure factors.
These depend on neither the origin nor the order of the sites, and unlike |F| they tell a polar crystal
from itself upside down. A few reflections miss the host of a defect in a supercell, so the same product is
also taken in real space, over each site's neighbours. The reflections and weights are arbitrary, but stored
results depend on them.
"""

import functools
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from aiida_wulfric.crystallography.crystal.geometry import (
    IDENTITY,
    Floats,
    Integers,
    inverse,
    parameters,
    triangular_cell,
)
from aiida_wulfric.crystallography.crystal.neighbours import Neighbours, neighbours
from aiida_wulfric.crystallography.symmetry.moyo import Sites, Symmetry

_ROUNDING, _SCATTER = 1e-3, 3e-2  # more than rounding in a file, and scatter in the moments, can change a score
_REACH = 5.0  # Å: how far a site sees its neighbours
# Pairs of wave vectors in 1/Å. Any one pair is nearly blind to some crystal, so they are tried in turn.
_WAVES = np.array(
    [[[-1.4, -1.9, -1.8], [-0.5, 1, -0.5]], [[0.3, -0.7, 1], [1.3, -1.1, -0.1]], [[0.7, -1.9, -0.5], [1.8, 1.5, -0.8]]]
)
_DIGITS = 61 ** np.arange(9).reshape(3, 3)  # turn a matrix of small integers into one number
# Each factor of a product sees vectors along a direction of its own. One for all would miss the sense of a spiral.
_MOMENT_WEIGHTS = np.sqrt([[0.11, 0.23, 0.37], [0.31, 0.07, 0.19], [0.13, 0.41, 0.05]]) * (1 - 2 * np.eye(3))


def chosen_basis(bases: Integers, to_conventional: Integers, symmetry: Symmetry) -> tuple[Integers, int]:
    """The best of the tied primitive bases, and how many of them describe the crystal differently."""
    # Bases that a rotation of the crystal relates are as good as each other, and share their largest code.
    codes = bases.reshape(-1, 9) @ (_DIGITS @ symmetry.rotations[~symmetry.primed]).reshape(-1, 9).T
    classes = codes.max(axis=1).tolist()
    rivals = list({code: index for index, code in enumerate(classes)}.values())
    if len(rivals) > 1:
        winners = {classes[rivals[index]] for index in _best(bases[rivals], symmetry.sites)}
        bases = bases[[code in winners for code in classes]]
    return _closest_to_input(bases, to_conventional, symmetry.basis), len(rivals)


def _closest_to_input(bases: Integers, to_conventional: Integers, input_basis: Floats) -> Integers:
    """Prefer a basis that leaves the input's vectors as they are, whether it is primitive or conventional."""
    primitive = bases @ input_basis
    changes = (np.concatenate([primitive, to_conventional @ primitive]) - IDENTITY).reshape(-1, 9)
    sizes = (changes * changes).sum(axis=1).tolist()
    least = min(sizes) + 1e-6
    basis: Integers = bases[next(index for index, size in enumerate(sizes) if size < least) % len(bases)]
    return basis


def _best(bases: Integers, sites: Sites) -> list[int]:
    # Found at most once, and not at all where the first round decides.
    pairs = functools.cache(lambda: neighbours(sites.cell, sites.positions, 1.01 * _REACH))
    quick = [functools.partial(_reciprocal_scores, products=8, largest=3)]
    quick += [functools.partial(_local_scores, pairs=pairs, waves=waves) for waves in _WAVES]
    # Each round, with the differences in score that decide it, absolute and relative.
    noises = (_ROUNDING,) if sites.moments is None else (_SCATTER, _ROUNDING)
    rounds = [(scored, noise, 0.0) for noise in noises for scored in quick]
    rounds.append((functools.partial(_reciprocal_scores, products=200, largest=6), 0.0, 1e-7))
    left = list(range(len(bases)))
    # Reversing every moment gives the same bands, so the sign of the moments is the last thing to count.
    for signs in ((1,),) if sites.moments is None else ((1, -1), (1,)):
        for scored, absolute, relative in rounds:
            if len(left) > 1:
                weights = np.array([_weights(bases[index], sites, sign) for sign in signs for index in left])
                scores = scored(bases[left * len(signs)], sites, weights).reshape(len(signs), -1).max(axis=0).tolist()
                least = max(scores) - absolute - relative * max(map(abs, scores))
                left = [index for index, score in zip(left, scores, strict=True) if score >= least]
    return left


def _weights(basis: Integers, sites: Sites, sign: int) -> Floats:
    """What each site weighs in each of the three factors."""
    weights: Floats = np.sqrt(sites.numbers + np.ones((3, 1)))
    if sites.moments is not None and sites.moments.ndim == 1:
        weights += sign * _MOMENT_WEIGHTS[0, 1] * sites.moments
    elif sites.moments is not None:
        axes = basis @ sites.cell
        along = sign * _MOMENT_WEIGHTS / np.linalg.norm(axes, axis=1) @ axes @ sites.moments.T
        weights += along + np.cos(4 * along + 1)  # without harmonics, three factors would miss a spiral's phase
    return weights


def _reciprocal_scores(bases: Integers, sites: Sites, weights: Floats, products: int, largest: int) -> Floats:
    reflections, coefficients = _probes(products, largest)
    scores = np.zeros(len(bases))
    for row, (basis, each) in enumerate(zip(bases, weights, strict=True)):
        phases = sites.positions @ (inverse(basis) @ reflections)
        factors = (each @ np.cos(phases) + 1j * (each @ np.sin(phases))).reshape(9, products)
        h, k, rest = factors[::4]  # each third of the reflections with its own weights
        scores[row] = (h * k * rest @ coefficients).real / (sites.numbers + 1).sum() ** 1.5
    return scores


def _local_scores(
    bases: Integers, sites: Sites, weights: Floats, pairs: Callable[[], Neighbours | None], waves: Floats
) -> Floats:
    if (found := pairs()) is None:
        return np.zeros(len(bases))
    first, second, steps = found
    # One metric for all the bases, so that a host which they describe alike adds the same to each score.
    cell = triangular_cell(*parameters(bases[0] @ sites.cell))
    terms = np.zeros_like(weights[:, 0])
    for row, (basis, each) in enumerate(zip(bases, weights, strict=True)):
        bonds = steps @ (inverse(basis) @ cell)
        nearness = np.maximum(0, 1 - (bonds * bonds).sum(axis=1) / _REACH**2) ** 2
        one, other = (np.bincount(first, seen) for seen in each[1:, second] * nearness * np.cos(waves @ bonds.T + 1))
        terms[row] = each[0] * one * other
    scores: Floats = terms.sum(axis=1) / np.linalg.norm(terms, axis=1).max()
    return scores


@functools.cache
def _probes(products: int, largest: int) -> tuple[Floats, NDArray[np.complex128]]:
    """2π times the columns h, k and −h−k, and a phase for each product, spread by irrational steps."""
    spread = np.sqrt([2, 3, 5, 7, 11, 13, 17])[:, None] * np.arange(1, products + 1) % 1
    h, k = np.split(np.floor(spread[:6] * (2 * largest + 1)) - largest, 2)
    return 2 * np.pi * np.hstack([h, k, -h - k]), np.exp(2j * np.pi * spread[6])
