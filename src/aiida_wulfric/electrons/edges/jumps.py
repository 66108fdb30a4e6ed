"""Jumps of the energies that the basis makes, told apart from valleys.

A plane-wave basis changes from one k-point to the next, and at a low cutoff the levels then jump by some meV. So a
point beside Γ can seem to be the edge. On the line from one to the other, a true valley falls gradually, and a false
one at once.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Booleans, Floats
from aiida_wulfric.electrons.edges.masses import FLAT
from aiida_wulfric.electrons.edges.samples import Quantity, Samples
from aiida_wulfric.electrons.edges.zone import Zone

_LARGEST = 0.02  # eV: silicon's jumps reach 6 meV at 12 Ry
_BESIDE = 0.07  # 1/Å: farther from its edge, a band has risen by more than a jump
_SHARES = np.linspace(0, 1, 9)[:, None]
_AT_ONCE = 0.8  # of the whole fall, within two steps of the line. A parabola falls by 0.75 at most.


@dataclass(frozen=True, eq=False)
class Suspect:
    """A quantity that is a little lower beside a place of higher symmetry than on it."""

    quantity: Quantity
    symmetric: Floats
    beside: Floats
    value: float  # eV, at the symmetric place

    @classmethod
    def among(cls, known: Samples, quantity: Quantity, zone: Zone, tried: Sequence["Suspect"]) -> "Suspect | None":
        """That of the lowest known point, unless it has none that is yet to be tried."""
        values = known.values[:, quantity]
        lowest = known.points[values.argmin()]
        higher = known[(values > values.min() + FLAT) & (values < values.min() + _LARGEST)]
        orders = zone.orders(higher.points)
        is_open = (orders > zone.orders(lowest[None])) & (zone.distances(higher.points, lowest[None])[:, 0] < _BESIDE)
        for each in tried:
            if each.quantity is quantity:
                is_open &= ~each._is_near(higher.points, zone) | (orders < zone.orders(each.symmetric[None]))
        if not is_open.any():
            return None
        chosen = min(np.flatnonzero(is_open), key=lambda index: (-orders[index], higher.values[index, quantity]))
        symmetric = higher.points[chosen]
        offsets = zone.wrapped(lowest @ zone.rotations - symmetric)
        beside = symmetric + offsets[np.linalg.norm(offsets, axis=1).argmin()]
        return cls(quantity, symmetric, beside, float(higher.values[chosen, quantity]))

    @property
    def points(self) -> Floats:
        """The line that tells."""
        return self.symmetric + _SHARES * (self.beside - self.symmetric)

    def is_jump(self, new: Samples, zone: Zone) -> bool:
        """Whether the quantity falls at once along that line."""
        values = new.values[zone.distances(self.points, new.points).argmin(axis=1), self.quantity]
        falling = values[: values.argmin() + 1]
        steepest = np.sort(np.maximum(-np.diff(falling), 0))[-2:].sum()
        return bool(max(_AT_ONCE * np.ptp(falling), FLAT) < steepest < _LARGEST)

    def explains(self, points: Floats, values: Floats, zone: Zone) -> Booleans:
        """Which low values of its quantity a jump here accounts for: those near it that lack its symmetry."""
        is_low = (values < self.value) & (values > self.value - _LARGEST)
        return is_low & self._is_near(points, zone) & (zone.orders(points) < zone.orders(self.symmetric[None]))

    def _is_near(self, points: Floats, zone: Zone) -> Booleans:
        return zone.distances(points, self.symmetric[None])[:, 0] < 2 * _BESIDE
