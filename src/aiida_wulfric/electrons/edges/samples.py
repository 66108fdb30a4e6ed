"""Energies at some k-points, and the three quantities whose least values make a gap."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Booleans, Floats, Integers
from aiida_wulfric.electrons.bands import Bands, levels_of
from aiida_wulfric.electrons.gap import SAME_ENERGY

DEGENERATE = 2e-3  # eV: the masses of levels that are closer than this hold only over a range that no carrier feels
_RUNGS = 3  # levels that count on each side of the gap: the first, its spin partner, and the next


def bands_needed(path: Bands) -> int:
    """How many bands of each spin a job has to compute: those that the path shows filled, and a few more."""
    bottom = levels_of(path.energies)[:, path.filled_levels]
    filled = int((path.energies < bottom[:, None]).sum(axis=2).max())
    # One more than is looked at, since an eigensolver is apt to miss its highest level.
    return filled + _RUNGS + path.spinors


class Energies(NamedTuple):
    """What a job has computed."""

    kpoints: Floats  # fractional
    energies: Floats  # eV, by spin, k-point and band


class Quantity(IntEnum):
    """What is minimized. The valence band is taken upside down."""

    VALENCE = 0
    CONDUCTION = 1
    DIRECT_GAP = 2


SIDES = (Quantity.VALENCE, Quantity.CONDUCTION)


@dataclass(frozen=True, eq=False)
class Samples:
    """The levels next to the gap at some points."""

    points: Floats
    values: Floats  # eV, by point and quantity
    # By point, side of the gap and spin: the first levels from the gap outwards, with the valence ones upside down.
    ladders: Floats

    @classmethod
    def of(cls, points: Floats, energies: Floats, filled: int) -> "Samples":
        """From the energies by spin, point and band. ``filled`` counts the levels of both spins."""
        valence, conduction = levels_of(energies)[:, filled - 1 : filled + 1].T
        values = np.column_stack([-valence, conduction, conduction - valence])

        by_point = energies.transpose(1, 0, 2)
        above_middle = by_point > ((valence + conduction) / 2)[:, None, None]
        outwards = np.stack([np.where(above_middle, np.inf, -by_point), np.where(above_middle, by_point, np.inf)], 1)
        padded = np.concatenate([outwards, np.full((*outwards.shape[:3], _RUNGS), np.inf)], axis=3)
        return cls(points, values, np.sort(padded)[..., :_RUNGS])

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, chosen: Integers | Booleans) -> "Samples":
        return Samples(*(array[chosen] for array in vars(self).values()))

    def __add__(self, other: "Samples") -> "Samples":
        return Samples(*map(np.concatenate, zip(vars(self).values(), vars(other).values(), strict=True)))

    def energy(self, side: Quantity) -> float:
        """The level next to the gap at the first point."""
        return float(self.values[0, side]) * (-1 if side is Quantity.VALENCE else 1)

    def spin(self, side: Quantity) -> int:
        """The spin of the level next to the gap at the first point. It is up where both have that level."""
        levels = self.ladders[0, side, :, 0]
        return int(np.argmax(levels < levels.min() + SAME_ENERGY))

    def rungs(self, side: Quantity) -> Floats:
        """The first levels of both spins from the gap outwards, by point."""
        return np.sort(self.ladders[:, side].reshape(len(self), -1))[:, :_RUNGS]

    @property
    def least(self) -> Floats:
        """The least value of each quantity."""
        least: Floats = self.values.min(axis=0)
        return least

    @property
    def gap(self) -> float:
        """The gap that these points show, which is negative where the bands overlap."""
        return float(self.least[Quantity.VALENCE] + self.least[Quantity.CONDUCTION])
