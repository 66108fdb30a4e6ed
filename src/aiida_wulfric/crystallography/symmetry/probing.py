"""Finds the operations of a large cell whose sites all look alike, in time proportional to their number.

Such a cell is usually a noisy supercell. An operation must take one site onto some other, and so there are as many
trials as sites. Each is first tried on a few sites only: the probes. Where one survives them and then fails, the sites
that it missed by most become the next probes, since an atom far from its place spoils most other trials too.
"""

from typing import NamedTuple

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import IDENTITY, Floats, Integers
from aiida_wulfric.crystallography.crystal.neighbours import matching_sites
from aiida_wulfric.crystallography.symmetry.lattice import near_rotations
from aiida_wulfric.crystallography.symmetry.moyo import Sites, Tolerances

LARGEST_ORBIT = 48  # sites that are equivalent in a primitive cell
_FIRST_PROBES = (1, 3, 12)  # in batches, so that most trials cost one probe
_NEXT_PROBES = (1, 1, 2, 4, 8, 16)
_SLACK = 1.2  # of the tolerance: allows for the error of a shift that only the first probes were fitted to
_SPREAD = (5**0.5 - 1) / 2  # multiples of the golden ratio fall evenly among the sites, whatever their order


class Fit(NamedTuple):
    """An operation, as the site onto which it takes each site, and the distance in Å by which it misses at most."""

    miss: float
    images: Integers


def orbits(sites: Sites, tolerances: Tolerances) -> Integers:
    """A number that equivalent sites share, in a reduced cell that no translation repeats."""
    labels = np.arange(len(sites.numbers))
    for fit in sorted(operations(sites, tolerances), key=lambda fit: fit.miss):
        joined = _joined(labels, fit.images)
        if joined is not None:
            labels = joined
    numbered: Integers = np.unique(labels, return_inverse=True)[1]
    return numbered


def operations(sites: Sites, tolerances: Tolerances) -> list[Fit]:
    """The operations of such a cell, other than the identity."""
    lengths = np.linalg.norm(sites.cell, axis=1)
    tie = 2 * tolerances.symprec / lengths.min() + np.radians(tolerances.angle or 0) * lengths.max() / lengths.min()
    proper, _ = near_rotations(sites.cell, tie)
    rotations = sorted((rotation for rotation in (*proper, *-proper) if len(_powers(rotation)) > 1), key=_order)
    rarest = sites.positions[sites.numbers == np.bincount(sites.numbers).argmin()]

    fits: dict[bytes, Fit] = {}
    for rotation in rotations:
        if _order(rotation) in (4, 6) and (rotation @ rotation).tobytes() not in fits:
            continue
        shifts = _closing(rarest - rarest[0] @ rotation, rotation, sites.cell, tolerances.symprec)
        if fit := best_fit(sites, sites.positions @ rotation, shifts, tolerances.symprec):
            fits[rotation.tobytes()] = fit
    return list(fits.values())


def best_fit(sites: Sites, turned: Floats, shifts: Floats, symprec: float) -> Fit | None:
    """Of the shifts, each known to within ``symprec``, the one that best lays the turned sites on the sites."""
    shifts = _refined(sites, turned, shifts, symprec)
    best, limit = None, _SLACK * symprec
    while len(shifts):
        images, misses = _matched(sites, turned + shifts[0], sites.numbers, 2 * symprec)
        shifts = shifts[1:]
        if misses.max() < limit and np.bincount(images).max() == 1:
            best = Fit(float(misses.max()), images)
            limit = best.miss
        for probes in np.split(np.argsort(-misses), np.cumsum(_NEXT_PROBES))[:-1]:
            if len(shifts):
                points = turned[probes] + shifts[:, None]
                shifts = shifts[(_matched(sites, points, sites.numbers[probes], 2 * symprec)[1] < limit).all(axis=1)]
    return best


def _refined(sites: Sites, turned: Floats, shifts: Floats, symprec: float) -> Floats:
    """The shifts that take the first probes near to sites, each corrected by the mean of what they miss by."""
    spread = (np.arange(1, sum(_FIRST_PROBES) + 1) * _SPREAD % 1 * len(turned)).astype(int)
    corrections = np.zeros_like(shifts)
    for probes in np.split(spread, np.cumsum(_FIRST_PROBES))[:-1]:
        if len(shifts):
            points = turned[probes] + shifts[:, None]
            images, misses = _matched(sites, points, sites.numbers[probes], 2 * symprec)
            steps = sites.positions[images] - points
            corrections += (steps - np.rint(steps)).sum(axis=1) / len(spread)
            near = np.isfinite(misses).all(axis=1)
            shifts, corrections = shifts[near], corrections[near]
    return shifts + corrections


def _matched(sites: Sites, points: Floats, numbers: Integers, reach: float) -> tuple[Integers, Floats]:
    """The site at each point, and its distance. That is infinite if none with the point's number is within reach."""
    images = matching_sites(sites.cell, points.reshape(-1, 3), sites.positions, reach).reshape(points.shape[:-1])
    steps = sites.positions[images] - points
    distances = np.linalg.norm((steps - np.rint(steps)) @ sites.cell, axis=-1)
    return images, np.where((images >= 0) & (sites.numbers[images] == numbers), distances, np.inf)


def _closing(shifts: Floats, rotation: Integers, cell: Floats, symprec: float) -> Floats:
    """The shifts with which the operation, repeated until it rotates no more, leaves every site where it was."""
    total = shifts @ np.sum(_powers(rotation), axis=0)
    misses: Floats = np.linalg.norm((total - np.rint(total)) @ cell, axis=1)
    return shifts[misses < 2 * _order(rotation) * symprec]


def _powers(rotation: Integers) -> list[Integers]:
    """The rotation's powers up to the identity. Empty if it only looked like a rotation in a wide tolerance."""
    powers = [rotation]
    while not np.array_equal(powers[-1], IDENTITY):
        if len(powers) == 6:
            return []
        powers.append(powers[-1] @ rotation)
    return powers


def _order(rotation: Integers) -> int:
    return len(_powers(rotation))


def _joined(labels: Integers, images: Integers) -> Integers | None:
    """The labels once each site shares one with its image, or ``None`` if the orbits are then too large for a group.

    A label is the index of the first site that has it.
    """
    for _ in range(LARGEST_ORBIT):
        if (labels[images] == labels).all():
            return labels if np.bincount(labels).max() <= LARGEST_ORBIT else None
        lowest = np.arange(len(labels))
        np.minimum.at(lowest, labels, labels[images])
        np.minimum.at(lowest, labels[images], labels)
        labels = lowest[labels]
    return None
