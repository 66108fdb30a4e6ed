"""Eases the symmetry search of large cells, whose cost otherwise grows with the square of the atoms.

The search tries to move one atom onto each other of the rarest kind. So a perfect supercell is folded
first, and in any other the atoms with unusual surroundings are marked as rare kinds.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats, Integers, determinant, heights, inverse, whole
from aiida_wulfric.crystallography.crystal.neighbours import close_pairs, matching_sites
from aiida_wulfric.crystallography.symmetry.moyo import Sites, minkowski_change
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.limits import MAX_SEARCH_PAIRS

WORTHWHILE = 256  # sites; with fewer, the search folds the cell faster by itself
_LONGEST_BOND = 4.5  # Å
_NEIGHBOURS = 12  # those of a close packing


class Folded(NamedTuple):
    """A smaller cell of the same crystal: ``basis @ cell``, with input site i on site ``site_map[i]``."""

    sites: Sites
    basis: Floats
    site_map: Integers


def folded(sites: Sites, symprec: float) -> Folded:
    """The crystal, folded by one translation of prime order after another while it is large."""
    basis, site_map = np.eye(3), np.arange(len(sites.numbers))
    while len(sites.numbers) >= WORTHWHILE // 4:
        change = minkowski_change(sites.cell)
        sites = sites._replace(cell=change @ sites.cell, positions=sites.positions @ inverse(change))
        basis = change @ basis
        step = next(_foldings(sites, symprec), None)
        if step is None:
            break
        sites, basis, site_map = step.sites, step.basis @ basis, step.site_map[site_map]
    return Folded(sites, basis, site_map)


def environments(sites: Sites, symprec: float) -> Integers:
    """A number for each site's kind and surroundings, which sites that are equivalent within ``symprec`` share."""
    columns = [sites.numbers]
    for distances in _neighbour_distances(sites).T:
        # An operation moves each end of a bond by up to symprec, so only a wider gap tells two sites apart.
        order = distances.argsort()
        columns.append(np.cumsum(np.diff(distances[order], prepend=0) > 2.5 * symprec)[order.argsort()])
    labels: Integers = np.unique(np.transpose(columns), axis=0, return_inverse=True)[1].ravel()
    if np.bincount(labels).min() * len(labels) > MAX_SEARCH_PAIRS:
        raise WulfricError(
            f"The {len(labels):,} sites all look alike within {symprec:g} Å, yet no translation repeats them, and the "
            "search could take too much memory. Their noise is close to symprec: pass a larger or a smaller one."
        )
    return labels


def _neighbour_distances(sites: Sites) -> Floats:
    """For each site, the distances to itself and its nearest neighbours in order, or the reach where it has fewer."""
    cell, count = sites.cell, len(sites.numbers)
    reach = min(1.5 * (abs(determinant(cell)) / count) ** (1 / 3), _LONGEST_BOND, 0.49 * heights(cell).min())
    nearest = np.full((count, _NEIGHBOURS + 1), reach)
    for first, _, distances in close_pairs(cell, sites.positions, sites.positions, reach):
        order = np.lexsort((distances, first))
        first, distances = first[order], distances[order]
        ranks = np.arange(len(first)) - np.searchsorted(first, first)
        near = ranks <= _NEIGHBOURS
        nearest[first[near], ranks[near]] = distances[near]
    return nearest


def _foldings(sites: Sites, symprec: float) -> Iterator[Folded]:
    """The order of a translation divides the count of every kind, which rules out most without a test."""
    cell, positions, numbers, moments = sites
    if moments is not None:
        numbers = np.unique(np.column_stack([numbers, moments.round(6)]), axis=0, return_inverse=True)[1].ravel()
    counts = np.bincount(numbers)
    rarest = positions[numbers == counts.argmin()]
    differences = rarest - rarest[0]
    for order in _prime_factors(int(np.gcd.reduce(counts))):
        steps = whole(order * differences)
        exact = np.linalg.norm((differences - steps / order) @ cell, axis=1) < symprec
        for step in steps[exact] % order:
            axis = int(np.argmax(step != 0))
            if step[axis] != 1:  # a multiple of another candidate, or no translation at all
                continue
            images = matching_sites(cell, positions + step / order, positions, symprec)
            if images.min() >= 0 and (numbers[images] == numbers).all() and np.bincount(images).max() == 1:
                basis = np.eye(3)
                basis[axis] = step / order
                yield _merged(sites, basis, images, order)


def _merged(sites: Sites, basis: Floats, images: Integers, order: int) -> Folded:
    """One site, at their mean, for each cycle of sites that the translation leads through."""
    first = np.arange(len(images))
    for _ in range(order.bit_length()):
        first, images = np.minimum(first, first[images]), images[images]
    kept, site_map = np.unique(first, return_inverse=True)
    positions = sites.positions @ inverse(basis)
    offsets = positions - positions[first]
    means = positions[kept]
    np.add.at(means, site_map, (offsets - np.rint(offsets)) / order)
    moments = None if sites.moments is None else sites.moments[kept]
    return Folded(Sites(basis @ sites.cell, means, sites.numbers[kept], moments), basis, site_map)


def _prime_factors(number: int) -> Iterator[int]:
    for factor in range(2, number + 1):
        if number % factor == 0:
            yield factor
            while number % factor == 0:
                number //= factor
