"""Lays two descriptions of a crystal over each other, where they already have one cell."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Integers
from aiida_wulfric.crystallography.crystal.neighbours import matching_sites
from aiida_wulfric.crystallography.crystal.structure import Crystal


def overlays(one: Crystal, other: Crystal, tolerance: float) -> Iterator[Integers]:
    """For each shift of the origin that puts all sites on sites of their kind, the other's index of each site.

    :param tolerance: how far in Å a site may then be off. The cells are not compared.
    """
    counts = Counter(one.kinds)
    if counts != Counter(other.kinds):
        return
    rarest = min(counts, key=counts.__getitem__)
    anchor, other_kinds = one.positions[one.kinds.index(rarest)], np.array(other.kinds)
    for target in other.positions[other_kinds == rarest]:
        shifted = one.positions + target - anchor
        order = matching_sites(one.cell, shifted, other.positions, 2 * tolerance)  # the anchor may be off as well
        if sorted(order.tolist()) != list(range(len(order))) or tuple(other_kinds[order]) != one.kinds:
            continue
        steps = other.positions[order] - shifted
        misses = (steps - np.rint(steps)) @ one.cell
        if np.linalg.norm(misses - misses.mean(axis=0), axis=1).max() <= tolerance:
            yield order
