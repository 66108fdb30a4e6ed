"""The points that are computed around a centre, and the parabola through them."""

import functools
import itertools
from dataclasses import dataclass

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats


@functools.cache
def stencil(dimensions: int) -> Floats:
    """The offsets that fix a parabola, in units of a stencil's arms, with the centre first.

    Opposite pairs keep a band's cubic term out of its curvature. The inner points tell whether it is a parabola at all.
    """
    axes = np.eye(dimensions)
    diagonals = [(first + second) / np.sqrt(2) for first, second in itertools.combinations(axes, 2)]
    outer = np.array([*axes, *diagonals])
    skew = np.ones((min(dimensions - 1, 1), dimensions)) / np.sqrt(dimensions)
    return np.vstack([np.zeros(dimensions), outer, -outer, skew / 2, axes / 2])


def warped_misfit(values: Floats, dimensions: int) -> float:
    """How far a stencil's values are from rising as a square along each arm, as warped bands do from a degeneracy."""
    rises = values[1:] - values[0]
    return float(np.abs(rises[:dimensions] - 4 * rises[-dimensions:]).max()) if rises.min() > 0 else np.inf


@dataclass(frozen=True, eq=False)
class Parabola:
    """A function of the offset from a centre, to second order."""

    value: float
    slope: Floats
    curvature: Floats

    @classmethod
    def through(cls, values: Floats, arms: Floats, rotations: Floats) -> "Parabola":
        """The best fit to the values on a stencil, with the symmetry of its centre."""
        units = stencil(len(arms))
        products = (units[:, :, None] * units[:, None, :]).reshape(len(units), -1) / 2
        terms = np.linalg.lstsq(np.hstack([units, products]), values - values[0], rcond=None)[0]
        per_arm = np.linalg.inv(arms)
        slope = per_arm @ terms[: len(arms)]
        curvature = per_arm @ terms[len(arms) :].reshape(arms.shape) @ per_arm.T
        symmetric = (rotations @ curvature @ rotations.transpose(0, 2, 1)).mean(axis=0)
        return cls(float(values[0]), (rotations @ slope).mean(axis=0), symmetric)

    def __call__(self, offsets: Floats) -> Floats:
        values: Floats = self.value + offsets @ self.slope + (offsets @ self.curvature * offsets).sum(axis=-1) / 2
        return values

    def slope_at(self, offset: Floats) -> Floats:
        """Its gradient at an offset."""
        return self.slope + offset @ self.curvature
