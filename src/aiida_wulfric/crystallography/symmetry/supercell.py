"""Eases the symmetry search of large cells, whose cost otherwise grows with the square of the atoms.

The search tries to move one atom onto each other of the rarest kind. So a perfect supercell is folded
first, and in any other the atoms with unusual surroundings are marked as rare kinds. Where noise makes all
surroundings alike, ``probing`` tells the atoms apart.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats, Integers, determinant, heights, inverse, whole
from aiida_wulfric.crystallography.crystal.neighbours import close_pairs, matching_sites
from aiida_wulfric.crystallography.symmetry.moyo import Sites, Symmetry, Tolerances, minkowski_change, search
from aiida_wulfric.crystallography.symmetry.probing import LARGEST_ORBIT, operations, orbits
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.limits import MAX_SEARCH_PAIRS

WORTHWHILE = 256  # sites; with fewer, the search folds the cell faster by itself
_LONGEST_BOND = 4.5  # Å
_NEIGHBOURS = 12  # those of a close packing
_PROBES = 16
# Of the tolerance. Where noise only just hides a supercell's translations, a few of its thousands of other operations
# hold by chance. Its small cell is then the better candidate, and ``tolerance`` checks how far that moves the atoms.
_CHANCE = 1.5


class SearchTooLargeError(WulfricError):
    """A refusal that a narrower tolerance would not mend."""


class Folded(NamedTuple):
    """A smaller cell of the same crystal: ``basis @ cell``, with input site i on site ``site_map[i]``."""

    sites: Sites
    basis: Floats
    site_map: Integers


def eased_search(sites: Sites, tolerances: Tolerances) -> Symmetry:
    """One search, for a cell of any size."""
    if len(sites.numbers) < WORTHWHILE:
        return search(sites, tolerances)
    small, basis, site_map = folded(sites, tolerances.symprec)
    labels = environments(small, tolerances.symprec)
    if _all_alike(labels) and len((wider := folded(small, _CHANCE * tolerances.symprec)).sites.numbers) < len(labels):
        small, basis, site_map = wider.sites, wider.basis @ basis, wider.site_map[site_map]
        labels = environments(small, tolerances.symprec)
    if _all_alike(labels):
        labels = _told_apart(small._replace(numbers=labels), tolerances)
    labelled = small._replace(numbers=labels)
    found = search(labelled, tolerances)
    if found.symprec != tolerances.symprec and len(found.rotations) == 1 and _has_no_symmetry(labelled, tolerances):
        # Only the lattice made the search change its tolerance, and no other would find more.
        found = replace(found, symprec=tolerances.symprec)
    found.sites.numbers[found.site_map] = small.numbers
    return found.after(basis, site_map, np.zeros(3))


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


def _all_alike(labels: Integers) -> bool:
    """Whether a large cell has no label that is rare enough to ease the search."""
    return len(labels) >= WORTHWHILE and int(np.bincount(labels).min()) > LARGEST_ORBIT


def _has_no_symmetry(sites: Sites, tolerances: Tolerances) -> bool:
    """Whether no two sites are alike, and no operation leaves each in its place, as a flat sheet's mirror does."""
    all_differ = int(np.bincount(sites.numbers).max()) == 1
    return all_differ and not operations(sites, tolerances._replace(symprec=2 * tolerances.symprec))


def _told_apart(sites: Sites, tolerances: Tolerances) -> Integers:
    """A number for each orbit of a folded cell, if the places of the atoms alone can tell."""
    places = sites._replace(moments=None)
    if sites.moments is None or next(_foldings(places, tolerances.symprec), None) is None:
        return orbits(places, tolerances)
    if np.bincount(sites.numbers).min() * len(sites.numbers) > MAX_SEARCH_PAIRS:
        raise SearchTooLargeError(
            f"The {len(sites.numbers):,} sites repeat, but their moments do not, and the search could take too much "
            "memory. If the moments scatter, pass a larger mag_symprec."
        )
    return sites.numbers


def environments(sites: Sites, symprec: float) -> Integers:
    """A number for each site's kind and surroundings, which sites that are equivalent within ``symprec`` share."""
    labels = sites.numbers
    for distances in _neighbour_distances(sites).T:
        # An operation moves each end of a bond by up to symprec, so only a wider gap tells two sites apart.
        order = distances.argsort()
        shells = np.empty_like(order)
        shells[order] = np.cumsum(np.diff(distances[order], prepend=0) > 2.5 * symprec)
        labels = np.unique(labels * (len(labels) + 1) + shells, return_inverse=True)[1]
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
        steps = steps[exact] % order
        steps = steps[steps[np.arange(len(steps)), (steps != 0).argmax(axis=1)] == 1]  # the others are multiples
        while len(steps):
            step, steps = steps[0], steps[1:]
            images = matching_sites(cell, positions + step / order, positions, symprec)
            if images.min() < 0:
                # The sites that spoil one translation spoil most others, which spares them the full test.
                probes = positions[images < 0][:_PROBES] + steps[:, None] / order
                matches = matching_sites(cell, probes.reshape(-1, 3), positions, symprec)
                steps = steps[(matches.reshape(probes.shape[:2]) >= 0).all(axis=1)]
            elif (numbers[images] == numbers).all() and np.bincount(images).max() == 1:
                basis = np.eye(3)
                basis[np.argmax(step != 0)] = step / order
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
    factor = 1
    while number > 1:
        factor += 1
        if number % factor == 0:
            yield factor
            while number % factor == 0:
                number //= factor
